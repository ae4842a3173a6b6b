"""Averaged records. Expected values are those written, converted by the units' definitions."""

import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from pydantic import ValidationError

from mastflow.ingest.mast.names import guess
from mastflow.ingest.options import FastOptions, MastOptions
from mastflow.ingest.records import UnreadableFile
from mastflow.ingest.table import Column
from support.logger_files import mast, nanoseconds, write

TIMES = [datetime(2020, 2, 1, 23, 30) + timedelta(minutes=10 * n) for n in range(6)]


def table(names, cells, stamp="%Y-%m-%d %H:%M", mark=","):
    return [names, *(f"{time.strftime(stamp)}{mark}{cells}" for time in TIMES)]


def first_values(record):
    return [(c.kind, c.height, round(record.values[str(c.column)][0], 4)) for c in record.channels]


@pytest.mark.parametrize(
    ("name", "kind", "height", "boom"),
    [
        ("Spd80mN", "speed", 80, 0),
        ("Spd80mSStd", "speed_std", 80, 180),
        ("SPD80MSEMAX", "speed_max", 80, 135),
        ("v1_40m_avg", "speed", 40, None),
        ("dir2_30m_std", "direction_std", 30, None),
        ("80m_WS", "speed", 80, None),
        ("WS80", "speed", 80, None),
        ("Spd_80.1_315", "speed", 80.1, 315),
        ("Speed 80 m SD", "speed_std", 80, None),
        ("Wind Speed 100 ft (mph)", "speed", 30.48, None),
        ("WS_10min_60m_mph_Avg", "speed", 60, None),
        ("Ti (cup_ 130 m)", "ti", 130, None),
        ("Monin-Obukhov Length (74m)", "obukhov_length", 74, None),
        ("WS_80m_Mx", "speed_max", 80, None),
        ("WS_80m_3s", "speed_max", 80, None),
        ("WS_3_S_80m", "speed", 80, None),
        ("100m Wind Speed Dispersion (m/s)", "speed_std", 100, None),
        ("WS_90m_MSL", "speed", 90, None),
        ("T2m", "temperature", 2, None),
        ("RH2m", "humidity", 2, None),
        ("WindSpeed", "speed", None, None),
    ],
)
def test_names(name, kind, height, boom):
    found = guess(Column(name))
    assert (found.kind, found.height, found.boom) == (kind, height, boom)


@pytest.mark.parametrize(
    "name",
    [
        *("Spd80mNMin", "BattV", "TemperatureIce1m_Avg", "PTemp_C", "Wind Shear (38_ 122 m)"),
        *("Vertical wind speed 80m", "Air Density (3 m)", "WS_80m_WVc(2)", "Gust direction 80m"),
        *("100m Z-wind (m/s)", "Radial Wind Speed 80m", "Pressure_MSL", "P_QNH (hPa)"),
    ],
)
def test_names_of_other_things(name):
    assert guess(Column(name)) is None


def test_components_are_no_speeds(tmp_path):
    record = mast(write(tmp_path / "a", table("time,u_80m,v_80m,ws_80m", "3,4,5")))
    assert (first_values(record), record.left_out) == ([("speed", 80, 5)], ("u_80m", "v_80m"))


def test_an_unknown_statistic_is_no_twin_of_the_mean(tmp_path):
    names = "time,WS_80m_Avg,WS_80m_Piek,WS_60m,WS_60m_spare"
    record = mast(write(tmp_path / "a", table(names, "8,11,7,7.1")))
    assert (len(record.channels), record.left_out) == (3, ("WS_80m_Piek",))


@pytest.mark.parametrize(
    ("units", "cell", "speed"),
    [("mph", 99.9, np.nan), ("mph", 100, 44.704), ("cm/s", 6999, np.nan), ("cm/s", 999, 9.99)],
)
def test_codes_in_other_units(tmp_path, units, cell, speed):
    record = mast(write(tmp_path / "a", table(f"time,WS80 ({units})", cell)))
    assert first_values(record)[0][2] == pytest.approx(speed, nan_ok=True)


def test_fahrenheit_with_no_units_is_not_read_in_silence(tmp_path):
    mild, cold = (
        mast(write(tmp_path / f"{t}", table("time,WS80,T2m", f"8,{t}"))) for t in (55, 30)
    )
    assert np.isnan(mild.values["T2m"]).all()
    assert all(any("degF" in note for note in record.notes) for record in (mild, cold))


@pytest.mark.parametrize(
    ("heading", "keys", "hours"),
    [
        ("Time (UTC-07:00)", {}, -7),
        ('"Date Time, GMT+01:00"', {}, 1),
        ("time_utc+5.5", {}, 5.5),
        ("Time (UTC-07:00)", {"timezone": "+02:00"}, 2),
    ],
)
def test_a_zone_in_the_clocks_heading(tmp_path, heading, keys, hours):
    record = mast(write(tmp_path / "a", table(f"{heading},WS80", "8")), **keys)
    assert record.time[0] == nanoseconds(TIMES[0] - timedelta(hours=hours))
    assert record.utc_offset == hours * 3600


def test_units_stated_and_inferred(tmp_path):
    names = "Date,Spd80mN [knots],Spd80mNStd,Spd80mS,T2m (°F),T80m,P2m,P80m,RH2m,TI80mS"
    path = write(
        tmp_path / "a", table(names, "10,1,999,50,280,101.3,999,99.9,12"), encoding="cp1252"
    )
    record = mast(path)
    np.testing.assert_allclose(
        [values[0] for _, _, *values in first_values(record)],
        [5.1444, 0.5144, np.nan, 283.15, 280, 101300, 99900, 0.999, 0.12],
    )
    assert [channel.sensor for channel in record.channels if channel.sensor] == [
        "Spd80mN [knots]",
        "Spd80mS",
    ]


@pytest.mark.parametrize("stamp", ["%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%y-%m-%d %H:%M"])
def test_midnight_settles_the_date_order(tmp_path, stamp):
    lines = table("time,ws10m", "5", stamp)
    assert list(mast(write(tmp_path / "a", lines)).time) == list(nanoseconds(TIMES))
    with pytest.raises(UnreadableFile, match="date_order"):
        mast(write(tmp_path / "b", lines[:3]))


def test_one_date_order_holds_for_a_file(tmp_path):
    path = write(tmp_path / "a", ["time,ws10m", "13/01/2020 00:00,5", "01/14/2020 00:00,5"])
    with pytest.raises(UnreadableFile, match="mixes orders"):
        mast(path)


def test_stamps_at_the_end_and_offsets_that_change(tmp_path):
    stamps = ["01:40:00-07:00", "01:50:00-07:00", "03:00:00-06:00"]
    path = write(tmp_path / "a", ["Date,ws10m", *(f"2014-03-09 {stamp},5" for stamp in stamps)])
    record = mast(path, stamps_mark="end")
    assert list(record.time) == list(nanoseconds([f"2014-03-09T08:{m}" for m in (30, 40, 50)]))
    assert (record.interval, record.utc_offset, record.stamp_shift) == (600, -25200, -600)


def test_rows_that_a_spreadsheet_left_short(tmp_path):
    lines = table("time,ws10m,wd10m", "5.5,90")
    lines[2:5] = [line.removesuffix(",90") for line in lines[2:5]]
    record = mast(write(tmp_path / "a", lines))
    assert list(record.values["ws10m"]) == [5.5] * 6
    assert list(np.isnan(record.values["wd10m"])) == [False, True, True, True, False, False]


def test_columns_that_change_inside_a_file(tmp_path):
    lines = table("time,ws10m,ws20m", "1,2")[:4] + table("time,ws20m,ws30m,ws10m", "2,3,1")[::4]
    record = mast(write(tmp_path / "a", lines))
    np.testing.assert_array_equal(
        list(record.values.values()), [[1] * 4, [2] * 4, [np.nan] * 3 + [3]]
    )


def test_given_channels(tmp_path):
    path = write(tmp_path / "a", table("time, Cup A ,x", "10,-1"))
    speed = {"column": "cup a", "kind": "speed", "height": 20, "units": "mph"}
    record = mast(path, channels=[speed, {"column": 3, "kind": "direction"}], missing_values=[-1])
    assert record.values["cup a"][0] == pytest.approx(4.4704)
    assert np.isnan(record.values["3"]).all()
    with pytest.raises(UnreadableFile, match=r"no column 'B'.*'Cup A'"):
        mast(path, channels=[speed | {"column": "B"}])


def test_speeds_in_unknown_units(tmp_path):
    lines = table("time,ws10m,ws20m", "5,80")
    record = mast(write(tmp_path / "a", [lines[0], ",m/s,Hz", *lines[1:]]))
    assert record.values["ws10m"][0] == 5
    assert np.isnan(record.values["ws20m"]).all()
    assert any("'ws20m' is in 'Hz'" in note for note in record.notes)
    with pytest.raises(UnreadableFile, match=r"needs `units`.*`channels`"):
        mast(write(tmp_path / "b", [lines[0], ",[Hz],[Hz]", *lines[1:]]))


def test_windographer(tmp_path):
    head = ["Latitude = S 33.5", "Longitude = E 151.0", "Calm threshold = 1 mph", ""]
    head += ["Time stamps indicate the middle of the time step.", ""]
    record = mast(write(tmp_path / "a", head + table("Date/Time\tSpeed 50 m", "10", mark="\t")))
    assert first_values(record) == [("speed", 50, 4.4704)]
    assert (record.stated.latitude, record.stamp_shift) == (-33.5, -300)


def test_nrg_logr(tmp_path):
    head = ["NRG Systems Data Logger", "Time Zone:\t-5", "Sensor History"]
    for channel, words, height in ((1, "Cup", 60.2), (2, "200M Vane 58m", 0), (3, "PV panel", 2)):
        head += [f"Channel:\t{channel}", f"Description:\t{words}", f"Height:\t{height}", ""]
    names = "Timestamp\tCh1_Avg_m/s\tCh1_Max_m/s\tCh1_Gust_m/s\tCh2_Avg_deg\tCh3_Avg_deg_C"
    record = mast(
        write(tmp_path / "a", [*head, "Data", *table(names, "5\t9\t8\t90\t30", mark="\t")])
    )
    assert first_values(record) == [
        ("speed", 60.2, 5),
        ("speed_max", 60.2, 8),
        ("direction", 58, 90),
    ]
    assert record.time[0] == nanoseconds([TIMES[0] + timedelta(hours=5)])[0]


def test_windpro(tmp_path):
    head = ["WindPRO Meteo Data Export version 7", "UTC offset [minutes]:\t-60", "Ok\t0", ""]
    names = "TimeStamp\tMeanWindSpeedUID_10.0m|Mean wind speed|L-1|U75\tSampleStatus_10.0m"
    lines = table(names, "5\t0", mark="\t")
    lines[2] = lines[2][:-1] + "1"
    record = mast(write(tmp_path / "a", [*head, lines[0], "\t[m/s]\t", *lines[1:]]))
    np.testing.assert_array_equal(*record.values.values(), [5, np.nan, 5, 5, 5, 5])
    assert record.time[0] == nanoseconds([TIMES[0] - timedelta(hours=1)])[0]


def test_wasp(tmp_path):
    lines = ["Title", "55.0 14.0 100.0", "2 2.0 15.0", "25 75", "1.0 400 200", "2.0 600 800"]
    found = mast(write(tmp_path / "a", lines)).frequency_table
    assert (found.height, list(found.speed_edges)) == (100, [0, 2, 4])
    assert list(found.sector_centres) == [15, 195]
    np.testing.assert_allclose(found.shares, [[0.1, 0.15], [0.15, 0.6]])
    with pytest.raises(UnreadableFile, match="cut"):
        mast(write(tmp_path / "b", lines[:-1]))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this workbook"])
    for title in ("East", "West"):
        sheet = book.create_sheet(title)
        sheet.append(["Mast 1"])
        sheet.append([None, "Date", "Time", "Speed 40 m"])
        for time in TIMES:
            sheet.append([None, time.date(), time.time(), len(title) + (title == "West")])
    book.save(tmp_path / "a")
    with pytest.raises(UnreadableFile, match=r"'East', 'West'.*`sheet`"):
        mast(tmp_path / "a")
    record = mast(tmp_path / "a", sheet="West")
    assert (first_values(record), list(record.time)) == (
        [("speed", 40, 5)],
        list(nanoseconds(TIMES)),
    )


def test_iea_description(tmp_path):
    statistics = [{"column_name": f"CH1{s}", "statistic_type_id": s} for s in ("avg", "sd", "min")]
    config = {"measurement_units_id": "cm/s", "column_name": statistics}
    point = {
        "measurement_type_id": "wind_speed",
        "height_m": 80.1,
        "mounting_arrangement": [{"boom_orientation_deg": 315}],
        "logger_measurement_config": [config | {"date_to": "2020-02-02T00:10:00", "height_m": 8}],
    }
    logger = {"offset_from_utc_hrs": -5, "timestamp_is_end_of_period": True}
    location = {"measurement_point": [point], "logger_main_config": [logger]}
    (tmp_path / "m.json").write_text(json.dumps({"measurement_location": [location]}))
    path = write(tmp_path / "a", table("time,CH1avg,CH1sd,CH1min", "500,50,300"))
    record = mast(path, description=tmp_path / "m.json")
    assert first_values(record) == [("speed", 80.1, 5), ("speed_std", 80.1, 0.5)]
    assert (record.channels[0].boom, record.channels[1].sensor) == (315, "CH1avg")
    assert list(np.isnan(record.values["CH1avg"])) == [False] * 5 + [True]
    assert record.time[0] == nanoseconds([TIMES[0] + timedelta(minutes=290)])[0]


def test_a_real_mast_in_general_containers(real_data, tmp_path):
    import pandas as pd

    frame = pd.read_csv(real_data / "breeze" / "winddata_converted.csv", nrows=300, index_col=0)
    frame.index = pd.to_datetime(frame.index, format="%d.%m.%Y %H:%M")
    frame.to_parquet(tmp_path / "parquet")
    frame.to_xarray().to_netcdf(tmp_path / "netcdf")
    frame.to_excel(tmp_path / "a.xlsx")
    for path in tmp_path.iterdir():
        record = mast(path)
        assert list(record.time) == list(nanoseconds(frame.index))
        assert len(record.channels) == 13
        assert all(list(values) == list(frame[name]) for name, values in record.values.items())


@pytest.mark.parametrize(
    ("model", "keys", "complaint"),
    [
        (MastOptions, {"timezone": "Europe/Berln"}, "no time zone"),
        (MastOptions, {"encoding": "klingon"}, "no encoding"),
        (MastOptions, {"channels": [{"column": 1, "kind": "speed", "units": "K"}]}, "mph"),
        (FastOptions, {"units": {"temperature": "m/s"}}, "degC"),
        (FastOptions, {"columns": {"u": 0}}, "from 1"),
        (FastOptions, {"columns": {"u": 1, "v": 1}}, "two quantities"),
        (FastOptions, {"filename_time": "G%j%H%M"}, "set `year`"),
        (FastOptions, {"filename_time": "%Y%M%d%H%M"}, "twice"),
        (FastOptions, {"diagnostic": "gill"}, "csat3"),
        (FastOptions, {"diagnostic": {"column": 7}}, "bad_bits"),
    ],
)
def test_bad_keys_are_refused(model, keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        model(**keys)
