"""Gust factors G: the expected highest mean over `duration` s, over the mean of `period` s.

The peak factor on the unfiltered σ is (G - 1)/Iu. Arguments broadcast, and NaN gives NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


def hourly_gust_factor(intensity: ArrayLike, duration: ArrayLike, period: float = 3600.0) -> Floats:
    """G = 1 + 0.42 Iu ln(T/t), stated for T of an hour (Wieringa 1973). NaN unless 0 < t <= T."""
    t = np.asarray(duration, dtype=float)
    logarithm = np.log(period / np.where((t > 0) & (t <= period), t, np.nan))
    return np.asarray(1 + 0.42 * np.multiply(intensity, logarithm))


def wieringa_gust_factor(
    intensity: ArrayLike, duration: ArrayLike, period: float = 600.0
) -> Floats:
    """G = 1 + Iu [1.42 + 0.3013 ln(T/t - 4)], stated for T of 10 minutes (Wieringa 1973).

    NaN unless 0 < t <= T/5.
    """
    t = np.asarray(duration, dtype=float)
    logarithm = np.log(period / np.where((t > 0) & (5 * t <= period), t, np.nan) - 4)
    return np.asarray(1 + np.multiply(intensity, 1.42 + 0.3013 * logarithm))


@np.errstate(all="ignore")
def spectral_peak_factor(
    frequency: Floats, spectrum: Floats, width: Floats, duration: float, period: ArrayLike
) -> tuple[Floats, Floats]:
    """kp = y + 0.5772/y with y = sqrt(2 ln νT), and σ filtered over σ (Davenport 1964).

    The one-sided S lies along the last axis, in bins of the given centres and widths in Hz; NaN
    bins are left out. ν = sqrt(m2/m0) comes from the moments of S after a moving average over
    `duration` s. It assumes Gaussian wind, and many crossings: kp is NaN below νT = 1.34, where
    the formula turns and rises again.
    """
    power = spectrum * width
    kept = power * _moving_average_gain(frequency, width, duration)
    variance = np.nansum(kept, axis=-1)
    crossings = np.multiply(period, np.sqrt(np.nansum(kept * frequency**2, axis=-1) / variance))
    y = np.sqrt(2 * np.log(crossings))
    peak = np.where(y * y >= np.euler_gamma, y + np.euler_gamma / y, np.nan)
    return peak, np.sqrt(variance / np.nansum(power, axis=-1))


def spectral_gust_factor(
    intensity: ArrayLike,
    frequency: Floats,
    spectrum: Floats,
    width: Floats,
    duration: float,
    period: ArrayLike,
) -> Floats:
    """G = 1 + kp Iu σ_filtered/σ, with the arguments and range of `spectral_peak_factor`."""
    peak, kept = spectral_peak_factor(frequency, spectrum, width, duration, period)
    return np.asarray(1 + np.multiply(intensity, peak * kept))


def _moving_average_gain(frequency: Floats, width: Floats, duration: float) -> Floats:
    """(sin πnt/πnt)², with sin² averaged across each bin: a wide bin spans several lobes."""
    if duration == 0:
        return np.ones_like(frequency)
    angle = np.pi * frequency * duration
    sine_square = np.sin(angle) ** 2 + np.cos(2 * angle) * (1 - np.sinc(width * duration)) / 2
    return np.asarray(sine_square / (angle**2 + (np.pi * width * duration) ** 2 / 12))
