"""A mast's stored speeds and directions, and their means over another dataset's periods."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Floats, Integers
from ...analysis.mast.long_term import mean_directions, period_means
from ...ingest.time.zones import SECOND
from ..products import Products


@dataclass(frozen=True, eq=False)
class Wind:
    """The series at one height, which is NaN where unknown. `source` is `measured`, or a law."""

    height: float
    speed: Floats
    direction: Floats
    source: str = "measured"

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.speed)))


@dataclass(frozen=True, eq=False)
class WindSeries:
    """`time` is each record's start, `step` its length and `utc_offset` the zone, all in ns."""

    time: NDArray[np.int64]
    step: int
    utc_offset: int
    winds: list[Wind]

    def nearest(self, height: float) -> Wind:
        """The measured wind nearest to a height in ln z; the highest if that is not known.

        Only those count that have at least half as many records as the fullest.
        """
        measured = [wind for wind in self.winds if wind.source == "measured"]
        most = max(wind.count for wind in measured)
        full = [wind for wind in measured if wind.count >= most / 2]
        if math.isnan(height):
            return full[-1]
        return min(full, key=lambda wind: abs(math.log(wind.height / height)))


def stored_series(products: Products) -> WindSeries | None:
    """The measured heights, rising, and then the hubs. None where no record has a speed."""
    results = products.dataset
    if "speed" not in results:
        return None
    speeds = results["speed"].transpose(..., "time").values
    directions = np.full_like(speeds, np.nan)
    if "wind_direction" in results:
        directions = results["wind_direction"].transpose(..., "time").values
    heights = results["height"].values.tolist() if "height" in results.coords else [math.nan]
    winds = [Wind(*level) for level in zip(heights, speeds, directions, strict=True)]
    for hub in products.tables["hubs"].itertuples() if "hubs" in products.tables else ():
        if hub.model != "measured":
            speed = results["hub_speed"].sel(hub_height=hub.height, method="nearest").values
            start = min(winds, key=lambda wind: abs(wind.height - hub.from_height))
            winds.append(Wind(float(hub.height), speed, start.direction, hub.model))
    winds = [wind for wind in winds if wind.count]
    if not winds:
        return None
    time = results["time"].values.astype("M8[ns]").astype(np.int64)
    step = round(float(results["interval"]) * SECOND)
    return WindSeries(time, step, int(results["utc_offset"]) * SECOND, winds)


@dataclass(frozen=True)
class Grid:
    """`size` periods of `step` ns from `start`. A record is in the period that holds its middle."""

    start: int
    step: int
    size: int

    @classmethod
    def over(cls, series: WindSeries, step: int, edge: int) -> "Grid":
        """The periods that span a series, and of which one would begin at the time `edge`."""
        first, last = (_middles(series)[[0, -1]] - edge) // step
        return cls(int(edge + first * step), step, int(last - first + 1))

    @property
    def time(self) -> NDArray[np.int64]:
        """The start of each period."""
        return self.start + self.step * np.arange(self.size, dtype=np.int64)

    def months(self, utc_offset: int) -> Integers:
        """The month of each period's middle, counted from January 1970."""
        middle = self.time + self.step // 2 + utc_offset
        return middle.astype("M8[ns]").astype("M8[M]").astype(np.int32)

    def speeds(self, series: WindSeries, wind: Wind) -> Floats:
        """The mean speed of each period that is 90 % covered; else NaN."""
        return period_means(wind.speed, self.periods_of(series), self.size, self.step / series.step)

    def directions(self, series: WindSeries, wind: Wind) -> Floats:
        """The direction of each period's mean wind vector; NaN in a calm and with no vane."""
        direction = wind.direction.astype(float)
        return mean_directions(direction, wind.speed, self.periods_of(series), self.size)

    def periods_of(self, series: WindSeries) -> Integers:
        """The period of each record; -1 where it lies outside them all."""
        period = (_middles(series) - self.start) // self.step
        return np.where((period >= 0) & (period < self.size), period, -1)


def _middles(series: WindSeries) -> NDArray[np.int64]:
    """A middle that falls on the edge of two periods belongs to the earlier, as its start does."""
    return series.time + (series.step // 2 - 1)
