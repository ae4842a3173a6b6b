"""The numbers of a panel's traces in their own units: to draw, and to write beside a figure."""

import html
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..plot import Plot, Spec

FIRST_COLUMNS = ("curve", "x", "y")
_POLAR = {"x": "theta", "y": "r"}
_DATE = re.compile(r"\d{4}-\d\d-\d\dT")


def axis_of(plot: Plot, trace: Spec, key: str) -> Spec:
    """The description of the axis that a trace's "x" or "y" is on."""
    if key == "y" and trace.get("yaxis") == "y2":
        return dict(plot.layout["yaxis2"])
    return plot.x if key == "x" else plot.y


def title_of(part: Spec) -> str:
    """Of an axis or a colour bar."""
    return html.unescape(part.get("title", {}).get("text", ""))


def in_own_units(values: Any, axis: Spec) -> NDArray[Any]:
    """Numbers with NaN for gaps, times, or names."""
    held = [value for value in values if value is not None]
    is_text = bool(held) and isinstance(held[0], str)
    if axis.get("type") == "date" or (is_text and "type" not in axis and _DATE.match(held[0])):
        return np.array(values, dtype="M8[s]")
    if is_text or axis.get("type") == "category":
        names = [html.unescape(x) if isinstance(x, str) else f"{x or 0:g}" for x in values]
        return np.array(names, dtype=object)
    numbers = np.array(values, dtype=float)
    return axis["linear_within"] * np.sinh(numbers) if "linear_within" in axis else numbers


def coordinate(plot: Plot, trace: Spec, key: str) -> NDArray[Any]:
    """A trace's "x" or "y". Those of a rose are the bearing and the radius."""
    if key == "x" and "series" in trace:
        series = trace["series"]
        places = np.array(series.get("places", range(len(trace["y"]))))
        return np.asarray((series["start"] + places * series["step"]).astype(int), "M8[ms]")
    if "theta" in trace:
        return np.array(trace[_POLAR[key]], dtype=float)
    return in_own_units(trace[key], axis_of(plot, trace, key))


def error_lengths(trace: Spec, key: str) -> NDArray[np.float64] | None:
    """Two rows: how far each point's bar reaches below it, and above it."""
    bars = trace.get(f"error_{key}")
    if not bars:
        return None
    return np.array([bars.get("arrayminus", bars["array"]), bars["array"]], dtype=float).clip(0)


def plotted_numbers(plots: Sequence[Plot]) -> pd.DataFrame:
    """A row for each point. A curve is named as in the legend, or by its dataset or model."""
    parts = []
    for number, plot in enumerate(plots, 1):
        for trace in plot.traces:
            if trace["name"] or not trace.get("guide"):
                columns = {"curve": html.unescape(trace["name"]), **_points(plot, trace)}
                axes = {f"{key}_axis": title_of(axis_of(plot, trace, key)) for key in "xy"}
                place = {"panel": number, "title": plot.title, **axes}
                rows = pd.DataFrame(columns | trace.get("meta", {}) | place)
                values = [name for name in ("z", "y", "y_low") if name in rows]
                parts.append(rows.dropna(subset=["x", values[0]]).copy())
    for key in "xy":
        if len({part[key].dtype.kind for part in parts if key in part}) > 1:
            for part in parts:
                if key in part:
                    part[key] = _as_text(part[key])
    table = pd.concat(parts, ignore_index=True)
    last = ["panel", "title", "x_axis", "y_axis"]
    others = [name for name in table if name not in (*FIRST_COLUMNS, *last)]
    return table.reindex(columns=[*FIRST_COLUMNS, *others, *last])


def _points(plot: Plot, trace: Spec) -> dict[str, Any]:
    x, y = (coordinate(plot, trace, key) for key in "xy")
    if "z" in trace:
        cells = np.array(trace["z"], dtype=float).ravel()
        return {"x": np.tile(x, len(y)), "y": np.repeat(y, len(x)), "z": cells}
    half = len(x) // 2
    if trace.get("fill") == "toself" and np.array_equal(x[:half], x[half:][::-1]):  # a band
        return {"x": x[:half], "y_low": y[:half], "y_high": y[half:][::-1]}
    columns = {"x": x, "y": y}
    for key, values in (("x", x), ("y", y)):
        lengths = error_lengths(trace, key)
        if lengths is not None:
            below, above = np.where(lengths.any(axis=0), lengths, np.nan)  # no bar is no error of 0
            columns |= {f"{key}_low": values - below, f"{key}_high": values + above}
    return columns


def _as_text(column: pd.Series) -> pd.Series:
    """For a column that holds numbers in one panel, and times or names in another."""
    if column.dtype.kind == "M":
        return column.dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    if column.dtype.kind == "f":
        return column.map(lambda x: np.format_float_positional(x, trim="-"), na_action="ignore")
    return column
