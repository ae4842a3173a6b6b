"""Clocks that count: in what units, and from what origin."""

import re
from datetime import UTC, datetime

import numpy as np

from ..facts import assumption, doubt
from ..faults import ContentError
from ..options import ReadOptions
from ..table import Clock, Header
from ..units import Floats, Unit, find_unit, split_units
from .first_rows import mean_step, numbers_of, word_of
from .stamps import NO_OFFSET, fields_of, local_times, split_fields
from .zones import DAY, NO_TIME, SECOND, Times, nanoseconds

CAMPBELL_EPOCH = 7305 * DAY
_DAY_SECONDS = 86_400
# Each named origin in ns from 1970, the seconds in its usual unit, and whether it counts in UTC.
_ORIGINS = {
    "unix": (0, 1, True),
    "labview": (-24_107 * DAY, 1, True),
    "excel": (-25_569 * DAY, _DAY_SECONDS, False),
    "matlab": (-719_529 * DAY, _DAY_SECONDS, False),
    "julian": (-2_440_587 * DAY - DAY // 2, _DAY_SECONDS, True),
    "modified_julian": (-40_587 * DAY, _DAY_SECONDS, True),
}
_DAY_COUNTS = {"excel": "a spreadsheet's days", "matlab": "MATLAB's days", "julian": "Julian dates"}
_UNIX_SECONDS = (3e8, 4.2e9)  # The years 1979 to 2103.
_UNIX_2060 = 2.84e9  # LabVIEW's count from 1904 has been above this since 1994.
_SINCE = re.compile(r"([a-z]+)[ _]since[ _]([^()\[\]]+)", re.IGNORECASE)
_UNIT_ENDING = re.compile(
    r"(?:time|stamp)([mun]s)$|((?:milli|micro|nano|m)?sec(?:ond)?s?|millis|micros|days|hours)$"
)
# Steps that are a usual averaging period in days, and no usual sampling interval in seconds.
_PERIODS = np.array([10, 15, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600]) / _DAY_SECONDS


def count_unit(header: Header, index: int, options: ReadOptions) -> Unit | None:
    """The unit of a count, from the site file, the row of units or the column's name."""
    column = header.columns[index]
    ending = _UNIT_ENDING.search(word_of(column.name))
    in_name = split_units(column.name)[1] or (ending and (ending[1] or ending[2])) or ""
    since = _SINCE.search(f"[{column.units}] {column.name}")
    for text in (options.time_units, since and since[1], column.units, in_name):
        unit = find_unit(text, "time") if text else None
        if unit:
            return unit
    return None


def counting_clock(header: Header, index: int, options: ReadOptions) -> Clock:
    """The clock in a column of numbers: dated if its origin is given, stated or plain by size."""
    unit = count_unit(header, index, options)
    if options.time_origin is not None:
        return _from_given_origin(header, index, unit, options.time_origin)
    return (
        _from_stated_origin(header, index, unit)
        or _from_1970(header, index, unit)
        or _in_days(header, index, unit)
        or Clock("elapsed", (index,), scale=unit.scale if unit else 1, is_bare=unit is None)
    )


def _from_given_origin(
    header: Header, index: int, unit: Unit | None, origin: datetime | str
) -> Clock:
    notes: tuple[str, ...] = ()
    if isinstance(origin, str):
        start, scale, is_utc = _ORIGINS[origin]
    else:
        is_utc = origin.tzinfo is not None
        start = nanoseconds(origin.astimezone(UTC).replace(tzinfo=None) if is_utc else origin)
        scale = _DAY_SECONDS if _is_a_period_in_days(numbers_of(header, index)) else 1
        if unit is None and scale == 1 and not mean_step(numbers_of(header, index)) < 0.2:
            text = "the clock states no units, so seconds were taken"
            notes = (doubt("units", text, '{ time = "s" }'),)
    seconds = unit.scale if unit else scale
    return Clock("count", (index,), utc=is_utc, scale=seconds, origin=start, notes=notes)


def _from_stated_origin(header: Header, index: int, unit: Unit | None) -> Clock | None:
    """As in `hours since 1900-01-01`."""
    column = header.columns[index]
    since = _SINCE.search(f"[{column.units}] {column.name}")
    if not (since and unit):
        return None
    written = re.sub(r"^(\d{4})$", r"\1-01-01", since[2].strip())
    if not fields_of(written) & {"day", "middle"}:
        return None  # Such as `seconds since start`.
    fields = split_fields(np.array([written.encode()]))
    start, other = (int(local_times(fields, order)[0]) for order in ("dmy", "mdy"))
    if start == NO_TIME or start != other:
        raise ContentError(f"its clock's origin {written!r} cannot be read; set `time_origin`")
    offset = int(fields["offset"][0])
    if offset == NO_OFFSET:
        return Clock("count", (index,), utc=start == 0, scale=unit.scale, origin=start)
    return Clock("count", (index,), utc=True, scale=unit.scale, origin=start - offset * SECOND)


def _from_1970(header: Header, index: int, unit: Unit | None) -> Clock | None:
    size = float(np.median(numbers_of(header, index)))
    words = [word_of(name) for name in header.names]
    if "nanoseconds" in words and words[index] != "nanoseconds" and size > 1e8:
        columns = (index, words.index("nanoseconds"))
        # A TOB1 file that was turned into plain text keeps these names, and its origin of 1990.
        if header.is_campbell or header.names[index : index + 2] == ("SECONDS", "NANOSECONDS"):
            return Clock("count", columns, origin=CAMPBELL_EPOCH)
        return Clock("count", columns, utc=True)
    for scale in (unit.scale,) if unit else (1, 1e-3, 1e-6, 1e-9):
        if scale > 1 or not _UNIX_SECONDS[0] < size * scale < _UNIX_SECONDS[1]:
            continue
        if size * scale < _UNIX_2060:
            return Clock("count", (index,), utc=True, scale=scale)
        text = "counted from 1970, its times lie after 2060, so LabVIEW's origin of 1904 was taken"
        notes = (doubt("time_origin", text, '"labview"'),)
        origin = _ORIGINS["labview"][0]
        return Clock("count", (index,), utc=True, scale=scale, origin=origin, notes=notes)
    return None


def _in_days(header: Header, index: int, unit: Unit | None) -> Clock | None:
    """A count of days whose size puts it in the years 1970 to 2100 from a well-known origin."""
    numbers, word = numbers_of(header, index), word_of(header.names[index])
    if not (unit.scale == _DAY_SECONDS if unit else _steps_are_days(numbers, word)):
        return None
    for name in ("modified_julian",) if "mjd" in word else _DAY_COUNTS:
        origin, _, is_utc = _ORIGINS[name]
        if 0 < np.median(numbers) + origin / DAY < 47_481:
            text = f"the clock was read as {_DAY_COUNTS.get(name, 'modified Julian dates')}"
            notes = (assumption("time_origin", text, f'"{name}"'),)
            return Clock("count", (index,), is_utc, _DAY_SECONDS, origin, notes=notes)
    return None


def _steps_are_days(numbers: Floats, word: str) -> bool:
    """Whether bare numbers count days. Seconds of the day have the same size as a spreadsheet's."""
    step = mean_step(numbers)
    if not step > 1e-4 or _is_a_period_in_days(numbers):
        return True
    is_whole_hours = abs(step * 24 - round(step * 24)) < 0.01 and step > 0.04
    return is_whole_hours and ("date" in word or "stamp" in word or "jd" in word)


def _is_a_period_in_days(numbers: Floats) -> bool:
    return bool(np.any(np.abs(mean_step(numbers) / _PERIODS - 1) < 0.01))


def count_to_nanoseconds(count: Floats, scale: float, origin: int = 0) -> Times:
    """`origin` plus `count` units of `scale` s, without the noise of the count's last bits."""
    with np.errstate(over="ignore"):
        seconds = count * scale
    valid = np.abs(seconds + origin / SECOND) < 7e9
    whole_origin, rest = divmod(origin, SECOND)
    whole = np.floor(np.where(valid, seconds, -whole_origin))
    largest = float(np.abs(whole[valid]).max(initial=0))
    grain = 10**6 if scale >= 3600 and largest > 1e6 else 1000 if largest > 1e6 else 1
    fraction = np.rint(np.where(valid, seconds - whole, 0) * (SECOND / grain)).astype(np.int64)
    time = (whole.astype(np.int64) + whole_origin) * SECOND + rest + fraction * grain
    return np.where(valid, time, NO_TIME)


def count_times(clock: Clock, columns: list[Floats]) -> Times:
    """The times of a dated count, to which a second column may add nanoseconds."""
    count = columns[0]
    time = count_to_nanoseconds(count, clock.scale, clock.origin)
    valid = (time != NO_TIME) & (count != -9999)
    if clock.origin in (0, CAMPBELL_EPOCH):  # Loggers write 0 until their clock is set.
        valid &= count > 0
    if len(columns) == 2:
        valid &= (columns[1] >= 0) & (columns[1] < SECOND)
        time = time + np.where(valid, columns[1], 0).astype(np.int64)
    if clock.scale >= 3600:
        time[valid] = _on_whole_minutes(time[valid])
    return np.where(valid, time, NO_TIME)


def _on_whole_minutes(time: Times) -> Times:
    """Averaged records back on their minutes: five decimals of a day are up to 0.4 s off."""
    minute = 60 * SECOND
    rounded = (time + minute // 2) // minute * minute
    if time.size > 1 and np.median(np.abs(np.diff(time))) > 0.9 * minute:
        return np.where(np.abs(time - rounded) < 5 * SECOND, rounded, time)
    return time
