"""The rankings of the spectral models, as sentences."""

import pandas as pd

from ....analysis.models.inputs import inputs_in_words
from ....analysis.models.registry import CORE_MODELS
from ...progress import counted
from ..results import Result, groups, where
from ..style import model_label
from ..wording import MEASURES, listed, number

LEADING_MODE_FIRST = ("fitted", "predicted")
_WITHIN_GROUP = ("rank", "behind", "behind_low", "behind_high", "verdict")


def score_name(mode: str) -> str:
    """The measure that a mode's models are ranked by."""
    return MEASURES["weighted_log_rmse" if mode == "fitted" else "log_rmse"]


def fair_ranking(result: Result) -> pd.DataFrame:
    """The ranking table, with each rank, gap and verdict that among models of the same inputs."""
    table = result.table("ranking")
    return table.assign(**{name: table[f"group_{name}"] for name in _WITHIN_GROUP})


def standings(result: Result, component: str, mode: str) -> pd.DataFrame:
    """The rows of `fair_ranking` for all stability classes together."""
    return where(fair_ranking(result), component=component, mode=mode, stability_class="all")


def input_groups(ranking: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """What each group of predictions was given, in words, and its rows, best first.

    The groups of the core models come first, then the larger before the smaller.
    """

    def order(rows: pd.DataFrame) -> tuple[int, int]:
        core = [CORE_MODELS.index(name) for name in rows["model"] if name in CORE_MODELS]
        return min(core, default=len(CORE_MODELS)), -len(rows)

    found = []
    for inputs, rows in groups(ranking, "inputs"):
        if rows["rank"].notna().any():
            found.append((inputs_in_words(inputs), rows.sort_values("rank", kind="stable")))
    return sorted(found, key=lambda group: order(group[1]))


def lead_sentence(ranking: pd.DataFrame) -> str:
    """Which model is best, by how much, and whether the bootstrap bears the lead out."""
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
        own = counted(int(row.n_blocks), "block")
        text += f" {model_label(row.model)} does better on the {own} that it applies to."
    return text


def core_sentence(ranking: pd.DataFrame) -> str:
    """The score and place of each of the core three in a fitted ranking."""
    scores = []
    for row in ranking[ranking["model"].isin(CORE_MODELS)].itertuples():
        place = "too few blocks to rank" if pd.isna(row.rank) else f"rank {row.rank:.0f}"
        scores.append(f"{model_label(row.model)} {number(row.score)} ({place})")
    return f"The core three, by {score_name('fitted')}: {', '.join(scores)}." if scores else ""


def prediction_sentences(ranking: pd.DataFrame) -> str:
    """For each group of predictions with a core model or a contest: its inputs and its best."""
    sentences = []
    for given, rows in input_groups(ranking):
        ranked = rows[rows["rank"].notna()]
        core = rows[rows["model"].isin(CORE_MODELS) & (rows["rank"] != 1)]
        error = number(ranked["score"].iloc[0])
        if len(ranked) > 1:
            text = f"Given {given}, {winner_and_verdict(ranked)} is closest of {len(ranked)}"
            text += f", at {error}"
        elif rows["model"].isin(CORE_MODELS).any():
            text = f"Given {given}, which no other ranked model is, {_names(ranked)} has {error}"
        else:
            continue
        for row in core.itertuples():
            text += f"; {model_label(row.model)} has {number(row.score)}"
        sentences.append(f"{text}.")
    return " ".join(sentences)


def winner_and_verdict(ranking: pd.DataFrame) -> str:
    best = ranking[ranking["rank"] == 1]
    if len(best) > 1:
        return f"{_names(best[:1])} (tied with {_names(best[1:])})"
    return f"{_names(best)} ({_lead_verdict(ranking)})"


def _names(rows: pd.DataFrame) -> str:
    """Some labels hold a comma, so that a long list of them would be hard to read."""
    labels = [model_label(name) for name in rows["model"]]
    return listed(labels if len(labels) <= 3 else [*labels[:2], f"{len(labels) - 2} others"])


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
