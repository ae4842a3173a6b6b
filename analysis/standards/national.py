"""The Danish DS 472 and the Eurocodes. Heights and roughness lengths are in m; NaN gives NaN."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

DS472_SIGMAS = {"u": 1.0, "v": 0.8, "w": 0.5}
DS472_LENGTHS = {"u": 1.0, "v": 0.3, "w": 0.1}
_TERRAIN_ROUGHNESS = (0.01, 0.05, 0.3, 1.0)  # the Eurocodes' categories I to IV


def _by_terrain(roughness: ArrayLike, values: tuple[float, ...]) -> Floats:
    """Linear in ln z0 between the categories; beyond them, the nearest one's value."""
    return np.asarray(np.interp(np.log(roughness), np.log(_TERRAIN_ROUGHNESS), values))


@np.errstate(all="ignore")
def log_law_intensity(height: ArrayLike, roughness: ArrayLike) -> Floats:
    """Iu = 1/ln(z/z0), which all three codes use over flat ground; NaN unless z > z0."""
    logarithm = np.log(np.divide(height, roughness))
    return np.where(logarithm > 0, 1 / logarithm, np.nan)


def ds472_length(height: ArrayLike) -> Floats:
    """The Kaimal length of u in DS 472 (1992): 5 min(z, 30 m)."""
    return np.asarray(5 * np.minimum(np.asarray(height, dtype=float), 30.0))


def eurocode_1997_length(height: ArrayLike, roughness: ArrayLike) -> Floats:
    """The Kaimal length of u in ENV 1991-2-4: 1.7 × 300 (z/300)^e, with e by terrain, to 300 m."""
    exponent = _by_terrain(roughness, (0.13, 0.26, 0.37, 0.46))
    return np.asarray(1.7 * 300 * (np.asarray(height, dtype=float) / 300) ** exponent)


def en1991_height(height: ArrayLike, roughness: ArrayLike) -> Floats:
    """max(z, zmin): below zmin, EN 1991-1-4 keeps the values that it has there."""
    return np.asarray(
        np.maximum(np.asarray(height, dtype=float), _by_terrain(roughness, (1, 2, 5, 10)))
    )


def en1991_length(height: ArrayLike, roughness: ArrayLike) -> Floats:
    """L = 300 (max(z, zmin)/200)^(0.67 + 0.05 ln z0), to 200 m (EN 1991-1-4, annex B)."""
    exponent = 0.67 + 0.05 * np.log(np.asarray(roughness, dtype=float))
    return np.asarray(300 * (en1991_height(height, roughness) / 200) ** exponent)
