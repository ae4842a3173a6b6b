"""Ensemble spectra by stability class and speed bin, and the models fitted to them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.arrays import Floats, Mask
from ....analysis.groups import share
from ....analysis.models.model import COMPONENTS, Conditions
from ....analysis.spectra.ensemble_fits import GeneralFit, MannFit, fit_general_form, fit_mann
from ....analysis.spectra.ensembles import Ensemble, Groups, Pool
from ....analysis.spectra.fitting import score
from ..scored_bins import energies, numbers, scored_frequency
from .blocks import grouped


def spectral_tables(blocks: xr.Dataset, at: Conditions) -> dict[str, pd.DataFrame]:
    """`ensemble_spectra`, `general_form` and, with u, v and w, `mann`."""
    groups, labels = grouped(blocks, by_speed=True)
    frequency, friction = scored_frequency(blocks), at.friction_velocity[:, 0]
    measured = energies(blocks, frequency)
    if not measured:
        return {}
    pool = Pool(groups, at.reduced(frequency), numbers(blocks, "bin_count"))
    scales = {name: (at.sigma(name[0]) * at.sigma(name[-1]))[:, 0] for name in measured}
    pooled = {name: pool.ensemble(measured[name], scales[name], friction) for name in measured}
    general = {name: _general_fit(name, pooled) for name in pooled}
    tables: dict[str, pd.DataFrame] = {}
    mann_curves: dict[str, Floats] = {}
    if len(pooled) == len(COMPONENTS):
        tables["mann"], mann_curves = _mann(groups, labels, at, pooled, scales)
    tables["general_form"] = pd.concat(
        _general_rows(_counted(labels, groups, scales[name]), name, pooled[name], fit).assign(
            variance_over_stress=_over_stress(groups, scales[name], friction)
        )[np.isfinite(fit.a)]
        for name, fit in general.items()
    )
    tables["ensemble_spectra"] = pd.concat(
        _ensemble_rows(labels, name, pooled[name], general[name].curve, mann_curves.get(name))
        for name in pooled
    )
    return tables


def _counted(labels: pd.DataFrame, groups: Groups, values: Floats) -> pd.DataFrame:
    return labels.assign(n_blocks=groups.count(np.isfinite(values)))


def _over_stress(groups: Groups, variance: Floats, friction: Floats) -> Floats:
    return share(groups.mean(variance + 0 * friction), groups.mean(friction**2 + 0 * variance))


def _general_fit(component: str, pooled: dict[str, Ensemble]) -> GeneralFit:
    ensemble = pooled[component]
    scatter = np.sqrt(pooled["u"].mean * pooled["w"].mean / 2) if component == "uw" else None
    return fit_general_form(ensemble.reduced_frequency, ensemble.mean, ensemble.weight, scatter)


def _scores(ensemble: Ensemble, curve: Floats) -> tuple[Floats, Floats]:
    """On the bins that half of the blocks reach, or one block's stray bin would count as much."""
    well_held = 2 * ensemble.blocks >= ensemble.blocks.max(axis=1, keepdims=True)
    measured = np.where(well_held, ensemble.mean, np.nan)
    rmse = np.sqrt(
        share(np.nansum((measured - curve) ** 2, 1), np.isfinite(measured - curve).sum(1))
    )
    return rmse, score(measured, curve, np.sign(np.nansum(curve, axis=1)))[1]


def _flags(on_bound: Mask, peak: Floats, ensemble: Ensemble) -> list[str]:
    f = ensemble.reduced_frequency
    outside = (peak < np.fmin.reduce(f, axis=1)) | (peak > np.fmax.reduce(f, axis=1))
    return [
        " ".join(["parameter_at_limit"] * bound + ["peak_outside_band"] * beyond)
        for bound, beyond in zip(on_bound.tolist(), outside.tolist(), strict=True)
    ]


def _general_rows(
    labels: pd.DataFrame, component: str, ensemble: Ensemble, fit: GeneralFit
) -> pd.DataFrame:
    rmse, log_rmse = _scores(ensemble, fit.curve)
    return labels.assign(
        component=component,
        **{"a": fit.a, "b": fit.b, "d": fit.d, "e": fit.e, "peak": fit.peak},
        rmse=rmse,
        log_rmse=log_rmse,
        flags=_flags(fit.on_bound, fit.peak, ensemble),
    )


def _mann(
    groups: Groups,
    labels: pd.DataFrame,
    at: Conditions,
    pooled: dict[str, Ensemble],
    scales: Mapping[str, Floats],
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """The table, and the fitted curves over the variance. Mean variances restore the units."""
    variances = {name: groups.mean(scales[name])[:, None] for name in COMPONENTS}
    height, cross = groups.mean(at.height[:, 0]), pooled["uw"]
    fit = fit_mann(
        2 * np.pi * cross.reduced_frequency / height[:, None],
        np.stack([pooled[name].mean * variances[name] for name in COMPONENTS]),
        cross.weight,
    )
    curves = {name: fit.curves[i] / variances[name] for i, name in enumerate(COMPONENTS)}
    table = _counted(labels, groups, scales["uw"]).assign(
        wind_speed=groups.mean(at.speed[:, 0]),
        **_mann_parameters(fit),
        **{f"rmse_{name}": _scores(pooled[name], curves[name])[0] for name in COMPONENTS},
        # The spectrum of w peaks near k1 L = 1.
        flags=_flags(fit.on_bound, height / (2 * np.pi * fit.length), cross),
    )
    errors = table[[f"rmse_{name}" for name in COMPONENTS]].to_numpy()
    return table.assign(rmse=np.sqrt(np.mean(errors**2, axis=1)))[np.isfinite(fit.gamma)], curves


def _mann_parameters(fit: MannFit) -> dict[str, Floats]:
    return {
        "gamma": fit.gamma,
        "gamma_error": fit.gamma_error,
        "length_scale": fit.length,
        "length_scale_error": fit.length_error,
        "alpha_epsilon": fit.alpha_epsilon,
        "alpha_epsilon_error": fit.alpha_epsilon_error,
    }


def _ensemble_rows(
    labels: pd.DataFrame, component: str, ensemble: Ensemble, general: Floats, mann: Floats | None
) -> pd.DataFrame:
    held = ensemble.blocks > 0
    return labels.iloc[np.nonzero(held)[0]].assign(
        component=component,
        reduced_frequency=ensemble.reduced_frequency[held],
        n_blocks=ensemble.blocks[held].astype(int),
        mean=ensemble.mean[held],
        spread=ensemble.spread[held],
        log_spread=np.nan if component == "uw" else ensemble.log_spread[held],
        surface_scaled=ensemble.surface_scaled[held],
        general_form=general[held],
        mann=np.nan if mann is None else mann[held],
    )
