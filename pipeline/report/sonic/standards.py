"""Measured intensities, scales and gusts beside what the standards and formulas give."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....analysis.arrays import Floats, Integers
from ....analysis.models.gusts import wieringa_gust_factor
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, rows_axis, rows_height
from ..results import Result, by_class, groups, spread_out, where
from ..sheet import sheet
from ..style import ACCENT, COMPONENT_MARKS, GREY, class_label, model_label
from .curves import drawn_blocks
from .scales import MOST_POINTS, points_note

_QUANTITIES = {f"ti_{c}": f"I{c}" for c in "uvw"} | {f"sigma_{c}_over_u": f"σ{c}/σu" for c in "vw"}
_VERDICT = {"predicted": "Standard's", "ratio": "Ratio", "n_blocks": "Blocks", "reason": "Skipped"}
_FORMULAS = {"hourly": "Hourly formula", "wieringa": "Wieringa", "spectral": "From the spectrum"}
_GUSTS = {
    "formula": "Formula",
    "gust_duration": "Gust",
    "period": "Mean over",
    "n": "Blocks or hours",
    "measured": "Measured factor",
    "predicted": "Predicted",
    "rmse": "RMSE",
    "measured_peak_factor": "Measured peak factor",
    "predicted_peak_factor": "Predicted",
}


def standard_exhibits(result: Result) -> Iterator[Exhibit]:
    intensities = by_class(result.table("standard_intensities"))
    scales = by_class(result.table("standard_scales"))
    names = zip(intensities["standard"], intensities["category"], strict=True)
    intensities = intensities.assign(
        standard=[f"{model_label(name)} {category}".strip() for name, category in names],
        component=intensities["quantity"].map({f"ti_{c}": c for c in "uvw"}),
        quantity=intensities["quantity"].map(_QUANTITIES),
    )
    scales = scales.assign(standard=scales["standard"].map(model_label))
    views: dict[Choice, list[Plot]] = {}
    for title, table in (("Turbulence intensity", intensities), ("Integral length scale", scales)):
        for name, rows in groups(table, "stability_class"):
            views.setdefault((class_label(name),), []).append(_ratios(title, rows))
    yield exhibit(
        "Measured over what each standard gives",
        "Means over the accepted blocks. Right of the line, the site's value is the larger. The "
        "standards describe strong winds in neutral air, and the IEC intensities are design "
        "values, set above the mean.",
        views,
        ("Stability",),
    )
    for title, name, table, what in (
        ("Intensities and σ ratios", "standard_intensities", intensities, "quantity"),
        ("Length scales", "standard_scales", scales, "component"),
    ):
        headings = {"standard": "Standard", what: what.capitalize(), "measured": "Measured"}
        headings |= _VERDICT | ({"stated": "Its own length"} if "stated" in table else {})
        sheets = {
            (class_label(group),): sheet(rows, result.described[name], headings)
            for group, rows in groups(table, "stability_class")
        }
        yield exhibit(f"{title} beside the standards", "", sheets, ("Stability",), folded=True)


def _ratios(title: str, table: pd.DataFrame) -> Plot:
    table = table.dropna(subset=["ratio", "component"])
    x = axis("Measured / standard", log=True)
    plot = Plot(title, x, rows_axis(), rows_height(table["standard"].nunique()))
    plot.y["showgrid"] = True
    for component, rows in groups(table, "component"):
        plot.points(
            component, rows["ratio"], rows["standard"], COMPONENT_MARKS[component] | {"size": 8}
        )
    ends = table["standard"].drop_duplicates()
    plot.line("", np.ones(len(ends)), ends, {"color": GREY, "dash": "dash", "width": 1.2})
    return plot


def gust_exhibits(result: Result) -> Iterator[Exhibit]:
    chosen = spread_out(drawn_blocks(result), MOST_POINTS)
    views: dict[Choice, list[Plot]] = {}
    if "gust_factor" in result.data and chosen.size:
        for n, seconds in enumerate(result.numbers("gust_duration")):
            views[(f"{seconds:g} s",)] = _gusts(result, chosen, n, seconds)
    yield exhibit("Gust factors", points_note(result), views, ("Gust",))
    errors = by_class(result.table("gust_errors"))
    errors = errors.assign(formula=errors["formula"].map(_FORMULAS))
    yield exhibit(
        "The gust formulas against the measurements",
        "Each formula is tested on the averaging period for which it is stated.",
        {
            (class_label(name),): sheet(
                where(errors, stability_class=name), result.described["gust_errors"], _GUSTS
            )
            for name in errors["stability_class"].unique()
        },
        ("Stability",),
    )


def _gusts(result: Result, chosen: Integers, n: int, seconds: float) -> list[Plot]:
    def factor(name: str) -> Floats:
        held = name in result.data
        return result.numbers(name)[chosen, n] if held else np.full(len(chosen), np.nan)

    intensity = result.numbers("gust_intensity")[chosen]
    short = Plot("On 10-minute means", axis("Turbulence intensity of u"), axis("Gust factor"))
    short.points("Measured", intensity, factor("gust_factor_10min"), {})
    if not short.is_empty:
        ends = np.array([0.9 * np.nanmin(intensity), 1.1 * np.nanmax(intensity)])
        short.line("Wieringa", ends, wieringa_gust_factor(ends, seconds), {"color": ACCENT})
    x = axis("Gust factor from the block's spectrum")
    whole = Plot("On the block's mean", x, axis("Measured gust factor"))
    whole.points("Measured", factor("gust_factor_spectral"), factor("gust_factor"), {})
    if not whole.is_empty:
        whole.diagonal(factor("gust_factor_spectral"))
    return [short, whole]
