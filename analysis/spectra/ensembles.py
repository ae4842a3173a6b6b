"""Spectra of many blocks averaged on the dimensionless axis f = nz/U, by class and speed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..groups import share
from ..models.model import COMPONENTS, Conditions
from ..stability_classes import NO_CLASS, STABILITY_CLASSES, by_class
from .fitting import MOST_WEIGHT, score
from .welch import BINS_A_DECADE

SPEED_BIN_WIDTH = 2  # m/s
_DECADES = 8  # of f either side of 1, far more than any record spans
_BINS = 2 * _DECADES * BINS_A_DECADE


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

    def total(self, by_cell: Floats | Integers) -> Floats:
        """Each group's sum of values that have a row for each cell."""
        return np.asarray(self.members.astype(float) @ by_cell)

    def count(self, marked: Mask) -> Integers:
        """How many of each group's blocks are marked."""
        return self.total(np.bincount(self.cell, marked)).astype(np.intp)

    def mean(self, values: Floats) -> Floats:
        """Each group's mean of one value a block, leaving NaN out."""
        held = np.isfinite(values)
        return share(
            self.total(np.bincount(self.cell, np.where(held, values, 0))), self.count(held)
        )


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


class EnsembleSums:
    """Sums of the blocks' spectra in bins of f, ten a decade, from which the ensembles follow.

    Blocks are added some at a time, so that years of spectra need not be in memory together.
    `conditions` has a row for each block of the `groups`.
    """

    def __init__(self, groups: Groups, conditions: Conditions) -> None:
        self.groups, self.conditions = groups, conditions
        self._sums: dict[str, dict[str, Floats]] = {}  # by component and term, on (cells, bins)

    @np.errstate(all="ignore")
    def add(
        self, blocks: slice, frequency: Floats, lines: Floats, energies: Mapping[str, Floats]
    ) -> None:
        """Add each component's nS in m²/s², on (blocks, bins), of the blocks at these places.

        `frequency` in Hz is NaN for a bin that is to be left out, and `lines` is a bin's count of
        Fourier lines.
        """
        conditions = self.conditions.of_blocks(blocks)
        log_f = np.log10(conditions.reduced(frequency))
        used = np.abs(log_f) < _DECADES
        block, log_f = np.nonzero(used)[0], log_f[used]
        index = np.floor(BINS_A_DECADE * log_f).astype(np.intp) + _BINS // 2
        slot = self.groups.cell[blocks][block] * _BINS + index
        # At low frequency a block's bins are unevenly spaced, and two may share a bin of f.
        first = (np.diff(index, prepend=-1) != 0) | (np.diff(block, prepend=-1) != 0)
        # Capped in each block and then averaged, so that more blocks of the same wind move no fit.
        capped = np.minimum(lines[used], MOST_WEIGHT)
        stress = conditions.friction_velocity[block, 0] ** 2
        has_stress, cells = np.isfinite(stress), self.groups.members.shape[1]
        for component, energy in energies.items():
            scaled = energy[used] / _variance(conditions, component)[block]
            log_scaled = np.log10(np.where(scaled > 0, scaled, 1))
            terms = {
                "count": None,
                "blocks": first,
                "log_f": log_f,
                "lines": capped,
                "scaled": scaled,
                "scaled_squared": scaled**2,
                "positive": scaled > 0,
                "log": log_scaled,
                "log_squared": log_scaled**2,
                "energy": np.where(has_stress, energy[used], 0),
                "stress": np.where(has_stress, stress, 0),
            }
            # Values that are not known go to one more slot, which is dropped.
            place = np.where(np.isfinite(scaled), slot, cells * _BINS)
            sums = self._sums.setdefault(component, {})
            for name, values in terms.items():
                added = np.bincount(place, values, cells * _BINS + 1)[:-1].reshape(cells, _BINS)
                sums[name] = sums.get(name, 0.0) + added.astype(float)

    def ensembles(self) -> dict[str, Ensemble]:
        """Of each component that was added, on the bins from the lowest to the highest reached."""
        reached = np.flatnonzero(sum(x["count"].sum(axis=0) for x in self._sums.values()))
        if not reached.size:
            return {}
        bins = slice(reached[0], reached[-1] + 1)
        return {name: self._ensemble(name, bins) for name in COMPONENTS if name in self._sums}

    @np.errstate(all="ignore")
    def _ensemble(self, component: str, bins: slice) -> Ensemble:
        groups = self.groups
        total = {name: groups.total(x[:, bins]) for name, x in self._sums[component].items()}
        count, blocks = total["count"], total["blocks"]
        log_spread = _deviation(total["log"], total["log_squared"], count)
        variance = _variance(self.conditions, component)
        stress = self.conditions.friction_velocity[:, 0] ** 2
        both = np.where(np.isfinite(variance + stress), 1.0, np.nan)
        return Ensemble(
            reduced_frequency=10 ** share(total["log_f"], count),
            blocks=blocks,
            mean=share(total["scaled"], count),
            spread=_deviation(total["scaled"], total["scaled_squared"], count),
            log_spread=np.where(total["positive"] == count, log_spread, np.nan),
            surface_scaled=share(total["energy"], total["stress"]),
            weight=np.nan_to_num(share(total["lines"], blocks.max(axis=1, keepdims=True))),
            size=groups.count(np.isfinite(variance)),
            variance=groups.mean(variance),
            variance_over_stress=share(groups.mean(variance * both), groups.mean(stress * both)),
        )


def _variance(conditions: Conditions, component: str) -> Floats:
    """By block; for uw it is σu σw."""
    return (conditions.sigma(component[0]) * conditions.sigma(component[-1]))[:, 0]


def _deviation(total: Floats, squares: Floats, count: Floats) -> Floats:
    """The sample standard deviation, from the sum of the values and that of their squares."""
    return np.sqrt(share(np.maximum(squares - share(total**2, count), 0), count - 1))
