"""Fast records as people save them. The expected values are those that were written."""

import gzip
import re
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from mastflow.ingest.records import UnreadableFile
from support.logger_files import (
    START,
    assert_holds,
    csv_lines,
    nanoseconds,
    read_whole,
    sonic_rows,
    toa5_lines,
    write,
)

ROWS = sonic_rows()
CLEAN = csv_lines(ROWS)


def each(old, new, lines=CLEAN):
    return [line.replace(old, new) for line in lines]


@pytest.mark.parametrize("lines", [CLEAN, toa5_lines(ROWS)], ids=["csv", "toa5"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(tmp_path, lines, end, encoding):
    whole = read_whole(write(tmp_path / "a", lines, end, encoding))
    assert_holds(whole, ROWS)
    assert whole.rate == 20


SAVED = {
    "semicolons": each(",", ";"),
    "decimal commas": each(".", ",", each(",", ";")),
    "negatives in brackets": [re.sub(r",-([\d.]+)", r",(\1)", line) for line in CLEAN],
    "trailing minus": [re.sub(r",-([\d.]+)", r",\1-", line) for line in CLEAN],
    "tabs": each(",", "\t"),
    "spaces": each(",", " "),
    "aligned": ["  " + line for line in each(",", "    ")],
    "padded": each(",", " , "),
    "quoted": ['"' + line.replace(",", '","') + '"' for line in CLEAN],
    "trailing delimiter": [line + "," for line in CLEAN],
    "other case": [" TIME , U , V , W , TS ", *CLEAN[1:]],
    "commented names": ["# " + CLEAN[0], *CLEAN[1:]],
    "titles": ["North ridge, sonic 2", "Height,10", "", *CLEAN],
    "foot": [*CLEAN, "", "Mean,5.0,0.1,0.0,15.0", "Exported 2021-04-01 by the logger"],
    "blank rows": [CLEAN[0], "", *CLEAN[1:50], "", ",,,,", *CLEAN[50:], "", ",,,,"],
    "units row": [CLEAN[0], ",m/s,m/s,m/s,°C", *CLEAN[1:]],
    "row labels": [CLEAN[0], *(f"{n},{line}" for n, line in enumerate(CLEAN[1:], 1))],
    "unquoted toa5": each('"', "", toa5_lines(ROWS)),
    "toa5 under a title": ["Copy of the card", *toa5_lines(ROWS)],
}


@pytest.mark.parametrize("form", SAVED)
def test_layouts(tmp_path, form):
    assert_holds(read_whole(write(tmp_path / "a", SAVED[form], encoding="cp1252")), ROWS)


def epoch(time):
    return time.replace(tzinfo=UTC).timestamp()


def midnight_as_24(time):
    if time == datetime(2021, 3, 26):
        return "2021-03-25 24:00:00.00"
    return f"{time:%Y-%m-%d %H:%M:%S.%f}"


CLOCKS = {
    "zulu": ("time", lambda t: f"{t:%Y-%m-%dT%H:%M:%S.%f}Z"),
    "offset": ("time", lambda t: f"{t + timedelta(hours=5.5):%Y-%m-%dT%H:%M:%S.%f}+05:30"),
    "named utc": ("time_utc", lambda t: f"{t:%Y-%m-%d %H:%M:%S.%f}"),
    "day first": ("time", lambda t: f"{t:%d.%m.%Y %H:%M:%S.%f}"),
    "month first": ("time", lambda t: f"{t.month}/{t:%d/%y %I:%M:%S.%f %p}"),
    "month name": ("time", lambda t: f"{t:%d-%b-%Y %H:%M:%S.%f}"),
    "two columns": ("date,time", lambda t: f"{t:%Y/%m/%d,%H:%M:%S.%f}"),
    "date and hours": ("date,hour,min,sec", lambda t: f"{t:%F},{t.hour},{t.minute},{t:%S.%f}"),
    "compact": ("TIMESTAMP", lambda t: f"{t:%Y%m%d%H%M%S.%f}"[:-4]),
    "epoch": ("time", lambda t: f"{epoch(t):.2f}"),
    "epoch ms": ("timestamp", lambda t: f"{epoch(t) * 1000:.0f}"),
    "spreadsheet days": ("Timestamp", lambda t: f"{epoch(t) / 86400 + 25569:.11f}"),
    "parts": ("year,doy,hhmm,seconds", lambda t: f"{t:%Y,%j},{t.hour * 100 + t.minute},{t:%S.%f}"),
    "24:00": ("time", midnight_as_24),
    "whole seconds": ("time", lambda t: f"{t:%Y-%m-%d %H:%M:%S}"),
}


@pytest.mark.parametrize("form", CLOCKS)
def test_clocks(tmp_path, form):
    names, stamp = CLOCKS[form]
    whole = read_whole(write(tmp_path / "a", csv_lines(ROWS, f"{names},u,v,w,Ts", stamp)))
    assert_holds(whole, ROWS)
    assert whole.rate == 20


def test_coarse_clock_that_starts_within_a_second(tmp_path):
    lines = csv_lines(ROWS[7:-5], stamp=CLOCKS["whole seconds"][1])
    whole = read_whole(write(tmp_path / "a", lines))
    assert_holds(whole, ROWS[7:-5])
    assert "coarser" in whole.notes


def test_a_date_that_the_rows_cannot_settle_names_the_key(tmp_path):
    rows = sonic_rows(start=datetime(2021, 3, 4, 12))
    path = write(tmp_path / "a", csv_lines(rows, stamp=lambda t: f"{t:%d/%m/%Y %H:%M:%S.%f}"))
    with pytest.raises(UnreadableFile, match="date_order"):
        read_whole(path)
    assert_holds(read_whole(path, date_order="dmy"), rows)


def test_an_unknown_form_of_time_needs_its_pattern(tmp_path):
    pattern = "%Y+%j+%H%M%S+%f"
    path = write(tmp_path / "a", csv_lines(ROWS, stamp=lambda t: t.strftime(pattern)))
    with pytest.raises(UnreadableFile, match="time_format"):
        read_whole(path)
    assert_holds(read_whole(path, time_format=pattern), ROWS)


@pytest.mark.parametrize(
    ("names", "stamp", "keys"),
    [
        ("", None, {"rate": 20, "columns": {"u": 1, "v": 2, "w": 3, "temperature": 4}}),
        ("U,V,W,T_SONIC", None, {"rate": 20}),
        ("t,u,v,w,Ts", lambda t: f"{(t - START).total_seconds():.2f}", {}),
        ("Time (ms),u,v,w,Ts", lambda t: f"{(t - START).total_seconds() * 1000:.0f}", {}),
        ("time,u,v,w,Ts", lambda t: f"{t:%H:%M:%S.%f}", {}),
    ],
)
@pytest.mark.parametrize(("name", "mark"), [("20210325235955", "start"), ("20210326000005", "end")])
def test_time_from_the_name(tmp_path, names, stamp, keys, name, mark):
    path = write(tmp_path / f"s17_{name}.csv", csv_lines(ROWS, names, stamp))
    assert_holds(read_whole(path, filename_time="%Y%m%d%H%M%S", stamps_mark=mark, **keys), ROWS)


def test_day_of_year_in_a_name_is_local_time(tmp_path):
    path = write(tmp_path / "G1040030.RAW", ["u", "1.5", "2.5"])
    whole = read_whole(path, rate=10, filename_time="G%j%H%M", year=2015, timezone="-08:00")
    assert list(whole.time) == list(nanoseconds(["2015-04-14T08:30", "2015-04-14T08:30:00.1"]))


def test_a_stopwatch_without_a_date_keeps_its_gaps(tmp_path):
    kept = [n for n in range(100) if not 40 <= n < 50]
    whole = read_whole(write(tmp_path / "a", ["t,u", *(f"{n / 3000:.6f},{n / 10}" for n in kept)]))
    assert (whole.time, whole.rate) == (None, 3000)
    assert list(np.flatnonzero(~np.isnan(whole.channels["u"]))) == kept


def test_one_column_with_decimal_commas(tmp_path):
    whole = read_whole(write(tmp_path / "a", ["u", "4,955", "5,038", "12,5"]), rate=16)
    assert list(whole.channels["u"]) == [4.955, 5.038, 12.5]
    with pytest.raises(UnreadableFile, match="decimal"):
        read_whole(write(tmp_path / "b", ["4,955", "5,038"]), rate=16)


@pytest.mark.parametrize(
    ("names", "wind", "heat"),
    [
        ("u (cm/s),v (cm/s),w (cm/s),Ts [K]", 100, lambda t: t + 273.15),
        ("u_mph,v_mph,w_mph,Ts_degF", 3600 / 1609.344, lambda t: t * 1.8 + 32),
        ("U [knots],V [knots],W [knots],T_SONIC", 3600 / 1852, lambda t: t + 273.15),
        ("Ux (ft/s),Uy (ft/s),Uz (ft/s),SoS", 1 / 0.3048, lambda t: (403 * (t + 273.15)) ** 0.5),
    ],
)
def test_units(tmp_path, names, wind, heat):
    rows = [(time, u * wind, v * wind, w * wind, heat(t)) for time, u, v, w, t in ROWS]
    whole = read_whole(write(tmp_path / "a", csv_lines(rows, f"time,{names}")))
    assert_holds(whole, ROWS, tolerance=1e-3)


def test_volts_are_not_taken_for_wind(tmp_path):
    path = write(tmp_path / "a", csv_lines(ROWS, "time,u (mV),v,w,Ts"))
    with pytest.raises(UnreadableFile, match=r"mV.*volts.*`calibration`"):
        read_whole(path)
    assert_holds(read_whole(path, units={"u": "m/s"}), ROWS)


@pytest.mark.parametrize(
    "code", ["NAN", '"NAN"', "---", "-9999", "9999", "-999.9", "INF", "", "ERR"]
)
def test_a_missing_temperature_leaves_the_winds(tmp_path, code):
    blanked = [line.rpartition(",")[0] + "," + code for line in CLEAN]
    some = read_whole(write(tmp_path / "a", [*CLEAN[:60], *blanked[60:70], *CLEAN[70:]]))
    assert list(np.flatnonzero(np.isnan(some.channels["temperature"]))) == list(range(59, 69))
    none = read_whole(write(tmp_path / "b", [CLEAN[0], *blanked[1:]]))
    assert list(none.channels) == ["u", "v", "w"]
    assert list(none.channels["u"]) == list(some.channels["u"]) == [row[1] for row in ROWS]


def test_a_speed_of_sound_is_not_taken_for_kelvin(tmp_path):
    rows = [(*row[:4], 343.2) for row in ROWS]
    whole = read_whole(write(tmp_path / "a", csv_lines(rows)))
    assert "temperature" not in whole.channels
    assert "columns.sound_speed" in whole.notes


def test_a_missing_column_lists_those_that_exist(tmp_path):
    with pytest.raises(UnreadableFile, match=r"no column 'Ux'.*columns\.u.*'u', 'v', 'w'"):
        read_whole(write(tmp_path / "a", CLEAN), columns={"u": "Ux"})


def test_two_sonics_in_one_file_must_be_told_apart(tmp_path):
    rows = [(time, 1, 2, 3, 4, *values) for time, *values in ROWS]
    names = "time,Ux_1,Uy_1,Uz_1,Ts_1,Ux_2,Uy_2,Uz_2,Ts_2"
    path = write(tmp_path / "a", csv_lines(rows, names))
    with pytest.raises(UnreadableFile, match="several instruments"):
        read_whole(path)
    assert_holds(read_whole(path, columns={"u": "Ux_2"}), ROWS)


def test_archives_are_told_by_content(tmp_path):
    text = write(tmp_path / "a", toa5_lines(ROWS), encoding="utf-16").read_bytes()
    (tmp_path / "b.txt").write_bytes(gzip.compress(text))
    assert_holds(read_whole(tmp_path / "b.txt"), ROWS)
    with zipfile.ZipFile(tmp_path / "c.dat", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("2.dat", "\n".join(toa5_lines(ROWS[100:])) + "\n")
        archive.writestr("1.csv", "\n".join(CLEAN[:101]) + "\n")
        archive.writestr("__MACOSX/._1.csv", b"\0\5\x16\7")
    assert_holds(read_whole(tmp_path / "c.dat"), ROWS)


WORDS = [0, 63, 4095, 4096, 61503, 2] * 10


@pytest.mark.parametrize(
    ("name", "rule", "bad"),
    [
        ("diag_csat", "auto", {4096, 61503}),
        ("diag_csat3b", "auto", {63, 4095, 4096, 61503, 2}),
        ("diag_sonic", "irgason", {63, 4095, 4096, 61503, 2}),
        ("status", {"column": "status", "good": [0, 2]}, {63, 4095, 4096, 61503}),
        ("status", {"column": 7, "bad_bits": 1}, {63, 4095, 61503}),
        ("status", {"column": 7, "bad": [2], "bad_from": 5000}, {2, 61503}),
        ("diag_irga", "auto", None),
        ("diag_csat", "none", None),
    ],
)
def test_diagnostic_words(tmp_path, name, rule, bad):
    """The CSAT3's rule is that of its manual's table 10-5."""
    path = write(tmp_path / "a", each("diag_csat", name, toa5_lines(ROWS[:60], WORDS)))
    faulty = read_whole(path, diagnostic=rule).faulty
    assert (faulty is None) if bad is None else list(faulty) == [word in bad for word in WORDS]


@pytest.mark.parametrize(("words", "bad"), [(range(60), 0), ([0, 4, 0] * 20, 20)])
def test_a_counter_overrules_the_names_of_an_irgason(tmp_path, words, bad):
    rows = [(*row, word, 0) for row, word in zip(ROWS, words, strict=False)]
    path = write(tmp_path / "a", csv_lines(rows, "time,Ux,Uy,Uz,Ts,diag_sonic,diag_irga"))
    assert read_whole(path).faulty.sum() == bad


@pytest.mark.parametrize(
    "names",
    [
        "UxCSAT,UyCSAT,UzCSAT,TsCSAT",
        "Ux_CSAT3_7m,Uy_CSAT3_7m,Uz_CSAT3_7m,Ts_CSAT3_7m",
        "Ux(1),Uy(1),Uz(1),Ts(1)",
        "wind_u,wind_v,wind_w,SonicTemp",
        "U[m/s],V[m/s],W[m/s],SOSTemp",
        "u_x,u_y,u_z,T_s",
        "Vx,Vy,Vz,T",
        "veloXaxs,veloYaxs,veloZaxs,tempSoni",
    ],
)
def test_names(tmp_path, names):
    rows = [(*row, 12.6, 30) for row in ROWS]
    assert_holds(
        read_whole(write(tmp_path / "a", csv_lines(rows, f"time,{names},V_batt,T_panel"))), ROWS
    )


@pytest.mark.parametrize(
    "names", ["TC,T_SONIC", "TS,T_SONIC", "tv,Ts", "TC,SonicTemp_1", "T,T_SONIC_1"]
)
def test_the_sonics_own_temperature_wins_wherever_it_stands(tmp_path, names):
    rows = [(*row[:4], 5.0, row[4]) for row in ROWS]
    assert_holds(read_whole(write(tmp_path / "a", csv_lines(rows, f"time,u,v,w,{names}"))), ROWS)


def test_a_stopwatch_in_milliseconds_is_not_taken_for_seconds(tmp_path):
    rows = [f"{50 * n},{5 + n % 7}" for n in range(100)]
    path = write(tmp_path / "a", ["time,u", *rows])
    with pytest.raises(UnreadableFile, match=r"steps of 50.*units\.time"):
        read_whole(path)
    assert read_whole(path, units={"time": "ms"}).rate == 20
    assert read_whole(write(tmp_path / "b", ["TimeMs,u", *rows])).rate == 20


@pytest.mark.parametrize(
    ("head", "clock"),
    [
        (["Time (UTC-07:00),u"], "12:00:{:04.1f}"),
        (["Time zone: UTC-07:00", "Time,u"], "12:00:{:04.1f}"),
        (["Time zone: UTC-07:00", "Time,u"], "{:.1f}"),
    ],
)
def test_a_stated_zone_holds_for_rows_with_no_date(tmp_path, head, clock):
    rows = [f"{clock.format(n / 10)},{5 + n % 7}" for n in range(100)]
    whole = read_whole(write(tmp_path / "202405011200", head + rows), filename_time="%Y%m%d%H%M")
    assert whole.time[0] == nanoseconds(datetime(2024, 5, 1, 19))


def test_a_hot_wire_faster_than_its_stopwatch(tmp_path):
    rows = [f"{n // 3 / 1000:.3f},{5 + n % 7}" for n in range(900)]
    whole = read_whole(write(tmp_path / "a", ["t,u", *rows]))
    assert (whole.rate, list(whole.channels["u"])) == (3000, [5 + n % 7 for n in range(900)])


def test_an_unknown_sonics_word_is_not_read(tmp_path):
    lines = csv_lines([(*row, 7) for row in ROWS], "time,U,V,W,T_SONIC,SA_DIAG")
    whole = read_whole(write(tmp_path / "a", lines))
    assert not whole.faulty.any()
    assert "not plainly noisier" in whole.notes
