"""How evenly the seasons were measured, and the wind climate with that evened out."""

from collections.abc import Iterator

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import group_counts, share
from ...analysis.mast.climate import DAYS_IN_MONTH, THIN_MONTH, month_weights
from ...analysis.mast.weibull import Weibull, fit_mlm
from ...ingest.time.zones import DAY
from ..tables import Columns
from .levels import Level
from .mast import Mast
from .weibull import MIN_SPEEDS

MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
EVEN_SEASONS = 0.7  # the least that a month may have of the fullest month's coverage
MIN_DAYS = 5  # in each calendar month; fewer would let one spell of weather stand for it


def warn_of_uneven_seasons(mast: Mast) -> None:
    """Of the fullest height, or else of the highest one whose own gaps make it uneven."""
    month = mast.by_month().index
    counts = [group_counts(level.speed, month, 12) for level in mast.levels]
    if fault := _unevenness(max(counts, key=sum) * mast.campaign.record_days):
        mast.warn(f"The seasons are unevenly covered: {fault}")
        return
    for level, own in reversed(list(zip(mast.levels, counts, strict=True))):
        if own.any() and (fault := _unevenness(own * mast.campaign.record_days)):
            mast.warn(f"At {level.height:g} m the seasons are unevenly covered: {fault}")
            return


def _unevenness(days: Floats) -> str:
    """What is wrong with so many days of values in each calendar month; empty if nothing is."""
    cover = days / DAYS_IN_MONTH
    names = np.array(MONTH_NAMES)
    lacking = []
    if (cover == 0).any():
        lacking.append(f"no records in {', '.join(names[cover == 0])}")
    thin = np.flatnonzero((cover > 0) & (cover < THIN_MONTH))
    if thin.size:
        months = ", ".join(f"{names[month]} ({days[month]:.2f} days)" for month in thin)
        lacking.append(f"under half of {months}")
    if lacking:
        return (
            f"{'; '.join(lacking)}. No mean here is a yearly one, not even the mean of monthly "
            "means."
        )
    if cover.min() < EVEN_SEASONS * cover.max():
        return (
            f"{names[cover.argmin()]} has {cover.min() / cover.max():.0%} of the coverage of "
            f"{names[cover.argmax()]}. The mean of monthly means and balanced.csv allow for that; "
            "plain means and Weibull fits do not."
        )
    return ""


def balancing_weights(mast: Mast, level: Level) -> Floats | None:
    """Weights of mean 1 that count each calendar month by its length; None if one is missing."""
    month = mast.by_month().index
    counts = group_counts(level.speed, month, 12)
    if counts.min() < MIN_DAYS * DAY / mast.campaign.step:
        return None
    return np.asarray(month_weights(level.speed, month, mast.campaign.record_days) * counts.sum())


def balanced_rows(mast: Mast, level: Level, weights: Floats | None) -> Iterator[Columns]:
    """Rows of balanced.csv: of all records, and of each sector."""
    if weights is None:
        yield {"height": level.height, "sector": "all", "reason": "missing_months"}
        return
    groups = [("all", ~np.isnan(level.speed))]
    directed = weights[level.sector >= 0].sum()
    if directed:
        labels = mast.by_sector(level).labels
        groups += [(label, level.sector == index) for index, label in enumerate(labels)]
    for label, members in groups:
        speed, weight, calm = level.speed[members], weights[members], level.calm[members]
        fit = Weibull(reason="too_few")
        if np.count_nonzero(~calm) >= MIN_SPEEDS:
            fit = fit_mlm(speed[~calm], weight[~calm])
        yield {
            "height": level.height,
            "sector": label,
            "n": speed.size,
            "frequency": 1.0 if label == "all" else weight.sum() / directed,
            "mean_speed": share(speed @ weight, weight.sum()),
            "calm_fraction": share(weight[calm].sum(), weight.sum()),
            **vars(fit),
        }
