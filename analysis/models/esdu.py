"""The modified von Karman spectra of ESDU 85020, whose shape changes with z/h."""

from functools import partial

import numpy as np

from ..arrays import Floats, Mask
from ..constants import coriolis
from ..standards import esdu
from . import shapes
from .model import VELOCITIES, Conditions, Limit, SpectralModel

# A fitted shape has no parameter beyond its scale, so it is taken at one z/h typical of masts.
FITTED_RELATIVE_HEIGHT = 0.05


@np.errstate(all="ignore")
def modified_von_karman(component: str, relative_height: Floats, reduced: Floats) -> Floats:
    """nS/σ² at n xLi/U, for 0 <= z/h <= 1 (ESDU 85020). NaN gives NaN.

    The sum b1 K(x) + (1 - b1) F(x) K'(x) of two von Karman terms, with x = n xLi/(αU),
    α = 0.535 + 2.76 (0.138 - A)^0.68 and b1 = 2.357α - 0.761. F's exponent acts on all of x.
    """
    alpha = 0.535 + 2.76 * np.maximum(0.138 - esdu.spectral_level(relative_height), 0) ** 0.68
    weight = 2.357 * alpha - 0.761
    x = reduced / alpha
    square = (np.pi * x) ** 2
    if component == "u":
        first = (1 + 4 * square) ** (-5 / 6)
        second = (1 + 0.455 * np.exp(-0.76 * x**-0.8)) / (1 + square) ** (5 / 6)
    else:
        first = (1 + 8 / 3 * 16 * square) / (1 + 16 * square) ** (11 / 6)
        second = (1 + 2.88 * np.exp(-0.218 * x**-0.9)) / (1 + 4 * square) ** (5 / 6)
    return np.asarray(x * (2.987 * weight * first + 1.294 * (1 - weight) * second))


def _relative_height(conditions: Conditions) -> Floats:
    return conditions.height * 6 * coriolis(conditions.latitude) / conditions.friction_velocity


def _inside_layer(conditions: Conditions) -> Mask:
    return _relative_height(conditions) < 1


def _off_the_equator(conditions: Conditions) -> Mask:
    return ~(np.abs(conditions.latitude) < esdu.LOWEST_LATITUDE)


@np.errstate(all="ignore")
def _predict(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    curve = partial(modified_von_karman, component, _relative_height(conditions))
    return shapes.with_measured_scales({component: curve}, component, frequency, conditions)


OFF_THE_EQUATOR = Limit("within 1° of the equator, where h = u*/(6 fc) fails", _off_the_equator)

ESDU_MODIFIED = SpectralModel(
    "esdu_modified",
    "Modified von Kármán",
    "ESDU 85020",
    _predict,
    {c: (*needs, "friction_velocity") for c, needs in shapes.measured_scales(*VELOCITIES).items()},
    "Strong neutral wind, below h = u*/(6 fc); fitted with the shape at z/h = 0.05",
    (OFF_THE_EQUATOR, Limit("above the boundary layer, u*/(6 fc)", _inside_layer)),
    {
        c: shapes.unit_shape(partial(modified_von_karman, c, np.array(FITTED_RELATIVE_HEIGHT)))
        for c in VELOCITIES
    },
)
