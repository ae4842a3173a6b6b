"""The result files with a row for each block, made anew only where the store has changed.

A night adds a day to years of blocks. So the stored units are taken in batches, and a small layout
file says where each batch lies in results.nc and in the long CSV tables. While those files are as
they were written, an unchanged batch is copied from them. Otherwise all is made from the store.
Either way the files come out the same.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..settings.identity import fingerprint
from ..store.atomic import signature, write_text
from ..store.csv_tables import csv_header, csv_rows
from ..store.layout import RESULTS, program
from ..store.netcdf import open_netcdf
from ..store.rows import Rows, join
from ..variables.sonic import AXES, VARIABLES
from ..variables.sonic_tables import TABLES
from .dataset import block_dataset, blocks_table, fits_table, gusts_table, ordered_labels
from .stitching import Span, stitched_dataset

BLOCKS_IN_A_BATCH = 480  # at least; only the last batch has fewer
_TABLES: dict[str, Callable[[xr.Dataset], pd.DataFrame]] = {
    "blocks": blocks_table,
    "fits": fits_table,
    "gusts": gusts_table,
}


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
        return {name: self._text(name) for name in _TABLES}

    def _text(self, table: str) -> Iterator[bytes]:
        header = csv_header(TABLES[table].columns)
        yield header
        written = len(header)
        for batch in self._batches:
            if batch.identity in self._fresh:
                text = csv_rows(_TABLES[table](self._fresh[batch.identity].compute()))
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
        files = [RESULTS, *(f"{name}.csv" for name in _TABLES)]
        columns = [list(VARIABLES), *(list(TABLES[name].columns) for name in _TABLES)]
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
