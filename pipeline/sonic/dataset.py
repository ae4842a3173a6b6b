"""Stored rows as an xarray dataset, and its tables of one row a block."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...analysis.models.gusts import hourly_gust_factor, wieringa_gust_factor
from ...analysis.models.model import COMPONENTS
from ...analysis.models.registry import BUILT_IN_MODELS
from ...analysis.spectra.welch import bin_centres
from ...analysis.stability_classes import NO_CLASS, STABILITY_CLASSES
from ..rows import NO_TIME, Rows
from ..variables.sonic import (
    BLOCK_VARIABLES,
    CURVE_VARIABLES,
    FIT_VARIABLES,
    FLAGS,
    SUPPORT_VARIABLES,
    VARIABLES,
)
from ..variables.sonic_tables import TABLES
from .deferred import deferred_variable
from .turbulence import LAGS_A_DECADE

MODES = ("predicted", "fitted")
_FIT_AXES = ("component", "model", "mode")


def block_dataset(rows: Rows, deferred: bool = False) -> xr.Dataset:
    """The first dimension is `time`, or `block` where each file is one block.

    With `deferred`, the fits are spread over their axes only when they are used, to save memory.
    """
    start = rows["start"]
    on_clock = not any(rows["file"]) and bool(np.all(start[1:] > start[:-1]))
    first = "time" if on_clock else "block"
    coordinates = _axes(rows)
    variables: dict[str, Any] = {
        name: (first, rows.arrays.get(name, np.full(rows.size, np.nan, np.float32)))
        for name in BLOCK_VARIABLES | SUPPORT_VARIABLES
        if name != "time"
    }
    variables["flags"] = (first, rows["flags"].astype(np.int32))
    variables["stability_class"] = (first, rows["stability_class"].astype(np.int8))
    for name in filter(rows.__contains__, CURVE_VARIABLES):
        variables[name] = ((first, rows.axis_of[name]), rows.arrays[name])
    for name in filter(rows.__contains__, FIT_VARIABLES):
        variables[name] = _by_model(rows, name, first, coordinates)
        if not deferred:
            variables[name].load()
    if np.any(start != NO_TIME):
        coordinates["time"] = (first, start.view("M8[ns]"))
    return described_dataset(variables, coordinates)


def described_dataset(variables: dict[str, Any], coordinates: dict[str, Any]) -> xr.Dataset:
    """A dataset of blocks in which each variable has its registered attributes."""
    dataset = xr.Dataset(variables, coordinates)
    for key, variable in dataset.variables.items():
        variable.attrs = VARIABLES[str(key)].attributes
    dataset["flags"].attrs |= FLAGS.attributes
    dataset["stability_class"].attrs |= {
        "flag_values": np.arange(NO_CLASS, len(STABILITY_CLASSES), dtype=np.int8),
        "flag_meanings": " ".join(["unknown", *STABILITY_CLASSES]),
    }
    return dataset


def _axes(rows: Rows) -> dict[str, Any]:
    axes: dict[str, Any] = {name: np.array(labels) for name, labels in rows.labels.items()}
    if "frequency" in axes:
        axes["frequency"] = bin_centres(axes["frequency"])
    if "lag" in axes:
        axes["lag"] = 10 ** (axes["lag"] / LAGS_A_DECADE)
    axes.pop("fit", None)
    axes.pop("score", None)
    keys = rows.labels.get("score")
    if keys:
        axes["component"] = ordered_labels("component", {component for component, _, _ in keys})
        axes["model"] = ordered_labels("model", {model for _, model, _ in keys})
        axes["mode"] = list(MODES)
    return axes


def ordered_labels(axis: str, labels: Collection[Any]) -> list[Any]:
    """An axis's labels: those of the registry in its order, then the others sorted."""
    known = {"component": COMPONENTS, "model": BUILT_IN_MODELS, "mode": MODES}.get(axis, ())
    return [label for label in known if label in labels] + sorted(set(labels).difference(known))


def _by_model(rows: Rows, name: str, first: str, axes: dict[str, Any]) -> xr.Variable:
    """A stored variable with a column for each fit, spread over (block, component, model, mode)."""
    stored, keys = rows.arrays[name], rows.labels[rows.axis_of[name]]
    column = np.full([len(axes[axis]) for axis in _FIT_AXES], -1)
    for number, key in enumerate(keys):
        column[tuple(axes[axis].index(x) for axis, x in zip(_FIT_AXES, key, strict=True))] = number

    def read(part: tuple[slice, ...]) -> NDArray[np.float32]:
        columns = column[part[1:]]
        return np.where(columns >= 0, stored[part[0]][:, columns], np.float32("nan"))

    return deferred_variable({first: rows.size} | {x: len(axes[x]) for x in _FIT_AXES}, read)


def _places(dataset: xr.Dataset, blocks: NDArray[Any]) -> dict[str, Any]:
    """The columns that say which block a row is of."""
    size = len(dataset["flags"])
    time = dataset["time"].values if "time" in dataset else np.full(size, "NaT", "M8[ns]")
    run = dataset["run"].values if "run" in dataset else np.full(size, np.nan, np.float32)
    file = pd.Categorical(dataset["file"].values)
    return {"time": time[blocks], "file": file[blocks], "run": run[blocks]}


def blocks_table(dataset: xr.Dataset) -> pd.DataFrame:
    columns = _places(dataset, np.arange(len(dataset["flags"])))
    columns |= {name: dataset[name].values for name in BLOCK_VARIABLES if name not in columns}
    columns["flags"] = FLAGS.words(columns["flags"])
    columns["stability_class"] = pd.Categorical.from_codes(
        columns["stability_class"], STABILITY_CLASSES
    )
    return pd.DataFrame(columns, columns=list(BLOCK_VARIABLES), copy=False)


def fits_table(dataset: xr.Dataset) -> pd.DataFrame:
    names = list(TABLES["fits"].columns)
    if "rmse" not in dataset:
        return pd.DataFrame(columns=names)
    scored = np.isfinite(dataset["rmse"].values)
    blocks, *places = np.nonzero(scored)
    columns = _places(dataset, blocks)
    for axis, codes in zip(_FIT_AXES, places, strict=True):
        columns[axis] = pd.Categorical.from_codes(codes, dataset[axis].values)
    columns |= {name: dataset[name].values[scored] for name in FIT_VARIABLES}
    outside = (columns.pop("peak_outside_band") == 1).astype(np.int8)
    columns["flags"] = pd.Categorical.from_codes(outside, ["", "peak_outside_band"])
    return pd.DataFrame(columns, columns=names, copy=False)


def gusts_table(dataset: xr.Dataset) -> pd.DataFrame:
    names = list(TABLES["gusts"].columns)
    if "gust_factor" not in dataset:
        return pd.DataFrame(columns=names)
    measured = np.isfinite(dataset["gust_factor"].values)
    blocks, durations = np.nonzero(measured)
    seconds = dataset["gust_duration"].values[durations]
    intensity = dataset["gust_intensity"].values[blocks]
    columns = _places(dataset, blocks) | {
        "gust_duration": seconds,
        "gust_factor_wieringa": wieringa_gust_factor(intensity, seconds),
        "gust_factor_hourly": hourly_gust_factor(intensity, seconds),
    }
    columns |= {n: dataset[n].values[measured] for n in names if n not in columns and n in dataset}
    return pd.DataFrame(columns, columns=names)
