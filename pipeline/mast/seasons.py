"""How evenly the seasons were measured, and the wind climate with that evened out."""

from collections.abc import Iterator

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import group_counts, share
from ...analysis.mast.climate import DAYS_IN_MONTH, month_weights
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
    month = mast.by_month().index
    counts = max((group_counts(level.speed, month, 12) for level in mast.levels), key=sum)
    cover = counts / DAYS_IN_MONTH
    missing = [name for name, n in zip(MONTH_NAMES, counts, strict=True) if not n]
    if missing:
        mast.warn(
            f"The seasons are unevenly covered: no records in {', '.join(missing)}. No mean here "
            "is a yearly one, not even the mean of monthly means."
        )
    elif cover.min() < EVEN_SEASONS * cover.max():
        mast.warn(
            f"The seasons are unevenly covered: {MONTH_NAMES[cover.argmin()]} has "
            f"{cover.min() / cover.max():.0%} of the coverage of {MONTH_NAMES[cover.argmax()]}. "
            "The mean of monthly means and balanced.csv allow for that; plain means and Weibull "
            "fits do not."
        )


def balancing_weights(mast: Mast, level: Level) -> Floats | None:
    """Weights of mean 1 that count each calendar month by its length; None if one is missing."""
    month = mast.by_month().index
    counts = group_counts(level.speed, month, 12)
    if counts.min() < MIN_DAYS * DAY / mast.campaign.step:
        return None
    return np.asarray(month_weights(level.speed, month) * counts.sum())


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
