"""A tunnel's traverse in the report: its profile, its scale, the standards and the ranking."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.standards.model_scale import STRONG_WIND, TERRAINS
from ...progress import counted
from ..levels import LAW_HEADINGS, LEVEL_HEADINGS, laws_sentence, speed_plots, turbulence_plots
from ..page import Choice, Exhibit, Finding, Summary, exhibit
from ..plot import Plot, axis
from ..results import Result, groups, where
from ..sheet import Sheet, sheet
from ..style import height_line, law_line, model_label, model_line
from ..wording import MISSING, metres, number, percent
from .spectra import REDUCED_FREQUENCY, spectrum_plot

_STANDARDS = {"esdu_1985": "ESDU 85020", "en1991_1_4": "EN 1991-1-4", "counihan": "Counihan"}
_QUANTITIES = {
    "u": {"speed_ratio": "U / Uref", "ti_u": "Iu", "integral_scale_u": "Lu (m)"},
    "v": {"ti_v": "Iv", "integral_scale_v": "Lv (m)"},
    "w": {"ti_w": "Iw", "integral_scale_w": "Lw (m)"},
}
_MOST_CURVES = 6


def is_traverse(result: Result) -> bool:
    return not result.table("levels").empty


def traverse_sections(result: Result) -> dict[str, list[Exhibit]]:
    """The sections with which the chapter of a traverse begins."""
    return {
        "Profile": list(_profile(result)),
        "Model scale": [_scales(result)],
        "Beside the standards at full scale": list(_standards(result)),
        "Models by height": list(_ranking(result)),
    }


def _fit(result: Result) -> Any:
    """The row of `level_fit`, or None where no law could be fitted."""
    return next(result.table("level_fit").itertuples(), None)


def _profile(result: Result) -> Iterator[Exhibit]:
    levels, fits = result.table("levels"), result.table("level_fit")
    yield exhibit(
        "Mean speed, and the laws fitted to it",
        "Bars are standard errors. Heights are above any displacement.",
        speed_plots(levels, fits),
    )
    yield exhibit(
        "Turbulence against height",
        "Each level holds all its blocks, with or without an inertial range.",
        turbulence_plots(levels),
    )
    headings = LEVEL_HEADINGS | {"full_scale_height": "Full scale", "flags": "Caution"}
    rounded = levels.assign(full_scale_height=levels["full_scale_height"].round(1))
    yield exhibit("The levels", "", sheet(rounded, result.described["levels"], headings))
    caption = "With standard errors, which hold for this range of heights alone."
    yield exhibit("The laws", caption, sheet(fits, result.described["level_fit"], LAW_HEADINGS))
    yield _ranges(result)


def _ranges(result: Result) -> Exhibit:
    ranges, fit = result.table("level_ranges"), _fit(result)
    starts = ranges["lowest"].unique()
    starts = starts[:: max(1, -(-len(starts) // _MOST_CURVES))]
    x = axis("Highest level of the fit (m)", log=True)
    plots = []
    for name, y in (
        ("roughness_length", axis("Roughness length z₀ (m)", log=True)),
        ("shear_exponent", axis("Shear exponent α")),
    ):
        plot = Plot("", x, y)
        for place, lowest in enumerate(starts):
            rows, line = where(ranges, lowest=lowest), height_line(place, len(starts))
            label = f"from {metres(lowest)}"
            plot.line(label, rows["highest"], rows[name], line, mode="lines+markers")
        if fit and len(starts):
            mark = {"symbol": "diamond", "size": 11}
            plot.points("Taken", [fit.highest], [getattr(fit, name)], mark)
        plots.append(plot)
    caption = (
        "Each point is a fit on three or more neighbouring levels. Where a log law holds, z₀ does "
        "not move with the range. ‘profile_range’ chooses it."
    )
    return exhibit("How z₀ and α depend on the range of heights", caption, plots)


def _ratio(scale: float) -> str:
    return f"1:{scale:,.0f}" if scale >= 10 else f"1:{scale:.2g}" if scale > 0 else MISSING


def _scales(result: Result) -> Exhibit:
    fit, rows = _fit(result), []
    if fit:
        spread = f"{_ratio(fit.cook_scale_low)} to {_ratio(fit.cook_scale_high)} by height"
        methods = {
            "Given in the site file": (
                fit.model_scale if fit.scale_source == "given" else np.nan,
                "",
            ),
            "Cook's method": (fit.cook_scale, f"Lu and z₀ together; {spread}"),
            "Counihan's exponent": (fit.roughness_scale, "the z₀ that goes with the measured α"),
            "The site's roughness": (fit.site_roughness_scale, "the z₀ of the site file"),
        }
        for method, (scale, basis) in methods.items():
            if scale > 0:
                rows.append([method, _ratio(scale), number(scale * fit.roughness_length), basis])
    return exhibit(
        "The scale by each method",
        "The first row is the scale that is used. The methods agree only where the tunnel's eddies "
        "are as large as its roughness calls for.",
        Sheet(
            ["Method", "Scale", "Full-scale z₀ (m)", "Matches"], rows, [False, True, True, False]
        ),
    )


def _standard_line(name: str) -> dict[str, Any]:
    return law_line(name) if name == "counihan" else model_line(name)


def _standards(result: Result) -> Iterator[Exhibit]:
    fit, table = _fit(result), result.table("level_standards")
    terms = "There is no scale, and so no standard is drawn."
    if not table.empty:
        terms = (
            f"At {_ratio(fit.model_scale)}, over z₀ = {number(fit.full_scale_roughness, 2)} m. "
            f"ESDU's values are for {STRONG_WIND:g} m/s at 10 m."
        )
    profiles: dict[Choice, list[Plot]] = {}
    for component, quantities in _QUANTITIES.items():
        panels = [_against(where(table, quantity=name), x) for name, x in quantities.items()]
        profiles[(component,)] = panels
    caption = f"{terms} Uref is the speed at the highest fitted level that a standard reaches."
    yield exhibit("Profiles at full scale", caption, profiles, ("Component",))
    yield exhibit(
        "Measured over what each standard gives",
        "The median over the fitted levels, and their range.",
        _agreement(result),
    )
    spectra: dict[Choice, list[Plot]] = {}
    for (height, component), rows in groups(result.table("level_spectra"), "height", "component"):
        plot = spectrum_plot(component, REDUCED_FREQUENCY)
        plot.points("Measured", rows["reduced_frequency"], rows["measured"], {})
        for name in ("esdu_1985", "en1991_1_4"):
            if rows[name].notna().any():
                plot.line(_STANDARDS[name], rows["reduced_frequency"], rows[name], model_line(name))
        spectra.setdefault((metres(height),), []).append(plot)
    if fit:  # open on the top of the fitted range, which is nearer a model's height than the floor
        first = (metres(fit.highest),)
        spectra = {key: spectra[key] for key in sorted(spectra, key=lambda key: key != first)}
    caption = f"{terms} Points are means over the level's blocks, with the probe's gain taken out."
    yield exhibit("Spectra at each height", caption, spectra, ("Height",))


def _against(rows: pd.DataFrame, title: str) -> Plot:
    plot = Plot("", axis(title, rangemode="tozero"), axis("Full-scale height (m)"))
    for name, own in groups(rows, "standard"):
        # A standard that ends low has another Uref: bring its speeds to that of the points.
        shown = where(rows, standard=rows["standard"].iloc[0]).set_index("height")["measured"]
        predicted = shown.reindex(own["height"]).to_numpy() / own["ratio"].to_numpy()
        predicted = np.where(np.isnan(predicted), own["predicted"], predicted)
        plot.line(_STANDARDS[name], predicted, own["full_scale_height"], _standard_line(name))
    points = rows.drop_duplicates("height")
    plot.points("Measured", points["measured"], points["full_scale_height"], {})
    return plot


def _on_fitted_levels(result: Result) -> pd.DataFrame:
    table = result.table("level_standards")
    return table[table["height"].isin(result.table("levels", fitted=1)["height"])]


def _agreement(result: Result) -> Sheet:
    table, rows = _on_fitted_levels(result), []
    for quantities in _QUANTITIES.values():
        for quantity, title in quantities.items():
            cells = []
            for standard in _STANDARDS:
                ratio = where(table, quantity=quantity, standard=standard)["ratio"]
                span = f"{ratio.median():.2f} ({ratio.min():.2f} to {ratio.max():.2f})"
                cells.append(span if len(ratio) else MISSING)
            if set(cells) != {MISSING}:
                rows.append([title.removesuffix(" (m)"), *cells])
    return Sheet(["Quantity", *_STANDARDS.values()], rows, [False, True, True, True])


def _ranking(result: Result) -> Iterator[Exhibit]:
    table = result.table("level_ranking", mode="fitted", stability_class="all")
    plots, rows = [], []
    for component, own in groups(table, "component"):
        plot = Plot(component, axis("Weighted log RMSE"), axis("Height (m)", log=True))
        for model, scores in groups(own, "model"):
            line = model_line(model)
            label = model_label(model)
            plot.line(label, scores["score"], scores["height"], line, mode="lines+markers")
        plots.append(plot)
    for height, own in groups(table, "height"):
        cells = [_winner(where(own, component=name)) for name in "uvw"]
        rows.append([f"{height:g}", f"{own['n_blocks'].max():.0f}", *cells])
    caption = "With amplitude and length fitted. A level with no accepted block is left out."
    yield exhibit("Error of each shape against height", caption, plots)
    yield exhibit(
        "The best shape at each height",
        "A lead is tested where a level has six or more blocks; ‘runs’ cuts a file into several.",
        Sheet(["Height (m)", "Blocks", *"uvw"], rows, [True, True, False, False, False]),
    )


def _winner(ranking: pd.DataFrame) -> str:
    ranked = ranking.dropna(subset="rank")
    if ranked.empty:
        return MISSING
    remarks = {"worse": " (significant)", "undecided": " (may be chance)"}
    verdict = ranked["verdict"].iloc[1] if len(ranked) > 1 else ""
    return model_label(ranked["model"].iloc[0]) + remarks.get(verdict, "")


def traverse_summary(result: Result, usual: Summary) -> Summary:
    """The usual summary of a fast record, with the profile in place of medians over all heights."""
    fit, over_all = _fit(result), ("Scales", "Dissipation", "Stability")
    findings = [*_findings(result), *(x for x in usual.findings if x[0] not in over_all)]
    figures = []
    if fit:
        figures.append(("shear exponent", number(fit.shear_exponent)))
    if fit and fit.terrain:
        figures += [
            ("roughness length", f"{number(1000 * fit.roughness_length, 2)} mm"),
            ("model scale", _ratio(fit.model_scale)),
            ("nearest Eurocode terrain", fit.terrain),
        ]
    figures += [figure for figure in usual.figures if not figure[0].startswith("median")]
    return replace(usual, findings=findings, figures=figures)


def _findings(result: Result) -> Iterator[Finding]:
    levels, fit = result.table("levels"), _fit(result)
    ends = [
        f"at {metres(x.height)}, U is {number(x.wind_speed)} m/s and Iu {percent(x.ti_u)}"
        for x in levels.iloc[sorted({0, len(levels) - 1})].itertuples()
    ]
    yield "Profile", f"{counted(len(levels), 'level')}: {'; '.join(ends)}."
    if not fit:
        return
    text = laws_sentence(fit)
    if fit.roughness_length_high > 1.1 * fit.roughness_length_low:
        low, high = (
            number(1000 * z, 2) for z in (fit.roughness_length_low, fit.roughness_length_high)
        )
        text += f" Other ranges of height give a z₀ from {low} to {high} mm."
    yield "Laws", text
    if not fit.terrain:
        return
    source = "as given" if fit.scale_source == "given" else "by Cook's method"
    text = f"{_ratio(fit.model_scale)} is taken, {source}."
    if fit.scale_source == "given" and fit.cook_scale > 0:
        text += f" Cook's method gives {_ratio(fit.cook_scale)}."
    if fit.roughness_scale > 0:
        text += f" Matching z₀ through Counihan's exponent gives {_ratio(fit.roughness_scale)}."
    yield "Scale", text
    text = (
        f"At that scale z₀ is {number(fit.full_scale_roughness, 2)} m, which is nearest to the "
        f"Eurocode's category {fit.terrain}: {TERRAINS[fit.terrain][1]}."
    )
    if fit.terrain_by_intensity:
        also = "also " * (fit.terrain_by_intensity == fit.terrain)
        text += f" The intensity is {also}nearest to that of category {fit.terrain_by_intensity}."
    yield "Terrain", text
