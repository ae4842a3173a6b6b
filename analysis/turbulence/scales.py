"""Time and length scales from the autocorrelation and from the spectrum's peak."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask, as_series
from ..fourier import fast_length_above, irfft, rfft

_PEAK_SMOOTHING = 0.25  # decades


def autocorrelation(fluctuation: Floats, lags: int, present: Mask | None = None) -> Floats:
    """The correlation at lags 0 to `lags` - 1 along the last axis; NaN for a constant.

    Gaps must be zero in `fluctuation` and false in `present`; the pairs they take are made good.
    """
    products = _lagged_products(fluctuation, lags)
    if present is not None:
        pairs = np.rint(_lagged_products(present.astype(float), lags))
        products = products * (len(present) - np.arange(lags)) / np.where(pairs > 0, pairs, np.nan)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(products / products[..., :1])


def _lagged_products(series: Floats, lags: int) -> Floats:
    length = fast_length_above(series.shape[-1] + lags)
    transform = rfft(series, length)
    transform *= transform.conj()
    return irfft(transform, length)[..., :lags]


def crossing(correlation: Floats, level: float) -> float:
    """The lag, in samples, at which the correlation first falls to `level`; NaN if never."""
    after = int(np.argmax(correlation <= level))
    if after == 0:
        return np.nan
    above, below = float(correlation[after - 1]), float(correlation[after])
    return after - 1 + (above - level) / (above - below)


def integral_to_first_zero(correlation: Floats) -> float:
    """The correlation's integral up to its first zero, in samples; NaN where there is none."""
    zero = crossing(correlation, 0.0)
    if np.isnan(zero):
        return np.nan
    last = int(zero)
    trapezoids = correlation[: last + 1].sum(dtype=float) - (1 + float(correlation[last])) / 2
    return float(trapezoids + correlation[last] * (zero - last) / 2)


def integral_scale(fluctuation: ArrayLike, rate: float, speed: float) -> float:
    r"""The integral length scale, by Taylor's hypothesis (Kaimal and Finnigan 1994).

    .. math:: L = U \int_0^{\tau_0} \rho(\tau) \, d\tau

    where the autocorrelation ρ has its first zero at τ0. It reads low in a record that holds few
    such scales; the length of `fit_spectrum` does not.

    Parameters
    ----------
    fluctuation : array_like
        A detrended series. NaN or a mask marks a gap.
    rate : float
        Sampling rate, Hz.
    speed : float
        Mean wind speed U, m/s.

    Returns
    -------
    float
        L in m; NaN where no zero lies within half the record.

    Examples
    --------
    A cosine of period 2π s has an integral time of 1 s.

    >>> round(integral_scale(np.cos(np.arange(60_000) / 10), rate=10, speed=8), 1)
    8.0
    """
    values = as_series(fluctuation)
    present = ~np.isnan(values)
    correlation = autocorrelation(np.where(present, values, 0.0), len(values) // 2, present)
    return integral_to_first_zero(correlation) * speed / rate


def peak_frequency(frequency: Floats, spectrum: Floats) -> Floats:
    """Where nS, smoothed over ln n, is highest. Arrays are (blocks, bins), NaN in unused bins.

    NaN where the highest point is the first or last bin: the peak then lies outside the band.
    """
    used = np.isfinite(frequency * spectrum)
    decades = np.log10(np.where(used, frequency, 1.0))
    distance = (decades[:, :, None] - decades[:, None, :]) / _PEAK_SMOOTHING
    kernel = np.exp(-0.5 * distance**2) * used[:, None, :]
    energy = np.where(used, frequency * spectrum, 0.0)
    smooth = (kernel * energy[:, None, :]).sum(axis=2) / np.maximum(kernel.sum(axis=2), 1e-300)
    peaks = [_vertex(x[keep], y[keep]) for x, y, keep in zip(decades, smooth, used, strict=True)]
    return np.asarray(10 ** np.array(peaks))


def _vertex(x: Floats, y: Floats) -> float:
    top = int(np.argmax(y)) if len(y) else 0
    if top in (0, len(y) - 1):
        return np.nan
    rise = (y[top] - y[top - 1]) / (x[top] - x[top - 1])
    fall = (y[top + 1] - y[top]) / (x[top + 1] - x[top])
    return float((x[top - 1] + x[top] + (x[top + 1] - x[top - 1]) * rise / (rise - fall)) / 2)
