"""How far one record's statistics stray from the wind's own, for want of a longer record.

The formulas hold for Gaussian turbulence with an exponential autocorrelation, and a record many
integral time scales long. `scales` is that length, the duration over the integral time scale.
"""

import numpy as np

from ..arrays import Floats

_LAGS_SUMMED = 4  # integral scales, about, up to the autocorrelation's first zero


def error_of_mean(sigma: Floats, scales: Floats) -> Floats:
    """The standard error σ √(2T/D) of a mean, in the units of σ."""
    return np.asarray(sigma * np.sqrt(2 / scales))


def error_of_variance(variance: Floats, scales: Floats) -> Floats:
    """The standard error σ² √(2T/D) of a variance."""
    return np.asarray(variance * np.sqrt(2 / scales))


def error_of_covariance(
    covariance: Floats, sigmas: tuple[Floats, Floats], scales: tuple[Floats, Floats]
) -> Floats:
    """The standard error of the covariance of two series, each with its own σ and `scales`."""
    spread = (sigmas[0] * sigmas[1]) ** 2 + covariance**2
    return np.asarray(np.sqrt(2 * spread / (scales[0] + scales[1])))


def error_of_integral_scale(length: Floats, scales: Floats) -> Floats:
    """Roughly the standard error L √(4M/D) of an autocorrelation's integral up to the lag M."""
    return np.asarray(length * np.sqrt(4 * _LAGS_SUMMED / scales))


def error_from_scatter(values: Floats, of_median: bool = False) -> float:
    """The standard error of the mean or the median of consecutive values; NaN for fewer than two.

    Neighbours share their weather, so n values count as n (1 - r)/(1 + r), where r is the
    correlation of each with the next.
    """
    values = values[np.isfinite(values)]
    if values.size < 2:
        return np.nan
    departures = values - values.mean()
    if not departures.any():
        return 0.0
    shared = max(departures[1:] @ departures[:-1] / (departures @ departures), 0)
    independent = max(values.size * (1 - shared) / (1 + shared), 1)
    spread = values.std(ddof=1)
    if of_median:  # of a normal distribution with the same median absolute deviation
        spread = np.sqrt(np.pi / 2) * 1.4826 * np.median(np.abs(values - np.median(values)))
    return float(spread / np.sqrt(independent))
