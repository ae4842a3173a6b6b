"""Which columns hold a table's clock, and in what form."""

import re
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import numpy as np

from ..faults import ContentError
from ..table import Clock, Header
from ..units import Unit, find_unit, split_units
from .stamps import fields_of, local_times, split_fields
from .zones import DAY, NO_TIME, SECOND, offset_name

CAMPBELL_EPOCH = 7305 * DAY
_SPREADSHEET_EPOCH = -25569 * DAY
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z?)")
_TIME_NAME = re.compile(
    r"(date|datum|fecha)?(time|zeit|temps|tiempo|hora)?(stamp|stempel)?"
    r"(utc|local|start|end|begin|ms|us|ns|s)?|(unix|epoch|posix|elapsed|utc)(time|seconds|ms)?"
    r"(stamp)?|sec(ond)?s?"
)
_HEADING_ZONE = re.compile(r"(?:UTC|GMT)[ _]?([+-]) ?(\d{1,2}(?::?\d\d|\.\d+)?)", re.IGNORECASE)
_PARTS = {
    "year": "year|yr|yyyy|yy",
    "month": "month|mon|mo|mm",
    "day": "day|dd|dy",
    "day_of_year": "doy|dayofyear|jday|julianday",
    "hour": "hour|hr|hh",
    "hour_minute": "hhmm|hourminute|hrmin|hourmin",
    "minute": "minute|min|mn|mi|mm",
    "second": "seconds?|secs?|ss",
    "millisecond": "milliseconds?|msec|ms",
}


def _word(name: str) -> str:
    return re.sub(r"[^a-z]", "", split_units(name)[0].lower())


def _cells(header: Header, index: int) -> list[str]:
    return [row[index] for row in header.sample if index < len(row) and row[index]]


def _mostly(header: Header, index: int, test: Callable[[str], object]) -> bool:
    cells = _cells(header, index)
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?", cell))


def _is_date(cell: str) -> bool:
    return bool(fields_of(cell) & {"day", "middle"})


def _is_time_of_day(cell: str) -> bool:
    return "hour" in fields_of(cell) and not _is_date(cell)


def _is_named_time(header: Header, index: int) -> bool:
    name = header.names[index]
    word = _word(name)
    if word == "t":  # Otherwise a temperature.
        units = header.columns[index].units or split_units(name)[1]
        return bool(find_unit(units, "time")) or (not units and index == 0 and _rises(header, 0))
    return len(word) > 2 and bool(_TIME_NAME.fullmatch(word))


def _numbers(header: Header, index: int) -> list[float]:
    return [float(cell.replace(",", ".")) for cell in _cells(header, index) if _is_number(cell)]


def _rises(header: Header, index: int) -> bool:
    """Whether a column's numbers rise in near-even steps. From zero, they may also repeat."""
    numbers = _numbers(header, index)
    steps = np.diff(numbers)
    steps = steps[steps != 0] if numbers[:1] == [0] else steps
    return bool(steps.size > 1 and steps.min() > 0 and steps.max() < 3 * steps.min())


def _holds_compact_dates(header: Header, index: int) -> bool:
    """Whether numbers such as 201907301200 are dates. As epoch seconds, most would not be."""
    texts = np.array([cell.encode() for cell in _cells(header, index)], dtype=np.bytes_)
    times = local_times(split_fields(texts), "dmy")
    this_era = (times != NO_TIME) & (times > -20 * 365 * DAY) & (times < 130 * 365 * DAY)
    return bool(texts.size and this_era.mean() > 0.8)


def find_clock(
    header: Header, column: str | int | None, key: str, units: str | None = None
) -> Clock | None:
    """The clock in `column`, or else the first that content and names show. `key` names it."""
    clock = _locate_clock(header, column, key, units)
    return _with_zone_of_heading(header, clock) if clock else None


def _with_zone_of_heading(header: Header, clock: Clock) -> Clock:
    """The clock with the zone of a heading such as `Time (UTC-07:00)`. Epoch counts stay UTC."""
    if clock.form == "count" and clock.utc:
        return clock
    columns = [header.columns[index] for index in clock.columns]
    heading = " ".join(f"{column.name} {column.units}" for column in columns).replace("−", "-")
    match = _HEADING_ZONE.search(heading)
    if not match:
        return clock
    sign, size = match.groups()
    zone = offset_name(float(sign + size) * 3600) if "." in size else sign + size
    is_zulu = any(cell.endswith("Z") for cell in _cells(header, clock.columns[0]))
    return replace(clock, utc=is_zulu, zone=zone)


def _locate_clock(
    header: Header, column: str | int | None, key: str, units: str | None
) -> Clock | None:
    if column is not None:
        index = header.require(column, key)
        if header.clock and index in header.clock.columns:
            return header.clock
        return _dated_text(header, index, True) or _undated(header, index, units) or _text(index)
    if header.clock:
        return header.clock
    indices = range(len(header.columns))
    named = [index for index in indices if _is_named_time(header, index)]
    for index in named + [index for index in indices if index not in named]:
        if clock := _dated_text(header, index, index in named):
            return clock
    if clock := _from_parts(header):
        return clock
    clocks = [_undated(header, index, units) for index in named]
    clocks += [
        Clock("time_of_day", (i,)) for i in indices[:3] if _mostly(header, i, _is_time_of_day)
    ]
    if found := sorted(filter(None, clocks), key=lambda clock: not clock.has_date):
        return found[0]
    return _text(named[0]) if named and _cells(header, named[0]) else None


def has_loose_dates(header: Header, clock: Clock) -> bool:
    """Whether the dates are such as 01/02/2024, in an order that the header does not state."""
    if header.date_order or clock.form != "text":
        return False
    return _mostly(header, clock.columns[0], lambda cell: "middle" in fields_of(cell))


def _text(index: int) -> Clock:
    return Clock("text", (index,))


def _dated_text(header: Header, index: int, is_named: bool) -> Clock | None:
    if _mostly(header, index, _is_number):
        if not ((is_named or index == 0) and _holds_compact_dates(header, index)):
            return None
    elif not _mostly(header, index, _is_date):
        return None
    cells = _cells(header, index)
    is_utc = "utc" in header.names[index].lower()
    if all(re.search(r"[ T]00:00(:00)?$", c) or "hour" not in fields_of(c) for c in cells):
        for other in (index + 1, index - 1, *range(len(header.columns))):
            if 0 <= other < len(header.columns) and _is_time_beside_date(header, other):
                is_utc = is_utc or "utc" in header.names[other].lower()
                return Clock("text", (index, other), is_utc)
        if parts := _time_parts(header):
            return Clock("text", (index, *parts.values()), is_utc, parts=tuple(parts))
    if all(_ISO.fullmatch(cell) for cell in cells):
        return Clock("iso", (index,), is_utc or cells[0].endswith("Z"))
    return Clock("text", (index,), is_utc)


def _is_time_beside_date(header: Header, index: int) -> bool:
    if _word(header.names[index]) in ("time", "hhmm", "hhmmss", "hrmin", "uhrzeit", "zeit"):
        return not _mostly(header, index, _is_date)
    return _mostly(header, index, _is_time_of_day)


def _time_parts(header: Header) -> dict[str, int]:
    """The columns of hour, minute and second, as far as they go."""
    words = [_word(name) for name in header.names]
    found = {}
    for part in ("hour", "minute", "second"):
        index = next((i for i, word in enumerate(words) if re.fullmatch(_PARTS[part], word)), None)
        if index is None:
            break
        found[part] = index
    return found


def _from_parts(header: Header) -> Clock | None:
    words = [_word(name).removesuffix("rtm") for name in header.names]
    found: dict[str, int] = {}
    for part, spelling in _PARTS.items():
        for index, word in enumerate(words):
            if re.fullmatch(spelling, word) and index not in found.values():
                found[part] = index
                break
    if "day" in found and "month" not in found:
        found["day_of_year"] = found.pop("day")
    if "year" not in found or not found.keys() & {"day", "day_of_year"}:
        return None
    if not found.keys() & {"hour", "hour_minute"}:
        times = [i for i in range(len(words)) if _is_time_beside_date(header, i)]
        if times and not _mostly(header, times[0], str.isdigit):
            raise ContentError("its times stand apart from year and day: join them in one column")
        if times:
            found["hour_minute"] = times[0]
    return Clock("parts", tuple(found.values()), parts=tuple(found))


def _count_unit(header: Header, index: int, units: str | None) -> Unit | None:
    name = header.names[index]
    ending = re.search(r"(?:time|stamp)(ms|us)$|((?:milli|micro|m)?sec(?:ond)?s?)$", _word(name))
    in_name = split_units(name)[1] or (ending and (ending[1] or ending[2]))
    return find_unit(units or header.columns[index].units or in_name or "", "time")


def check_elapsed_units(header: Header, clock: Clock, units: str | None, notes: list[str]) -> None:
    """A count of no stated units is in seconds, unless that would be too slow for a fast record."""
    index = clock.columns[0]
    if clock.form != "elapsed" or _count_unit(header, index, units):
        return
    steps = np.diff(_numbers(header, index))
    if steps.size and (step := np.median(steps)) >= 2:
        raise ContentError(
            f"its clock states no units and counts in steps of {step:g}; "
            'set `units.time`, such as to "ms"'
        )
    notes.append("the clock states no units, so seconds were taken (`units.time` sets them)")


def _undated(header: Header, index: int, units: str | None) -> Clock | None:
    """A count since an epoch or since the file's start, or a time of day."""
    if _mostly(header, index, _is_time_of_day):
        return Clock("time_of_day", (index,))
    if not _mostly(header, index, _is_number):
        return None
    numbers = _numbers(header, index)
    size = median(numbers)
    words = [_word(name) for name in header.names]
    if "nanoseconds" in words and size > 1e8:
        columns = (index, words.index("nanoseconds"))
        if header.is_campbell:
            return Clock("count", columns, origin=CAMPBELL_EPOCH)
        return Clock("count", columns, utc=True)
    unit = _count_unit(header, index, units)
    for scale in (unit.scale,) if unit else (1, 1e-3, 1e-6, 1 / SECOND):
        if 3e8 < size * scale < 4.2e9:
            return Clock("count", (index,), utc=True, scale=scale)
    steps = np.abs(np.diff(numbers))
    is_days = "date" in words[index] or "stamp" in words[index] or not (steps > 1e-4).any()
    if not unit and 25569 < size < 73050 and is_days:
        return Clock("count", (index,), scale=86400, origin=_SPREADSHEET_EPOCH)
    return Clock("elapsed", (index,), scale=unit.scale if unit else 1)
