"""Physical constants, each stated once."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

KARMAN = 0.4
GRAVITY = 9.81  # m/s²
VISCOSITY = 1.5e-5  # m²/s, the kinematic viscosity of air
EARTH_ROTATION = 7.2921e-5  # rad/s
DEFAULT_CORIOLIS = 1e-4  # 1/s, where no latitude is given

KOLMOGOROV = 0.5  # C1 of the longitudinal one-dimensional spectrum
STRUCTURE_CONSTANT = 1.5 * math.gamma(1 / 3) * KOLMOGOROV  # C2, which follows from C1


def coriolis(latitude: ArrayLike) -> Floats:
    """fc = 2 Ω sin|latitude| in 1/s, from degrees; 1e-4 where the latitude is NaN."""
    degrees = np.asarray(latitude, dtype=float)
    from_latitude = 2 * EARTH_ROTATION * np.sin(np.radians(np.abs(degrees)))
    return np.where(np.isnan(degrees), DEFAULT_CORIOLIS, from_latitude)
