"""Moments of a series' increments in time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, Mask, as_floats, as_series

PARTS = 12
LONGEST_LAG = 1 / 16  # of a record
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


def structure_function(
    series: ArrayLike, rate: float, order: int = 2, lags: ArrayLike | None = None
) -> tuple[Floats, Floats]:
    r"""A structure function in time (Kolmogorov 1941). The separation is r = Uτ.

    .. math:: D_p(\tau) = \langle [x(t + \tau) - x(t)]^p \rangle

    Parameters
    ----------
    series : array_like
        Evenly spaced samples. NaN or a mask marks a gap, and a pair with one is left out.
    rate : float
        Sampling rate, Hz.
    order : int
        The power p. Odd orders keep their sign: in the inertial range, D3 of u is +(4/5) ε r.
    lags : array_like of int, optional
        In samples. By default about ten a decade, up to a sixteenth of the series.

    Returns
    -------
    lag : numpy.ndarray
        τ in s.
    moment : numpy.ndarray
        In the series' units to the power p; NaN at a lag with no pair.

    Examples
    --------
    >>> lag, second = structure_function([0, 1, 0, 1, np.nan, 1], rate=2, lags=[1, 2])
    >>> lag.tolist(), second.tolist()
    ([0.5, 1.0], [1.0, 0.0])
    """
    values = as_series(series)
    ladder = lag_ladder(max(len(values) * LONGEST_LAG, 1))
    steps = np.atleast_1d(as_floats(ladder if lags is None else lags))
    if np.any(steps < 1) or np.any(steps % 1 != 0):
        raise ValueError("`lags` are whole numbers of samples, from 1")
    moments = np.full(len(steps), np.nan)
    for place, lag in enumerate(steps.astype(int)):
        increments = values[lag:] - values[:-lag]
        increments = increments[~np.isnan(increments)]
        if increments.size:
            moments[place] = np.mean(increments**order)
    return steps / rate, moments


def structure_functions(
    series: Floats, lags: Integers, measured: Mask | None = None
) -> tuple[StructureFunction, StructureFunction]:
    """Orders 2 and 3 as a run needs them: by parts, and quickly, from fewer pairs at long lags.

    A pair counts where both of its samples are `measured`.
    """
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
