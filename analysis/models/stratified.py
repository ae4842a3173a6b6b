"""Spectra that carry Kaimal's and Olesen's neutral forms into unstable and stable air."""

import numpy as np

from ..arrays import Floats, Mask
from .model import VELOCITIES, Conditions, Limit, SpectralModel
from .surface_layer import KAIMAL_1972, OLESEN_1984


def _stable(conditions: Conditions) -> Mask:
    return conditions.obukhov_length > 0


def _still_turbulent(conditions: Conditions) -> Mask:
    return conditions.height <= 2 * conditions.obukhov_length


def _unstable(conditions: Conditions) -> Mask:
    return conditions.obukhov_length < 0


def _inside_mixed_layer(conditions: Conditions) -> Mask:
    return conditions.height < conditions.mixed_layer_depth


STABLE = Limit("not stable", _stable)
STILL_TURBULENT = Limit("z/L above 2", _still_turbulent)
UNSTABLE = Limit("not unstable", _unstable)
INSIDE_MIXED_LAYER = Limit("above the mixed layer", _inside_mixed_layer)
CONVECTIVE_LIMITS = (UNSTABLE, INSIDE_MIXED_LAYER)


@np.errstate(all="ignore")
def _olesen(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """The neutral form at f/φm, times (φε/φm)^(2/3); φm = 1 + 4.7ζ, φε^(2/3) = 1 + 2.5 ζ^0.6."""
    zeta = conditions.height / conditions.obukhov_length
    shear = 1 + 4.7 * zeta
    level = conditions.friction_velocity**2 * (1 + 2.5 * zeta**0.6) / shear ** (2 / 3)
    return level * OLESEN_1984[component](conditions.reduced(frequency) / shear)


@np.errstate(all="ignore")
def _hojstrup(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """A buoyant part in fi = n zi/U, times (-zi/L)^(2/3), plus Kaimal's, fading with t = z/zi."""
    depth = conditions.mixed_layer_depth
    t, f = conditions.height / depth, conditions.reduced(frequency)
    fi = f / t
    if component == "u":
        buoyant = 0.5 * fi / (1 + 2.2 * fi ** (5 / 3))
    else:
        buoyant = 0.95 * fi / (1 + 2 * fi) ** (5 / 3)
    if component == "w":
        buoyant = buoyant * np.sqrt((f * f + (0.3 * t) ** 2) / (f * f + 0.15**2))
    stretch = 1 + {"u": 15.0, "v": 2.8, "w": 0.0}[component] * t
    shear = KAIMAL_1972[component](f / stretch) * ((1 - t) ** 2 / stretch ** (2 / 3))
    convection = (-depth / conditions.obukhov_length) ** (2 / 3)
    return np.asarray(conditions.friction_velocity**2 * (convection * buoyant + shear))


OLESEN_STABLE = SpectralModel(
    "olesen_stable",
    "Olesen, stable",
    "Olesen et al. 1984",
    _olesen,
    dict.fromkeys(VELOCITIES, ("friction_velocity", "obukhov_length")),
    "Stable surface layer, z/L up to 2",
    (STABLE, STILL_TURBULENT),
    same_shape_as=dict.fromkeys(VELOCITIES, "degrazia"),
)
HOJSTRUP = SpectralModel(
    "hojstrup",
    "Højstrup",
    "Højstrup 1982",
    _hojstrup,
    dict.fromkeys(VELOCITIES, ("friction_velocity", "obukhov_length", "mixed_layer_depth")),
    "Unstable, inside the mixed layer",
    CONVECTIVE_LIMITS,
    fits_depth=True,
)
