"""Turbulence intensity and gust factors by speed and sector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import group_counts, group_deviations, group_means, share
from ...analysis.mast.turbulence import least_category, representative_intensity, speed_bin
from ..tables import Columns, rows_where
from .campaign import Campaign, Sensor
from .levels import Level, mean_of_valid
from .mast import Mast

IEC_EDITION = 4
MIN_RECORDS = 10  # for a category
WORKING_WIND = 4.0  # m/s; below it, ratios to the mean speed grow without bound


@dataclass(frozen=True)
class Gustiness:
    """A level's ratios to its mean speed; of twins, the mean of the two."""

    ti: Floats
    gust_factor: Floats


def gustiness(campaign: Campaign, level: Level) -> Gustiness:
    if not level.cups:
        return Gustiness(campaign.blank(), campaign.blank())
    return Gustiness(
        mean_of_valid(_intensity(campaign, cup) for cup in level.cups),
        mean_of_valid(share(campaign.companion(cup, "speed_max"), cup.valid) for cup in level.cups),
    )


def _intensity(campaign: Campaign, cup: Sensor) -> Floats:
    from_deviation = share(campaign.companion(cup, "speed_std"), cup.valid)
    return np.where(np.isnan(from_deviation), campaign.companion(cup, "ti"), from_deviation)


def in_working_wind(level: Level, ratio: Floats) -> Floats:
    return np.where(level.speed > WORKING_WIND, ratio, np.nan)


def turbulence(mast: Mast, level: Level, ratios: Gustiness) -> Iterator[Columns]:
    bins = speed_bin(level.speed)
    if np.isnan(ratios.ti).all() and np.isnan(ratios.gust_factor).all():
        return
    width = int(bins.max()) + 1
    for split in (mast.whole(), mast.by_sector(level)):
        group = np.where(
            (bins > 0) & (split.index >= 0), split.index.astype(int) * width + bins, -1
        )
        centres = np.tile(np.arange(width, dtype=float), split.size)
        size = centres.size
        counts = group_counts(ratios.ti, group, size)
        gusts = group_means(ratios.gust_factor, group, size)
        typical = representative_intensity(ratios.ti * level.speed, group, centres)
        judged = zip(np.where(counts >= MIN_RECORDS, typical, np.nan), centres, strict=True)
        columns = {
            "height": level.height,
            "sector": np.repeat(split.labels, width),
            "speed": centres,
            "n": np.where(counts > 0, counts, group_counts(ratios.gust_factor, group, size)),
            "ti": group_means(ratios.ti, group, size),
            "ti_std": group_deviations(ratios.ti, group, size),
            "representative_ti": typical,
            "iec_category": [least_category(ti, speed, IEC_EDITION) for ti, speed in judged],
            "iec_edition": IEC_EDITION,
            "gust_factor": gusts,
        }
        yield rows_where(columns, (counts > 0) | ~np.isnan(gusts))
