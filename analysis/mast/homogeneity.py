"""A step in a series of monthly means, as where a station was moved or a sensor replaced."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..groups import group_means

MIN_MONTHS = 36  # with fewer, a step cannot be told from the seasons
MIN_SIDE = 12  # months before a step, and after it


@dataclass(frozen=True)
class Step:
    """From the month at `index` on, the series is higher by the share `size`.

    `chance` is the probability that a series with no step shows as strong a one.
    """

    index: int = 0
    size: float = math.nan
    chance: float = math.nan


def find_step(monthly: Floats) -> Step:
    """The likeliest single step in the means of consecutive months, which may hold NaN.

    This is the standard normal homogeneity test (Alexandersson 1986) on the logarithms, less each
    calendar month's own mean. Its largest t is lowered by sqrt((1 - r)/(1 + r)) for the
    correlation r of successive months, and its chance is that of Miller and Siegmund (1982).
    With under 36 months, the size and the chance are NaN.
    """
    anomalies = _anomalies(monthly)
    held = np.flatnonzero(~np.isnan(anomalies))
    values, n = anomalies[held], held.size
    if n < MIN_MONTHS:
        return Step()
    before = np.arange(MIN_SIDE, n - MIN_SIDE + 1)
    explained = np.cumsum(values)[before - 1] ** 2 * n / (before * (n - before))
    split = int(before[explained.argmax()])
    rest = np.concatenate([part - part.mean() for part in np.split(values, [split])])
    squares = max(float(rest @ rest), 1e-12)
    persistence = max(float(rest[1:] @ rest[:-1]) / squares, 0)
    variance = squares / (n - 13) * (1 + persistence) / (1 - persistence)  # 12 months and a step
    index = int(held[split])
    return Step(index, size_at(monthly, index), _chance(math.sqrt(explained.max() / variance), n))


def size_at(monthly: Floats, index: int) -> float:
    """The share by which the months from `index` on exceed those before, season for season."""
    logs = _anomalies(monthly)
    is_after = np.where(np.isnan(logs), np.nan, np.arange(logs.size) >= index)
    is_after = _less_seasons(is_after)
    spread = np.nansum(is_after**2)
    return math.expm1(np.nansum(is_after * logs) / spread) if spread else math.nan


def _anomalies(monthly: Floats) -> Floats:
    return _less_seasons(np.log(np.where(monthly > 0, monthly, np.nan)))


def _less_seasons(values: Floats) -> Floats:
    month = np.arange(values.size) % 12
    return np.asarray(values - group_means(values, month, 12)[month])


def _chance(t: float, months: int) -> float:
    """That the largest of all the splits' statistics exceeds t. The formula holds for t above 1."""
    if t <= 1:
        return 1.0
    density = math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
    splits = 2 * math.log((months - MIN_SIDE) / MIN_SIDE)
    return min(density * ((t - 1 / t) * splits + 4 / t), 1.0)
