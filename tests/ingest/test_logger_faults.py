"""Files as loggers fail, and the limits. The expected rows are those that were written."""

import gzip
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

from mastflow.ingest import faults
from mastflow.ingest.fast.reader import survey_fast
from mastflow.ingest.options import FastOptions
from mastflow.ingest.records import Piece, UnreadableFile
from mastflow.ingest.text import table as text_table
from mastflow.ingest.time.rate import clock_rate
from support.logger_files import (
    TOA5_HEAD,
    assert_holds,
    csv_lines,
    read_whole,
    sonic_rows,
    toa5_lines,
    write,
)

ROWS = sonic_rows()
LINES = toa5_lines(ROWS)


def reordered(lines):
    cells = [line.split(",") for line in lines]
    return [",".join([*c[:2], c[5], c[4], c[2], c[3], *c[6:]]) for c in cells]


def test_repeated_minutes_are_handed_on_in_file_order(tmp_path):
    rows = ROWS[:120] + ROWS[80:]
    whole = read_whole(write(tmp_path / "a", toa5_lines(rows)))
    assert_holds(whole, rows)
    assert whole.rate == 20
    assert "steps back" in whole.notes


def test_rows_written_twice_are_no_coarse_clock(tmp_path):
    rows = [row for row in ROWS for _ in range(2)]
    whole = read_whole(write(tmp_path / "a", toa5_lines(rows)))
    assert_holds(whole, rows)
    assert whole.rate == 20


def test_a_repeated_header(tmp_path):
    again = [TOA5_HEAD[0].replace("4711", "4712"), *TOA5_HEAD[1:]]
    whole = read_whole(write(tmp_path / "a", LINES[:90] + again + LINES[90:]))
    assert_holds(whole, ROWS)
    assert "header is repeated" in whole.notes
    assert "garbled" not in whole.notes


def test_columns_that_change_order(tmp_path):
    whole = read_whole(write(tmp_path / "a", LINES[:90] + reordered(TOA5_HEAD + LINES[90:])))
    assert_holds(whole, ROWS)
    assert "columns change" in whole.notes


@pytest.mark.parametrize("cut", range(1, 62, 3))
def test_a_cut_last_line_gives_no_wrong_value(tmp_path, cut):
    path = write(tmp_path / "a", csv_lines(ROWS), end="\n")
    path.write_bytes(path.read_bytes()[:-cut])
    whole = read_whole(path)
    for name, column in (("u", 1), ("v", 2), ("w", 3), ("temperature", 4)):
        values = whole.channels[name] - 273.15 * (name == "temperature")
        written = [row[column] for row in ROWS][: values.size]
        assert (np.isclose(values, written, rtol=0, atol=1e-9) | np.isnan(values)).all()
        assert np.isfinite(values).sum() >= 198


def test_a_complete_last_line_needs_no_line_end(tmp_path):
    (tmp_path / "a").write_text("\n".join(csv_lines(ROWS)))
    assert_holds(read_whole(tmp_path / "a"), ROWS)


@pytest.mark.parametrize("lines", [[], [""], TOA5_HEAD, TOA5_HEAD[:1], ["time,u,v,w"]])
def test_files_with_no_rows(tmp_path, lines):
    survey = survey_fast(write(tmp_path / "a", lines), FastOptions())
    assert (survey.pieces, survey.notes) == ((), ("the file has no rows",))


@pytest.mark.parametrize(
    "garble",
    [
        lambda line: line[:30],
        lambda line: line[:12],
        lambda line: line[17:],
        lambda line: line[:30] + line,
        lambda line: line[:40] + "\0" * 500 + line[40:],
        lambda line: 'ÿþ"\x7f',
    ],
)
@pytest.mark.parametrize("row", [0, 50])
def test_a_garbled_line_is_left_out(tmp_path, garble, row):
    lines = [garble(line) if n == row + 4 else line for n, line in enumerate(LINES)]
    whole = read_whole(write(tmp_path / "a", lines, encoding="latin-1"))
    assert_holds(whole, ROWS[:row] + ROWS[row + 1 :])
    assert "garbled" in whole.notes


def test_without_a_clock_a_garbled_line_keeps_its_place(tmp_path):
    lines = csv_lines(ROWS, "u,v,w,Ts", None)
    lines[51] = lines[51][:8]
    u = read_whole(write(tmp_path / "a", lines), rate=20).channels["u"]
    np.testing.assert_array_equal(u, [np.nan if n == 50 else r[1] for n, r in enumerate(ROWS)])


def test_a_cut_archive_gives_its_whole_lines(tmp_path):
    packed = gzip.compress(write(tmp_path / "a", LINES).read_bytes())
    (tmp_path / "b").write_bytes(packed[: len(packed) // 2])
    whole = read_whole(tmp_path / "b")
    assert whole.time.size > 50
    assert_holds(whole, ROWS[: whole.time.size])
    assert "cut short" in whole.notes


def test_stray_files_are_named(tmp_path):
    (tmp_path / "a").write_bytes(np.random.default_rng(2).bytes(5000))
    with pytest.raises(UnreadableFile, match="binary file"):
        read_whole(tmp_path / "a")
    with pytest.raises(UnreadableFile, match="no table"):
        read_whole(write(tmp_path / "b", ["Notes on the campaign, page", "3", *["of text"] * 20]))
    with pytest.raises(FileNotFoundError):
        read_whole(tmp_path / "absent")


def test_a_stated_rate_that_contradicts_the_clock(tmp_path):
    with pytest.raises(UnreadableFile, match="10 Hz, but its clock shows 20 Hz"):
        read_whole(write(tmp_path / "a", LINES), rate=10)


@pytest.mark.parametrize("rate", [10, 16, 20, 32, 60, 80, 3000])
@pytest.mark.parametrize("fault", ["none", "rounded", "jitter", "dropouts", "gap", "each tenth"])
def test_the_rate_in_spite_of_the_clock(rate, fault):
    random = np.random.default_rng(3)
    seconds = np.arange(6000) / rate
    seconds = {
        "none": seconds,
        "rounded": seconds.round(2 if rate < 100 else 4),
        "jitter": seconds + random.uniform(-0.3, 0.3, 6000) / rate,
        "dropouts": seconds[random.random(6000) > 0.2],
        "gap": seconds + 1000.123 * (seconds > seconds[2000]),
        "each tenth": seconds[np.arange(6000) % 10 > 0],
    }[fault]
    assert clock_rate(np.rint(seconds * 1e9).astype(np.int64)) == rate


def local_rows(start, hours, change, before, after):
    """Rows every 30 s of UTC, and the same with stamps that follow summer time."""
    rows = sonic_rows(hours * 120, 1 / 30, start)
    return rows, [(t + timedelta(hours=before if t < change else after), *v) for t, *v in rows]


@pytest.mark.parametrize(
    ("change", "before", "after"),
    [(datetime(2021, 3, 28, 1), 1, 2), (datetime(2021, 10, 31, 1), 2, 1)],
)
def test_summer_time(tmp_path, change, before, after):
    """The European Union changes its clocks at 01:00 UTC."""
    rows, local = local_rows(change - timedelta(hours=2), 4, change, before, after)
    assert_holds(
        read_whole(write(tmp_path / "a", toa5_lines(local)), timezone="Europe/Berlin"), rows
    )


def test_a_logger_that_keeps_no_summer_time_is_noticed(tmp_path):
    path = write(tmp_path / "a", toa5_lines(sonic_rows(start=datetime(2021, 3, 28, 2, 30))))
    with pytest.raises(UnreadableFile, match="fixed offset"):
        read_whole(path, timezone="Europe/Berlin")


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(text_table, "PIECE_BYTES", 8192)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_a_growing_file_keeps_its_pieces(tmp_path, end):
    rows = sonic_rows(1000)
    early = survey_fast(write(tmp_path / "a", toa5_lines(rows[:500]), end), FastOptions()).pieces
    path = write(tmp_path / "a", toa5_lines(rows), end)
    pieces = survey_fast(path, FastOptions()).pieces
    assert pieces[: len(early) - 1] == early[:-1]
    assert [piece.start for piece in pieces] == [0, *(piece.stop for piece in pieces[:-1])]
    assert all(b.first - a.last == 50_000_000 for a, b in pairwise(pieces))
    assert survey_fast(path, FastOptions(), early).pieces == pieces
    marked = Piece(0, pieces[0].stop, 1, 2)
    assert survey_fast(path, FastOptions(), [marked]).pieces == (marked, *pieces[1:])
    assert_holds(read_whole(path), rows)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("at", [*range(268, 284), 500])
def test_a_changed_header_holds_in_later_pieces(tmp_path, at):
    rows = sonic_rows(800)
    lines = toa5_lines(rows)
    assert_holds(
        read_whole(write(tmp_path / "a", lines[:at] + reordered(TOA5_HEAD + lines[at:]))), rows
    )


@pytest.mark.parametrize(
    ("lines", "limit"),
    [
        (["1" * (2 << 20)], "line of over 1 MiB"),
        ([*LINES, "1" * (2 << 20), *LINES[4:]], "line of over 1 MiB"),
        ([",".join(["1"] * 10_001)] * 3, "limit is 10000"),
    ],
)
def test_limits(tmp_path, lines, limit):
    with pytest.raises(UnreadableFile, match=limit):
        read_whole(write(tmp_path / "a", lines), rate=20)


def test_the_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(faults, "FREE_UNPACKED_BYTES", faults.MIB)
    (tmp_path / "a").write_bytes(gzip.compress(b"u\n" + b"1.5\n" * 1_000_000))
    with pytest.raises(UnreadableFile, match="unpacks to over"):
        read_whole(tmp_path / "a", rate=20)


def test_a_clean_file_imports_no_pandas(tmp_path):
    script = (
        "import sys, pathlib; from mastflow.ingest import options;"
        "from mastflow.ingest.fast import reader as fast;"
        "p, o = pathlib.Path(sys.argv[1]), options.FastOptions();"
        "list(fast.read_fast(p, o, fast.survey_fast(p, o).pieces[0]));"
        "sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, write(tmp_path / "a", LINES)], check=True)
