"""Spectra of many blocks pooled on the dimensionless axis f = nz/U."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..groups import share
from .fitting import MOST_WEIGHT
from .welch import BINS_A_DECADE


@dataclass(frozen=True)
class Groups:
    """Each block lies in one cell, and `members` (groups, cells) joins cells into groups."""

    cell: Integers
    members: Mask

    def total(self, values: Floats | None, cell: Integers, bins: int = 1) -> Floats:
        """Sums on (groups, bins), where `cell` is a value's cell times `bins`, plus its bin."""
        sums = np.bincount(cell, values, self.members.shape[1] * bins).reshape(-1, bins)
        return np.asarray(self.members @ sums, dtype=float)

    def count(self, held: Mask) -> Integers:
        return self.total(None, self.cell[held])[:, 0].astype(np.intp)

    def mean(self, values: Floats) -> Floats:
        """Of one value a block, leaving NaN out."""
        held = np.isfinite(values)
        return share(self.total(values[held], self.cell[held])[:, 0], self.count(held))


@dataclass(frozen=True)
class Ensemble:
    """Arrays on (groups, bins), NaN where no block reaches a bin.

    `mean` and `spread` are the mean and standard deviation of nS over the block's variance, and
    `log_spread` that of its log10. `surface_scaled` is the sum of nS over the sum of u*², which
    a block with next to no stress cannot upset. `weight` is what a bin counts for in a fit.
    """

    reduced_frequency: Floats
    blocks: Floats
    mean: Floats
    spread: Floats
    log_spread: Floats
    surface_scaled: Floats
    weight: Floats


class Pool:
    """Sorts the blocks' bins, on (blocks, bins), into bins of f at ten a decade.

    A bin whose `reduced_frequency` is NaN is left out. `lines` is its count of Fourier lines.
    """

    def __init__(self, groups: Groups, reduced_frequency: Floats, lines: Floats) -> None:
        self._groups = groups
        self._used = reduced_frequency > 0
        self._block = np.nonzero(self._used)[0]
        self._log_f = np.log10(reduced_frequency[self._used])
        self._lines = lines[self._used]
        index = np.floor(BINS_A_DECADE * self._log_f).astype(np.intp)
        index -= index.min() if index.size else 0
        self._bins = int(index.max(initial=0)) + 1
        self._slot = groups.cell[self._block] * self._bins + index
        # At low frequency a block's bins are unevenly spaced, and two may share a bin of f.
        self._first = (np.diff(index, prepend=-1) != 0) | (np.diff(self._block, prepend=-1) != 0)

    @np.errstate(all="ignore")
    def ensemble(self, energy: Floats, variance: Floats, friction_velocity: Floats) -> Ensemble:
        """Pool nS (blocks, bins); the other two arguments hold one value a block."""
        energy, stress = energy[self._used], (friction_velocity**2)[self._block]
        scaled = energy / variance[self._block]
        held = np.isfinite(scaled)
        count, blocks = self._sum(held, None), self._sum(held & self._first, None)
        mean, spread = self._moments(held, scaled, count)
        _, log_spread = self._moments(held, np.log10(scaled), count)
        stressed = held & np.isfinite(stress)
        reach = share(blocks, blocks.max(axis=1, keepdims=True))
        return Ensemble(
            10 ** share(self._sum(held, self._log_f), count),
            blocks,
            mean,
            spread,
            log_spread,
            share(self._sum(stressed, energy), self._sum(stressed, stress)),
            np.nan_to_num(reach * np.minimum(self._sum(held, self._lines), MOST_WEIGHT)),
        )

    def _sum(self, held: Mask, values: Floats | None) -> Floats:
        weights = held if values is None else np.where(held, values, 0.0)
        return self._groups.total(np.asarray(weights, dtype=float), self._slot, self._bins)

    def _moments(self, held: Mask, values: Floats, count: Floats) -> tuple[Floats, Floats]:
        """NaN among the values makes NaN of its bin in the groups that hold it."""
        good = held & np.isfinite(values)
        whole = count if (good == held).all() else np.where(self._sum(good, None) < count, 0, count)
        mean = share(self._sum(good, values), whole)
        squares = np.maximum(self._sum(good, values**2) - whole * mean**2, 0)
        return mean, np.sqrt(share(squares, whole - 1))


def weighted_by_speed(
    values: Floats, speed_bin: Integers, probability: Floats
) -> tuple[Floats, Floats]:
    """The long-term mean of each column of `values` (blocks, columns), and the share it covers.

    Each speed bin's mean counts by the bin's `probability`. Bins with no value are left out, and
    the share is the sum of the others' probabilities.
    """
    held = np.isfinite(values)
    members = (speed_bin == np.arange(len(probability))[:, None]).astype(float)
    counts = members @ held
    means = np.nan_to_num(share(members @ np.where(held, values, 0.0), counts))
    covered = probability @ (counts > 0)
    return share(probability @ means, covered), covered
