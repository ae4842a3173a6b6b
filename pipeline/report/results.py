"""A dataset's results.nc, as the pages read it."""

import json
from collections.abc import Hashable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.stability_classes import STABILITY_CLASSES
from ..errors import MastflowError
from ..sonic.accepted import accepted_blocks, excluding_flags, kept_flags
from ..sonic.rankings import error_tables
from ..store.layout import RESULTS, result_files
from ..store.netcdf import open_netcdf, read_table
from ..variables import levels, mast, pooled, sonic_tables
from ..variables.sonic import BLOCK_VARIABLES
from ..variables.variable import TableSpec

DESCRIBED: dict[str, Mapping[str, TableSpec]] = {
    "sonic": sonic_tables.TABLES | pooled.TABLES | levels.TABLES | {"inputs": sonic_tables.INPUTS},
    "mast": mast.TABLES | {"inputs": sonic_tables.INPUTS},
    "coherence": sonic_tables.COHERENCE_TABLES,
}

_BLOCKS_AT_ONCE = 20_000


class Result:
    """Values are read when they are first asked for."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.name: str = data.attrs.get("dataset", "")
        self.kind: str = data.attrs.get("kind", "coherence")
        self.site_name: str = data.attrs.get("site_name", "")
        self.described = DESCRIBED[self.kind]
        self._tables: dict[str, pd.DataFrame] = {}

    def table(self, name: str, **equal: Any) -> pd.DataFrame:
        """The rows in which each column named has the value given; all columns even with none."""
        if name not in self._tables:
            stored = read_table(self.data, name)
            if name == "ranking" and len(stored) and "inputs" not in stored:
                # An earlier release did not group the models by their inputs.
                stored = error_tables(self.data, self.accepted, self.name)[name]
            # Small tables are cut up far more quickly with their text as plain objects.
            texts = {key: object for key, kind in stored.dtypes.items() if kind.kind == "O"}
            columns = list(self.described[name].columns)
            self._tables[name] = stored.astype(texts).reindex(columns=columns)
        return where(self._tables[name], **equal)

    def lines(self, attribute: str) -> list[str]:
        return str(self.data.attrs.get(attribute, "")).splitlines()

    def mapping(self, attribute: str) -> dict[str, Any]:
        return dict(json.loads(self.data.attrs.get(attribute, "{}")))

    def numbers(self, name: str) -> Floats:
        """A fast record's have a row for each block, and are NaN if its release had none."""
        if self.kind == "sonic" and name in BLOCK_VARIABLES and name not in self.data.variables:
            return np.full(self.size, np.nan)
        variable = self.data.variables[name]
        values = np.asarray(variable.values, dtype=float)
        by_block = self.kind == "sonic" and variable.dims[-1:] == self.data["flags"].dims
        return np.moveaxis(values, -1, 0) if by_block else values

    def by_level(self, name: str) -> list[tuple[float, Floats]]:
        """A mast's series at each height, which is NaN where it is not known."""
        variable = self.data[name].transpose(..., "time")
        axis = str(variable.dims[0])
        heights = self.numbers(axis) if axis in self.data.coords else [np.nan] * len(variable)
        return list(zip(heights, variable.values, strict=True))

    @property
    def size(self) -> int:
        """The number of blocks or records."""
        return self.data["flags"].size if "flags" in self.data else 0

    @cached_property
    def time(self) -> NDArray[np.datetime64]:
        """Each block's or record's start; NaT where there is no clock."""
        if "time" in self.data and self.size:
            return np.asarray(self.data["time"].values)
        return np.full(self.size, "NaT", "M8[ns]")

    @cached_property
    def seconds(self) -> float:
        """The usual length of a block or record."""
        name = "duration" if self.kind == "sonic" else "interval"
        return median(self.numbers(name)) if name in self.data else np.nan

    @property
    def span(self) -> tuple[np.datetime64, np.datetime64] | None:
        known = self.time[~np.isnat(self.time)]
        if not known.size:
            return None
        return known.min(), known.max() + np.timedelta64(round(np.nan_to_num(self.seconds)), "s")

    @cached_property
    def accepted(self) -> Mask:
        return accepted_blocks(self.data)

    @property
    def excluding_flags(self) -> tuple[str, ...]:
        """The flags that kept a block out of this dataset's summaries."""
        return excluding_flags(kept_flags(self.data))

    def of_accepted(self, name: str) -> Floats:
        return self.numbers(name)[self.accepted]

    def blocks(self, chosen: Integers, *names: str) -> xr.Dataset:
        """Those of the variables that exist, with a row for each block chosen."""
        along = self.data["flags"].dims[0]
        held = self.data[[name for name in names if name in self.data]]
        picked = {name: _pick(held.variables[name], along, chosen) for name in held.data_vars}
        coordinates = held.coords.to_dataset().isel({along: chosen}, missing_dims="ignore").coords
        return xr.Dataset(picked, coordinates).transpose(along, ..., missing_dims="ignore")

    def class_counts(self) -> dict[str, int]:
        """Of a fast record's accepted blocks, or of a mast's records."""
        if "stability_class" not in self.data:
            return {}
        codes = self.numbers("stability_class")
        codes = codes[self.accepted] if self.kind == "sonic" else codes
        counts = {name: int(np.sum(codes == i)) for i, name in enumerate(STABILITY_CLASSES)}
        return counts if any(counts.values()) else {}


def _pick(variable: xr.Variable, along: Hashable, chosen: Integers) -> xr.Variable:
    """The values of the blocks chosen, which are in order.

    Picking single blocks out of the file is slow, so stretches of blocks are read whole.
    """
    if along not in variable.dims:
        return variable
    parts = []
    for stretch in np.unique(chosen // _BLOCKS_AT_ONCE):
        inside = chosen[chosen // _BLOCKS_AT_ONCE == stretch]
        whole = variable.isel({along: slice(inside[0], inside[-1] + 1)}).load()
        parts.append(whole.isel({along: inside - inside[0]}).values)
    return xr.Variable(variable.dims, np.concatenate(parts, variable.dims.index(along)))


def where(table: pd.DataFrame, **equal: Any) -> pd.DataFrame:
    """NaN, which is the height of a sensor whose height is unknown, equals NaN here."""
    kept = np.ones(len(table), dtype=bool)
    for name, value in equal.items():
        column = table[name].to_numpy()
        kept &= pd.isna(column) if pd.isna(value) else column == value
    return table[kept]


def groups(table: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, pd.DataFrame]]:
    """In the table's order, keyed by a tuple, or by the value itself for one column."""
    keys = list(columns) if len(columns) > 1 else columns[0]
    yield from table.groupby(keys, sort=False, dropna=False)


def by_class(table: pd.DataFrame) -> pd.DataFrame:
    """`all` first, then from unstable to stable."""
    order = {name: place for place, name in enumerate(("all", *STABILITY_CLASSES))}
    return table.sort_values("stability_class", key=lambda x: x.map(order), kind="stable")


def median(values: Floats) -> float:
    """Of the finite values; NaN with none."""
    held = values[np.isfinite(values)]
    return float(np.median(held)) if held.size else np.nan


def spread_out(members: Mask, most: int) -> Integers:
    """The places of at most so many members, drawn with a fixed seed.

    A regular step could fall in with the daily cycle.
    """
    places = np.flatnonzero(members)
    if len(places) <= most:
        return places
    return np.sort(np.random.default_rng(0).choice(places, most, replace=False))


@contextmanager
def open_datasets(out: Path) -> Iterator[list[Result]]:
    """Every dataset of a results folder."""
    paths = result_files(out)
    if not paths:
        cause = "it holds no results" if out.is_dir() else "there is no such folder"
        remedy = "Give the folder that `mastflow run` wrote"
        inside = (out / RESULTS).exists() or out.name == RESULTS
        raise MastflowError(f"{out}: {cause}. {remedy}{', which is above this' * inside}.")
    with ExitStack() as stack:
        results = [Result(stack.enter_context(open_netcdf(path))) for path in paths]
        yield sorted(results, key=_order)


def _order(result: Result) -> tuple[Any, ...]:
    """The fast records from the top down, then the masts."""
    if result.kind != "sonic":
        return 2, 0.0, result.name
    return 1, -np.nan_to_num(median(result.numbers("measurement_height"))), result.name
