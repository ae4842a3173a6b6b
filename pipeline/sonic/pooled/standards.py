"""Measured intensities, sigma ratios and length scales beside those of each standard."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.arrays import Floats
from ....analysis.groups import share
from ....analysis.models.codes import STANDARDS, Standard
from ....analysis.models.limits import unmet
from ....analysis.models.model import VELOCITIES, Conditions
from ....analysis.spectra.ensembles import Groups
from .blocks import grouped

Row = dict[str, Any]


def standard_tables(blocks: xr.Dataset, at: Conditions) -> dict[str, pd.DataFrame]:
    """`standard_intensities` and `standard_scales`."""
    groups, labels = grouped(blocks, by_speed=False)
    comparison = _Comparison(groups, list(labels["stability_class"]), at)
    with np.errstate(all="ignore"):
        intensities = [row for x in STANDARDS.values() for row in _intensities(comparison, x)]
        scales = [row for x in STANDARDS.values() for row in _scales(comparison, x)]
    return {
        "standard_intensities": pd.DataFrame(intensities),
        "standard_scales": pd.DataFrame(scales),
    }


class _Comparison:
    def __init__(self, groups: Groups, classes: list[str], at: Conditions) -> None:
        self.groups, self.classes, self.at = groups, classes, at

    def rows(
        self, standard: Standard, needs: tuple[str, ...], names: Row, **values: Floats
    ) -> Iterator[Row]:
        """By class, the means of `values` over the blocks that the standard can serve.

        A class with none keeps its measured mean, and its row says why the rest is empty.
        """
        measured = values["measured"][:, 0]
        known = np.isfinite(measured)
        reasons = {
            why: where[:, 0] & known for why, where in unmet(needs, standard.limits, self.at)
        }
        served = known & ~np.any([*reasons.values(), np.isnan(values["predicted"][:, 0])], axis=0)
        means = {
            name: self.groups.mean(np.where(served, x[:, 0], np.nan)) for name, x in values.items()
        }
        ratio, overall = share(means["measured"], means["predicted"]), self.groups.mean(measured)
        skipped = {why: self.groups.count(where) for why, where in reasons.items()}
        used, present = self.groups.count(served), self.groups.count(known)
        for i in np.flatnonzero(present):
            yield {
                "standard": standard.name,
                **names,
                "stability_class": self.classes[i],
                "n_blocks": used[i],
                **{name: mean[i] for name, mean in means.items()},
                **({} if used[i] else {"measured": overall[i]}),
                "ratio": ratio[i],
                "n_skipped": present[i] - used[i],
                "reason": "; ".join(why for why, count in skipped.items() if count[i]),
            }


def _from_sigmas(sigmas: dict[str, Floats], speed: Floats) -> dict[str, Floats]:
    intensities = {f"ti_{name}": sigma / speed for name, sigma in sigmas.items()}
    ratios = {f"sigma_{name}_over_u": sigmas[name] / sigmas["u"] for name in "vw" if name in sigmas}
    return {**intensities, **ratios}


def _intensities(comparison: _Comparison, standard: Standard) -> Iterator[Row]:
    at = comparison.at
    measured = _from_sigmas({name: at.sigma(name) for name in VELOCITIES}, at.speed)
    for category, sigmas in standard.sigmas(at).items():
        # A standard's turbulence is set either by a category or by the terrain.
        needs = standard.needs if category else ("roughness",)
        for quantity, predicted in _from_sigmas(sigmas, at.speed).items():
            names = {"category": category, "quantity": quantity}
            yield from comparison.rows(
                standard, needs, names, measured=measured[quantity], predicted=predicted
            )


def _scales(comparison: _Comparison, standard: Standard) -> Iterator[Row]:
    at = comparison.at
    stated = standard.lengths(at)
    for component, equivalent in standard.equivalent_scales(at).items():
        yield from comparison.rows(
            standard,
            standard.needs,
            {"component": component},
            measured=at.integral_scale(component),
            predicted=equivalent,
            stated=stated[component],
        )
