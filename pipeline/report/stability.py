"""Stability classes in words and as stacked bars, for either kind of record."""

from collections.abc import Mapping

import pandas as pd

from ...analysis.stability_classes import STABILITY_CLASSES
from .plot import Plot, axis, names_axis, rows_axis, rows_height
from .results import where
from .style import CLASS_COLOURS, class_label
from .wording import capital, listed, percent

_SIDES = {
    "unstable": STABILITY_CLASSES[:3],
    "neutral": STABILITY_CLASSES[3:4],
    "stable": STABILITY_CLASSES[4:],
}


def stability_sentence(counts: Mapping[str, int], noun: str) -> str:
    total = sum(counts.values())
    if total == 1:
        return f"The one {noun} with a class is {class_label(max(counts, key=counts.__getitem__))}."
    sides = {side: sum(counts[name] for name in names) for side, names in _SIDES.items()}
    shares = listed(f"{percent(n / total)} {side}" for side, n in sides.items() if n)
    return f"The {total:,} {noun}s with a class are {shares}."


def class_bars(table: pd.DataFrame, title: str, *, lying: bool = False) -> Plot:
    """`table` has the columns group, stability_class and frequency."""
    share = axis("Share (%)", range=[0, 100])
    order = list(dict.fromkeys(table["group"]))
    plot = Plot("", names_axis(title), share, 270)
    if lying:
        plot = Plot("", share, rows_axis(), rows_height(len(order)))
    plot.layout = {"barmode": "stack", "bargap": 0.15}
    for name, colour in CLASS_COLOURS.items():
        rows = where(table, stability_class=name).set_index("group")
        shares = 100 * rows["frequency"].reindex(order).astype(float)
        x, y = (shares, order) if lying else (order, shares)
        plot.bars(capital(class_label(name)), x, y, colour, orientation="h" if lying else "v")
    return plot


def class_shares(counts: Mapping[str, int]) -> pd.DataFrame:
    table = pd.DataFrame({"stability_class": list(counts), "n": list(counts.values())})
    return table.assign(frequency=table["n"] / table["n"].sum())
