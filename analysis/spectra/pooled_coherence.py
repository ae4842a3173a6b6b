"""Coherence between two points, averaged over blocks on the axis n r/U, and set against models."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..turbulence.coherence import fit_decay
from .fitting import MOST_WEIGHT
from .welch import BINS_A_DECADE

_HIGHEST_REDUCED = 0.5  # n r/U; beyond it all is zero, which would flatter every model


@dataclass(frozen=True)
class PooledCoherence:
    """Means in bins of n r/U, ten a decade. `models` holds each model's coherence, pooled alike.

    `blocks` counts all the blocks used, and `blocks_in_bin` those that reach each bin. `weight` is
    what a bin counts for in a fit or an error: its lines, capped in each block and then averaged.
    """

    reduced_frequency: Floats
    blocks: int
    blocks_in_bin: Floats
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


def pool_coherence(
    reduced_frequency: Floats,
    lines: Floats,
    co_coherence: Floats,
    quad_coherence: Floats,
    models: Mapping[str, Floats],
    members: Mask,
) -> PooledCoherence | None:
    """Average the blocks that `members` marks; None if they have no usable bin.

    The other arrays are on (blocks, bins). Each bin counts by its number of Fourier `lines`. Only
    bins that every model has are used, so that all models are judged on the same points.
    """
    known = np.isfinite(co_coherence + sum(models.values()))
    used = (reduced_frequency <= _HIGHEST_REDUCED) & known & members[:, None]
    if not used.any():
        return None
    number = np.floor(BINS_A_DECADE * np.log10(reduced_frequency[used]))
    pooled_bin = np.unique(number, return_inverse=True)[1]
    total_lines = np.bincount(pooled_bin, lines[used])

    def mean(values: Floats) -> Floats:
        return np.bincount(pooled_bin, values[used] * lines[used]) / total_lines

    blocks = int(used.any(axis=1).sum())
    return PooledCoherence(
        reduced_frequency=mean(reduced_frequency),
        blocks=blocks,
        blocks_in_bin=np.minimum(np.bincount(pooled_bin), blocks),
        weight=np.bincount(pooled_bin, np.minimum(lines[used], MOST_WEIGHT)) / blocks,
        co_coherence=mean(co_coherence),
        quad_coherence=mean(quad_coherence),
        models={name: mean(values) for name, values in models.items()},
    )
