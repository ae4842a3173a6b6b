"""Moments of a series' increments in time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask


@dataclass(frozen=True)
class StructureFunctions:
    """Sums of shape (lags, parts of the record). The parts' scatter gives the error."""

    pairs: Floats
    squares: Floats
    cubes: Floats

    @property
    def second(self) -> Floats:
        return _per_pair(self.squares.sum(axis=1), self.pairs.sum(axis=1))

    @property
    def third(self) -> Floats:
        return _per_pair(self.cubes.sum(axis=1), self.pairs.sum(axis=1))

    def standard_error(self, sums: Floats, coefficients: Floats) -> float:
        """That of a linear combination over the lags, of `squares` or of `cubes`."""
        full = (self.pairs >= self.pairs.max(axis=1, keepdims=True) / 2).all(axis=0)
        if full.sum() < 4:
            return np.nan
        by_part = coefficients @ _per_pair(sums[:, full], self.pairs[:, full])
        # Student's t has this spread, which allows for the scatter being itself an estimate.
        return float(by_part.std(ddof=3) / np.sqrt(full.sum()))


def structure_functions(
    series: Floats, lags: Integers, measured: Mask | None = None, parts: int = 12
) -> StructureFunctions:
    """⟨(x(t + τ) - x(t))^p⟩ for p = 2 and 3, from pairs of which both samples are `measured`."""
    sums = np.empty((3, len(lags), parts))
    weight = None if measured is None else measured.astype(series.dtype)
    for row, lag in enumerate(lags):
        size = (len(series) - lag) // parts * parts
        steps = (series[lag : lag + size] - series[:size]).reshape(parts, -1)
        sums[0, row] = steps.shape[1]
        if weight is not None:
            both = (weight[lag : lag + size] * weight[:size]).reshape(parts, -1)
            steps *= both
            sums[0, row] = np.vecdot(both, both)
        sums[1, row] = np.vecdot(steps, steps)
        sums[2, row] = np.vecdot(steps * steps, steps)
    return StructureFunctions(*sums)


def second_order(series: Floats, lags: Integers, measured: Mask | None = None) -> Floats:
    """D2 alone, from the measured pairs, for where many lags are wanted."""
    sums = np.empty((2, len(lags)))
    weight = None if measured is None else measured.astype(series.dtype)
    for row, lag in enumerate(lags):
        steps = series[lag:] - series[:-lag]
        pairs = float(len(steps))
        if weight is not None:
            steps *= weight[lag:]
            steps *= weight[:-lag]
            pairs = float(weight[lag:] @ weight[:-lag])
        sums[:, row] = steps @ steps, pairs
    return _per_pair(*sums)


def _per_pair(sums: Floats, pairs: Floats) -> Floats:
    return sums / np.where(pairs > 0, pairs, np.nan)
