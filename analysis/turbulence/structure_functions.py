"""Moments of a series' increments in time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask

PARTS = 12
_LAGS_A_DECADE = 10
_INCREMENTS_A_LAG = 8  # increments that overlap more closely than this add nothing


@dataclass(frozen=True)
class StructureFunction:
    """One order's moments by lag, on the last axis: of the whole record, and of each of its parts.

    `by_part` has the parts on its first axis, and NaN for a part that is mostly gap.
    """

    whole: Floats
    by_part: Floats

    def combined(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """A linear combination over the lags, and its standard error from the parts' scatter."""
        used = coefficients != 0
        value = np.where(used, coefficients * self.whole, 0).sum(axis=-1)
        parts = np.where(used, coefficients * self.by_part, 0).sum(axis=-1)
        count = np.isfinite(parts).sum(axis=0)
        count = np.where(count >= 4, count, np.nan)
        squares = np.nansum((parts - np.nansum(parts, axis=0) / count) ** 2, axis=0)
        # Student's t has this spread, which allows for the scatter being itself an estimate.
        return value, np.sqrt(squares / (count - 3) / count)


def lag_ladder(longest: float) -> Integers:
    """Whole lags from 1 to `longest` samples, about ten a decade: 1, 2, 3, 4, 5, 6, 8, 10, 13..."""
    steps = np.arange(_LAGS_A_DECADE * np.log10(max(longest, 1)) + 1)
    lags = np.unique(np.rint(10 ** (steps / _LAGS_A_DECADE)).astype(np.int64))
    return lags[lags <= longest]


def structure_functions(
    series: Floats, lags: Integers, measured: Mask | None = None
) -> tuple[StructureFunction, StructureFunction]:
    """⟨(x(t + τ) - x(t))^p⟩ for p = 2 and 3, from pairs of which both samples are `measured`."""
    pairs, squares, cubes = np.empty((3, PARTS, len(lags)))
    weight = None if measured is None else measured.astype(series.dtype)
    for column, lag in enumerate(lags.tolist()):
        stride = max(lag // _INCREMENTS_A_LAG, 1)
        size = (len(series) - lag) // (PARTS * stride) * PARTS * stride
        earlier, later = slice(0, size, stride), slice(lag, lag + size, stride)
        steps = (series[later] - series[earlier]).reshape(PARTS, -1)
        pairs[:, column] = steps.shape[1]
        if weight is not None:
            both = (weight[later] * weight[earlier]).reshape(PARTS, -1)
            steps *= both
            pairs[:, column] = np.vecdot(both, both)
        squares[:, column] = np.vecdot(steps, steps)
        cubes[:, column] = np.vecdot(steps * steps, steps)
    return _means(squares, pairs), _means(cubes, pairs)


def _means(sums: Floats, pairs: Floats) -> StructureFunction:
    total = pairs.sum(axis=0)
    is_full = (pairs > 0) & (pairs >= pairs.max(axis=0) / 2)
    whole = sums.sum(axis=0) / np.where(total > 0, total, np.nan)
    return StructureFunction(whole, sums / np.where(is_full, pairs, np.nan))


def interpolated(second: Floats, lags: Floats, wanted: Floats) -> Floats:
    """One record's D2 at other lags; NaN beyond those that it has."""
    known = np.isfinite(second)
    if not known.any():
        return np.full(len(wanted), np.nan)
    # The 2/3 law is taken out, since what is left is nearly level.
    level = second[known] / lags[known] ** (2 / 3)
    between = np.interp(np.log(wanted), np.log(lags[known]), level)
    inside = (wanted > lags[known][0] * 0.9999) & (wanted < lags[known][-1] * 1.0001)
    return np.where(inside, between * wanted ** (2 / 3), np.nan)
