"""IEC 61400-1: the normal turbulence model. Edition 4 has the formulas of edition 3."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

# For each edition, from the most turbulent category down: I15 (edition 2) or Iref.
CATEGORIES: dict[int, dict[str, float]] = {
    2: {"A": 0.18, "B": 0.16},
    3: {"A": 0.16, "B": 0.14, "C": 0.12},
    4: {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12},
}
_EDITION_2_SLOPES = {"A": 2.0, "B": 3.0}
REPRESENTATIVE_FACTOR = 1.28  # standard deviations above the mean: the normal 90 % quantile

# The turbine classes, from the most demanding down: the 50-year 10-minute mean Vref, in m/s.
REFERENCE_SPEEDS = {"I": 50.0, "II": 42.5, "III": 37.5}
MEAN_OVER_REFERENCE = 0.2
GUST_OVER_REFERENCE = 1.4  # the 50-year 3-second gust
# What all classes assume.
SHEAR_EXPONENT = 0.2
AIR_DENSITY = 1.225  # kg/m³
INFLOW_ANGLE = 8.0  # degrees, up or down
LEAST_SIGMAS = {"v": 0.7, "w": 0.5}  # over that of u

# Sigma over sigma1, and length scale over the scale parameter.
KAIMAL_SIGMAS = {"u": 1.0, "v": 0.8, "w": 0.5}
KAIMAL_LENGTHS = {"u": 8.1, "v": 2.7, "w": 0.66}
VON_KARMAN_LENGTHS = {"u": 3.5, "v": 1.75, "w": 1.75}
MANN_GAMMA = 3.9
MANN_LENGTH = 0.8
MANN_ISOTROPIC_SIGMA = 0.55


def normal_turbulence(speed: ArrayLike, category: str, edition: int = 4) -> Floats:
    """The design standard deviation σ1 of u in m/s, at a hub-height mean speed in m/s.

    Edition 2: I15 (15 + a U)/(a + 1). Editions 3 and 4: Iref (0.75 U + 5.6). NaN gives NaN; a
    category that the edition lacks raises ValueError.
    """
    if category not in CATEGORIES.get(edition, {}):
        known = "; ".join(f"{number}: {', '.join(names)}" for number, names in CATEGORIES.items())
        raise ValueError(f"IEC edition {edition} has no category {category!r} (editions {known})")
    intensity = CATEGORIES[edition][category]
    mean = np.asarray(speed, dtype=float)
    if edition == 2:
        slope = _EDITION_2_SLOPES[category]
        return np.asarray(intensity * (15 + slope * mean) / (slope + 1))
    return np.asarray(intensity * (0.75 * mean + 5.6))


def scale_parameter(height: ArrayLike, edition: int = 4) -> Floats:
    """Λ = 0.7 min(z, 30 m) in edition 2 and 0.7 min(z, 60 m) since, in m. NaN gives NaN."""
    return np.asarray(
        0.7 * np.minimum(np.asarray(height, dtype=float), 30.0 if edition == 2 else 60.0)
    )
