"""Properties of the parsers: cut and altered files neither crash them nor make them invent."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mastflow.ingest.records import UnreadableFile
from support import mast_files
from support.logger_files import (
    csv_lines,
    mast,
    nanoseconds,
    read_whole,
    sonic_rows,
    toa5_lines,
    tob1_bytes,
    tob3_bytes,
)
from support.serial_lines import lvm_lines, mat_bytes, metek, npy_bytes, stamp, windmaster

ROWS = sonic_rows(60)
TIMES = nanoseconds([row[0] for row in ROWS])
WRITTEN = np.array([row[1:] for row in ROWS])


def text(lines):
    return "".join(line + "\r\n" for line in lines).encode()


DAY_FIRST = csv_lines(ROWS, stamp=lambda time: f"{time:%d/%m/%Y %H:%M:%S.%f}")
FAST = {
    "toa5": text(toa5_lines(ROWS)),
    "semicolons": text(DAY_FIRST).replace(b",", b";").replace(b".", b","),
    "utf-16": text(csv_lines(ROWS)).decode().encode("utf-16"),
    "gzip": gzip.compress(text(toa5_lines(ROWS)), mtime=0),
    "tob1": tob1_bytes(ROWS),
    "tob3": tob3_bytes(ROWS),
    "framed": text(f"{stamp(row)} {windmaster(row)}" for row in ROWS),
    "tagged": text(
        "{} u={:+.3f} v={:+.3f} w={:+.3f} T={:.3f}".format(stamp(r), *r[1:]) for r in ROWS
    ),
    "lvm": text(lvm_lines(ROWS, segment=20)),
    "parts": text(csv_lines(ROWS, "a,b,e,f,u,v,w,Ts", lambda time: f"{time:%Y,%j,%H%M,%S.%f}")),
    "npy": npy_bytes(np.rec.fromarrays([TIMES.view("M8[ns]"), *WRITTEN.T], names="time,u,v,w,Ts")),
}
UNDATED = {
    "metek": text(map(metek, ROWS)),
    "gill": text(map(windmaster, ROWS)),
    "hhmmss": text(csv_lines(ROWS, stamp=lambda time: f"{time:%H%M%S.%f}")),
    "minutes": text(csv_lines(ROWS, stamp=lambda time: f"{time:%M:%S.%f}")),
    "mat": mat_bytes(dict(zip("uvw", WRITTEN.T, strict=False))),
}
MAST = {
    "text": text(csv_lines(sonic_rows(60, 1 / 600), "time,ws10m,wd10m,ws20m,T2m")),
    "days": text(
        ["Zone: x", "tz=+1", "time,ws10m", *(f"{45000 + n / 144},5.1" for n in range(60))]
    ),
    "wasp": b"Title\n55.0 14.0 100.0\n2 1.0 0.0\n25 75\n1.0 400 200\n2.0 600 800\n",
    "nrg": b"NRG Export Service\nTime Zone:\tUTC-5:00\nChannel:\t2\nHeight:\t85.00\n\nData\n"
    b"Timestamp\tCh2_Anem_85.00m_S_Avg_m/s\n2022-03-17 00:00:00\t5.1\n2022-03-17 00:10:00\t5.2\n",
}
for layout in ("windcube", "windcube_v1", "zephir", "triton", "symphonie", "station_with_a_legend"):
    MAST[layout] = text(getattr(mast_files, layout)()[:-135])
places = st.integers(0, 10_000)
splices = st.tuples(places, st.integers(0, 30), st.binary(max_size=6))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "file"


READ_BY_LIBRARIES = (b"\x1f\x8b", b"MATLAB", b"\x89HDF", b"CDF", b"PAR1", b"PK")


def outcome(read, path, content):
    """The record, or None. A refusal must be one that was foreseen, or a decoder's own."""
    path.write_bytes(content)
    try:
        return read(path)
    except UnreadableFile as error:
        assert error.__cause__ is None or content.startswith(READ_BY_LIBRARIES), error
        return None


def spliced(content, place, length, insert):
    place %= len(content)
    return content[:place] + insert + content[place + length :]


def foreign_rows(whole):
    """How many rows hold a time or a wind that was not written so."""
    known = np.isin(whole.time, TIMES)
    written = WRITTEN[np.searchsorted(TIMES, whole.time[known]), 0]
    return int((~known).sum() + (np.abs(whole.channels["u"][known] - written) > 1e-5).sum())


@pytest.mark.parametrize("form", FAST)
@settings(max_examples=60)
@given(places)
def test_a_cut_file_gives_only_what_was_written(path, form, place):
    whole = outcome(read_whole, path, FAST[form][: place % len(FAST[form])])
    if whole is not None:
        count = whole.time.size
        np.testing.assert_array_equal(whole.time, TIMES[:count])
        for column, values in enumerate(whole.channels.values()):
            error = np.abs(values - 273.15 * (column == 3) - WRITTEN[:count, column])
            assert not (error > 1e-5).any()


@pytest.mark.parametrize("form", ["toa5", "semicolons", "framed", "tagged"])
@settings(max_examples=100)
@given(splices)
def test_damage_to_text_stays_in_its_lines(path, form, splice):
    start = len(FAST[form]) - len(b"".join(FAST[form].splitlines(keepends=True)[-60:]))
    whole = outcome(read_whole, path, FAST[form][:start] + spliced(FAST[form][start:], *splice))
    assert 57 <= whole.time.size <= 60
    assert foreign_rows(whole) <= 1


@pytest.mark.parametrize("form", FAST)
@settings(max_examples=60)
@given(st.lists(splices, min_size=1, max_size=3))
def test_an_altered_file_is_read_or_refused(path, form, changes):
    content = FAST[form]
    for change in changes:
        content = spliced(content, *change)
    whole = outcome(read_whole, path, content)
    assert whole is None or whole.channels["u"].size <= 60 + len(changes)


@pytest.mark.parametrize("form", UNDATED)
@settings(max_examples=60)
@given(splices, places)
def test_an_altered_file_with_no_dates_is_read_or_refused(path, form, splice, end):
    content = spliced(UNDATED[form], *splice)[:end]
    whole = outcome(lambda path: read_whole(path, rate=20), path, content)
    if whole is not None and form == "gill":  # A checksum lets no altered value through.
        u = whole.channels["u"]
        assert np.isin(u[~np.isnan(u)], WRITTEN[:, 0]).all()


@pytest.mark.parametrize("form", MAST)
@settings(max_examples=60)
@given(splices, places)
def test_an_altered_mast_file_is_read_or_refused(path, form, splice, end):
    record = outcome(mast, path, spliced(MAST[form], *splice)[:end])
    if record is not None:
        assert record.time.size <= MAST[form].count(b"\n")
        assert all(values.size == record.time.size for values in record.values.values())
