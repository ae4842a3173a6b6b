"""A dataset's RMSE table, its rankings, and the models that were skipped."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...analysis.arrays import Floats, Mask
from ...analysis.models.inputs import FITTED, UNKNOWN, measured_inputs
from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import skip_reasons
from ...analysis.spectra.ranking import Standing, pooled_rmse, rank_models, rank_within_groups
from ...analysis.spectra.scoring import depth_free
from ...analysis.stability_classes import by_class
from ..settings.common import Site
from ..tables import Columns, build_table
from ..variables.sonic_tables import TABLES
from .conditions import conditions_of
from .own_models import models_of

FREE_PARAMETERS = {"predicted": 0, "fitted": 2}


class _Scores(NamedTuple):
    """The blocks of one class, for one component and mode. Errors are (models, blocks)."""

    component: str
    mode: str
    stability_class: str
    models: list[str]
    bins: Floats
    has_friction_velocity: Mask
    rmse: Floats
    log_rmse: Floats
    score: Floats


def error_tables(dataset: xr.Dataset, accepted: Mask, name: str) -> dict[str, pd.DataFrame]:
    """`rmse` and `ranking` of the dataset called `name`, from its accepted blocks."""
    errors: list[Columns] = []
    ranking: list[Columns] = []
    known = models_of(dataset)
    for group in _scores_by_class(dataset, accepted):
        keys = {
            "dataset": name,
            "component": group.component,
            "mode": group.mode,
            "stability_class": group.stability_class,
        }
        errors += [keys | row for row in _pooled_errors(group)]
        ranking += [keys | row for row in _standings(group, known)]
    return {
        "rmse": build_table(TABLES["rmse"], errors),
        "ranking": build_table(TABLES["ranking"], ranking),
    }


def _pooled_errors(group: _Scores) -> Iterator[dict[str, Any]]:
    for model, rmse, log_rmse in zip(group.models, group.rmse, group.log_rmse, strict=True):
        scored = np.isfinite(rmse)
        if scored.any():
            yield {
                "model": model,
                "n_blocks": scored.sum(),
                "rmse": pooled_rmse(rmse[scored], group.bins[scored]),
                "log_rmse": pooled_rmse(log_rmse[scored], group.bins[scored]),
            }


def _standings(group: _Scores, known: Mapping[str, SpectralModel]) -> Iterator[dict[str, Any]]:
    """Each model against the best of all, and against the best with the same inputs."""
    parameters = [FREE_PARAMETERS[group.mode]] * len(group.models)
    inputs, score = _inputs_and_scores(group, known)
    overall = rank_models(score, group.bins, parameters)
    within = rank_within_groups(score, group.bins, parameters, overall, inputs)
    for place in overall:
        log_rmse = group.log_rmse[place.model][place.blocks]
        row = {
            "model": group.models[place.model],
            "free_parameters": parameters[place.model],
            "n_blocks": place.blocks.sum(),
            "log_rmse": pooled_rmse(log_rmse, group.bins[place.blocks]),
            "score": place.error,
            "inputs": inputs[place.model],
            **_place_columns(place),
        }
        if place.model in within and inputs[place.model] != UNKNOWN:
            row |= {f"group_{name}": x for name, x in _place_columns(within[place.model]).items()}
        yield row


def _place_columns(place: Standing) -> dict[str, Any]:
    return {
        "rank": np.nan if place.rank is None else float(place.rank),
        "behind": place.behind,
        "behind_low": place.low,
        "behind_high": place.high,
        "verdict": _verdict(place),
    }


def _inputs_and_scores(
    group: _Scores, known: Mapping[str, SpectralModel]
) -> tuple[list[str], Floats]:
    """Each model's inputs, and its scores in the blocks where it had those inputs."""
    if group.mode == "fitted":
        return [FITTED] * len(group.models), group.score
    some_have_it = bool(group.has_friction_velocity.any())
    inputs, score = [UNKNOWN] * len(group.models), group.score.copy()
    for index, name in enumerate(group.models):
        model = known.get(name)
        if model and group.component in model.components:
            inputs[index] = measured_inputs(model, group.component, some_have_it)
            if group.component in model.variance_stands_in and some_have_it:
                score[index, ~group.has_friction_velocity] = np.nan
    return inputs, score


def _scores_by_class(dataset: xr.Dataset, accepted: Mask) -> Iterator[_Scores]:
    if "rmse" not in dataset:
        return
    places, classes = np.flatnonzero(accepted), dataset["stability_class"].values[accepted]
    bins = dataset["scored_bins"].values.astype(float)
    has_stress = np.isfinite(dataset["friction_velocity"].values)
    for c, component in enumerate(dataset["component"].values.tolist()):
        for m, mode in enumerate(dataset["mode"].values.tolist()):
            chosen = {"component": c, "mode": m}
            rmse = _by_model(dataset, "rmse", chosen)
            scored = np.flatnonzero(np.isfinite(rmse).any(axis=1))
            models = dataset["model"].values[scored].tolist()
            rmse, log_rmse = rmse[scored], _by_model(dataset, "log_rmse", chosen)[scored]
            score = log_rmse
            if mode == "fitted":
                score = _by_model(dataset, "weighted_log_rmse", chosen)[scored]
            for name, members in by_class(classes):
                blocks = places[members]
                errors = [x.take(blocks, axis=1).astype(float) for x in (rmse, log_rmse, score)]
                yield _Scores(
                    component, mode, name, models, bins[blocks], has_stress[blocks], *errors
                )


def _by_model(dataset: xr.Dataset, name: str, chosen: dict[str, int]) -> NDArray[np.float32]:
    """A variable of the fits on (models, blocks), for one component and mode."""
    return np.asarray(dataset.variables[name].isel(chosen).load().transpose("model", ...).values)


def _verdict(place: Standing) -> str:
    if place.rank == 1:
        return "best"
    if np.isnan(place.low):
        return "too_few_blocks"
    return "worse" if place.low > 0 else "better" if place.high < 0 else "undecided"


def skipped_table(
    dataset: xr.Dataset, accepted: Mask, models: tuple[SpectralModel, ...], site: Site
) -> pd.DataFrame:
    rows: list[Columns] = []
    if "component" not in dataset:
        return build_table(TABLES["skipped"], rows)
    conditions = conditions_of(dataset, site)
    measured = dataset["component"].values.tolist()
    for model in models:
        for component in filter(measured.__contains__, model.components):
            keys = {"component": component, "model": model.name}
            modes = {"predicted": conditions}
            if model.fits_depth:
                modes["fitted"] = depth_free(conditions)
            for mode, given in modes.items():
                for reason, where in skip_reasons(model, component, given):
                    count = int(np.sum(where[:, 0] & accepted))
                    if count:
                        rows.append(keys | {"mode": mode, "reason": reason, "n_blocks": count})
            owner = model.same_shape_as.get(component)
            if owner and accepted.any():
                reason = f"same shape as {owner}"
                rows.append(keys | {"mode": "fitted", "reason": reason, "n_blocks": accepted.sum()})
    return build_table(TABLES["skipped"], rows)
