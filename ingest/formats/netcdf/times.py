"""The time coordinate: its units and origin (CF 4.4), and the bounds of its periods (CF 7.1)."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Literal

import cftime
import numpy as np

from ...faults import ContentError
from ...time.counts import count_to_nanoseconds
from ...time.zones import NO_TIME, SECOND, Times
from ...units import Floats, find_unit
from ..titled import number_in
from .variables import (
    Dataset,
    Variable,
    attribute,
    is_numeric,
    long_dimensions,
    named_by,
    read,
    standard_name,
)

_SINCE = re.compile(r"(\w+)\s*(?:\s(?:since\s|(?:after|from|ref)\s+(?=\d))|@)\s*(.+)", re.I)
_DATE = r"(\d{4})(\d\d)(\d\d)|(\d{1,4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?"
_TIME = r"(\d\d)(\d\d)(\d\d(?:\.\d*)?)?|(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?"
_OFFSET = r"([+-]?)(?:(\d\d?)(?::(\d\d?))?|(\d\d?)(\d\d))"
_ORIGIN = re.compile(
    rf"(?P<date>{_DATE})(?:(?:\s*T|[\s_]+)(?P<time>{_TIME}))?(?![\d.:/])\s*(?P<zone>.*)", re.I
)
_SECONDS_IN = {
    **dict.fromkeys(("nanoseconds", "nanosecond", "ns"), 1e-9),
    **dict.fromkeys(("days", "day", "d"), 86400.0),
    **dict.fromkeys(("weeks", "week"), 7 * 86400.0),
}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_ROUND_STEPS = (600 * SECOND, 60 * SECOND, SECOND)
_ROWS_TO_JUDGE_BY = 1000

StampMark = Literal["start", "middle", "end"]
_MARKS: dict[StampMark, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True)
class Origin:
    """A reference time in ns since 1970. `zone_name` is a zone that it names by no offset."""

    time: int
    has_offset: bool = False
    zone_name: str = ""


def parse_origin(text: str, calendar: str = "standard") -> Origin:
    """The part of the units after `since`. Raises ValueError if it is no date.

    As in UDUNITS, an unsigned number after the date is a time (`2024-03-01 12` is noon), and one
    after the time is an offset east (`00:00:00 1:00`). cftime's parser drops both in silence.
    """
    match = _ORIGIN.fullmatch(text.strip())
    if not match:
        raise ValueError("no date")
    date = [int(part) for part in _fields(_DATE, match["date"])]
    year, month, day = [*date, 1, 1][:3]
    time = [float(part) for part in _fields(_TIME, match["time"] or "0")]
    hour, minute, second = [*time, 0.0, 0.0][:3]
    if hour > 24 or minute > 59 or second >= 61:
        raise ValueError("no time of day")
    midnight = cftime.datetime(year, month, day, calendar=calendar)
    days = (midnight - cftime.datetime(1970, 1, 1, calendar=calendar)) // timedelta(days=1)
    local = round(days * 86400 + hour * 3600 + minute * 60) * SECOND + round(second * SECOND)
    zone = match["zone"]
    if not zone:
        return Origin(local)
    offset = _offset(zone)
    if offset is None:
        return Origin(local, zone_name=zone)
    return Origin(local - offset * SECOND, has_offset=True)


def _fields(pattern: str, text: str) -> list[str]:
    match = re.fullmatch(pattern, text)
    return [part for part in match.groups() if part] if match else []


def _offset(zone: str) -> int | None:
    """Seconds east of Greenwich; None for a name such as `CET`."""
    number = re.sub(r"(?i)UTC|GMT|Z|[()\s]", "", zone)
    if not number:
        return 0
    match = re.fullmatch(_OFFSET, number)
    if not match and zone[0].isalpha():
        return None
    if not match:
        raise ValueError("no zone")
    hours, minutes = int(match[2] or match[4]), int(match[3] or match[5] or 0)
    if hours > 14 or minutes > 59:
        raise ValueError("no zone")
    return (-1 if match[1] == "-" else 1) * (hours * 3600 + minutes * 60)


@dataclass(frozen=True)
class TimeAxis:
    """The variable that holds the stamps, which count `unit_seconds` from `origin`.

    `period` is the length in s that the bounds give a record, and `stamps_mark` is where in it the
    stamp lies. Where `start_bounds` names a variable, its lower bounds are read for the stamps.
    """

    name: str
    dimension: str
    unit_seconds: float
    origin: Origin
    stamps_mark: StampMark | None = None
    period: float | None = None
    start_bounds: str | None = None

    def stamps(self, dataset: Dataset, rows: slice) -> Times:
        variable = dataset[self.start_bounds or self.name]
        counts = read(variable, {self.dimension: rows})
        counts = counts.reshape(-1, 2).min(axis=1) if self.start_bounds else counts.ravel()
        time = count_to_nanoseconds(counts, self.unit_seconds, self.origin.time)
        return _without_rounding_noise(time, _resolution(variable, counts) * self.unit_seconds)

    def sample_times(self, dataset: Dataset, rows: slice, samples: int) -> Times:
        """The time of each sample, where a row holds several that fill its interval evenly."""
        time = self.stamps(dataset, rows)
        if samples == 1:
            return time
        interval = self._row_interval(dataset)
        if self.stamps_mark:
            start = time - round(_MARKS[self.stamps_mark] * interval)
        else:  # Stamps half an interval off the clock mark the middle, as NCAR's do.
            start = np.where(time % max(interval, 1) == interval // 2, time - interval // 2, time)
        within = np.rint(np.arange(samples) * (interval / samples)).astype(np.int64)
        return np.where(time[:, None] == NO_TIME, NO_TIME, start[:, None] + within).ravel()

    def _row_interval(self, dataset: Dataset) -> int:
        stated = self.period or number_in(attribute(dataset[self.name], "interval(sec)"))
        if stated:
            return round(stated * SECOND)
        first = self.stamps(dataset, slice(_ROWS_TO_JUDGE_BY))
        steps = np.diff(first[first != NO_TIME])
        return int(np.median(steps)) if steps.size else SECOND


def _resolution(variable: Variable, counts: Floats) -> float:
    """The step between neighbouring numbers of single precision; 0 for any other type."""
    if variable.dtype.kind != "f" or variable.dtype.itemsize > 4:
        return 0.0
    largest = np.abs(counts[np.isfinite(counts)]).max(initial=0)
    return float(np.spacing(np.float32(largest)))


def _without_rounding_noise(time: Times, resolution: float) -> Times:
    """Hours in single precision miss 00:10 by up to seconds. Round stamps get their digits back."""
    is_known = time != NO_TIME
    known, noise = time[is_known], resolution * SECOND
    for step in _ROUND_STEPS if noise else ():
        rounded = (known + step // 2) // step * step
        if step > 4 * noise and (np.abs(rounded - known) <= noise).all():
            time[is_known] = rounded
            break
    return time


def find_time_axis(dataset: Dataset, use_bounds: bool) -> TimeAxis | None:
    """The file's time coordinate, if it has one. Raises ContentError if it cannot be placed."""
    clocks = []
    for variable in dataset.variables.values():
        is_series = variable.ndim > 0 and len(long_dimensions(variable)) <= 1
        if is_series and is_numeric(variable) and _SINCE.fullmatch(attribute(variable, "units")):
            clocks.append(variable)
    bounds = {attribute(variable, "bounds") for variable in clocks}
    time = max((one for one in clocks if one.name not in bounds), key=_preference, default=None)
    if time is None:
        return None
    if attribute(time, "climatology"):
        raise ContentError("it holds a climatology, whose times are no dates, and not a record")
    unit_seconds, origin = _units(time)
    origin = replace(origin, time=origin.time + _lead_time(dataset, time))
    dimension = (long_dimensions(time) or time.dimensions)[-1]
    axis = TimeAxis(time.name, dimension, unit_seconds, origin)
    return _with_bounds(dataset, axis) if use_bounds else axis


def _preference(time: Variable) -> tuple[bool, bool, bool, int]:
    """A forecast's values belong to the time at which they are valid, not to its start."""
    is_valid_time = standard_name(time) != "forecast_reference_time"
    return time.size > 1, is_valid_time, time.name.lower() == "time", time.size


def _seconds_in(word: str) -> float | None:
    unit = find_unit(word, "time")
    return _SECONDS_IN.get(word.lower()) or (unit.scale if unit else None)


def _units(time: Variable) -> tuple[float, Origin]:
    units = attribute(time, "units")
    calendar = attribute(time, "calendar").lower() or "standard"
    word, origin = _fields(f"(?i){_SINCE.pattern}", units)
    seconds = _seconds_in(word)
    refusal = ContentError(
        f"its times, in {units!r} of the calendar {calendar!r}, cannot be placed on the clock"
    )
    if not seconds or calendar not in _REAL_CALENDARS:
        raise refusal
    try:
        return seconds, parse_origin(origin, calendar)
    except ValueError:
        raise refusal from None


def _lead_time(dataset: Dataset, time: Variable) -> int:
    """What to add to a forecast's start, in ns. It is 0 for any other time coordinate."""
    if standard_name(time) != "forecast_reference_time":
        return 0
    for variable in dataset.variables.values():
        if standard_name(variable) == "forecast_period" and is_numeric(variable):
            leads, seconds = np.unique(read(variable)), _seconds_in(attribute(variable, "units"))
            if leads.size != 1 or not seconds or not np.isfinite(leads[0]):
                raise ContentError(
                    f"it holds forecasts of several lead times ({variable.name!r}); "
                    "save one series along the time at which they are valid"
                )
            return round(float(leads[0]) * seconds * SECOND)
    return 0


def _with_bounds(dataset: Dataset, axis: TimeAxis) -> TimeAxis:
    """The axis with what its bounds say. A mark can stand only for periods that adjoin."""
    time = dataset[axis.name]
    bounds = next(iter(named_by(dataset, time, "bounds")), None)
    if bounds is None or bounds.shape != (*time.shape, 2) or not is_numeric(bounds):
        return axis
    rows = {axis.dimension: slice(_ROWS_TO_JUDGE_BY)}
    stamps, edges = read(time, rows).ravel(), np.sort(read(bounds, rows).reshape(-1, 2))
    is_known = np.isfinite(stamps) & np.isfinite(edges).all(axis=1)
    stamps, starts, ends = stamps[is_known], edges[is_known, 0], edges[is_known, 1]
    width = float(np.median(ends - starts)) if stamps.size else 0.0
    if width <= 0:
        return axis
    axis = replace(axis, period=round(width * axis.unit_seconds, 3))
    step = np.median(np.abs(np.diff(stamps))) if stamps.size > 1 else width
    tolerance = 0.01 * width + 2 * _resolution(time, stamps)
    if abs(step - width) <= tolerance:
        for mark, share in _MARKS.items():
            if np.abs(starts + share * width - stamps).max() <= tolerance:
                return replace(axis, stamps_mark=mark)
    return replace(axis, stamps_mark="start", start_bounds=bounds.name)
