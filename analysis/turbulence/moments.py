"""Fluctuations and their moments. A gap is NaN in a series, and zero in its fluctuations."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask, as_floats, as_series, heeds_masks, keeps_labels
from ..constants import GRAVITY, KARMAN

_STATIONARITY_PARTS = 6


@keeps_labels
def detrend(series: ArrayLike, linear: bool = True) -> Floats:
    """A series less its least-squares line, or less its mean.

    Parameters
    ----------
    series : array_like
        Evenly spaced samples, in any units. NaN or a mask marks a gap.
    linear : bool
        Take off the line. False takes off the mean alone.

    Returns
    -------
    numpy.ndarray
        The fluctuations, in the same units. Gaps take no part in the fit, and stay NaN.

    Examples
    --------
    >>> detrend([1, 4, np.nan, 7], linear=False).tolist()
    [-3.0, 0.0, nan, 3.0]
    """
    values = as_series(series)
    missing = np.isnan(values)
    if missing.all():
        return np.full(len(values), np.nan)
    return np.where(missing, np.nan, fluctuations(values, linear))


def fluctuations(series: Floats, linear: bool = True) -> Floats:
    """As `detrend`, but with zero in the gaps, so that sums of products can be taken directly."""
    series = as_floats(series)
    missing = np.isnan(series)
    gapped = bool(missing.any())
    about: Floats = series - (series[~missing] if gapped else series).mean()
    about[missing] = 0
    if linear:
        time = np.arange(len(series), dtype=float)
        time -= time[~missing].mean() if gapped else (len(series) - 1) / 2
        time[missing] = 0
        time *= (about @ time) / ((time @ time) or 1.0)
        about -= time
    return about


def shape_moments(fluctuation: Floats, count: int) -> tuple[float, float]:
    """Skewness and kurtosis (3 for a Gaussian) of `count` samples; NaN for a constant."""
    squares = fluctuation * fluctuation
    variance = float(squares.sum()) / count or np.nan
    third, fourth = float(squares @ fluctuation) / count, float(squares @ squares) / count
    return third / variance**1.5, fourth / variance**2


@heeds_masks
def friction_velocity(cov_uw: ArrayLike, cov_vw: ArrayLike) -> Floats:
    r"""The friction velocity from both components of the stress (Stull 1988).

    .. math:: u_* = (\overline{uw}^2 + \overline{vw}^2)^{1/4}

    Parameters
    ----------
    cov_uw, cov_vw : array_like
        Covariances of w with the rotated u and v, m²/s².

    Returns
    -------
    numpy.ndarray
        u* in m/s.

    Examples
    --------
    >>> float(friction_velocity(-0.2, 0.15))
    0.5
    """
    return np.asarray(np.sqrt(np.hypot(cov_uw, cov_vw)))


def turbulent_kinetic_energy(sigma_u: ArrayLike, sigma_v: ArrayLike, sigma_w: ArrayLike) -> Floats:
    """(σu² + σv² + σw²)/2, m²/s²."""
    return np.asarray((np.square(sigma_u) + np.square(sigma_v) + np.square(sigma_w)) / 2)


@heeds_masks
def obukhov_length(u_star: ArrayLike, temperature: ArrayLike, cov_wt: ArrayLike) -> Floats:
    r"""The Obukhov length (Obukhov 1946), with k = 0.4 and g = 9.81 m/s².

    .. math:: L = -\frac{u_*^3 T}{k g \, \overline{wT}}

    Parameters
    ----------
    u_star : array_like
        Friction velocity, m/s.
    temperature : array_like
        Mean virtual or sonic temperature, K.
    cov_wt : array_like
        Covariance of w and that temperature, K m/s; positive upward.

    Returns
    -------
    numpy.ndarray
        L in m: negative in unstable air, and infinite with no heat flux.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        buoyancy = KARMAN * GRAVITY * np.divide(cov_wt, temperature)
        return np.asarray(-np.power(u_star, 3.0) / buoyancy)


def nonstationarity(first: Floats, second: Floats, present: Mask | None = None) -> float:
    """100 |mean covariance of six parts - that of the whole|/|that of the whole|.

    Foken and Wichura (1996): good up to 30, bad above 100. NaN where the covariance is zero.
    """
    starts = np.arange(_STATIONARITY_PARTS) * len(first) // _STATIONARITY_PARTS
    counts = np.diff(starts, append=len(first))
    if present is not None:
        first, second = first * present, second * present
        counts = np.add.reduceat(present, starts, dtype=np.int64)
    sums = np.add.reduceat(first, starts), np.add.reduceat(second, starts)
    products = float(first @ second)
    within = products - np.sum(sums[0] * sums[1] / np.maximum(counts, 1))
    whole = products - sums[0].sum() * sums[1].sum() / max(counts.sum(), 1)
    return float(100 * abs(within - whole) / abs(whole)) if whole else np.nan
