"""Measured coherence between two records, and its exponential decay."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_series
from ..spectra.welch import LogBins, Segments, log_bins, segment_length, transform_segments
from .moments import fluctuations

_DECAYS = np.geomspace(0.1, 300, 1600)


def co_coherence(
    first: ArrayLike, second: ArrayLike, rate: float, length: int | None = None
) -> tuple[Floats, Floats]:
    r"""The co-coherence of two simultaneous series (Davenport 1961), in ten bins a decade.

    .. math:: \gamma = \mathrm{Re}(S_{12}) / \sqrt{S_{11} S_{22}}

    Unlike the coherence's modulus, it is not biased upward where the segments are few. It is
    not squared, and can be negative.

    Parameters
    ----------
    first, second : array_like
        Evenly spaced samples at the same times; each is detrended here. NaN or a mask marks a
        gap, and a gap in one is left out of both.
    rate : float
        Sampling rate, Hz.
    length : int, optional
        Samples in a segment. By default about an eighth of the series.

    Returns
    -------
    frequency : numpy.ndarray
        Of each bin, Hz.
    co_coherence : numpy.ndarray
        From -1 to 1.

    Examples
    --------
    >>> shared, own = np.random.default_rng(0).normal(size=(2, 40_000))
    >>> frequency, gamma = co_coherence(shared, 0.6 * shared + 0.8 * own, rate=10)
    >>> round(float(gamma[-2]), 1)
    0.6
    """
    series = [as_series(one) for one in (first, second)]
    if len(series[0]) != len(series[1]):
        raise ValueError(f"the series have {len(series[0])} and {len(series[1])} samples")
    present = ~np.isnan(series[0] + series[1])
    if not present.any():
        raise ValueError("the series have no sample in common")
    stack = np.array([fluctuations(np.where(present, one, np.nan)) for one in series])
    length = length or segment_length(len(present) // 2)
    segments = transform_segments(stack, rate, length, present)
    bins = log_bins(segments.frequency)
    return bins.frequency, coherency(segments[0], segments[1], bins).real


def coherency(first: Segments, second: Segments, bins: LogBins, delay: float = 0.0) -> np.ndarray:
    """The cross-spectrum over the geometric mean of the two spectra, in each bin.

    Its real part is the co-coherence, which few segments do not bias upward as they do the modulus.
    `delay` is how much later, in s, the second record's samples were taken.
    """
    cross = first.cross_spectrum(second) * np.exp(-2j * np.pi * first.frequency * delay)
    power = bins.average(first.spectrum()) * bins.average(second.spectrum())
    return np.asarray(bins.average(cross) / np.sqrt(power))


def fit_decay(reduced: Floats, co_coherence: Floats, weights: Floats) -> tuple[float, float]:
    """C of exp(-C n r/U) by weighted least squares, and its standard error from the residuals.

    Both are NaN with fewer than three points, or where the best C is not between 0.1 and 300.
    """
    if len(reduced) < 3:
        return np.nan, np.nan
    squares = (np.exp(-_DECAYS[:, None] * reduced) - co_coherence) ** 2 @ weights
    best = int(np.argmin(squares))
    if best in (0, len(_DECAYS) - 1):
        return np.nan, np.nan
    sensitivity = reduced * np.exp(-_DECAYS[best] * reduced)
    residual = co_coherence - np.exp(-_DECAYS[best] * reduced)
    spread = np.sum((weights * sensitivity * residual) ** 2) * len(reduced) / (len(reduced) - 1)
    return float(_DECAYS[best]), float(np.sqrt(spread) / (weights @ sensitivity**2))
