"""One dataset from consecutive runs of blocks, without copying their spectra and fits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..store.deferred import deferred_variable
from ..variables.sonic import BLOCK_VARIABLES, CURVE_VARIABLES, FIT_VARIABLES, SUPPORT_VARIABLES
from .dataset import described_dataset

Axes = Mapping[str, list[Any]]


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
