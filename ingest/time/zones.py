"""Time zones: their spellings, and local times to UTC across the changes of summer time.

A file that lies wholly within autumn's repeated hour is put in its first pass, with a note.
"""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError

Times = NDArray[np.int64]
SECOND = 10**9
DAY = 86_400 * SECOND
NO_TIME = np.iinfo(np.int64).min
_QUARTER_HOUR = 900 * SECOND
_EPOCH = datetime(1970, 1, 1)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)


@lru_cache(maxsize=64)
def parse_zone(text: str) -> tzinfo:
    """The zone of `+01:00`, `UTC-5` or `Europe/Berlin`; ValueError for anything else."""
    text = text.strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"{text!r} is no time zone: give an offset such as '+01:00' "
            "or an IANA name such as 'Europe/Berlin'"
        ) from None


def offset_name(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


def nanoseconds(naive: datetime) -> int:
    return (naive - _EPOCH) // timedelta(microseconds=1) * 1000


def _naive(time: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time // 1000)


def _offset(zone: tzinfo, local: int, fold: int = 0) -> int:
    offset = zone.utcoffset(_naive(local).replace(fold=fold)) or timedelta()
    return round(offset.total_seconds()) * SECOND


def standard_offset(zone: tzinfo, time: int) -> int:
    """The zone's offset in s outside summer time, around `time`."""
    return min(_offset(zone, time + days * DAY) for days in (0, 120, 240)) // SECOND


def to_utc(local: Times, zone: tzinfo, notes: list[str]) -> Times:
    """Local times in file order to UTC. Their order tells the two passes of a repeated hour."""
    if isinstance(zone, timezone) or not local.size:
        offset = _offset(zone, 0)
        return local - offset if offset else local
    days, day_of = np.unique(local // DAY, return_inverse=True)
    at_start = np.array([_offset(zone, int(day) * DAY - 1) for day in days])
    at_end = np.array([_offset(zone, int(day + 1) * DAY, fold=1) for day in days])
    offsets = at_start[day_of]
    for changing in np.flatnonzero(at_start != at_end):
        rows = np.flatnonzero(day_of == changing)
        offsets[rows] = _offsets_on_day_of_change(local[rows], zone, notes)
    return np.asarray(local - offsets)


def _offsets_on_day_of_change(local: Times, zone: tzinfo, notes: list[str]) -> Times:
    quarters, quarter_of = np.unique(local // _QUARTER_HOUR, return_inverse=True)
    before, after = (
        np.array([_offset(zone, int(q) * _QUARTER_HOUR, fold) for q in quarters])[quarter_of]
        for fold in (0, 1)
    )
    skipped = np.unique(local[before < after])
    if skipped.size > 1:  # One is allowed: the stamp that closes the last period of winter time.
        raise ContentError(
            f"it holds the time {_naive(int(skipped[1]))}, which {zone} skips, so the logger keeps "
            "no summer time; set `timezone` to a fixed offset such as '+01:00'"
        )
    twice = np.flatnonzero(before > after)
    if twice.size:
        second_pass = twice[_start_of_second_pass(local, twice, notes) :]
        before[second_pass] = after[second_pass]
    return np.asarray(before)


def _start_of_second_pass(local: Times, twice: NDArray[np.intp], notes: list[str]) -> int:
    steps = np.diff(local[twice])
    if steps.size and steps.min() < -_QUARTER_HOUR:
        notes.append("summer time ends: the repeated hour was told apart by the order of the rows")
        return int(steps.argmin()) + 1
    if twice.size == 2 and steps[0] == 0:  # Hourly records.
        return 1
    comes_from_before, runs_on = twice[0] > 0, twice[-1] < local.size - 1
    if comes_from_before == runs_on:
        notes.append(
            "summer time ends, and the rows do not tell which pass of the repeated hour they are: "
            "the first was taken; if the logger keeps no summer time, set `timezone` to an offset"
        )
    return 0 if runs_on and not comes_from_before else twice.size
