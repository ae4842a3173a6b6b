"""Measured and modelled spectra of chosen blocks, and their means on a common axis."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....analysis.arrays import Floats, Integers, Mask
from ....analysis.spectra.scoring import fitted_spectrum
from ....analysis.stability_classes import by_class
from ...settings.common import Site
from ...sonic.conditions import conditions_of
from ...sonic.own_models import models_of
from ...sonic.scored_bins import (
    energies,
    instrument_gain,
    numbers,
    path_correction,
    scored_frequency,
)
from ...variables.sonic import BLOCK_VARIABLES, CURVE_VARIABLES, SUPPORT_VARIABLES
from ..results import Result, spread_out

FLAGGED = "flagged"  # beside the stability classes: the blocks that are not accepted
MOST_BLOCKS = 400  # for one curve
_POINTS_A_DECADE = 10
_LEAST_SHARE = 0.6  # of the blocks, for a point to be drawn
_FITS = ("rmse", "length_scale", "variance")
_GIVEN = ("site_latitude", "model_dissipation")  # to the models, beside the columns of blocks.csv
_BY_BLOCK = [name for name, variable in BLOCK_VARIABLES.items() if variable.units]


class Spectra:
    """nS on (blocks, bins), NaN outside the bins that models are scored on."""

    def __init__(self, result: Result, chosen: Integers) -> None:
        self.blocks = result.blocks(chosen, *CURVE_VARIABLES, *SUPPORT_VARIABLES, *_FITS)
        columns = {name: result.numbers(name)[chosen] for name in _BY_BLOCK}
        columns |= {name: numbers(self.blocks, name) for name in _GIVEN if name in self.blocks}
        self.known_models = models_of(result.data)
        settings = result.mapping("settings")
        self.conditions = replace(
            conditions_of(columns, Site.model_construct(**settings["site"])),
            degrazia_peaks=tuple(settings["processing"]["degrazia_peaks"]),
        )
        self.frequency = scored_frequency(self.blocks)
        self.measured: dict[str, Floats] = {}
        for component, energy in energies(self.blocks, self.frequency).items():
            if np.isfinite(energy).any():
                self.measured[component] = energy * path_correction(self.blocks, component)

    def scale(self, component: str) -> Floats:
        """The variance; for uw, -σu σw, which a block with next to no stress cannot upset."""
        product = self.conditions.sigma(component[0]) * self.conditions.sigma(component[-1])
        return -product if component == "uw" else product

    def models(self, component: str, mode: str) -> Iterator[tuple[str, Floats]]:
        """Each known model as the instrument would show it, NaN where it does not apply."""
        if "rmse" not in self.blocks or component not in self.blocks["component"]:
            return
        fits = self.blocks[list(_FITS)].sel(component=component, mode=mode)
        rmse, length, variance = (numbers(fits, name).T[:, :, None] for name in _FITS)
        gain = instrument_gain(self.blocks, component) * path_correction(self.blocks, component)
        for n, name in enumerate(fits["model"].values.tolist()):
            model, scored = self.known_models.get(name), np.isfinite(rmse[n])
            if not (model and component in model.components and scored.any()):
                continue
            if mode == "predicted":
                energy = model.predict(component, self.frequency, self.conditions)
            else:
                energy = fitted_spectrum(
                    model, component, self.frequency, self.conditions, length[n], variance[n]
                )
            yield name, np.where(scored, gain * energy, np.nan)


class CommonAxis:
    """Interpolates each block's curve, given at its own `x` (blocks, bins), to one grid."""

    def __init__(self, x: Floats) -> None:
        place = _POINTS_A_DECADE * np.log10(x)
        held = np.isfinite(place)
        ends = (place[held].min(), place[held].max()) if held.any() else (0, 0)
        steps = np.arange(np.ceil(ends[0]), np.floor(ends[1]) + 1)
        self.grid = 10 ** (steps / _POINTS_A_DECADE)
        self._left = np.zeros((len(x), len(steps)), dtype=np.intp)
        self._right, self._share = self._left.copy(), np.full(self._left.shape, np.nan)
        for row in np.flatnonzero(held.any(axis=1)):
            bins = np.flatnonzero(held[row])
            at = np.interp(steps, place[row, bins], np.arange(len(bins)), np.nan, np.nan)
            self._share[row] = at % 1
            at[np.isnan(at)] = 0
            self._left[row] = bins[np.floor(at).astype(np.intp)]
            self._right[row] = bins[np.ceil(at).astype(np.intp)]

    def __call__(self, values: Floats) -> Floats:
        left, right = (np.take_along_axis(values, at, 1) for at in (self._left, self._right))
        return np.asarray(left + (right - left) * self._share)


def mean_curve(curves: Floats) -> Floats:
    """Over the blocks that have a curve; NaN at points that few of them reach."""
    held = np.isfinite(curves)
    counts = held.sum(axis=0)
    enough = (counts > 0) & (counts >= _LEAST_SHARE * counts.max(initial=0))
    return np.where(enough, np.where(held, curves, 0).sum(axis=0) / np.maximum(counts, 1), np.nan)


def quantile_curves(curves: Floats, *quantiles: float) -> Floats:
    """As np.nanquantile along the blocks, which loops over the points and is slow."""
    ordered = np.sort(curves, axis=0)  # NaN sorts last
    at = np.outer(quantiles, np.maximum(np.sum(~np.isnan(curves), axis=0) - 1, 0))
    below, above = (np.take_along_axis(ordered, f(at).astype(int), 0) for f in (np.floor, np.ceil))
    found = below + (above - below) * (at % 1)
    return np.where(np.isnan(mean_curve(curves)), np.nan, found)


def has_spectrum(result: Result) -> Mask:
    """True for each block with a spectrum to draw."""
    return np.asarray(result.numbers("frequency_resolution") > 0) & ("spectrum_u" in result.data)


def drawn_blocks(result: Result) -> Mask:
    """The accepted blocks; with none, the flagged ones, so that what was measured is shown."""
    return result.accepted if result.accepted.any() else has_spectrum(result)


@dataclass(frozen=True)
class PooledBlocks:
    """The blocks to draw, or a sample of them: all accepted ones, each class, and the flagged."""

    result: Result
    most: int = MOST_BLOCKS

    @cached_property
    def members(self) -> dict[str, Integers]:
        measured = has_spectrum(self.result)
        accepted = np.flatnonzero(self.result.accepted & measured)
        classes = self.result.data["stability_class"].values[accepted]
        places = {name: accepted[of_class] for name, of_class in by_class(classes)}
        places[FLAGGED] = np.flatnonzero(~self.result.accepted & measured)
        members: dict[str, Integers] = {}
        for name, blocks in places.items():
            if len(blocks):
                members[name] = blocks[spread_out(np.ones(len(blocks), dtype=bool), self.most)]
        return members

    @cached_property
    def chosen(self) -> Integers:
        return np.unique(np.concatenate(list(self.members.values())))

    def rows(self, stability_class: str) -> Integers:
        """A class's places among the blocks chosen."""
        return np.searchsorted(self.chosen, self.members[stability_class])

    @cached_property
    def spectra(self) -> Spectra:
        return Spectra(self.result, self.chosen)

    @cached_property
    def axis(self) -> CommonAxis:
        """That of f = nz/U."""
        return CommonAxis(self.spectra.conditions.reduced(self.spectra.frequency))

    def scaled(self, component: str, energy: Floats) -> Floats:
        return self.axis(energy / self.spectra.scale(component))

    @property
    def population(self) -> str:
        """The blocks that are drawn first, in words."""
        return (
            "the accepted blocks"
            if "all" in self.members
            else "flagged blocks, as none is accepted"
        )

    @property
    def note(self) -> str:
        """Sentences to end a caption with."""
        text = ""
        if FLAGGED in self.members:
            text += " Flagged blocks are in no ranking or summary."
        if any(len(blocks) == self.most for blocks in self.members.values()):
            text += f" A curve rests on at most {self.most} blocks, drawn at random."
        return text
