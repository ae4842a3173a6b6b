"""One `Plot` on Matplotlib axes."""

import html
import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, dates, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    MultipleLocator,
    NullFormatter,
    NullLocator,
)
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ...errors import MastflowError
from ..plot import Plot, Spec
from ..style import GREY, INK, SHADE
from .lettering import LETTER_WIDTH, LogNumbers, LogTicks, literal, typeset
from .looks import POINTS_A_PIXEL, Looks, colour, has_line, lightness
from .numbers import coordinate, error_lengths, in_own_units, title_of

_STEPS = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}
_STRIP_HEIGHTS = (2.4, 1)
_LEAST_RATIO = 1.6  # a strip of ratios reaches at least this far to each side of 1
_LAST_RANK = 1000


class Entry(NamedTuple):
    """Of a legend. Two with the same `look` cannot be told apart."""

    rank: int
    text: str
    look: str
    handle: Any


class Panel:
    """`draw` leaves what belongs in the legend in `entries`."""

    def __init__(self, plot: Plot, ax: Axes, looks: Looks) -> None:
        self.plot, self.ax, self.looks = plot, ax, looks
        self.entries: list[Entry] = []
        self.strip = _strip_below(ax) if "yaxis2" in plot.layout else None
        self.names: dict[str, list[str]] = {"x": [], "y": []}  # along an axis of names
        self._stacked: dict[float, float] = {}

    def draw(self, title: str) -> None:
        is_rose = "polar" in self.plot.layout
        if is_rose != (self.ax.name == "polar"):
            needed = 'with projection="polar"' if is_rose else "that are not polar"
            raise MastflowError(f"the panel {self.plot.title!r} needs axes {needed}")
        painters = {
            "scatter": self._scatter,
            "scatterpolar": self._scatter,
            "bar": self._bars,
            "barpolar": self._petals,
            "heatmap": self._heatmap,
        }
        if not is_rose:
            self._set_scales()
        for trace in self.plot.traces:
            ax = self.strip if self.strip and trace.get("yaxis") == "y2" else self.ax
            handle = painters[trace["type"]](ax, trace)
            self._enter(trace, handle)
        for shape in self.plot.layout.get("shapes", ()):
            self._enter(shape, self._shape(shape))
        self.entries.sort(key=lambda entry: entry.rank)
        if is_rose:
            self._finish_rose()
        else:
            self._finish_axes()
        if title:
            self.ax.set_title(literal(title, 0.85 * self._room("x")), loc="left")

    def _enter(self, part: Spec, handle: Any) -> None:
        if part.get("showlegend"):
            text = html.unescape(part["name"])
            handle.set_label(literal(text))
            marker = part.get("marker", {})
            look = [part.get(key) for key in ("type", "line", "fillcolor")]
            if not has_line(part):
                look += [marker.get("color"), marker.get("symbol", "circle")]
            self.entries.append(Entry(part.get("legendrank", _LAST_RANK), text, str(look), handle))

    def _room(self, key: str) -> float:
        """About how many letters fit along the panel's width or height."""
        box = self.ax.get_position(original=True)
        whole = self.ax.get_figure(root=True).get_size_inches()  # type: ignore[union-attr]
        share, inches = (box.width, whole[0]) if key == "x" else (box.height, whole[1])
        inches *= min(1.25 * share, 0.85)  # the layout will narrow the margins
        return float(72 * inches / (LETTER_WIDTH * rcParams["font.size"]))

    def _positions(self, trace: Spec, key: str) -> NDArray[Any]:
        """Names stand at 0, 1, 2 and so on, in the order in which they are first met."""
        values = coordinate(self.plot, trace, key)
        if values.dtype.kind == "M":
            return np.asarray(dates.date2num(values))  # type: ignore[no-untyped-call]
        if values.dtype.kind != "O":
            return np.radians(values) if key == "x" and "theta" in trace else values
        names = self.names[key]
        names += [name for name in dict.fromkeys(values) if name not in names]
        return np.array([names.index(name) for name in values], dtype=float)

    def _scatter(self, ax: Axes, trace: Spec) -> Any:
        x, y = self._positions(trace, "x"), self._positions(trace, "y")
        if trace.get("fill") == "toself":
            return ax.fill(x, y, color=colour(trace.get("fillcolor", SHADE)), linewidth=0)[0]
        line, marker = trace.get("line", {}), trace.get("marker", {})
        # Points lie above lines, but a crowd of faint ones would hide them.
        look: dict[str, Any] = {"linestyle": "none", "zorder": 1.8 if "opacity" in marker else 3}
        if has_line(trace):
            look = self.looks.line(line) | {"drawstyle": _STEPS.get(line.get("shape"), "default")}
            marker = {"color": line.get("color", INK)} | marker
        self._error_bars(ax, trace, x, y)
        if "markers" not in trace["mode"]:
            if line.get("shape") == "spline" and np.isfinite(y).all() and np.all(np.diff(x) > 0):
                x, y = _smoothed(x, y)
            return ax.plot(x, y, **look)[0]
        symbols = marker.get("symbol", "")
        if isinstance(symbols, str):
            return ax.plot(x, y, **look | self.looks.mark(marker))[0]
        is_open = np.array([symbol.endswith("-open") for symbol in symbols])
        ax.plot(x[is_open], y[is_open], linestyle="none", zorder=3, **self.looks.mark(marker, True))
        filled: dict[str, Any] = {"markevery": np.flatnonzero(~is_open).tolist()}
        return ax.plot(x, y, **look | self.looks.mark(marker) | filled)[0]

    def _error_bars(self, ax: Axes, trace: Spec, x: NDArray[Any], y: NDArray[Any]) -> None:
        for key in "xy":
            lengths = error_lengths(trace, key)
            if lengths is not None and lengths.any():
                ink = colour(trace[f"error_{key}"].get("color", GREY))
                look: dict[str, Any] = {"fmt": "none", "ecolor": ink, "elinewidth": 0.6}
                look[f"{key}err"] = lengths
                ax.errorbar(x, y, **look)

    def _bars(self, ax: Axes, trace: Spec) -> Any:
        lying = trace.get("orientation") == "h"
        along, across = "yx" if lying else "xy"
        places, lengths = self._positions(trace, along), self._positions(trace, across)
        bars = [one for one in self.plot.traces if one["type"] == "bar"]
        steps = np.diff(np.unique(np.concatenate([self._positions(x, along) for x in bars])))
        room = (steps.min() if steps.size else 1) * (1 - self.plot.layout.get("bargap", 0.2))
        mode, base = self.plot.layout.get("barmode", "group"), trace.get("base", 0)
        if mode in ("stack", "relative"):
            base = self._stack(places, lengths)
        elif mode == "group":
            room /= len(bars)
            turn = next(index for index, one in enumerate(bars) if one is trace)
            places = places + room * (turn - (len(bars) - 1) / 2)
        look = self.looks.bar(trace["marker"]["color"])
        drawn = (ax.barh if lying else ax.bar)(
            places, lengths, trace.get("width", room), base, **look
        )
        self._error_bars(ax, trace, *((lengths, places) if lying else (places, lengths)))
        return drawn

    def _stack(self, places: NDArray[Any], lengths: NDArray[Any]) -> list[float]:
        """Where each of these bars begins: at the end of those before it."""
        bases = []
        for place, length in zip(places.tolist(), np.nan_to_num(lengths).tolist(), strict=True):
            bases.append(self._stacked.get(place, 0.0))
            self._stacked[place] = bases[-1] + length
        return bases

    def _petals(self, ax: Axes, trace: Spec) -> Any:
        bearings, shares = self._positions(trace, "x"), self._positions(trace, "y")
        steps = np.diff(np.unique(bearings))
        sector = np.min(steps, initial=2 * np.pi - np.ptp(bearings))
        width = sector * (1 - self.plot.layout["polar"].get("bargap", 0.1))
        look = self.looks.bar(trace["marker"]["color"])
        return ax.bar(bearings, shares, width, self._stack(bearings, shares), **look)

    def _heatmap(self, ax: Axes, trace: Spec) -> Any:
        x, y = self._positions(trace, "x"), self._positions(trace, "y")
        cells = np.ma.masked_invalid(np.array(trace["z"], dtype=float))
        mesh = ax.pcolormesh(
            _cell_edges(x),
            _cell_edges(y),
            cells,
            cmap=_colour_map(trace.get("colorscale", "viridis")),
            vmin=trace.get("zmin"),
            vmax=trace.get("zmax"),
            edgecolors="white" if trace.get("xgap") else "face",
            linewidth=0.4,
        )
        bar = ax.figure.colorbar(mesh, ax=ax, pad=0.02, fraction=0.05, aspect=25)
        bar.set_label(typeset(title_of(trace["colorbar"]), self._room("y")))
        bar.solids.set(rasterized=False, edgecolor="face")  # type: ignore[union-attr]
        for row, column in np.argwhere(~np.ma.getmaskarray(cells)) if "text" in trace else ():
            is_dark = lightness(tuple(mesh.cmap(mesh.norm(cells[row, column])))) < 0.5
            text = literal(html.unescape(trace["text"][row][column]))
            ink = "white" if is_dark else "black"
            ax.text(x[column], y[row], text, ha="center", va="center", color=ink, size="small")
        return mesh

    def _shape(self, shape: Spec) -> Any:
        """A range or a value of one axis, over the whole of the other."""
        key = "y" if shape.get("xref") in ("paper", "x domain") else "x"
        axis = self.plot.x if key == "x" else self.plot.y
        ends: Any = in_own_units([shape[f"{key}0"], shape[f"{key}1"]], axis)
        if shape["type"] == "line":
            look = self.looks.line({"color": INK} | shape.get("line", {}))
            return (self.ax.axvline if key == "x" else self.ax.axhline)(ends[0], **look)
        span = self.ax.axvspan if key == "x" else self.ax.axhspan
        return span(*ends, color=colour(shape.get("fillcolor", SHADE)), linewidth=0, zorder=0)

    def _described_axes(self) -> list[tuple[Axes, str, Spec]]:
        axes = [(self.strip or self.ax, "x", self.plot.x), (self.ax, "y", self.plot.y)]
        return [*axes, (self.strip, "y", self.plot.layout["yaxis2"])] if self.strip else axes

    def _set_scales(self) -> None:
        for ax, key, axis in self._described_axes():
            set_scale = ax.set_xscale if key == "x" else ax.set_yscale
            if axis.get("type") == "log":
                set_scale("log", nonpositive="mask")
            elif "linear_within" in axis:
                set_scale("asinh", linear_width=axis["linear_within"])

    def _finish_axes(self) -> None:
        for ax, key, axis in self._described_axes():
            ticks = ax.xaxis if key == "x" else ax.yaxis
            room = math.inf if ax is self.strip else self._room(key) * (0.9 if key == "y" else 1)
            ticks.set_label_text(typeset(title_of(axis), room))
            if axis.get("zeroline"):
                zero = ax.axvline if key == "x" else ax.axhline
                zero(0, color=GREY, linewidth=POINTS_A_PIXEL, zorder=1)
            self._set_limits(ax, key, axis)
            if self.names[key]:
                self._name_ticks(ticks, key, axis)
            else:
                self._number_ticks(ticks, key, axis, on_strip=ax is self.strip and key == "y")

    def _set_limits(self, ax: Axes, key: str, axis: Spec) -> None:
        set_limits = ax.set_xlim if key == "x" else ax.set_ylim
        is_log = axis.get("type") == "log"
        if self.names[key]:
            set_limits(-0.5, len(self.names[key]) - 0.5)
        elif "range" in axis:
            ends = in_own_units(axis["range"], axis)
            set_limits(*(10**ends if is_log else ends))
        elif axis.get("rangemode") == "tozero" or (is_log and ax is self.strip and key == "y"):
            low, high = ax.get_xlim() if key == "x" else ax.get_ylim()
            if is_log:
                set_limits(min(low, 1 / _LEAST_RATIO), max(high, _LEAST_RATIO))
            else:
                least, most = ax.dataLim.intervalx if key == "x" else ax.dataLim.intervaly
                set_limits(low if least < 0 else 0, max(high, 1.05 * most, 0))
        if axis.get("autorange") == "reversed":
            (ax.xaxis if key == "x" else ax.yaxis).set_inverted(True)

    def _name_ticks(self, ticks: Any, key: str, axis: Spec) -> None:
        """Names that crowd each other are thinned if they are short, and else are slanted."""
        names, every, look = self.names[key], int(axis.get("dtick", 1)), {}
        longest = max(map(len, names))
        crowding = (longest + 1) * len(names) / every / (0.8 * self._room("x"))
        if key == "x" and crowding > 1 and longest <= 4:
            every *= math.ceil(crowding)
        elif key == "x" and crowding > 1:
            look = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
            every *= math.ceil(3 * len(names) / every / self._room("x"))
        texts = [literal(name, 32) for name in names[::every]]
        ticks.set_ticks(range(0, len(names), every), texts, **look)
        ticks.set_tick_params(length=0)
        if axis.get("showgrid"):
            ticks.grid(color="0.9", linewidth=0.4)

    def _number_ticks(self, ticks: Any, key: str, axis: Spec, on_strip: bool) -> None:
        most = max(3, min(7, int(self._room(key) / (6 if key == "x" else 4))))
        if any(coordinate(self.plot, x, key).dtype.kind == "M" for x in self.plot.traces[:1]):
            locator = dates.AutoDateLocator("UTC", minticks=2, maxticks=most + 1)  # type: ignore[no-untyped-call]
            ticks.set_major_locator(locator)
            ticks.set_major_formatter(dates.ConciseDateFormatter(locator, "UTC"))  # type: ignore[no-untyped-call]
            return
        if axis.get("type") == "log":
            ticks.set_major_locator(LogTicks(4 if on_strip else max(most, 5)))
            ticks.set_major_formatter(LogNumbers())
            ticks.set_minor_locator(LogLocator(subs=range(2, 10), numticks=99))
            ticks.set_minor_formatter(NullFormatter())
        elif "dtick" in axis:
            ticks.set_major_locator(MultipleLocator(axis["dtick"]))
        elif "linear_within" not in axis:
            whole = axis.get("tickformat") == "d"
            steps, count = [1, 2, 5, 10], 3 if on_strip else most
            ticks.set_major_locator(MaxNLocator(count, steps=steps, integer=whole, min_n_ticks=3))
        if "tickvals" in axis:
            places = in_own_units(axis["tickvals"], axis)
            texts = np.array(axis.get("ticktext", [f"{x:g}" for x in places]))
            low, high = sorted(ticks.get_view_interval())
            inside = (places >= low) & (places <= high)
            if inside.sum() >= 3:
                ticks.set_ticks(places[inside], [literal(html.unescape(x)) for x in texts[inside]])
            elif "linear_within" in axis:
                ticks.set_major_locator(MaxNLocator(4))
                ticks.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.3g}".replace("-", "−")))
            if "linear_within" in axis:
                ticks.set_minor_locator(NullLocator())

    def _finish_rose(self) -> None:
        ax: Any = self.ax
        around, outward = (self.plot.layout["polar"][f"{x}axis"] for x in ("angular", "radial"))
        ax.set_theta_offset(np.radians(around.get("rotation", 0)))
        ax.set_theta_direction(-1 if around.get("direction") == "clockwise" else 1)
        if "tickvals" in around:
            ax.set_thetagrids(around["tickvals"], around.get("ticktext"))
        ax.tick_params(axis="x", pad=0)
        ax.tick_params(axis="y", labelsize="small")
        ax.grid(color="0.8", linewidth=0.4)
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
        suffix = outward.get("ticksuffix", "")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}{suffix}"))
        if self._stacked:  # the numbers go where the petals are shortest
            ax.set_rlabel_position(np.degrees(min(self._stacked, key=self._stacked.__getitem__)))


def _strip_below(ax: Axes) -> Axes:
    """Give the lower part of the axes' place to a strip that shares x."""
    place = ax.get_subplotspec()
    if place is None:
        strip = ax.inset_axes((0, -0.42, 1, 0.37), sharex=ax)
    else:
        parts = place.subgridspec(2, 1, height_ratios=_STRIP_HEIGHTS, hspace=0.03)
        ax.set_subplotspec(parts[0])
        strip = ax.figure.add_subplot(parts[1], sharex=ax)
    ax.tick_params(axis="x", which="both", labelbottom=False)
    return strip


def _smoothed(x: NDArray[Any], y: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """A curve through the points that overshoots none of them."""
    between = np.linspace(x[0], x[-1], 8 * len(x) - 7)
    return (between, PchipInterpolator(x, y)(between)) if len(x) > 2 else (x, y)


def _cell_edges(centres: NDArray[Any]) -> NDArray[Any]:
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.5, 0.5]))
    between = (centres[1:] + centres[:-1]) / 2
    return np.asarray(np.r_[2 * centres[0] - between[0], between, 2 * centres[-1] - between[-1]])


def _colour_map(scale: Any) -> Colormap:
    """From a name, or from pairs of a place between 0 and 1 and a colour."""
    if isinstance(scale, str):
        return colormaps[scale if scale in colormaps else scale.lower()]
    return LinearSegmentedColormap.from_list("", [(at, colour(one)) for at, one in scale])
