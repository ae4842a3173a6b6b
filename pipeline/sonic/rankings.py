"""A dataset's RMSE table, its rankings, and the models that were skipped."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Mask
from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import skip_reasons
from ...analysis.spectra.ranking import Standing, pooled_rmse, rank_models
from ...analysis.spectra.scoring import depth_free
from ...analysis.stability_classes import by_class
from ..settings.common import Site
from ..tables import Columns, build_table
from ..variables.sonic_tables import TABLES
from .conditions import conditions_of

FREE_PARAMETERS = {"predicted": 0, "fitted": 2}
_RANKED_BY = {"predicted": "log_rmse", "fitted": "weighted_log_rmse"}


class _Group(NamedTuple):
    """The blocks of one class, for one component and mode. Errors are (models, blocks)."""

    component: str
    mode: str
    stability_class: str
    bins: Floats
    rmse: Floats
    log_rmse: Floats
    score: Floats


def error_tables(dataset: xr.Dataset, accepted: Mask, name: str) -> dict[str, pd.DataFrame]:
    models = dataset["model"].values.tolist() if "model" in dataset else []
    errors: list[Columns] = []
    ranking: list[Columns] = []
    for group in _groups(dataset, accepted):
        keys = {
            "dataset": name,
            "component": group.component,
            "mode": group.mode,
            "stability_class": group.stability_class,
        }
        errors += [keys | row for row in _pooled_errors(group, models)]
        ranking += [keys | row for row in _standings(group, models)]
    return {
        "rmse": build_table(TABLES["rmse"], errors),
        "ranking": build_table(TABLES["ranking"], ranking),
    }


def _pooled_errors(group: _Group, models: list[str]) -> Iterator[dict[str, Any]]:
    for model, rmse, log_rmse in zip(models, group.rmse, group.log_rmse, strict=True):
        scored = np.isfinite(rmse)
        if scored.any():
            yield {
                "model": model,
                "n_blocks": scored.sum(),
                "rmse": pooled_rmse(rmse[scored], group.bins[scored]),
                "log_rmse": pooled_rmse(log_rmse[scored], group.bins[scored]),
            }


def _standings(group: _Group, models: list[str]) -> Iterator[dict[str, Any]]:
    parameters = FREE_PARAMETERS[group.mode]
    for place in rank_models(group.score, group.bins, [parameters] * len(models)):
        log_rmse = group.log_rmse[place.model, place.blocks]
        yield {
            "rank": np.nan if place.rank is None else float(place.rank),
            "model": models[place.model],
            "free_parameters": parameters,
            "n_blocks": place.blocks.sum(),
            "log_rmse": pooled_rmse(log_rmse, group.bins[place.blocks]),
            "score": place.error,
            "behind": place.behind,
            "behind_low": place.low,
            "behind_high": place.high,
            "verdict": _verdict(place),
        }


def _groups(dataset: xr.Dataset, accepted: Mask) -> Iterator[_Group]:
    if "rmse" not in dataset:
        return
    classes = dataset["stability_class"].values[accepted]
    bins = dataset["scored_bins"].values[accepted].astype(float)
    for c, component in enumerate(dataset["component"].values.tolist()):
        for m, mode in enumerate(dataset["mode"].values.tolist()):
            names = "rmse", "log_rmse", _RANKED_BY[mode]
            errors = np.array([dataset[name].values[accepted, c, :, m].T for name in names], float)
            for name, members in by_class(classes):
                yield _Group(component, mode, name, bins[members], *errors[:, :, members])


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
            if owner:
                reason = f"same shape as {owner}"
                rows.append(keys | {"mode": "fitted", "reason": reason, "n_blocks": accepted.sum()})
    return build_table(TABLES["skipped"], rows)
