"""A mast's long-term wind, its extremes, and the table of the turbine classes."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from ....analysis.mast.extremes import AnnualMaxima, Storms
from ...site.long_term import recommended
from ...variables.mast import TABLES
from ...variables.mast_long_term import NO_EXTREME
from ..page import Choice, Exhibit, Finding, exhibit
from ..plot import Plot, axis
from ..results import Result, groups, where
from ..sheet import Sheet, sheet
from ..style import ACCENT, INK
from ..wording import MISSING, at_height, capital, listed, metres, number, units, words
from .climate import SPEED, rose_views
from .levels import by_height, labelled

_LONG_TERM = {
    "level": "Height",
    "reference": "Reference",
    "method": "Method",
    "mean_speed": "Long-term mean",
    "mean_speed_error": "Standard error",
    "spread": "Spread",
    "concurrent_mean": "Measured mean",
    "k": "k",
    "c": "c",
    "n": "Pairs",
    "r_squared": "r²",
    "bias": "Bias",
    "rmse": "RMSE",
    "step_month": "Step in",
    "step_size": "Step %",
    "reason": "No figure",
}
_SECTORS = {
    "sector": "Reference's sector (°)",
    "n": "Pairs",
    "slope": "Slope",
    "offset": "Offset",
    "r_squared": "r²",
    "veer": "Veer",
}
_EXTREMES = {
    "level": "Height",
    "quantity": "Of",
    "method": "Method",
    "return_period": "Years",
    "speed": "Speed",
    "low": "95 % from",
    "high": "to",
    "n": "Peaks",
    "reason": "No figure",
}
_QUANTITIES = {
    "long_term_mean": "Long-term mean speed",
    "fifty_year_speed": "50-year mean speed",
    "fifty_year_gust": "50-year gust",
    "sigma_v_over_u": "σv/σu",
    "sigma_w_over_u": "σw/σu",
}
# The trial is that of docs/validation.md.
_IF_THE_SITE_CHANGED = (
    "The true error can be much larger, even with no warning: a campaign cannot show whether the "
    "site's own wind has changed over the years. In a trial on 12 Irish stations, most of which "
    "had changed, the 95\u00a0% interval held the true mean in only 46\u00a0% of the campaigns "
    "that drew no warning."
)
_WITHIN = {"all": "all classes", "none": "no class", "": MISSING}
_COLOURS = {"linear": ACCENT, "variance_ratio": "#d55e00"}
_REFERENCE_COLOURS = (ACCENT, "#d55e00", "#009e73", "#cc79a7", "#e69f00", INK)


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """With the methods and reasons as a reader would write them."""
    return table.assign(method=table["method"].map(words), reason=table["reason"].map(words))


def long_term_exhibits(result: Result) -> Iterator[Exhibit]:
    table = result.table("long_term")
    if table.empty:
        return
    names = table[table["method"] == "linear"]["reference"].unique()
    caption = (
        "The linear mean comes from daily means. The variance ratio gives the series, and so k and "
        "c. Bias and RMSE are those of monthly means that the fit did not see."
    )
    shown: dict[Choice, pd.DataFrame] = {(): in_words(labelled(result, table))}
    controls: tuple[str, ...] = ()
    if len(names) > 1:
        caption += (
            " The combined mean is that of the linear ones with no step, or of all if each has "
            f"one. Its error includes the spread of all.{_of_feeding(table)}"
        )
        shown = {(label,): rows for label, rows in by_height(result, shown[()])}
        controls = ("Height",)
    sheets = {key: sheet(rows, TABLES["long_term"], _LONG_TERM) for key, rows in shown.items()}
    yield exhibit(f"The long-term wind, from {listed(names)}", caption, sheets, controls)
    caption = "Each year's mean over the long-term mean. Sound references rise and fall together."
    yield exhibit("The references year by year", caption, [_indices(result)])
    views: dict[Choice, list[Plot]] = {}
    for label, months in by_height(result, result.table("long_term_months")):
        views[(label,)] = [_years(result, months["height"].iloc[0]), _months(months)]
    caption = "Left, the long-term series. Right, each month as predicted from the other months."
    yield exhibit("Year by year, and the test by month", caption, views, ("Height",))
    caption = "The mast's own records, reweighted to the long-term weather of the reference."
    roses = rose_views(result, "long_term_roses", "long_term_frequencies")
    yield exhibit("Long-term wind and energy roses", caption, roses, ("Height",))
    sheets = {
        (label,): sheet(rows, TABLES["long_term_sectors"], _SECTORS)
        for label, rows in by_height(result, result.table("long_term_sectors"))
    }
    yield exhibit("The variance ratio by sector", "", sheets, ("Height",), folded=True)


def _of_feeding(table: pd.DataFrame) -> str:
    names = where(table, feeds_series=1)["reference"].unique()
    return "".join(f" The series, roses and energy are from {name}." for name in names)


def _indices(result: Result) -> Plot:
    plot = Plot("", axis("Year", tickformat="d"), axis("Share of the long-term mean (%)"))
    references = groups(result.table("long_term_indices"), "reference")
    for (name, rows), colour in zip(references, cycle(_REFERENCE_COLOURS)):
        line = {"color": colour, "width": 1.5}
        plot.line(name, rows["year"], 100 * rows["index"], line, mode="lines+markers")
    return plot


def _years(result: Result, height: float) -> Plot:
    years = result.table("long_term_years", height=height)
    plot = Plot("", axis("Year", tickformat="d"), axis("Mean speed (m/s)"))
    line = {"color": ACCENT, "width": 1.5}
    plot.line("Yearly mean", years["year"], years["mean_speed"], line, mode="lines+markers")
    if len(years):
        rows = result.table("long_term", height=height, method="variance_ratio")
        mean = rows[rows["feeds_series"] != 0]["mean_speed"]  # older results lack the column
        plot.guide("Long-term mean", years["year"].iloc[[0, -1]], mean.iloc[[0, 0]])
    return plot


def _months(months: pd.DataFrame) -> Plot:
    plot = Plot("", axis("Measured monthly mean (m/s)"), axis("Predicted (m/s)"))
    plot.diagonal(months["measured"])
    for method, rows in groups(months, "method"):
        mark = {"color": _COLOURS[method]}
        plot.points(capital(words(method)), rows["measured"], rows["predicted"], mark)
    return plot


def extreme_exhibits(result: Result) -> Iterator[Exhibit]:
    """None where the record gives no figure at all: the findings then say why."""
    table = result.table("extremes")
    fitted = table.dropna(subset="speed")
    if fitted.empty:
        return
    shown = in_words(labelled(result, table[table["reason"] != "no_data"]))
    shown = shown.assign(return_period=shown["return_period"].astype(int))
    means = f"Means are of {table['period'].iloc[0] / 60:g} minutes."
    yield exhibit("The 10- and 50-year wind", means, sheet(shown, TABLES["extremes"], _EXTREMES))
    views: dict[Choice, list[Plot]] = {}
    for label, level in by_height(result, where(fitted, return_period=50)):
        for quantity, fits in groups(level, "quantity"):
            views[label, quantity] = [_return_levels(result, fit) for _, fit in fits.iterrows()]
    caption = "Points are the measured peaks, at the return periods that their ranks imply."
    yield exhibit("Return levels", caption, views, ("Height", "Of"))


def _return_levels(result: Result, row: pd.Series) -> Plot:
    fit: AnnualMaxima | Storms = AnnualMaxima(row["location"], row["scale"], int(row["n"]))
    if row["method"] == "storms":
        fit = Storms(fit.location, fit.scale, fit.n, row["years"])
    keys = {name: row[name] for name in ("height", "quantity", "method")}
    peaks = result.table("extreme_peaks", **keys)
    periods = np.geomspace(peaks["return_period"].min(), 100, 40)
    x = axis("Return period (years)", log=True, tickvals=[0.2, 0.5, 1, 2, 5, 10, 20, 50, 100])
    plot = Plot(capital(words(row["method"])), x, axis(SPEED), 320)
    plot.band("95 % interval", periods, *fit.interval(periods))
    plot.line("Fit", periods, fit.speed(periods), {"color": ACCENT, "width": 2})
    plot.points("Measured", peaks["return_period"], peaks["speed"], {"color": INK, "size": 5})
    return plot


def class_exhibit(result: Result) -> Exhibit:
    rows = []
    for row in result.table("turbine_classes").itertuples():
        name = _QUANTITIES.get(row.quantity, capital(words(row.quantity)))
        value = "missing" if np.isnan(row.value) else number(row.value)
        if np.isfinite(row.low):
            value += f" ({number(row.low)} to {number(row.high)})"
        symbol = units(row.units)
        within = _WITHIN.get(row.within, row.within)
        basis = row.basis.replace("`", "")
        name += f" ({symbol})" if symbol else ""
        rows.append([metres(row.height), name, value, row.design_values, within, capital(basis)])
    return exhibit(
        "The site beside the classes of IEC 61400-1",
        "This is no statement of conformity: it leaves out wakes, terrain and loads. “Within” is "
        "the least demanding class whose design value holds the site's. Brackets hold "
        "95 % intervals.",
        Sheet(["Height", "Quantity", "Site", "Design values", "Within", "Basis"], rows),
    )


def long_term_findings(result: Result, height: float) -> Iterator[Finding]:
    table = result.table("long_term", height=height)
    linear = where(table, method="linear")
    for row in recommended(table).itertuples():
        if row.reason:
            yield "Long term", f"No figure from {row.reference}: {words(row.reason)}."
            continue
        text = (
            f"the mean speed{at_height(height)} is {number(row.mean_speed)}\u00a0m/s, with a "
            f"standard error of {number(row.mean_speed_error, 2)}\u00a0m/s, k = {number(row.k)} "
            f"and c = {number(row.c)}\u00a0m/s."
        )
        if row.method == "combined":
            each = (
                f"{one.reference} gives {number(one.mean_speed)}\u00a0m/s"
                for one in linear.dropna(subset="mean_speed").itertuples()
            )
            text = f"Combined, {text} Alone, {listed(each)}.{_of_feeding(table)}"
        else:
            text = (
                f"From {number(row.reference_years)} years of {row.reference}, {text} The "
                f"{row.n:,.0f} days in common had a mean of {number(row.concurrent_mean)}"
                f"\u00a0m/s, and r² = {number(row.r_squared, 2)}."
            )
        for one in linear.dropna(subset="step_size").itertuples():
            text += f" There is a step in {one.reference} in about {one.step_month}."
        yield "Long term", f"{text} {_IF_THE_SITE_CHANGED}"


def extreme_findings(result: Result, height: float) -> Iterator[Finding]:
    table = result.table("extremes", height=height, return_period=50)
    sentences = []
    for quantity, rows in groups(table.dropna(subset="speed"), "quantity"):
        what = "gust" if quantity == "gust" else f"{rows['period'].iloc[0] / 60:g}-minute mean"
        figures = (
            f"{number(row.speed)}\u00a0m/s by {words(row.method)} ({number(row.low)} to "
            f"{number(row.high)})"
            for row in rows.itertuples()
        )
        sentences.append(f"The 50-year {what}{at_height(height)} is {', and '.join(figures)}.")
    for row in where(table, quantity="mean", method="storms").itertuples():
        if not sentences:
            sentences.append(f"No 50-year wind: {NO_EXTREME[row.reason]}.")
        yield "Extremes", " ".join(sentences)
