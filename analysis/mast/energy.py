"""A turbine's gross energy from its power curve, and the energy exceeded in nine cases of ten."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

CURVE_DENSITY = 1.225  # kg/m³
HOURS_A_YEAR = 8766
_NINE_IN_TEN = 1.2816  # the normal distribution's 90 % quantile
_NUDGE = 1.01  # of the speeds, up and down, for the sensitivity


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Power in kW at rising speeds in m/s, in air of 1.225 kg/m³."""

    speed: Floats
    power: Floats

    def at(self, speed: Floats) -> Floats:
        """The power in kW: linear between the points, and 0 outside them."""
        return np.asarray(np.interp(speed, self.speed, self.power, left=0, right=0))


def equivalent_speed(speed: Floats, density: Floats | float) -> Floats:
    """U (rho/1.225)^(1/3): the speed at which standard air carries the same power.

    IEC 61400-12-1 does so for a turbine whose blades pitch.
    """
    return np.asarray(speed * (density / CURVE_DENSITY) ** (1 / 3))


def yearly_energy(curve: PowerCurve, speed: Floats, weight: Floats) -> float:
    """The gross energy in MWh a year: the weighted mean power at those speeds, for 8766 hours."""
    return float(np.average(curve.at(speed), weights=weight)) * HOURS_A_YEAR / 1000


def sensitivity(curve: PowerCurve, speed: Floats, weight: Floats) -> float:
    """d ln E/d ln U: the per cent of energy that one per cent of speed gives. NaN with none."""
    more, less = (yearly_energy(curve, speed * factor, weight) for factor in (_NUDGE, 1 / _NUDGE))
    return math.log(more / less) / (2 * math.log(_NUDGE)) if min(more, less) > 0 else math.nan


def p90(p50: float, sigma: float) -> float:
    """P50 (1 - 1.2816 sigma), for a normal error of the relative size sigma; never below 0."""
    return float(np.maximum(p50 * (1 - _NINE_IN_TEN * sigma), 0))
