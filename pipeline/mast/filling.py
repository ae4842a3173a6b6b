"""Each height's gaps, filled from the other heights in a series of its own."""

import math
from dataclasses import dataclass

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import mean_of
from ...analysis.mast.profile_fits import prediction_errors
from ...analysis.mast.regression import fit_lines, sector_sums
from ..tables import Columns
from .levels import Level
from .mast import Mast

MIN_PAIRS = 100
MIN_R_SQUARED = 0.7


@dataclass(frozen=True)
class Filled:
    """A level's speeds, the height that each was filled from (else NaN), and its table's rows."""

    height: float
    speed: Floats
    from_height: Floats
    rows: list[Columns]


def fill_from_other_sensors(mast: Mast) -> list[Filled]:
    """One for each measured level; none at all where no gap can be filled."""
    if len(mast.levels) < 2:
        return []
    filled = [_fill(mast, level) for level in mast.levels]
    return filled if any(one.rows for one in filled) else []


def _fill(mast: Mast, level: Level) -> Filled:
    """The nearest height fills what it can, then the next. A filled value fills no other."""
    speed = level.speed.astype(np.float32)
    from_height = np.full_like(speed, np.nan)
    rows: list[Columns] = []
    others = [other for other in mast.levels if other is not level]
    for other in sorted(others, key=lambda other: other.apart(level.height)):
        gaps = np.isnan(speed) & ~np.isnan(other.speed)
        if not gaps.any():
            continue
        sums = sector_sums(other.speed, level.speed, other.sector, mast.processing.sectors)
        lines = fit_lines(sums)
        if lines.n[-1] < MIN_PAIRS or not lines.r[-1] >= math.sqrt(MIN_R_SQUARED):
            continue
        predicted = lines.predict(other.speed, other.sector)
        speed[gaps], from_height[gaps] = predicted[gaps], other.height
        n, _, rmse, _ = prediction_errors(predicted, level.speed)
        fit = {"n": n, "r_squared": lines.r[-1] ** 2, "rmse": rmse}
        rows.append({"from_height": other.height, "n_filled": gaps.sum(), **fit})
    whole = {
        "height": level.height,
        "mean_speed": mean_of(level.speed),
        "filled_mean_speed": mean_of(speed.astype(float)),
        "coverage": np.count_nonzero(~np.isnan(speed)) / mast.campaign.expected,
    }
    return Filled(level.height, speed, from_height, [{**whole, **row} for row in rows])
