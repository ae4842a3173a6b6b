"""A mast's Weibull fits sector by sector, and the turning of its wind through the day."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....analysis.groups import group_means
from ....analysis.mast.weibull import Weibull
from ....analysis.sectors import speed_and_direction
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, error_bars
from ..results import Result, groups, where
from ..style import INK, PALE, WEIBULL_LINES
from ..wording import number
from .climate import DENSITY, SPEED, split_title
from .levels import by_height, in_sectors

_HOURS = np.arange(24)
_LEAST_STEADINESS = 0.1  # the length of the mean unit vector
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


def daily_exhibit(result: Result) -> Exhibit:
    title = "Speed and direction by hour"
    if not result.size or "wind_direction" not in result.data:
        return exhibit(title, "", [])
    offset = int(result.data["utc_offset"]) if "utc_offset" in result.data else 0
    hour = (result.time.astype("M8[s]").astype(np.int64) + offset) // 3600 % 24
    x = axis(split_title(result, "hour"), dtick=3)
    levels = dict(result.by_level("wind_direction"))
    views: dict[Choice, list[Plot]] = {}
    for label, means in by_height(result, result.table("cycles", split="hour")):
        height = means["height"].iloc[0]
        bearings = np.radians(levels.get(height, [np.nan]))
        if not np.isfinite(bearings).any():
            continue
        east, north = (group_means(-part(bearings), hour, 24) for part in (np.sin, np.cos))
        steadiness, mean = speed_and_direction(east, north)
        speeds = means.set_index(means["group"].astype(int))["mean_speed"].reindex(_HOURS)
        speed = Plot("", x, axis("Mean speed (m/s)"), 240)
        speed.line("", _HOURS, speeds, {"color": INK, "width": 1.2}, mode="lines+markers")
        direction = Plot("", x, axis("Mean direction (°)"), 240)
        direction.points("", _HOURS, mean, {})
        if np.nanmin(steadiness) < _LEAST_STEADINESS:
            direction.note = "At some hours no direction prevails, and their mean says little."
        views[(label,)] = [speed, direction]
    caption = "The mean direction is that of the records' unit vectors, whatever their speeds."
    return exhibit(title, caption, views, ("Height",))
