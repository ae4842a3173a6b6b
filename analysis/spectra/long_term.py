"""A long-term spectrum: each speed's mean spectrum, weighted by how often that speed blows.

Speeds are sorted into bins of 1 m/s. A bin with no block is left out, not extrapolated.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..groups import share
from ..mast.weibull import Weibull

# Light winds lose their highest bins to the path limit, and the rest alone would read too high.
_LEAST_OF_COVERED = 0.9


@dataclass(frozen=True)
class LongTermSpectrum:
    """By frequency in Hz: nS weighted by the climate, and its plain mean over the blocks.

    `covered` is the share of the climate in the speed bins that reach the frequency.
    """

    frequency: Floats
    weighted: Floats
    unweighted: Floats
    covered: Floats


def covered_share(speed: Floats, climate: Weibull) -> float:
    """The share of the climate in the speed bins that hold one of the mean speeds, in m/s."""
    speed_bin, probability = _speed_bins(speed, climate)
    return float(probability[np.unique(speed_bin[speed_bin >= 0])].sum())


def long_term_spectrum(
    frequency: Floats, energy: Floats, speed: Floats, climate: Weibull
) -> LongTermSpectrum:
    """From nS and its frequencies on (blocks, bins), NaN where unused, and each block's speed."""
    speed_bin, probability = _speed_bins(speed, climate)
    held = np.isfinite(energy)
    members = (speed_bin == np.arange(len(probability))[:, None]).astype(float)
    counts = members @ held
    means = np.nan_to_num(share(members @ np.where(held, energy, 0.0), counts))
    covered = probability @ (counts > 0)
    kept = covered > _LEAST_OF_COVERED * covered.max()
    return LongTermSpectrum(
        frequency=_mean_over_blocks(frequency)[kept],
        weighted=share(probability @ means, covered)[kept],
        unweighted=_mean_over_blocks(energy)[kept],
        covered=covered[kept],
    )


def _speed_bins(speed: Floats, climate: Weibull) -> tuple[Integers, Floats]:
    """Each block's bin, -1 if it has no speed, and each bin's probability."""
    speed_bin = np.nan_to_num(speed, nan=-1).astype(np.intp)
    return speed_bin, np.diff(climate.cdf(np.arange(speed_bin.max() + 2)))


def _mean_over_blocks(values: Floats) -> Floats:
    return share(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))
