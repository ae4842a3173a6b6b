"""Properties of the parsers: cut and altered files neither crash them nor make them invent."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mastflow.ingest.records import UnreadableFile
from support.fuzzing import FAST, MAST, TIMES, UNDATED, WRITTEN, outcomes, sound_files
from support.logger_files import mast, read_whole

pytestmark = pytest.mark.slow

places = st.integers(0, 10_000)
splices = st.tuples(places, st.integers(0, 30), st.binary(max_size=6))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "file"


def outcome(read, path, content):
    """The record, or None. A refusal must be one that was foreseen."""
    path.write_bytes(content)
    try:
        return read(path)
    except UnreadableFile as error:
        assert error.__cause__ is None, error
        return None


@pytest.mark.parametrize("name", sound_files())
def test_a_damaged_file_is_read_or_refused_by_name(path, name):
    """benchmarks/fuzz.py tries many more seeds, and times them."""
    assert outcomes(name, None, path) == ["read", "read"]
    for seed in range(25):
        outcomes(name, seed, path)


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
    content = FAST[form][:start] + spliced(FAST[form][start:], *splice)
    # These make it a file of another format, and a broken one.
    assume(not content.startswith((b"\x1f\x8b", b"\x93NUMPY", b"TDSm", b"MATLAB", b"\x89HDF")))
    whole = outcome(read_whole, path, content)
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
