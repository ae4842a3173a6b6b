"""The ranking of the spectral models as lines for a terminal, from the rows of its table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...analysis.models.inputs import inputs_in_words
from ...analysis.models.registry import CORE_MODELS

_SHOWN = 3
_VERDICTS = {
    "worse": "significant lead",
    "undecided": "lead may be chance",
    "too_few_blocks": "too few to judge",
}

_SHORT = {"friction_velocity": "u*", "integral_scale": "scale"}

_Row = Mapping[str, Any]


def shape_lines(ranking: Sequence[_Row]) -> Iterator[str]:
    """The best fitted shape of each component, and the core three."""
    shapes: dict[str, list[_Row]] = {}
    for row in ranking:
        if row["stability_class"] == "all" and row["mode"] == "fitted" and row["rank"]:
            shapes.setdefault(row["component"], []).append(row)
    if shapes:
        yield "Spectral shapes, with amplitude and length fitted (weighted error in log10 nS):"
    for component, rows in shapes.items():
        yield f"  {component}  {_standings(rows, 'rank', 'verdict', 1)}"


def prediction_lines(ranking: Sequence[_Row]) -> Iterator[str]:
    """The best predictions of u and the core three, among models with the same inputs."""
    predictions: dict[str, list[_Row]] = {}
    for row in ranking:
        kind = row["stability_class"], row["mode"], row["component"]
        if kind == ("all", "predicted", "u") and row.get("group_rank"):
            predictions.setdefault(row["inputs"], []).append(row)
    if predictions:
        yield "Predictions of u, among models with the same inputs (error in log10 nS):"
    for inputs in sorted(predictions, key=lambda name: -len(predictions[name])):
        rows = predictions[inputs]
        if len(rows) > 1 or rows[0]["model"] in CORE_MODELS:
            standings = _standings(rows, "group_rank", "group_verdict", _SHOWN)
            yield f"  given {inputs_in_words(inputs)}:  {standings}"


def core_input_lines(ranking: Sequence[_Row]) -> Iterator[str]:
    """What the core three's predictions of u were given, to go under a table of their errors."""
    given = {}
    for row in ranking:
        if (row["stability_class"], row["mode"], row["component"]) == ("all", "predicted", "u"):
            given[row["model"]] = row.get("inputs", "").split()
    parts = []
    for model in CORE_MODELS:
        if given.get(model):
            parts.append(f"{model} {' + '.join(_SHORT.get(name, name) for name in given[model])}")
    if parts:
        yield f"Predicted from unequal inputs: {', '.join(parts)}"


def _standings(rows: list[_Row], rank: str, verdict: str, shown: int) -> str:
    """The best so many models and the core three, with the verdict on the runner-up."""
    rows = sorted(rows, key=lambda row: row[rank])
    places = []
    for index, row in enumerate(rows):
        if index < shown or row["model"] in CORE_MODELS:
            places.append(f"{row[rank]:g}. {row['model']} {row['score']:.3f}")
    remarks = [f"n = {rows[0]['n_blocks']:.0f}"]
    if len(rows) > 1 and rows[1][verdict] in _VERDICTS:
        remarks.append(_VERDICTS[rows[1][verdict]])
    return f"{', '.join(places)}  ({'; '.join(remarks)})"
