"""The spectra of Degrazia et al. (2000), whose level follows from the dissipation rate."""

import numpy as np

from ..arrays import Floats, Mask
from ..constants import KARMAN, KOLMOGOROV, coriolis
from . import shapes
from .model import VELOCITIES, Conditions, Limit, SpectralModel
from .stratified import CONVECTIVE_LIMITS

_ISOTROPY = {"u": 1.0, "v": 4 / 3, "w": 4 / 3}
_ROTATION = {"u": 3889.0, "v": 1094.0, "w": 500.0}
# The paper's dimensionless dissipation rates: eps zi/w*³ by buoyancy and k z eps/u*³ by shear.
_BUOYANT_RATE, _SHEAR_RATE = 0.75**1.5, 1.25


def _level(component: str) -> float:
    """c = C1 (2πk)^(-2/3), and 4/3 of it across the wind."""
    return float(_ISOTROPY[component] * KOLMOGOROV * (2 * np.pi * KARMAN) ** (-2 / 3))


def _relative_height(conditions: Conditions) -> Floats:
    """z/h, with h = 0.2 u*0/fc. The measured friction velocity stands for u*0."""
    return conditions.height * coriolis(conditions.latitude) / (0.2 * conditions.friction_velocity)


def _inside_layer(conditions: Conditions) -> Mask:
    return _relative_height(conditions) < 1


@np.errstate(all="ignore")
def _shear(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """nS/u*² = 1.5 c φ^(2/3) f/(fm^(5/3) + 1.5 f^(5/3)), φ = k z ε/u*0³, u*² = u*0² (1 - z/h)^1.7.

    fm = fm0 (1 + 0.03 a fc z/u*0 + 3.7 z/Λ), the last term when stable, Λ = L (1 - z/h)^1.25.
    """
    z, length, relative = conditions.height, conditions.obukhov_length, _relative_height(conditions)
    stable = np.where(length > 0, 3.7 * z / (length * (1 - relative) ** 1.25), 0.0)
    rotation = 0.03 * _ROTATION[component] * 0.2 * relative
    peak = conditions.degrazia_peaks[VELOCITIES.index(component)] * (1 + rotation + stable)
    energy = (KARMAN * z * conditions.dissipation) ** (2 / 3) * (1 - relative) ** 1.7
    f = conditions.reduced(frequency)
    return np.asarray(1.5 * _level(component) * energy * f / (peak ** (5 / 3) + 1.5 * f ** (5 / 3)))


@np.errstate(all="ignore")
def _convective(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """The shear form plus nS = 1.06 c (ε z)^(2/3) f/(fm + 1.5 f)^(5/3), fm = z/λ.

    Given the whole of ε, each part alone would reach Kolmogorov's line and their sum twice it.
    So they are weighted as the paper's two rates, each to the power 2/3, with weights that add
    up to 1: the sum then has the inertial range of the measured ε.
    """
    z, depth = conditions.height, conditions.mixed_layer_depth
    t = z / depth
    wavelength = 1.5 if component != "w" else 1.8 * (1 - np.exp(-4 * t) - 0.0003 * np.exp(8 * t))
    f = conditions.reduced(frequency)
    energy = 1.06 * _level(component) * (conditions.dissipation * z) ** (2 / 3)
    buoyant = energy * f / (t / wavelength + 1.5 * f) ** (5 / 3)
    ratio = (-_BUOYANT_RATE / _SHEAR_RATE * z / conditions.obukhov_length) ** (2 / 3)
    return np.asarray((ratio * buoyant + _shear(component, frequency, conditions)) / (1 + ratio))


def _has_vertical_wavelength(conditions: Conditions) -> Mask:
    return conditions.height > 1e-4 * conditions.mixed_layer_depth


@np.errstate(all="ignore")
def _kolmogorov(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """nS = C1 (ε U/(2πn))^(2/3), and 4/3 of it across the wind."""
    flux = conditions.dissipation * conditions.speed / (2 * np.pi)
    return _ISOTROPY[component] * KOLMOGOROV * (flux / frequency) ** (2 / 3)


_INSIDE_LAYER = Limit("above the boundary layer, 0.2 u*/fc", _inside_layer)
_NEEDS = ("friction_velocity", "dissipation")

DEGRAZIA = SpectralModel(
    "degrazia",
    "Degrazia",
    "Degrazia et al. 2000",
    _shear,
    dict.fromkeys(VELOCITIES, _NEEDS),
    "Shear-driven layer, neutral or stable",
    (_INSIDE_LAYER,),
    shapes.DEGRAZIA,
)
DEGRAZIA_CONVECTIVE = SpectralModel(
    "degrazia_convective",
    "Degrazia, convective",
    "Degrazia et al. 2000",
    _convective,
    dict.fromkeys(VELOCITIES, (*_NEEDS, "obukhov_length", "mixed_layer_depth")),
    "Unstable, inside the mixed layer",
    (
        *CONVECTIVE_LIMITS,
        _INSIDE_LAYER,
        Limit("height below 0.0001 of the mixed layer", _has_vertical_wavelength, ("w",)),
    ),
    fits_depth=True,
)
KOLMOGOROV_LINE = SpectralModel(
    "kolmogorov",
    "Kolmogorov",
    "Kolmogorov 1941",
    _kolmogorov,
    dict.fromkeys(VELOCITIES, ("dissipation",)),
    "Inertial range alone: it has no peak and no finite variance",
)
