"""Per-block results as arrays, which join although their axes differ."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import load_arrays, save_arrays

NO_TIME = np.iinfo(np.int64).min  # NumPy's NaT


class AxisValues(NamedTuple):
    """One block's values at some labels of an axis, such as its frequency bins."""

    axis: str
    labels: Sequence[Any]
    values: ArrayLike


Row = dict[str, float | int | str | AxisValues]


@dataclass
class Rows:
    """Each array has one row a block. Those named in `axis_of` have a column for each label.

    Numbers are kept in single precision, so that they are the same fresh and from the store.
    """

    size: int = 0
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    axis_of: dict[str, str] = field(default_factory=dict)
    labels: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, float | int | str | AxisValues]]) -> "Rows":
        """A value that a row lacks becomes NaN."""
        joined = cls(len(rows))
        labels: dict[str, set[Any]] = {}
        for row in rows:
            for name, value in row.items():
                if isinstance(value, AxisValues):
                    joined.axis_of[name] = value.axis
                    labels.setdefault(value.axis, set()).update(value.labels)
        joined.labels = {axis: sorted(found) for axis, found in labels.items()}
        for name in dict.fromkeys(name for row in rows for name in row):
            if name not in joined.axis_of:
                joined.put(name, [row.get(name, np.nan) for row in rows])
                continue
            grid = joined.arrays[name] = joined._blank(name)
            axis = np.array(joined.labels[joined.axis_of[name]])
            for number, row in enumerate(rows):
                if isinstance(value := row.get(name, 0), AxisValues):
                    grid[number, np.searchsorted(axis, value.labels)] = value.values
        return joined

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A copy in double precision, for arithmetic; NaN where no block has the value."""
        values = self.arrays.get(name, np.full(self.size, np.nan))
        return values.astype(float) if values.dtype.kind == "f" else values

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def put(self, name: str, values: Any, axis: str | None = None) -> None:
        array = np.asarray(values)
        self.arrays[name] = array.astype(np.float32) if array.dtype.kind == "f" else array
        if axis:
            self.axis_of[name] = axis

    def take(self, which: NDArray[Any]) -> "Rows":
        arrays = {name: values[which] for name, values in self.arrays.items()}
        return Rows(len(np.arange(self.size)[which]), arrays, self.axis_of, self.labels)

    def _blank(self, name: str) -> NDArray[np.float32]:
        width = (len(self.labels[self.axis_of[name]]),) if name in self.axis_of else ()
        return np.full((self.size, *width), np.nan, dtype=np.float32)

    def save(self, path: Path) -> None:
        # Arrays of one type and shape go into one member, since each member is slow to open.
        groups: dict[tuple[str, str], list[str]] = {}
        for name, values in self.arrays.items():
            groups.setdefault((values.dtype.kind, self.axis_of.get(name, "")), []).append(name)
        header = vars(self) | {"arrays": list(groups.values())}
        stacks = [np.stack([self.arrays[name] for name in names]) for names in groups.values()]
        save_arrays(path, header, {f"group{n}": stack for n, stack in enumerate(stacks)})

    @classmethod
    def load(cls, path: Path) -> "Rows":
        header, stacks = load_arrays(path)
        arrays = {
            name: values
            for number, names in enumerate(header["arrays"])
            for name, values in zip(names, stacks[f"group{number}"], strict=True)
        }
        return cls(header["size"], arrays, header["axis_of"], header["labels"])


def join(parts: Iterable[Rows]) -> Rows:
    """One after another, on the union of their labels."""
    parts = [part for part in parts if part.size]
    joined = Rows(sum(part.size for part in parts))
    for part in parts:
        joined.axis_of |= part.axis_of
        for axis, labels in part.labels.items():
            joined.labels[axis] = sorted({*joined.labels.get(axis, ()), *labels})
    columns = [
        {axis: np.searchsorted(joined.labels[axis], labels) for axis, labels in part.labels.items()}
        for part in parts
    ]
    stops = np.cumsum([part.size for part in parts])
    for name in dict.fromkeys(name for part in parts for name in part.arrays):
        if name not in joined.axis_of:
            pieces = [p.arrays[name] if name in p.arrays else p._blank(name) for p in parts]
            joined.arrays[name] = np.concatenate(pieces)
            continue
        grid = joined.arrays[name] = joined._blank(name)
        for part, places, stop in zip(parts, columns, stops, strict=True):
            if name in part.arrays:
                grid[stop - part.size : stop, places[joined.axis_of[name]]] = part.arrays[name]
    return joined
