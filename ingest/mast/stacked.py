"""Tables with several rows for each stamp: one for each height, node of a grid or station."""

import re

import numpy as np
from numpy.typing import NDArray

from ..facts import doubt
from ..nodes import Place, choose_node, is_one_site
from ..options import Channel, MastOptions
from ..table import Header
from ..time.zones import Times
from ..units import Floats, find_unit, split_units
from .vocabulary import words_of

Columns = dict[str, tuple[Channel, Floats]]
_HEIGHT_NAME = r"(height|hoe?he|altura|hauteur|z)( agl| above ground)?( m)?"
_MOST_HEIGHTS = 200


def height_column(header: Header) -> int | None:
    """The column that may give each row's height above the ground."""
    for index, name in enumerate(header.names):
        if re.fullmatch(_HEIGHT_NAME, " ".join(words_of(split_units(name)[0]))):
            return index
    return None


def heights_in_metres(header: Header, index: int, cells: Floats) -> Floats | None:
    """None unless the column holds a few heights, in units of length or in none."""
    column = header.columns[index]
    unit = find_unit(column.units or split_units(column.name)[1] or "m")
    if unit is None or unit.dimension != "length":
        return None
    heights = unit.to_si(cells).round(2)
    heights = np.where(heights > 0, heights, np.nan)
    count = np.unique(heights[~np.isnan(heights)]).size
    return heights if 1 < count <= _MOST_HEIGHTS else None


def position_columns(header: Header) -> tuple[int, ...]:
    """The columns of each row's latitude and longitude, if it has both."""
    names = [split_units(name)[0].strip().lower() for name in header.names]
    norths = [i for i, name in enumerate(names) if name in ("latitude", "lat")]
    easts = [i for i, name in enumerate(names) if name in ("longitude", "lon", "long")]
    return (norths[0], easts[0]) if norths and easts else ()


def rows_of_node(
    norths: Floats, easts: Floats, options: MastOptions
) -> tuple[NDArray[np.bool_], Place] | None:
    """The rows of the grid's node that is nearest to the mast; None if they are of one site."""
    positions = np.column_stack([norths, easts])
    nodes = np.unique(positions[np.isfinite(norths + easts)], axis=0)
    if not len(nodes) or is_one_site(nodes[:, 0], nodes[:, 1]):
        return None
    chosen, place = choose_node(nodes[:, 0], nodes[:, 1], options.latitude, options.longitude)
    return np.asarray((positions == nodes[chosen]).all(axis=1)), place


def is_stacked(time: Times) -> bool:
    """Whether most stamps come twice or more, which overlapping downloads do not explain."""
    if (np.diff(time) > 0).all():
        return False
    return np.unique(time).size < 0.6 * time.size


def side_by_side(time: Times, heights: Floats, columns: Columns) -> tuple[Times, Columns]:
    """One row for each stamp, and a channel such as `speed at 80 m` for each column and height."""
    stamps, place = np.unique(time, return_inverse=True)
    spread: Columns = {}
    for height in np.unique(heights[~np.isnan(heights)]):
        rows = np.flatnonzero(heights == height)[::-1]  # Of repeats, the first is assigned last.
        at = f" at {height:g} m"
        for name, (channel, values) in columns.items():
            if channel.height and channel.height != height:
                continue
            own = np.full(stamps.size, np.nan)
            own[place[rows]] = values[rows]
            sensor = channel.sensor and channel.sensor + at
            keys = {"column": name + at, "height": float(height), "sensor": sensor}
            spread[name + at] = channel.model_copy(update=keys), own
    return stamps, spread


def check_one_station(time: Times, columns: Columns, notes: list[str]) -> None:
    """Raise a doubt if the rows that share a stamp mostly differ in their speed."""
    order = np.argsort(time, kind="stable")
    is_repeat = np.diff(time[order]) == 0
    for channel, values in columns.values():
        if channel.kind in ("speed", "u"):
            differs = np.abs(np.diff(values[order])[is_repeat]) > 0.01
            if differs.sum() > 0.25 * time.size:
                text = (
                    "most stamps have several rows that differ, as if of several stations; "
                    "the first of each was taken: give each station a file of its own"
                )
                notes.append(doubt("files", text))
            return
