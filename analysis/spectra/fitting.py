"""Fitting and scoring spectral models on many blocks at once.

Arrays are (blocks, bins), and hold nS. A bin that is not to be used is NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from ..models.model import Shape
from .welch import bin_variance

MOST_WEIGHT = 50  # or the crowded bins of the inertial range would settle the peak's place
FEWEST_BINS = 5
_GRID_POINTS = 12
_SECTIONS = 9
_GOLDEN = (5**0.5 - 1) / 2
_PEAK_BELOW_BAND, _PEAK_ABOVE_BAND = 100.0, 10.0  # how far outside the band a peak is sought


@dataclass(frozen=True)
class BinnedSpectra:
    """Measured nS; each bin's count of lines; and the relative variance of one line, by block.

    `gain` is the instrument's: a model of the wind is multiplied by it before it is compared.
    Each of `gain_doubts` is the change in ln(gain) if one unknown of the instrument were otherwise.
    """

    frequency: Floats
    energy: Floats
    count: Floats
    line_variance: Floats
    gain: Floats | float = 1.0
    gain_doubts: tuple[Floats, ...] = ()

    @cached_property
    def used(self) -> Mask:
        used = self.energy > 0
        return np.asarray(used & (used.sum(axis=1, keepdims=True) >= FEWEST_BINS))

    @cached_property
    def weights(self) -> Floats:
        """Each block's sum to 1; NaN for a block with too few bins."""
        capped = np.where(self.used, np.minimum(self.count, MOST_WEIGHT), 0.0)
        total = capped.sum(axis=1, keepdims=True)
        return np.asarray(capped / np.where(total > 0, total, np.nan))

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.vecdot(self.weights, np.where(self.used, values, 0))[:, None])

    @cached_property
    def band(self) -> tuple[Floats, Floats]:
        """The lowest and highest frequency used, as columns."""
        frequency = np.where(self.used, self.frequency, np.nan)
        return np.fmin.reduce(frequency, 1)[:, None], np.fmax.reduce(frequency, 1)[:, None]


@dataclass(frozen=True)
class SpectralFit:
    """One value a block; errors are standard errors. `energy` is the fitted nS, as measured.

    `misfit` is the deviance over two, in units in which a difference is a log likelihood ratio.
    """

    amplitude: Floats
    amplitude_error: Floats
    length: Floats
    length_error: Floats
    outside_band: Mask
    misfit: Floats
    energy: Floats


def fit_shape(shape: Shape, spectra: BinnedSpectra, speed: Floats) -> SpectralFit:
    """Fit nS = amplitude · shape(n L/U). The amplitude is the shape's variance, in m²/s²."""
    wavenumber = spectra.frequency / speed[:, None]
    longest, shortest = (shape.peak * speed[:, None] / edge for edge in spectra.band)
    search = shortest / _PEAK_ABOVE_BAND, longest * _PEAK_BELOW_BAND
    return fit_curve(lambda L: shape.curve(wavenumber * L), spectra, search, (shortest, longest))


def fit_curve(
    curve: Callable[[Floats], Floats],
    spectra: BinnedSpectra,
    search: tuple[Floats, Floats],
    resolved: tuple[Floats, Floats],
) -> SpectralFit:
    """Minimise Whittle's sum of w (ln M + S/M), for M = amplitude · curve(length) · gain.

    The best amplitude has a closed form, which leaves a search in the length alone. A length
    beyond `resolved` is marked as outside the band.
    """

    def objective(log_length: Floats) -> Floats:
        model = curve(np.exp(log_length)) * spectra.gain
        value = np.log(spectra.mean(spectra.energy / model)) + spectra.mean(np.log(model))
        return np.where(np.isfinite(value), value, np.inf)

    with np.errstate(all="ignore"):
        length = np.exp(_minimise(objective, np.log(search[0]), np.log(search[1])))
        model = curve(length) * spectra.gain
        amplitude = spectra.mean(spectra.energy / model)
        length = np.where(np.isfinite(amplitude), length, np.nan)
        ratio = spectra.energy / (amplitude * model)
        sensitivity = np.log(curve(length * 1.001) * spectra.gain / model) / np.log(1.001)
        amplitude_error, length_error, variance = _relative_errors(spectra, ratio, sensitivity)
        information = 1 / spectra.mean(spectra.weights * variance)
        return SpectralFit(
            amplitude[:, 0],
            (amplitude * amplitude_error)[:, 0],
            length[:, 0],
            (length * length_error)[:, 0],
            ((length < resolved[0]) | (length > resolved[1]))[:, 0],
            (-spectra.mean(np.log(ratio)) * information)[:, 0],
            amplitude * model,
        )


def _minimise(objective: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """A coarse grid finds the valley, golden sections narrow it, and a parabola finds its floor."""
    step = (high - low) / (_GRID_POINTS - 1)
    best = low + step * np.argmin([objective(low + i * step) for i in range(_GRID_POINTS)], axis=0)
    left, right = np.maximum(best - step, low), np.minimum(best + step, high)
    best = left + _GOLDEN * (right - left)
    lowest = objective(best)
    for _ in range(_SECTIONS):
        trial = left + right - best
        value = objective(trial)
        loser = np.where(value < lowest, best, trial)
        best, lowest = np.where(value < lowest, trial, best), np.minimum(value, lowest)
        left, right = np.where(loser < best, loser, left), np.where(loser < best, right, loser)
    reach = (right - left) / 2
    before, after = objective(best - reach), objective(best + reach)
    move = np.nan_to_num((before - after) / (2 * (before - 2 * lowest + after)))
    return np.asarray(np.clip(best + reach * move, left, right))


def _relative_errors(
    spectra: BinnedSpectra, ratio: Floats, sensitivity: Floats
) -> tuple[Floats, Floats, Floats]:
    """Sandwich errors, since the weights are capped. Misfit and a doubtful gain widen them."""
    sampling = spectra.line_variance[:, None] / spectra.count
    variance = sampling + np.maximum(spectra.mean((ratio - 1) ** 2 - sampling), 0)
    mean_sensitivity = spectra.mean(sensitivity)
    centred = sensitivity - mean_sensitivity
    on_length = centred / spectra.mean(centred**2)
    on_amplitude = 1 - mean_sensitivity * on_length
    errors = []
    for influence in (on_amplitude, on_length):
        square = spectra.mean(spectra.weights * variance * influence**2)
        for doubt in spectra.gain_doubts:
            square += spectra.mean(doubt * influence) ** 2
        errors.append(np.sqrt(square))
    return errors[0], errors[1], sampling


def score(measured: Floats, model: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """By block: the RMSE of nS/σ², and that of its log10.

    A cospectrum's bins of the wrong sign have no logarithm, and count in the first alone. Both are
    NaN where the model fails in any bin, so that all models are scored on the same bins.
    """
    used = np.isfinite(measured)
    with np.errstate(all="ignore"):
        signed = used & (measured * np.sign(variance[:, None]) > 0)
        linear = _root_mean_square((measured - model) / variance[:, None], used)
        logarithmic = _root_mean_square(np.log10(measured / model), signed)
    scored = np.isfinite(linear + logarithmic) & (signed.sum(axis=1) >= FEWEST_BINS)
    return np.where(scored, linear, np.nan), np.where(scored, logarithmic, np.nan)


def weighted_log_error(spectra: BinnedSpectra, model: Floats) -> Floats:
    """The RMSE of log10 nS with the fit's weights, and without the logarithm's sampling bias.

    The logarithm of a mean of few lines is low on average. The plain error therefore favours shapes
    that sag at low frequency, and picks a near twin over the true shape; this one does not.
    """
    bias = bin_variance(spectra.count, spectra.line_variance[:, None]) / 2
    with np.errstate(all="ignore"):
        errors = (np.log(spectra.energy / model) + bias) / np.log(10)
        return np.sqrt(spectra.mean(errors**2))[:, 0]


def _root_mean_square(errors: Floats, used: Mask) -> Floats:
    return np.asarray(np.sqrt(np.where(used, errors**2, 0).sum(axis=1) / used.sum(axis=1)))
