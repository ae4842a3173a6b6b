"""Measured gusts."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats


def gust_factors(speed: Floats, widths: Sequence[int], period: int) -> tuple[Floats, Floats]:
    """For each width in samples, the highest running mean over the mean speed.

    The first factors are the whole record's, and the second are averaged over its whole periods of
    `period` samples. No gust spans a gap (NaN). A factor is NaN where the span is shorter than two
    gusts, or is mostly gap.
    """
    missing = np.isnan(speed)
    gaps = np.append(0, np.cumsum(missing)) if missing.any() else None
    sums = np.zeros(len(speed) + 1)
    np.cumsum(speed if gaps is None else np.where(missing, 0, speed), out=sums[1:])
    spans = [(0, len(speed))] + [
        (n * period, (n + 1) * period) for n in range(len(speed) // period)
    ]
    factors = np.full((len(widths), len(spans)), np.nan)
    for row, width in enumerate(widths):
        if not 1 <= width <= len(speed) / 2:
            continue
        totals = sums[width:] - sums[:-width]
        if gaps is not None:
            totals[gaps[width:] != gaps[:-width]] = np.nan
        for column, (start, stop) in enumerate(spans):
            count = stop - start - (0 if gaps is None else gaps[stop] - gaps[start])
            if 2 * max(width, stop - start - count) <= stop - start and sums[stop] > sums[start]:
                gust = np.fmax.reduce(totals[start : stop - width + 1]) / width
                factors[row, column] = gust * count / (sums[stop] - sums[start])
    counted = np.isfinite(factors[:, 1:]).sum(axis=1)
    return factors[:, 0], np.nansum(factors[:, 1:], axis=1) / np.where(counted, counted, np.nan)
