"""Panels laid out at a stated width with one legend, and written with their numbers."""

import math
from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...errors import MastflowError
from ...store.atomic import replacing
from ...store.csv_tables import write_csv
from ...store.layout import program
from ..plot import Plot
from .lettering import LETTER_WIDTH, MM_A_POINT, literal, print_style
from .looks import Looks
from .numbers import plotted_numbers, title_of
from .panel import Panel
from .size import Size

ONE_COLUMN, TWO_COLUMNS = 90.0, 180.0  # mm, as most journals set them
_MM_AN_INCH = 25.4
_MM_A_PIXEL = 0.2  # of a panel's height on the page, with letters of 8 points
_NARROWEST, _NARROWEST_WITH_NAMES = 55, 85  # mm, of a panel
_KEY_LETTERS = 8  # the room of a legend's key and gap
_LEGEND: dict[str, Any] = {"frameon": False, "handlelength": 2.8, "columnspacing": 1.3}
_LEGEND |= {"labelspacing": 0.3, "handletextpad": 0.5, "borderaxespad": 0.2}
# Whatever the user's own settings: no text goes to TeX, and a file holds the fonts that it uses.
_NO_TEX: dict[Any, Any] = {"text.usetex": False, "text.parse_math": True}
_FILES: dict[Any, Any] = {"pdf.fonttype": 42, "pdf.use14corefonts": False, "svg.fonttype": "path"}
_FILES |= {"svg.hashsalt": "mastflow", "savefig.bbox": "standard"}


def print_figure(plots: Sequence[Plot], size: Size, out: Path | None, ax: Any = None) -> list[Axes]:
    """Draw on the axes given, or on a new figure. With `out`, write it and its numbers."""
    if ax is None:
        style = print_style(size.font, size.font_size)
        with matplotlib.style.context(["default", style]):
            axes = _new_figure(plots, size, in_pyplot=not out)
            if out:
                _write(axes[0], plots, out, size.dpi)
        return axes
    with mpl.rc_context(_NO_TEX):
        axes = _draw_on(plots, list(np.ravel(ax)))
        if out:
            _write(axes[0], plots, out, size.dpi)
    return axes


def _draw_on(plots: Sequence[Plot], axes: list[Axes]) -> list[Axes]:
    if len(axes) != len(plots) or not all(isinstance(ax, Axes) for ax in axes):
        raise MastflowError(
            f"this figure has {len(plots)} panels, so `ax` must be as many Matplotlib axes, "
            f"not {len(axes)}. Or choose fewer panels."
        )
    looks = Looks(trace for plot in plots for trace in plot.traces)
    for plot, ax in zip(plots, axes, strict=True):
        handles, texts = ax.get_legend_handles_labels()  # of what the user drew before
        panel = Panel(plot, ax, looks)
        panel.draw(plot.title)
        handles += [entry.handle for entry in panel.entries]
        texts += [literal(entry.text) for entry in panel.entries]
        if handles:
            ax.legend(handles, texts, fontsize="small", **_LEGEND)
    return axes


def _new_figure(plots: Sequence[Plot], size: Size, in_pyplot: bool) -> list[Axes]:
    is_wide = len(plots) > 1 or plots[0].x.get("type") == "date" or "z" in plots[0].traces[0]
    width = size.width or (TWO_COLUMNS if is_wide else ONE_COLUMN)
    scale = size.font_size / 8
    has_names = any(plot.y.get("type") == "category" for plot in plots)
    narrowest = scale * (_NARROWEST_WITH_NAMES if has_names else _NARROWEST)
    rows = math.ceil(len(plots) / max(int(width // narrowest), 1))
    columns = math.ceil(len(plots) / rows)
    heights = [
        scale * _MM_A_PIXEL * max(plot.height for plot in plots[first : first + columns])
        for first in range(0, len(plots), columns)
    ]
    inches = width / _MM_AN_INCH, (size.height or sum(heights)) / _MM_AN_INCH
    if in_pyplot:  # so that a notebook shows it
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=inches, layout="constrained")
    else:
        figure = Figure(inches, layout="constrained")
        FigureCanvasAgg(figure)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    looks = Looks(trace for plot in plots for trace in plot.traces)
    panels = []
    for index, plot in enumerate(plots):
        projection = "polar" if "polar" in plot.layout else None
        ax = figure.add_subplot(grid[divmod(index, columns)], projection=projection)
        panels.append(Panel(plot, ax, looks))
        letter = f"({_letter(index)}) " if len(plots) > 1 else ""
        panels[-1].draw(letter + plot.title)
    _share_limits(panels)
    legend = _legend_below(figure, panels, size.font_size)
    if not size.height:
        figure.set_figheight(inches[1] + legend)
    return [panel.ax for panel in panels]


def _share_limits(panels: Sequence[Panel]) -> None:
    """Panels that show the same quantity along an axis show the same range of it."""
    for key in "xy":
        alike: dict[str, list[Axes]] = {}
        for panel in panels:
            described = panel.plot.x if key == "x" else panel.plot.y
            if title_of(described) and not panel.names[key]:
                alike.setdefault(str(described), []).append(panel.ax)
        for axes in alike.values():
            ends = np.array([ax.get_xlim() if key == "x" else ax.get_ylim() for ax in axes])
            for ax in axes if len(axes) > 1 and np.all(ends[:, 0] < ends[:, 1]) else ():
                ax.set(**{f"{key}lim": (ends.min(), ends.max())})


def _letter(index: int) -> str:
    return ascii_lowercase[index] if index < len(ascii_lowercase) else str(index + 1)


def _legend_entries(panels: Sequence[Panel]) -> dict[str, Any]:
    """Each text once. One whose look has another meaning in another panel names its own panels."""
    found: dict[tuple[str, str], tuple[Any, list[str]]] = {}
    for index, panel in enumerate(panels):
        for entry in panel.entries:
            _, letters = found.setdefault((entry.text, entry.look), (entry.handle, []))
            letters.append(_letter(index))
    entries = {}
    for (text, look), (handle, letters) in found.items():
        rivals = [
            where for key, (_, where) in found.items() if (key[0] == text) != (key[1] == look)
        ]
        is_ambiguous = any(where != letters for where in rivals)
        entries[f"{text} ({', '.join(letters)})" if is_ambiguous else text] = handle
    return entries


def _legend_below(figure: Figure, panels: Sequence[Panel], font_size: float) -> float:
    """In as many columns as fit. Returns its height in inches."""
    entries = _legend_entries(panels)
    if not entries:
        return 0.0
    letters = figure.get_figwidth() * _MM_AN_INCH / (LETTER_WIDTH * MM_A_POINT * font_size)
    texts = [literal(text, letters - _KEY_LETTERS) for text in entries]
    # At best, columns are as narrow as the mean entry. Only those that fill their rows are tried.
    most = max(int(1.2 * letters / (np.mean([len(text) for text in texts]) + _KEY_LETTERS)), 1)
    counts = {math.ceil(len(texts) / rows) for rows in range(1, len(texts) + 1)}
    for columns in sorted((count for count in counts if count <= most), reverse=True):
        legend = figure.legend(
            list(entries.values()), texts, loc="outside lower center", ncols=columns, **_LEGEND
        )
        box = legend.get_window_extent()
        if columns == 1 or box.width < 0.98 * figure.bbox.width:
            break
        legend.remove()
    return float(box.height / figure.dpi)


def _write(ax: Axes, plots: Sequence[Plot], out: Path, dpi: float) -> None:
    """With no date in it, so that the same results give the same file."""
    figure: Any = ax.get_figure(root=True)
    kind = out.suffix.lower().lstrip(".")
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}[kind]
    metadata = {"Software" if kind == "png" else "Creator": program(), **undated}
    numbers = plotted_numbers(plots)
    with mpl.rc_context(_FILES), replacing(out) as partial:
        figure.savefig(partial, format=kind, dpi=dpi, metadata=metadata)
    write_csv(out.with_suffix(".csv"), numbers)
