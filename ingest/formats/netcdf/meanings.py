"""What a variable measures: its standard name (CF 3.3) and its cell methods (CF 7.3).

Where the file gives either, it overrules the variable's name.
"""

import re
from collections.abc import Collection
from dataclasses import replace

from ...fast.names import instruments
from ...mast.names import guess
from ...table import Column, Header
from .flags import is_flag
from .variables import Variable, attribute, standard_name

NOTHING_USED = ""  # the meaning of a column that no analysis takes unasked
TO_DIRECTION = "wind_to_direction"

_MEANINGS = {
    "wind_speed": "speed",
    "wind_speed_of_gust": "speed gust",
    "wind_from_direction": "direction",
    TO_DIRECTION: "direction",
    "air_temperature": "temperature",
    "virtual_temperature": "sonic temperature",
    "speed_of_sound_in_air": "speed of sound",
    "air_pressure": "pressure",
    "surface_air_pressure": "pressure",
    "relative_humidity": "humidity",
    "atmosphere_obukhov_length": "obukhov length",
    "eastward_wind": "eastward_wind",
    "northward_wind": "northward_wind",
    "x_wind": "x_wind",
    "y_wind": "y_wind",
    "grid_eastward_wind": "x_wind",
    "grid_northward_wind": "y_wind",
    "upward_air_velocity": "upward_air_velocity",
    # These are not in CF's table, but files use them and they can mean nothing else.
    "wind_direction": "direction",
    "surface_pressure": "pressure",
    "sonic_temperature": "sonic temperature",
    "turbulence_intensity": "turbulence intensity",
}
_COMPONENTS = ("eastward_wind", "northward_wind", "x_wind", "y_wind", "upward_air_velocity")
_SONICS_THERMAL = ("sonic temperature", "speed of sound")
_STATISTICS = {"standard_deviation": "std", "maximum": "max", "minimum": "min"}
_MEANS = ("mean", "point")
_STATISTIC_OF_KIND = {"speed_std": "std", "direction_std": "std", "speed_max": "max"}
_CELL_METHOD = re.compile(r"((?:[^\s:]+\s*:\s*)+)(\w+)((?:\s+\w+\b(?!\s*:))*)")


def statistic_of(cell_methods: str, time_names: Collection[str]) -> str:
    """`std`, `max` or `min` over time; empty for a mean or a sample; `other` for all else.

    Means that come first do not count: the maximum of 3-second means is a maximum. But a mean of
    maxima, a maximum over an area, and any statistic over years are `other`.
    """
    statistic = ""
    text = re.sub(r"\([^)]*\)?", " ", cell_methods).lower()
    times = {"time", *(name.lower() for name in time_names)}
    entries = _CELL_METHOD.findall(text) or [("time", word, "") for word in text.split()[:1]]
    for axes, method, qualifiers in entries:
        is_over_time = bool(times & set(axes.replace(":", " ").split()))
        if re.search(r"(within|over) (days|years)", qualifiers):
            return "other"
        if method in (*_MEANS, "average") and not (is_over_time and statistic):
            continue
        if statistic or not is_over_time or method not in _STATISTICS:
            return "other"
        statistic = _STATISTICS[method]
    return statistic


def column_of(variable: Variable, time_names: Collection[str]) -> Column:
    """The variable as a column with no height. Its meaning is None where only its name can tell."""
    name, units = variable.name, attribute(variable, "units")
    statistic = statistic_of(attribute(variable, "cell_methods"), time_names)
    # MERRA-2 puts the height before the standard name: `50-meter_eastward_wind`.
    standard = re.sub(r"^\d+-meter_", "", standard_name(variable))
    is_difference = "difference" in attribute(variable, "units_metadata")
    if is_flag(variable):
        return Column(name, units, meaning=None if "diag" in name.lower() else NOTHING_USED)
    if statistic in ("other", "min") or is_difference:
        return Column(name, units, statistic, NOTHING_USED)
    if not standard:
        return Column(name, units, statistic)
    meaning = _MEANINGS.get(standard, NOTHING_USED)
    if meaning in ("speed", "direction", "temperature", "pressure", "humidity"):
        statistic = statistic or _statistic_in_name(name)
    elif statistic and meaning != "speed gust":
        meaning = NOTHING_USED
    return Column(name, units, statistic, meaning)


def with_sonics_apart(header: Header) -> Header:
    """The header for a fast record, in which several sonics may share the same standard names.

    The variables' names tell the sonics apart where they can, and else the heights do.
    """
    by_name = _by_name_alone(header, _COMPONENTS)
    sonics = instruments(by_name)
    if len(sonics) > 1:
        return _by_name_alone(by_name, (*_SONICS_THERMAL, "temperature"))
    if sonics:
        return by_name
    columns = []
    for column in header.columns:
        is_sonics = column.meaning in (*_COMPONENTS, *_SONICS_THERMAL) and column.height
        meaning = f"{column.meaning} {column.height:g}m" if is_sonics else column.meaning
        columns.append(replace(column, meaning=meaning))
    return replace(header, columns=tuple(columns))


def _by_name_alone(header: Header, meanings: Collection[str]) -> Header:
    columns = (
        replace(column, meaning=None) if column.meaning in meanings else column
        for column in header.columns
    )
    return replace(header, columns=tuple(columns))


def _statistic_in_name(name: str) -> str:
    """Many files give `ws_std` and `ws_max` the mean's standard name, and no cell method."""
    known = guess(Column(name, meaning=f"speed {name}"))
    if known:
        return "gust" if known.is_gust else _STATISTIC_OF_KIND.get(known.kind, "")
    return "other" if re.search(r"(?i)(?<![a-z])(min(imum)?|var(iance)?)(?![a-z])", name) else ""
