"""The cells of a clock's columns, turned into UTC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..facts import assumption, doubt
from ..faults import ContentError, UnsettledKey
from ..options import DateOrder, ReadOptions
from ..row_count import rows_with_content
from ..table import Clock, Header
from . import stamps
from .clock_columns import spelled_date_order
from .counts import count_times
from .parts import as_numbers, spreadsheet_cells, times_of_parts
from .stamps import NO_OFFSET, Texts
from .stated_zones import AMBIGUOUS
from .strays import FAR_APART, stray_note, stray_stamps, without_cut_stamps
from .zones import DAY, NO_TIME, SECOND, Times, offset_name, parse_zone, standard_offset, to_utc

Cells = Mapping[int, NDArray[Any]]
_EARLIEST, _LATEST = -25567 * DAY, 84371 * DAY  # The years 1900 to 2200.
# The seconds in a unit of a count from midnight, beside a date.
_COUNTS_OF_THE_DAY: dict[tuple[str, ...], int] = {("date", "minute"): 60, ("date", "second"): 1}


class NoClock(ContentError):
    """The clock that names and first rows show gives no dates, or none was found."""


@dataclass(frozen=True)
class Reading:
    """UTC times of the rows that have one. `kept` picks those rows, and is None if all do.

    `no_time` counts the other rows, but for those that are blank or garbled.
    """

    time: Times
    kept: NDArray[np.bool_] | None
    no_time: int
    utc_offset: int = 0


def stamp_texts(clock: Clock, cells: Cells) -> Texts:
    """The stamps as text, with a separate date and time joined."""
    if len(clock.columns) == 1 or not cells[clock.columns[0]].size:
        return cells[clock.columns[0]]
    dates, times, *finer = spreadsheet_cells([np.strings.strip(cells[i]) for i in clock.columns])
    if clock.parts in _COUNTS_OF_THE_DAY:
        return np.asarray(dates)
    for midnight in (b" 00:00:00", b"T00:00:00", b" 00:00"):  # As spreadsheets write a date.
        dates = np.strings.replace(dates, midnight, b"")
    whole = np.strings.partition(np.strings.replace(times, b",", b"."), b".")[0]
    digits = np.strings.isdigit(whole)
    longest = np.strings.str_len(whole[digits]).max(initial=0)
    has_decimals = bool(np.any(digits & (whole != times)))
    if "hour" in clock.parts and longest <= 2:  # Perhaps with minutes and seconds, in columns.
        times = _with_finer_parts(times, finer or [np.full(times.size, b"0")])
    elif longest > 2 or "hhmmss" in clock.parts or (longest and not has_decimals):
        # Such as 930 for 09:30. With decimals, two digits are rather the hour of 09.30.
        width = 6 if longest > 4 or has_decimals or "hhmmss" in clock.parts else 4
        decimals = np.strings.str_len(times) - np.strings.str_len(whole)
        times = np.where(digits, np.strings.zfill(times, width + decimals), times)
        if width == 4 and finer:
            seconds = _with_finer_parts(np.full(times.size, b""), finer[-1:])
            times = times + np.strings.lstrip(seconds, b":")
    return np.where(times == b"", b"", dates + b" " + times)


def undated_cells(clock: Clock, cells: Cells) -> NDArray[Any]:
    """The cells of a clock with no dates, with an hour, minute and second in columns joined."""
    first, *finer = (cells[index] for index in clock.columns)
    if not finer or not first.size:
        return first
    stripped: list[Any] = [np.strings.strip(column) for column in (first, *finer)]
    return np.asarray(_with_finer_parts(stripped[0], stripped[1:]))


def _with_finer_parts(times: Any, parts: Sequence[Any]) -> Any:
    for part in parts:
        is_short = (np.strings.str_len(part) == 1) | (np.strings.find(part, b".") == 1)
        times = times + np.where(is_short, b":0", b":") + part
    return times


def read_clock(
    header: Header,
    clock: Clock,
    cells: Cells,
    options: ReadOptions,
    notes: list[str],
    order: DateOrder | None = None,
) -> Reading:
    """Read a clock that has dates. What is met on the way is added to `notes`."""
    order = order or options.date_order or header.date_order
    local, offsets = _local_times(header, clock, cells, options, order, notes)
    notes += clock.notes
    kept = _usable_rows(cells, local, notes)
    no_time = 0
    if kept is not None:
        no_time = rows_with_content(cells, ~kept)
        local, offsets = local[kept], None if offsets is None else offsets[kept]
    if not local.size:
        return Reading(local, kept, no_time)
    has_offsets = offsets is not None and bool((offsets != NO_OFFSET).any())
    is_absolute = has_offsets or clock.utc
    named = options.timezone or stated_zone(header, clock, [] if is_absolute else notes)
    try:
        zone = parse_zone(named or "UTC")
    except ValueError:
        if not clock.utc:
            text = f"its time zone {named!r} is not known"
            raise UnsettledKey("timezone", text, '"+01:00"') from None
        zone = parse_zone("UTC")
    standard = standard_offset(zone, int(local[0]))
    if options.timezone and is_absolute:
        notes.append("the stamps state their own offset from UTC, so `timezone` does not move them")
    if offsets is not None and has_offsets:
        time, lowest = _by_own_offsets(local, offsets, notes)
        return Reading(time, kept, no_time, standard if named else lowest)
    if clock.utc:
        return Reading(local, kept, no_time, standard)
    if not named:
        text = "the file names no time zone, so times were taken as UTC"
        notes.append(assumption("timezone", text, '"+01:00"'))
    elif not options.timezone:
        notes.append(f"times are in the file's zone, {named}")
    return Reading(to_utc(local, zone, notes), kept, no_time, standard)


def stated_zone(header: Header, clock: Clock | None, notes: list[str]) -> str | None:
    """The zone that the clock's heading names, or else the rest of the file."""
    name = (clock.zone if clock else None) or header.timezone
    if name not in AMBIGUOUS:
        return name
    offset = offset_name(AMBIGUOUS[name] * 3600)
    text = f"{name} is the name of several time zones, of which {offset} was taken"
    notes.append(doubt("timezone", text, f'"{offset}"'))
    return offset


def _usable_rows(cells: Cells, local: Times, notes: list[str]) -> NDArray[np.bool_] | None:
    """The rows whose time can be read and is no stray; None if that is all of them."""
    if not local.size:
        return None
    first, last = int(local.min()), int(local.max())
    if first >= _EARLIEST and last < _LATEST and last - first <= FAR_APART:
        return None
    kept = (local >= _EARLIEST) & (local < _LATEST)
    if rows_with_content(cells, ~kept):
        notes.append("rows whose time cannot be read were left out")
    strays = np.flatnonzero(kept)[stray_stamps(local[kept])] if kept.any() else np.empty(0, int)
    if strays.size:
        notes.append(stray_note(local[strays]))
        kept[strays] = False
    return None if kept.all() else kept


def _by_own_offsets(local: Times, offsets: Times, notes: list[str]) -> tuple[Times, int]:
    stated = np.flatnonzero(offsets != NO_OFFSET)
    if stated.size < offsets.size:
        notes.append("some stamps lack the UTC offset that others have: the one before was taken")
        before = np.searchsorted(stated, np.arange(offsets.size), side="right") - 1
        offsets = offsets[stated[before.clip(0)]]
    if offsets.min() != offsets.max():
        notes.append("the UTC offset changes within the file; each stamp's own was used")
    return local - offsets * SECOND, int(offsets.min())


def _local_times(
    header: Header,
    clock: Clock,
    cells: Cells,
    options: ReadOptions,
    order: DateOrder | None,
    notes: list[str],
) -> tuple[Times, Times | None]:
    if not clock.columns:  # The rows are numbered from a given start.
        rows = np.arange(len(next(iter(cells.values()))))
        return clock.origin + rows * round(clock.scale * SECOND), None
    columns = [cells[index] for index in clock.columns]
    if columns[0].dtype.kind == "M":
        return columns[0].view(np.int64), None
    if clock.form == "count":
        return count_times(clock, columns), None
    if "year" in clock.parts and (clock.form == "parts" or not options.time_format):
        return times_of_parts(dict(zip(clock.parts, columns, strict=True))), None
    texts = stamp_texts(clock, cells)
    if options.time_format:
        return stamps.by_pattern(texts, options.time_format)
    fields = stamps.split_fields(texts)
    is_loose = fields["middle"].any()
    spelled = spelled_date_order(header, clock) if is_loose and not order else None
    settled = stamps.settle_order(texts, fields, order, spelled)
    if is_loose and not options.date_order:
        notes.append(f"the rows show the date order to be {settled!r}")
    local = stamps.local_times(fields, settled)
    if clock.parts in _COUNTS_OF_THE_DAY:
        seconds = as_numbers(columns[1]) * _COUNTS_OF_THE_DAY[clock.parts]
        valid = (local != NO_TIME) & (seconds <= DAY / SECOND)
        of_day = np.rint(np.where(valid, seconds, 0) * 1e6).astype(np.int64) * 1000
        return np.where(valid, local + of_day, NO_TIME), None
    return without_cut_stamps(local, fields["known"] == 2), fields["offset"]


def no_dates(header: Header, clock: Clock | None) -> NoClock:
    """The refusal of averaged records whose clock was not found, or does not tell the date."""
    if clock and clock.form == "elapsed":
        return NoClock(
            f"the clock in column {header.key(clock.columns[0])!r} counts from an unknown time; "
            'set `time_origin`, and `units` such as { time = "hours" }'
        )
    return NoClock(
        "no column holds dates; set `time_column` and `time_format`, or `time_columns` if the "
        "clock is in several, or `time_origin` and `interval_minutes` if the rows have none. "
        f"{header.inventory()}"
    )


def unreadable_clock(header: Header, clock: Clock, key: str) -> NoClock:
    index = clock.columns[0]
    example = next((f" such as {row[index]!r}" for row in header.sample if row[index]), "")
    return NoClock(
        f"the times{example} in column {header.names[index]!r} cannot be read; "
        f"set `time_format`, or `time_origin` for a count, or name the clock's column in `{key}`"
    )
