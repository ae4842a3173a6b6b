"""The times and the rate of fast samples, from a clock or from the file's name."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..faults import ContentError
from ..options import DateOrder, FastOptions
from ..table import Batch, Clock
from ..time import arrivals, stamps
from ..time import rate as rates
from ..time.clock import stamp_texts
from ..time.clock_columns import spelled_date_order
from ..time.name_time import time_in_name
from ..time.zones import DAY, SECOND, Times, nanoseconds, parse_zone, to_utc
from ..units import Floats

_SLOWEST = 1e-5  # Hz. Only garbled stamps, which lie years apart, show less.


class RateTracker:
    """Measures the sampling rate batch by batch, and refuses a stated rate that disagrees."""

    def __init__(self, stated: float | None, interval: float | None) -> None:
        self.stated = stated
        self.rate = stated or (float(f"{1 / interval:.6g}") if interval else math.nan)
        self.tick: int | None = None

    def follow(self, time: Times, u: Floats, notes: list[str]) -> Times:
        """The samples' times, which differ from their stamps if those are coarse or late."""
        even = rates.even_rate(time)
        if even is not None:
            self._adopt(even, even)
            return time
        is_coarse = rates.is_coarse(time, u)
        if not (is_coarse and rates.has_even_ticks(time)):
            late = arrivals.late_rate(time, u)
            if late is not None:
                self._adopt(late, late)
                notes.append("stamps are late by a varying time; samples were spaced evenly")
                return arrivals.on_time(time, self.rate)
        if (np.diff(time) < 0).any():
            notes.append("the clock steps back; samples were placed by their own time")
        if not is_coarse:
            self._adopt(rates.clock_rate(time), rates.mean_rate(time))
            return time
        self.tick = rates.coarse_tick(time) or self.tick
        if self.tick:
            measured = rates.coarse_rate(time, self.tick)
            self._adopt(measured, measured)
        if not self.rate > _SLOWEST:
            raise ContentError("its samples share too few stamps to show their rate; set `rate`")
        notes.append("the clock is coarser than the sampling; samples were spread within its ticks")
        return rates.spread(time, self.rate, self.tick)

    def _adopt(self, measured: float, overall: float) -> None:
        if math.isnan(measured):
            return
        if self.stated is None:
            self.rate = measured
        elif not any(
            abs(rate / self.stated - 1) <= rates.TOLERANCE for rate in (measured, overall)
        ):
            raise ContentError(
                f"`rate` is {self.stated:g} Hz, but its clock shows {measured:g} Hz; "
                "mend `rate` or remove it"
            )


def named_time(path: Path, options: FastOptions) -> int | None:
    """The time in the file's name, in UTC; None if the site file gives no pattern."""
    if options.filename_time is None:
        return None
    time = time_in_name(path.name, options.filename_time, options.year)
    local = nanoseconds(time.replace(tzinfo=None))
    if time.tzinfo:
        return local
    return int(to_utc(np.array([local]), parse_zone(options.timezone or "UTC"), [])[0])


def local_midnight(path: Path, options: FastOptions) -> tuple[int, int]:
    """The start of the day in the file's name, and the name's time of day, both as written."""
    time = time_in_name(path.name, options.filename_time or "", options.year)
    day, rest = divmod(nanoseconds(time.replace(tzinfo=None)), DAY)
    return day * DAY, rest


def date_order(batches: Iterator[Batch], clock_of: Callable[[Batch], Clock | None]) -> DateOrder:
    """Read on from the file's start until its dates prove their order."""
    sampled, spelled = np.empty(0, "S1"), None
    for batch in batches:
        clock = clock_of(batch)
        if not batch.rows or clock is None or clock.form != "text":
            continue
        texts, spelled = stamp_texts(clock, batch.cells), spelled_date_order(batch.header, clock)
        sampled = np.concatenate([sampled, texts[:: max(1, texts.size // 200)], texts[-1:]])
        try:
            return stamps.settle_order(sampled, stamps.split_fields(sampled), None)
        except stamps.UnsettledDateOrder:
            continue
    return stamps.settle_order(sampled, stamps.split_fields(sampled), None, spelled)


def sample_times(start: int, first: int, count: int, rate: float) -> Times:
    """The times of `count` samples from the one numbered `first`, in a file with no clock."""
    offsets: Times = np.rint(np.arange(first, first + count) * (SECOND / rate)).astype(np.int64)
    return start + offsets
