"""The tables of ensemble spectra by stability class and speed bin, and of their fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....analysis.arrays import Floats, Mask
from ....analysis.models.model import COMPONENTS
from ....analysis.spectra.ensemble_fits import (
    GeneralFit,
    MannFit,
    fit_general_form_to_ensemble,
    fit_mann_to_ensembles,
)
from ....analysis.spectra.ensembles import Ensemble, EnsembleSums, Groups
from ...tables import Columns, rows_where


def spectral_parts(sums: EnsembleSums) -> dict[str, list[Columns]]:
    """The rows of `ensemble_spectra`, `general_form` and, with u, v and w, `mann`."""
    groups, conditions, ensembles = sums.groups, sums.conditions, sums.ensembles()
    parts: dict[str, list[Columns]] = {"ensemble_spectra": [], "general_form": [], "mann": []}
    mann_curves: dict[str, Floats] = {}
    if len(ensembles) == len(COMPONENTS):
        height, speed = groups.mean(conditions.height[:, 0]), groups.mean(conditions.speed[:, 0])
        mann, mann_curves = fit_mann_to_ensembles(ensembles, height)
        parts["mann"].append(_mann_rows(groups, ensembles, mann, mann_curves, height, speed))
    for component, ensemble in ensembles.items():
        general = fit_general_form_to_ensemble(ensembles, component)
        curves = {"general_form": general.curve}
        if mann_curves:
            curves["mann"] = mann_curves[component]
        parts["general_form"].append(_general_rows(groups, component, ensemble, general))
        parts["ensemble_spectra"].append(_ensemble_rows(groups, component, ensemble, curves))
    return parts


def _labels(groups: Groups) -> dict[str, Any]:
    return {"stability_class": groups.stability_class, "speed_bin": groups.speed_bin}


def _flags(on_bound: Mask, peak_outside: Mask) -> list[str]:
    words = np.array(["parameter_at_limit", "peak_outside_band"])
    return [" ".join(words[raised]) for raised in np.column_stack([on_bound, peak_outside])]


def _general_rows(groups: Groups, component: str, ensemble: Ensemble, fit: GeneralFit) -> Columns:
    rmse, log_rmse = ensemble.errors(fit.curve)
    rows = _labels(groups) | {
        "component": component,
        "n_blocks": ensemble.size,
        "a": fit.a,
        "b": fit.b,
        "d": fit.d,
        "e": fit.e,
        "variance_over_stress": ensemble.variance_over_stress,
        "peak": fit.peak,
        "rmse": rmse,
        "log_rmse": log_rmse,
        "flags": _flags(fit.on_bound, ensemble.is_outside_band(fit.peak)),
    }
    return rows_where(rows, np.isfinite(fit.a))


def _mann_rows(
    groups: Groups,
    ensembles: Mapping[str, Ensemble],
    fit: MannFit,
    curves: Mapping[str, Floats],
    height: Floats,
    speed: Floats,
) -> Columns:
    errors = {f"rmse_{name}": ensembles[name].errors(curves[name])[0] for name in COMPONENTS}
    rows = _labels(groups) | {
        "n_blocks": ensembles["uw"].size,
        "wind_speed": speed,
        "gamma": fit.gamma,
        "gamma_error": fit.gamma_error,
        "length_scale": fit.length,
        "length_scale_error": fit.length_error,
        "alpha_epsilon": fit.alpha_epsilon,
        "alpha_epsilon_error": fit.alpha_epsilon_error,
        "rmse": np.sqrt(np.mean(np.square(list(errors.values())), axis=0)),
        **errors,
        "flags": _flags(fit.on_bound, ensembles["uw"].is_outside_band(fit.peak_of_w(height))),
    }
    return rows_where(rows, np.isfinite(fit.gamma))


def _ensemble_rows(
    groups: Groups, component: str, ensemble: Ensemble, curves: Mapping[str, Floats]
) -> Columns:
    held = ensemble.blocks > 0
    return {
        **rows_where(_labels(groups), np.nonzero(held)[0]),
        "component": component,
        "reduced_frequency": ensemble.reduced_frequency[held],
        "n_blocks": ensemble.blocks[held].astype(int),
        "mean": ensemble.mean[held],
        "spread": ensemble.spread[held],
        "log_spread": np.nan if component == "uw" else ensemble.log_spread[held],
        "surface_scaled": ensemble.surface_scaled[held],
        **{name: curve[held] for name, curve in curves.items()},
    }
