"""A mast's wind climate: distributions, roses, cycles and turbulence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....analysis.standards import iec
from ...variables.mast import TABLES
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, names_axis, values
from ..results import Result, groups, where
from ..sheet import Sheet, sheet
from ..style import ACCENT, GREY, INK, PALE, SEQUENTIAL, WEIBULL_LINES, height_line
from ..wording import MONTHS, number, titled
from .levels import by_height, clock_name, in_sectors, labelled, overall_weibull

SPEED = titled("Wind speed", TABLES["histogram"].columns["speed"])
DENSITY = titled("Probability density", TABLES["histogram"].columns["density"])
_SPEED_BANDS = (0, 3, 6, 9, 12, 15, 20, np.inf)  # m/s
_CLIMATE = {
    "level": "Height",
    "n": "Records",
    "coverage": "Coverage %",
    "mean_speed": "Mean speed",
    "mean_of_monthly_means": "Mean of monthly means",
    "max_speed": "Highest record",
    "air_density": "Air density",
    "power_density": "Power density",
    "ti": "Intensity %",
    "gust_factor": "Gust factor",
}
_WEIBULL = {
    "method": "Method",
    "n": "Speeds",
    "calm_fraction": "Calms %",
    "k": "k",
    "k_low": "95 % from",
    "k_high": "to",
    "c": "c",
    "c_low": "95 % from",
    "c_high": "to",
    "ks_distance": "KS distance",
    "reason": "No fit",
}
_BALANCED = {"level": "Height", "mean_speed": "Mean speed", "k": "k", "c": "c"}
_TURBULENCE = {
    "speed": "Speed",
    "n": "Records",
    "ti": "Mean %",
    "representative_ti": "Representative %",
    "iec_category": "IEC category",
    "gust_factor": "Gust factor",
}


def distribution_exhibits(result: Result) -> Iterator[Exhibit]:
    climate = sheet(labelled(result, result.table("climate")), TABLES["climate"], _CLIMATE)
    yield exhibit("The wind at each height", "", climate)
    yield exhibit(
        "Distribution of wind speed",
        "With the Weibull fits by maximum likelihood: MLM on the speeds, MMLM on their bins. "
        "Calms are counted apart.",
        {
            (label,): [_histogram(result, rows)]
            for label, rows in by_height(result, result.table("histogram"))
        },
        ("Height",),
    )
    fits = labelled(result, result.table("weibull"))
    fits = fits.assign(method=fits["method"].map(str.upper))
    overall = where(fits, sector="all", stability_class="all")
    yield exhibit(
        "Weibull fits",
        "The KS distance is the largest gap between the measured and fitted cumulative "
        "distributions.",
        sheet(overall, TABLES["weibull"], {"level": "Height"} | _WEIBULL),
    )
    views: dict[Choice, Sheet] = {}
    for label, rows in by_height(result, fits):
        for column, heading in (("sector", "Sector"), ("stability_class", "Stability")):
            split = rows[rows[column] != "all"]
            views[label, heading.lower()] = sheet(
                split, TABLES["weibull"], {column: heading} | _WEIBULL
            )
    yield exhibit("Weibull fits by sector and stability", "", views, ("Height", "By"), folded=True)
    balanced = labelled(result, result.table("balanced", sector="all").dropna(subset="mean_speed"))
    yield exhibit(
        "With the seasons balanced",
        "Each calendar month counts by its length, however often it was measured.",
        sheet(balanced, TABLES["balanced"], _BALANCED),
    )


def _histogram(result: Result, rows: pd.DataFrame) -> Plot:
    plot = Plot("", axis(SPEED, rangemode="tozero"), axis(DENSITY), layout={"bargap": 0.06})
    plot.bars("Measured", rows["speed"], rows["density"], PALE)
    fits = where(overall_weibull(result), height=rows["height"].iloc[0])
    for fit in fits.dropna(subset="k").itertuples():
        label = f"{fit.method.upper()}: k = {number(fit.k)}, c = {number(fit.c)} m/s"
        line = WEIBULL_LINES[fit.method] | {"shape": "spline"}
        plot.line(label, rows["speed"], rows[fit.method], line)
    return plot


def rose_views(result: Result, by_sector: str, by_speed: str) -> dict[Choice, list[Plot]]:
    """Each height's wind and energy rose, from the two tables that are named."""
    roses = in_sectors(result.table(by_sector))
    frequencies = in_sectors(result.table(by_speed))
    views: dict[Choice, list[Plot]] = {}
    for label, rows in by_height(result, roses):
        wind = _rose("Wind rose: share of the time")
        energy = _rose("Energy rose: share of the energy")
        bins = where(frequencies, height=rows["height"].iloc[0])
        for low, high, colour in zip(_SPEED_BANDS, _SPEED_BANDS[1:], SEQUENTIAL, strict=False):
            band = bins[bins["speed"].between(low, high, inclusive="left")]
            if len(band):
                shares = band.groupby("bearing")["frequency"].sum().reindex(rows["bearing"])
                name = f"{low} to {high} m/s" if high < np.inf else f"over {low} m/s"
                _petals(wind, name, rows["bearing"], shares.fillna(0), colour)
        _petals(energy, "", rows["bearing"], rows["energy_share"], ACCENT)
        views[(label,)] = [wind, energy]
    return views


def rose_exhibits(result: Result) -> Iterator[Exhibit]:
    roses, views = in_sectors(result.table("roses")), rose_views(result, "roses", "frequencies")
    caption = "A petal points to where the wind comes from. Calms are in no sector."
    yield exhibit("Wind and energy roses", caption, views, ("Height",))
    headings = {"sector": "Sector (°)", "n": "Records", "frequency": "Time %"}
    headings |= {"energy_share": "Energy %", "mean_speed": "Mean speed", "ti": "Intensity %"}
    sheets = {(z,): sheet(rows, TABLES["roses"], headings) for z, rows in by_height(result, roses)}
    yield exhibit("The wind by sector", "", sheets, ("Height",), folded=True)


def _rose(title: str) -> Plot:
    compass = {
        "tickvals": list(range(0, 360, 45)),
        "ticktext": ["N", "NE", "E", "SE", "S", "SW", "W", "NW"],
    }
    grid = {"gridcolor": "#dfe4e9", "linecolor": PALE}
    polar = {
        "angularaxis": {"direction": "clockwise", "rotation": 90, **compass, **grid},
        "radialaxis": {"ticksuffix": " %", "angle": 67.5, "tickangle": 67.5, "nticks": 5, **grid}
        | {"showline": False, "ticks": "", "tickfont": {"size": 10}},
        "bargap": 0.08,
    }
    margin = {"l": 30, "r": 30, "t": 52, "b": 28}
    return Plot(title, height=340, layout={"polar": polar, "margin": margin})


def _petals(plot: Plot, name: str, bearing: pd.Series, share: pd.Series, colour: str) -> None:
    plot.add("barpolar", name, {"theta": bearing, "r": 100 * share}, marker={"color": colour})


def group_names(split: str, rows: pd.DataFrame) -> list[str]:
    """The groups of a split as an axis shows them."""
    names = rows["group"].tolist()
    return [MONTHS[int(x) - 1] if split == "month" else x.replace("_", " ") for x in names]


def split_title(result: Result, split: str) -> str:
    titles = {"hour": f"Hour of the day ({clock_name(result)})", "sector": "Sector (°)"}
    return titles.get(split, split.replace("_", " ").capitalize())


def cycle_exhibit(result: Result) -> Exhibit:
    cycles = labelled(result, result.table("cycles"))
    levels = list(dict.fromkeys(cycles["level"]))[::-1]
    views: dict[Choice, list[Plot]] = {}
    quantities = {"mean_speed": "Mean speed", "power_density": "Power density"}
    for column, title in (quantities | {"ti": "Turbulence intensity"}).items():
        views[(title.lower(),)] = plots = []
        for split, table in groups(cycles, "split"):
            steps = pd.DataFrame({"group": sorted(table["group"].unique(), key=int)})
            if len(steps) < 2:
                continue
            y = axis(titled(title, TABLES["cycles"].columns[column]))
            plot = Plot("", names_axis(split_title(result, split), tickangle=0), y)
            plots.append(plot)
            plot.x["dtick"] = 3 if split == "hour" else 1
            for level, rows in groups(table.dropna(subset=column), "level"):
                means = rows.set_index("group")[column].reindex(steps["group"])
                line = height_line(levels.index(level), len(levels))
                look = {"mode": "lines+markers", "marker": {"size": 4}}
                plot.line(level, group_names(split, steps), means, line, **look)
    caption = "Means over the valid records of each hour and calendar month."
    return exhibit("Daily and yearly cycles", caption, views, ("Quantity",))


def turbulence_exhibits(result: Result) -> Iterator[Exhibit]:
    table = result.table("turbulence")
    plots: dict[Choice, list[Plot]] = {}
    sheets: dict[Choice, Sheet] = {}
    for label, level in by_height(result, table):
        for sector, rows in groups(level, "sector"):
            plots[label, sector if sector == "all" else f"{sector}°"] = [_intensity(rows)]
        sheets[(label,)] = sheet(where(level, sector="all"), TABLES["turbulence"], _TURBULENCE)
    edition = f", edition {table['iec_edition'].iloc[0]:.0f}" if len(table) else ""
    yield exhibit(
        f"Turbulence intensity against the categories of IEC 61400-1{edition}",
        "The representative value is the mean of σ plus 1.28 of its standard deviations, over "
        "the speed. Open marks are bins with too few records to be given a category.",
        plots,
        ("Height", "Sector"),
        absent="There is nothing to draw: no speed has a standard deviation beside it."
        if len(table) and table["ti"].isna().all()
        else "",
    )
    yield exhibit("Turbulence by wind speed", "", sheets, ("Height",), folded=True)


def _intensity(rows: pd.DataFrame) -> Plot:
    rows = rows[rows["speed"] >= 2]  # below this the ratio runs away, and no category applies
    plot = Plot("", axis(SPEED), axis("Turbulence intensity (%)", rangemode="tozero"), 320)
    if rows.empty:
        return plot
    edition = int(rows["iec_edition"].iloc[0])
    speeds = np.geomspace(3, max(rows["speed"].max(), 15) + 1, 24)
    dashes = ("solid", "9px,3px", "4px,3px", "1px,3px")
    for category, dash in zip(iec.CATEGORIES[edition], dashes, strict=False):
        limit = 100 * iec.normal_turbulence(speeds, category, edition) / speeds
        line = {"color": GREY, "width": 1.2, "dash": dash}
        plot.line(f"IEC {category}", speeds, limit, line, guide=True)
    symbols = values(np.where(rows["iec_category"] == "", "circle-open", "circle"))
    for name, column, colour in (
        ("Mean", "ti", ACCENT),
        ("Representative", "representative_ti", INK),
    ):
        mark = {"color": colour, "symbol": symbols, "size": 6 if column == "ti" else 8}
        plot.points(name, rows["speed"], 100 * rows[column], mark)
    return plot
