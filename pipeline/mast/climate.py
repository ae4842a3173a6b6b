"""The wind climate of each height: means, roses and cycles."""

from collections.abc import Iterator

import numpy as np

from ...analysis.arrays import Floats, Integers
from ...analysis.groups import group_counts, group_means, mean_of, share
from ...analysis.mast.climate import (
    mean_of_monthly_means,
    power_density,
    speed_sector_counts,
)
from ...analysis.mast.long_term import mean_directions
from ...analysis.mast.screening import CALM_FLOOR
from ...analysis.sectors import sector_centres
from ...analysis.stability_classes import STABILITY_CLASSES
from ...ingest.records import FrequencyTable
from ..tables import Columns, rows_where
from .levels import Level
from .mast import Mast
from .screen import direction_at
from .turbulence import Gustiness, in_working_wind


def climate(mast: Mast, level: Level, density: Floats, ratios: Gustiness) -> Columns:
    speed, month = level.speed, mast.by_month().index
    held = speed[~np.isnan(speed)]
    return {
        "height": level.height,
        "n": held.size,
        "coverage": held.size / mast.campaign.expected,
        "mean_speed": mean_of(held),
        "mean_of_monthly_means": mean_of_monthly_means(speed, month, mast.campaign.record_days),
        "months": np.count_nonzero(group_counts(speed, month, 12)),
        "max_speed": held.max() if held.size else np.nan,
        "calm_fraction": share(level.calm.sum(), held.size),
        "air_density": mean_of(density),
        "power_density": mean_of(power_density(speed, density)),
        "ti": mean_of(in_working_wind(level, ratios.ti)),
        "gust_factor": mean_of(in_working_wind(level, ratios.gust_factor)),
    }


def note_calm_floor(mast: Mast) -> None:
    """A cup at rest logs its calibration offset, and many such speeds distort a Weibull fit."""
    for level in reversed(mast.levels):
        speeds = level.speed[level.blowing]
        values, counts = np.unique(speeds[speeds < CALM_FLOOR], return_counts=True)
        if values.size > 3 and counts[0] > max(0.01 * speeds.size, 5 * counts[1:].max(), 30):
            mast.note(
                f"{counts[0] / speeds.size:.1%} of the speeds of {level.cups[0].column!r} are "
                f"{values[0]:g} m/s, which looks like a cup at rest. They are in the Weibull fits, "
                "unless `calm_threshold` counts them as calms."
            )
            return


def rose(mast: Mast, level: Level, density: Floats, ratios: Gustiness) -> Iterator[Columns]:
    split = mast.by_sector(level)
    counts = group_counts(level.speed, split.index, split.size)
    if counts.any():
        power = group_means(power_density(level.speed, density), split.index, split.size)
        energy = np.nan_to_num(power) * counts
        yield {
            "height": level.height,
            "sector": split.labels,
            "n": counts,
            "frequency": counts / counts.sum(),
            "mean_speed": group_means(level.speed, split.index, split.size),
            "energy_share": share(energy, energy.sum()),
            "ti": group_means(in_working_wind(level, ratios.ti), split.index, split.size),
        }


def cycles(mast: Mast, level: Level, density: Floats, ratios: Gustiness) -> Iterator[Columns]:
    direction = direction_at(mast.campaign, level.height)
    series = {
        "mean_speed": level.speed,
        "power_density": power_density(level.speed, density),
        "ti": in_working_wind(level, ratios.ti),
    }
    for split in (mast.by_hour(), mast.by_month()):
        counts = group_counts(level.speed, split.index, split.size)
        means = {key: group_means(one, split.index, split.size) for key, one in series.items()}
        means["wind_direction"] = mean_directions(direction, level.speed, split.index, split.size)
        columns = {"height": level.height, "split": split.name, "group": split.labels, "n": counts}
        yield rows_where({**columns, **means}, counts > 0)


def directions_by_hour(mast: Mast, level: Level) -> Columns:
    """The wind rose of each hour of the day, which shows sea breezes and slope winds."""
    hours, sectors = mast.by_hour(), mast.by_sector(level)
    cell = np.where(sectors.index < 0, -1, hours.index.astype(int) * sectors.size + sectors.index)
    counts = group_counts(level.speed, cell, hours.size * sectors.size)
    of_hour = np.repeat(counts.reshape(hours.size, -1).sum(axis=1), sectors.size)
    columns = {
        "height": level.height,
        "hour": np.repeat(np.arange(hours.size), sectors.size),
        "sector": np.tile(sectors.labels, hours.size),
        "n": counts,
        "frequency": share(counts, of_hour),
        "mean_speed": group_means(level.speed, cell, counts.size),
    }
    return rows_where(columns, of_hour > 0)


def frequency_table(mast: Mast, level: Level) -> FrequencyTable | None:
    """Shares of the records that have a sector; None where there are none."""
    held, sectors = level.sector >= 0, mast.processing.sectors
    if not held.any():
        return None
    counts = speed_sector_counts(level.speed[held], level.sector[held], sectors)
    return table_of_counts(level.height, counts[:, :-1])


def table_of_counts(height: float, counts: Floats) -> FrequencyTable:
    """From the numbers of records by 1 m/s bin (rows) and sector (columns)."""
    rows, sectors = counts.shape
    centres = sector_centres(sectors).astype(float)
    return FrequencyTable(height, np.arange(rows + 1.0), centres, counts / counts.sum())


def frequencies(table: FrequencyTable) -> Columns:
    sector, row = np.nonzero(table.shares.T)
    return {
        "height": table.height,
        "sector": [f"{centre:g}" for centre in table.sector_centres[sector]],
        "speed": (table.speed_edges[row] + table.speed_edges[row + 1]) / 2,
        "frequency": table.shares[row, sector],
    }


def class_frequencies(mast: Mast, classes: Integers) -> Iterator[Columns]:
    sectors = [mast.by_sector(level) for level in mast.levels[-1:]]
    for split in (mast.whole(), *sectors, mast.by_hour(), mast.by_month()):
        for index, label in enumerate(split.labels):
            members = classes[(split.index == index) & (classes >= 0)]
            if members.size:
                counts = np.bincount(members, minlength=len(STABILITY_CLASSES))
                yield {
                    "split": split.name,
                    "group": label,
                    "stability_class": STABILITY_CLASSES,
                    "n": counts,
                    "frequency": counts / members.size,
                }
