"""The ranking of the spectral models, in words, as bars and as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....analysis.models.registry import CORE_MODELS
from ...progress import counted
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, error_bars, rows_axis, rows_height
from ..results import Result, by_class, groups
from ..sheet import Sheet, sheet
from ..style import class_label, model_label, model_line
from ..wording import capital, listed, number

_BARS = 6
_HEADINGS = {
    "rank": "Rank",
    "label": "Model",
    "n_blocks": "Blocks",
    "log_rmse": "Log RMSE",
    "score": "Score",
    "behind": "Behind the best",
    "behind_low": "95 % from",
    "behind_high": "to",
    "verdict": "Verdict",
}


def score_name(mode: str) -> str:
    return "weighted log RMSE" if mode == "fitted" else "log RMSE"


def standings(result: Result, component: str, mode: str) -> pd.DataFrame:
    return result.table("ranking", component=component, mode=mode, stability_class="all")


def _names(rows: pd.DataFrame) -> str:
    """Some labels hold a comma, so that a long list of them would be hard to read."""
    labels = [model_label(name) for name in rows["model"]]
    return listed(labels if len(labels) <= 3 else [*labels[:2], f"{len(labels) - 2} others"])


def lead_sentence(ranking: pd.DataFrame) -> str:
    """Who is best, by how much, and whether the bootstrap bears the lead out."""
    best, others = ranking[ranking["rank"] == 1], ranking[ranking["rank"] > 1]
    error, blocks = best["score"].iloc[0], int(best["n_blocks"].iloc[0])
    measure = score_name(best["mode"].iloc[0])
    place = "are equally close" if len(best) > 1 else "is closest"
    if len(best) == 1 and others.empty:
        place = "is the only model ranked"
    text = (
        f"{_names(best)} {place}, with a {measure} of {number(error)} (a typical factor of "
        f"{10**error:.2f}) on {counted(blocks, 'block')}."
    )
    if len(others):
        second = others.iloc[0]
        text += f" {model_label(second['model'])} follows at {number(second['score'])}"
        text += f"; {_lead_verdict(ranking)}."
    for row in ranking[ranking["verdict"] == "better"].itertuples():
        scored = counted(int(row.n_blocks), "block")
        text += f" {model_label(row.model)} does better on the {scored} that it applies to."
    return text


def winner_and_verdict(ranking: pd.DataFrame) -> str:
    best = ranking[ranking["rank"] == 1]
    tie = f", tied with {_names(best[1:])}" * (len(best) > 1)
    return f"{_names(best[:1])}{tie} ({_lead_verdict(ranking)})"


def _lead_verdict(ranking: pd.DataFrame) -> str:
    others = ranking[ranking["rank"] > 1]
    if others.empty:
        return "no other model is ranked"
    if others["verdict"].iloc[0] == "too_few_blocks":
        return "too few blocks to tell whether the lead is significant"
    if others["verdict"].iloc[0] != "worse":
        return "the lead may be chance"
    unsure = others[others["verdict"] != "worse"]
    if len(unsure):
        doubt = f"that over {_names(unsure)} may be chance"
        return f"the lead over the runner-up is significant, but {doubt}"
    return "the lead is significant"


def ranking_exhibits(result: Result) -> Iterator[Exhibit]:
    table = by_class(result.table("ranking"))
    bars: dict[Choice, list[Plot]] = {}
    sheets: dict[Choice, Sheet] = {}
    table = table.assign(label=table["model"].map(model_label))
    for (component, mode, name), rows in groups(table, "component", "mode", "stability_class"):
        bars.setdefault((mode, class_label(name)), []).append(_bars(component, rows))
        sheets[component, mode, class_label(name)] = sheet(rows, None, _HEADINGS)
    yield exhibit(
        "Ranking by the RMSE of log₁₀ nS",
        "The best few and the core models, on the blocks that all contenders apply to; shorter "
        "is better. A whisker is the 95 % bootstrap interval of a model's gap to the best: where "
        "it stays clear of the dashed line, the gap is significant. With too few blocks there is "
        "none.",
        bars,
        ("Mode", "Stability"),
    )
    yield exhibit(
        "The full ranking",
        "The score is what is ranked. For fits it weights the bins as the fit does, and allows for "
        "the free parameters. A model with no rank applies to too few blocks to contend, and is "
        "set against the best on those that it applies to.",
        sheets,
        ("Component", "Mode", "Stability"),
        folded=True,
    )
    yield from _error_tables(result)


def _bars(component: str, ranking: pd.DataFrame) -> Plot:
    core = np.isin(ranking["model"].to_numpy(), CORE_MODELS)
    rows = ranking[(ranking["rank"].to_numpy() > 0) & (core | (np.arange(len(core)) < _BARS))]
    models, errors = rows["model"].tolist(), rows["score"].to_numpy()
    measure = capital(score_name(rows["mode"].iloc[0]))
    title = f"{component}, {counted(int(rows['n_blocks'].iloc[0]), 'block')}"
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
    for (component, mode), rows in groups(errors, "component", "mode"):
        classes = {name: class_label(name).capitalize() for name in rows["stability_class"]}
        for measure, label in (("rmse", "nS/σ²"), ("log_rmse", "log₁₀ nS")):
            wide = rows.pivot(index="model", columns="stability_class", values=measure)
            wide = wide.sort_values("all").rename(index=model_label).reset_index()
            views[component, mode, label] = sheet(wide, None, {"model": "Model"} | classes)
    yield exhibit(
        "RMSE by stability class",
        "Each model on all the accepted blocks that it applies to, so the rows may rest on "
        "different blocks.",
        views,
        ("Component", "Mode", "Error of"),
        folded=True,
    )
    skipped = result.table("skipped")
    merged = skipped.groupby(["model", "mode", "reason", "n_blocks"], sort=False, as_index=False)
    rows = merged.agg({"component": ", ".join})
    headings = {"model": "Model", "component": "Component", "mode": "Mode", "reason": "Reason"}
    rows = rows.assign(model=rows["model"].map(model_label))
    view = sheet(rows, None, headings | {"n_blocks": "Blocks"})
    yield exhibit("Models that were skipped, and why", "", view, folded=True)
