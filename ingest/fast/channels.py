"""The cells of a fast record, turned into u, v, w and the temperature in SI units.

A speed S and a direction D become u = -S cos D and v = S sin D. With an elevation angle, or where
it is named 3D, the speed is the whole vector's.
"""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import units
from ..facts import assumption, doubt
from ..options import FastOptions, kind_of
from ..table import Batch
from ..units import Floats, Unit
from .axes import in_right_handed_axes
from .calibration import calibrated
from .names import THERMAL
from .plan import FastPlan

Mask = NDArray[np.bool_]
Cells = Mapping[int, NDArray[Any]]
_LARGEST_LIKELY_WIND = 75.0  # m/s
_MOST_CODES = 2
# Ts = c^2 / 403 in K and m/s (Kaimal and Gaynor 1991).
_SOUND_SPEED_SQUARED_PER_KELVIN = 403.0


class Measured(NamedTuple):
    """`faulty` samples are marked by the sonic. `impossible` ones were off scale, and are NaN."""

    channels: dict[str, Floats]
    faulty: Mask | None
    impossible: Mask | None


def measurements(
    plan: FastPlan, batch: Batch, kept: Mask | None, options: FastOptions, notes: list[str]
) -> Measured:
    """The channels of the rows that are `kept`."""
    cells = batch.cells
    if kept is not None:
        cells = {index: cells[index][kept] for index in plan.wanted.numbers}
    channels, impossible = _winds(plan, cells, options, notes)
    faulty = None
    if plan.diagnostic:
        word = cells[plan.diagnostic.index]
        faulty = plan.diagnostic.marks_bad(word, list(channels.values()), notes)
    for name in plan.columns.keys() & THERMAL:
        values = _logged(plan, name, cells, options)
        unit = plan.units[name] or units.unit_by_size(values, name)
        kelvin = _temperature(values, unit, name, notes)
        if kelvin is not None:
            channels["temperature"] = kelvin
            if unit and not plan.units[name] and name == "temperature":
                notes.append(f"temperature has no stated units; by its size it is in {unit.symbol}")
    return Measured(channels, faulty, impossible)


def _logged(plan: FastPlan, name: str, cells: Cells, options: FastOptions) -> Floats:
    """A column in its own units, with NaN for the site file's codes."""
    index = plan.columns[name]
    values = units.without(cells[index], options.missing_values)
    gain = plan.header.columns[index].gain
    return np.where(values == -9999, np.nan, values * gain[0] + gain[1]) if gain else values


def _winds(
    plan: FastPlan, cells: Cells, options: FastOptions, notes: list[str]
) -> tuple[dict[str, Floats], Mask | None]:
    """u, and v and w where they are measured, in m/s; and where polar winds were off scale."""
    first_unit = plan.units.get("u") or plan.units.get("speed")
    winds = {}
    for name in plan.columns:
        if name not in THERMAL:
            values, kind = _logged(plan, name, cells, options), kind_of(name)
            unit = plan.units[name] or (first_unit if kind == "wind" else None)
            unit = unit or units.unit_by_size(values, kind)
            assert unit is not None
            if unit.dimension == "voltage" and options.calibration:
                winds[name] = calibrated(values, unit, options.calibration, notes)
            else:
                winds[name] = units.to_si(values, unit, kind)
    if "direction" in winds and plan.units["direction"] is None:
        _check_degrees(winds["direction"], notes)
    impossible = None
    if "speed" in winds:
        impossible = _off_scale(winds)
        if impossible.any():
            winds["speed"] = np.where(impossible, np.nan, winds["speed"])
            notes.append("samples with a negative speed or an impossible angle were left out")
        winds = _from_polar(winds, plan.header.names[plan.columns["speed"]])
    if first_unit is None:
        notes.append(_unstated_units(winds, options.instrument))
    winds = in_right_handed_axes(winds, plan.header, options, notes)
    for name, factor in options.scale.items():
        if name in winds:
            above, below = factor if isinstance(factor, tuple) else (factor, factor)
            winds[name] = winds[name] * np.where(winds[name] > 0, above, below)
    return winds, impossible


def _off_scale(polar: Mapping[str, Floats]) -> Mask:
    """Where a speed or an angle cannot be one. As components, these would pass for a wind."""
    direction = polar["direction"]
    beyond = (direction < 0) | (direction > 360)
    # Scales of -180 to 180 and of 0 to 540 are in use, but a few values off 0 to 360 are codes.
    if np.unique(direction[beyond]).size > _MOST_CODES:
        beyond = (direction < -180) | (direction > 540)
    return np.asarray(beyond | (polar["speed"] < 0) | (np.abs(polar.get("elevation", 0)) > 90))


def _check_degrees(direction: Floats, notes: list[str]) -> None:
    """A wind that stays within 6.3 degrees of the north mark is more likely in radians."""
    known = np.abs(direction[~np.isnan(direction)])
    if known.size > 100 and known.max() <= 2 * np.pi + 0.01 and np.any(known % 1):
        text = "the direction states no units and never passes 6.3, but degrees were taken"
        notes.append(doubt("units", text, '{ direction = "radians" }'))


def _from_polar(polar: Mapping[str, Floats], speed_name: str) -> dict[str, Floats]:
    """Components, with +u to the north mark and +v to the west of it.

    The speed is the horizontal one, unless it is named 3D or comes with an elevation angle.
    """
    speed, w = polar["speed"], polar.get("w")
    if "elevation" in polar:
        elevation = np.radians(polar["elevation"])
        if not re.search("2.?d|horiz", speed_name, re.IGNORECASE):
            speed = speed * np.cos(elevation)
        w = speed * np.tan(elevation) if w is None else w
    elif w is not None and re.search("3.?d", speed_name, re.IGNORECASE):
        speed = np.sqrt(np.maximum(speed**2 - w**2, 0))
    direction = np.radians(polar["direction"])
    winds = {"u": -speed * np.cos(direction), "v": speed * np.sin(direction)}
    return winds if w is None else winds | {"w": w}


def _unstated_units(winds: Mapping[str, Floats], instrument: str | None) -> str:
    """m/s are assumed, unless the values are too large for them or are whole hundredths."""
    size = max(
        units.typical(np.abs(values[:: values.size // 200 + 1])) for values in winds.values()
    )
    some = winds["u"][:200]
    are_whole = some.size > 20 and np.ptp(some) > 5 and not np.any(some % 1)
    if size > _LARGEST_LIKELY_WIND or are_whole:
        text = "the file states no units of wind, and its values look more like cm/s than m/s"
        return doubt("units", f"{text}, which were taken", '{ u = "cm/s" }')
    text = "the file states no units of wind, so m/s were taken"
    if instrument == "hot_wire":
        text += "; volts would need `calibration`"
    return assumption("units", text, '{ u = "m/s" }')


def _temperature(values: Floats, unit: Unit | None, name: str, notes: list[str]) -> Floats | None:
    """The sonic temperature in K, or None with a note if it is missing or impossible."""
    si = units.to_si(values, unit, name) if unit else values
    middle = float(si[si.size // 2]) if si.size else math.nan
    if unit is None or not units.is_plausible(middle, name):
        usual = units.typical(si)
        if math.isnan(usual):
            notes.append("the temperature is missing; the winds were kept")
            return None
        if unit is None or not units.is_plausible(usual, name):
            tried = unit.symbol if unit else "degC or K"
            notes.append(
                f"the {name.replace('_', ' ')} is impossible in {tried} and was left out; "
                f"set `units.{name}`, or `columns.sound_speed` if it is that"
            )
            return None
    if name == "temperature":
        return si
    with np.errstate(over="ignore"):
        return si * np.abs(si) / _SOUND_SPEED_SQUARED_PER_KELVIN
