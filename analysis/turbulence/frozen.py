"""Stretches in which a fast sensor, or its logger, repeats one reading."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Mask
from .gaps import run_lengths

_MOST_REPEATS = 0.8  # a signal that repeats more often than this anyway is coarse, not frozen


def frozen_samples(channels: Sequence[Floats], shortest: int) -> Mask:
    """Runs of `shortest` samples or more in which none of the channels changes.

    A series that never changes is left unmarked: it has no sound part to save.
    """
    frozen = np.zeros(len(channels[0]), dtype=bool)
    # Any such run holds three probes, and few records have three alike.
    alike = _unchanged([values[:: max(shortest // 3, 1)] for values in channels])
    if not np.any(alike[1:] & alike[:-1]):
        return frozen
    repeats = _unchanged(channels)
    held = repeats.copy()
    held[repeats] = run_lengths(repeats) >= shortest - 1
    if not held.all() and repeats[~held].mean() <= _MOST_REPEATS:
        frozen[1:] |= held
        frozen[:-1] |= held
    return frozen


def _unchanged(channels: Sequence[Floats]) -> Mask:
    return np.asarray(np.logical_and.reduce([values[1:] == values[:-1] for values in channels]))
