"""The clocks in several columns that a table might hold, and how sound a clock's times are.

Names make a candidate likelier, but none is needed: a date is tried with each column that may be
its time of day, in each form that the column's numbers fit.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..table import Clock, Header
from ..units import Floats
from .first_rows import is_number, is_time_of_day, mostly, numbers_of, repeats_serial_dates, word_of
from .parts import clock_of_parts, named_parts, parts_named, times_of_parts
from .zones import DAY, NO_TIME, Times

Parts = dict[str, int]  # the column of each part of a date or a time
# What speaks for a candidate beside its times, the best first: it is the choice of the names and
# first rows; it is written as stamps; its columns adjoin; or nothing does.
FIRST, STAMPED, ADJOINING, WEAK = range(4)
SOUND = 0.9  # a score that needs no second opinion
_TIE = 0.01
_LONGEST_STEP = 31 * DAY
_DATE_PARTS = ("date", "year", "month", "day", "day_of_year")
_DATE_ORDERS = (
    ("year", "month", "day"),
    ("year", "day_of_year"),
    ("year", "day_of_year", "month", "day"),
    ("day", "month", "year"),
    ("month", "day", "year"),
    ("day_of_year", "year"),
)
_TIME_ORDERS = (
    ("hour", "minute", "second"),
    ("hour", "minute"),
    ("hour",),
    ("hhmm", "second"),
    ("hhmm",),
    ("hhmmss",),
    ("minute",),  # of the day
    ("second",),
)
_YEAR = re.compile(r"(19|20)\d\d(\.0*)?")
_REACH = 6  # columns, from a year to the farthest part that adjoins it
_LARGEST = {"hour": 24, "minute": 59, "second": 60, "hhmm": 2400, "hhmmss": 240_000}
_LAST_OF_A_DATE = {"month": 12, "day": 31, "day_of_year": 367}
_LARGEST_ALONE = {"minute": 1440, "second": 86_400}
# Counters, heights and stations may rise from row to row as a time does.
_NO_TIME_OF_DAY = re.compile(r"rec|row|index|count|scan|id$|height|h(oe)?he|altura|^z$|level")


@dataclass(frozen=True)
class Candidate:
    clock: Clock
    evidence: int


@dataclass(frozen=True)
class Trial(Candidate):
    """A candidate with the times that it gives to a table's `rows`, in their order."""

    time: Times
    rows: int

    @cached_property
    def usable(self) -> float:
        """The share of the rows that get a time, and one of their own."""
        is_rising = (self.time[1:] > self.time[:-1]).all()
        return (self.time.size if is_rising else np.unique(self.time).size) / max(self.rows, 1)

    @cached_property
    def step(self) -> float:
        """The usual step in ns."""
        steps = np.abs(np.diff(self.time))
        return float(np.median(steps[:: steps.size // 1000 + 1])) if steps.size else 0.0

    def evenness(self, tolerance: float) -> float:
        """The share of the steps that are the usual one, to a share `tolerance` of it."""
        misfits = np.abs(np.abs(np.diff(self.time)) - self.step)
        return np.count_nonzero(misfits < tolerance * self.step) / max(misfits.size, 1)

    @cached_property
    def filled(self) -> float:
        """The share of its span that the rows fill. Hours that are read as minutes fill little."""
        return min(self.time.size * self.step / (np.ptp(self.time) or 1), 1) if self.step else 0

    @cached_property
    def score(self) -> float:
        """1 for usable rows in even steps. Uneven steps take off half at most, and gaps 0.05."""
        even = self.evenness(0.2) * (self.step <= _LONGEST_STEP)
        return self.usable * (1 + even) / 2 - 0.05 * (1 - self.filled)

    @property
    def coarseness(self) -> int:
        """Small numbers fit several forms: hours are likelier than minutes, those than seconds."""
        return round(np.log10(self.step)) if self.step else 0


def leaders(trials: Sequence[Trial]) -> list[Trial]:
    """The trials with the best score, the likeliest first.

    A wind speed may pass for a further part. So minutes are believed only if the steps stay
    exact, and seconds only if they are needed.
    """

    def likelihood(trial: Trial) -> tuple[float, ...]:
        parts = trial.clock.parts
        exactness = trial.evenness(1e-6)
        return trial.evidence, -trial.coarseness, -exactness, "second" in parts, -len(parts)

    top = max(trial.score for trial in trials)
    return sorted((trial for trial in trials if trial.score >= top - _TIE), key=likelihood)


def candidates_in_parts(header: Header, date_columns: Sequence[int] = ()) -> list[Candidate]:
    """Each date, alone and with each time of day, that the first rows do not rule out.

    `date_columns` hold dates as text. Dates in numbers are looked for here.
    """
    return _candidates(header, _first_numbers(header, range(len(header.columns))), date_columns)


def _first_numbers(header: Header, indices: Iterable[int]) -> dict[int, Floats]:
    """The first rows' numbers, in those of the columns that may be parts of a clock."""
    numbers = {}
    for index in indices:
        is_other = _NO_TIME_OF_DAY.search(word_of(header.names[index]))
        if not is_other and mostly(header, index, is_number):
            numbers[index] = numbers_of(header, index)
    return numbers


def _candidates(
    header: Header, numbers: Mapping[int, Floats], date_columns: Sequence[int]
) -> list[Candidate]:
    found = []
    for date in (*({"date": index} for index in date_columns), *_dates_in_parts(header, numbers)):
        is_plain = date.get("year") not in numbers or numbers[date["year"]][0] >= 1900
        if "date" in date and repeats_serial_dates(header, date["date"]):
            is_plain = False  # It may be a station's number.
        else:
            found.append(Candidate(clock_of_parts(date), ADJOINING if is_plain else WEAK))
        for time in _times_of_day(header, numbers, date):
            neighbours = {min(time.values()) - 1, max(time.values()) + 1}
            adjoins = is_plain and not neighbours.isdisjoint(date.values())
            found.append(Candidate(clock_of_parts(date | time), ADJOINING if adjoins else WEAK))
    return found


def unnamed_parts(header: Header) -> Clock | None:
    """The clock in adjoining columns of numbers that is soundest in the first rows, if any is."""
    years = [i for row in header.sample[:2] for i, cell in enumerate(row) if _YEAR.fullmatch(cell)]
    if not years:
        return None
    near = range(max(years[0] - _REACH, 0), min(years[0] + _REACH + 1, len(header.columns)))
    numbers, trials = _first_numbers(header, near), []
    for one in _candidates(header, numbers, ()):
        columns = [numbers[index] for index in one.clock.columns if index in numbers]
        sizes = {column.size for column in columns}
        is_whole = len(columns) == len(one.clock.parts) and len(sizes) == 1 and min(sizes) > 2
        if one.evidence == ADJOINING and is_whole and any(map(np.ptp, columns)):
            time = times_of_parts(dict(zip(one.clock.parts, columns, strict=True)))
            trials.append(Trial(one.clock, one.evidence, time[time != NO_TIME], time.size))
    sound = [trial for trial in trials if trial.score >= SOUND]
    return leaders(sound)[0].clock if sound else None


def _dates_in_parts(header: Header, numbers: Mapping[int, Floats]) -> Iterator[Parts]:
    named = named_parts(header)
    if named:
        parts = zip(named.parts, named.columns, strict=True)
        yield {part: index for part, index in parts if part in _DATE_PARTS}
        return
    for index, years in numbers.items():
        # Two digits may be anything, so they pass for a year only near the start of a row.
        if not (1900 <= years[0] <= 2100 or (0 <= years[0] < 100 and index < 4)):
            continue
        if np.ptp(years) > 1 or np.any(years % 1):
            continue
        for order in _DATE_ORDERS:
            first = index - order.index("year")
            date = {part: first + place for place, part in enumerate(order)}
            if not _are_dates({part: numbers.get(column) for part, column in date.items()}):
                continue
            if not any(_is_named_otherwise(header, *pair) for pair in date.items()):
                yield date


def _is_named_otherwise(header: Header, part: str, index: int) -> bool:
    """Whether a column's name is that of another part of a clock. A `day` may be the year's."""
    named = parts_named(header.names[index])
    return bool(named) and not named & {part, part.removesuffix("_of_year")}


def _are_dates(columns: Mapping[str, Floats | None]) -> bool:
    parts = {part: values for part, values in columns.items() if values is not None}
    if len(parts) < len(columns) or len({values.size for values in parts.values()}) > 1:
        return False
    for part, last in _LAST_OF_A_DATE.items():  # Most guesses fail here, which is quick.
        if part in parts and not any(1 <= value <= last for value in parts[part][:6].tolist()):
            return False
    if any(np.any(values % 1) for values in parts.values()):
        return False
    dates = times_of_parts(parts)
    if parts.keys() >= {"day", "day_of_year"}:
        by_year = times_of_parts({"year": parts["year"], "day_of_year": parts["day_of_year"]})
        dates = np.where(dates == by_year, dates, NO_TIME)
    return bool(np.mean(dates != NO_TIME) > 0.8)


def _times_of_day(header: Header, numbers: Mapping[int, Floats], date: Parts) -> Iterator[Parts]:
    for first in range(len(header.columns)):
        if first in date.values():
            continue
        if first not in numbers:
            if mostly(header, first, lambda cell: ":" in cell and is_time_of_day(cell)):
                yield {"time": first}
            continue
        steps = numbers[first][1:] - numbers[first][:-1]
        if np.count_nonzero(steps < 0) > max(1, steps.size // 3):  # A time mostly moves forward.
            continue
        for order in _TIME_ORDERS:
            time = {part: first + place for place, part in enumerate(order)}
            if set(time.values()).isdisjoint(date.values()) and _may_be_time(time, date, numbers):
                yield time


def _may_be_time(time: Parts, date: Parts, numbers: Mapping[int, Floats]) -> bool:
    """Whether the columns' numbers are within their parts' ranges."""
    largest = _LARGEST | (_LARGEST_ALONE if len(time) == 1 else {})
    for part, index in time.items():
        values = numbers.get(index)
        if values is None or values.max() > largest[part] or values.min() < 0:
            return False
        has_decimals = part in ("second", "hhmmss") or (list(time) == ["hour"] and "year" in date)
        if not has_decimals and (values % 1).any():
            return False
    return True
