"""A dataset's RMSE table, its rankings, and the models that were skipped."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Integers, Mask
from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import skip_reasons
from ...analysis.ranking import Standing, pooled_rmse, rank_models
from ...analysis.stability_classes import STABILITY_CLASSES
from ..settings.common import Site
from ..variables.sonic_tables import TABLES
from .conditions import conditions_of
from .scoring import depth_free

FREE_PARAMETERS = {"predicted": 0, "fitted": 2}


def by_class(classes: Integers) -> Iterator[tuple[str, Mask]]:
    """`all`, then each class that occurs, with its members."""
    if len(classes):
        yield "all", np.ones(len(classes), dtype=bool)
    for number, name in enumerate(STABILITY_CLASSES):
        if (members := classes == number).any():
            yield name, members


def error_tables(dataset: xr.Dataset, sound: Mask, name: str) -> dict[str, pd.DataFrame]:
    errors: list[tuple[Any, ...]] = []
    ranking: list[tuple[Any, ...]] = []
    models = dataset["model"].values.tolist() if "model" in dataset else []
    for component, mode, group, rmse, log_rmse, bins in _groups(dataset, sound):
        for model, linear, logarithmic in zip(models, rmse, log_rmse, strict=True):
            if (served := np.isfinite(linear)).any():
                pooled = [pooled_rmse(e[served], bins[served]) for e in (linear, logarithmic)]
                errors.append((name, component, model, mode, group, int(served.sum()), *pooled))
        parameters = FREE_PARAMETERS[mode]
        for place in rank_models(log_rmse, bins, [parameters] * len(models)):
            rank = np.nan if place.rank is None else float(place.rank)
            found = place.blocks, place.error, place.behind, place.low, place.high, _verdict(place)
            ranking.append(
                (name, component, mode, group, rank, models[place.model], parameters, *found)
            )
    return {"rmse": table_of("rmse", errors), "ranking": table_of("ranking", ranking)}


def table_of(name: str, rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    columns = TABLES[name].columns
    table = pd.DataFrame(rows, columns=list(columns))
    return table if rows else table.astype({k: float for k, v in columns.items() if v.units})


def _groups(dataset: xr.Dataset, sound: Mask) -> Iterator[tuple[Any, ...]]:
    """For each component, mode and class: both errors as (models, blocks), and the bin counts."""
    if "rmse" not in dataset:
        return
    classes = dataset["stability_class"].values[sound]
    bins = dataset["scored_bins"].values[sound].astype(float)
    for c, component in enumerate(dataset["component"].values.tolist()):
        for m, mode in enumerate(dataset["mode"].values.tolist()):
            both = [
                dataset[name].values[sound, c, :, m].T.astype(float)
                for name in ("rmse", "log_rmse")
            ]
            for group, members in by_class(classes):
                yield (
                    component,
                    mode,
                    group,
                    both[0][:, members],
                    both[1][:, members],
                    bins[members],
                )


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
