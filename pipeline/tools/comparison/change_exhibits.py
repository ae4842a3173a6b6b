"""A reprocessing, in words and figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....analysis.arrays import Integers
from ...progress import counted
from ...report.page import Choice, Exhibit, Finding, Summary, exhibit
from ...report.plot import Plot, axis
from ...report.results import spread_out, where
from ...report.sheet import Sheet, sheet
from ...report.style import ACCENT, GREY
from ...report.wording import listed, moment, number, percent, titled, units, words
from ...variables.variable import Variable
from .changes import Change, Reprocessing

_MOST_POINTS = 800
_MOST_ROWS = 20
_MOST_KEYS_IN_WORDS = 5
_SUMMARY = {
    "quantity": "Quantity",
    "units": "Units",
    "n": "In both",
    "n_moved": "Moved",
    "n_gained": "Gained",
    "n_lost": "Lost",
    "mean_change": "Mean change",
    "largest_change": "Largest",
    "typical_change": "Median size %",
}


def pair_title(pair: Reprocessing) -> str:
    if pair.entry.result.name == pair.reference.result.name:
        return f"{pair.entry.result.name}: {pair.entry.label} against {pair.reference.label}"
    return f"{pair.entry.title} against {pair.reference.title}"


def change_summary(pair: Reprocessing) -> Summary:
    raw = "the same raw files" if pair.same_inputs else "the raw files are not all the same"
    return Summary(pair_title(pair), raw, [("Settings", _settings(pair)), *_movement(pair)])


def _settings(pair: Reprocessing) -> str:
    texts = [
        key if len(before + after) > 60 else f"{key} ({before} → {after})"
        for key, before, after in pair.settings
    ]
    if len(texts) > _MOST_KEYS_IN_WORDS:
        texts[_MOST_KEYS_IN_WORDS - 1 :] = [f"{len(texts) - _MOST_KEYS_IN_WORDS + 1} more"]
    text = f"They differ in {listed(texts)}." if texts else "They are the same."
    mixed = any(len(result.mapping("settings_by_id")) > 1 for result in pair.results)
    if mixed:
        text += " Those are the main settings: some blocks were made with others."
    return text


def _movement(pair: Reprocessing) -> Iterator[Finding]:
    noun, shared = pair.entry.kind.noun, len(pair.places)
    if not shared:
        cause = "" if pair.same_length else ", since their lengths differ"
        yield "What moved", f"No {noun} of the one is a {noun} of the other{cause}."
        return
    differs = np.any([x.differs for x in pair.changes], axis=0)
    text = f"Values differ in {differs.sum():,} of {counted(shared, noun)} that both have."
    if not differs.any():
        text = f"No value differs in the {counted(shared, noun)} that both have."
    main = pair.summary[pair.summary["quantity"].isin([x.quantity for x in pair.main_changes])]
    most = main[main["typical_change"] >= 0.001].nlargest(3, "typical_change")
    if len(most):
        sizes = (f"{row.quantity} ({percent(row.typical_change)})" for row in most.itertuples())
        text += f" Of the main quantities, the median change is largest in {listed(sizes)}."
    for name, what in (("stability_class", "The stability class"), ("flags", "The set of flags")):
        count = len(where(pair.changed_words, quantity=name))
        if count:
            text += f" {what} changes in {counted(count, noun)}."
    yield "What moved", text
    alone = [
        f"{counted(entry.result.size - shared, noun)} in {entry.label} alone"
        for entry in (pair.reference, pair.entry)
        if entry.result.size > shared
    ]
    if alone:
        yield "Not compared", f"{listed(alone)}."


def change_exhibits(pair: Reprocessing) -> Iterator[Exhibit]:
    labels = [pair.reference.label, pair.entry.label]
    yield exhibit("Settings that differ", "", Sheet(["Key", *labels], pair.settings))
    moved = [change for change in pair.main_changes if change.differs.any()]
    yield exhibit(
        f"What moved, {pair.entry.kind.noun} by {pair.entry.kind.noun}",
        "The largest changes and a random draw of the rest; moved.csv has them all."
        if len(pair.places) > _MOST_POINTS
        else "",
        {(x.quantity,): _panels(pair, x) for x in sorted(moved, key=lambda x: not x.moved.any())},
        ("Quantity",),
    )
    summary = pair.summary.assign(units=pair.summary["units"].map(units))
    summary = summary[summary[["n_moved", "n_gained", "n_lost"]].sum(axis=1) > 0]
    main = summary["quantity"].isin([change.quantity for change in moved])
    caption = f"Changes are “{labels[1]}” less “{labels[0]}”. What is not listed did not move."
    yield exhibit(
        "How far the main quantities moved", caption, sheet(summary[main], None, _SUMMARY)
    )
    yield exhibit("The other quantities", "", sheet(summary[~main], None, _SUMMARY), folded=True)
    views: dict[Choice, Sheet] = {(x.quantity,): _largest(pair, x, labels) for x in moved}
    for name in ("stability_class", "flags"):
        rows = where(pair.changed_words, quantity=name).head(_MOST_ROWS)
        texts = ([words(x) or "none" for x in rows[key]] for key in ("before_text", "after_text"))
        views[(name,)] = Sheet(["Where", *labels], list(zip(_names(rows), *texts, strict=True)))
    caption = f"At most {_MOST_ROWS} for each quantity: the largest, or for words the first."
    yield exhibit("Single changes", caption, views, ("Quantity",), folded=True)


def _names(places: pd.DataFrame) -> list[str]:
    pairs = zip(places["file"], places["time"].to_numpy("M8[ns]"), strict=True)
    return [file or moment(time) for file, time in pairs]


def _by_size(change: Change) -> Integers:
    """The places that differ, the largest change first; a value gained or lost comes last."""
    places = np.flatnonzero(change.differs)
    return places[np.argsort(-np.abs(change.change[places]), kind="stable")]


def _largest(pair: Reprocessing, change: Change, labels: list[str]) -> Sheet:
    top = _by_size(change)[:_MOST_ROWS]
    columns = [[number(x, 5) for x in values[top]] for values in (change.before, change.after)]
    columns.append([number(x) for x in change.change[top]])
    rows = list(zip(_names(pair.places.iloc[top]), *columns, strict=True))
    headings = [titled(text, Variable("", change.units)) for text in (*labels, "Change")]
    return Sheet(["Where", *headings], rows, [False, True, True, True])


def _panels(pair: Reprocessing, change: Change) -> list[Plot]:
    variable = Variable(change.quantity, change.units)
    drawn = spread_out(np.isfinite(change.change), _MOST_POINTS)
    drawn = np.union1d(drawn, _by_size(change)[: _MOST_POINTS // 8])
    x, y = (axis(titled(entry.label, variable)) for entry in (pair.reference, pair.entry))
    both = Plot(change.quantity, x, y)
    both.diagonal(change.before[drawn])
    both.points("", change.before[drawn], change.after[drawn], {"color": ACCENT})
    time = pair.places["time"].to_numpy("M8[ns]")[drawn]
    clocked = not np.isnat(time).any()
    x = axis("Time (UTC)", type="date") if clocked else axis("File, in order", tickformat="d")
    course = Plot("", x, axis(titled("Change", variable), zeroline=True, zerolinecolor=GREY))
    course.points("", time if clocked else drawn + 1, change.change[drawn], {"color": ACCENT})
    return [] if course.is_empty else [both, course]
