"""Stability read from the peak of the w spectrum: a rough check on the measured z/L."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


def zeta_from_peak(reduced_peak: ArrayLike) -> Floats:
    """ζ = z/L from fm = nz/U at the peak of nSw (Kaimal and Finnigan 1994).

    fm is 0.55 - 0.38|ζ| from ζ = -1 to 0; 0.55 + ζ up to 1; 1.1 + 0.45ζ up to 2; and ζ beyond.
    In free convection fm stays at 0.17, so a lower peak gives NaN, as NaN does.
    """
    peak = np.asarray(reduced_peak, dtype=float)
    zeta = np.interp(peak, (0.17, 0.55, 1.55, 2.0), (-1.0, 0.0, 1.0, 2.0), left=np.nan)
    return np.where(peak > 2, peak, zeta)
