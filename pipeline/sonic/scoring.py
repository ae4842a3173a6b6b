"""Every model against every block of a unit, in both modes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.models.model import VELOCITIES, Conditions, SpectralModel
from ...analysis.models.registry import CORE_MODELS, skip_reasons
from ...analysis.spectra.fitting import (
    BinnedSpectra,
    SpectralFit,
    fit_curve,
    fit_shape,
    score,
    weighted_log_error,
)
from ..store.rows import Rows
from .scored_bins import energies, scored_frequency

_DEEPEST_MIXED_LAYER = 10_000.0  # m, the end of the search
_PLAUSIBLE_MIXED_LAYER = 5_000.0
_WIDE_STEP = 0.08  # in ln n
_WIDE_BAND = np.exp(np.arange(-14, 12, _WIDE_STEP))  # nz/U

# A component and a model's name.
Rival = tuple[str, str]


def label(component: str, model: str, mode: str) -> str:
    return f"{component} {model} {mode}"


def measured_spectra(rows: Rows) -> dict[str, BinnedSpectra]:
    if "bin_frequency" not in rows:
        return {}
    frequency = scored_frequency(rows)
    return {
        component: BinnedSpectra(frequency, energy, rows["bin_count"], rows["line_variance"])
        for component, energy in energies(rows, frequency).items()
    }


def fit_shapes(
    models: Sequence[SpectralModel], measured: dict[str, BinnedSpectra], speed: Floats
) -> dict[Rival, SpectralFit]:
    return {
        (component, model.name): fit_shape(shape, measured[component], speed)
        for model in models
        for component, shape in model.shapes.items()
        if component in measured
    }


def depth_free(conditions: Conditions) -> Conditions:
    """So that a model whose depth is fitted is not skipped for the lack of one."""
    return replace(conditions, mixed_layer_depth=np.array(_DEEPEST_MIXED_LAYER))


def fit_depths(
    models: Sequence[SpectralModel], measured: dict[str, BinnedSpectra], conditions: Conditions
) -> Iterator[tuple[Rival, SpectralFit]]:
    for model in models:
        for component in model.components:
            if model.fits_depth and component in measured and component in VELOCITIES:
                served = _served(model, component, depth_free(conditions))
                if served.any():
                    spectra = measured[component]
                    spectra = replace(spectra, energy=np.where(served, spectra.energy, np.nan))
                    yield (component, model.name), _fit_depth(model, component, spectra, conditions)


def _fit_depth(
    model: SpectralModel, component: str, spectra: BinnedSpectra, conditions: Conditions
) -> SpectralFit:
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


def _served(model: SpectralModel, component: str, conditions: Conditions) -> Mask:
    served = np.ones(conditions.speed.shape, dtype=bool)
    for _, skipped in skip_reasons(model, component, conditions):
        served &= ~skipped
    return served


def enter_scores(
    rows: Rows,
    models: Sequence[SpectralModel],
    measured: dict[str, BinnedSpectra],
    fits: dict[Rival, SpectralFit],
    conditions: Conditions,
) -> None:
    """Add the errors along the axis `score`, and the parameters along `fit`."""
    scores: dict[str, dict[str, Floats]] = {}
    parameters: dict[str, dict[str, Floats]] = {}

    def enter(name: str, component: str, energy: Floats) -> None:
        scale = rows[f"sigma_{component}"] ** 2
        if component == "uw":
            scale = -(rows["friction_velocity"] ** 2)
        linear, logarithmic = score(measured[component].energy, energy, scale)
        scores[name] = {"rmse": linear, "log_rmse": logarithmic}

    for (component, name), fit in fits.items():
        enter(label(component, name, "fitted"), component, fit.energy)
        parameters[label(component, name, "fitted")] = {
            "length_scale": fit.length,
            "length_scale_error": fit.length_error,
            "variance": fit.amplitude,
            "variance_error": fit.amplitude_error,
            "weighted_log_rmse": weighted_log_error(measured[component], fit.energy),
            "peak_outside_band": np.where(np.isnan(fit.length), np.nan, fit.outside_band),
        }
    for model in models:
        for component in filter(measured.__contains__, model.components):
            served = _served(model, component, conditions)
            if not served.any():
                continue
            name = label(component, model.name, "predicted")
            energy = model.predict(component, measured[component].frequency, conditions)
            enter(name, component, np.where(served, energy, np.nan))
            if model.name in CORE_MODELS and component in model.shapes:
                variance, wavelength = _variance_and_peak(model, component, conditions)
                length = model.shapes[component].peak * wavelength
                parameters[name] = {
                    "length_scale": np.where(served[:, 0], length, np.nan),
                    "variance": np.where(served[:, 0], variance, np.nan),
                }
    _put_along(rows, "score", scores)
    _put_along(rows, "fit", parameters)


def _put_along(rows: Rows, axis: str, by_label: dict[str, dict[str, Floats]]) -> None:
    if not by_label:
        return
    rows.labels[axis] = labels = sorted(by_label)
    blank = np.full(rows.size, np.nan)
    for name in dict.fromkeys(name for values in by_label.values() for name in values):
        rows.put(name, np.stack([by_label[key].get(name, blank) for key in labels], axis=1), axis)
