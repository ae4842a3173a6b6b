"""Where a file's values belong: its one place, or the node of its grid that is nearest the site."""

from dataclasses import replace

import numpy as np

from ...nodes import Place, choose_node, is_one_site, stated_position
from ...units import Floats
from ..titled import number_in
from .variables import Dataset, Variable, attribute, is_numeric, read, standard_name

_SPELLINGS = {
    "latitude": (("latitude", "lat", "xlat"), ("degreenorth", "degreen")),
    "longitude": (("longitude", "lon", "xlong"), ("degreeeast", "degreee")),
}


def only_place(dataset: Dataset) -> Place:
    """The position that a file of one place states, in a variable or a global attribute."""
    latitude, longitude = (_single_value(dataset, name) for name in _SPELLINGS)
    return Place(stated_position(latitude, longitude))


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
    if is_one_site(norths, easts):
        return only_place(dataset)
    chosen, place = choose_node(norths, easts, latitude, longitude)
    index = np.unravel_index(known[chosen], latitudes.shape)
    return replace(place, node=dict(zip(dimensions, map(int, index), strict=True)))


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


def _single_value(dataset: Dataset, name: str) -> float | None:
    variable = _coordinate(dataset, name)
    if variable is not None and variable.size == 1:
        return float(read(variable).ravel()[0])
    stated = (number_in(attribute(dataset, spelling)) for spelling in _SPELLINGS[name][0])
    return next((value for value in stated if value is not None), None)
