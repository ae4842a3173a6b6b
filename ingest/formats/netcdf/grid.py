"""Where a file's values belong: its one place, or the node of its grid that is nearest the site."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...facts import doubt
from ...faults import ContentError
from ...records import Stated
from ...units import Floats
from ..titled import number_in
from .variables import Dataset, Variable, attribute, is_numeric, read, standard_name

_EARTH_RADIUS = 6371.0  # km
_ONE_SITE = 1.0  # km: instruments that stand closer together are no grid
_NEAR_ENOUGH = 100.0  # km: a node this near may be meant, even from outside its grid
_SPELLINGS = {
    "latitude": (("latitude", "lat", "xlat"), ("degreenorth", "degreen")),
    "longitude": (("longitude", "lon", "xlong"), ("degreeeast", "degreee")),
}


@dataclass(frozen=True)
class Place:
    """`node` holds an index for each horizontal dimension; it is empty for a file of one place."""

    stated: Stated
    node: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def only_place(dataset: Dataset) -> Place:
    """The position that a file of one place states, in a variable or a global attribute."""
    latitude, longitude = (_single_value(dataset, name) for name in _SPELLINGS)
    return Place(_stated(latitude, longitude))


def nearest_node(
    dataset: Dataset, rows: str, latitude: float | None, longitude: float | None
) -> Place:
    """The node or station nearest to a position, along great circles.

    With no position, it is the one nearest the middle of the grid, and that is a doubt.
    """
    north, east = _coordinate(dataset, "latitude"), _coordinate(dataset, "longitude")
    if north is None or east is None:
        return only_place(dataset)
    dimensions = [one for one in dict.fromkeys(north.dimensions + east.dimensions) if one != rows]
    latitudes, longitudes = np.broadcast_arrays(
        _on_grid(north, dimensions, rows), _on_grid(east, dimensions, rows)
    )
    known = np.flatnonzero(np.isfinite(latitudes + longitudes))
    if known.size < 2:
        return only_place(dataset)
    norths, easts = latitudes.ravel()[known], longitudes.ravel()[known]
    middle = known.size // 2
    if _distance(norths, easts, norths[middle], easts[middle]).max() < _ONE_SITE:
        return only_place(dataset)
    if latitude is None or longitude is None:
        chosen = int(np.argmin(_distance(norths, easts, *_centre(norths, easts))))
        stated, notes = Stated(), _doubts(known.size, norths[chosen], easts[chosen])
    else:
        chosen, note = _nearest(norths, easts, latitude, longitude)
        stated, notes = _stated(norths[chosen], easts[chosen]), (note,)
    index = np.unravel_index(known[chosen], latitudes.shape)
    node = dict(zip(dimensions, map(int, index), strict=True))
    return Place(replace(stated, is_node=True), node, notes)


def _nearest(norths: Floats, easts: Floats, latitude: float, longitude: float) -> tuple[int, str]:
    """The nearest node's index, and a note. Raises ContentError far outside the grid."""
    distances = _distance(norths, easts, latitude, longitude)
    chosen = int(np.argmin(distances))
    found = f"{_in_words(norths[chosen], easts[chosen])}, {distances[chosen]:.1f} km away"
    neighbours = np.sort(_distance(norths, easts, norths[chosen], easts[chosen]))[1:5]
    if distances[chosen] > max(_NEAR_ENOUGH, neighbours.max()):
        raise ContentError(
            f"{_in_words(latitude, longitude)} lies outside its grid, whose nearest node is at "
            f"{found}; mend `latitude` and `longitude`, or give the dataset those of the node"
        )
    return chosen, f"of its {norths.size} nodes the nearest was read: {found}"


def _doubts(count: int, north: float, east: float) -> tuple[str, ...]:
    text = f"it has {count} nodes, and with no position that at {_in_words(north, east)} was read"
    return (
        doubt("latitude", text, f"{north:.6g}"),
        doubt("longitude", text, f"{_signed(east):.6g}"),
    )


def _coordinate(dataset: Dataset, name: str) -> Variable | None:
    """The variable of true latitudes or longitudes (CF 4.1, 4.2); not those of a rotated pole."""
    names, units = _SPELLINGS[name]
    found: list[Variable] = []
    for variable in dataset.variables.values():
        unit = attribute(variable, "units").lower().replace("degrees", "degree").replace("_", "")
        is_named = variable.name.lower() in names and not standard_name(variable).startswith("grid")
        # Vanes are given these units too, but they are no axis of the file.
        is_axis = variable.dimensions == (variable.name,) or name[:3] in variable.name.lower()
        if not is_numeric(variable):
            continue
        if is_named or standard_name(variable) == name:
            found.insert(0, variable)
        elif unit in units and is_axis and not standard_name(variable):
            found.append(variable)
    bounds = {attribute(variable, "bounds") for variable in found}
    return next((variable for variable in found if variable.name not in bounds), None)


def _on_grid(coordinate: Variable, dimensions: list[str], rows: str) -> Floats:
    """The values at the first time, with one axis for each of the grid's dimensions."""
    values = read(coordinate, {rows: 0})
    own = [name for name in coordinate.dimensions if name != rows]
    lacking = [name for name in dimensions if name not in own]
    padded = values.reshape(values.shape + (1,) * len(lacking))
    return padded.transpose([(own + lacking).index(name) for name in dimensions])


def _distance(norths: Floats, easts: Floats, latitude: float, longitude: float) -> Floats:
    """Great-circle distances in km, by the haversine formula."""
    first, second = np.radians(norths), np.radians(latitude)
    across = np.cos(first) * np.cos(second) * np.sin(np.radians(easts - longitude) / 2) ** 2
    haversine = np.clip(np.sin((first - second) / 2) ** 2 + across, 0, 1)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))


def _centre(norths: Floats, easts: Floats) -> tuple[float, float]:
    return float(norths.mean()), float(np.angle(np.exp(1j * np.radians(easts)).mean(), deg=True))


def _single_value(dataset: Dataset, name: str) -> float | None:
    variable = _coordinate(dataset, name)
    if variable is not None and variable.size == 1:
        return float(read(variable).ravel()[0])
    stated = (number_in(attribute(dataset, spelling)) for spelling in _SPELLINGS[name][0])
    return next((value for value in stated if value is not None), None)


def _signed(longitude: float) -> float:
    return longitude - 360 if longitude > 180 else longitude


def _stated(latitude: float | None, longitude: float | None) -> Stated:
    """A position, without codes for a missing one."""
    return Stated(
        latitude=float(latitude) if latitude is not None and abs(latitude) <= 90 else None,
        longitude=float(_signed(longitude))
        if longitude is not None and abs(longitude) <= 360
        else None,
    )


def _in_words(latitude: float, longitude: float) -> str:
    east = _signed(longitude)
    return f"{abs(latitude):.6g} {'NS'[int(latitude < 0)]}, {abs(east):.6g} {'EW'[int(east < 0)]}"
