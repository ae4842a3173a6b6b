"""Ensemble spectra with Mann's model and the general form, and the long-term spectrum."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...progress import counted
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, error_bars
from ..results import Result, by_class, groups
from ..sheet import sheet
from ..style import ACCENT, COMPONENT_MARKS, class_label, model_line
from ..wording import number, percent, titled
from .spectra import REDUCED_FREQUENCY

_FITS = {"mann": "Mann's model", "general_form": "General form"}
_GROUP = {"stability_class": "Stability", "speed_bin": "Speed (m/s)"}
_MANN = {
    "n_blocks": "Blocks",
    "gamma": "Γ",
    "gamma_error": "±",
    "length_scale": "L",
    "length_scale_error": "±",
    "alpha_epsilon": "αε²⁄³ (m⁴⁄³/s²)",
    "alpha_epsilon_error": "±",
    "rmse": "RMSE",
    "flags": "Caution",
}
_GENERAL = {
    "n_blocks": "Blocks",
    **{name: name for name in "abde"},
    "peak": "Peak f",
    "log_rmse": "Log RMSE",
    "flags": "Caution",
}


def ensemble_exhibits(result: Result) -> Iterator[Exhibit]:
    table = by_class(result.table("ensemble_spectra"))
    views: dict[Choice, list[Plot]] = {
        (class_label(name), speeds): _ensemble(rows)
        for (name, speeds), rows in groups(table, *_GROUP)
    }
    yield exhibit(
        "Ensemble spectra, and the models fitted to them",
        "Points are means over the accepted blocks with the instrument's gain divided out, and "
        "bars the standard deviation between them. Mann's model is fitted to u, v, w and uw "
        "together, where all are measured; the general form a f/(1 + b fᵈ)ᵉ to each alone.",
        views,
        tuple(_GROUP.values()),
    )
    mann = by_class(result.table("mann"))
    yield exhibit(
        "Mann's parameters",
        "With standard errors. IEC 61400-1 takes Γ = 3.9.",
        {
            (speeds,): sheet(
                rows, result.described["mann"], {"stability_class": "Stability"} | _MANN
            )
            for speeds, rows in groups(mann, "speed_bin")
        },
        ("Speed (m/s)",),
    )
    yield exhibit(
        "Coefficients of the general form",
        "For nS over the variance.",
        {
            (component,): sheet(by_class(rows), None, _GROUP | _GENERAL)
            for component, rows in groups(result.table("general_form"), "component")
        },
        ("Component",),
        folded=True,
    )
    yield _long_term(result)


def _ensemble(table: pd.DataFrame) -> list[Plot]:
    columns = {name: table[name].to_numpy() for name in table}
    blocks = columns["n_blocks"].max()
    # A bin that few blocks reach shows their weather, and not the ensemble's.
    well_held = 2 * columns["n_blocks"] >= blocks
    plots = []
    for fit, label in _FITS.items():
        if fit == "mann" and not np.isfinite(columns[fit]).any():
            continue
        y = axis("nS over the variance", zeroline=True, zerolinecolor="#9aa5b1")
        plot = Plot(
            f"{label}, {counted(int(blocks), 'block')}", axis(REDUCED_FREQUENCY, log=True), y
        )
        for component, mark in COMPONENT_MARKS.items():
            rows = well_held & (columns["component"] == component)
            if rows.any():
                f, spread = columns["reduced_frequency"][rows], error_bars(columns["spread"][rows])
                spread["color"] = "rgba(123,135,148,0.4)"
                plot.points(component, f, columns["mean"][rows], mark | {"size": 5}, error_y=spread)
                line = {"color": model_line(fit)["color"] if fit == "mann" else ACCENT}
                plot.line(
                    label, f, columns[fit][rows], line, showlegend=component == "u", legendrank=1
                )
        plots.append(plot)
    return plots


def _long_term(result: Result) -> Exhibit:
    described = result.described["long_term_spectrum"].columns
    x = axis(titled("Frequency n", described["frequency"]), log=True)
    plot = Plot("", x, axis(titled("nS", described["weighted"]), log=True))
    weibull = result.table("long_term_weibull").dropna(subset="k")
    for component, rows in groups(result.table("long_term_spectrum"), "component"):
        if component != "uw" and len(weibull):
            line = {"color": COMPONENT_MARKS[component]["color"]}
            plot.line(f"{component}, weighted", rows["frequency"], rows["weighted"], line)
            plain = line | {"dash": "dot", "width": 1.2}
            plot.line(f"{component}, plain mean", rows["frequency"], rows["unweighted"], plain)
    caption = ""
    for fit in weibull.itertuples():
        own = "the blocks' own speeds, which may not be the climate"
        caption = (
            f"Spectra weighted by the Weibull distribution (k = {number(fit.k)}, c = "
            f"{number(fit.c)} m/s) of {'the mast' if fit.source == 'mast' else own}. The speeds "
            f"that were measured cover {percent(fit.covered)} of that distribution."
        )
    return exhibit("Long-term spectrum", caption, [plot])
