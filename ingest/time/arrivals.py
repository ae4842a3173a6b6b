"""Stamps that tell when samples arrived: late, from a computer's clock, or at random, from an LDA.

Both crowd some samples together. The difference shows over many samples: lateness never adds up,
whereas the time that n random arrivals take varies as the square root of n.
"""

import numpy as np

from ..faults import ContentError
from ..units import Floats
from . import rate as rates
from .zones import SECOND, Times

_FEWEST_SAMPLES = 64
_CROWDED_SHARE = 0.002
_LONG_STRETCH = 480  # samples
_LOOK_AHEAD = 1200  # samples, within which at least one stamp is taken to be on time
_LAST_SAMPLES = 10
_LONGEST_DELAY = 60 * SECOND


def late_rate(time: Times, values: Floats) -> float | None:
    """The rate of evenly taken samples whose stamps are late by a varying time, or else None.

    Raises ContentError for samples that were taken at uneven times.
    """
    if time.size < _FEWEST_SAMPLES:
        return None
    time = _without_pauses(time)
    short = min(_LONG_STRETCH, time.size // 4) // 16
    spans = np.abs(time[16 * short :] - time[: -16 * short])
    steps = np.diff(time)
    # Stretches that hold a gap are left out. Lateness alone lengthens one by about a long step.
    excess = np.abs(spans - np.median(spans))
    without_gaps = excess <= 3 * np.median(excess) + 1.1 * np.quantile(np.abs(steps), 0.99)
    step = float(spans[without_gaps].mean()) / (16 * short)
    crowded = (np.abs(steps) < 0.5 * step) & (np.abs(np.diff(values)) > 0)
    is_scattered = _spread(steps) > 0.5 * np.median(steps) > 0
    catches_up = np.any(crowded[1:] & (steps[:-1] > 1.5 * step))
    is_crowded = catches_up or crowded.mean() > _CROWDED_SHARE
    if not (is_crowded or is_scattered) or _lie_on_a_grid(time, step, np.abs(steps[crowded])):
        return None
    short_spread = _spread(np.abs(time[short:] - time[:-short]))
    if is_scattered and short_spread > 0.7 * np.sqrt(short) * _spread(steps) and short > 3:
        raise ContentError(
            "its samples come at uneven times, as an LDA's do; spectra need even steps, "
            "so resample the record first"
        )
    is_bounded = _spread(spans) < 2 * short_spread + 2 * step
    return rates.snap(SECOND / step) if is_crowded and is_bounded else None


def _without_pauses(time: Times) -> Times:
    """The stamps with pauses in the recording closed, as no buffer holds samples for that long."""
    steps = np.diff(time)
    usual = int(np.median(steps))
    is_pause = np.abs(steps) > max(_LONGEST_DELAY, 10 * usual)
    # Stamps of a buffer that is being emptied are never this even.
    if usual > SECOND // 1000 and np.mean(steps == usual) > 0.8:
        is_pause |= (steps > 5 * usual) & (np.r_[steps[1:], usual] == usual)
    return np.asarray(np.r_[0, np.where(is_pause, usual, steps).cumsum()])


def _spread(values: Times) -> float:
    low, high = np.quantile(values.astype(float), [0.25, 0.75])
    return float(high - low)


def _lie_on_a_grid(time: Times, mean_step: float, crowded_steps: Times) -> bool:
    """Whether the stamps are those of an even record, with samples lost or rows out of order."""
    steps = np.diff(np.sort(time))
    shortest = float(np.quantile(steps.astype(float), 0.1))
    are_closer = crowded_steps.size > 0 and np.median(crowded_steps) < 0.85 * shortest
    if shortest <= mean_step / 4 or are_closer:
        return False
    return bool(np.mean(np.abs(steps / shortest - np.rint(steps / shortest)) < 0.15) > 0.9)


def on_time(time: Times, rate: float) -> Times:
    """The times at which samples in order were taken, from stamps that are never early."""
    step = SECOND / rate
    restarts = np.flatnonzero(np.diff(time) < -max(2 * SECOND, 10 * step)) + 1
    return np.concatenate([_run_on_time(run, step) for run in np.split(time, restarts)])


def _run_on_time(time: Times, step: float) -> Times:
    """Each sample follows the last by one step, until the least late stamps say otherwise.

    They do so after lost samples, and as the two clocks drift apart.
    """
    from scipy.ndimage import minimum_filter1d

    count = np.arange(time.size)
    lateness = (time - time[0]) / step - count  # in steps
    least = minimum_filter1d(lateness, _LOOK_AHEAD, mode="nearest", origin=-_LOOK_AHEAD // 2)
    # Among the last few samples none may be on time, so only a long gap is believed there.
    usual_lateness = np.quantile(lateness - least, 0.99)
    shifts = np.zeros(time.size)
    level = least[0]
    for place in np.flatnonzero(np.diff(least)) + 1:
        change = least[place] - level
        margin = usual_lateness if place >= time.size - _LAST_SAMPLES else 0
        if abs(change) > 0.75 + margin:
            shifts[place] = round(change)
            level += round(change)
    slots = least[0] + count + np.cumsum(shifts)
    return np.asarray(time[0] + np.rint(slots * step).astype(np.int64))
