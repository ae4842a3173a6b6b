"""The cells of a fast record, turned into u, v, w and the temperature in SI units."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import units
from ..options import FastOptions, kind_of
from ..table import Batch
from ..units import Floats, Unit
from .names import THERMAL
from .plan import FastPlan

Mask = NDArray[np.bool_]
# Ts = c^2 / 403 in K and m/s (Kaimal and Gaynor 1991).
_SOUND_SPEED_SQUARED_PER_KELVIN = 403.0


def measurements(
    plan: FastPlan, batch: Batch, kept: Mask | None, options: FastOptions, notes: list[str]
) -> tuple[dict[str, Floats], Mask | None]:
    """The channels of the rows that are `kept`, and the samples that the sonic marks as bad."""
    cells = batch.cells
    if kept is not None:
        cells = {index: cells[index][kept] for index in plan.wanted.numbers}
    faulty = None
    if plan.diagnostic:
        faulty = plan.diagnostic.marks_bad(cells[plan.diagnostic.index])
    return _channels(plan, cells, options, notes), faulty


def _channels(
    plan: FastPlan, cells: Mapping[int, NDArray[Any]], options: FastOptions, notes: list[str]
) -> dict[str, Floats]:
    """u, v, w in m/s and temperature in K, with NaN for what is missing."""
    channels = {}
    for name, index in plan.columns.items():
        values, kind = units.without(cells[index], options.missing_values), kind_of(name)
        if gain := plan.header.columns[index].gain:
            values = np.where(values == -9999, np.nan, values * gain[0] + gain[1])
        unit = plan.units[name] or (plan.units["u"] if kind == "wind" else None)
        unit = unit or units.unit_by_size(values, kind)
        if name not in THERMAL:
            assert unit is not None
            channels[name] = units.to_si(values, unit, kind)
            continue
        kelvin = _temperature(values, unit, name, notes)
        if kelvin is not None:
            channels["temperature"] = kelvin
            if unit and not plan.units[name] and name == "temperature":
                notes.append(f"temperature has no stated units; by its size it is in {unit.symbol}")
    return channels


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
