"""Tables with several rows for each stamp: one for each height, node of a grid or station."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError, listed
from ..nodes import Place, choose_node, is_one_site
from ..options import Channel, MastOptions, Station
from ..source import decode
from ..table import Clock, Header, Table, Wanted
from ..time.clock import read_clock
from ..time.first_rows import is_number, mostly
from ..time.zones import Times
from ..units import Floats, find_unit, split_units
from .vocabulary import words_of

Columns = dict[str, tuple[Channel, Floats]]
_HEIGHT_NAME = r"(height|hoe?he|altura|hauteur|z)( agl| above ground)?( m)?"
_MOST_HEIGHTS = 200
_COLUMNS_TRIED = 20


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


def rows_of_station(labels: NDArray[Any], station: Station) -> NDArray[np.bool_]:
    """The rows of the site file's station. The number 42 is also found where 00042 is written."""
    names, place = np.unique(labels, return_inverse=True)
    texts = [_label(name) for name in names.tolist()]
    wanted = str(station.name).strip().casefold().lstrip("0")
    is_wanted = np.array([bool(text) and text.casefold().lstrip("0") == wanted for text in texts])
    if not is_wanted.any():
        raise ContentError(
            f"no row has {station.name!r} in column {station.column!r}; "
            f"mend `station`. It holds {listed([text for text in texts if text], 20)}"
        )
    return np.asarray(is_wanted[place])


def station_column(
    table: Table, clock: Clock, options: MastOptions
) -> tuple[int, list[str]] | None:
    """The column whose names part the rows into stations that each have a stamp once, and those."""
    header = table.header
    others = [index for index in range(len(header.columns)) if index not in clock.columns]
    for index in others[:_COLUMNS_TRIED]:
        if mostly(header, index, lambda cell: is_number(cell) and not cell.isdigit()):
            continue
        wanted = Wanted(clock, labels=(index,))
        times, labels = [], []
        for batch in table.batches(lambda _: wanted):  # noqa: B023
            if batch.rows:
                reading = read_clock(header, clock, batch.cells, options, [])
                timed = slice(None) if reading.kept is None else reading.kept
                times.append(reading.time)
                labels.append(batch.cells[index][timed])
        names, place = np.unique(np.concatenate(labels), return_inverse=True)
        pairs = np.unique(np.column_stack([np.concatenate(times), place]), axis=0)
        if 1 < names.size <= place.size / 5 and len(pairs) > 0.98 * place.size:
            commonest_first = names[np.argsort(-np.bincount(place), kind="stable")]
            return index, [_label(name) for name in commonest_first.tolist()]
    return None


def _label(name: bytes | float) -> str:
    return decode(name).strip(' "') if isinstance(name, bytes) else f"{name:.15g}"
