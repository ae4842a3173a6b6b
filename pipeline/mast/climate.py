"""The wind climate of each height: means, roses and cycles."""

from collections.abc import Iterator

import numpy as np

from ...analysis.arrays import Floats, Integers
from ...analysis.groups import group_counts, group_means, mean_of, share
from ...analysis.mast.climate import DAYS_IN_MONTH, mean_of_monthly_means, power_density
from ...analysis.sectors import sector_centres
from ...analysis.stability_classes import STABILITY_CLASSES
from ...ingest.records import FrequencyTable
from ..tables import Columns, rows_where
from .levels import Level
from .mast import Mast
from .turbulence import Gustiness, in_working_wind

MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
EVEN_SEASONS = 0.7  # the least that a month may have of the fullest month's coverage


def climate(mast: Mast, level: Level, density: Floats, ratios: Gustiness) -> Columns:
    speed, month = level.speed, mast.by_month().index
    held = speed[~np.isnan(speed)]
    return {
        "height": level.height,
        "n": held.size,
        "coverage": held.size / mast.campaign.expected,
        "mean_speed": mean_of(held),
        "mean_of_monthly_means": mean_of_monthly_means(speed, month),
        "months": np.count_nonzero(group_counts(speed, month, 12)),
        "max_speed": held.max() if held.size else np.nan,
        "calm_fraction": share(np.sum(held == 0), held.size),
        "air_density": mean_of(density),
        "power_density": mean_of(power_density(speed, density)),
        "ti": mean_of(in_working_wind(level, ratios.ti)),
        "gust_factor": mean_of(in_working_wind(level, ratios.gust_factor)),
    }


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
            "The mean of monthly means allows for that; plain means and Weibull fits do not."
        )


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
    series = {
        "mean_speed": level.speed,
        "power_density": power_density(level.speed, density),
        "ti": in_working_wind(level, ratios.ti),
    }
    for split in (mast.by_hour(), mast.by_month()):
        counts = group_counts(level.speed, split.index, split.size)
        means = {key: group_means(one, split.index, split.size) for key, one in series.items()}
        columns = {"height": level.height, "split": split.name, "group": split.labels, "n": counts}
        yield rows_where({**columns, **means}, counts > 0)


def frequency_table(mast: Mast, level: Level) -> FrequencyTable | None:
    """Shares of the records that have a sector; None where there are none."""
    held, sectors = level.sector >= 0, mast.processing.sectors
    if not held.any():
        return None
    bins = level.speed[held].astype(np.intp)
    rows = int(bins.max()) + 1
    counts = np.bincount(bins * sectors + level.sector[held], minlength=rows * sectors)
    shares = counts.reshape(rows, sectors) / counts.sum()
    centres = sector_centres(sectors).astype(float)
    return FrequencyTable(level.height, np.arange(rows + 1.0), centres, shares)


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
