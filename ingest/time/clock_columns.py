"""Which columns hold a table's clock, and in what form."""

import re
from dataclasses import replace

import numpy as np

from ..options import DateOrder, ReadOptions
from ..table import Clock, Header
from ..units import find_unit, split_units
from .candidates import unnamed_parts
from .counts import count_unit, counting_clock
from .first_rows import (
    cells_of,
    is_date,
    is_number,
    is_time_of_day,
    mean_step,
    mostly,
    never_falls,
    numbers_of,
    repeats_serial_dates,
    rises,
    word_of,
)
from .parts import clock_of_parts, is_time_beside_date, named_parts, time_parts
from .stamps import fields_of, local_times, split_fields
from .stated_zones import zone_in_heading
from .zones import DAY, NO_TIME

_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z?)")
_TIME_NAME = re.compile(
    r"(date|datum|fecha)?(time|zeit|temps|tiempo|tempo|hora)?(stamp|stempel)?"
    r"(utc|gmt|local|start|end|begin|ms|us|ns|s|days|hours)?"
    r"|(unix|epoch|posix|elapsed|utc|matlab|excel|serial|arrival|rel(ative)?|sample|pc)"
    r"(time|date|seconds|ms)?(stamp)?"
    r"|sec(ond)?s?|millis|datenum|m?jd|juliandate|messdatum|(yyyymmdd)?(hh(mm(ss)?)?)?"
)
_DAY, _MONTH, _YEAR = "(dd?|tt|jj|day)", "(mm?|month)", "(yy|yyyy|jj|jjjj|aa|aaaa|year)"
_SPELLED_ORDERS: dict[DateOrder, re.Pattern[str]] = {
    "dmy": re.compile(rf"(?<![a-z]){_DAY}[-/._]{_MONTH}[-/._]{_YEAR}(?![a-z])", re.IGNORECASE),
    "mdy": re.compile(rf"(?<![a-z]){_MONTH}[-/._]{_DAY}[-/._]{_YEAR}(?![a-z])", re.IGNORECASE),
    "ymd": re.compile(rf"(?<![a-z]){_YEAR}[-/._]{_MONTH}[-/._]{_DAY}(?![a-z])", re.IGNORECASE),
}
_NO_KEYS = ReadOptions()


def find_clock(
    header: Header, column: str | int | None, key: str, options: ReadOptions = _NO_KEYS
) -> Clock | None:
    """The clock in `column`, or else the first that names and content show. `key` names it."""
    if options.time_columns:
        given = options.time_columns.items()
        parts: dict[str, int] = {part: header.require(name, "time_columns") for part, name in given}
        clock: Clock | None = clock_of_parts(parts)
    elif column is not None:
        clock = _in_column(header, header.require(column, key), options)
    else:
        clock = header.clock or _by_names(header, options) or _by_values(header, options)
    return with_zone_of_heading(header, clock) if clock else None


def has_loose_dates(header: Header, clock: Clock) -> bool:
    """Whether the dates are such as 01/02/2024, in an order that the header does not state."""
    if header.date_order or clock.form != "text":
        return False
    return mostly(header, clock.columns[0], lambda cell: "middle" in fields_of(cell))


def dated_clock_in(header: Header, index: int, options: ReadOptions) -> Clock | None:
    """The clock whose dates the column may hold, as text or as a count, whatever its name."""
    if not mostly(header, index, is_number):
        return _dated_text(header, index, options)
    if not never_falls(header, index) and np.ptp(numbers_of(header, index)):
        return None
    clock = _dated_text(header, index, options)
    if clock is None and never_falls(header, index):
        clock = _unnamed_count(header, index, _NO_KEYS)
    return clock if clock and clock.has_date else None


def spelled_date_order(header: Header, clock: Clock) -> DateOrder | None:
    """The order in a form such as `dd.mm.yyyy`, in the clock's heading or else above the table."""
    columns = [header.columns[index] for index in clock.columns]
    heading = " ".join(f"{column.name} {column.units}" for column in columns)
    for text in (heading, "\n".join(header.title)):
        orders = [order for order, form in _SPELLED_ORDERS.items() if form.search(text)]
        if orders:
            return orders[0] if len(orders) == 1 else None
    return None


def _in_column(header: Header, index: int, options: ReadOptions) -> Clock:
    if header.clock and index in header.clock.columns:
        return header.clock
    clock = _dated_text(header, index, options) or _undated(header, index, options)
    return clock or Clock("text", (index,))


def _by_names(header: Header, options: ReadOptions) -> Clock | None:
    """A clock in a column that is named as one, or whose text can be nothing else."""
    indices = range(len(header.columns))
    named = [index for index in indices if _is_named_time(header, index)]
    for index in named + [index for index in indices if index not in named]:
        is_candidate = index in named or index == 0 or not mostly(header, index, is_number)
        clock = _dated_text(header, index, options) if is_candidate else None
        if clock:
            return clock
    clock = named_parts(header)
    if clock:
        return clock
    parts = time_parts(header) or time_parts(header, ("minute", "second"))
    clocks = [Clock("time_of_day", tuple(parts.values()))] if "second" in parts else []
    clocks += filter(None, (_undated(header, index, options) for index in named))
    clocks += [Clock("time_of_day", (i,)) for i in indices[:3] if mostly(header, i, is_time_of_day)]
    found = sorted(clocks, key=lambda clock: not clock.has_date)
    if found:
        return found[0]
    return Clock("text", (named[0],)) if named and cells_of(header, named[0]) else None


def _by_values(header: Header, options: ReadOptions) -> Clock | None:
    """A clock in columns of numbers whose names, if they have any, do not tell."""
    clock = unnamed_parts(header)
    width = len(header.columns)
    candidates = sorted({0, 1, min(2, width - 1), width - 1}) if width > 1 else []
    for index in candidates:
        if clock is None and never_falls(header, index) and mostly(header, index, is_number):
            if count_unit(header, index, _NO_KEYS):
                return counting_clock(header, index, options)
            clock = _dated_text(header, index, options) or _unnamed_count(header, index, options)
    return replace(clock, is_by_values=True) if clock else None


def _unnamed_count(header: Header, index: int, options: ReadOptions) -> Clock | None:
    """A rising column is a clock if it has the size of a date, or comes first and is no counter."""
    if re.search(r"rec|row|index|count|scan|id$", word_of(header.names[index])):
        return None
    numbers, clock = numbers_of(header, index), counting_clock(header, index, options)
    if options.time_origin is not None or options.time_units:
        return clock
    if clock.has_date:
        return clock if mean_step(numbers) * clock.scale <= 86_400 else None
    is_counter = not np.any(numbers % 1) and mean_step(numbers) == 1
    is_rising = rises(header, index) or _rises_from_zero(header, index)
    return clock if index == 0 and is_rising and not is_counter else None


def _is_named_time(header: Header, index: int) -> bool:
    name = header.names[index]
    word = word_of(re.split("[ _(]since[ _]", name)[0])
    if word == "t":  # Otherwise a temperature.
        units = header.columns[index].units or split_units(name)[1]
        if units:
            return bool(find_unit(units, "time"))
        return (index == 0 and rises(header, 0)) or _rises_from_zero(header, index)
    return len(word) > 2 and bool(_TIME_NAME.fullmatch(word))


def _rises_from_zero(header: Header, index: int) -> bool:
    numbers = numbers_of(header, index)
    if numbers.size < 20:
        return False
    return bool(np.diff(numbers).min() > 0 and 0 <= numbers[0] < 0.2 * numbers[-1])


def with_zone_of_heading(header: Header, clock: Clock) -> Clock:
    """The clock with the zone of a heading such as `Time (UTC-07:00)`. Epoch counts stay UTC."""
    if clock.form == "count" and clock.utc:
        return clock
    columns = [header.columns[index] for index in clock.columns]
    zone = zone_in_heading(" ".join(f"{column.name} {column.units}" for column in columns))
    if zone is None:
        return clock
    is_zulu = any(cell.endswith("Z") for cell in cells_of(header, clock.columns[0]))
    return replace(clock, utc=is_zulu or (clock.utc and zone == "+00:00"), zone=zone)


def _holds_compact_dates(header: Header, index: int) -> bool:
    """Whether numbers such as 201907301200 are dates. As epoch seconds, most would not be."""
    texts = np.array([cell.encode() for cell in cells_of(header, index)], dtype=np.bytes_)
    if texts.itemsize < len("20190730"):
        return False
    times = local_times(split_fields(texts), "dmy")
    this_era = (times != NO_TIME) & (times > -20 * 365 * DAY) & (times < 130 * 365 * DAY)
    return bool(texts.size and this_era.mean() > 0.8)


def _dated_text(header: Header, index: int, options: ReadOptions) -> Clock | None:
    """The clock whose dates are in this column, with the time beside them if they have none."""
    is_called_date = word_of(header.names[index]) in ("date", "datum", "fecha", "data", "day")
    if is_called_date and options.time_origin is None and repeats_serial_dates(header, index):
        return _with_time_of_day(header, index)
    if mostly(header, index, is_number):
        if options.time_origin is not None or not _holds_compact_dates(header, index):
            return None
    elif not mostly(header, index, is_date):
        return None
    cells = cells_of(header, index)
    is_utc = "utc" in header.names[index].lower()
    are_bare = all(re.search(r"[ T]00:00(:00)?$", c) or "hour" not in fields_of(c) for c in cells)
    if are_bare and (clock := _with_time_of_day(header, index)):
        return clock
    if all(_ISO.fullmatch(cell) for cell in cells):
        return Clock("iso", (index,), is_utc or cells[0].endswith("Z"))
    return Clock("text", (index,), is_utc)


def _with_time_of_day(header: Header, date: int) -> Clock | None:
    """The clock of a column of bare dates and the nearest time of day, if there is any."""
    for other in (date + 1, date - 1, *range(len(header.columns))):
        is_other = 0 <= other < len(header.columns) and other != date
        if is_other and is_time_beside_date(header, other):
            return _date_and_time(header, date, other)
    parts = time_parts(header)
    is_utc = "utc" in header.names[date].lower()
    return replace(clock_of_parts({"date": date, **parts}), utc=is_utc) if parts else None


def _date_and_time(header: Header, date: int, time: int) -> Clock:
    if mostly(header, time, lambda cell: fields_of(cell) == {"minute", "second", "fraction"}):
        return Clock("time_of_day", (time,))  # The hours are lost, so the date is of no use.
    word = word_of(header.names[time])
    clock = clock_of_parts({"date": date, "hhmmss" if word == "hhmmss" else "time": time})
    return replace(clock, utc="utc" in header.names[date].lower() or "utc" in word)


def _undated(header: Header, index: int, options: ReadOptions) -> Clock | None:
    """A count since an epoch or since the file's start, or a time of day."""
    if mostly(header, index, is_time_of_day):
        return Clock("time_of_day", (index,))
    return counting_clock(header, index, options) if mostly(header, index, is_number) else None
