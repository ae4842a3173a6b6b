"""ESDU's strong-wind, neutral turbulence over uniform terrain: the items of 1975 and 1985."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..constants import KARMAN, coriolis

# The depth u*/(6 fc) grows without bound towards the equator, and every formula with it.
LOWEST_LATITUDE = 1.0


@dataclass(frozen=True)
class Esdu85020:
    """In SI units. `scales` is keyed by direction, then component: "xu" is xLu."""

    friction_velocity: Floats
    depth: Floats
    sigmas: dict[str, Floats]
    scales: dict[str, Floats]


def spectral_level(relative_height: Floats) -> Floats:
    """A = 0.115 [1 + 0.315 (1 - z/h)^6]^(2/3), the inertial range's level (ESDU 85020)."""
    return 0.115 * (1 + 0.315 * (1 - relative_height) ** 6) ** (2 / 3)


@np.errstate(all="ignore")
def boundary_layer(
    speed: ArrayLike, height: ArrayLike, roughness: ArrayLike, latitude: ArrayLike
) -> tuple[Floats, Floats]:
    """u* = (k U - 34.5 fc z)/ln(z/z0) in m/s, and the depth h = u*/(6 fc) in m (ESDU 85020).

    Both are NaN unless z0 < z < h, and within 1° of the equator. A NaN latitude means fc = 1e-4.
    """
    z, z0 = np.asarray(height, dtype=float), np.asarray(roughness, dtype=float)
    fc = np.where(np.abs(latitude) < LOWEST_LATITUDE, np.nan, coriolis(latitude))
    friction = (KARMAN * np.asarray(speed, dtype=float) - 34.5 * fc * z) / np.log(z / z0)
    friction = np.where((z > z0) & (6 * fc * z < friction), friction, np.nan)
    return friction, friction / (6 * fc)


@np.errstate(all="ignore")
def esdu_85020(
    speed: ArrayLike, height: ArrayLike, roughness: ArrayLike, latitude: ArrayLike
) -> Esdu85020:
    """Sigmas and the nine integral scales of ESDU 85020; NaN where `boundary_layer` is.

    σu/u* = 7.5 η [0.538 + 0.09 ln(z/z0)]^(η^16)/(1 + 0.156 ln Ro), η = 1 - z/h, Ro = u*/(fc z0)
    xLu = A^1.5 (σu/u*)³ z/[2.5 Kz^1.5 η² (1 + 5.75 z/h)]
    """
    z, z0 = np.asarray(height, dtype=float), np.asarray(roughness, dtype=float)
    friction, depth = boundary_layer(speed, z, z0, latitude)
    relative, rossby = z / depth, 6 * depth / z0
    eta = 1 - relative
    ratio = 7.5 * eta * (0.538 + 0.09 * np.log(z / z0)) ** eta**16 / (1 + 0.156 * np.log(rossby))
    near_ground = np.cos(np.pi * relative / 2) ** 4
    lateral, vertical = 1 - 0.22 * near_ground, 1 - 0.45 * near_ground
    level = spectral_level(relative) / _kolmogorov_parameter(relative, rossby)
    along = level**1.5 * ratio**3 * z / (2.5 * eta**2 * (1 + 5.75 * relative))
    sigma = ratio * friction
    return Esdu85020(
        friction,
        depth,
        {"u": sigma, "v": lateral * sigma, "w": vertical * sigma},
        _nine_scales(along, relative, lateral**3, vertical**3),
    )


def _kolmogorov_parameter(relative: Floats, rossby: Floats) -> Floats:
    decay = np.exp(-24 * rossby**0.155 * relative ** (1.24 * rossby**0.008))
    return np.asarray(0.19 - (0.19 - 0.39 * rossby**-0.11) * decay)


def _nine_scales(along: Floats, relative: Floats, v: Floats, w: Floats) -> dict[str, Floats]:
    blocking = np.exp(-35 * relative**1.7)
    across, up = 0.5 * along * (1 - 0.46 * blocking), 0.5 * along * (1 - 0.68 * blocking)
    return {
        **{"xu": along, "yu": across, "zu": up},
        **{"xv": 0.5 * along * v, "yv": 2 * across * v, "zv": up * v},
        **{"xw": 0.5 * along * w, "yw": across * w, "zw": 2 * up * w},
    }


@np.errstate(all="ignore")
def esdu_1975_scales(height: ArrayLike, roughness: ArrayLike) -> dict[str, Floats]:
    """Integral scales in m, keyed as in `Esdu85020`, with r = min(z/(1000 z0^0.18), 1).

    xLu = 280 r^0.35; yLu, zLu, xLv, zLv = 140 r^(0.38, 0.45, 0.48, 0.55); xLw = yLw = 0.35 z, up
    to 140 m at 400 m. NaN gives NaN.
    """
    z = np.asarray(height, dtype=float)
    r = np.minimum(z / (1000 * np.asarray(roughness, dtype=float) ** 0.18), 1.0)
    powers = {"yu": 0.38, "zu": 0.45, "xv": 0.48, "zv": 0.55}
    vertical = 0.35 * np.minimum(z, 400.0)
    return {
        "xu": 280 * r**0.35,
        **{name: 140 * r**power for name, power in powers.items()},
        **{"xw": vertical, "yw": vertical},
    }
