"""The sampling rate that a clock shows, and samples placed within the ticks of a coarse clock."""

import math

import numpy as np

from ..units import Floats
from .zones import SECOND, Times

_FEWEST_STEPS = 6
_USUAL_RATES = np.array(
    [
        *(2.0**power for power in range(18)),
        *(base * 10.0**power for base in (1, 1.25, 2, 2.5, 3, 4, 5, 6, 8) for power in range(6)),
        125 / 6,  # Gill R2
    ]
)
TOLERANCE = 0.02


def snap(rate: float) -> float:
    """The rate that was most likely set, so that every file of a jittery clock agrees."""
    nearest = float(_USUAL_RATES[np.abs(_USUAL_RATES / rate - 1).argmin()])
    if abs(nearest / rate - 1) < 0.01:
        return _tidy(nearest)
    rounded = float(f"{rate:.2g}")
    return rounded if abs(rounded / rate - 1) < 0.003 else float(f"{rate:.3g}")


def is_usual(rate: float) -> bool:
    """Whether instruments are commonly set to this rate in Hz, within 1 %."""
    return bool(np.abs(_USUAL_RATES / rate - 1).min() < 0.01)


def _tidy(rate: float) -> float:
    return float(f"{rate:.6g}")


def even_rate(time: Times) -> float | None:
    """The rate of a clock whose steps are equal but for a rare gap, as is usual; otherwise None."""
    if time.size <= _FEWEST_STEPS:
        return None
    steps = time[1:] - time[:-1]
    step = int(steps.min())
    is_even = step > 0 and np.count_nonzero(steps == step) > 0.998 * steps.size
    return _tidy(SECOND / step) if is_even else None


def mean_rate(time: Times) -> float:
    """Samples a second over stretches of some 100 samples, which long gaps do not disturb."""
    lag = min(120, time.size // 2)
    span = float(np.median(np.abs(time[lag:] - time[:-lag]))) if lag else 0.0
    return SECOND * lag / span if span else math.nan


def clock_rate(time: Times) -> float:
    """The rate in Hz, in spite of gaps, repeats and jitter. NaN if there are too few samples."""
    steps = np.abs(np.diff(time))
    moving = np.r_[True, steps > 0]
    steps = steps[steps > 0]
    if steps.size < _FEWEST_STEPS:
        return math.nan
    overall = mean_rate(time[moving])
    low, usual = np.quantile(steps, [0.1, 0.5], method="lower").tolist()
    for step in (usual, low):
        on_grid = np.mean(steps % step == 0) > 0.97
        is_dense = SECOND / step < 4 * overall or np.mean(steps == step) > 0.9  # Or in bursts.
        # Stamps rounded to their last digit also lie on a grid, but skip it in a strict rhythm.
        if on_grid and is_dense and not _is_rounding(steps, step, overall):
            return _tidy(SECOND / step)
    single = steps[(steps > 0.4 * usual) & (steps < 1.6 * usual)]
    rate = SECOND / float(single.mean())
    # Stamps rounded to a tick of nearly a step, as days with six decimals are, wander by that much.
    most_wander = 1.0 if is_usual(overall) and not is_usual(rate) else 0.5
    is_even = _wander(time[moving], overall) < most_wander
    return snap(overall if is_even or not 0.9 < rate / overall < 1.5 else rate)


def _is_rounding(steps: Times, step: int, overall: float) -> bool:
    """Whether double steps come in a strict rhythm, as rounded stamps make and gaps do not."""
    doubles = np.flatnonzero(steps == 2 * step)
    if doubles.size < max(8, steps.size // 20) or step > SECOND // 60 or not is_usual(overall):
        return False
    low, high = np.quantile(np.diff(doubles), [0.02, 0.98])
    return bool(high - low <= 2)


def _wander(time: Times, rate: float) -> float:
    """By how many samples the span of 120 samples varies: little unless samples are lost."""
    if time.size < 480:
        return math.inf
    spans = np.abs(time[120:] - time[:-120]) * (rate / SECOND)
    low, high = np.quantile(spans, [0.1, 0.9])
    return float(high - low)


def is_coarse(time: Times, values: Floats) -> bool:
    """Whether different samples share stamps as a rule. Rows that were written twice do not."""
    shared = time[1:] == time[:-1]
    if time.size < 3 or shared.mean() < 0.15:
        return False
    changes = np.abs(np.diff(values)) > 0
    is_dead = changes[~shared].sum() < 0.1 * (~shared).sum()  # Then the values tell nothing.
    return bool(changes[shared].mean() > 0.2 or (is_dead and shared.mean() > 0.7))


def _ticks(time: Times) -> tuple[Times, Times]:
    """The first row of each run of equal stamps, and the run's length."""
    starts = np.flatnonzero(np.r_[True, time[1:] != time[:-1]])
    return starts, np.diff(starts, append=time.size)


def coarse_tick(time: Times) -> int | None:
    steps = np.abs(np.diff(time[_ticks(time)[0]]))
    return int(np.quantile(steps, 0.5, method="lower")) if steps.size else None


def has_even_ticks(time: Times) -> bool:
    """Whether shared stamps are a coarse clock's ticks, not the times at which bursts arrived.

    A tick such as 0.864 s, of days with five decimals, is not even: it never falls on the samples.
    """
    steps = np.abs(np.diff(time[_ticks(time)[0]]))
    if steps.size < 8:
        return True
    tick = float(np.median(steps))
    is_round = tick >= SECOND or is_usual(SECOND / tick)
    return is_round and bool(np.mean(np.abs(steps / tick - 1) < 0.01) > 0.7)


def coarse_rate(time: Times, tick: int) -> float:
    """The rate from the number of samples in the whole ticks: all but the first and the last."""
    counts = _ticks(time)[1][1:-1]
    if not counts.size:
        return math.nan
    usual = np.quantile(counts, 0.5, method="higher")
    whole = counts[np.abs(counts - usual) <= max(1, 0.02 * usual)]
    count = usual if usual >= 5 and np.mean(counts == usual) > 0.6 else whole.mean()
    return snap(float(count) * SECOND / tick)


def spread(time: Times, rate: float, tick: int | None) -> Times:
    """Place the samples that share a stamp one after another, from the stamp onward."""
    starts, counts = _ticks(time)
    step = SECOND / rate
    place = np.arange(time.size) - np.repeat(starts, counts)
    if tick is None:
        return np.asarray(time + np.rint(place * step).astype(np.int64))
    full = tick / step
    count = np.repeat(counts, counts)
    if abs(full - round(full)) > 1e-6:  # A tick holds no whole number: find its first sample.
        first = np.ceil(time % (60 * SECOND) / step - 1e-6) * step - time % (60 * SECOND)
        return np.asarray(time + np.rint(first + place * step).astype(np.int64))
    if counts.size > 1 and counts[0] < full:  # The record began within its first tick.
        place[: counts[0]] += round(full) - counts[0]
    place = np.where(count % round(full) == 0, place % round(full), place)  # A tick written twice.
    squeeze = np.where(count % round(full) == 0, 1, np.minimum(1, full / count))
    return np.asarray(time + np.rint(place * step * squeeze).astype(np.int64))
