"""A variable's height above ground, from its vertical coordinate (CF 4.3) or its attributes.

An altitude, a pressure level and a model level are vertical coordinates too, but are no heights.
"""

import re
from dataclasses import dataclass

import numpy as np

from ...facts import assumption
from ...mast.names import guess, height_in
from ...mast.vocabulary import ABOVE_GROUND, ABOVE_SEA, is_above_sea
from ...table import Column
from ...units import find_unit
from .variables import (
    Dataset,
    Selection,
    Variable,
    attribute,
    is_numeric,
    long_dimensions,
    named_by,
    read,
    standard_name,
)

_ALTITUDES = ("altitude", "height_above_mean_sea_level", "geopotential_height")
_GROUND = ("surface_altitude", "ground_level_altitude")
_HEIGHT_NAME = re.compile(r"z(_?[a-z]|\d*)$|(.*_)?(height|hgt)", re.I)
_LEVEL_NAME = re.compile(r"(.*_)?(lev|alt|elev)", re.I)
_METRES_IN = {"km": 1000.0, "kilometer": 1000.0, "kilometre": 1000.0, "cm": 0.01, "mm": 0.001}
_HEIGHT_ATTRIBUTES = ("height", "sensor_height", "measurement_height")
_STEADY = 0.02  # the share by which a height may vary in time and still be one height


@dataclass(frozen=True)
class VariableHeight:
    """`height` is in m above ground, and None where it is not known; `notes` then say why."""

    height: float | None = None
    notes: tuple[str, ...] = ()


def _metres_in(units: str) -> float | None:
    """The length of a unit, of which words such as `above ground` may follow the name."""
    word = re.split(r"[\s_(]+(?:above|over|a\.?[gms]|msl)", units.lower())[0]
    unit = find_unit(word, "obukhov_length")
    if unit and not unit.reciprocal:
        return unit.scale
    return _METRES_IN.get(word.removesuffix("s"))


def is_vertical(variable: Variable) -> bool:
    name = standard_name(variable)
    if not is_numeric(variable) or name in _GROUND:
        return False
    if attribute(variable, "axis").upper() == "Z" or attribute(variable, "positive"):
        return True
    if name:
        return name in _ALTITUDES or bool(re.fullmatch(r"height(_above.*)?|model_level.*", name))
    return bool(_HEIGHT_NAME.match(variable.name) or _LEVEL_NAME.match(variable.name))


class Heights:
    """The vertical coordinates of a file whose records lie along the dimension `rows`."""

    def __init__(self, dataset: Dataset, rows: str) -> None:
        self.dataset, self.rows = dataset, rows
        self.vertical = [one for one in dataset.variables.values() if is_vertical(one)]
        claimed: set[str] = set()
        for variable in dataset.variables.values():
            if rows in variable.dimensions:
                claimed.update(variable.dimensions, attribute(variable, "coordinates").split())
        self.unclaimed = [one for one in self.vertical if one.size == 1 and one.name not in claimed]

    def level(
        self, variable: Variable, selection: Selection, along: str | None = None
    ) -> VariableHeight:
        """The level of a variable's selected part. `along` is its dimension of levels, if any."""
        if along:
            coordinates = self._along(variable, along)
            levels = [self._of_coordinate(one, selection) for one in coordinates]
            if levels:
                return next((level for level in levels if level.height), levels[0])
        stated = _stated_height(variable)
        if stated:
            return VariableHeight(stated)
        own = self._single_heights(self._own_coordinates(variable, along), selection)
        if len(own) == 1:
            return own[0]
        named = _named_height(variable)
        if named or own or re.search(r"\d\d", variable.name):
            return VariableHeight(named)
        # A file of one instrument often holds its height, and ties no variable to it.
        loose = [one for one in self.unclaimed if _is_plainly_a_height(one)]
        of_file = self._single_heights(loose, selection)
        return of_file[0] if len(of_file) == 1 else VariableHeight()

    def _own_coordinates(self, variable: Variable, along: str | None) -> list[Variable]:
        names = {*variable.dimensions, *attribute(variable, "coordinates").split()}
        own = [one for one in self.vertical if one.name in names and along not in one.dimensions]
        return [one for one in own if set(long_dimensions(one)) <= set(variable.dimensions)]

    def _along(self, variable: Variable, dimension: str) -> list[Variable]:
        """The coordinates that vary along a dimension, with those that the variable names first."""
        named = {dimension, *(one.name for one in named_by(self.dataset, variable, "coordinates"))}
        found = []
        for one in self.vertical:
            fits = dimension in one.dimensions and set(one.dimensions) <= set(variable.dimensions)
            if fits and one.name != variable.name:
                found.append(one)
        return sorted(found, key=lambda one: one.name not in named)

    def _single_heights(
        self, coordinates: list[Variable], selection: Selection
    ) -> list[VariableHeight]:
        levels = [self._of_coordinate(one, selection) for one in coordinates]
        return list({level.height: level for level in levels if level.height}.values())

    def _of_coordinate(self, coordinate: Variable, selection: Selection) -> VariableHeight:
        units, name = attribute(coordinate, "units"), coordinate.name
        metres = _metres_in(units)
        notes: tuple[str, ...] = ()
        if not units and _is_plainly_a_height(coordinate):
            text = f"{name!r} states no units, so its heights were taken as m"
            metres, notes = 1.0, (assumption("channels", text),)
        if metres is None or _is_parametric(coordinate):
            return _no_height(name, "model or pressure levels")
        value = self._steady_value(coordinate, selection)
        if value is None:
            return _no_height(name, "levels that move or are missing")
        height = value * metres * (-1 if attribute(coordinate, "positive").lower() == "down" else 1)
        if _is_altitude(coordinate):
            ground = self._ground_altitude(selection)
            if ground is None:
                return _no_height(name, "altitudes, with none of the ground")
            height -= ground
        if height <= 0:
            return _no_height(name, "levels at or below the ground")
        return VariableHeight(round(height, 3), notes=notes)

    def _steady_value(self, variable: Variable, selection: Selection) -> float | None:
        values = read(variable, {**selection, self.rows: slice(1000)})
        values = values[np.isfinite(values)]
        if not values.size or np.ptp(values) > _STEADY * np.abs(values).max():
            return None
        return float(np.median(values))

    def _ground_altitude(self, selection: Selection) -> float | None:
        for variable in self.dataset.variables.values():
            metres = _metres_in(attribute(variable, "units"))
            if standard_name(variable) in _GROUND and is_numeric(variable) and metres:
                value = self._steady_value(variable, selection)
                return None if value is None else value * metres
        return None


def _no_height(name: str, what: str) -> VariableHeight:
    note = f"{name!r} holds {what}, not heights above ground; give each `height` in `channels`"
    return VariableHeight(notes=(note,))


def _is_parametric(coordinate: Variable) -> bool:
    return bool(re.search("coordinate$|^model_level", standard_name(coordinate)))


def _is_altitude(coordinate: Variable) -> bool:
    name = standard_name(coordinate)
    if name in _ALTITUDES or name.startswith("height"):
        return name != "height" and not ABOVE_GROUND.search(name)
    words = (coordinate.name, attribute(coordinate, "long_name"), attribute(coordinate, "units"))
    return is_above_sea(*words)


def _is_plainly_a_height(coordinate: Variable) -> bool:
    """Not so a `level`, which may be a number, nor a `canopy_height` or a roughness `z0`."""
    name = standard_name(coordinate)
    if name:
        return name == "height"
    plain = r"z|hgt|((sensor|instrument|measurement)_)?heights?(_?(agl|above_?ground|m))?"
    return bool(re.fullmatch(plain, coordinate.name, re.I))


def _stated_height(variable: Variable) -> float | None:
    """From an attribute such as `height = "30 ft"`. A bare number is in m."""
    for name in _HEIGHT_ATTRIBUTES:
        match = re.fullmatch(r"\+?(\d+(?:[.,]\d*)?)\s*(.*)", attribute(variable, name))
        if match and not ABOVE_SEA.search(match[2]):
            units = match[2] or attribute(variable, f"{name}_units") or "m"
            metres = _metres_in(units) or 0.0
            return round(float(match[1].replace(",", ".")) * metres, 3) or None
    return None


def _named_height(variable: Variable) -> float | None:
    """From a name such as `ws_80m`, or else a long name such as `100 metre U wind component`."""
    long_name = attribute(variable, "long_name")
    described = None if ABOVE_SEA.search(long_name) else height_in(long_name)[0]
    named = height_in(variable.name)[0] or described
    if named or not standard_name(variable):
        return named
    # A column with a meaning is not searched for a bare number, as in `u100`, anywhere else.
    known = guess(Column(variable.name, attribute(variable, "units")))
    return known.height if known else None
