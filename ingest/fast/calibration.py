"""A hot wire's volts, turned into a speed by the site file's `calibration`."""

import re

import numpy as np

from .. import units
from ..facts import doubt
from ..faults import ContentError, UnsettledKey
from ..options.fast import Calibration, FastOptions
from ..table import Column
from ..units import Floats, Unit, volts_in

_NAMED_AS_VOLTS = re.compile(r"(?-i:E\d?)|(.*[ _.])?volt(s|age)?([ _]?\d+)?", re.IGNORECASE)


def holds_volts(column: Column) -> bool:
    """By its units, or where it has none by a name such as `E` or `Voltage_0`."""
    text = column.units or units.split_units(column.name)[1]
    if units.is_silent(text):
        return bool(_NAMED_AS_VOLTS.fullmatch(column.name))
    return volts_in(text) is not None


def unit_of_volts(
    name: str, label: str, column: Column, text: str, options: FastOptions, notes: list[str]
) -> Unit | None:
    """The unit of a wind's column if it is to be calibrated, and else None.

    `name` is the quantity, `label` names the column in a message, and `text` is its stated units.
    """
    is_volts = volts_in(text) is not None or (units.is_silent(text) and holds_volts(column))
    if name in ("v", "w"):
        if is_volts or (options.calibration and units.is_silent(text)):
            raise ContentError(
                f"column {label} is in volts too, but `calibration` is that of a single wire; "
                f"leave {name} out of `columns`, or convert the wires to u, v and w first"
            )
        return None
    if options.calibration is None:
        if is_volts:
            example = "{ king = [1.4, 0.8, 0.45] }"
            raise UnsettledKey("calibration", f"column {label} is in volts", example)
        return None
    if not is_volts and not units.is_silent(text):
        text = f"column {label} is in {text!r}, but was calibrated as volts"
        notes.append(doubt("units", text, f'{{ {name} = "V" }}'))
    return volts_in(text) or volts_in("V")


def calibrated(logged: Floats, unit: Unit, calibration: Calibration, notes: list[str]) -> Floats:
    """The speed in m/s. It is missing where the volts lie below those of still air."""
    volts = units.to_si(logged, Unit(unit.symbol, unit.dimension), "wind") * unit.scale
    with np.errstate(over="ignore", invalid="ignore"):
        if calibration.king:
            still_air, slope, exponent = calibration.king
            heat_loss = (volts**2 - still_air) / slope
            is_outside = heat_loss < 0
            speed = heat_loss ** (1 / exponent)
        else:
            curve = np.polynomial.Polynomial(calibration.polynomial or ())
            speed = curve(volts)
            # Beyond its calibration, a polynomial may turn and give one speed for two voltages.
            slopes = curve.deriv()(volts)
            is_outside = slopes * np.sign(units.typical(slopes)) < 0
    if is_outside.any():
        notes.append("volts beyond the range in which `calibration` holds were taken as missing")
    return np.where(is_outside | np.isinf(speed), np.nan, speed)
