"""netCDF by the CF conventions. Expected values are those written, read as CF's text says."""

import os
import sys
from datetime import datetime
from pathlib import Path

import cf_units
import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mastflow.ingest.ascii_paths import ascii_path
from mastflow.ingest.facts import open_facts
from mastflow.ingest.formats.netcdf.flags import verdict
from mastflow.ingest.formats.netcdf.meanings import statistic_of
from mastflow.ingest.formats.netcdf.times import parse_origin
from mastflow.ingest.records import UnreadableFile
from support.logger_files import mast, read_whole

ROWS = 6
MINUTES = np.arange(ROWS) * 10.0
SINCE = "minutes since 2024-03-01"
SPEED = {"standard_name": "wind_speed", "units": "m s-1"}
SPEEDS = np.array([5.0, 6, 7, 8, 9, 10])


def write(path, **variables):
    """Each variable is (dimensions, values, attributes). The values are stored as they are."""
    variables = {"time": ("time", MINUTES, {"units": SINCE})} | variables
    with netCDF4.Dataset(path, "w") as file:
        for name, (dimensions, values, attributes) in variables.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, dimensions.split())
            variable[...] = values
            variable.setncatts(attributes)
    return path


@pytest.fixture
def read(tmp_path):
    def read(keys=None, **variables):
        variables = {"ws": ("time", SPEEDS, SPEED)} | variables
        return mast(write(tmp_path / "a.nc", **variables), **(keys or {}))

    return read


def kinds(record):
    return {channel.column: channel.kind for channel in record.channels}


def starts(record):
    """Minutes after 2024-03-01 00:00 UTC."""
    return (record.time.view("M8[ns]") - np.datetime64("2024-03-01")) / np.timedelta64(1, "m")


def doubts(record):
    """The keys asked for, apart from the height that most of these files leave out."""
    return [x.key for x in open_facts(record.notes) if x.is_doubt and x.key != "height"]


@pytest.mark.parametrize(("units", "scale"), [("degree", 1), ("radian", np.pi / 180)])
def test_a_direction_towards_is_turned(read, units, scale):
    towards = np.array([90, 270, 0, -90, 181, np.nan]) * scale
    towards[-1] = -9999
    record = read(wd=("time", towards, {"standard_name": "wind_to_direction", "units": units}))
    np.testing.assert_allclose(record.values["wd"], [270, 90, 180, 90, 1, np.nan])


QARTOD = {
    "flag_values": [1, 2, 3, 4, 9],
    "flag_meanings": "PASS NOT_EVALUATED SUSPECT FAIL MISSING",
}


@pytest.mark.parametrize(
    ("attributes", "flags", "kept"),
    [
        (QARTOD, [1, 2, 3, 4, 9, 7], [5, 6]),
        # CF's examples 3.5 and 3.8
        (
            {
                "flag_values": [0, 1, 2],
                "flag_meanings": "quality_good sensor_nonfunctional outside_valid_range",
            },
            [0, 1, 2, 0, 0, 0],
            [5, 8, 9, 10],
        ),
        (
            {
                "flag_masks": [1, 2, 12, 12, 12],
                "flag_values": [1, 2, 4, 8, 12],
                "flag_meanings": "low_battery hardware_fault offline_mode calibration_mode "
                "maintenance_mode",
            },
            [0, 1, 2, 4, 9, 12],
            [5, 6],
        ),
        ({"flag_values": [0, 1], "flag_meanings": "bad good"}, [1, 1, 0, 0, 1, 1], [5, 6, 9, 10]),
        (
            {"flag_values": "0, 1", "flag_meanings": "no error, sensor is iced"},
            [0, 1, 1, 1, 1, 0],
            [5, 10],
        ),
        (
            {"flag_masks": [1, 2], "flag_meanings": "a b", "standard_name": "quality_flag"},
            [0, 1, 2, 3, 4, 0],
            [5, 9, 10],
        ),
        ({"flag_values": [1, 2], "flag_meanings": "north_boom south_boom"}, [1, 2] * 3, SPEEDS),
        (QARTOD | {"missing_value": -1}, [-1, 4, 4, 4, 4, 1], [5, 10]),
    ],
)
def test_ancillary_flags_are_read_by_their_meanings(read, attributes, flags, kept):
    record = read(
        ws=("time", SPEEDS, SPEED | {"ancillary_variables": "ws_n ws_f absent"}),
        ws_n=("time", [600] * ROWS, {"standard_name": "wind_speed number_of_observations"}),
        ws_f=("time", flags, attributes),
    )
    values = record.values["ws"]
    assert list(values[~np.isnan(values)]) == list(kept)
    assert kinds(record) == {"ws": "speed"}
    assert any("'ws_f' marks" in note for note in record.notes) == (len(kept) < ROWS)
    assert not doubts(record)


def test_a_flag_that_explains_nothing_is_a_doubt_which_a_key_settles(read):
    variables = {
        "ws": ("time", SPEEDS, SPEED | {"ancillary_variables": "qc_ws"}),
        "qc_ws": ("time", [0, 1, 1, 4, 0, 0], {}),
    }
    assert doubts(read(**variables)) == ["good_flags"]
    record = read({"good_flags": (0, 1)}, **variables)
    assert (list(np.isnan(record.values["ws"])), doubts(record)) == ([0, 0, 0, 1, 0, 0], [])


def test_flags_follow_their_level_in_any_order_of_dimensions(read):
    flags = np.ones((2, ROWS), int)
    flags[1, 2] = 4
    record = read(
        height=("height", [40, 80], {"units": "m"}),
        ws=("time height", np.c_[SPEEDS, SPEEDS], SPEED | {"ancillary_variables": "f g"}),
        f=("height time", flags, QARTOD),
        g=("time", [4, 1, 1, 1, 1, 1], QARTOD),
    )
    missing = {name: list(np.flatnonzero(np.isnan(x))) for name, x in record.values.items()}
    assert missing == {"ws_40m": [0], "ws_80m": [0, 2]}


@pytest.mark.parametrize(
    ("meaning", "expected"),
    [
        ("probably_good_data", "good"),
        ("no_errors", "good"),
        ("not_valid", "bad"),
        ("invalid", "bad"),
        ("bad_data_that_are_potentially_correctable", "bad"),
        ("no_qc_performed", "unchecked"),
        ("interpolated_value", "unclear"),
    ],
)
def test_the_sense_of_a_flags_words(meaning, expected):
    assert verdict(meaning) == expected


GROUND = {"ground": ("", 500.0, {"standard_name": "surface_altitude", "units": "m"})}


@pytest.mark.parametrize(
    ("name", "values", "attributes", "more", "heights"),
    [
        ("height", [100, 200], {"units": "ft"}, {}, [30.48, 60.96]),
        ("k", [0.04, 0.08], {"units": "km", "standard_name": "height"}, {}, [40, 80]),
        ("k", [40, 80], {"units": "m", "positive": "up"}, {}, [40, 80]),
        ("alt", [40, 80], {"units": "m", "long_name": "altitude above ground"}, {}, [40, 80]),
        ("z", [540, 580], {"units": "m", "standard_name": "altitude"}, GROUND, [40, 80]),
        ("z", [540, 580], {"units": "m", "standard_name": "altitude"}, {}, [None, None]),
        ("height", [40, 80], {"units": "m", "long_name": "above sea level"}, {}, [None, None]),
        ("alt", [540, 580], {"units": "m"}, {}, [None, None]),
        ("level", range(130, 142), {}, {}, [None] * 12),
        ("height", [136, 137], {"standard_name": "model_level_number"}, {}, [None, None]),
        ("level", [1000, 975], {"units": "hPa"}, {}, [None, None]),
        ("z", [40, 80], {"units": "m", "positive": "down"}, {}, [None, None]),
    ],
)
def test_only_a_height_above_ground_is_a_height(read, name, values, attributes, more, heights):
    speeds = np.add.outer(np.arange(len(values)), SPEEDS)
    levels = {name: (name, list(values), attributes), **more}
    record = read(ws=(f"{name} time", speeds, {"units": "m/s"}), **levels)
    assert [channel.height for channel in record.channels] == heights
    assert [x[0] for x in record.values.values()] == list(speeds[:, 0])
    assert any("not heights above ground" in note for note in record.notes) == (None in heights)
    assert ("channels" in doubts(record)) == (None in heights)


@pytest.mark.parametrize(
    ("attributes", "variables", "height"),
    [
        ({"height": "30 ft"}, {}, 9.144),
        ({"height": "530 m above sea level"}, {}, None),
        ({"long_name": "100 metre wind speed"}, {}, 100),
        ({"coordinates": "h"}, {"h": ("", 100, {"standard_name": "height", "units": "ft"})}, 30.48),
        ({"coordinates": "z"}, {"z": ("", 530, {"standard_name": "altitude", "units": "m"})}, None),
        ({"coordinates": "z"}, {"z": ("time", [80] * ROWS, {"units": "m"})}, 80),
        ({}, {"height": ("height", [116], {"standard_name": "height", "units": "m"})}, 116),
        ({}, {"canopy_height": ("", 20, {"units": "m"})}, None),
        (  # This height is the thermometer's.
            {},
            {"height": ("", 2, {"units": "m"}), "x": ("time", SPEEDS, {"coordinates": "height"})},
            None,
        ),
    ],
)
def test_a_single_height(read, attributes, variables, height):
    record = read(ws=("time", SPEEDS, SPEED | attributes), **variables)
    assert record.channels[0].height == height


@pytest.mark.parametrize(
    ("name", "attributes", "kind"),
    [
        ("speed2", {"standard_name": "wind_speed standard_error"}, None),
        ("speed2", {"standard_name": "sea_water_speed"}, None),
        ("temp", {"standard_name": "sea_water_temperature", "units": "degC"}, None),
        ("temp", {"units": "K", "units_metadata": "temperature: difference"}, None),
        ("pres", {"standard_name": "air_pressure_at_mean_sea_level", "units": "kPa"}, None),
        ("speed2", {"standard_name": "unknown"}, "speed"),
        ("speed2", {"cell_methods": "time: variance"}, None),
        ("x", SPEED | {"cell_methods": "time: median"}, None),
        ("x", SPEED | {"cell_methods": "time: standard_deviation"}, "speed_std"),
        ("x", SPEED | {"cell_methods": "time: mean (comment: maximum gap of 1 s)"}, "speed"),
        ("ws_std", SPEED, "speed_std"),
        ("ws_min", SPEED, None),
    ],
)
def test_standard_names_and_cell_methods_overrule_a_name(read, name, attributes, kind):
    values = SPEEDS[::-1] / (10 if kind == "speed_std" else 1)
    record = read(**{name: ("time", values, {"units": "m s-1"} | attributes)})
    assert kinds(record).get(name) == kind


@pytest.mark.parametrize(
    ("methods", "statistic"),
    [
        ("", ""),
        ("area: mean where land time: point", ""),
        ("time: mean (interval: 3 s) time: maximum", "max"),
        ("lat: lon: mean time: minimum", "min"),
        ("time: maximum area: mean", "max"),
        ("time: maximum time: mean", "other"),
        ("area: maximum time: mean", "other"),
        ("time: maximum_absolute_value", "other"),
        ("time: mean within days time: mean over days", "other"),
    ],
)
def test_cell_methods(methods, statistic):
    assert statistic_of(methods, ["time"]) == statistic


@given(st.text("time: maxu()_ean", max_size=40))
def test_any_cell_method_has_an_answer(text):
    assert statistic_of(text, []) in ("", "std", "max", "min", "other")


@pytest.mark.parametrize(
    ("origin", "minutes"),
    [
        ("2024-03-01 12", 720),
        ("2024-03-01 00:00:00 1:00", -60),
        ("2024-3-1 0:0:0 -6", 360),
        ("2024-03-01 00:00:00 530", -330),
        ("2024-03-01T00:00:00-00:30", 30),
        ("20240301T013000Z", 90),
        ("2024-03-01 +01:00", -60),
        ("2024-03-01 00:00 UTC+2", -120),
        ("2024-03-01 00:00:30.0 UTC", 0.5),
    ],
)
def test_time_origins(read, origin, minutes):
    assert starts(read(time=("time", MINUTES, {"units": f"minutes since {origin}"})))[0] == minutes


@given(
    st.datetimes(datetime(1, 1, 1), datetime(1500, 1, 1)) | st.datetimes(datetime(1600, 1, 1)),
    st.sampled_from(["", " {0.hour}", " {0:%H:%M}", "T{0:%H:%M:%S}", " {0:%H:%M:%S} {1}"]),
    st.sampled_from(["1", "-6", "+11", "5:30", "-3:30", "0530", "+0100", "UTC"]),
)
def test_origins_agree_with_udunits(moment, form, zone):
    text = f"{moment.year}-{moment.month}-{moment.day}" + form.format(moment, zone)
    expected = cf_units.Unit(f"seconds since {text}").convert(0.0, "seconds since 1970-01-01")
    assert parse_origin(text).time / 1e9 == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("units", ["months since 2024-01-01", "minutes since 2024-13-01 25:00"])
def test_times_that_cannot_be_placed_are_refused(read, units):
    with pytest.raises(UnreadableFile, match="cannot be placed on the clock"):
        read(time=("time", MINUTES, {"units": units}))


def test_a_zone_that_is_only_named_is_a_doubt(read):
    time = ("time", MINUTES, {"units": f"{SINCE} 00:00 EST"})
    assert doubts(read(time=time)) == ["timezone"]
    assert starts(read({"timezone": "-05:00"}, time=time))[0] == 300


def test_hours_in_single_precision_fall_on_their_minutes(read):
    hours = np.float32(8000 + MINUTES / 60)
    record = read(time=("time", hours, {"units": "hours since 2024-03-01"}))
    assert list(starts(record)) == list(8000 * 60 + MINUTES)


def test_a_forecast_lies_at_the_time_at_which_it_is_valid(read):
    time = ("time", MINUTES, {"units": SINCE, "standard_name": "forecast_reference_time"})
    lead = {"units": "hours", "standard_name": "forecast_period"}
    assert starts(read(time=time, step=("", 6, lead)))[0] == 360
    with pytest.raises(UnreadableFile, match="several lead times"):
        read(time=time, step=("step", [3, 6], lead))


@pytest.mark.parametrize(
    ("before", "after"), [(0, 60), (60, 0), (30, 30), (10, 0), (5, 5), (15, 45), (120, 0), (-60, 0)]
)
def test_a_record_starts_at_its_lower_bound(read, before, after):
    stamps = MINUTES * 6
    record = read(
        time=("time", stamps, {"units": SINCE, "bounds": "edges"}),
        edges=("time two", np.c_[stamps - before, stamps + after], {}),
    )
    assert list(starts(record)) == list(stamps - max(before, -after))
    assert record.left_out == ()


def test_packing_and_missing_data(read):
    packed = np.array([500, 600, 5001, -999, -32767, 0], "i2")
    attributes = {
        "scale_factor": np.float32(0.01),
        "valid_range": [0.0, 50],
        "missing_value": "-999",
    }
    record = read(
        ws=("time", packed, SPEED | attributes),
        x=("time", np.float32([5, 6, 8.8, 7, 8, 9]), SPEED | {"missing_value": 8.8}),
    )
    np.testing.assert_equal(record.values["ws"], [5, 6, np.nan, np.nan, np.nan, 0])
    assert list(np.flatnonzero(np.isnan(record.values["x"]))) == [2]


LATITUDES, LONGITUDES = np.array([56.0, 55.5, 55]), np.array([359.0, 359.5])
NODE = np.arange(6.0).reshape(3, 2)  # what is added to the speed at each node
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
GRIDS = {
    "regular": {
        "lat": ("lat", LATITUDES, NORTH),
        "lon": ("lon", LONGITUDES, EAST),
        "ws": ("lon time lat", NODE.T[:, None] + SPEEDS[:, None], SPEED),
    },
    "curvilinear": {
        "XLAT": ("y x", np.repeat(LATITUDES[:, None], 2, 1), NORTH),
        "XLONG": ("y x", np.tile(LONGITUDES, (3, 1)), EAST),
        "height": ("height", [50, 100], {"units": "m"}),
        "ws": ("time height y x", np.add.outer(np.c_[SPEEDS, 2 * SPEEDS], NODE), SPEED),
    },
    "stations": {
        "lat": ("station", np.repeat(LATITUDES, 2), NORTH),
        "lon": ("station", np.tile(LONGITUDES, 3), EAST),
        "ws": ("station time", np.add.outer(NODE.ravel(), SPEEDS), SPEED),
    },
}


@pytest.mark.parametrize("grid", GRIDS)
def test_the_nearest_node_of_a_grid(read, grid):
    record = read({"latitude": 55.1, "longitude": -0.6}, **GRIDS[grid])
    assert list(next(iter(record.values.values()))) == list(SPEEDS + 5)
    assert (record.stated.latitude, record.stated.longitude, doubts(record)) == (55, -0.5, [])
    assert doubts(read(**GRIDS[grid])) == ["latitude", "longitude"]
    with pytest.raises(UnreadableFile, match=r"55\.1 S, 0\.6 W lies outside its grid"):
        read({"latitude": -55.1, "longitude": -0.6}, **GRIDS[grid])


def test_stations_in_one_ragged_series_are_not_mixed(read):
    with pytest.raises(UnreadableFile, match="several stations"):
        read(row_size=("station", [3, 3], {"sample_dimension": "time"}))


@pytest.mark.parametrize("names", [("u_a", "v_a", "w_a"), ("first", "second", "third")])
def test_a_sonic_by_its_standard_names_with_a_flag(tmp_path, names):
    samples = np.arange(ROWS * 4.0).reshape(ROWS, 4) / 10
    variables = {"qc": ("time", [1, 4, 1, 1, 1, 1], QARTOD)}
    for name, standard in zip(names, ("x_wind", "y_wind", "upward_air_velocity"), strict=True):
        attributes = {"standard_name": standard, "units": "m/s", "ancillary_variables": "qc"}
        variables[name] = ("time sample", samples, attributes)
    time = ("time", np.arange(ROWS), {"units": "seconds since 2024-03-01"})
    record = read_whole(write(tmp_path / "a.nc", time=time, **variables))
    samples[1] = np.nan
    np.testing.assert_allclose(record.channels["w"], samples.ravel(), rtol=1e-6)
    assert set(np.diff(record.time)) == {250_000_000}


ODD_FOLDERS = ["Plön 风"]
if sys.platform == "linux":
    ODD_FOLDERS += [os.fsdecode(b"Pl\xf6n"), "back\\slash"]


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("folder", ODD_FOLDERS, ids=ascii)
def test_any_folder_can_be_written_and_read(tmp_path, monkeypatch, folder, has_links):
    def refuse(*_):
        raise PermissionError

    if not has_links:  # as for most users of Windows, with the file on another drive
        monkeypatch.setattr(Path, "symlink_to", refuse)
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    path = tmp_path / folder / "a.nc"
    path.parent.mkdir()
    with ascii_path(path, writing=True) as alias:
        assert str(write(alias, ws=("time", SPEEDS, SPEED))).isascii()
    assert not alias.parent.exists()
    assert list(mast(path).values["ws"]) == list(SPEEDS)
