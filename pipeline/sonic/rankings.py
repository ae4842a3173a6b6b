"""A dataset's RMSE table, its rankings, and the models that were skipped."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import skip_reasons
from ...analysis.spectra.ranking import Standing, pooled_rmse, rank_models
from ...analysis.stability_classes import STABILITY_CLASSES
from ..settings.common import Site
from ..variables.sonic_tables import TABLES
from .conditions import conditions_of
from .scoring import depth_free

FREE_PARAMETERS = {"predicted": 0, "fitted": 2}
_RANKED_BY = {"predicted": "log_rmse", "fitted": "weighted_log_rmse"}


def by_class(classes: Integers) -> Iterator[tuple[str, Mask]]:
    """`all`, then each class that occurs, with its members."""
    if len(classes):
        yield "all", np.ones(len(classes), dtype=bool)
    for number, name in enumerate(STABILITY_CLASSES):
        if (members := classes == number).any():
            yield name, members


class _Group(NamedTuple):
    """The blocks of one class, for one component and mode. Errors are (models, blocks)."""

    component: str
    mode: str
    stability_class: str
    bins: Floats
    rmse: Floats
    log_rmse: Floats
    score: Floats


def error_tables(dataset: xr.Dataset, sound: Mask, name: str) -> dict[str, pd.DataFrame]:
    models = dataset["model"].values.tolist() if "model" in dataset else []
    errors, ranking = [], []
    for group in _groups(dataset, sound):
        errors += [(name, *row) for row in _pooled_errors(group, models)]
        ranking += [(name, *row) for row in _standings(group, models)]
    return {"rmse": table_of("rmse", errors), "ranking": table_of("ranking", ranking)}


def _pooled_errors(group: _Group, models: list[str]) -> Iterator[tuple[Any, ...]]:
    for model, *both in zip(models, group.rmse, group.log_rmse, strict=True):
        if (served := np.isfinite(both[0])).any():
            pooled = [pooled_rmse(errors[served], group.bins[served]) for errors in both]
            yield group.component, model, group.mode, group.stability_class, served.sum(), *pooled


def _standings(group: _Group, models: list[str]) -> Iterator[tuple[Any, ...]]:
    parameters = FREE_PARAMETERS[group.mode]
    for place in rank_models(group.score, group.bins, [parameters] * len(models)):
        yield (
            *group[:3],
            np.nan if place.rank is None else float(place.rank),
            models[place.model],
            parameters,
            place.blocks.sum(),
            pooled_rmse(group.log_rmse[place.model, place.blocks], group.bins[place.blocks]),
            *(place.error, place.behind, place.low, place.high),
            _verdict(place),
        )


def table_of(name: str, rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    columns = TABLES[name].columns
    table = pd.DataFrame(rows, columns=list(columns))
    return table if rows else table.astype({k: float for k, v in columns.items() if v.units})


def _groups(dataset: xr.Dataset, sound: Mask) -> Iterator[_Group]:
    if "rmse" not in dataset:
        return
    classes = dataset["stability_class"].values[sound]
    bins = dataset["scored_bins"].values[sound].astype(float)
    for c, component in enumerate(dataset["component"].values.tolist()):
        for m, mode in enumerate(dataset["mode"].values.tolist()):
            names = "rmse", "log_rmse", _RANKED_BY[mode]
            errors = np.array([dataset[name].values[sound, c, :, m].T for name in names], float)
            for name, members in by_class(classes):
                yield _Group(component, mode, name, bins[members], *errors[:, :, members])


def _verdict(place: Standing) -> str:
    if place.rank == 1:
        return "best"
    if np.isnan(place.low):
        return "too_few_blocks"
    return "worse" if place.low > 0 else "better" if place.high < 0 else "undecided"


def skipped_table(
    dataset: xr.Dataset, sound: Mask, models: tuple[SpectralModel, ...], site: Site
) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    if "component" not in dataset:
        return table_of("skipped", rows)
    conditions = conditions_of(dataset, site)
    measured = dataset["component"].values.tolist()
    for model in models:
        for component in filter(measured.__contains__, model.components):
            modes = {"predicted": conditions}
            if model.fits_depth:
                modes["fitted"] = depth_free(conditions)
            for mode, given in modes.items():
                for reason, where in skip_reasons(model, component, given):
                    if count := int(np.sum(where[:, 0] & sound)):
                        rows.append((component, model.name, mode, reason, count))
            if owner := model.same_shape_as.get(component):
                reason = f"same shape as {owner}"
                rows.append((component, model.name, "fitted", reason, int(sound.sum())))
    return table_of("skipped", rows)
