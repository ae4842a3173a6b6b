"""The dissipation rate of one series, for users who have arrays and no site file."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask, as_series
from ..models.registry import CORE_MODELS, spectral_models
from ..spectra import bands
from ..spectra.response import (
    ASSUMED_ELEVATION,
    AVERAGING,
    OTHER_ELEVATION,
    Instrument,
    inertial_law,
)
from ..spectra.single_fit import binned
from ..spectra.welch import welch
from . import dissipation
from .moments import detrend
from .placement import fill_gaps, longest_bridge, run_lengths
from .scales import integral_scale
from .structure_functions import LONGEST_LAG, StructureFunction, lag_ladder, structure_functions

_FEWEST_SAMPLES = 256
_METHODS = ("second_order", "spectral", "third_order")


@dataclass(frozen=True)
class DissipationRate:
    """What `dissipation_rate` returns; its docstring describes the fields."""

    value: float
    error: float
    inertial_slope: float
    reason: str = ""

    def __float__(self) -> float:
        return self.value


def dissipation_rate(
    u: ArrayLike,
    rate: float,
    speed: float,
    height: float,
    *,
    method: Literal["second_order", "spectral", "third_order"] = "second_order",
    path_length: float = 0.0,
    path_elevation: float | None = None,
    sampling: Literal["point", "averaged", "filtered"] | None = None,
    low_pass: float | None = None,
) -> DissipationRate:
    r"""The dissipation rate ε from the inertial range of u (Kolmogorov 1941).

    .. math::

        D_2 = A + C_2 (\varepsilon r)^{2/3}, \qquad
        F(k_1) = C_1 \varepsilon^{2/3} k_1^{-5/3}, \qquad D_3 = \tfrac{4}{5} \varepsilon r

    with r = Uτ, k1 = 2πn/U, C1 = 0.5 and C2 = 4.018 C1. All are corrected for the instrument, and
    the first two for the finite range, as in a run. Those two are not corrected for sweeping, which
    needs v and w, so in gusty air they read high: use `mastflow.pipeline.analyse_block` there.

    Parameters
    ----------
    u : array_like
        The despiked wind along the mean flow, m/s; it is detrended here. NaN or a mask marks a
        gap.
    rate : float
        Sampling rate, Hz.
    speed : float
        Mean wind speed U, m/s.
    height : float
        Above the displacement, m. The inertial range ends at eddies of about this size.
    method : {"second_order", "spectral", "third_order"}
        Which of the three laws to use. The last scatters by a third or more.
    path_length : float
        A sonic's path, m. The default, 0, is for a probe that measures at a point.
    path_elevation : float, optional
        Of the paths above the horizontal, degrees. If it is not given, the error covers that.
    sampling : {"point", "averaged", "filtered"}, optional
        Whether a sample is an instant's value, the mean over its interval, or free of aliases.
        If it is not given, the error covers the first two.
    low_pass : float, optional
        The cut-off of the instrument's filter, Hz.

    Returns
    -------
    DissipationRate
        ``value`` and its standard ``error`` in m²/s³, and the spectrum's ``inertial_slope``.
        Where there is no rate the first two are NaN, and ``reason`` is "no_inertial_range",
        "too_few_samples" or "negative_third_order".

    Raises
    ------
    ValueError
        For an argument out of range.

    Examples
    --------
    Von Kármán's spectrum with this variance and length has a rate of 0.0399 m²/s³.

    >>> from mastflow.pipeline import simulate_wind
    >>> wind = simulate_wind(model="von_karman", speed=8, height=10, sigma_u=1.2, length_u=30)
    >>> found = dissipation_rate(wind.u, rate=10, speed=8, height=10, sampling="filtered")
    >>> round(found.value, 2)
    0.04
    """
    if method not in _METHODS or sampling not in (None, *AVERAGING):
        raise ValueError(
            f"`method` is one of {_METHODS}; `sampling` is point, averaged or filtered"
        )
    if not (rate > 0 and speed > 0 and height > 0 and path_length >= 0):
        raise ValueError(
            "`rate`, `speed` and `height` must be above 0, and `path_length` not below"
        )
    samples = as_series(u)
    measured = np.isfinite(samples)
    if measured.sum() < _FEWEST_SAMPLES:
        return DissipationRate(np.nan, np.nan, np.nan, "too_few_samples")
    series = detrend(fill_gaps(np.where(measured, samples, np.nan), longest_bridge(rate)))
    lengths, counts = np.unique(run_lengths(~measured & ~np.isnan(series)), return_counts=True)
    instrument = Instrument(
        rate=_column(rate),
        speed=_column(speed),
        path_length=_column(path_length),
        path_elevation=_column(path_elevation or ASSUMED_ELEVATION),
        averaging=_column(AVERAGING[sampling or "unknown"]),
        aliased=_column(sampling != "filtered"),
        low_pass=low_pass or np.inf,
        gap_lengths=lengths.tolist(),
        bridged=counts[None] / np.isfinite(series).sum(),
    )
    unknowns: list[dict[str, Floats]] = []
    if sampling is None:
        unknowns.append({"averaging": _column(0)})
    if path_length and path_elevation is None:
        unknowns.append({"path_elevation": _column(OTHER_ELEVATION)})
    with np.errstate(all="ignore"):
        return _estimate(series, measured, instrument, unknowns, _column(height), method)


def _column(value: float) -> Floats:
    return np.array([[value]], dtype=float)


def _estimate(
    series: Floats,
    measured: Mask,
    instrument: Instrument,
    unknowns: list[dict[str, Floats]],
    height: Floats,
    method: str,
) -> DissipationRate:
    """Each of `unknowns` gives another likely value of one property of the instrument."""
    rate, speed = instrument.rate.item(), instrument.speed.item()
    spectra = binned(*welch(series, rate))
    instrument = dissipation.with_viscous_limit(instrument, spectra, height)
    spectra = replace(spectra, gain=instrument.response("u", spectra.frequency).gain(inertial_law))
    alternatives = [replace(instrument, **other) for other in unknowns]  # type: ignore[arg-type]
    band = bands.inertial_band(instrument, height)
    estimate, slope = dissipation.from_spectrum(spectra, band, instrument.speed)

    def no_rate(reason: str) -> DissipationRate:
        return DissipationRate(np.nan, np.nan, slope.item(), reason)

    if not dissipation.has_inertial_range(slope).item():
        return no_rate("no_inertial_range")
    if method == "spectral":
        # The response to bridged gaps is right to first order in their share.
        from_gaps = 1.5 * np.mean(~measured & ~np.isnan(series)) ** 2
        estimate = replace(estimate, relative_error=np.hypot(estimate.relative_error, from_gaps))
    else:
        lags, step = lag_ladder(len(series) * LONGEST_LAG), instrument.speed / rate
        second, third = (
            StructureFunction(one.whole[None], one.by_part[:, None])
            for one in structure_functions(np.nan_to_num(series), lags, measured)
        )
        scale = _column(integral_scale(series, rate, speed))
        shortest, longest = bands.inertial_separations(instrument, height, scale)
        known = np.isfinite(second.whole)
        used = dissipation.lags_in_range(lags, known, shortest / step, longest / step)
        if not used.any():
            return no_rate("too_few_samples")
        if method == "third_order":
            value, error, _ = dissipation.from_third_order(
                third, lags, used, instrument, alternatives
            )
            if not value.item() > 0:
                return no_rate("negative_third_order")
            return DissipationRate(value.item(), error.item(), slope.item())
        estimate = dissipation.from_second_order(second, lags, used, step)[0]

    shapes = [spectral_models()[name].shapes["u"] for name in CORE_MODELS]
    fits = dissipation.fit_near_range(shapes, spectra, band, instrument.speed)
    found = dissipation.correct(estimate, fits, instrument, alternatives)
    if np.isnan(found.rate.item()):
        return no_rate("no_inertial_range")
    return DissipationRate(
        found.rate.item(), (found.rate * found.relative_error).item(), slope.item()
    )
