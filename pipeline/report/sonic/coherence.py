"""Coherence between heights."""

import pandas as pd

from ...progress import counted
from ..page import Chapter, Choice, Summary, chapter, exhibit
from ..plot import Plot, axis
from ..results import Result, by_class, groups
from ..sheet import Sheet, sheet
from ..style import INK, class_label, coherence_label, model_line
from ..wording import metres, number, titled

_TITLE = "Between heights"
_KEYS = ("pair", "component", "stability_class")
_MOST_PAIRS_IN_WORDS = 4
_HEADINGS = {
    "component": "Component",
    "model": "Model",
    "n_blocks": "Blocks",
    "decay": "Decay C",
    "decay_error": "±",
    "rmse": "RMSE",
}


def _with_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """Add each pair's label. It names the separation where a sonic was moved."""
    counts = table.groupby(["lower", "upper"])["separation"].transform("nunique")
    labels = []
    for row, count in zip(table.itertuples(), counts, strict=True):
        apart = f", {metres(round(row.separation, 3))} apart" if count > 1 else ""
        labels.append(f"{row.lower} to {row.upper}{apart}")
    return table.assign(pair=labels)


def coherence_summary(result: Result) -> Summary:
    fits = _with_pairs(result.table("coherence_fits", component="u", stability_class="all"))
    pairs = list(groups(fits.sort_values("separation", kind="stable"), "pair"))
    findings = []
    for pair, rows in pairs[:_MOST_PAIRS_IN_WORDS]:
        sentences = [
            f"Over {metres(round(fit.separation, 2))}, the co-coherence of u decays with C = "
            f"{number(fit.decay)} ± {number(fit.decay_error, 2)} "
            f"(standard error, from {counted(int(fit.n_blocks), 'block')})."
            for fit in rows[rows["model"] == "fitted"].dropna(subset="decay").itertuples()
        ]
        models = rows[rows["model"] != "fitted"].dropna(subset="rmse")
        sentences += [
            f"The closest model is {coherence_label(best.model)}, with an RMSE of "
            f"{number(best.rmse, 2)}."
            for best in models.sort_values("rmse").head(1).itertuples()
        ]
        findings += [(pair, " ".join(sentences))] if sentences else []
    some = f"the nearest {_MOST_PAIRS_IN_WORDS} of {len(pairs)} pairs"
    return Summary(_TITLE, some * (len(pairs) > _MOST_PAIRS_IN_WORDS), findings)


def coherence_chapter(result: Result) -> Chapter:
    curves = dict(groups(_with_pairs(result.table("coherence_curves")), *_KEYS))
    plots: dict[Choice, list[Plot]] = {}
    for key, rows in groups(by_class(_with_pairs(result.table("coherence"))), *_KEYS):
        choice = key[0], key[1], class_label(key[2])
        plots[choice] = _panels(result, rows, curves.get(key))
    fits = by_class(_with_pairs(result.table("coherence_fits")))
    fits = fits.assign(model=fits["model"].map(coherence_label))
    sheets: dict[Choice, Sheet] = {
        (pair, class_label(name)): sheet(rows, None, _HEADINGS)
        for (pair, name), rows in groups(fits, "pair", "stability_class")
    }
    exhibits = [
        exhibit(
            "Co-coherence and phase",
            "Pooled over the blocks that are accepted at both heights, r apart. The models "
            "describe u. The phase is positive where the upper sensor leads, and means little "
            "where the coherence is near zero.",
            plots,
            ("Pair", "Component", "Stability"),
        ),
        exhibit(
            "Decay constants and errors",
            "C is that of exp(−C n r/U), with its standard error.",
            sheets,
            ("Pair", "Stability"),
        ),
    ]
    return chapter(_TITLE, "", {"Coherence": exhibits})


def _panels(result: Result, rows: pd.DataFrame, curves: pd.DataFrame | None) -> list[Plot]:
    x, f = axis("Reduced frequency nr/U", log=True), rows["reduced_frequency"]
    coherence = Plot("", x, axis("Co-coherence"))
    coherence.points("Measured", f, rows["co_coherence"], {})
    for name, curve in groups(curves, "model") if curves is not None else ():
        line = {"color": INK, "width": 1.2} if name == "fitted" else model_line(name)
        label = coherence_label(name)
        coherence.line(label, curve["reduced_frequency"], curve["co_coherence"], line)
    title = titled("Phase", result.described["coherence"].columns["phase"])
    phase = Plot("", x, axis(title, range=[-185, 185], dtick=90))
    phase.points("", f, rows["phase"], {})
    return [coherence, phase]
