"""Files of named arrays give what they state: groups, units, heights, rates and clocks."""

import netCDF4
import numpy as np
import pytest

from mastflow.ingest.detection.preview import preview
from mastflow.ingest.facts import open_facts
from mastflow.ingest.fast.reader import survey_fast
from mastflow.ingest.options import FastOptions
from mastflow.ingest.records import UnreadableFile
from support.array_files import cobra_bytes, hdf5_bytes, mat73_bytes, tdms_bytes
from support.logger_files import START, assert_holds, mast, nanoseconds, read_whole, sonic_rows
from support.serial_lines import mat_bytes

ROWS = sonic_rows(300)
VALUES = np.array([row[1:] for row in ROWS])
U, V, W, T = VALUES.T
SECONDS = np.arange(300) / 20
NAMED = {"u": U, "v": V, "w": W, "Ts": T}
IN_KMH = {"u": 3.6 * U, "v": 3.6 * V, "w": 3.6 * W}
SINCE = f"seconds since {START}"
DATENUM = 719_529 + nanoseconds([row[0] for row in ROWS]) / 86_400e9
STAMPS = [f"{row[0]:%Y-%m-%d %H:%M:%S.%f}" for row in ROWS]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a"


def below(group, arrays):
    return {f"{group}/{name}": values for name, values in arrays.items()}


def structures():
    found = {name: {"val": values, "units": "km/h"} for name, values in IN_KMH.items()}
    return found | {"Ts": {"val": T}, "clock": {"val": DATENUM, "units": "Matlab datenum"}}


DATED = {
    "a group with a CF clock": lambda: hdf5_bytes(
        below("sonic", NAMED | {"time": SECONDS}), {"sonic/time": {"units": SINCE}}
    ),
    "a clock above the group": lambda: hdf5_bytes(
        below("tower/sonic", NAMED) | {"epoch": nanoseconds(STAMPS) / 1e9}
    ),
    "a start and a rate": lambda: hdf5_bytes(
        NAMED, {"/": {"start_time": START.isoformat(), "sampling_rate": "0.02 kHz"}}
    ),
    "seconds from a start": lambda: hdf5_bytes(
        NAMED | {"t": SECONDS}, {"/": {"start_time": f"{START}Z"}, "t": {"units": "s"}}
    ),
    "stamps as text": lambda: hdf5_bytes(NAMED | {"timestamp": STAMPS}),
    "a table": lambda: hdf5_bytes(
        {"log": np.rec.fromarrays([DATENUM, *VALUES.T], names=["datenum", *NAMED])}
    ),
    "a matrix with names and units": lambda: hdf5_bytes(
        {"data": np.column_stack([SECONDS, 100 * VALUES[:, :3], T])},
        {"data": {"columns": ["time", *NAMED], "units": [SINCE, *["cm/s"] * 3, "degC"]}},
    ),
    "a frame of pandas": lambda: hdf5_bytes(
        {
            "df/axis1": nanoseconds(STAMPS),
            "df/block0_items": np.array(list(NAMED), "S"),
            "df/block0_values": VALUES,
        },
        {"df/axis1": {"kind": np.bytes_("datetime64")}},
    ),
    "a group's units": lambda: hdf5_bytes(
        below("s", IN_KMH | {"Ts": T, "time": STAMPS}), {"s": {"units": "km/h"}}
    ),
    "a longer series beside the wind": lambda: hdf5_bytes(
        below("sonic", NAMED | {"time": STAMPS}) | {"imu/acc": np.ones(900)}
    ),
    "structures": lambda: mat_bytes(structures()),
    "structures in version 7.3": lambda: mat73_bytes(
        {f"{name}/{key}": x for name, one in structures().items() for key, x in one.items()}
    ),
    "MATLAB's importdata": lambda: mat_bytes(
        {
            "data": np.column_stack([DATENUM, VALUES]),
            "colheaders": np.array(["datenum", *NAMED], object),
        }
    ),
    "TDMS": lambda: tdms_bytes(
        {f"Sonic/{name}": (x, "km/h") for name, x in IN_KMH.items()} | {"Sonic/Ts": (T, "degC")},
        segments=3,
        wf_increment=0.05,
        wf_start_time=np.datetime64(START, "us"),
    ),
}


@pytest.mark.parametrize("form", DATED)
def test_the_clock_and_the_units_are_the_files(path, form):
    path.write_bytes(DATED[form]())
    assert_holds(read_whole(path), ROWS)


def test_units_beside_the_arrays_of_an_npz(path):
    np.savez(path, **IN_KMH, Ts=T, fs=20, **{f"{name}_units": "km/h" for name in IN_KMH})
    assert_holds(read_whole(path.with_suffix(".npz")), ROWS, timed=False)


def test_packed_netcdf_in_a_group_is_read_as_it_is_wanted(path):
    u = np.ma.masked_equal(np.tile(U, 20), U[7])
    with netCDF4.Dataset(path, "w") as file:
        group = file.createGroup("sonic")
        group.createDimension("n", u.size)
        group.rate = 20
        packed = group.createVariable("u", "i2", ("n",), fill_value=-77)
        packed.scale_factor, packed.add_offset, packed.units = 0.001, 5.0, "m s-1"
        packed[:] = u
    np.testing.assert_allclose(read_whole(path).channels["u"], u.filled(np.nan))


def test_each_group_has_its_own_clock_rate_and_height(path):
    low = below("low", NAMED | {"time": SECONDS})
    high = below("high", {name: values[:280] for name, values in NAMED.items()})
    attributes = {
        "low": {"height": "200 cm"},
        "low/time": {"units": SINCE},
        "high": {"height": 10, "fs": 10, "start_time": "2024-01-01T02:00+02:00"},
    }
    path.write_bytes(hdf5_bytes(low | high, attributes))
    assert_holds(read_whole(path, columns={"u": "low.u", "time": "low.time"}), ROWS)
    assert "'high.u'" in read_whole(path).notes
    assert [(one.columns["u"], one.height) for one in preview(path).instruments] == [
        ("low.u", 2),
        ("high.u", 10),
    ]
    upper = read_whole(path, columns={"u": "high.u"})
    assert (upper.rate, upper.time[0]) == (10, nanoseconds(["2024-01-01T00:00"])[0])
    surveys = [survey_fast(path, FastOptions(columns={"u": f"{n}.u"})) for n in ("low", "high")]
    assert [survey.stated.height for survey in surveys] == [2, 10]
    assert [[fact.key for fact in open_facts(s.notes)].count("height") for s in surveys] == [0, 1]


def test_runs_of_one_length_do_not_share_a_clock(path):
    runs = below("a", NAMED | {"time": SECONDS + 600}) | below("b", NAMED | {"time": SECONDS})
    path.write_bytes(hdf5_bytes(runs, {f"{run}/time": {"units": SINCE} for run in "ab"}))
    assert_holds(read_whole(path, columns={"u": "b.u"}), ROWS)
    assert [probe.tag for probe in preview(path).instruments] == ["a", "b"]


def test_a_mast_in_hdf5(path):
    arrays = below("mast", {"time": np.arange(300) * 10, "ws_40m": 3.6 * U, "ws_80m": 7.2 * U})
    units = {"mast/time": {"units": "minutes since 2024-01-01"}, "mast": {"units": "km/h"}}
    path.write_bytes(hdf5_bytes(arrays, units | {"/": {"height": 100, "lat": 55.0, "lon": 8.0}}))
    record = mast(path)
    assert [channel.height for channel in record.channels] == [40, 80]
    assert (record.interval, record.stated.latitude) == (600, 55)
    np.testing.assert_allclose(record.values["mast.ws_80m"], 2 * U)


def test_labviews_defaults_are_no_clock_and_no_rate(path):
    defaults = {"wf_increment": 1.0, "wf_start_time": np.datetime64("1904-01-01T00:00:00", "us")}
    path.write_bytes(tdms_bytes({"Run/Velocity": (U, "m/s")}, **defaults))
    with pytest.raises(UnreadableFile, match="no clock; set `rate`"):
        read_whole(path)


@pytest.mark.parametrize(
    ("version", "has_reference"), [(1, False), (2, True), (3, False), (3, True)]
)
def test_a_cobra_probe(path, version, has_reference):
    winds = np.where(np.arange(300)[:, None] == 41, 0, VALUES[:, :3])
    path.write_bytes(cobra_bytes(winds, version=version, has_reference=has_reference))
    whole = read_whole(path)
    winds[41] = np.nan
    np.testing.assert_allclose(np.transpose([whole.channels[n] for n in "uvw"]), winds, rtol=1e-6)
    assert (whole.rate, survey_fast(path, FastOptions()).stated.instrument) == (1250, "cobra")


def test_a_wrong_type_code_is_refused_before_it_can_crash_scipy(path):
    content = bytearray(mat_bytes({"u": U}))
    content[-U.nbytes - 8] = 99  # It was 9, for double precision.
    path.write_bytes(content)
    with pytest.raises(UnreadableFile, match="lacks some of its parts"):
        read_whole(path, rate=20)


def test_a_cut_cobra_file_gives_its_whole_blocks(path):
    path.write_bytes(cobra_bytes(VALUES[:, :3])[:-10])
    whole = read_whole(path)
    np.testing.assert_allclose(whole.channels["u"], U[:280], rtol=1e-6)
    assert "cut short" in whole.notes
