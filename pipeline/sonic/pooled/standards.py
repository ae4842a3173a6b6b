"""Measured intensities, sigma ratios and length scales beside those of each standard."""

from collections.abc import Iterator

import numpy as np

from ....analysis.arrays import Floats, Integers
from ....analysis.groups import share
from ....analysis.models.codes import STANDARDS, Standard
from ....analysis.models.model import VELOCITIES, Conditions, unmet
from ....analysis.spectra.ensembles import Groups, group_blocks
from ...tables import Columns


def standard_parts(classes: Integers, conditions: Conditions) -> dict[str, list[Columns]]:
    """The rows of `standard_intensities` and `standard_scales`, by the blocks' stability class."""
    comparison = _Comparison(group_blocks(classes), conditions)
    intensities: list[Columns] = []
    scales: list[Columns] = []
    with np.errstate(all="ignore"):
        for standard in STANDARDS.values():
            intensities += _intensities(comparison, standard)
            scales += _scales(comparison, standard)
    return {"standard_intensities": intensities, "standard_scales": scales}


class _Comparison:
    """Sets measured values beside a standard's, class by class."""

    def __init__(self, groups: Groups, conditions: Conditions) -> None:
        self.groups, self.conditions = groups, conditions

    def rows(
        self, standard: Standard, needs: tuple[str, ...], names: Columns, **values: Floats
    ) -> Iterator[Columns]:
        """By class, the means of `values` over the blocks that the standard applies to.

        A class with none keeps its measured mean, and its row says why the rest is empty.
        """
        measured = values["measured"][:, 0]
        known = np.isfinite(measured)
        reasons = {
            why: where[:, 0] & known
            for why, where in unmet(needs, standard.limits, self.conditions)
        }
        applies = known & ~np.any([*reasons.values(), np.isnan(values["predicted"][:, 0])], axis=0)
        means = {
            name: self.groups.mean(np.where(applies, x[:, 0], np.nan)) for name, x in values.items()
        }
        ratio, overall = share(means["measured"], means["predicted"]), self.groups.mean(measured)
        skipped = {why: self.groups.count(where) for why, where in reasons.items()}
        used, present = self.groups.count(applies), self.groups.count(known)
        for i in np.flatnonzero(present):
            yield {
                "standard": standard.name,
                **names,
                "stability_class": self.groups.stability_class[i],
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


def _intensities(comparison: _Comparison, standard: Standard) -> Iterator[Columns]:
    conditions = comparison.conditions
    measured = _from_sigmas({name: conditions.sigma(name) for name in VELOCITIES}, conditions.speed)
    for category, sigmas in standard.sigmas(conditions).items():
        # A standard's turbulence is set either by a category or by the terrain.
        needs = standard.needs if category else ("roughness",)
        for quantity, predicted in _from_sigmas(sigmas, conditions.speed).items():
            names = {"category": category, "quantity": quantity}
            yield from comparison.rows(
                standard, needs, names, measured=measured[quantity], predicted=predicted
            )


def _scales(comparison: _Comparison, standard: Standard) -> Iterator[Columns]:
    conditions = comparison.conditions
    stated = standard.lengths(conditions)
    for component, equivalent in standard.equivalent_scales(conditions).items():
        yield from comparison.rows(
            standard,
            standard.needs,
            {"component": component},
            measured=conditions.integral_scale(component),
            predicted=equivalent,
            stated=stated[component],
        )
