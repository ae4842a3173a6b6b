"""What a clock with no dates counts, settled from its first rows, and its times from zero."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..facts import assumption, doubt
from ..faults import UnsettledKey
from ..table import Batch
from ..time import arrivals, stamps
from ..time import rate as rates
from ..time.clock import undated_cells
from ..time.counts import count_to_nanoseconds
from ..time.first_rows import word_of
from ..time.parts import split_hhmmss
from ..time.zones import DAY, NO_TIME, SECOND, Times
from ..units import Floats
from .plan import FastPlan

HOUR = 3600 * SECOND
_SCALES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}
# Rates in Hz. Outside the first range, seconds are not taken for granted.
_LIKELY_RATES = (4.0, 2e5)
_SONIC_RATES = (4.0, 100.0)

Reading = Literal["count", "hhmmss", "time_of_day", "minutes", "unused"]


class UndatedClock:
    """Reads elapsed time, a time of day, or minutes and seconds alone.

    `rate` is the site file's and `interval` the file's own. Either wins over bare numbers.
    `scale` is the seconds in a unit of a count, or in the last digit of hhmmss.
    """

    def __init__(self, rate: float | None, interval: float | None) -> None:
        self.rate = rate or (1 / interval if interval else None)
        self.reading: Reading | None = None
        self.scale = 1.0
        self.notes: list[str] = []
        self.assumed_rate: float | None = None  # Set where it rests on taking seconds for granted.

    @property
    def is_time_of_day(self) -> bool:
        return self.reading in ("time_of_day", "hhmmss")

    def settle(self, plan: FastPlan, batch: Batch) -> None:
        """Decide how the clock is read. The first batch decides for the whole file."""
        if self.reading or plan.clock is None:
            return
        index = plan.clock.columns[0]
        cells = undated_cells(plan.clock, batch.cells)
        if plan.clock.form == "time_of_day":
            self.reading = "minutes" if _are_minutes(cells) else "time_of_day"
            return
        self.reading, self.scale = "count", plan.clock.scale
        if not plan.clock.is_bare:
            return
        known = np.isfinite(cells) & (cells != -9999)
        if (
            plan.clock.is_by_values
            and np.count_nonzero(np.diff(cells[known]) < 0) > known.size / 50
        ):
            self._leave_unused()  # It was a smooth signal that happened to rise at first.
            return
        digit = _last_digit_of_hhmmss(cells[known])
        if digit or word_of(plan.header.names[index]) == "hhmmss":
            self.reading, self.scale = "hhmmss", digit or 1.0
            self.notes.append("the clock's numbers were read as hours, minutes and seconds")
            return
        per_unit = _samples_per_unit(cells[known], batch.cells[plan.first_wind][known])
        if math.isnan(per_unit):
            return
        if self.rate:
            self._yield_to_rate(self.rate, per_unit, cells[known])
        else:
            self._take_likeliest_unit(per_unit)

    def _leave_unused(self) -> None:
        if not self.rate:
            raise UnsettledKey("rate", "it has no clock", "20")
        self.reading = "unused"

    def _yield_to_rate(self, rate: float, per_unit: float, counts: Floats) -> None:
        """Keep the clock, which shows the gaps, if some unit makes it agree with the rate."""
        for unit, scale in _SCALES.items():
            if abs(per_unit / scale / rate - 1) <= rates.TOLERANCE:
                self.scale = scale
                self.notes.append(f"the clock states no units; at {rate:g} Hz they are {unit}")
                return
        steps = np.diff(counts)
        step = float(np.median(steps))
        if step >= 1 and not np.any(counts % 1) and np.mean(steps == step) > 0.9:
            self.scale = 1 / (rate * step)
            self.notes.append(f"the clock states no units, and was taken to count at {rate:g} Hz")
        else:
            self.reading = "unused"
            self.notes.append(
                f"the clock states no units, and fits {rate:g} Hz in none, so it was not used"
            )

    def _take_likeliest_unit(self, per_unit: float) -> None:
        """Seconds, unless they give a rate that nobody sets and another unit gives a sonic's."""
        sonic_units = [
            unit
            for unit, scale in _SCALES.items()
            if _is_within(per_unit / scale, _SONIC_RATES) and rates.is_usual(per_unit / scale)
        ]
        is_likely = _is_within(per_unit, _LIKELY_RATES)
        if is_likely and (rates.is_usual(per_unit) or not sonic_units):
            self.assumed_rate = per_unit
            text = "the clock states no units, so seconds were taken"
            self.notes.append(assumption("units", text, '{ time = "s" }'))
            return
        unit = sonic_units[0] if sonic_units else "ms" if per_unit <= 0.5 else "s"
        self.scale = _SCALES[unit]
        rate = f"{rates.snap(per_unit / self.scale):g}"
        text = f"its clock counts in steps of {1 / per_unit:.4g} and states no units (`units.time`)"
        if per_unit <= 0.5:  # These may as well be averaged records.
            raise UnsettledKey("rate", text, rate)
        self.notes.append(doubt("rate", f"{text}, so it was read in {unit}, as {rate} Hz", rate))

    def read(self, cells: NDArray[Any], latest: int | None) -> tuple[Times, NDArray[np.bool_]]:
        """The times of the rows that have one, and which rows those are.

        A clock that wraps at midnight or on the hour is carried on from the `latest` time.
        """
        if self.reading == "count":
            time = count_to_nanoseconds(np.where(cells == -9999, np.nan, cells), self.scale)
            return self._unwrapped(time[time != NO_TIME], latest), time != NO_TIME
        if self.reading == "hhmmss":
            time = _times_of_hhmmss(cells * self.scale)
        elif self.reading == "minutes":
            time = _times_of_minutes(cells)
        else:
            time = stamps.time_of_day(stamps.split_fields(cells))
        kept = time != NO_TIME
        time = time[kept]
        if time.size:
            period = HOUR if self.reading == "minutes" else DAY
            steps = np.diff(time, prepend=time[0] if latest is None else latest)
            time = time - np.cumsum(np.rint(steps / period).astype(np.int64)) * period
        if self.reading == "minutes" and time.size:
            return _with_whole_seconds(time, kept, cells != b"")
        return time, kept

    def _unwrapped(self, time: Times, latest: int | None) -> Times:
        """A sonic's count of the seconds of the minute, hour or day, carried on where it wraps."""
        if time.size < 2:
            return time
        steps = np.diff(time, prepend=time[0] if latest is None else latest)
        if steps.min() >= 0:
            return time
        # A hot wire's runs of one minute, one after another in a file, must stay apart.
        is_sonic = SECOND * (time.size - 1) <= 1.01 * _SONIC_RATES[1] * steps[steps > 0].sum()
        for period in (60 * SECOND, HOUR, DAY):
            turns = np.rint(steps / period).astype(np.int64).clip(max=0)
            is_seamless = np.abs(steps - turns * period)[turns < 0] <= SECOND
            fits = time.min() >= 0 and time.max() <= period
            if is_sonic and fits and is_seamless.size and is_seamless.all():
                return np.asarray(time - np.cumsum(turns) * period)
        return time


def _is_within(rate: float, limits: tuple[float, float]) -> bool:
    return 0.99 * limits[0] <= rate <= 1.01 * limits[1]


def _samples_per_unit(counts: Floats, wind: Floats) -> float:
    """The rate that the clock would show if it counted seconds; NaN if it shows none."""
    steps = np.abs(np.diff(counts))
    if not steps.any():
        return math.nan
    # The tests of a clock are made for real times, so bring its step to between 0.01 and 0.1 s.
    scale = 10.0 ** -(math.ceil(math.log10(np.median(steps[steps > 0]))) + 1)
    time = count_to_nanoseconds(counts - np.median(counts), scale)
    time, wind = time[time != NO_TIME], wind[time != NO_TIME]
    if rates.is_coarse(time, wind) and rates.has_even_ticks(time):
        return rates.coarse_rate(time, rates.coarse_tick(time) or SECOND) * scale
    return (arrivals.late_rate(time, wind) or rates.clock_rate(time)) * scale


def _last_digit_of_hhmmss(numbers: Floats) -> float | None:
    """If the numbers leap from 59 to 100 as hhmmss does, the seconds in a unit of them."""
    for digit in (1.0, 0.1, 0.01, 0.001):
        seconds = numbers * digit
        time = _times_of_hhmmss(seconds)
        turns = np.flatnonzero(np.diff(seconds // 100))
        if not turns.size or np.mean(time == NO_TIME) > 0.001 or turns.size > numbers.size / 20:
            continue
        if np.mean(np.abs(np.diff(time)[turns] % DAY) <= 2 * SECOND) > 0.5:
            return digit
    return None


def _times_of_hhmmss(numbers: Floats) -> Times:
    hour, minute, second = split_hhmmss(np.where(np.abs(numbers) < 1e6, numbers, -1))
    valid = (hour >= 0) & (hour <= 24) & (minute < 60) & (second < 60)
    microseconds = np.rint((hour * 3600 + minute * 60 + second) * 1e6).astype(np.int64)
    return np.where(valid, microseconds * 1000, NO_TIME)


def _are_minutes(texts: stamps.Texts) -> bool:
    """Whether stamps are minutes and seconds. As hours, those such as 12:30 would be too slow."""
    fields = stamps.split_fields(texts)
    if np.mean(fields["known"] == 2) > 0.5:
        return True
    has_two_fields = np.mean(np.strings.count(texts, b":") == 1) > 0.5
    rows_a_stamp = texts.size / (1 + np.count_nonzero(texts[1:] != texts[:-1]))
    return bool(has_two_fields and (rows_a_stamp < 55 or np.mean(fields["hour"] > 24) > 0.01))


def _times_of_minutes(texts: stamps.Texts) -> Times:
    fields = stamps.split_fields(texts)
    has_date = (fields["day"] > 0) | (fields["middle"] > 0)
    seconds = np.where(
        fields["known"] == 1,  # Then 12:30 was taken for hours and minutes.
        fields["hour"] * 60 + fields["minute"],
        fields["minute"] * 60 + fields["second"],
    )
    valid = (fields["known"] > 0) & ~has_date & (np.strings.count(texts, b":") == 1)
    return np.where(valid, seconds * SECOND + fields["nanosecond"], NO_TIME)


def _with_whole_seconds(
    time: Times, kept: NDArray[np.bool_], is_written: NDArray[np.bool_]
) -> tuple[Times, NDArray[np.bool_]]:
    """Give back the rows at whole seconds, which a spreadsheet writes as a date and minute."""
    rows = np.flatnonzero(kept)
    between = np.interp(np.arange(kept.size), rows, time / SECOND)
    is_lone = np.r_[False, kept[:-1]] & np.r_[kept[1:], False]
    restored = ~kept & is_written & is_lone & (np.abs(between - np.rint(between)) < 0.11)
    full = np.rint(between).astype(np.int64) * SECOND
    full[rows] = time
    return full[kept | restored], kept | restored
