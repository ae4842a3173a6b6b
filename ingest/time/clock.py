"""The cells of a clock's columns, turned into UTC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError
from ..options import DateOrder, ReadOptions
from ..table import Clock, Header
from ..units import Floats
from . import stamps
from .stamps import NO_OFFSET, Texts
from .zones import DAY, NO_TIME, SECOND, Times, parse_zone, standard_offset, to_utc

Cells = Mapping[int, NDArray[Any]]
_EARLIEST, _LATEST = -25567 * DAY, 84371 * DAY  # The years 1900 to 2200.


@dataclass(frozen=True)
class Reading:
    """UTC times of the rows that have one. `kept` picks those rows, and is None if all do."""

    time: Times
    kept: NDArray[np.bool_] | None
    utc_offset: int = 0


def stamp_texts(clock: Clock, cells: Cells) -> Texts:
    """The stamps as text, with a separate date and time joined."""
    if len(clock.columns) == 1 or not cells[clock.columns[0]].size:
        return cells[clock.columns[0]]
    columns: list[Any] = [np.strings.strip(cells[index]) for index in clock.columns]
    dates, times, *finer = columns
    for midnight in (b" 00:00:00", b"T00:00:00", b" 00:00"):  # As spreadsheets write a date.
        dates = np.strings.replace(dates, midnight, b"")
    digits = np.strings.isdigit(times)
    longest = np.strings.str_len(times[digits]).max(initial=0)
    if clock.parts and longest <= 2:  # Hours, and perhaps minutes and seconds, in columns.
        for part in finer or [np.full(times.size, b"0")]:
            is_short = (np.strings.str_len(part) == 1) | (np.strings.find(part, b".") == 1)
            times = times + np.where(is_short, b":0", b":") + part
    elif longest:  # Such as 930 for 09:30.
        times = np.where(digits, np.strings.zfill(times, 6 if longest > 4 else 4), times)
    return np.where(times == b"", b"", dates + b" " + times)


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
    local, offsets = _local_times(clock, cells, options, order, notes)
    kept = None
    if local.size and not (local.min() >= _EARLIEST and local.max() < _LATEST):
        kept = (local >= _EARLIEST) & (local < _LATEST)
        if _has_content(clock, cells, ~kept):
            notes.append("rows whose time cannot be read were left out")
        local, offsets = local[kept], None if offsets is None else offsets[kept]
    if not local.size:
        return Reading(local, kept)
    named = options.timezone or clock.zone or header.timezone
    try:
        zone = parse_zone(named or "UTC")
    except ValueError:
        if not clock.utc:
            raise ContentError(f"its time zone {named!r} is not known; set `timezone`") from None
        zone = parse_zone("UTC")
    standard = standard_offset(zone, int(local[0]))
    has_offsets = offsets is not None and bool((offsets != NO_OFFSET).any())
    if options.timezone and (has_offsets or clock.utc):
        notes.append("the stamps state their own offset from UTC, so `timezone` does not move them")
    if offsets is not None and has_offsets:
        time, lowest = _by_own_offsets(local, offsets, notes)
        return Reading(time, kept, standard if named else lowest)
    if clock.utc:
        return Reading(local, kept, standard)
    if not options.timezone:
        notes.append(
            f"times are in the file's zone, {named}"
            if named
            else "the file names no time zone, so times were taken as UTC (`timezone` sets it)"
        )
    return Reading(to_utc(local, zone, notes), kept, standard)


def _by_own_offsets(local: Times, offsets: Times, notes: list[str]) -> tuple[Times, int]:
    stated = np.flatnonzero(offsets != NO_OFFSET)
    if stated.size < offsets.size:
        notes.append("some stamps lack the UTC offset that others have: the one before was taken")
        before = np.searchsorted(stated, np.arange(offsets.size), side="right") - 1
        offsets = offsets[stated[before.clip(0)]]
    if offsets.min() != offsets.max():
        notes.append("the UTC offset changes within the file; each stamp's own was used")
    return local - offsets * SECOND, int(offsets.min())


def _has_content(clock: Clock, cells: Cells, rows: NDArray[np.bool_]) -> bool:
    """Whether any of `rows` holds a value. Garbled lines hold none, and are reported already."""
    for values in (cells[index][rows] for index in {*cells, *clock.columns}):
        if (values != b"").any() if values.dtype.kind == "S" else (~np.isnan(values)).any():
            return True
    return False


def _local_times(
    clock: Clock, cells: Cells, options: ReadOptions, order: DateOrder | None, notes: list[str]
) -> tuple[Times, Times | None]:
    columns = [cells[index] for index in clock.columns]
    if columns[0].dtype.kind == "M":
        return columns[0].view(np.int64), None
    if clock.form == "count":
        return _from_count(clock, columns), None
    if clock.form == "parts":
        return _from_parts(dict(zip(clock.parts, columns, strict=True))), None
    texts = stamp_texts(clock, cells)
    if options.time_format:
        return stamps.by_pattern(texts, options.time_format)
    fields = stamps.split_fields(texts)
    settled = stamps.settle_order(texts, fields, order)
    if fields["middle"].any() and not options.date_order:
        notes.append(f"the rows show the date order to be {settled!r}")
    local = stamps.local_times(fields, settled)
    return _without_cut_stamps(local, fields["known"] == 2), fields["offset"]


def _without_cut_stamps(local: Times, date_only: NDArray[np.bool_]) -> Times:
    """The times, with NO_TIME for a bare date in mid-day. At midnight, spreadsheets write one."""
    if date_only.all() or not date_only.any():
        return local
    days = local // DAY
    within_day = np.r_[False, days[1:] == days[:-1]] & np.r_[days[1:] == days[:-1], True]
    after_midnight = np.r_[False, local[:-1] % DAY > 0]
    return np.where(date_only & within_day & after_midnight, NO_TIME, local)


def count_to_nanoseconds(count: Floats, scale: float, origin: int = 0) -> Times:
    """`origin` plus `count` units of `scale` s, without the noise of the count's last bits."""
    with np.errstate(over="ignore"):
        seconds = count * scale
    valid = np.abs(seconds + origin / SECOND) < 7e9
    seconds = np.where(valid, seconds, 0)
    whole = np.floor(seconds)
    largest = float(np.abs(whole).max(initial=0))
    grain = 10**6 if scale == 86400 and largest > 1e9 else 1000 if largest > 1e6 else 1
    fraction = np.rint((seconds - whole) * (SECOND / grain)).astype(np.int64) * grain
    whole_origin, rest = divmod(origin, SECOND)
    time = (whole.astype(np.int64) + whole_origin) * SECOND + rest + fraction
    return np.where(valid, time, NO_TIME)


def _from_count(clock: Clock, columns: Sequence[Floats]) -> Times:
    time = count_to_nanoseconds(columns[0], clock.scale, clock.origin)
    valid = (time != NO_TIME) & (columns[0] > 0)
    if len(columns) == 2:
        valid &= (columns[1] >= 0) & (columns[1] < SECOND)
        time = time + np.where(valid, columns[1], 0).astype(np.int64)
    return np.where(valid, time, NO_TIME)


def _from_parts(parts: Mapping[str, Floats]) -> Times:
    valid = np.all([(values >= 0) & (values < 1e4) for values in parts.values()], axis=0)
    part = {name: np.where(valid, values, 0) for name, values in parts.items()}
    zero = np.zeros(valid.size)
    hour, minute = part.get("hour", zero), part.get("minute", zero)
    if "hour_minute" in part or ("minute" not in part and np.mean(hour > 24) > 0.5):
        hour, minute = np.divmod(part.get("hour_minute", hour), 100)
    second = part.get("second", zero) + part.get("millisecond", zero) / 1000
    seconds = hour * 3600 + minute * 60 + second
    valid &= (minute < 60) & (second <= 60) & (seconds <= 86400)
    year = part["year"].astype(np.int64)
    if "day" in part:
        date = stamps.midnight(year, part["month"].astype(np.int64), part["day"].astype(np.int64))
    else:
        date = stamps.midnight(year, np.ones_like(year), np.ones_like(year))
        days = part["day_of_year"] - 1
        valid &= (days >= 0) & (days <= 366)
        has_time = bool(part.keys() & {"hour", "hour_minute"})
        seconds = seconds + (np.floor(days) * 86400 if has_time else np.rint(days * 86400))
    time = date + np.rint(seconds * 1e6).astype(np.int64) * 1000
    return np.where(valid & (date != NO_TIME), time, NO_TIME)


def unreadable_clock(header: Header, clock: Clock, key: str) -> ContentError:
    index = clock.columns[0]
    example = next((f" such as {row[index]!r}" for row in header.sample if row[index]), "")
    return ContentError(
        f"the times{example} in column {header.names[index]!r} cannot be read; "
        f"set `time_format`, or name the clock's column in `{key}`"
    )
