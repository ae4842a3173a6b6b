"""Per-block results as arrays, which join although their axes differ."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..analysis.spectra.scoring import FitKey
from .variables.sonic import ROW_NAMES

NO_TIME = np.iinfo(np.int64).min  # NumPy's NaT
_FIT_AXES = {"score", "fit"}  # their labels are FitKeys


class Content(NamedTuple):
    """Results in the form in which they are stored: plain data, and arrays by name."""

    header: Any
    arrays: dict[str, NDArray[Any]]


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
    Adding a name that is not in `ROW_NAMES` raises KeyError: a typo would give a column of NaN.
    """

    size: int = 0
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    axis_of: dict[str, str] = field(default_factory=dict)
    labels: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, float | int | str | AxisValues]]) -> "Rows":
        """A value that a row lacks becomes NaN."""
        joined = cls(len(rows))
        curves: dict[str, list[tuple[int, AxisValues]]] = {}
        used: dict[str, set[tuple[Any, ...]]] = {}  # by axis; most blocks share their labels
        for number, row in enumerate(rows):
            for name, value in row.items():
                if isinstance(value, AxisValues):
                    joined.axis_of[name] = value.axis
                    curves.setdefault(name, []).append((number, value))
                    used.setdefault(value.axis, set()).add(tuple(value.labels))
        columns = {}
        for axis, label_lists in used.items():
            joined.labels[axis] = sorted(set().union(*label_lists))
            for labels in label_lists:
                columns[axis, labels] = np.searchsorted(joined.labels[axis], labels)
        for name in dict.fromkeys(name for row in rows for name in row):
            if name not in curves:
                joined.put(name, [row.get(name, np.nan) for row in rows])
                continue
            _require_registered(name)
            grid = joined.arrays[name] = joined._blank(name)
            for number, value in curves[name]:
                grid[number, columns[value.axis, tuple(value.labels)]] = value.values
        return joined

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A copy in double precision, for arithmetic. An unknown name raises KeyError."""
        if not self.arrays and not self.size:
            return np.empty(0)  # with no block, no name is known
        if name not in self.arrays:
            raise KeyError(f"the rows have no variable {name!r}")
        values = self.arrays[name]
        return values.astype(float) if values.dtype.kind == "f" else values

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def put(self, name: str, values: Any, axis: str | None = None) -> None:
        _require_registered(name)
        array = np.asarray(values)
        self.arrays[name] = array.astype(np.float32) if array.dtype.kind == "f" else array
        if axis:
            self.axis_of[name] = axis

    def complete(self, names: Iterable[str]) -> None:
        """Add, as NaN, each of these variables that no block has."""
        for name in sorted(names):
            _require_registered(name)
            if name not in self.arrays:
                self.arrays[name] = self._blank(name)

    def drop(self, names: Iterable[str]) -> None:
        """Remove those of these variables that are there, and any axis that is left unused."""
        for name in names:
            self.arrays.pop(name, None)
            self.axis_of.pop(name, None)
        used = set(self.axis_of.values())
        self.labels = {axis: labels for axis, labels in self.labels.items() if axis in used}

    def copy(self) -> "Rows":
        """Rows that share the arrays, but whose variables can be put and dropped apart."""
        return Rows(self.size, dict(self.arrays), dict(self.axis_of), dict(self.labels))

    def take(self, which: NDArray[Any]) -> "Rows":
        arrays = {name: values[which] for name, values in self.arrays.items()}
        return Rows(len(np.arange(self.size)[which]), arrays, dict(self.axis_of), dict(self.labels))

    def _blank(self, name: str) -> NDArray[np.float32]:
        width = (len(self.labels[self.axis_of[name]]),) if name in self.axis_of else ()
        return np.full((self.size, *width), np.nan, dtype=np.float32)

    def packed(self) -> Content:
        # Arrays of one type and shape go into one member, since each member is slow to open.
        groups: dict[tuple[str, str], list[str]] = {}
        for name, values in self.arrays.items():
            groups.setdefault((values.dtype.kind, self.axis_of.get(name, "")), []).append(name)
        header = vars(self) | {"arrays": list(groups.values())}
        stacks = [np.stack([self.arrays[name] for name in names]) for names in groups.values()]
        return Content(header, {f"group{n}": stack for n, stack in enumerate(stacks)})

    @classmethod
    def unpacked(cls, header: Any, stacks: Mapping[str, NDArray[Any]]) -> "Rows":
        arrays = {
            name: values
            for number, names in enumerate(header["arrays"])
            for name, values in zip(names, stacks[f"group{number}"], strict=True)
        }
        labels = header["labels"]
        for axis in labels.keys() & _FIT_AXES:
            labels[axis] = [_fit_key(label) for label in labels[axis]]
        return cls(header["size"], arrays, header["axis_of"], labels)


def _require_registered(name: str) -> None:
    if name not in ROW_NAMES:
        raise KeyError(f"{name!r} is not registered in pipeline/variables/sonic.py")


def _fit_key(stored: str | list[str]) -> FitKey:
    """JSON holds a key as a list. Format 1 held it as one text of three words."""
    return FitKey(*(stored.split() if isinstance(stored, str) else stored))


def join(parts: Iterable[Rows]) -> Rows:
    """One after another, on the union of their labels."""
    parts = [part for part in parts if part.size]
    joined = Rows(sum(part.size for part in parts))
    for part in parts:
        joined.axis_of |= part.axis_of
        for axis, labels in part.labels.items():
            joined.labels[axis] = sorted({*joined.labels.get(axis, ()), *labels})
    columns = [_places(part, joined) for part in parts]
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


def _places(part: Rows, joined: Rows) -> dict[str, list[int]]:
    """By axis, the columns of `joined` in which the part's labels stand."""
    places = {}
    for axis, labels in part.labels.items():
        column_of = {label: column for column, label in enumerate(joined.labels[axis])}
        places[axis] = [column_of[label] for label in labels]
    return places
