"""Spectra of many blocks averaged on the dimensionless axis f = nz/U, by class and speed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..groups import share
from ..models.model import Conditions
from ..stability_classes import NO_CLASS, STABILITY_CLASSES, by_class
from .fitting import MOST_WEIGHT, score
from .welch import BINS_A_DECADE

SPEED_BIN_WIDTH = 2  # m/s


@dataclass(frozen=True)
class Groups:
    """Overlapping groups of blocks, each named by a `stability_class` and a `speed_bin`.

    A cell is one class in one speed bin. Each block lies in one `cell`, and `members`, on
    (groups, cells), says which cells make up each group. So every block is summed only once.
    """

    stability_class: list[str]
    speed_bin: list[str]
    cell: Integers
    members: Mask

    def total(self, values: Floats | None, slot: Integers, bins: int = 1) -> Floats:
        """Sums on (groups, bins), where `slot` is a value's cell times `bins`, plus its bin."""
        sums = np.bincount(slot, values, self.members.shape[1] * bins).reshape(-1, bins)
        return np.asarray(self.members @ sums, dtype=float)

    def count(self, marked: Mask) -> Integers:
        """How many of each group's blocks are marked."""
        return self.total(None, self.cell[marked])[:, 0].astype(np.intp)

    def mean(self, values: Floats) -> Floats:
        """Each group's mean of one value a block, leaving NaN out."""
        held = np.isfinite(values)
        return share(self.total(values[held], self.cell[held])[:, 0], self.count(held))


def group_blocks(classes: Integers, speed: Floats | None = None) -> Groups:
    """Groups by stability class and, if mean speeds in m/s are given, by bins of 2 m/s.

    Both have `all` first. Only groups that hold a block are kept.
    """
    speed_bin = np.zeros(len(classes)) if speed is None else np.nan_to_num(speed) // SPEED_BIN_WIDTH
    class_count = len(STABILITY_CLASSES) + 1  # with the blocks of no class
    codes = speed_bin.astype(np.intp) * class_count + classes - NO_CLASS
    cells, cell = np.unique(codes, return_inverse=True)
    cell_speed, cell_class = cells // class_count * SPEED_BIN_WIDTH, cells % class_count + NO_CLASS
    speed_bins = {"all": np.ones(len(cells), dtype=bool)}
    if speed is not None:
        for low in np.unique(cell_speed):
            speed_bins[f"{low} to {low + SPEED_BIN_WIDTH}"] = cell_speed == low
    class_names, speed_names, members = [], [], []
    for class_name, of_class in by_class(cell_class):
        for speed_name, of_speed in speed_bins.items():
            if (of_class & of_speed).any():
                class_names.append(class_name)
                speed_names.append(speed_name)
                members.append(of_class & of_speed)
    return Groups(class_names, speed_names, cell, np.array(members))


@dataclass(frozen=True)
class Ensemble:
    """One component's mean spectra. Arrays are on (groups, bins), NaN where no block reaches."""

    reduced_frequency: Floats
    blocks: Floats  # how many reach the bin
    mean: Floats  # of nS over the block's variance; for uw, over σu σw
    spread: Floats  # its standard deviation between blocks
    log_spread: Floats  # that of its log10
    surface_scaled: Floats  # sum of nS over sum of u*², which next to no stress cannot upset
    weight: Floats  # what the bin counts for in a fit
    # One value a group:
    size: Integers  # its number of blocks
    variance: Floats  # their mean variance, m²/s²
    variance_over_stress: Floats  # that over their mean u*²

    def errors(self, curve: Floats) -> tuple[Floats, Floats]:
        """By group, the RMSE of a curve against the mean, and that of its log10.

        Only bins that half of the blocks reach count, or one block's stray bin would count as much.
        """
        well_held = 2 * self.blocks >= self.blocks.max(axis=1, keepdims=True)
        measured = np.where(well_held, self.mean, np.nan)
        squares = (measured - curve) ** 2
        rmse = np.sqrt(share(np.nansum(squares, axis=1), np.isfinite(squares).sum(axis=1)))
        return rmse, score(measured, curve, np.sign(np.nansum(curve, axis=1)))[1]

    def is_outside_band(self, peak: Floats) -> Mask:
        """By group, whether a value of f lies beyond the bins that hold data."""
        lowest = np.fmin.reduce(self.reduced_frequency, axis=1)
        highest = np.fmax.reduce(self.reduced_frequency, axis=1)
        return np.asarray((peak < lowest) | (peak > highest))


def ensemble_spectra(
    groups: Groups,
    conditions: Conditions,
    frequency: Floats,
    lines: Floats,
    energies: Mapping[str, Floats],
) -> dict[str, Ensemble]:
    """Each component's ensemble, from its nS in m²/s² on (blocks, bins).

    `frequency` in Hz is NaN for a bin that is to be left out, and `lines` is a bin's count of
    Fourier lines. `conditions` has a row for each block.
    """
    bins = _ReducedBins(groups, conditions.reduced(frequency), lines)
    stress = conditions.friction_velocity[:, 0] ** 2
    ensembles = {}
    for component, energy in energies.items():
        variance = conditions.sigma(component[0]) * conditions.sigma(component[-1])
        ensembles[component] = bins.ensemble(energy, variance[:, 0], stress)
    return ensembles


class _ReducedBins:
    """Sorts the blocks' frequency bins into bins of f at ten a decade, and sums over them."""

    def __init__(self, groups: Groups, reduced_frequency: Floats, lines: Floats) -> None:
        self._groups = groups
        self._used = reduced_frequency > 0
        self._block = np.nonzero(self._used)[0]
        self._log_f = np.log10(reduced_frequency[self._used])
        self._lines = np.minimum(lines[self._used], MOST_WEIGHT)
        index = np.floor(BINS_A_DECADE * self._log_f).astype(np.intp)
        index -= index.min() if index.size else 0
        self._bins = int(index.max(initial=0)) + 1
        self._slot = groups.cell[self._block] * self._bins + index
        # At low frequency a block's bins are unevenly spaced, and two may share a bin of f.
        self._first = (np.diff(index, prepend=-1) != 0) | (np.diff(self._block, prepend=-1) != 0)

    @np.errstate(all="ignore")
    def ensemble(self, energy: Floats, variance: Floats, stress: Floats) -> Ensemble:
        """Average nS on (blocks, bins); the variance and u*² hold one value a block."""
        energy, bin_stress = energy[self._used], stress[self._block]
        scaled = energy / variance[self._block]
        held = np.isfinite(scaled)
        count, blocks = self._sum(held, None), self._sum(held & self._first, None)
        mean, spread = self._moments(held, scaled, count)
        _, log_spread = self._moments(held, np.log10(scaled), count)
        stressed = held & np.isfinite(bin_stress)
        # Capped in each block and then averaged, so that more blocks of the same wind move no fit.
        weight = share(self._sum(held, self._lines), blocks.max(axis=1, keepdims=True))
        both = np.where(np.isfinite(variance + stress), 1.0, np.nan)
        groups = self._groups
        return Ensemble(
            reduced_frequency=10 ** share(self._sum(held, self._log_f), count),
            blocks=blocks,
            mean=mean,
            spread=spread,
            log_spread=log_spread,
            surface_scaled=share(self._sum(stressed, energy), self._sum(stressed, bin_stress)),
            weight=np.nan_to_num(weight),
            size=groups.count(np.isfinite(variance)),
            variance=groups.mean(variance),
            variance_over_stress=share(groups.mean(variance * both), groups.mean(stress * both)),
        )

    def _sum(self, held: Mask, values: Floats | None) -> Floats:
        weights = held if values is None else np.where(held, values, 0.0)
        return self._groups.total(np.asarray(weights, dtype=float), self._slot, self._bins)

    def _moments(self, held: Mask, values: Floats, count: Floats) -> tuple[Floats, Floats]:
        """Mean and standard deviation. A NaN value makes NaN of its bin in its groups."""
        good = held & np.isfinite(values)
        whole = count if (good == held).all() else np.where(self._sum(good, None) < count, 0, count)
        mean = share(self._sum(good, values), whole)
        squares = np.maximum(self._sum(good, values**2) - whole * mean**2, 0)
        return mean, np.sqrt(share(squares, whole - 1))
