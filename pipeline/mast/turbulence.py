"""Turbulence intensity and gust factors by speed and sector."""

from collections.abc import Iterator

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import group_counts, group_deviations, group_means
from ...analysis.mast_turbulence import least_category, representative_intensity, speed_bin
from .levels import Level
from .mast import Mast
from .tables import Block, rows_where

IEC_EDITION = 4
MIN_RECORDS = 10  # for a category
WORKING_WIND = 4.0  # m/s; below it, ratios to the mean speed grow without bound


def in_working_wind(level: Level, ratio: Floats) -> Floats:
    return np.where(level.speed > WORKING_WIND, ratio, np.nan).astype(float)


def turbulence(mast: Mast, level: Level) -> Iterator[Block]:
    bins = speed_bin(level.speed)
    if np.isnan(level.ti).all() and np.isnan(level.gust_factor).all():
        return
    width = int(bins.max()) + 1
    for split in (mast.whole(), mast.by_sector(level)):
        group = np.where(
            (bins > 0) & (split.index >= 0), split.index.astype(int) * width + bins, -1
        )
        centres = np.tile(np.arange(width, dtype=float), split.size)
        size = centres.size
        counts = group_counts(level.ti, group, size)
        gusts = group_means(level.gust_factor, group, size)
        typical = representative_intensity(level.ti * level.speed, group, centres)
        judged = zip(np.where(counts >= MIN_RECORDS, typical, np.nan), centres, strict=True)
        block = {
            "height": level.height,
            "sector": np.repeat(split.labels, width),
            "speed": centres,
            "n": np.where(counts > 0, counts, group_counts(level.gust_factor, group, size)),
            "ti": group_means(level.ti, group, size),
            "ti_std": group_deviations(level.ti, group, size),
            "representative_ti": typical,
            "iec_category": [least_category(ti, speed, IEC_EDITION) for ti, speed in judged],
            "iec_edition": IEC_EDITION,
            "gust_factor": gusts,
        }
        yield rows_where(block, (counts > 0) | ~np.isnan(gusts))
