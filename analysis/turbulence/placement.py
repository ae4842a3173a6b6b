"""Putting time-stamped samples on a block's regular grid, and bridging its short gaps."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask

_MOST_PUSH = 2  # slots by which a jittery stamp may be moved to make room
_LONGEST_BURST = 64  # samples that a computer may take from its buffer and stamp at once
_PHASE_SAMPLES = 256
_LONGEST_BRIDGE_SECONDS, _LONGEST_BRIDGE_SAMPLES = 1.0, 100


@dataclass(frozen=True)
class Placement:
    """Sample `kept[i]` lies in slot `slots[i]`; sample `repeats[j]` repeats `originals[j]`."""

    kept: Integers
    slots: Integers
    repeats: Integers
    originals: Integers
    phase: float  # how far the grid lies after the block's start, in samples


def place_samples(position: Floats, size: int) -> Placement:
    """Give each sample the slot nearest its own time, measured in samples from the block's start.

    Of several samples for one slot the first given counts.
    """
    order: Integers = np.arange(len(position))
    repeats = originals = order[:0]
    if np.any(position[1:] <= position[:-1]):
        order = np.argsort(position, kind="stable")
        order, repeats, originals = _first_of_each(position[order], order)
        position = position[order]
    phase = _phase(position)
    slots = np.rint(position - phase).astype(np.int64)
    if np.any(slots[1:] == slots[:-1]):
        slots = _make_room(slots)
        by_arrival = np.lexsort((order, slots))
        order, crowded, occupants = _first_of_each(slots[by_arrival], order[by_arrival])
        slots = np.unique(slots)
        repeats, originals = np.append(repeats, crowded), np.append(originals, occupants)
    inside = slice(*np.searchsorted(slots, [0, size]))
    return Placement(order[inside], slots[inside], repeats, originals, phase)


def _first_of_each(keys: Floats | Integers, samples: Integers) -> tuple[Integers, ...]:
    is_first = np.append(True, keys[1:] != keys[:-1])
    firsts = samples[is_first]
    return firsts, samples[~is_first], firsts[np.cumsum(is_first)[~is_first] - 1]


def _phase(position: Floats) -> float:
    """Where between two ticks the samples fall, so that rounding never meets a tie."""
    some = position[:: max(1, len(position) // _PHASE_SAMPLES)]
    turns = float(np.angle(np.exp(2j * np.pi * some).sum())) / (2 * np.pi)
    return turns + 1 if turns < -0.02 else turns


def _make_room(slots: Integers) -> Integers:
    """Spread stamps that jitter or bunch into one slot, unless there are too many samples."""
    steps = np.arange(len(slots))
    pushed: Integers = np.maximum.accumulate(slots - steps) + steps
    if np.max(pushed - slots) <= _MOST_PUSH:
        return pushed
    # A burst is stamped late, so its samples belong in the gap before it.
    pulled: Integers = np.minimum.accumulate((slots - steps)[::-1])[::-1] + steps
    gaps_took_most = 2 * (slots[0] - pulled[0]) < np.count_nonzero(slots[1:] == slots[:-1])
    return pulled if gaps_took_most and np.max(slots - pulled) <= _LONGEST_BURST else slots


def run_lengths(marked: Mask) -> Integers:
    """For each true element, in order, the length of the run of trues that it belongs to."""
    return _lengths_of_runs(np.flatnonzero(marked))


def _lengths_of_runs(places: Integers) -> Integers:
    run = places - np.arange(len(places))  # the same along a run, and higher in the next
    return np.asarray(run.searchsorted(run, "right") - run.searchsorted(run, "left"))


def longest_bridge(rate: float) -> int:
    """The longest gap to interpolate, in samples. A second of a hot wire spans too many eddies."""
    return min(int(_LONGEST_BRIDGE_SECONDS * rate), _LONGEST_BRIDGE_SAMPLES)


def fill_gaps(series: Floats, longest: int) -> Floats:
    """Interpolate linearly over runs of up to `longest` NaNs. Longer runs, and the ends, stay."""
    missing = np.isnan(series)
    places = np.flatnonzero(missing)
    if len(places) in (0, len(series)):
        return series
    short = places[_lengths_of_runs(places) <= longest]
    beside = np.sort(np.concatenate([short - 1, short + 1]))
    beside = beside[(beside >= 0) & (beside < len(series))]
    beside = beside[~missing[beside]]
    filled = series.copy()
    if len(beside):
        filled[short] = np.interp(short, beside, series[beside], left=np.nan, right=np.nan)
    return filled
