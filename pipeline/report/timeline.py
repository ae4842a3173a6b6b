"""Coverage and wind over time, in steps long enough to keep a page small."""

import numpy as np

from ...analysis.arrays import Floats, Integers, Mask
from ..sonic.accepted import CHOSEN
from ..variables.sonic import VARIABLES
from .page import Exhibit, exhibit
from .plot import Plot, axis, names_axis
from .results import Result
from .style import ACCENT, AMBER, INK
from .wording import titled

_MOST_STEPS = 250
_DAY = 86400
_STEPS = {"hour": 3600, "6 hours": 21600, "day": _DAY, "week": 7 * _DAY, "4 weeks": 28 * _DAY}
_SPEED = titled("Mean wind speed", VARIABLES["wind_speed"])


def timeline(result: Result, used: Mask, speed: Floats, title: str, caption: str) -> Exhibit:
    """`used` marks the blocks or records that count; `speed` has a value for each."""
    if np.isnat(result.time).any() or not result.seconds > 0:
        return exhibit(title, "Each file is one block.", [_by_file(result, used, speed)])
    start = result.time.astype("M8[s]").astype(np.int64)
    name, step = _step(float(np.ptp(start)), result.seconds)
    origin = start.min() if step == result.seconds else start.min() // step * step
    place = ((start - origin) // step).astype(np.intp)
    middles = (origin + (np.arange(place.max() + 1) + 0.5) * step).astype("M8[s]")
    expected = np.maximum(_expected(start, result.seconds, origin, step), np.bincount(place))

    time = axis("Time (UTC)", type="date")
    shares = Plot("", time, axis("Share of the time (%)", range=[0, 102]), 230)
    shares.layout = {"barmode": "stack", "bargap": 0.1 if len(middles) < 50 else 0}
    unused = "Empty or left out" if result.kind == "mast" else "Left out"
    for label, members, colour in (("Used", used, ACCENT), (unused, ~used, AMBER)):
        shares.bars(label, middles, 100 * np.bincount(place, members) / expected, colour)
    held = np.isfinite(speed)
    with np.errstate(invalid="ignore"):
        means = np.bincount(place, np.where(held, speed, 0)) / np.bincount(place, held)
    wind = Plot("", time, axis(_SPEED, rangemode="tozero"), 230)
    look = {"mode": "lines+markers", "marker": {"size": 6 if len(middles) < 50 else 2.5}}
    wind.line("", middles, means, {"color": INK, "width": 1.2}, **look)
    blank = "is not chosen, or that " * (CHOSEN in result.data.attrs)
    caption += f" Each step is {name}; a blank is time that {blank}the files do not cover."
    return exhibit(title, caption, [shares, wind])


def _step(span: float, seconds: float) -> tuple[str, float]:
    if span / seconds < _MOST_STEPS:
        return f"{seconds / 60:.3g} minutes", seconds
    for name, step in _STEPS.items():
        if step > seconds and span / step < _MOST_STEPS:
            return name if name[0].isdigit() else f"one {name}", step
    days = int(np.ceil(max(span / _MOST_STEPS, seconds) / _DAY))
    return f"{days} days", days * _DAY


def _expected(start: Integers, seconds: float, origin: float, step: float) -> Floats:
    """How many periods begin in each step, from the first record to the last."""
    edges = origin + step * np.arange((start.max() - origin) // step + 2)
    begun = np.ceil((np.clip(edges, start.min(), start.max() + seconds) - start.min()) / seconds)
    return np.asarray(np.maximum(np.diff(begun), 1))


def _by_file(result: Result, used: Mask, speed: Floats) -> Plot:
    plot = Plot("", axis("File, in order", tickformat="d"), axis(_SPEED, rangemode="tozero"), 230)
    names = np.arange(1, result.size + 1)
    if result.size <= 12:
        names = np.array(
            [f"{n}. {file[-24:]}" for n, file in enumerate(result.data["file"].values, 1)]
        )
        plot.x = names_axis("File")
    for label, members, colour in (("Used", used, ACCENT), ("Left out", ~used, AMBER)):
        plot.points(label, names, np.where(members, speed, np.nan), {"color": colour, "size": 8})
    return plot
