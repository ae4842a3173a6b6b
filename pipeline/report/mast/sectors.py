"""A mast's Weibull fits sector by sector."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....analysis.mast.weibull import Weibull
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, error_bars
from ..results import Result, groups, where
from ..style import PALE, WEIBULL_LINES
from ..wording import number
from .climate import DENSITY, SPEED
from .levels import by_height, in_sectors

_PARAMETERS = {"k": "Weibull shape k", "c": "Weibull scale c (m/s)"}


def sector_exhibits(result: Result) -> Iterator[Exhibit]:
    fits = in_sectors(result.table("weibull", stability_class="all")).dropna(subset="k")
    parameters: dict[Choice, list[Plot]] = {}
    distributions: dict[Choice, list[Plot]] = {}
    for label, level in by_height(result, fits):
        parameters[(label,)] = [_parameter(level, name) for name in _PARAMETERS]
        height = level["height"].iloc[0]
        edges = _edges(result.table("histogram", height=height)["speed"])
        shares = result.table("frequencies", height=height)
        for sector, rows in groups(level, "sector"):
            plot = _distribution(edges, where(shares, sector=sector), rows)
            distributions[label, f"{sector}°"] = [plot]
    caption = "Bars are 95 % intervals."
    yield exhibit("Weibull parameters by sector", caption, parameters, ("Height",))
    caption = "Each sector's speeds, less the calms, with its own Weibull fits."
    yield exhibit("Distribution by sector", caption, distributions, ("Height", "Sector"))


def _parameter(fits: pd.DataFrame, name: str) -> Plot:
    plot = Plot("", axis("Sector (°)", dtick=90), axis(_PARAMETERS[name]), 260)
    for method, rows in groups(fits, "method"):
        bars = error_bars(rows[f"{name}_high"] - rows[name], rows[name] - rows[f"{name}_low"])
        look = {"mode": "lines+markers", "marker": {"size": 5}, "error_y": bars}
        plot.line(method.upper(), rows["bearing"], rows[name], WEIBULL_LINES[method], **look)
    return plot


def _edges(centres: pd.Series) -> list[float]:
    """Of speed bins that begin at zero. Those of a frequency table may differ in width."""
    edges = [0.0]
    for centre in centres:
        edges.append(2 * centre - edges[-1])
    return edges


def _distribution(edges: list[float], shares: pd.DataFrame, fits: pd.DataFrame) -> Plot:
    widths = np.diff(edges)
    centres = edges[:-1] + widths / 2
    counts, _ = np.histogram(shares["speed"], edges, weights=shares["frequency"])
    plot = Plot("", axis(SPEED, rangemode="tozero"), axis(DENSITY), layout={"bargap": 0.06})
    plot.bars("Measured", centres, counts / counts.sum() / widths, PALE)
    for method, k, c in zip(fits["method"], fits["k"], fits["c"], strict=True):
        density = np.diff(Weibull(k, c).cdf(edges)) / widths
        plot.line(method.upper(), centres, density, WEIBULL_LINES[method] | {"shape": "spline"})
        plot.title = plot.title or f"k = {number(k)}, c = {number(c)}\u00a0m/s ({method.upper()})"
    return plot
