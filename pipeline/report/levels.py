"""Profiles in the report: the panels that a traverse and a tower share, and a tower's chapter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.mast.profiles import log_law, power_law
from ...analysis.mast.stability import DYER
from ..progress import counted
from ..site.tower import tower_tables
from ..variables.levels import TOWER_TABLES
from .page import Chapter, Choice, Summary, chapter, exhibit
from .plot import Plot, axis, error_bars
from .results import Result, groups, where
from .sheet import sheet
from .style import COMPONENT_MARKS, GREY, INK, class_label, height_line, law_label, law_line
from .wording import listed, metres, number

LEVEL_HEADINGS = {
    "height": "Height",
    "n": "Blocks",
    "wind_speed": "U",
    "wind_speed_error": "±",
    **{f"ti_{name}": f"I{name} %" for name in "uvw"},
    "cov_uw": "uw",
    **{f"integral_scale_{name}": f"L{name}" for name in "uvw"},
    "dissipation": "ε",
}
LAW_HEADINGS = {
    "lowest": "From",
    "highest": "To",
    "shear_exponent": "α",
    "shear_exponent_error": "±",
    "power_rmse": "RMSE",
    "roughness_length": "z₀",
    "roughness_length_error": "±",
    "friction_velocity": "u*",
    "friction_velocity_error": "±",
    "log_rmse": "RMSE",
    "measured_friction_velocity": "u* of the fluxes",
}
_TOWER = "The tower"
_HEIGHT, _SPEED = "Height (m)", "Mean speed U (m/s)"


def speed_plots(levels: pd.DataFrame, fits: pd.DataFrame) -> list[Plot]:
    """The mean speeds with the laws of `fits`, on a linear and on a logarithmic axis of height."""
    height = levels["height_above_displacement"]
    z = np.geomspace(height.min(), height.max(), 40)
    plots = []
    for is_log in (False, True):
        plot = Plot("", axis(_SPEED), axis(_HEIGHT, log=is_log))
        for fit in fits.to_dict("records"):
            reference = fit["reference_speed"], fit["reference_height"]
            laws = {
                "power": power_law(z, *reference, fit["shear_exponent"]),
                "log": log_law(z, fit["friction_velocity"], fit["roughness_length"]),
            }
            for name, speed in laws.items():
                plot.line(law_label(name), speed, z, law_line(name))
        for fitted, rows in groups(levels, "fitted"):
            label, mark = ("Fitted on", {}) if fitted else ("Others", {"symbol": "circle-open"})
            bars = error_bars(rows["wind_speed_error"])
            plot.points(label, rows["wind_speed"], height[rows.index], mark, error_x=bars)
        plots.append(plot)
    return plots


def turbulence_plots(levels: pd.DataFrame) -> list[Plot]:
    """The intensities, the stress and the integral scales against height."""

    def panel(title: str, curves: dict[str, Any]) -> Plot:
        plot = Plot("", axis(title, rangemode="tozero"), axis(_HEIGHT))
        for name, values in curves.items():
            if values.notna().any():
                mark = COMPONENT_MARKS[name]
                look = {"mode": "lines+markers", "marker": mark}
                line = {"color": mark["color"], "width": 1}
                plot.line(name, values, levels["height_above_displacement"], line, **look)
        return plot

    return [
        panel("Turbulence intensity", {name: levels[f"ti_{name}"] for name in "uvw"}),
        panel("Shear stress −uw (m²/s²)", {"uw": -levels["cov_uw"]}),
        panel("Integral scale (m)", {name: levels[f"integral_scale_{name}"] for name in "uvw"}),
    ]


def laws_sentence(fit: Any) -> str:
    """Of a row of `level_fit`."""

    def with_error(value: float, error: float) -> str:
        return number(value) + (f" ± {number(error, 2)}" if np.isfinite(error) else "")

    exponent = with_error(fit.shear_exponent, fit.shear_exponent_error)
    text = f"From {metres(fit.lowest)} to {metres(fit.highest)}, the shear exponent is {exponent}."
    if fit.roughness_length > 0:
        factor, units = (1000, "mm") if fit.roughness_length < 0.01 else (1, "m")
        roughness = with_error(factor * fit.roughness_length, factor * fit.roughness_length_error)
        friction = with_error(fit.friction_velocity, fit.friction_velocity_error)
        text += f" The log law has z₀ = {roughness} {units} and u* = {friction} m/s"
        measured = fit.measured_friction_velocity
        text += f"; the fluxes give {number(measured)} m/s." if measured > 0 else "."
    return text


def tower_chapters(results: Sequence[Result]) -> list[Chapter]:
    """The chapter of the sonics' common profile, if two heights share a block."""
    tables = tower_tables([result.data for result in results if result.kind == "sonic"])
    if not tables:
        return []
    levels, fits = tables["levels"], tables["level_fit"]
    # Where a sonic was moved, each set of heights has its own profile.
    labels = {}
    for since, rows in groups(where(fits, stability_class="all"), "since"):
        labels[since] = f", as mounted on {since[:10]}" * (len(rows) < fits["since"].nunique())
    speeds, turbulence, sheets = {}, {}, {}
    headings = {"dataset": "Sonic", **LEVEL_HEADINGS, "phi_m": "φm below"}
    for (since, name), rows in groups(levels, "since", "stability_class"):
        choice: Choice = (class_label(name) + labels[since],)
        speeds[choice] = speed_plots(rows, where(fits, since=since, stability_class=name))
        turbulence[choice] = turbulence_plots(rows)
        sheets[choice] = sheet(rows, TOWER_TABLES["levels"], headings)
    named = fits.assign(stability_class=fits["stability_class"] + fits["since"].map(labels))
    laws = {"stability_class": "Stability", "n": "Blocks", **LAW_HEADINGS}
    shared = "Means over the blocks that all the sonics share, by the class of the lowest."
    exhibits = [
        exhibit("Mean speed, and the laws fitted to it", shared, speeds, ("Stability",)),
        exhibit(
            "The laws",
            "The log law's z₀ and u* are those of the ground only in neutral air. Errors need "
            "three or more levels.",
            sheet(named, TOWER_TABLES["level_fit"], laws),
        ),
        exhibit(
            "Dimensionless shear φm",
            "The median of each class, between neighbouring levels.",
            [_shear_plot(levels)],
        ),
        exhibit("Turbulence against height", "", turbulence, ("Stability",)),
        exhibit("The levels", "", sheets, ("Stability",), folded=True),
    ]
    summary = _tower_summary(levels, fits)
    return [replace(chapter(_TOWER, summary.subtitle, {"Profile": exhibits}), summary=summary)]


def _shear_plot(levels: pd.DataFrame) -> Plot:
    layers = levels[levels["stability_class"] != "all"].dropna(subset=["layer_zeta", "phi_m"])
    plot = Plot("", axis("Stability z/L", zeroline=True, zerolinecolor=GREY), axis("φm"))
    heights = np.unique(layers["layer_height"])
    for place, height in enumerate(heights):
        rows, colour = where(layers, layer_height=height), height_line(place, len(heights))["color"]
        plot.points(f"{number(height)} m", rows["layer_zeta"], rows["phi_m"], {"color": colour})
    if len(layers):
        ends = np.clip([layers["layer_zeta"].min(), layers["layer_zeta"].max()], -2, 1)
        zeta = np.linspace(min(ends[0], -0.1), max(ends[1], 0.1), 80)
        plot.line("Dyer (1974)", zeta, DYER.phi_m(zeta), {"color": INK, "width": 1.2})
    return plot


def _tower_summary(levels: pd.DataFrame, fits: pd.DataFrame) -> Summary:
    main = where(fits, since=fits["since"].iloc[0]).dropna(subset="shear_exponent")
    names = where(levels, since=fits["since"].iloc[0], stability_class="all")["dataset"]
    subtitle = f"{listed(names)} · {counted(int(fits['n'].iloc[0]), 'shared block')}"
    findings = []
    for topic, name in (("All blocks", "all"), ("Neutral air", "neutral")):
        for fit in where(main, stability_class=name).itertuples():
            findings.append((topic, laws_sentence(fit)))
    nothing = [("Laws", "None is fitted: ‘profile_range’ holds fewer than two of the heights.")]
    return Summary(_TOWER, subtitle, findings or nothing)
