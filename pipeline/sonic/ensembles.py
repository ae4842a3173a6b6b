"""Accepted blocks taken together: ensemble and long-term spectra, and the standards' values."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.groups import share
from ...analysis.mast.weibull import Weibull, fit_mlm
from ...analysis.models.codes import STANDARDS, Standard
from ...analysis.models.model import COMPONENTS, VELOCITIES, Conditions, unmet
from ...analysis.spectra.ensemble_fits import (
    GeneralFit,
    MannFit,
    fit_general_form_to_ensemble,
    fit_mann_to_ensembles,
)
from ...analysis.spectra.ensembles import Ensemble, EnsembleSums, Groups, group_blocks
from ...analysis.spectra.long_term import SpeedBinSums
from ..settings.common import Site
from ..tables import Columns, build_table, rows_where
from ..variables.pooled import TABLES
from .conditions import conditions_of
from .scored_bins import energies, instrument_gain, scored_frequency

_BLOCKS_AT_ONCE = 4000
_UNUSED_CURVES = ("spectrum_t", "cospectrum_wt")


def pooled_tables(
    blocks: xr.Dataset,
    site: Site,
    weibull: tuple[float, float] | None = None,
    accepted: Mask | None = None,
) -> dict[str, pd.DataFrame]:
    """Every table of `TABLES`, from the `accepted` blocks (default: all); with none, empty tables.

    `weibull` is the site's long-term (k, c) at the dataset's height, as a mast gives it. Without
    it, the blocks' own speeds are fitted.
    """
    if accepted is None:
        accepted = np.ones(blocks["wind_speed"].size, dtype=bool)
    parts: dict[str, list[Columns]] = {}
    if accepted.any():
        conditions = conditions_of(blocks, site).of_blocks(accepted)
        classes, speed = blocks["stability_class"].values[accepted], conditions.speed[:, 0]
        ensembles = EnsembleSums(group_blocks(classes, speed), conditions)
        by_speed = SpeedBinSums(speed)
        for places, batch in _batches(blocks, accepted):
            frequency = scored_frequency(batch)
            # Dividing a bin by the instrument's gain is, to a fit, multiplying the model by it.
            measured = energies(batch, frequency)
            wind = {name: x / instrument_gain(batch, name) for name, x in measured.items()}
            ensembles.add(places, frequency, batch["bin_count"], wind)
            by_speed.add(places, frequency, wind)
        parts |= spectral_parts(ensembles)
        parts |= standard_parts(classes, conditions)
        parts |= long_term_parts(by_speed, weibull)
    return {name: build_table(spec, parts.get(name, [])) for name, spec in TABLES.items()}


def _batches(blocks: xr.Dataset, accepted: Mask) -> Iterator[tuple[slice, dict[str, Floats]]]:
    """The accepted blocks' numbers and spectra, some at a time, and their places among them."""
    along, done = blocks["wind_speed"].dims[0], 0
    for start in range(0, len(accepted), _BLOCKS_AT_ONCE):
        span = slice(start, start + _BLOCKS_AT_ONCE)
        wanted = accepted[span]
        if not wanted.any():
            continue
        batch = {}
        for name, variable in blocks.variables.items():
            is_used = variable.dtype.kind in "fi" and name not in _UNUSED_CURVES
            if is_used and set(variable.dims) - {"frequency"} == {along}:
                values = variable.isel({along: span}).load().transpose(along, ...).values
                batch[str(name)] = values[wanted].astype(float)
        yield slice(done, done + wanted.sum()), batch
        done += int(wanted.sum())


def long_term_parts(
    sums: SpeedBinSums, weibull: tuple[float, float] | None
) -> dict[str, list[Columns]]:
    """The rows of `long_term_weibull` and, if there is a distribution, `long_term_spectrum`.

    `weibull` is a mast's (k, c). Without it, the blocks' own speeds are fitted.
    """
    speed = sums.speed
    from_mast = weibull is not None and np.isfinite(weibull).all()
    climate = Weibull(*weibull) if weibull and from_mast else fit_mlm(speed)
    summary = {
        "source": "mast" if from_mast else "blocks",
        "n_blocks": len(speed),
        "k": climate.k,
        "c": climate.c,
        "covered": sums.covered_share(climate),
        "reason": climate.reason,
    }
    spectra: list[Columns] = []
    if not climate.reason:
        for component, spectrum in sums.spectra(climate).items():
            spectra.append({"component": component, **vars(spectrum)})
    return {"long_term_weibull": [summary], "long_term_spectrum": spectra}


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


def standard_parts(classes: Integers, conditions: Conditions) -> dict[str, list[Columns]]:
    """The rows of `standard_intensities` and `standard_scales`, by the blocks' stability class."""
    comparison = _Comparison(group_blocks(classes), conditions)
    intensities: list[Columns] = []
    scales: list[Columns] = []
    with np.errstate(all="ignore"):
        for standard in STANDARDS.values():
            intensities += _intensities(comparison, standard)
            scales += _scales(comparison, standard)
    return {"standard_intensities": intensities, "standard_scales": scales}


class _Comparison:
    """Sets measured values beside a standard's, class by class."""

    def __init__(self, groups: Groups, conditions: Conditions) -> None:
        self.groups, self.conditions = groups, conditions

    def rows(
        self, standard: Standard, needs: tuple[str, ...], names: Columns, **values: Floats
    ) -> Iterator[Columns]:
        """By class, the means of `values` over the blocks that the standard applies to.

        A class with none keeps its measured mean, and its row says why the rest is empty.
        """
        measured = values["measured"][:, 0]
        known = np.isfinite(measured)
        reasons = {
            why: where[:, 0] & known
            for why, where in unmet(needs, standard.limits, self.conditions)
        }
        applies = known & ~np.any([*reasons.values(), np.isnan(values["predicted"][:, 0])], axis=0)
        means = {
            name: self.groups.mean(np.where(applies, x[:, 0], np.nan)) for name, x in values.items()
        }
        ratio, overall = share(means["measured"], means["predicted"]), self.groups.mean(measured)
        skipped = {why: self.groups.count(where) for why, where in reasons.items()}
        used, present = self.groups.count(applies), self.groups.count(known)
        for i in np.flatnonzero(present):
            yield {
                "standard": standard.name,
                **names,
                "stability_class": self.groups.stability_class[i],
                "n_blocks": used[i],
                **{name: mean[i] for name, mean in means.items()},
                **({} if used[i] else {"measured": overall[i]}),
                "ratio": ratio[i],
                "n_skipped": present[i] - used[i],
                "reason": "; ".join(why for why, count in skipped.items() if count[i]),
            }


def _from_sigmas(sigmas: dict[str, Floats], speed: Floats) -> dict[str, Floats]:
    intensities = {f"ti_{name}": sigma / speed for name, sigma in sigmas.items()}
    ratios = {f"sigma_{name}_over_u": sigmas[name] / sigmas["u"] for name in "vw" if name in sigmas}
    return {**intensities, **ratios}


def _intensities(comparison: _Comparison, standard: Standard) -> Iterator[Columns]:
    conditions = comparison.conditions
    measured = _from_sigmas({name: conditions.sigma(name) for name in VELOCITIES}, conditions.speed)
    for category, sigmas in standard.sigmas(conditions).items():
        # A standard's turbulence is set either by a category or by the terrain.
        needs = standard.needs if category else ("roughness",)
        for quantity, predicted in _from_sigmas(sigmas, conditions.speed).items():
            names = {"category": category, "quantity": quantity}
            yield from comparison.rows(
                standard, needs, names, measured=measured[quantity], predicted=predicted
            )


def _scales(comparison: _Comparison, standard: Standard) -> Iterator[Columns]:
    conditions = comparison.conditions
    stated = standard.lengths(conditions)
    for component, equivalent in standard.equivalent_scales(conditions).items():
        yield from comparison.rows(
            standard,
            standard.needs,
            {"component": component},
            measured=conditions.integral_scale(component),
            predicted=equivalent,
            stated=stated[component],
        )
