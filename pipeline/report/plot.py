"""Plotly figures as plain data, which is far quicker to build than graph objects.

The page's scripts hand them to Plotly, and `printing/` draws the same data with Matplotlib.
Plotly reads markup in labels, so every text that enters a figure is escaped here.
"""

import html
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .style import GREY, INK, SHADE, Line

Spec = dict[str, Any]


def plain(text: str) -> str:
    return html.escape(text, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def values(array: Any, digits: int = 5) -> list[Any]:
    """What JSON can hold: about so many digits, ISO times or escaped text; None for NaN."""
    array = np.asarray(array)
    if array.ndim > 1:
        return [values(row, digits) for row in array]
    if array.dtype.kind == "M":
        return list(np.datetime_as_string(array, "s").tolist())
    if array.dtype.kind in "OUT":
        return [plain(str(text)) for text in array]
    scale = 10.0 ** np.clip(digits - np.frexp(array)[1] * 3 // 10, 0, 22)
    rounded = np.rint(array * scale) / scale
    return [x if math.isfinite(x) else None for x in rounded.tolist()]


def axis(title: str = "", *, log: bool = False, **more: Any) -> Spec:
    return {"title": {"text": plain(title)}, **({"type": "log"} if log else {}), **more}


def stretched_axis(title: str, linear_within: float, **more: Any) -> Spec:
    """Linear near zero and logarithmic beyond. Its points are given as arcsinh(x/linear_within)."""
    return axis(title, linear_within=linear_within, **more)


def names_axis(title: str = "", **more: Any) -> Spec:
    return axis(title, type="category", showgrid=False, **more)


def rows_axis() -> Spec:
    """Names down the side, the first at the top."""
    return names_axis(autorange="reversed", dtick=1, ticks="")


def rows_height(rows: int) -> int:
    return 100 + 21 * max(rows, 3)


@dataclass
class Plot:
    """One panel. `height` is in pixels, without the legend. A `note` says what the panel lacks.

    A trace with `extra=True` is hidden until the reader asks for its `legendgroup`. A trace's
    `meta` holds columns for the table of plotted numbers.
    """

    title: str = ""
    x: Spec = field(default_factory=dict)
    y: Spec = field(default_factory=dict)
    height: int = 300
    layout: Spec = field(default_factory=dict)
    traces: list[Spec] = field(default_factory=list)
    note: str = ""

    def add(self, kind: str, name: str, arrays: dict[str, Any], **more: Any) -> None:
        data = {key: values(array) for key, array in arrays.items()}
        self.traces.append(
            {"type": kind, "name": plain(name), "showlegend": bool(name)} | data | more
        )

    def line(self, name: str, x: ArrayLike, y: ArrayLike, line: Line, **more: Any) -> None:
        self.add("scatter", name, {"x": x, "y": y}, **{"mode": "lines", "line": line, **more})

    def points(self, name: str, x: ArrayLike, y: ArrayLike, mark: Spec, **more: Any) -> None:
        crowded = {"size": 3.5, "opacity": 0.45} if np.size(x) > 200 else {}
        marker = {"color": INK, "size": 6} | crowded | mark
        self.add("scatter", name, {"x": x, "y": y}, mode="markers", marker=marker, **more)

    def bars(self, name: str, x: ArrayLike, y: ArrayLike, colour: Any, **more: Any) -> None:
        self.add("bar", name, {"x": x, "y": y}, marker={"color": colour}, **more)

    def band(self, name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        x, low, high = np.asarray(x), np.asarray(low), np.asarray(high)
        held = np.isfinite(low + high)
        outline = np.r_[x[held], x[held][::-1]], np.r_[low[held], high[held][::-1]]
        self.line(name, *outline, {"width": 0}, fill="toself", fillcolor=SHADE, hoverinfo="skip")

    def heatmap(self, x: ArrayLike, y: ArrayLike, z: ArrayLike, title: str, **more: Any) -> None:
        bar = {"title": {"text": plain(title), "side": "right"}, "thickness": 10, "outlinewidth": 0}
        hover = {"hoverongaps": False, "hoverinfo": "x+y+z"}
        self.add("heatmap", "", {"x": x, "y": y, "z": z}, colorbar=bar, **hover, **more)

    def guide(self, name: str, x: ArrayLike, y: ArrayLike, **more: Any) -> None:
        """A line to judge the data by. A panel with nothing else is empty."""
        self.line(name, x, y, {"color": GREY, "width": 1.2, "dash": "dash"}, guide=True, **more)

    def diagonal(self, x: ArrayLike) -> None:
        if (held := np.asarray(x)[np.isfinite(x)]).size:
            ends = [held.min(), held.max()]
            self.guide("Equal", ends, ends)

    def shade(self, name: str, low: float, high: float) -> None:
        """A range of x, over the panel's whole height."""
        box = {"type": "rect", "x0": low, "x1": high, "y0": 0, "y1": 1, "yref": "y domain"}
        look = {"fillcolor": "rgba(230,159,0,0.16)", "line": {"width": 0}, "layer": "below"}
        if math.isfinite(low + high):
            shapes = self.layout.setdefault("shapes", [])
            shapes.append(box | look | {"name": plain(name), "showlegend": True})

    def below(self, y: Spec) -> None:
        """Add a strip that shares x, for traces with yaxis="y2"."""
        self.y = self.y | {"domain": [0.32, 1]}
        self.x = self.x | {"anchor": "y2"}
        self.layout["yaxis2"] = y | {"domain": [0, 0.26]}

    @property
    def is_empty(self) -> bool:
        """True where no trace but the guides holds a point that could be drawn."""
        return not any(has_a_point(trace) for trace in self.traces if not trace.get("guide"))

    def spec(self) -> Spec:
        axes = {} if "polar" in self.layout else {"xaxis": self.x, "yaxis": self.y}
        layout = {"title": {"text": plain(self.title)}, "height": self.height, **axes}
        return {"data": self.traces, "layout": layout | self.layout, "note": self.note}


def has_a_point(trace: Spec) -> bool:
    if "z" in trace:
        return any(value is not None for row in trace["z"] for value in row)
    columns = (trace[key] for key in ("x", "y", "r") if key in trace)
    return any(None not in point for point in zip(*columns, strict=True))


def error_bars(above: ArrayLike, below: ArrayLike | None = None) -> Spec:
    lower = {} if below is None else {"arrayminus": values(np.nan_to_num(below))}
    return {
        "array": values(np.nan_to_num(above)),
        "color": GREY,
        "thickness": 1,
        "width": 0,
    } | lower
