"""Coherence between two points, averaged over blocks on the axis n r/U, and set against models."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..turbulence.coherence import fit_decay
from .fitting import MOST_WEIGHT
from .welch import BINS_A_DECADE

HIGHEST_REDUCED = 0.5  # n r/U; beyond it all is zero, which would flatter every model
_BINS = 9 * BINS_A_DECADE  # below n r/U = 1


@dataclass(frozen=True)
class PooledCoherence:
    """Means in bins of n r/U, ten a decade. `models` holds each model's coherence, pooled alike.

    `blocks` counts all the blocks used, and `blocks_in_bin` those that reach each bin. `weight` is
    what a bin counts for in a fit or an error: its lines, capped in each block and then averaged.
    """

    reduced_frequency: Floats
    blocks: int
    blocks_in_bin: Integers
    weight: Floats
    co_coherence: Floats
    quad_coherence: Floats
    models: dict[str, Floats]

    @property
    def phase(self) -> Floats:
        """The angle of the mean coherency, in degrees."""
        return np.asarray(np.degrees(np.arctan2(self.quad_coherence, self.co_coherence)))

    def fitted_decay(self) -> tuple[float, float, Floats]:
        """C of exp(-C n r/U), its standard error, and that curve in each bin."""
        decay, error = fit_decay(self.reduced_frequency, self.co_coherence, self.weight)
        return decay, error, np.exp(-decay * self.reduced_frequency)

    def rmse(self, curve: Floats) -> float:
        """The weighted RMSE of a curve against the measured co-coherence."""
        return float(np.sqrt(np.average((curve - self.co_coherence) ** 2, weights=self.weight)))


class CoherenceSums:
    """Sums over blocks in bins of n r/U. Blocks are added some at a time, to save memory."""

    def __init__(self) -> None:
        self._blocks = 0
        self._sums: dict[str, Floats] = defaultdict(lambda: np.zeros(_BINS))
        self._model_sums: dict[str, Floats] = defaultdict(lambda: np.zeros(_BINS))

    def add(
        self,
        reduced_frequency: Floats,
        lines: Floats,
        co_coherence: Floats,
        quad_coherence: Floats,
        models: Mapping[str, Floats],
    ) -> None:
        """All are on (blocks, bins). Each bin counts by its number of Fourier `lines`.

        Only bins that every model has are used, so that all are judged on the same points.
        """
        known = np.isfinite(co_coherence + sum(models.values()))
        used = (reduced_frequency <= HIGHEST_REDUCED) & known
        self._blocks += int(used.any(axis=1).sum())
        number = np.floor(BINS_A_DECADE * np.log10(reduced_frequency[used])).astype(np.intp)
        place, lines = np.maximum(number + _BINS, 0), lines[used]
        terms = {
            "points": None,
            "lines": lines,
            "capped": np.minimum(lines, MOST_WEIGHT),
            "reduced": reduced_frequency[used] * lines,
            "co": co_coherence[used] * lines,
            "quad": quad_coherence[used] * lines,
        }
        for name, values in terms.items():
            self._sums[name] += np.bincount(place, values, _BINS)
        for name, values in models.items():
            self._model_sums[name] += np.bincount(place, values[used] * lines, _BINS)

    def pooled(self) -> PooledCoherence | None:
        """None if no block had a usable bin."""
        if not self._blocks:
            return None
        held = self._sums["points"] > 0
        total = {name: values[held] for name, values in self._sums.items()}
        lines = total["lines"]
        return PooledCoherence(
            reduced_frequency=total["reduced"] / lines,
            blocks=self._blocks,
            blocks_in_bin=np.minimum(total["points"], self._blocks).astype(np.intp),
            weight=total["capped"] / self._blocks,
            co_coherence=total["co"] / lines,
            quad_coherence=total["quad"] / lines,
            models={name: values[held] / lines for name, values in self._model_sums.items()},
        )
