"""A long-term spectrum: each speed's mean spectrum, weighted by how often that speed blows.

Speeds are sorted into bins of 1 m/s. A bin with no block is left out, not extrapolated.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..groups import share
from ..mast.weibull import Weibull
from ..models.model import COMPONENTS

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


class SpeedBinSums:
    """Sums of the blocks' spectra in each speed bin. Blocks are added some at a time."""

    def __init__(self, speed: Floats) -> None:
        """`speed` is the mean speed in m/s of every block that will be added."""
        self.speed = speed
        self._bin = np.nan_to_num(speed, nan=-1).astype(np.intp)
        self._bins = np.arange(self._bin.max() + 1)
        # By component, or "frequency": the sum and the count, on (2, speed bins, frequencies).
        self._sums: dict[str, Floats] = {}

    def add(self, blocks: slice, frequency: Floats, energies: Mapping[str, Floats]) -> None:
        """Add nS and its frequencies in Hz, on (blocks, bins), of the blocks at these places."""
        members = (self._bin[blocks] == self._bins[:, None]).astype(float)
        for name, values in {"frequency": frequency, **energies}.items():
            held = np.isfinite(values)
            added = np.stack([members @ np.where(held, values, 0.0), members @ held.astype(float)])
            self._sums[name] = self._sums.get(name, 0.0) + added

    def covered_share(self, climate: Weibull) -> float:
        """The share of the climate in the speed bins that hold a block."""
        return float(self._probability(climate)[np.unique(self._bin[self._bin >= 0])].sum())

    def spectra(self, climate: Weibull) -> dict[str, LongTermSpectrum]:
        """The long-term spectrum of each component that was added."""
        probability = self._probability(climate)
        frequency = share(*self._sums["frequency"].sum(axis=1))
        found = {}
        for component in COMPONENTS:
            if component not in self._sums:
                continue
            total, count = self._sums[component]
            covered = probability @ (count > 0)
            kept = covered > _LEAST_OF_COVERED * covered.max()
            found[component] = LongTermSpectrum(
                frequency=frequency[kept],
                weighted=share(probability @ np.nan_to_num(share(total, count)), covered)[kept],
                unweighted=share(total.sum(axis=0), count.sum(axis=0))[kept],
                covered=covered[kept],
            )
        return found

    def _probability(self, climate: Weibull) -> Floats:
        return np.diff(climate.cdf(np.arange(len(self._bins) + 1)))
