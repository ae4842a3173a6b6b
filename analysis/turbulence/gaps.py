"""Short gaps are bridged; long ones stay open."""

import numpy as np

from ..arrays import Floats, Integers, Mask


def run_lengths(marked: Mask) -> Integers:
    """For each true element, in order, the length of the run of trues that it belongs to."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    return np.repeat(lengths, lengths)


def fill_gaps(series: Floats, longest: int) -> Floats:
    """Interpolate linearly over runs of up to `longest` NaNs. Longer runs, and the ends, stay."""
    missing = np.isnan(series)
    if not missing.any() or missing.all():
        return series
    short = np.flatnonzero(missing)[run_lengths(missing) <= longest]
    beside = np.unique(np.clip(np.append(short - 1, short + 1), 0, len(series) - 1))
    beside = beside[~missing[beside]]
    filled = series.copy()
    if len(beside):
        filled[short] = np.interp(short, beside, series[beside], left=np.nan, right=np.nan)
    return filled
