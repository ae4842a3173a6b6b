"""The scale of a wind tunnel's boundary layer, and the full-scale wind that it should resemble.

Heights are above the displacement, and all lengths are in m. NaN gives NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..constants import KARMAN, coriolis
from ..mast.profiles import counihan_exponent, deaves_harris_law
from . import esdu, national

# The roughness lengths of the terrain categories of EN 1991-1-4, and what each stands for.
TERRAINS = {
    "0": (0.003, "open sea"),
    "I": (0.01, "lakes, or flat land with no obstacles"),
    "II": (0.05, "low vegetation with isolated obstacles"),
    "III": (0.3, "villages, suburbs or forest"),
    "IV": (1.0, "cities"),
}
STRONG_WIND = 20.0  # m/s at 10 m; ESDU's profiles change a little with the speed
_EUROCODE_TOP, _COUNIHAN_TOP = 200.0, 100.0  # m


@np.errstate(all="ignore")
def cook_scale(height: ArrayLike, integral_scale: ArrayLike, roughness: ArrayLike) -> Floats:
    """The S at which a tunnel's z, Lu and z0, each times S, satisfy Lu = 25 z^0.35 z0^-0.063.

    That is S = 91.3 z^0.491/(Lu^1.403 z0^0.088) (Cook 1978).
    """
    unscaled = 25 * np.power(height, 0.35) * np.power(roughness, -0.063)
    return np.asarray((unscaled / np.asarray(integral_scale)) ** (1 / (1 - 0.35 + 0.063)))


@np.errstate(all="ignore")
def counihan_roughness(exponent: ArrayLike) -> Floats:
    """The z0 that has this shear exponent by Counihan (1975); NaN outside his 0.001 to 5 m."""
    roughness = 10 ** (np.sqrt((np.asarray(exponent, dtype=float) - 0.096) / 0.016) - 3)
    return np.where(roughness <= 5, roughness, np.nan)


def terrain_by_roughness(roughness: float) -> str:
    """The category of TERRAINS that is nearest in ln z0."""
    return min(TERRAINS, key=lambda name: abs(np.log(TERRAINS[name][0] / roughness)))


def terrain_by_intensity(height: Floats, intensity: Floats) -> str:
    """The category of TERRAINS whose Iu at these heights is nearest; empty if all are too high."""
    errors = {}
    for name, (roughness, _) in TERRAINS.items():
        ratios = eurocode_profiles(height, roughness)["ti_u"] / intensity
        if np.isfinite(ratios).any():
            errors[name] = np.nanmean(np.log(ratios) ** 2)
    return min(errors, key=errors.__getitem__, default="")


@np.errstate(all="ignore")
def esdu_speed(height: Floats, roughness: float, latitude: float) -> Floats:
    """U = (u* ln(z/z0) + 34.5 fc z)/k in m/s, in a wind of STRONG_WIND at 10 m (ESDU 85020)."""
    friction, _ = esdu.boundary_layer(STRONG_WIND, 10, roughness, latitude)
    return np.asarray(
        (friction * np.log(height / roughness) + 34.5 * coriolis(latitude) * height) / KARMAN
    )


@np.errstate(all="ignore")
def esdu_profiles(height: Floats, roughness: float, latitude: float) -> dict[str, Floats]:
    """`wind_speed`, and the intensity and integral scale of u, v and w, by ESDU 85020."""
    flow = esdu.esdu_85020(esdu_speed(height, roughness, latitude), height, roughness, latitude)
    speed = deaves_harris_law(height, flow.friction_velocity, roughness, coriolis(latitude))
    profiles = {"wind_speed": speed}
    for name in "uvw":
        profiles[f"ti_{name}"] = flow.sigmas[name] / speed
        profiles[f"integral_scale_{name}"] = flow.scales[f"x{name}"]
    return profiles


def eurocode_profiles(height: Floats, roughness: float) -> dict[str, Floats]:
    """`wind_speed` to any factor, `ti_u` and `integral_scale_u`, by EN 1991-1-4, up to 200 m."""
    height = np.where(height <= _EUROCODE_TOP, height, np.nan)
    intensity = national.log_law_intensity(national.en1991_height(height, roughness), roughness)
    length = national.en1991_length(height, roughness)
    return {"wind_speed": 1 / intensity, "ti_u": intensity, "integral_scale_u": length}


def counihan_profiles(height: Floats, roughness: float) -> dict[str, Floats]:
    """`wind_speed` to any factor, z^α, and up to 100 m `ti_u` = α ln(30/z0)/ln(z/z0).

    α is Counihan's (1975) exponent, which holds for z0 from 0.001 to 5 m.
    """
    exponent = counihan_exponent(roughness if 0.001 <= roughness <= 5 else np.nan)
    intensity = exponent * np.log(30 / roughness) * national.log_law_intensity(height, roughness)
    return {
        "wind_speed": np.where(np.isnan(exponent), np.nan, height**exponent),
        "ti_u": np.where(height <= _COUNIHAN_TOP, intensity, np.nan),
    }
