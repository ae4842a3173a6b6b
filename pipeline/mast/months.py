"""Each month at each height: what was recovered, and whether the cups still agree."""

from itertools import combinations

import numpy as np

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.groups import group_counts, group_means, share
from ...analysis.mast.climate import power_density
from ...analysis.mast.long_term import mean_directions
from ...analysis.mast.verification import COMPARED_SPEEDS
from ..tables import Columns
from ..variables.mast_checks import MONTHLY_FAULTS
from .campaign import Sensor
from .levels import Level
from .mast import Mast
from .screen import direction_at, waked
from .turbulence import Gustiness, in_working_wind

MIN_TWIN_RECORDS = 30  # in a month, for a ratio
DRIFT = 0.02  # of the twins' ratio, two months running: twice what a calibration is trusted to
SUDDEN_DRIFT = 0.03  # in any one month
_SURE_TWIN_RECORDS = 200  # in a month, for a warning
_FIRST_MONTHS = 3  # these set the ratio that later months are held against


def month_rows(mast: Mast, level: Level, density: Floats, ratios: Gustiness) -> Columns:
    """A level's rows of months.csv, from the first record's month to the last's, none left out."""
    campaign, speed = mast.campaign, level.speed
    names, expected = campaign.calendar()
    month, size = campaign.month - campaign.month[0], len(names)
    valid = group_counts(speed, month, size)
    highest = np.full(size, np.nan)
    np.fmax.at(highest, month, speed)
    direction = direction_at(campaign, level.height)
    return {
        "month": names,
        "height": level.height,
        "source": level.source,
        "expected": expected,
        "n": valid,
        "coverage": share(valid, expected),
        "mean_speed": group_means(speed, month, size),
        "max_speed": highest,
        "wind_direction": mean_directions(direction, speed, month, size),
        "ti": group_means(in_working_wind(level, ratios.ti), month, size),
        "power_density": group_means(power_density(speed, density), month, size),
        **_losses(level, month, expected),
        **_twins(mast, level, direction, month, names),
    }


def _losses(level: Level, month: Integers, expected: Integers) -> Columns:
    """The periods that no cup logged, and those in which any was flagged or corrected."""
    if not level.cups:
        return {}

    def count(of_each_cup: list[Mask]) -> Integers:
        return np.bincount(month[np.any(of_each_cup, axis=0)], minlength=expected.size)

    logged = count([~np.isnan(cup.measured) for cup in level.cups])
    columns: dict[str, Integers] = {"n_missing": expected - logged}
    for word in MONTHLY_FAULTS:
        columns[f"n_{word}"] = count([cup.flagged(word) for cup in level.cups])
    changed = [(cup.values != cup.measured) & ~np.isnan(cup.measured) for cup in level.cups]
    return columns | {"n_corrected": count(changed)}


def _twins(
    mast: Mast, level: Level, direction: Floats, month: Integers, names: list[str]
) -> Columns:
    """Each month's median ratio of two cups; of more than two, the pair with the most records."""
    if len(level.cups) < 2:
        return {}
    size = len(names)
    pairs, medians, counts = np.full(size, "", object), np.full(size, np.nan), np.zeros(size, int)
    for first, second in combinations(level.cups, 2):
        one, other = (_comparable(mast, cup, direction) for cup in (first, second))
        faster = np.maximum(one, other)  # a cup that drags must not take its records out of range
        in_range = (faster >= COMPARED_SPEEDS[0]) & (faster <= COMPARED_SPEEDS[1])
        ratio = np.where(in_range, share(one, other), np.nan)
        n = group_counts(ratio, month, size)
        by_month = np.split(ratio, np.searchsorted(month, np.arange(1, size)))
        for index in np.flatnonzero((n >= MIN_TWIN_RECORDS) & (n > counts)):
            pairs[index] = f"{first.column} / {second.column}"
            medians[index], counts[index] = np.nanmedian(by_month[index]), n[index]
    for pair in dict.fromkeys(pairs[counts > 0]):
        sure = (pairs == pair) & (counts >= _SURE_TWIN_RECORDS)
        _warn_of_drift(mast, pair, np.array(names)[sure].tolist(), medians[sure])
    return {"twins": pairs, "twin_ratio": medians, "n_twins": counts}


def _comparable(mast: Mast, cup: Sensor, direction: Floats) -> Floats:
    """A cup's speeds in free wind. Those that disagree with the twin stay: they are the drift."""
    faulty = cup.flagged(*(word for word in MONTHLY_FAULTS if word != "twin_disagreement"))
    in_wake = waked(mast.campaign, cup, direction, mast.processing.wake_width)
    return np.where(faulty | in_wake, np.nan, cup.values)


def _warn_of_drift(mast: Mast, pair: str, months: list[str], ratios: Floats) -> None:
    if ratios.size < 2:
        return
    at_first = float(np.median(ratios[: min(_FIRST_MONTHS, ratios.size // 2)]))
    apart = np.abs(ratios / at_first - 1)
    drifted = np.flatnonzero(apart > DRIFT)
    # The booms disturb the flow by direction, so one month's winds alone can move the ratio.
    if (np.diff(drifted) == 1).any() or apart.max() > SUDDEN_DRIFT:
        worst = int(apart.argmax())
        mast.warn(
            f"The ratio of the twin cups {pair} was {at_first:.3f} at first. It is over "
            f"{DRIFT:.0%} from that in {drifted.size} of {ratios.size} months, first in "
            f"{months[drifted[0]]} and most in {months[worst]}, at {ratios[worst]:.3f}. The two "
            "are averaged: if one has drifted, correct or exclude it. See months.csv."
        )
