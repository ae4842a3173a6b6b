"""Frequency tables: written as WAsP .tab files, and analysed where one is all there is."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import mean_of, share
from ...analysis.mast.climate import (
    power_density,
    sector_shares_by_speed,
    speed_sector_counts,
    standard_density,
)
from ...analysis.mast.weibull import fit_mmlm
from ...ingest.records import FrequencyTable
from ..errors import MastflowError
from ..settings.common import Site
from ..tables import Columns
from .campaign import heights_text
from .climate import frequencies, table_of_counts
from .levels import Level
from .mast import Mast, name_with_height
from .weibull import fit_columns, histogram


def complete_table(
    level: Level, sectors: int, weights: Floats | None = None, pattern: Floats | None = None
) -> FrequencyTable | None:
    """All of a level's speeds by bin and sector, so that the table keeps their mean.

    Calms are shared among the sectors in proportion. Other records with no direction are shared
    as those of the same speed are, in this level or else in the counts `pattern`. Returns None
    where neither has any direction.
    """
    blowing = np.where(level.calm, np.nan, level.speed)
    counts = speed_sector_counts(blowing, level.sector, sectors, weights)
    directed, undirected = counts[:, :-1], counts[:, -1:]
    if directed.any() or pattern is None:
        pattern = directed
    if not pattern.any() or not counts.any():
        return None
    whole = directed + undirected * sector_shares_by_speed(pattern, len(counts))
    calm_bins = np.minimum(level.speed[level.calm].astype(np.intp), len(whole) - 1)
    calms = np.bincount(calm_bins, None if weights is None else weights[level.calm], len(whole))
    return table_of_counts(level.height, whole + np.outer(calms, whole.sum(axis=0) / whole.sum()))


def tab_files(
    name: str, table: FrequencyTable | None, title: str, level: Level, site: Site
) -> dict[str, str]:
    """The WAsP file NAME_80m.tab by its name; none with no table, or where the height is unknown.

    `title` says whose wind it is. What was done about missing directions is added to it.
    """
    if table is None or math.isnan(level.height):
        return {}
    title = f"{title} at {level.height:g} m ({level.source})"
    missing = undirected_share(level)
    if missing:
        title += f"; {100 * missing:.3g} % had no direction, and took the sectors of their speed"
    return {f"{name_with_height(name, level.height)}.tab": _tab_text(table, title, site)}


def undirected_share(level: Level) -> float:
    """The share of a level's speeds that are not calm and yet have no direction."""
    undirected = int(np.count_nonzero(level.blowing & (level.sector < 0)))
    return float(share(undirected, int(np.count_nonzero(~np.isnan(level.speed)))))


def describe_missing_directions(mast: Mast) -> None:
    """Say what the WAsP files do with such records, at the height that has the most of them."""
    levels = [level for level in mast.levels if (level.sector >= 0).any()]
    level = max(levels, key=undirected_share, default=None)
    if level is None or not undirected_share(level):
        return
    directed = mean_of(level.speed[(level.sector >= 0) | level.calm])
    whole = mean_of(level.speed)
    say = mast.warn if abs(directed / whole - 1) > 0.01 else mast.note
    height = heights_text([level.height])
    say(
        f"{100 * undirected_share(level):.3g} % of the speeds at {height} have no "
        f"direction. The roses leave them out, and so have a mean of {directed:.2f} m/s. The WAsP "
        f"files share them among the sectors as winds of their speed are, and keep {whole:.2f} m/s."
    )


def _tab_text(table: FrequencyTable, title: str, site: Site) -> str:
    """The lines are: title; place and height; sectors, speed factor and turn; each sector's per
    cent; then for each bin its upper edge and its per mille of each sector."""
    sectors = table.shares.sum(axis=0)
    per_mille = np.nan_to_num(1000 * share(table.shares, sectors))
    longitude = ((site.longitude or 0) + 180) % 360 - 180
    lines = [
        " ".join(title.split()),
        f"{site.latitude or 0:.5f} {longitude:.5f} {table.height:g}",
        f"{sectors.size} 1.00 0.00",
        " " * 6 + "".join(f"{100 * one:9.3f}" for one in sectors),
    ]
    for edge, row in zip(table.speed_edges[1:], per_mille, strict=True):
        lines.append(f"{edge:6.1f}" + "".join(f"{one:9.3f}" for one in row))
    return "\n".join(lines) + "\n"


def frequency_rows(
    tables: Mapping[str, FrequencyTable], elevation: float | None
) -> dict[str, list[Columns]]:
    """The rows that frequency tables, keyed by file name, give to each table of results."""
    height, count = Counter(table.height for table in tables.values()).most_common(1)[0]
    if count > 1:
        names = ", ".join(name for name, table in tables.items() if table.height == height)
        raise MastflowError(
            f"{names} are all frequency tables for {height:g} m. Give each a [[mast]] of its own."
        )
    rising = sorted(tables.values(), key=lambda table: table.height)
    density = standard_density(elevation or 0.0)
    return {
        "weibull": [row for table in rising for row in _weibull(table)],
        "histogram": [_histogram(table) for table in rising],
        "climate": [_climate(table, density) for table in rising],
        "roses": [table_rose(table) for table in rising],
        "frequencies": [frequencies(table) for table in rising],
    }


def _labels(table: FrequencyTable) -> list[str]:
    return [f"{centre:g}" for centre in table.sector_centres]


def _centres(table: FrequencyTable) -> Floats:
    return (table.speed_edges[:-1] + table.speed_edges[1:]) / 2


def _weibull(table: FrequencyTable) -> Iterator[Columns]:
    edges, columns = table.speed_edges, [table.shares.sum(axis=1), *table.shares.T]
    for sector, shares in zip(["all", *_labels(table)], columns, strict=True):
        yield {
            "height": table.height,
            "sector": sector,
            "stability_class": "all",
            "source": "measured",
            **fit_columns("mmlm", fit_mmlm(edges, shares), edges, shares),
        }


def _histogram(table: FrequencyTable) -> Columns:
    edges, shares = table.speed_edges, table.shares.sum(axis=1)
    return histogram(table.height, edges, shares, {"mmlm": fit_mmlm(edges, shares)})


def _climate(table: FrequencyTable, density: float) -> Columns:
    shares, speeds = share(table.shares.sum(axis=1), table.shares.sum()), _centres(table)
    return {
        "height": table.height,
        "mean_speed": shares @ speeds,
        "air_density": density,
        "power_density": shares @ power_density(speeds, density),
    }


def table_rose(table: FrequencyTable) -> Columns:
    """The wind and energy rose of a frequency table, from the centres of its bins."""
    sectors, energy = table.shares.sum(axis=0), _centres(table) ** 3 @ table.shares
    return {
        "height": table.height,
        "sector": _labels(table),
        "frequency": share(sectors, sectors.sum()),
        "mean_speed": share(_centres(table) @ table.shares, sectors),
        "energy_share": share(energy, energy.sum()),
    }
