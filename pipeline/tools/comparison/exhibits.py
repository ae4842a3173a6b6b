"""Datasets side by side, in words and figures."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from ....analysis.models.inputs import inputs_in_words
from ....analysis.models.model import COMPONENTS
from ....analysis.models.registry import CORE_MODELS
from ...report.mast.climate import DENSITY, SPEED
from ...report.mast.energy import ENERGY, GROSS
from ...report.mast.levels import labelled, main_height, overall_weibull
from ...report.mast.long_term import in_words
from ...report.mast.profiles import ERRORS
from ...report.page import Choice, Exhibit, Finding, exhibit
from ...report.plot import Plot, axis, names_axis, rows_axis, values
from ...report.results import by_class, groups, where
from ...report.sheet import sheet
from ...report.sonic.overlay import Overlay
from ...report.sonic.ranking_words import score_name
from ...report.stability import class_bars
from ...report.style import class_label, law_label, model_label
from ...report.wording import (
    MEASURES,
    MEASURES_EXPLAINED,
    at_height,
    capital,
    listed,
    number,
    period,
    words,
)
from ...variables.comparison import TABLES
from .entries import Entry

Tables = Mapping[str, pd.DataFrame]

_SCALINGS = {
    "nS/σ² against nz/U": ("f", "variance"),
    "nS/σ² against nL/U": ("nL/U", "variance"),
    "nS/u*² against nz/U": ("f", "friction_velocity"),
    "S against n": ("n", "S"),
}
_WINNER = "✓"
_DATASETS = {
    "title": "Dataset",
    "period": "Period",
    "height": "Height",
    "n": "Blocks or records",
    "n_used": "Used",
    "wind_speed": "Mean speed",
    "ti": "Intensity %",
    "integral_scale_u": "Scale of u",
    "dissipation": "Dissipation",
}
_MOST_BLOCKS = 0.75
_BEST_FEW = 2  # of each dataset


def with_titles(entries: Sequence[Entry], table: pd.DataFrame) -> pd.DataFrame:
    """The figures here take their tables with this further column, `title`."""
    titles = {(entry.label, entry.result.name): entry.title for entry in entries}
    names = zip(table["label"], table["dataset"], strict=True)
    return table.assign(title=[titles[name] for name in names])


def finding(entry: Entry) -> Finding:
    return entry.title, entry.kind.finding(entry.result)


def overview(entries: Sequence[Entry], tables: Tables) -> Exhibit:
    spans = [period(*entry.result.span) if entry.result.span else "no clock" for entry in entries]
    return exhibit(
        "The datasets",
        "Of a fast record's accepted blocks, or at a mast's top height. The scale and the "
        "dissipation rate are medians.",
        sheet(tables["datasets"].assign(period=spans), TABLES["datasets"], _DATASETS),
    )


def spectra(entries: Sequence[Entry], tables: Tables) -> Exhibit:
    datasets = {entry.title: entry.pooled for entry in entries if entry.result.kind == "sonic"}
    classes = by_class(tables["spectra"])["stability_class"].unique()
    views: dict[Choice, list[Plot]] = {}
    for scaling, (x, y) in _SCALINGS.items():
        overlays = [Overlay(datasets, component, x, y) for component in COMPONENTS]
        for name in classes:
            views[scaling, class_label(name)] = [_overlaid(one, name) for one in overlays]
    caption = (
        "Means over the accepted blocks, each scaled by its own values. Against nz/U the axis "
        "shows where the energy lies; against nL/U, with each component's integral scale L, the "
        "shape alone. Models are predicted, with nothing tuned."
    )
    return exhibit("Spectra on common axes", caption, views, ("Axes", "Stability"))


def _overlaid(overlay: Overlay, stability_class: str) -> Plot:
    """The core models are there for the reader to ask for."""
    plot = overlay.plot(stability_class)
    measured = len(plot.traces)
    for model in CORE_MODELS:
        overlay.add_model(plot, stability_class, model, "predicted")
    for trace in plot.traces[measured:]:
        trace["extra"] = True
    return plot


def spectra_findings(tables: Tables) -> Iterator[Finding]:
    """Where each dataset's energy lies, and how far their shapes differ."""
    table = where(tables["spectra"], component="u", stability_class="all")
    curves = {
        scaled_by: rows.pivot(index="reduced_frequency", columns="title", values="mean")
        for scaled_by, rows in groups(table, "scaled_by")
    }
    sentences, peaks = [], []
    for title in table["title"].unique() if "height" in curves else ():
        curve = curves["height"].get(title, pd.Series()).dropna()
        if len(curve):
            edge = {curve.index[0]: " or below", curve.index[-1]: " or above"}
            peaks.append(f"{number(curve.idxmax(), 2)}{edge.get(curve.idxmax(), '')} for {title}")
    if peaks:
        sentences.append(f"The mean nS of u is highest at nz/U = {listed(peaks)}.")
    for scaled_by, wide in curves.items():
        shared = wide.dropna()
        if len(shared) and len(shared.columns) > 1:
            factor = (shared.max(axis=1) / shared.min(axis=1)).median()
            sentences.append(
                f"Scaled by {words(scaled_by)}, the highest and the lowest of these spectra "
                f"typically differ by a factor of {factor:.2f}."
            )
    if sentences:
        yield "Spectra", " ".join(sentences)


def ranking_matrix(tables: Tables) -> Exhibit:
    """The scores that are ranked: the fits first, then each group of predictions by itself."""
    table = by_class(tables["ranking"].dropna(subset="group_rank"))
    table = table.sort_values("mode", key=lambda mode: mode != "fitted", kind="stable")
    views: dict[Choice, list[Plot]] = {}
    keys = ("mode", "component", "stability_class", "inputs")
    for (mode, component, name, inputs), rows in groups(table, *keys):
        wide = rows.pivot_table("score", "model", "title", sort=False)
        if len(wide) > 1 or wide.index.isin(CORE_MODELS).any():
            ranks = rows.pivot_table("group_rank", "model", "title").reindex_like(wide)
            winners = (ranks == 1) & (ranks.count() > 1)
            plot = _matrix(wide, winners, f" {_WINNER}", score_name(mode))
            plot.title = "" if mode == "fitted" else f"Given {inputs_in_words(inputs)}"
            plot.note = _lacking(tables, wide)
            views.setdefault((mode, component, class_label(name)), []).append(plot)
    return exhibit(
        "Ranking of the models on each dataset",
        f"Paler is better, and {_WINNER} marks each dataset's best, whose lead may be chance. Fits "
        "have a free amplitude and length, and show which shape is right. Predictions are set only "
        f"against those with the same inputs. {MEASURES_EXPLAINED}",
        views,
        ("Mode", "Component", "Stability"),
    )


def error_matrix(tables: Tables) -> Exhibit:
    table = by_class(tables["rmse"])
    table = table.sort_values("mode", key=lambda mode: mode != "fitted", kind="stable")
    views: dict[Choice, list[Plot]] = {}
    for (component, mode, name), rows in groups(table, "component", "mode", "stability_class"):
        counts = rows.pivot_table("n_blocks", "model", "title", sort=False)
        partial, note = counts < _MOST_BLOCKS * counts.max(), _lacking(tables, counts)
        for measure in ("log_rmse", "rmse"):
            wide = rows.pivot_table(measure, "model", "title", sort=False).reindex_like(counts)
            ranks = wide.mask(partial).rank(method="min").min(axis=1)
            few = wide[(ranks <= _BEST_FEW) | wide.index.isin(CORE_MODELS)]
            for models, shown in (("core and best", few), ("all", wide)):
                plot = _matrix(shown, partial, "*", MEASURES[measure])
                plot.note = note
                views[component, mode, class_label(name), MEASURES[measure], models] = [plot]
    return exhibit(
        "RMSE of each model on each dataset",
        "Paler is better. Each model is scored on the accepted blocks that it applies to. A star "
        "marks one that applies to under three quarters of them, so cannot be compared. This is "
        "no ranking: predictions differ in their inputs, and fits are ranked by the "
        f"{score_name('fitted')}.",
        views,
        ("Component", "Mode", "Stability", "Measure", "Models"),
    )


def _lacking(tables: Tables, wide: pd.DataFrame) -> str:
    """A sentence on the fast records that have no column in a matrix."""
    datasets = tables["datasets"]
    titles = datasets["title"].to_numpy()[datasets["kind"].to_numpy() == "sonic"]
    absent = [title for title in titles if title not in wide.columns]
    return f"No such score for {listed(absent)}." if absent else ""


def _matrix(wide: pd.DataFrame, marked: pd.DataFrame, mark: str, measure: str) -> Plot:
    plot = Plot("", names_axis(dtick=1), rows_axis(), 130 + 26 * len(wide))
    colours = [[0, "#f7fbff"], [0.5, "#9ecae1"], [1, "#2b6ca3"]]
    texts = wide.map(lambda error: "" if np.isnan(error) else number(error))
    texts += marked.loc[wide.index].map(lambda flag: mark * flag)
    look = {"colorscale": colours, "xgap": 2, "ygap": 2, "text": values(texts)}
    look["texttemplate"] = "%{text}"
    models = [model_label(name) for name in wide.index]
    plot.heatmap(wide.columns, models, wide.to_numpy(), capital(measure), **look)
    return plot


def weibull(entries: Sequence[Entry]) -> Iterator[Exhibit]:
    masts = [entry for entry in entries if entry.result.kind == "mast"]
    density = Plot("Measured, and the Weibull fit", axis(SPEED), axis(DENSITY), 330)
    heights = axis("Height (m)", rangemode="tozero")
    means = Plot("Mean speed at each height", axis(SPEED), heights, 330)
    fits = []
    for entry in masts:
        result, height = entry.result, main_height(entry.result)
        bins = result.table("histogram", height=height)
        fitted = bins["mlm"] if bins["mlm"].notna().any() else bins["mmlm"]
        group = {"legendgroup": str(entry.place)}
        if fitted.notna().any():
            label, mark = entry.title + at_height(height), {"color": entry.line["color"], "size": 5}
            density.line(label, bins["speed"], fitted, entry.line, **group)
            density.points("", bins["speed"], bins["density"], mark, **group)
        climate = result.table("climate").sort_values("height")
        speeds = climate["mean_speed"], climate["height"]
        means.line(entry.title, *speeds, entry.line, mode="lines+markers")
        overall = overall_weibull(result)
        if len(overall):
            fits.append(labelled(result, overall).assign(title=entry.title))
    caption = "Each mean is over that height's own valid records; hub heights are included."
    yield exhibit("Wind speed", caption, [density, means])
    if fits:
        headings = {"title": "Dataset", "level": "Height", "n": "Speeds", "k": "k", "c": "c"}
        headings |= {"c_low": "95 % from", "c_high": "to", "calm_fraction": "Calms %"}
        table = pd.concat(fits)
        # MLM needs the speeds, which a frequency table does not have.
        first = table.sort_values("method", kind="stable").dropna(subset="k")
        first = first.drop_duplicates(["title", "level"])
        first = first.assign(method=first["method"].map(str.upper))
        view = sheet(first, TABLES["weibull"], headings | {"method": "Method"})
        yield exhibit("Weibull fits", "weibull.csv has both methods, by sector and class.", view)


def long_term(tables: Tables) -> Iterator[Exhibit]:
    where_from = {"title": "Dataset", "height": "Height"}
    headings = where_from | {"reference": "Reference", "method": "Method"}
    headings |= {"mean_speed": "Mean speed", "mean_speed_error": "Standard error", "k": "k"}
    headings |= {"c": "c", "r_squared": "r²", "reason": "No figure"}
    means = sheet(in_words(tables["long_term"]), TABLES["long_term"], headings)
    yield exhibit("The long-term wind", "", means)
    energy = tables["energy"].dropna(subset="p50")
    yield exhibit("Gross energy", GROSS, sheet(energy, None, {"title": "Dataset", **ENERGY}))
    fits = where(tables["extremes"], return_period=50).dropna(subset="speed")
    headings = where_from | {"quantity": "Of", "method": "Method", "speed": "Speed"}
    headings |= {"low": "95 % from", "high": "to", "period": "Record"}
    yield exhibit("The 50-year wind", "", sheet(in_words(fits), TABLES["extremes"], headings))
    classes = tables["turbine_classes"]
    classes = classes.assign(quantity=classes["quantity"].map(words))
    headings = where_from | {"quantity": "Quantity", "value": "Site", "within": "Within"}
    caption = "In SI units and degrees. It is no statement of conformity."
    yield exhibit(
        "Beside the turbine classes", caption, sheet(classes, None, headings), folded=True
    )


def profile_laws(tables: Tables) -> Exhibit:
    table = tables["profile_ranking"].dropna(subset="rank")
    table = table.assign(model=table["model"].map(law_label))
    headings = {"title": "Dataset", "rank": "Rank", "model": "Law", "n": "Predictions", **ERRORS}
    caption = "Each mast at its own heights, so errors compare within a mast only."
    return exhibit("The profile laws", caption, sheet(table, TABLES["profile_ranking"], headings))


def stability(tables: Tables) -> Exhibit:
    table = tables["stability"].rename(columns={"title": "group"})
    caption = "Shares of the accepted blocks, or of the records, that have a class."
    return exhibit("Stability classes", caption, [class_bars(table, "", lying=True)])
