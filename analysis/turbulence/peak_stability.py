"""Stability read from the peak of the w spectrum: a rough check on the measured z/L."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..stability_classes import NEUTRAL_ZETA

KANSAS_PEAK = 0.55  # nz/U in neutral air
FEWEST_NEUTRAL_BLOCKS = 5


def zeta_from_peak(reduced_peak: ArrayLike, neutral_peak: float = KANSAS_PEAK) -> Floats:
    """ζ = z/L from fm = nz/U at the peak of nSw (Kaimal and Finnigan 1994).

    fm is 0.55 - 0.38|ζ| from ζ = -1 to 0; 0.55 + ζ up to 1; 1.1 + 0.45ζ up to 2; and ζ beyond.
    In free convection fm stays at 0.17, so a lower peak gives NaN, as NaN does. A site's
    `neutral_peak` may lie far from 0.55; fm is first scaled by the ratio of the two.
    """
    peak = np.asarray(reduced_peak, dtype=float) * (KANSAS_PEAK / neutral_peak)
    zeta = np.interp(peak, (0.17, KANSAS_PEAK, 1.55, 2.0), (-1.0, 0.0, 1.0, 2.0), left=np.nan)
    return np.asarray(np.where(peak > 2, peak, zeta))


@dataclass(frozen=True)
class PeakCalibration:
    """The median peak of `n_neutral` blocks, and the RMS error in z/L that it leaves in `n_blocks`.

    The error is taken in sample. `rmse_of_zero` is that of always answering z/L = 0.
    """

    n_neutral: int
    neutral_peak: float
    n_blocks: int
    rmse: float
    rmse_of_zero: float


def calibrate_peak(reduced_peak: Floats, zeta: Floats) -> PeakCalibration | None:
    """From each block's peak nz/U and measured z/L; None with fewer than five neutral blocks."""
    neutral = (np.abs(zeta) < NEUTRAL_ZETA) & np.isfinite(reduced_peak)
    if neutral.sum() < FEWEST_NEUTRAL_BLOCKS:
        return None
    neutral_peak = float(np.median(reduced_peak[neutral]))
    errors = zeta_from_peak(reduced_peak, neutral_peak) - zeta
    known = np.isfinite(errors)
    return PeakCalibration(
        n_neutral=int(neutral.sum()),
        neutral_peak=neutral_peak,
        n_blocks=int(known.sum()),
        rmse=float(np.sqrt(np.mean(errors[known] ** 2))),
        rmse_of_zero=float(np.sqrt(np.mean(zeta[known] ** 2))),
    )
