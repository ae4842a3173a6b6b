"""One block's samples: time series, distributions and autocorrelations."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....analysis.arrays import Floats
from ....analysis.turbulence.scales import autocorrelation
from ..page import Exhibit, exhibit
from ..plot import Plot, axis
from ..results import Result
from ..style import ACCENT, COMPONENT_MARKS, INK, PALE
from ..wording import number

_MOST_STRETCHES = 1000
_TITLES = {"u": "u′ (m/s)", "v": "v′ (m/s)", "w": "w′ (m/s)", "t": "T′ (K)"}


def extremes(samples: Floats, rate: float) -> tuple[Floats, Floats]:
    """Times and values of the lowest and highest sample of each stretch, so that no peak is lost.

    A stretch with no sample gives NaN, which leaves a gap in the line.
    """
    width = max(-(-len(samples) // _MOST_STRETCHES), 1)
    rows = np.append(samples, np.full(-len(samples) % width, np.nan)).reshape(-1, width)
    lowest = np.nan_to_num(rows, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(rows, nan=-np.inf).argmax(axis=1)
    places = np.unique(np.stack([lowest, highest]) + width * np.arange(len(rows)))
    return places / rate, rows.ravel()[places]


def series_exhibits(series: Mapping[str, Floats], rate: float, block: Result) -> Iterator[Exhibit]:
    held = {
        name: np.asarray(series[name], dtype=float)
        for name in _TITLES
        if name in series and np.isfinite(series[name]).any()
    }
    traces = []
    for name, samples in held.items():
        traces.append(Plot("", axis("Time from the block's start (s)"), axis(_TITLES[name]), 220))
        traces[-1].line("", *extremes(samples, rate), {"color": INK, "width": 0.6})
    yield exhibit(
        "Fluctuations",
        "After screening, rotation and detrending. A long record is drawn by the lowest and "
        "highest sample of each short stretch.",
        traces,
    )
    histograms = [_histogram(name, samples[np.isfinite(samples)]) for name, samples in held.items()]
    yield exhibit("Distributions", "With the normal curve of the same variance.", histograms)
    yield exhibit(
        "Autocorrelations",
        "The integral scale is the area up to the first zero, times the wind speed.",
        [_correlations(held, rate, block)],
    )


def _histogram(name: str, samples: Floats) -> Plot:
    y = axis(f"Probability density ({'1/K' if name == 't' else 's/m'})")
    plot = Plot("", axis(_TITLES[name]), y, 230, {"bargap": 0.04})
    sigma = samples.std()
    if sigma > 0:
        density, edges = np.histogram(samples, 50, density=True)
        x = (edges[1:] + edges[:-1]) / 2
        normal = np.exp(-0.5 * ((x - samples.mean()) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
        plot.bars("", x, density, PALE)
        plot.line("", x, normal, {"color": ACCENT})
    return plot


def _correlations(series: Mapping[str, Floats], rate: float, block: Result) -> Plot:
    y = axis("Autocorrelation", zeroline=True, zerolinecolor=INK)
    plot = Plot("", axis("Lag (s)", log=True), y)
    for name in filter(series.__contains__, "uvw"):
        present = np.isfinite(series[name])
        reach = len(present) // 2
        if reach < 2:
            continue
        correlation = autocorrelation(np.where(present, series[name], 0.0), reach, present)
        lags = np.unique(np.geomspace(1, reach - 1, 300).astype(int))
        scale = block.numbers(f"integral_scale_{name}")[0]
        label = f"{name}: integral scale {number(scale)} m" if scale > 0 else name
        plot.line(label, lags / rate, correlation[lags], {"color": COMPONENT_MARKS[name]["color"]})
    return plot
