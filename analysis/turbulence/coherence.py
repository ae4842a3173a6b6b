"""Measured coherence between two records, and its exponential decay."""

import numpy as np

from ..arrays import Floats
from ..spectra.welch import LogBins, Segments

_DECAYS = np.geomspace(0.1, 300, 1600)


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
