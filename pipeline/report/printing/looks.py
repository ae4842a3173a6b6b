"""The page's colours, dashes and marks in Matplotlib's terms, told apart in grey as well.

On a screen, hue alone may tell two curves apart. Here each curve of the legend keeps its colour,
and takes a dash, a mark or a hatching that no other has.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from typing import Any, TypeVar

from matplotlib.colors import to_rgba

from ..plot import Spec
from ..style import ACCENT

Colour = tuple[float, float, float, float]
Choice = TypeVar("Choice")

POINTS_A_PIXEL = 0.6
_SOLID, _DASHED, _DOTTED, _DASH_DOT, _LONG = (), (4, 1.6), (1, 1.3), (5, 1.3, 1, 1.3), (9, 2)
_DASHES = (_SOLID, _DASHED, _DOTTED, _DASH_DOT, _LONG, (5, 1.2, 1, 1.2, 1, 1.2), (2.2, 3.5))
_NAMED_DASHES = {"solid": _SOLID, "dot": _DOTTED, "dashdot": _DASH_DOT, "longdash": _LONG}
_SYMBOLS = {
    "circle": "o",
    "square": "s",
    "triangle-up": "^",
    "diamond": "D",
    "triangle-down": "v",
    "cross": "P",
    "x": "X",
    "star": "*",
    "triangle-left": "<",
    "triangle-right": ">",
    "x-thin": "x",
    "cross-thin": "+",
}
_HATCHES = ("", "/////", ".....", "\\\\\\\\\\", "xxxxx", "-----", "|||||", "+++++")
_ALIKE_IN_GREY = 0.07  # of the way from black to white


def colour(text: str) -> Colour:
    """From CSS: a name, #rrggbb, rgb(...) or rgba(...)."""
    if not text.startswith("rgb"):
        return to_rgba(text)
    red, green, blue, *opacity = map(float, re.findall(r"[\d.]+", text))
    return red / 255, green / 255, blue / 255, opacity[0] if opacity else 1.0


def lightness(of: Sequence[float]) -> float:
    """The grey that a colour is printed as, from 0 for black to 1 for white (ITU-R BT.601)."""
    return 0.299 * of[0] + 0.587 * of[1] + 0.114 * of[2]


def has_line(trace: Spec) -> bool:
    return "lines" in trace.get("mode", "") and trace.get("line", {}).get("width") != 0


def _own_dash(line: Spec) -> tuple[float, ...]:
    """The nearest of the few dashes that stay distinct at the size of print."""
    dash = line.get("dash", "solid")
    lengths = [float(length) for length in re.findall(r"[\d.]+", dash)]
    if not lengths:
        return _NAMED_DASHES.get(dash, _DASHED)
    if len(lengths) > 2:
        return _DASH_DOT
    return _DOTTED if lengths[0] <= 2 else _LONG if lengths[0] >= 9 else _DASHED


def _line_key(line: Spec) -> Hashable:
    return line.get("color"), line.get("dash", "solid")


def _own_symbol(marker: Spec) -> tuple[str, bool]:
    """Matplotlib's marker, and whether it is open."""
    symbol = marker.get("symbol", "circle")
    if not isinstance(symbol, str):  # one for each point, some of them open
        symbol = symbol[0].removesuffix("-open")
    return _SYMBOLS.get(symbol.removesuffix("-open"), "o"), symbol.endswith("-open")


def _mark_key(marker: Spec) -> Hashable:
    return str(marker.get("color")), _own_symbol(marker)


def _first_free(wanted: Choice, others: Iterable[Choice], taken: Iterable[Choice]) -> Choice:
    used = list(taken)
    return next((one for one in (wanted, *others) if one not in used), wanted)


class Looks:
    """Of one figure's traces. Those that look alike on the page, such as a model and its residual,
    look alike here."""

    def __init__(self, traces: Iterable[Spec]) -> None:
        self._lines: dict[Hashable, tuple[tuple[float, ...], str]] = {}
        self._marks: dict[Hashable, tuple[str, bool]] = {}
        self._hatches: dict[str, str] = {}
        named = [trace for trace in traces if trace["showlegend"]]
        for trace in sorted(named, key=lambda trace: bool(trace.get("guide"))):
            if trace["type"] == "bar":  # a rose's bands darken in order, and need no hatching
                self._add_bar(trace["marker"]["color"])
            elif has_line(trace):
                self._add_line(trace.get("line", {}), bool(trace.get("guide")))
            elif "markers" in trace.get("mode", ""):
                self._add_mark(trace.get("marker", {}))

    def _add_line(self, line: Spec, is_guide: bool) -> None:
        """When the dashes run out, lines carry marks too. A guide never does: it is no data."""
        marks = [""] if is_guide else ["", *"os^Dv"]
        others = ((dash, mark) for mark, dash in product(marks, _DASHES))
        free = _first_free((_own_dash(line), ""), others, self._lines.values())
        self._lines.setdefault(_line_key(line), free)

    def _add_mark(self, marker: Spec) -> None:
        wanted = _own_symbol(marker)
        others = ((mark, is_open) for is_open in (wanted[1], not wanted[1]) for mark in "os^Dv<>*")
        self._marks.setdefault(_mark_key(marker), _first_free(wanted, others, self._marks.values()))

    def _add_bar(self, fill: Any) -> None:
        if isinstance(fill, str) and fill not in self._hatches:
            grey = lightness(colour(fill))
            alike = [
                hatch
                for other, hatch in self._hatches.items()
                if abs(lightness(colour(other)) - grey) < _ALIKE_IN_GREY
            ]
            self._hatches[fill] = _first_free("", _HATCHES, alike)

    def line(self, line: Spec) -> dict[str, Any]:
        dash, mark = self._lines.get(_line_key(line), (_own_dash(line), ""))
        look = {
            "color": colour(line.get("color", ACCENT)),
            "linewidth": POINTS_A_PIXEL * 0.85 * line.get("width", 2),
            "linestyle": (0, dash) if dash else "-",
        }
        return look | ({"marker": mark, "markevery": 0.15, "markersize": 2.5} if mark else {})

    def mark(self, marker: Spec, is_open: bool = False) -> dict[str, Any]:
        symbol, always_open = self._marks.get(_mark_key(marker), _own_symbol(marker))
        ink = colour(marker.get("color", ACCENT))
        return {
            "marker": symbol,
            "markevery": None,
            "markersize": POINTS_A_PIXEL * 0.85 * marker.get("size", 6),
            "markeredgewidth": 0.6 if marker.get("size", 6) > 3 else 0,
            "markeredgecolor": ink,
            "markerfacecolor": "none" if is_open or always_open else ink,
            "alpha": marker.get("opacity"),
        }

    def bar(self, fill: Any) -> dict[str, Any]:
        """`fill` is one colour, or one for each bar."""
        if not isinstance(fill, str):
            return {"color": [colour(one) for one in fill], "linewidth": 0}
        ink = "white" if lightness(colour(fill)) < 0.5 else "#333333"
        hatch = self._hatches.get(fill, "")
        return {"color": colour(fill), "linewidth": 0, "hatch": hatch, "edgecolor": ink}
