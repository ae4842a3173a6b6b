"""Surface-layer similarity of turbulence (Kaimal and Finnigan 1994), for z/L from -2 to 1."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..constants import GRAVITY, KARMAN

NEUTRAL_SIGMAS = {"u": 2.39, "v": 1.92, "w": 1.25}  # over u* (Panofsky and Dutton 1984)


def dissipation_function(zeta: ArrayLike) -> Floats:
    """φε = k z ε/u*³: its 2/3 power is 1 + 0.5|ζ|^(2/3) if unstable, else 1 + 2.5 ζ^0.6."""
    size = np.abs(np.asarray(zeta, dtype=float))
    return np.asarray(
        np.where(np.less(zeta, 0), 1 + 0.5 * size ** (2 / 3), 1 + 2.5 * size**0.6) ** 1.5
    )


def textbook_curves(zeta: ArrayLike) -> dict[str, Floats]:
    """σw/u*, σT/|T*| and φε, keyed "sigma_w", "sigma_t" and "phi_epsilon"; NaN beyond -2 to 1.

    unstable  1.25 (1 + 3|ζ|)^(1/3)   2 (1 + 9.5|ζ|)^(-1/3)   (1 + 0.5 |ζ|^(2/3))^1.5
    stable    1.25 (1 + 0.2 ζ)        2/(1 + 0.5 ζ)           1 + 5 ζ

    σu and σv have no such curves, since in unstable air they follow the mixed layer's depth.
    """
    zeta = np.asarray(zeta, dtype=float)
    size, unstable = np.where((zeta >= -2) & (zeta <= 1), np.abs(zeta), np.nan), zeta < 0
    vertical = np.where(unstable, (1 + 3 * size) ** (1 / 3), 1 + 0.2 * size)
    return {
        "sigma_w": NEUTRAL_SIGMAS["w"] * vertical,
        "sigma_t": 2 * np.where(unstable, (1 + 9.5 * size) ** (-1 / 3), 1 / (1 + 0.5 * size)),
        "phi_epsilon": np.where(unstable, dissipation_function(-size), 1 + 5 * size),
    }


def temperature_fluctuations(
    w: Floats,
    noise: Floats,
    friction_velocity: float,
    obukhov_length: float,
    height: ArrayLike,
    temperature: float,
) -> Floats:
    """T' in K whose covariance with w is exactly the heat flux -u*³ T/(k g L).

    It blends w with `noise`, an unrelated turbulent series of mean zero, so that σT/|T*| is 2 if
    stable and 2 (1 + 9.5|ζ|)^(-1/3) if not, or more if the flux needs it. Time is the last axis.
    """
    flux = -(friction_velocity**3) * temperature / (KARMAN * GRAVITY * obukhov_length)
    unstable = np.maximum(-np.divide(height, obukhov_length), 0)
    sigma = 2 * abs(flux) / friction_velocity * (1 + 9.5 * unstable) ** (-1 / 3)
    variance = np.mean(w * w, axis=-1, keepdims=True)
    rest = noise - w * np.mean(noise * w, axis=-1, keepdims=True) / variance
    spread = np.sqrt(np.maximum(sigma**2 - flux**2 / variance, 0))
    return np.asarray(flux / variance * w + spread * rest / rest.std(axis=-1, keepdims=True))
