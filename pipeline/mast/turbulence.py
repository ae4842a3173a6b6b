"""Turbulence intensity and gust factors by speed and sector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats
from ...analysis.groups import group_counts, group_deviations, group_means, share
from ...analysis.mast.turbulence import (
    judged_speeds,
    least_category,
    representative_intensity,
    speed_bin,
)
from ...analysis.standards import iec
from ..tables import Columns, rows_where
from .campaign import Campaign, Sensor
from .levels import Level, mean_of_valid
from .mast import Mast

IEC_EDITION = 4
MIN_RECORDS = 10  # for a bin's category
DECIDING_RECORDS = 50  # for a bin to bear on the site's; fewer may all be of one storm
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


def site_category(bins: pd.DataFrame, mean_speed: float) -> tuple[str, str]:
    """The least category that holds a height's turbulence, or none, and the grounds in words.

    `bins` are its rows of turbulence.csv for all sectors. The category is empty where no bin
    between Vave and 2 Vave has records enough.
    """
    order = [*reversed(iec.CATEGORIES[IEC_EDITION]), "none"]
    bins = bins[bins["n"] >= MIN_RECORDS].dropna(subset="representative_ti")
    place = bins["iec_category"].map(lambda name: order.index(name if name in order else "none"))
    low, high = judged_speeds(mean_speed)
    deciding = bins["speed"].between(low, high) & (bins["n"] >= DECIDING_RECORDS)
    if not deciding.any():
        return "", f"no bin from {low:.3g} to {high:.3g} m/s has {DECIDING_RECORDS} records"
    worst, speeds = place[deciding].max(), bins["speed"][deciding]
    grounds = f"judged from {speeds.min():g} to {speeds.max():g} m/s"
    if worst:
        grounds += f", and set by {_named_bins(bins[deciding & (place == worst)])}"
    higher = bins[(place > worst) & (bins["speed"] >= low)]
    if len(higher):
        grounds += f"; higher, but too thin or above 2 Vave: {_named_bins(higher)}"
    return order[worst], grounds


def _named_bins(bins: pd.DataFrame) -> str:
    if len(bins) > 3:
        return f"{len(bins)} bins from {bins['speed'].min():g} to {bins['speed'].max():g} m/s"
    return ", ".join(f"{row.speed:g} m/s ({row.n:.0f} records)" for row in bins.itertuples())
