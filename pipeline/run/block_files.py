"""The result files with a row for each block, made anew only where the store has changed.

A night adds a day to years of blocks. So the stored units are taken in batches, and a small layout
file says where each batch lies in results.nc and in the long CSV tables. While those files are as
they were written, an unchanged batch is copied from them. Otherwise all is made from the store.
Either way the files come out the same.
"""

import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..rows import Rows, join
from ..settings.identity import fingerprint
from ..sonic.dataset import (
    block_dataset,
    blocks_table,
    described_dataset,
    fits_table,
    gusts_table,
    ordered_labels,
)
from ..sonic.deferred import deferred_variable
from ..store.atomic import signature, write_text
from ..store.csv_tables import csv_header, csv_rows
from ..store.layout import RESULTS, program
from ..store.netcdf import open_netcdf
from ..variables.sonic import (
    AXES,
    BLOCK_VARIABLES,
    CURVE_VARIABLES,
    FIT_VARIABLES,
    SUPPORT_VARIABLES,
    VARIABLES,
)
from ..variables.sonic_tables import TABLES

BLOCKS_IN_A_BATCH = 480  # at least; only the last batch has fewer
LONG_TABLES: dict[str, Callable[[xr.Dataset], pd.DataFrame]] = {
    "blocks": blocks_table,
    "fits": fits_table,
    "gusts": gusts_table,
}

Axes = Mapping[str, list[Any]]


@dataclass(frozen=True)
class StoredBlocks:
    """One unit of the store: an `identity` that changes whenever its rows do, and their number."""

    identity: str
    size: int
    load: Callable[[], Rows]


@dataclass
class _Batch:
    """What some consecutive units hold, and where that lies in the files."""

    identity: str
    size: int
    axes: dict[str, list[Any]]
    variables: list[str]  # those with a dimension besides the blocks
    first_block: int = 0
    byte_ranges: dict[str, list[int]] = field(default_factory=dict)  # by table


class BlockFiles:
    """Gives the `dataset` and the `views` to write; call `remember` once they are written."""

    def __init__(self, units: Sequence[StoredBlocks], folder: Path, layout_file: Path) -> None:
        self._folder, self._layout_file = folder, layout_file
        self._earlier = self._earlier_batches()
        self._file: xr.Dataset | None = None
        self._fresh: dict[str, xr.Dataset] = {}
        self._batches: list[_Batch] = []
        for members in _in_batches(units):
            self._add_batch(members)

    def _add_batch(self, units: list[StoredBlocks]) -> None:
        identity = fingerprint([unit.identity for unit in units])
        first = sum(batch.size for batch in self._batches)
        if identity in self._earlier:
            old = self._earlier[identity]
            self._batches.append(_Batch(identity, old.size, old.axes, old.variables, first))
            return
        rows = join(unit.load() for unit in units)
        if not rows.size:
            return  # its units are lost, which the store reports
        dataset = block_dataset(rows, deferred=True)
        self._fresh[identity] = dataset
        axes = {name: dataset[name].values.tolist() for name in AXES if name in dataset.coords}
        variables = [str(name) for name, x in dataset.variables.items() if x.ndim > 1]
        self._batches.append(_Batch(identity, dataset["flags"].size, axes, variables, first))

    @property
    def is_empty(self) -> bool:
        return not self._batches

    def dataset(self) -> xr.Dataset:
        """All the blocks. Their spectra and fits are read when they are used."""
        spans: list[Span] = []
        for batch in self._batches:
            if batch.identity in self._fresh:
                spans.append(Span(self._fresh[batch.identity], 0, batch.size))
                continue
            if self._file is None:
                self._file = open_netcdf(self._folder / RESULTS)
            start = self._earlier[batch.identity].first_block
            stop = start + batch.size
            if spans and spans[-1].dataset is self._file and spans[-1].stop == start:
                start = spans.pop().start  # one long read is quicker than many short ones
            spans.append(Span(self._file, start, stop))
        axes = {}
        for name in AXES:
            if any(name in batch.axes for batch in self._batches):
                labels = {label for batch in self._batches for label in batch.axes.get(name, ())}
                axes[name] = ordered_labels(name, labels)
        return stitched_dataset(spans, axes, {x for one in self._batches for x in one.variables})

    def close(self) -> None:
        """Let go of the earlier results.nc, which Windows cannot replace while it is open."""
        if self._file is not None:
            self._file.close()

    def views(self) -> dict[str, Iterator[bytes]]:
        """The text of blocks.csv, fits.csv and gusts.csv, in parts."""
        return {name: self._text(name) for name in LONG_TABLES}

    def _text(self, table: str) -> Iterator[bytes]:
        header = csv_header(TABLES[table].columns)
        yield header
        written = len(header)
        for batch in self._batches:
            if batch.identity in self._fresh:
                text = csv_rows(LONG_TABLES[table](self._fresh[batch.identity].compute()))
            else:
                start, stop = self._earlier[batch.identity].byte_ranges[table]
                with (self._folder / f"{table}.csv").open("rb") as file:
                    file.seek(start)
                    text = file.read(stop - start)
            batch.byte_ranges[table] = [written, written + len(text)]
            written += len(text)
            yield text

    def remember(self) -> None:
        """Write the layout file. Times off the clock may not read back exactly: none is reused."""
        on_clock = all("time" in dataset.dims for dataset in self._fresh.values())
        batches = [asdict(batch) for batch in self._batches if on_clock]
        write_text(self._layout_file, json.dumps({"seal": self._seal(batches), "batches": batches}))

    def _earlier_batches(self) -> dict[str, _Batch]:
        try:
            layout = json.loads(self._layout_file.read_bytes())
            if layout["seal"] == self._seal(layout["batches"]):
                return {batch["identity"]: _Batch(**batch) for batch in layout["batches"]}
        except (OSError, ValueError, KeyError, TypeError):
            pass  # the layout only saves time
        return {}

    def _seal(self, batches: list[dict[str, Any]]) -> str:
        """Differs once the layout, one of its files or this program has changed."""
        files = [RESULTS, *(f"{name}.csv" for name in LONG_TABLES)]
        columns = [list(VARIABLES), *(list(TABLES[name].columns) for name in LONG_TABLES)]
        signatures = [signature(self._folder / name) for name in files]
        return fingerprint(batches, signatures, columns, program())


def _in_batches(units: Sequence[StoredBlocks]) -> Iterator[list[StoredBlocks]]:
    batch, size = [], 0
    for unit in units:
        if unit.size:
            batch.append(unit)
            size += unit.size
        if size >= BLOCKS_IN_A_BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


@dataclass(frozen=True)
class Span:
    """The blocks from `start` up to `stop` of a dataset, which may be an open file."""

    dataset: xr.Dataset
    start: int
    stop: int

    def values(self, name: str) -> NDArray[Any]:
        """Of a variable with one value a block."""
        if name == "time" and name not in self.dataset:
            return np.full(self.stop - self.start, "NaT", "M8[ns]")
        return np.asarray(self.dataset.variables[name][self.start : self.stop].values)


def stitched_dataset(spans: Sequence[Span], axes: Axes, names: Collection[str]) -> xr.Dataset:
    """The spans' blocks one after another, with blocks along the last dimension.

    `names` are the variables with further dimensions, whose labels `axes` gives. They are read from
    the spans only when used, and are NaN where a span lacks the variable or a label.
    """
    time = np.concatenate([span.values("time") for span in spans])
    on_clock = all("time" in x.dataset.dims for x in spans) and bool(np.all(time[1:] > time[:-1]))
    along = "time" if on_clock else "block"
    variables: dict[str, Any] = {}
    for name in BLOCK_VARIABLES | SUPPORT_VARIABLES:
        if name != "time":
            variables[name] = (along, np.concatenate([span.values(name) for span in spans]))
    for name in CURVE_VARIABLES | FIT_VARIABLES:
        if name in names:
            source = next(span.dataset for span in spans if name in span.dataset)
            own = {str(dim): axes[str(dim)] for dim in source[name].dims if dim in axes}
            sizes = {dim: len(labels) for dim, labels in own.items()} | {along: len(time)}
            variables[name] = deferred_variable(sizes, partial(_read, spans, name, own))
    coordinates: dict[str, Any] = {name: np.array(labels) for name, labels in axes.items()}
    if not np.isnat(time).all():
        coordinates["time"] = (along, time)
    return described_dataset(variables, coordinates)


def _read(spans: Sequence[Span], name: str, axes: Axes, key: tuple[slice, ...]) -> NDArray[Any]:
    """The part of a variable that `key` selects along `axes` and then along the blocks."""
    wanted = {dim: labels[part] for (dim, labels), part in zip(axes.items(), key, strict=False)}
    first, end, step = key[-1].indices(sum(span.stop - span.start for span in spans))
    shape = *(len(labels) for labels in wanted.values()), max(end - first, 0)
    values = np.full(shape, np.nan, np.float32)
    place = 0  # of the span's first block among all
    for span in spans:
        low, high = max(first, place), min(end, place + span.stop - span.start)
        if low < high and name in span.dataset:
            blocks = slice(low - place + span.start, high - place + span.start)
            _fill(values[..., low - first : high - first], span.dataset, name, wanted, blocks)
        place += span.stop - span.start
    return values[..., ::step]


def _fill(target: NDArray[Any], source: xr.Dataset, name: str, wanted: Axes, blocks: slice) -> None:
    """Copy the source's values at those of the wanted labels that it has."""
    along = source.variables["flags"].dims[0]
    selection: dict[Any, slice] = {along: blocks}
    to_places, from_places = [], []
    for dim, labels in wanted.items():
        held = {label: n for n, label in enumerate(source.variables[dim].values.tolist())}
        places = np.array([held[label] for label in labels if label in held])
        if not places.size:
            return
        selection[dim] = slice(places.min(), places.max() + 1)
        from_places.append(places - places.min())
        to_places.append([n for n, label in enumerate(labels) if label in held])
    values = source.variables[name].isel(selection).load().transpose(*wanted, along).values
    if values.shape == target.shape and tuple(map(len, to_places)) == target.shape[:-1]:
        target[...] = values  # the usual case, and far quicker
    else:
        target[np.ix_(*to_places)] = values[np.ix_(*from_places)]
