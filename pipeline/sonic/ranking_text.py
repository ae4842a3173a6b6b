"""The ranking of the spectral models as lines for a terminal, from the rows of its table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...analysis.models.inputs import inputs_in_words
from ...analysis.models.model import VELOCITIES
from ...analysis.models.registry import BUILT_IN_MODELS, CORE_MODELS
from ..progress import counted

_SHOWN = 3
_VERDICTS = {
    "worse": "significant lead",
    "undecided": "lead may be chance",
    "too_few_blocks": "too few to judge",
}

_SHORT = {"friction_velocity": "u*", "integral_scale": "L", "variance": "σ", "dissipation": "ε"}
_MEASURES = {"rmse": "RMSE", "log_rmse": "log RMSE"}

_Row = Mapping[str, Any]


def shape_lines(ranking: Sequence[_Row]) -> Iterator[str]:
    """The best fitted shape of each component, and the core three."""
    shapes: dict[str, list[_Row]] = {}
    for row in ranking:
        if row["stability_class"] == "all" and row["mode"] == "fitted":
            shapes.setdefault(row["component"], []).append(row)
    if shapes:
        yield "Spectral shapes, with amplitude and length fitted (weighted error in log10 nS):"
    for component, rows in shapes.items():
        yield f"  {component}  {_standings(rows, 'rank', 'verdict', 1)}"
        yield from _better_elsewhere(rows, "verdict")


def prediction_lines(ranking: Sequence[_Row]) -> Iterator[str]:
    """The best predictions of u and the core three, among models with the same inputs."""
    predictions: dict[str, list[_Row]] = {}
    for row in ranking:
        kind = row["stability_class"], row["mode"], row["component"]
        if kind == ("all", "predicted", "u") and row.get("group_verdict"):
            predictions.setdefault(row["inputs"], []).append(row)
    if predictions:
        yield "Predictions of u, among models with the same inputs (error in log10 nS):"
    for inputs in sorted(predictions, key=lambda name: -len(predictions[name])):
        rows = predictions[inputs]
        if len(rows) > 1 or _is_always_shown(rows[0]["model"]):
            standings = _standings(rows, "group_rank", "group_verdict", _SHOWN)
            yield f"  given {inputs_in_words(inputs)}:  {standings}"
            yield from _better_elsewhere(rows, "group_verdict")


def core_error_lines(rmse: Sequence[_Row], ranking: Sequence[_Row]) -> Iterator[str]:
    """The core three's errors over all accepted blocks, with a star on the lowest of each three."""
    errors = {}
    for row in rmse:
        is_core = row["model"] in CORE_MODELS and row["component"] in VELOCITIES
        if is_core and row["stability_class"] == "all" and row["rmse"]:
            errors[row["mode"], row["component"], row["model"]] = row
    components = [name for name in VELOCITIES if any(key[1] == name for key in errors)]
    if not components:
        return
    columns = [(measure, name) for measure in _MEASURES for name in components]
    headings = [
        f"{_MEASURES[measure]} " * (name == components[0]) + name for measure, name in columns
    ]
    yield _table_line("Core models (* lowest)", [f"{text} " for text in headings], components)
    for mode in ("fitted", "predicted"):
        for model in CORE_MODELS:
            cells = []
            for measure, component in columns:
                rivals = [errors[key] for key in errors if key[:2] == (mode, component)]
                cells.append(_error_cell(errors.get((mode, component, model)), rivals, measure))
            label = f"  {mode * (model == CORE_MODELS[0]):<10}{model}"
            remark = _given(ranking, model) if mode == "predicted" else ""
            yield _table_line(label, cells, components, remark)
    if any(_has_fewer_blocks(row, list(errors.values())) for row in errors.values()):
        yield "  (In brackets: scored on fewer blocks than its rivals.)"


def _table_line(label: str, cells: list[str], components: list[str], remark: str = "") -> str:
    """Each measure's first column is wider, which sets the two apart."""
    line = f"{label:<22}"
    for place, cell in enumerate(cells):
        line += cell.rjust(8 if place % len(components) else 13)
    return f"{line}  {remark}".rstrip()


def _has_fewer_blocks(row: _Row, rows: list[_Row]) -> bool:
    rivals = [x for x in rows if (x["mode"], x["component"]) == (row["mode"], row["component"])]
    return any(row["n_blocks"] < rival["n_blocks"] for rival in rivals)


def _error_cell(row: _Row | None, rivals: list[_Row], measure: str) -> str:
    """Errors on other blocks cannot be compared, so they do not compete for the star."""
    if row is None:
        return "- "
    if _has_fewer_blocks(row, rivals):
        return f"({row[measure]:.3f})"
    errors = [rival[measure] for rival in rivals if rival["n_blocks"] == row["n_blocks"]]
    return f"{row[measure]:.3f}{'*' if len(errors) > 1 and row[measure] == min(errors) else ' '}"


def _given(ranking: Sequence[_Row], model: str) -> str:
    """What a model's prediction of u took from the measurement."""
    for row in ranking:
        is_of_u = (row["stability_class"], row["mode"], row["component"]) == (
            "all",
            "predicted",
            "u",
        )
        if is_of_u and row["model"] == model and row.get("inputs"):
            return "given " + ", ".join(_SHORT.get(name, name) for name in row["inputs"].split())
    return ""


def _better_elsewhere(rows: list[_Row], verdict: str) -> Iterator[str]:
    """The models that apply to too few blocks to be ranked, but beat the winner on those."""
    for row in rows:
        if row[verdict] == "better":
            own = counted(int(row["n_blocks"]), "block")
            yield f"     {row['model']} does better on the {own} that it applies to"


def _is_always_shown(model: str) -> bool:
    return model in CORE_MODELS or model not in BUILT_IN_MODELS


def _standings(rows: list[_Row], rank: str, verdict: str, shown: int) -> str:
    """The best so many models, the core three and the user's, and the runner-up's verdict."""
    rows = sorted((row for row in rows if row[rank]), key=lambda row: row[rank])
    places = []
    for index, row in enumerate(rows):
        if index < shown or _is_always_shown(row["model"]):
            places.append(f"{row[rank]:g}. {row['model']} {row['score']:.3f}")
    remarks = [f"n = {rows[0]['n_blocks']:.0f}"]
    behind = [row for row in rows if row[rank] > 1]  # others may tie with the best
    if behind and behind[0][verdict] in _VERDICTS:
        remarks.append(_VERDICTS[behind[0][verdict]])
    return f"{', '.join(places)}  ({'; '.join(remarks)})"
