"""One model's shape fitted to one spectrum, for users who have arrays and no site file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_series
from ..models.model import Shape
from ..models.registry import spectral_models
from .fitting import FEWEST_BINS, BinnedSpectra, fit_shape, score, weighted_log_error
from .welch import line_variance, log_bins

WELCH_SEGMENTS = 7  # as `welch` makes by default
_CLEAR_OF_ALIASES = 0.4  # of the highest line, which is a fifth of the rate


@dataclass(frozen=True)
class SpectrumFit:
    """What `fit_spectrum` returns; its docstring describes the fields."""

    length_scale: float
    length_scale_error: float
    variance: float
    variance_error: float
    rmse: float
    log_rmse: float
    weighted_log_rmse: float
    peak_outside_band: bool
    frequency: Floats
    measured: Floats
    fitted: Floats


def fit_spectrum(
    frequency: ArrayLike,
    spectrum: ArrayLike,
    speed: float,
    model: str = "kaimal",
    component: str = "u",
    *,
    highest: float | None = None,
    segments: int = WELCH_SEGMENTS,
) -> SpectrumFit:
    r"""Fit the variance and length scale of a model's shape to a measured spectrum.

    The lines are averaged into ten bins a decade, and Whittle's (1953) likelihood is maximised:

    .. math:: \min \sum w (\ln M + S/M), \qquad nM = \sigma^2 \, \mathrm{shape}(nL/U)

    with w a bin's count of lines, up to 50. The spectrum is taken to be the wind's own.
    `mastflow.pipeline.analyse_block` allows for the instrument too.

    Parameters
    ----------
    frequency : array_like
        Rising frequencies n in Hz, as from `welch`.
    spectrum : array_like
        The one-sided density S, not nS, in m²/s² per Hz. NaN and masked lines are left out.
    speed : float
        Mean wind speed U, m/s.
    model : str
        A name from `spectral_models`.
    component : {"u", "v", "w"}
        The component measured.
    highest : float, optional
        The highest frequency to use, Hz. By default it is 0.4 of the last, which keeps clear of
        aliases. For a sonic of path p, give U/(2πp) if that is less.
    segments : int
        How many half-overlapping segments the spectrum is a mean of. It sets the errors.

    Returns
    -------
    SpectrumFit
        ``length_scale`` in m and ``variance`` in m²/s², each with its standard ``_error``;
        ``rmse`` of nS over that variance; ``log_rmse`` and ``weighted_log_rmse`` of log₁₀ nS, of
        which the second is the one to compare shapes by; ``peak_outside_band``, true where the
        record does not show the peak, so that the length is a guess; and each bin's
        ``frequency`` with its ``measured`` and ``fitted`` S.

    Raises
    ------
    ValueError
        For a model with no such shape, or fewer than five bins.

    Examples
    --------
    >>> n = np.arange(1, 2000) / 400
    >>> kaimal = 1.5 * 4 * (60 / 8) / (1 + 6 * n * 60 / 8) ** (5 / 3)
    >>> fit = fit_spectrum(n, kaimal, speed=8)
    >>> round(fit.length_scale), round(fit.variance, 1)
    (60, 1.5)
    """
    shape = _shape_of(model, component)
    lines, density = as_series(frequency), as_series(spectrum)
    if lines.shape != density.shape or np.any(np.diff(lines) <= 0):
        raise ValueError("give rising frequencies, and one value of the spectrum for each")
    if not speed > 0:
        raise ValueError("`speed` must be above zero")
    if highest is None:
        highest = _CLEAR_OF_ALIASES * float(np.nanmax(lines, initial=0))
    used = (lines > 0) & (lines <= highest) & (density > 0) & np.isfinite(density)
    spectra = binned(lines[used], density[used], segments) if used.any() else None
    if spectra is None or not spectra.used.any():
        raise ValueError(f"a fit needs {FEWEST_BINS} bins, or half a decade, below {highest:g} Hz")

    fit = fit_shape(shape, spectra, np.array([float(speed)]))
    rmse, log_rmse = score(spectra.energy, fit.energy, fit.amplitude)
    return SpectrumFit(
        length_scale=float(fit.length[0]),
        length_scale_error=float(fit.length_error[0]),
        variance=float(fit.amplitude[0]),
        variance_error=float(fit.amplitude_error[0]),
        rmse=float(rmse[0]),
        log_rmse=float(log_rmse[0]),
        weighted_log_rmse=float(weighted_log_error(spectra, fit.energy)[0]),
        peak_outside_band=bool(fit.outside_band[0]),
        frequency=spectra.frequency[0],
        measured=(spectra.energy / spectra.frequency)[0],
        fitted=(fit.energy / spectra.frequency)[0],
    )


def binned(frequency: Floats, density: Floats, segments: int = WELCH_SEGMENTS) -> BinnedSpectra:
    """One spectrum's lines, as the single block that the fits take."""
    bins = log_bins(frequency)
    return BinnedSpectra(
        bins.frequency[None],
        (bins.frequency * bins.average(density))[None],
        bins.count[None].astype(float),
        np.array([line_variance(segments)]),
    )


def _shape_of(model: str, component: str) -> Shape:
    models = spectral_models()
    if model in models:
        owner = models[models[model].same_shape_as.get(component, model)]
        if component in owner.shapes:
            return owner.shapes[component]
    names = ", ".join(name for name, one in models.items() if component in one.shapes)
    raise ValueError(f"{model!r} has no shape to fit to {component!r}; these have: {names}")
