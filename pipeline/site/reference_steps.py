"""Steps in the references: in each one's own wind, against one another, and against the mast."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...analysis.groups import share
from ...analysis.mast.homogeneity import Step, find_step, size_at
from .correlation import Correlation

# The weather hides much of a step in one series, and a missed step costs more than a warning.
OWN_CHANCE = 0.1
RATIO_CHANCE = 0.01
NOTABLE_STEP = 0.02  # two sound series drift apart by less


@dataclass(frozen=True)
class ReferenceStep:
    """From `month` on, counted from January 1970, a reference is higher by the share `size`.

    `against` names the other reference that shows it, or is empty. With `against_mast` it is the
    mast that shows it, and either may be at fault. `error` is the share by which the step can have
    moved the long-term mean.
    """

    month: int
    size: float
    chance: float
    error: float
    against: str = ""
    against_mast: bool = False

    @property
    def iso_month(self) -> str:
        return str(np.datetime64(self.month, "M"))


def month_text(month: int) -> str:
    """A month that is counted from January 1970, as in January 2015 (2015-01)."""
    name = f"{calendar.month_name[month % 12 + 1]} {1970 + month // 12}"
    return f"{name} ({np.datetime64(month, 'M')})"


def find_steps(correlations: Sequence[Correlation]) -> dict[str, ReferenceStep]:
    """The step of each reference that has one, by name. All are correlated with one height."""
    monthly = {x.overlap.name: x.overlap.monthly_means(x.reference_speed) for x in correlations}
    steps = {}
    for one in correlations:
        own = monthly[one.overlap.name]
        others = {name: means for name, means in monthly.items() if name != one.overlap.name}
        # A ratio is free of the weather, and so gives the better date and size.
        step = _against_others(one, own, others) or _in_itself(one, own) or _against_mast(one)
        if step:
            steps[one.overlap.name] = step
    return steps


def _is_found(step: Step, chance: float) -> bool:
    return step.chance < chance and abs(step.size) > NOTABLE_STEP


def _against_others(
    correlation: Correlation, own: pd.Series, others: dict[str, pd.Series]
) -> ReferenceStep | None:
    """It is at fault if it steps against all the others; of a pair, if its own wind moves more."""
    aligned = {name: means.reindex(own.index).to_numpy() for name, means in others.items()}
    tests = {name: find_step(share(own.to_numpy(), means)) for name, means in aligned.items()}
    tests = {name: step for name, step in tests.items() if not np.isnan(step.chance)}
    if not tests or not all(_is_found(step, RATIO_CHANCE) for step in tests.values()):
        return None
    name, step = min(tests.items(), key=lambda test: test[1].chance)
    if len(tests) == 1:
        ours = np.where(np.isnan(aligned[name]), np.nan, own)
        if abs(size_at(ours, step.index)) < abs(size_at(aligned[name], step.index)):
            return None
    return _of_reference(correlation, step, name)


def _in_itself(correlation: Correlation, own: pd.Series) -> ReferenceStep | None:
    step = find_step(own.to_numpy())
    return _of_reference(correlation, step) if _is_found(step, OWN_CHANCE) else None


def _of_reference(correlation: Correlation, step: Step, against: str = "") -> ReferenceStep:
    """A step does harm as far as the campaign and the long term lie on different sides of it."""
    months = correlation.overlap.months
    month = int(months[0]) + step.index
    is_after = months >= month
    of_campaign = is_after[~np.isnan(correlation.site_speed + correlation.reference_speed)].mean()
    of_long_term = is_after[~np.isnan(correlation.long_term_speed)].mean()
    error = abs((1 + step.size * of_campaign) / (1 + step.size * of_long_term) - 1)
    return ReferenceStep(month, step.size, step.chance, float(error), against)


def _against_mast(correlation: Correlation) -> ReferenceStep | None:
    """It is not known which side of this step is the true one, so half of it is the error."""
    reference, site = correlation.reference_speed, correlation.site_speed
    apart = np.isnan(reference + site)
    theirs, ours = (
        correlation.overlap.monthly_means(np.where(apart, np.nan, speed)).to_numpy()
        for speed in (reference, site)
    )
    step = find_step(share(theirs, ours))
    if not _is_found(step, RATIO_CHANCE):
        return None
    month = int(correlation.overlap.months[0]) + step.index
    return ReferenceStep(month, step.size, step.chance, abs(step.size) / 2, against_mast=True)
