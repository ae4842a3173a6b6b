"""The ranking of the spectral models, as bars and as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....analysis.models.registry import CORE_MODELS
from ...progress import counted
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, error_bars, rows_axis, rows_height
from ..results import Result, by_class, groups, where
from ..sheet import Sheet, sheet
from ..style import class_label, model_label, model_line
from ..wording import MEASURES, MEASURES_EXPLAINED, capital
from .ranking_words import LEADING_MODE_FIRST, fair_ranking, input_groups, score_name

_BARS = 6
_WHO = {"rank": "Rank", "label": "Model", "n_blocks": "Blocks"}
_GAP = {
    "behind": "Behind the best",
    "behind_low": "95 % from",
    "behind_high": "to",
    "verdict": "Verdict",
}


def ranking_exhibits(result: Result) -> Iterator[Exhibit]:
    table = by_class(fair_ranking(result))
    table = table.assign(label=table["model"].map(model_label))
    shapes: dict[Choice, list[Plot]] = {}
    predictions: dict[Choice, list[Plot]] = {}
    sheets: dict[Choice, Sheet] = {}
    plain = {"log_rmse": capital(MEASURES["log_rmse"])}
    for mode in LEADING_MODE_FIRST:
        headings = _WHO | {"score": capital(score_name(mode))} | _GAP
        for (component, name), rows in groups(
            where(table, mode=mode), "component", "stability_class"
        ):
            label = class_label(name)
            if mode == "fitted":
                shapes.setdefault((label,), []).append(_bars(component, rows))
                sheets[component, mode, label] = sheet(rows, None, headings | plain)
                continue
            by_inputs = input_groups(rows)
            predictions[component, label] = _prediction_bars(by_inputs)
            listed = [part.assign(given=given) for given, part in by_inputs]
            if listed:
                sheets[component, mode, label] = sheet(
                    pd.concat(listed), None, {"given": "Given"} | headings
                )
    yield exhibit(
        "Ranking of the shapes, with amplitude and length fitted",
        "Which shape is right? The best few and the core three, on the blocks that all contenders "
        "apply to; shorter is better. A whisker is the 95 % bootstrap interval of a model's gap to "
        "the best: where it stays clear of the dashed line, the gap is significant. With too few "
        "blocks there is none.",
        shapes,
        ("Stability",),
    )
    yield exhibit(
        "Predictions with nothing tuned, among models with the same inputs",
        "Does the textbook spectrum hold here? The variance is a spectrum's area and the integral "
        "scale its low end, so a model that is given them starts with part of the answer. Compare "
        "within a panel, not between panels.",
        predictions,
        ("Component", "Stability"),
    )
    yield exhibit(
        "The full ranking",
        f"{MEASURES_EXPLAINED} A model with no rank applies to too few blocks to contend, and is "
        "scored on those that it applies to.",
        sheets,
        ("Component", "Mode", "Stability"),
        folded=True,
    )
    yield from _error_tables(result)


def _prediction_bars(by_inputs: list[tuple[str, pd.DataFrame]]) -> list[Plot]:
    """A panel for each group that holds a contest or a core model."""
    return [
        _bars(f"Given {given}", rows)
        for given, rows in by_inputs
        if rows["rank"].count() > 1 or rows["model"].isin(CORE_MODELS).any()
    ]


def _bars(subject: str, ranking: pd.DataFrame) -> Plot:
    core = np.isin(ranking["model"].to_numpy(), CORE_MODELS)
    rows = ranking[(ranking["rank"].to_numpy() > 0) & (core | (np.arange(len(core)) < _BARS))]
    models, errors = rows["model"].tolist(), rows["score"].to_numpy()
    measure = capital(score_name(rows["mode"].iloc[0]))
    title = f"{subject}, {counted(int(rows['n_blocks'].iloc[0]), 'block')}"
    plot = Plot(title, axis(f"{measure} (decades)"), rows_axis(), rows_height(len(rows)) - 20)
    behind, low, high = (rows[f"behind{end}"].to_numpy() for end in ("", "_low", "_high"))
    ranks = zip(rows["rank"], models, strict=True)
    plot.bars(
        "",
        errors,
        [f"{rank:.0f}. {model_label(name)}" for rank, name in ranks],
        [model_line(name)["color"] for name in models],
        orientation="h",
        width=0.62,
        error_x=error_bars(high - behind, behind - low) | {"color": "#1c2733", "width": 3},
    )
    best = {"type": "line", "x0": errors[0], "x1": errors[0], "yref": "paper", "y0": 0, "y1": 1}
    plot.layout["shapes"] = [best | {"line": {"width": 1, "dash": "dash"}}]
    return plot


def _error_tables(result: Result) -> Iterator[Exhibit]:
    errors = by_class(result.table("rmse"))
    views: dict[Choice, Sheet] = {}
    errors = errors.sort_values("mode", key=lambda mode: mode != "fitted", kind="stable")
    for (component, mode), rows in groups(errors, "component", "mode"):
        classes = {name: class_label(name).capitalize() for name in rows["stability_class"]}
        for measure in ("rmse", "log_rmse"):
            label = MEASURES[measure]
            wide = rows.pivot(index="model", columns="stability_class", values=measure)
            wide = wide.sort_values("all").rename(index=model_label).reset_index()
            views[component, mode, label] = sheet(wide, None, {"model": "Model"} | classes)
    yield exhibit(
        "RMSE by stability class",
        "Each model on all the accepted blocks that it applies to, so the rows may rest on "
        "different blocks.",
        views,
        ("Component", "Mode", "Measure"),
        folded=True,
    )
    skipped = result.table("skipped")
    merged = skipped.groupby(["model", "mode", "reason", "n_blocks"], sort=False, as_index=False)
    rows = merged.agg({"component": ", ".join})
    headings = {"model": "Model", "component": "Component", "mode": "Mode", "reason": "Reason"}
    rows = rows.assign(model=rows["model"].map(model_label))
    view = sheet(rows, None, headings | {"n_blocks": "Blocks"})
    yield exhibit("Models that were skipped, and why", "", view, folded=True)
