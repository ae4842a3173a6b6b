"""Frequency tables: written as WAsP .tab files, and analysed where one is all there is."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import share
from ...analysis.mast.climate import power_density, standard_density
from ...analysis.mast.weibull import fit_mmlm
from ...ingest.records import FrequencyTable
from ..errors import MastflowError
from ..settings.common import Site
from ..tables import Columns
from .climate import frequencies
from .weibull import fit_columns, histogram


def tab_text(table: FrequencyTable, calm_fraction: float, title: str, site: Site) -> str:
    """A frequency table as the text of a WAsP .tab file.

    Its lines are: title; place and height; sectors, speed factor and turn; each sector's per cent;
    then for each bin its upper edge and its per mille of each sector. The format has no place for
    calms, and dropping them would raise the mean, so they join the first bin of every sector in
    proportion.
    """
    sectors = table.shares.sum(axis=0)
    shares = table.shares * (1 - calm_fraction)
    shares[0] += calm_fraction * sectors
    per_mille = np.nan_to_num(1000 * share(shares, sectors))
    longitude = ((site.longitude or 0) + 180) % 360 - 180
    lines = [
        " ".join(title.split()),
        f"{site.latitude or 0:.5f} {longitude:.5f} {table.height:g}",
        f"{sectors.size} 1.00 0.00",
        " " * 6 + "".join(f"{100 * one:9.3f}" for one in sectors),
        *(
            f"{edge:6.1f}" + "".join(f"{one:9.3f}" for one in row)
            for edge, row in zip(table.speed_edges[1:], per_mille, strict=True)
        ),
    ]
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
        "roses": [_rose(table) for table in rising],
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


def _rose(table: FrequencyTable) -> Columns:
    sectors, energy = table.shares.sum(axis=0), _centres(table) ** 3 @ table.shares
    return {
        "height": table.height,
        "sector": _labels(table),
        "frequency": share(sectors, sectors.sum()),
        "mean_speed": share(_centres(table) @ table.shares, sectors),
        "energy_share": share(energy, energy.sum()),
    }
