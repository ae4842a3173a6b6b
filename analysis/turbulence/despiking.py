"""Finding faulty samples: spikes, and stretches that repeat one reading. NaN is neither."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask, as_series
from .placement import fill_gaps, run_lengths

_MAD_PER_SIGMA = 0.6745
_SAMPLED = 500
_LONGEST_SPIKE = 3
_MOST_PASSES = 10
_MOST_REPEATS = 0.8  # a signal that repeats more often than this anyway is coarse, not frozen


def mad_spikes(series: ArrayLike, limit: float = 7.0) -> Mask:
    r"""Find spikes by the median absolute deviation, MAD (Mauder et al. 2013).

    .. math:: |x - \mathrm{median}| > \mathrm{limit} \cdot \mathrm{MAD} / 0.6745

    Where most samples are equal, the MAD is zero and the signal's smallest step stands in for it.

    Parameters
    ----------
    series : array_like
        Samples in any units. NaN or a mask marks a gap.
    limit : float
        How many standard deviations, as the MAD estimates them, make a spike.

    Returns
    -------
    numpy.ndarray of bool
        True at each spike, and never in a gap.

    Examples
    --------
    >>> mad_spikes([5.1, 4.9, 30.0, 5.0, np.nan, 5.2]).nonzero()[0].tolist()
    [2]
    """
    series = as_series(series, keep_single=True)
    missing = np.isnan(series)
    present = (series[~missing] if missing.any() else series).astype(np.float32)
    if not len(present):
        return np.zeros(len(series), dtype=bool)
    median = _median(present)
    deviation = np.abs(present - median)
    mad = _median(deviation) or float(deviation.min(where=deviation > 0, initial=np.inf))
    reach = limit * mad / _MAD_PER_SIGMA
    return (series > median + reach) | (series < median - reach)


def _median(values: Floats) -> float:
    """Exact, and several times as quick as numpy.median: a sample brackets the middle first."""
    ranks = np.array([len(values) - 1, len(values)]) // 2
    sample = np.sort(values[:: max(1, len(values) // _SAMPLED)])
    low, high = sample[int(0.43 * len(sample))], sample[int(0.57 * len(sample))]
    from_low = values >= low
    inner = np.compress(from_low & (values <= high), values)
    within = ranks - (len(values) - np.count_nonzero(from_low))
    if within[0] >= 0 and within[1] < len(inner):
        values, ranks = inner, within
    ordered = np.partition(values, ranks[1])
    return (float(ordered[: ranks[0] + 1].max()) + float(ordered[ranks[1]])) / 2


def vickers_mahrt_spikes(series: ArrayLike, limit: float = 3.5) -> Mask:
    """Find runs of up to three samples far from a moving mean (Vickers and Mahrt 1997).

    The window, a sixth of the series, moves one sample at a time. Spikes are bridged and the search
    is repeated, with a limit 0.1 higher each time, ten times at most.

    Parameters
    ----------
    series : array_like
        Evenly spaced samples in any units. NaN or a mask marks a gap.
    limit : float
        How many of the window's standard deviations make a spike. Use 5 for w.

    Returns
    -------
    numpy.ndarray of bool
        True at each spike, and never in a gap.
    """
    series = as_series(series, keep_single=True)
    spikes = np.zeros(len(series), dtype=bool)
    if np.isnan(series).all():
        return spikes
    working = series - np.nanmean(series, dtype=float)
    for passes in range(_MOST_PASSES):
        mean, sigma = _moving_moments(working, max(len(series) // 6, 1))
        beyond = (np.abs(working - mean) > (limit + 0.1 * passes) * sigma) & (sigma > 0)
        found = np.flatnonzero(beyond)[run_lengths(beyond) <= _LONGEST_SPIKE]
        if not len(found):
            break
        spikes[found] = True
        working[found] = np.nan
        working = fill_gaps(working, _LONGEST_SPIKE)
    return spikes & ~np.isnan(series)


def _moving_moments(series: Floats, width: int) -> tuple[Floats, Floats]:
    present = ~np.isnan(series)
    values = np.where(present, series, 0.0)
    sums = np.pad(np.cumsum([present, values, values**2], axis=1), ((0, 0), (1, 0)))
    ends = ((0, 0), (width // 2, width - 1 - width // 2))
    count, total, squares = np.pad(sums[:, width:] - sums[:, :-width], ends, mode="edge")
    count = np.maximum(count, 1)
    mean = total / count
    return mean, np.sqrt(np.maximum(squares / count - mean**2, 0))


def frozen_samples(channels: Sequence[Floats], shortest: int) -> Mask:
    """Runs of `shortest` samples or more in which none of the channels changes.

    A series that never changes is left unmarked: it has no valid part to save.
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
