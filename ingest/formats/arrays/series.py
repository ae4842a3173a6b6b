"""The arrays of a tree as series in time: one for each vector, and for each column of a matrix."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...faults import check_column_count
from ...mast.names import height_in
from ...table import Column
from ...units import find_unit, split_units
from .tree import UNITS, Address, Array, Tree, stem

_COLUMN_NAMES = (
    *("names", "columns", "column_names", "colheaders", "header", "headers"),
    *("labels", "channels", "channel_names", "variables", "varnames"),
)
_LABELS = ("standard_name", "long_name", "label", "description")
_SAYS_NOTHING = re.compile(r"(ch(an(nel)?)?|col|var|signal|ai|untitled)[ _]?\d*", re.I)
_CLOCK_NAME = re.compile(
    r"(?-i:t)|\w*time(_?stamps?)?([ _](utc|gmt|local|[mun]?s|sec))?|date|datenum|epoch|m?jd"
    r"|year|month|day|doy|hour|minute|sec(ond)?s?",
    re.I,
)


@dataclass(frozen=True)
class Series:
    """`index` picks it from its array, with None for the axis of time.

    `missing` are the stored numbers that stand for no value.
    """

    column: Column
    address: Address
    array: Array
    index: tuple[int | None, ...]
    missing: tuple[float, ...] = ()
    packing: tuple[float, float] = (1.0, 0.0)
    is_clock: bool = False

    @property
    def rows(self) -> int:
        return int(self.array.shape[self.index.index(None)])

    def read(self, rows: slice) -> NDArray[Any]:
        """Numbers as float64, and times and text as they are stored."""
        stored = np.asarray(self.array[tuple(rows if at is None else at for at in self.index)])
        if stored.dtype.kind in "MSU":
            return stored
        with np.errstate(invalid="ignore", over="ignore"):
            values = stored.astype(float)
            for code in self.missing:  # It may have passed through single precision.
                values[np.abs(values - code) <= 1e-7 * abs(code)] = np.nan
            factor, offset = self.packing
            return values if self.packing == (1, 0) else values * factor + offset


def all_series(tree: Tree, names_matrices: bool) -> list[Series]:
    """The tree's numbers and times in its own order, and then its vectors of text.

    Where the tree gives no names for a matrix's columns, they are `data(1)`, `data(2)` and so on if
    it `names_matrices`, and else they have none.
    """
    found = []
    for address, array in (*tree.series.items(), *tree.texts.items()):
        long_axes = [axis for axis, size in enumerate(array.shape) if size != 1]
        if len(long_axes) == 1:
            index = tuple(None if size != 1 else 0 for size in array.shape)
            found.append(_described(tree, address, array, index))
        elif len(long_axes) == 2 and address in tree.series:
            found += _of_matrix(tree, address, long_axes, names_matrices)
        check_column_count(len(found))
    return found


def _of_matrix(
    tree: Tree, address: Address, long_axes: list[int], names_matrices: bool
) -> list[Series]:
    """Time runs along a matrix's longer side."""
    array = tree.series[address]
    along, across = sorted(long_axes, key=lambda axis: -array.shape[axis])
    count = array.shape[across]
    if count > 1000:  # An image or a field, and no record of channels.
        return []
    names, units = (tree.by_column(address, kind, count) for kind in (_COLUMN_NAMES, UNITS))
    found = []
    for number in range(count):
        index = tuple(
            {along: None, across: number}.get(axis, 0) for axis in range(len(array.shape))
        )
        name = ".".join(address)
        if names:
            name = ".".join((*address[:-1], names[number]))
        elif stem(address)[-1].lower() in ("u", "v", "w"):  # Each column is a probe of its own.
            name = f"{name}_probe{number + 1}"
        else:
            name = f"{name}({number + 1})" if names_matrices else ""
        series = _described(tree, address, array, index)
        column = replace(series.column, name=name, meaning=None)
        column = replace(column, units=units[number]) if units else column
        is_clock = bool(names) and _is_named_clock(names[number])
        found.append(replace(series, column=column, is_clock=is_clock))
    return found


def _described(tree: Tree, address: Address, array: Array, index: tuple[int | None, ...]) -> Series:
    name, last = ".".join(address), stem(address)[-1]
    units, label = tree.text(address, UNITS), tree.text(address, _LABELS)
    counts_time = "datenum" in units.lower() or " since " in units
    has_other_units = last == "t" and units and not find_unit(units, "time")  # A temperature.
    is_clock = counts_time or (_is_named_clock(last) and not has_other_units)
    meaning = label if label and _SAYS_NOTHING.fullmatch(last) else None
    if label == "wind_to_direction":  # It would pass for the direction that the wind comes from.
        meaning = ""
    column = Column(
        name,
        "days" if "datenum" in units.lower() else units,
        meaning=meaning,
        height=_own_height(tree, address, name),
    )
    codes = (tree.number(address, (key,)) for key in ("_fillvalue", "missing_value"))
    return Series(
        column,
        address,
        array,
        index,
        missing=tuple(code for code in codes if code is not None),
        packing=(
            tree.number(address, ("scale_factor",)) or 1.0,
            tree.number(address, ("add_offset",)) or 0.0,
        ),
        is_clock=is_clock or array.dtype.kind == "M",
    )


def _is_named_clock(name: str) -> bool:
    return bool(_CLOCK_NAME.fullmatch(split_units(name)[0]))


def _own_height(tree: Tree, address: Address, name: str) -> float | None:
    """A height on the array or its group. One in the name wins, and `ws40` may hold one."""
    if height_in(name)[0]:
        return None
    for place, height, _ in tree.heights(address):
        holder = stem(place)[:-1]
        if holder in (address, stem(address)) or not re.search(r"\d", stem(address)[-1]):
            return height
    return None
