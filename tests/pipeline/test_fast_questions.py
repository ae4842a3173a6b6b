"""What `init` takes a file for, fast or averaged, and what it must ask."""

from datetime import datetime, timedelta

import pytest

from mastflow.pipeline.tools.detection.datasets import detect
from support.logger_files import csv_lines, sonic_rows, tob1_bytes, write
from support.sonic import mastflow

ROWS = sonic_rows()


def counting(names, step, values=lambda row: row[1:]):
    rows = (",".join(map(str, (round(n * step, 9), *values(row)))) for n, row in enumerate(ROWS))
    return [names, *rows] if names else list(rows)


def speed_and_vane(row):
    return row[1], round(row[4] * 10)


CASES = {
    "seconds": (counting("time,u,v,w,T", 0.05), "sonic", {"height"}),
    "row numbers": (counting("time,u,v,w,T", 1), "sonic", {"height", "rate"}),
    "milliseconds": (counting("time,u,v,w,T", 50), "sonic", {"height", "rate"}),
    "hours": (counting("time,u,v,w,T", 1 / 36000), "sonic", {"height", "rate"}),
    "an unnamed clock": (counting("", 0.1), "sonic", {"height", "columns"}),
    "a hot wire": (counting("t (ms),U", 0.5, lambda r: r[1:2]), "sonic", {"height", "instrument"}),
    "centimetres": (
        counting("t (s),u,v,w", 0.1, lambda row: [round(100 * x) for x in row[1:4]]),
        "sonic",
        {"height", "units"},
    ),
    "one number or two": (
        [f"{row[1]:.3f}".replace(".", ",") for row in ROWS],
        "sonic",
        {"height", "rate", "decimal"},
    ),
    "components or probes": (
        counting("t (s),u1,u2,u3", 0.1, lambda row: (row[1], row[2], abs(row[3]))),
        "sonic",
        {"height", "columns"},
    ),
    "a fast cup and vane": (counting("t (s),WS,WD", 0.1, speed_and_vane), "sonic", {"height"}),
    "minutes from an unknown time": (
        counting("time (min),WS80m,WD80m", 10, speed_and_vane),
        "mast",
        {"time_origin"},
    ),
    "bare counts from an unknown time": (
        counting("time,WS80m,WD80m", 1, speed_and_vane),
        "mast",
        {"time_origin", "units"},
    ),
    "a cup and vane at 1 Hz": (
        csv_lines([(r[0], *speed_and_vane(r)) for r in sonic_rows(rate=1)], "time,WS80m,WD80m"),
        "mast",
        set(),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_kind_and_the_questions(tmp_path, case):
    lines, kind, keys = CASES[case]
    detection = detect([write(tmp_path / "run.csv", lines)])
    (table,) = getattr(detection, kind)
    assert {question.key for question in detection.needed(table["name"])} == keys


def test_an_unread_clock_does_not_make_a_sonic(tmp_path):
    lines = [f"w{n:02}d3y2023h00,{row[1]}" for n, row in enumerate(ROWS)]
    path = write(tmp_path / "a.csv", ["when,WindSpeed", *lines])
    detection = detect([path])
    assert not detection.sonic
    needed = {
        question.key: question.why for question in detection.needed(detection.mast[0]["name"])
    }
    assert "`time_format`" in needed["time_columns"]


@pytest.mark.parametrize("strays", [1, 60])
def test_stray_stamps_do_not_change_the_block_length(tmp_path, strays):
    rows = sonic_rows(1200, 4, datetime(2024, 6, 1, 12))
    early = [(datetime(1990, 1, 2) + timedelta(seconds=n / 4), 1, 1, 1, 1) for n in range(strays)]
    (tmp_path / "a.dat").write_bytes(tob1_bytes(early + rows))
    write(tmp_path / "b.csv", csv_lines(early + rows))
    tables = detect([tmp_path]).sonic
    assert [table["processing"] for table in tables] == [{"block_minutes": 5}] * 2


@pytest.mark.parametrize(
    ("step", "keys", "stops"),
    [
        (0.1, "height = 0.05", True),
        (0.1, "height = 0.05\nrate = 10000", False),
        (0.1, "height = 10", False),
        (0.001, "height = 10", True),
        (0.001, 'height = 10\ninstrument = "hot_wire"', False),
    ],
)
def test_a_guessed_rate_must_suit_the_height(tmp_path, step, keys, stops):
    write(tmp_path / "a.csv", counting("time,u,v,w,T", step))
    site = '[site]\nname = "x"\nstrict = true\n[processing]\nblock_minutes = "file"\n'
    (tmp_path / "site.toml").write_text(f'{site}[[sonic]]\nname = "a"\nfiles = "a.csv"\n{keys}\n')
    done = mastflow("run", "site.toml", "--direct", "--no-report", cwd=tmp_path)
    assert ("unlikely at a height" in done.stderr, done.returncode != 0) == (stops, stops)
