"""Every model against many blocks' spectra: fitted, and predicted with nothing tuned.

Arrays are (blocks, bins) of nS, and `Conditions` has a row for each block.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..models.model import VELOCITIES, Conditions, SpectralModel
from ..models.registry import CORE_MODELS, skip_reasons
from .fitting import BinnedSpectra, SpectralFit, fit_curve, fit_shape, score, weighted_log_error

_DEEPEST_MIXED_LAYER = 10_000.0  # m, the end of the search
_PLAUSIBLE_MIXED_LAYER = 5_000.0
_WIDE_STEP = 0.08  # in ln n
_WIDE_BAND = np.exp(np.arange(-14, 12, _WIDE_STEP))  # nz/U


class FitKey(NamedTuple):
    """What a score is of. `mode` is "fitted" or "predicted"."""

    component: str
    model: str
    mode: str


# By name, such as "rmse" or "length_scale", one value a block.
Scores = dict[str, Floats]


def score_models(
    models: Sequence[SpectralModel], measured: Mapping[str, BinnedSpectra], conditions: Conditions
) -> dict[FitKey, Scores]:
    """The errors and parameters of each model, for each measured component that it has."""
    found: dict[FitKey, Scores] = {}
    for model in models:
        for component in model.components:
            if component not in measured:
                continue
            spectra = measured[component]
            fit = fit_model(model, component, spectra, conditions)
            if fit:
                key = FitKey(component, model.name, "fitted")
                found[key] = _fitted_scores(fit, component, spectra, conditions)
            applies = applies_to(model, component, conditions)
            if applies.any():
                key = FitKey(component, model.name, "predicted")
                found[key] = _predicted_scores(model, component, spectra, conditions, applies)
    return found


def applies_to(model: SpectralModel, component: str, conditions: Conditions) -> Mask:
    """A column that is true for the blocks that have the model's inputs and keep its limits."""
    applies = np.ones(conditions.speed.shape, dtype=bool)
    for _, skipped in skip_reasons(model, component, conditions):
        applies &= ~skipped
    return applies


def depth_free(conditions: Conditions) -> Conditions:
    """The conditions with a stand-in depth, so that a model that fits its own is not skipped."""
    return replace(conditions, mixed_layer_depth=np.array(_DEEPEST_MIXED_LAYER))


def fit_model(
    model: SpectralModel, component: str, spectra: BinnedSpectra, conditions: Conditions
) -> SpectralFit | None:
    """The fit of the model's own shape or depth; None where it has neither to fit."""
    if model.fits_depth and component in VELOCITIES:
        applies = applies_to(model, component, depth_free(conditions))
        if applies.any():
            spectra = replace(spectra, energy=np.where(applies, spectra.energy, np.nan))
            return _fit_depth(model, component, spectra, conditions)
    if component in model.shapes:
        return fit_shape(model.shapes[component], spectra, conditions.speed[:, 0])
    return None


def fitted_spectrum(
    model: SpectralModel,
    component: str,
    frequency: Floats,
    conditions: Conditions,
    length: Floats,
    variance: Floats,
) -> Floats:
    """nS in m²/s² of a model with the `length_scale` and `variance` of its fit, given as columns.

    This is the wind's own spectrum, as a perfect instrument would measure it.
    """
    if not model.fits_depth:
        return variance * model.shapes[component].curve(frequency * length / conditions.speed)
    at_depth = replace(conditions, mixed_layer_depth=length)
    own_variance = _variance_and_peak(model, component, at_depth)[0][:, None]
    return variance / own_variance * model.predict(component, frequency, at_depth)


def _fit_depth(
    model: SpectralModel, component: str, spectra: BinnedSpectra, conditions: Conditions
) -> SpectralFit:
    """The length is the mixed layer's depth, and the amplitude the variance that results."""

    def curve(depth: Floats) -> Floats:
        at_depth = replace(conditions, mixed_layer_depth=depth)
        return model.predict(component, spectra.frequency, at_depth)

    height = conditions.height
    search = 1.5 * height, np.full_like(height, _DEEPEST_MIXED_LAYER)
    fit = fit_curve(curve, spectra, search, (2 * height, np.array(_PLAUSIBLE_MIXED_LAYER)))
    fitted = replace(conditions, mixed_layer_depth=fit.length[:, None])
    variance = _variance_and_peak(model, component, fitted)[0]
    return replace(
        fit, amplitude=fit.amplitude * variance, amplitude_error=fit.amplitude_error * variance
    )


def _variance_and_peak(
    model: SpectralModel, component: str, conditions: Conditions
) -> tuple[Floats, Floats]:
    """Of a model's prediction: the integral, and the wavelength U/n at which nS is highest."""
    frequency = _WIDE_BAND * conditions.speed / conditions.height
    energy = model.predict(component, frequency, conditions)
    top = np.clip(np.argmax(np.nan_to_num(energy), axis=1), 1, len(_WIDE_BAND) - 2)
    left, middle, right = np.log(energy[np.arange(len(top)), top + np.array([[-1], [0], [1]])])
    peak = _WIDE_BAND[top] * np.exp(_WIDE_STEP * (left - right) / (2 * (left - 2 * middle + right)))
    return energy.sum(axis=1) * _WIDE_STEP, conditions.height[:, 0] / peak


def _errors(
    energy: Floats, component: str, spectra: BinnedSpectra, conditions: Conditions
) -> Scores:
    if component == "uw":
        covariance = -(conditions.friction_velocity**2)
    else:
        covariance = conditions.sigma(component) ** 2
    linear, logarithmic = score(spectra.energy, energy, covariance[:, 0])
    return {"rmse": linear, "log_rmse": logarithmic}


def _fitted_scores(
    fit: SpectralFit, component: str, spectra: BinnedSpectra, conditions: Conditions
) -> Scores:
    return _errors(fit.energy, component, spectra, conditions) | {
        "length_scale": fit.length,
        "length_scale_error": fit.length_error,
        "variance": fit.amplitude,
        "variance_error": fit.amplitude_error,
        "weighted_log_rmse": weighted_log_error(spectra, fit.energy),
        "peak_outside_band": np.where(np.isnan(fit.length), np.nan, fit.outside_band),
    }


def _predicted_scores(
    model: SpectralModel,
    component: str,
    spectra: BinnedSpectra,
    conditions: Conditions,
    applies: Mask,
) -> Scores:
    energy = model.predict(component, spectra.frequency, conditions) * spectra.gain
    scores = _errors(np.where(applies, energy, np.nan), component, spectra, conditions)
    if model.name in CORE_MODELS and component in model.shapes:
        variance, wavelength = _variance_and_peak(model, component, conditions)
        length = model.shapes[component].peak * wavelength
        scores["length_scale"] = np.where(applies[:, 0], length, np.nan)
        scores["variance"] = np.where(applies[:, 0], variance, np.nan)
    return scores
