"""A mast's channels against time, with the values that screening left out marked."""

from dataclasses import dataclass

import numpy as np

from ....analysis.arrays import Floats, Integers
from ...progress import counted
from ...variables.mast import KINDS, SENSOR_FLAGS
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, Spec, axis, plain
from ..results import Result
from ..style import series_line
from ..wording import capital, listed, titled, words

# These keep a mast's series to about 2 MB of the page.
_MOST_VALUES = 1_000_000
_MOST_VALUES_A_CHANNEL = 120_000
_MARKS = (
    *("x-thin", "cross-thin", "circle-open", "diamond-open", "square-open", "triangle-up-open"),
    *("triangle-down-open", "star-open", "triangle-left-open", "triangle-right-open"),
)
_MOST_NAMED = 3  # channels in one line of the legend
_LEFT_OUT = "#d7191c"
# Units in which an analyst knows a quantity: a title, and the scale and offset from SI.
_FAMILIAR = {
    "temperature": ("Air temperature (°C)", 1.0, -273.15),
    "pressure": ("Air pressure (hPa)", 0.01, 0.0),
    "humidity": ("Relative humidity (%)", 100.0, 0.0),
}


@dataclass(frozen=True)
class TimeGrid:
    """A regular clock. Where `records` exceeds 1, that many share each pair of its points."""

    start: int  # ms since 1970
    interval: float  # ms
    records: int
    groups: Integers  # of each record

    @classmethod
    def of(cls, result: Result, most_points: int) -> "TimeGrid":
        times = result.time.astype("M8[ms]").astype(np.int64)
        interval = 1000 * result.seconds
        places = np.rint((times - times.min()) / interval).astype(np.intp)
        periods = int(places.max()) + 1
        records = 1 if periods <= most_points else int(np.ceil(2 * periods / most_points))
        return cls(int(times.min()), interval, records, places // records)

    def series(self, circular: bool) -> dict[str, float]:
        """What the page needs to give each point its time."""
        step = self.interval * max(self.records / 2, 1)
        return {"start": self.start, "step": step, "circular": circular}

    def points(self, values: Floats, circular: bool) -> Floats:
        """Each record's value, or each group's lowest and highest; of directions, its first."""
        starts = np.flatnonzero(np.diff(self.groups, prepend=-1))
        pairs = np.full((self.groups[-1] + 1, 2), np.nan)
        if circular:
            held = np.flatnonzero(np.isfinite(values))
            groups, firsts = np.unique(self.groups[held], return_index=True)
            pairs[groups, 0] = values[held[firsts]]
        else:
            pairs[self.groups[starts], 0] = np.fmin.reduceat(values, starts)
            pairs[self.groups[starts], 1] = np.fmax.reduceat(values, starts)
        return pairs[:, 0] if self.records == 1 else pairs.ravel()


def series_exhibit(result: Result) -> Exhibit:
    """A view for each quantity that the mast measures, with a line for each of its channels."""
    kinds = [kind for kind in KINDS if f"measured_{kind}" in result.data]
    if not kinds or result.size < 2 or not result.seconds > 0:
        return exhibit("", "", [])
    channels = sum(result.data.sizes[f"{kind}_channel"] for kind in kinds)
    grid = TimeGrid.of(result, min(_MOST_VALUES // channels, _MOST_VALUES_A_CHANNEL))
    views: dict[Choice, list[Plot]] = {}
    for kind in kinds:
        views[(KINDS[kind].long_name,)] = [_quantity(result, kind, grid)]
    caption = (
        "Values as the files give them, before any correction. A red mark is a value that was "
        "left out, and is drawn at the edge if it lies beyond it."
    )
    if grid.records > 1:
        caption += (
            f" The record is long, so of every {grid.records} records only the lowest and the "
            "highest are drawn, or the first direction; results.nc has them all."
        )
    return exhibit("The channels over time", caption, views, ("Quantity",))


def _quantity(result: Result, kind: str, grid: TimeGrid) -> Plot:
    in_si = titled(capital(KINDS[kind].long_name), KINDS[kind]), 1.0, 0.0
    title, scale, offset = _FAMILIAR.get(kind, in_si)
    plot = Plot("", axis("Time (UTC)", type="date"), axis(title), 330)
    circular = kind == "direction"
    series = grid.series(circular)
    measured = result.data[f"measured_{kind}"].transpose(..., "time").values * scale + offset
    flags = result.data[f"measured_{kind}_flags"].transpose(..., "time").values
    kept = np.where(flags == 0, measured, np.nan)
    columns = [str(column) for column in result.data[f"{kind}_channel_column"].values]
    for index, column in enumerate(columns):
        colour = series_line(index)["color"]
        look = {"mode": "lines", "line": {"color": colour, "width": 0.8}}
        if circular:
            look = {"mode": "markers", "marker": {"color": colour, "size": 2.5}}
        points = grid.points(kept[index], circular)
        plot.add("scatter", column, {"y": points}, series=series, **look)

    # A code such as -9999 would otherwise flatten the rest of the plot.
    if np.isfinite(kept).any():
        low, high = np.nanmin(kept), np.nanmax(kept)
        measured = np.clip(measured, low - 0.1 * (high - low), high + 0.1 * (high - low))
    marks: dict[tuple[str, str], Floats] = {}
    for cause in SENSOR_FLAGS.meanings:
        marked = (flags & SENSOR_FLAGS.bits(cause)) != 0
        for index in np.flatnonzero(marked.any(axis=1)).tolist():
            left_out = np.where(marked[index], measured[index], np.nan)
            marks[columns[index], cause] = grid.points(left_out, circular)
    _draw_marks(plot, marks, series)
    return plot


def _draw_marks(plot: Plot, marks: dict[tuple[str, str], Floats], series: Spec) -> None:
    """Each channel and cause has a symbol and a line of the legend, while the symbols last.

    With more, each cause has one, and a mark names its channel when it is pointed at.
    """
    by_cause = len(marks) > len(_MARKS)
    entries: list[str] = []
    for (column, cause), points in marks.items():
        places = np.flatnonzero(np.isfinite(points))
        if not places.size:
            continue
        name = entry = f"{column} left out: {words(cause)}"
        if by_cause:
            channels = [channel for channel, other in marks if other == cause]
            few = len(channels) <= _MOST_NAMED
            which = listed(channels) if few else counted(len(channels), "channel")
            entry = f"{which} left out: {words(cause)}"
        is_new = entry not in entries
        entries += [entry] * is_new
        symbol = _MARKS[entries.index(entry) % len(_MARKS)]
        outline = {"color": _LEFT_OUT, "width": 1}
        look = {
            "mode": "markers",
            "marker": {"symbol": symbol, "size": 6, "color": _LEFT_OUT, "line": outline},
            "legendgroup": entry,
            "showlegend": is_new,
            "hovertext": plain(name),
            "hoverinfo": "x+y+text",
            "meta": {"curve": name},
        }
        if cause == "mast_wake":  # no fault, and so common that it would hide the rest
            look["visible"] = "legendonly"
        sparse = series | {"places": places.tolist()}
        plot.add("scatter", entry, {"y": points[places]}, series=sparse, **look)
