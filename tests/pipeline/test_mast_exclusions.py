from datetime import datetime

import pytest

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.mast.exclusions import read_exclusions
from support.mast import analyse, column, cup, flagged, one_row, record, vane, wind

CLEAN = "Sensor,Start,Stop,Reason\nHöhe,2021-01-13 01:00,2021-02-01 00:00,Ice\n"


def saved(folder, content):
    path = folder / "exclusions.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        "Cleaning log\n\n" + CLEAN.replace(",", " ; ") + ";;;\n# checked\n",
        'end time\tFlag\tData Column\tStart Time\n1.2.2021\t"a\nb"\tHöhe\t13.01.2021 01:00:00',
        "sensor,from,to\nHöhe,1/13/21 1:00 AM,1/31/21 24:00\n",
        "Sensor,Start date,Start time,End date,End time\nHöhe,2021-01-13,1:00,2021-02-01,0:00\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    [row] = read_exclusions(saved(tmp_path, content))
    assert row.sensor == "Höhe"
    assert (row.period.start, row.period.end) == (datetime(2021, 1, 13, 1), datetime(2021, 2, 1))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("U,01/02/2021,03/04/2021", "more than one order"),
        ("U,2021-01-01,2021-01-02\nU,soon,", "line 3 has 'soon'"),
        ("U,10:00,11:00", "line 2 has '10:00'"),
        ("U,2021-01-02,2021-01-01", "must be later"),
        (",2021-01-01,2021-01-02", "names no sensor"),
        ('U,2021-01-01,2021-01-02,"ice\nV,2021-01-01,2021-01-02', "never closed"),
    ],
)
def test_a_row_that_cannot_be_read_stops_the_run(tmp_path, rows, message):
    with pytest.raises(MastflowError, match=rf"exclusions\.csv.*{message}"):
        read_exclusions(saved(tmp_path, f"Sensor,Start,Stop\n{rows}\n"))


def test_a_missing_file_and_a_missing_heading_are_named(tmp_path):
    with pytest.raises(MastflowError, match=r"none\.csv"):
        read_exclusions(tmp_path / "none.csv")
    with pytest.raises(MastflowError, match="no heading"):
        read_exclusions(saved(tmp_path, "U,2021-01-01,2021-01-02\n"))


def test_the_date_order_key_settles_ambiguous_dates(tmp_path):
    [row] = read_exclusions(saved(tmp_path, "Sensor,Start,Stop\nU,01/02/2021,\n"), "mdy")
    assert (row.period.start, row.period.end) == (datetime(2021, 1, 2), None)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_the_encoding_key_applies_to_a_file_that_is_not_utf8(tmp_path, encoding):
    path = saved(tmp_path, CLEAN.replace("Höhe", "Ветер").encode(encoding))
    assert read_exclusions(path, encoding="cp1251")[0].sensor == "Ветер"


def test_rows_name_a_column_a_prefix_or_all_in_the_files_own_stamps(tmp_path):
    """The stamps mark each period's end at UTC+1, so the first reads 01:10."""
    path = saved(
        tmp_path,
        "Sensor,Start,Stop\nall,,2021-01-01 01:20\nWS1,2021-01-01 01:30,2021-01-01 01:50\n"
        "ws,2021-01-01T01:10Z,\nRain,2021-01-01,\n",
    )
    cups = cup(10, wind(8), "WS1"), cup(20, wind(8), "WS10")
    others = column("sd", "speed_std", 10, [1]), vane(10, range(8))
    mast = record(*cups, *others, utc_offset=3600, stamp_shift=-600.0)
    products = analyse(mast, dataset={"exclusions": path}, screening="none")
    assert flagged(products, "excluded") == [0, 2, 3, 6, 7]
    names = ("WS1", "sd", "WS10", "D10")
    assert [one_row(products, "channels", column=c)["excluded"] for c in names] == [5, 5, 3, 1]
    assert any("'Rain'" in warning for warning in products.warnings)


@pytest.mark.parametrize(("heading", "excluded"), [("Flag Name", [0]), ("Reason", [0, 2, 4])])
def test_a_flag_log_excludes_only_by_the_flags_that_mean_it(tmp_path, heading, excluded):
    """A reason is the user's own word for an exclusion, whatever it says."""
    rows = [
        f"U10\t{flag}\t2021-01-01 00:{2 * n}0\t2021-01-01 00:{2 * n + 1}0\t1"
        for n, flag in enumerate(["Icing", "Synthesized", "Tower shading"])
    ]
    text = "\n".join([f"Data Column\t{heading}\tStart Time\tEnd Time\tTime Steps", *rows])
    products = analyse(record(cup(10, wind(8))), dataset={"exclusions": saved(tmp_path, text)})
    assert flagged(products, "excluded") == excluded
    if heading == "Flag Name":
        notes = " ".join(products.notes)
        assert "applied as exclusions: Icing (1 row)." in notes
        assert "exclude nothing: Synthesized (1 row), Tower shading (1 row)." in notes
