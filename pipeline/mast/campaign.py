"""A mast's sensors on one clock, as each step of the analysis sees them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Floats, Integers, Mask
from ...ingest.mast.channels import MEAN_OF
from ...ingest.options import Channel
from ...ingest.time.zones import DAY, SECOND
from ..tables import Columns
from ..variables.mast import FLAGS, SENSOR_FLAGS

TWINS_APART = 0.9  # m; sensors further apart than this were not meant to share a height
_REMOTE = re.compile(r"lidar|sodar|wind ?cube|zephir|triton|(?<![a-z])(zx|rsd)(?![a-z])", re.I)


@dataclass(eq=False)
class Sensor:
    """One column. `values` are the `measured` ones after corrections; flags only mask them.

    `parent` is the cup or vane whose deviation, maximum or TI this is.
    """

    channel: Channel
    measured: Floats
    values: Floats
    flags: NDArray[np.int16]
    parent: "Sensor | None" = None

    @property
    def column(self) -> str:
        return str(self.channel.column)

    @property
    def height(self) -> float:
        """NaN where unknown. Loggers write 0 for a height that nobody set."""
        return self.channel.height or math.nan

    @property
    def is_remote(self) -> bool:
        """Whether the column is named as a lidar's or a sodar's."""
        return bool(_REMOTE.search(self.column))

    @property
    def valid(self) -> Floats:
        """The values, with NaN wherever a flag is set."""
        return np.where(self.flags == 0, self.values, np.nan)

    def flag(self, word: str, where: Mask) -> None:
        self.flags[where & ~np.isnan(self.values)] |= SENSOR_FLAGS.bits(word)

    def flagged(self, *words: str) -> Mask:
        return np.asarray(self.flags & SENSOR_FLAGS.bits(*words) != 0)


@dataclass(frozen=True, eq=False)
class SensorGroup:
    """The values and flags of all sensors of one kind, a row each.

    Each sensor's arrays are views of these, so that they go into the results uncopied.
    """

    measured: Floats
    flags: NDArray[np.int16]


@dataclass
class Remarks:
    """What the user is told: `notes` on what was met or assumed, `warnings` on what may mislead."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Campaign:
    """All of a mast's sensors on one time axis.

    `time` is each period's start, rising, and `stamp` is what the logger wrote for it. Both are ns
    since 1970 in UTC. `interval`, a record's length, and `utc_offset` are in s. `corrections` are
    the rows of corrections.csv. `calibrations` are those taken from a description, as JSON, which
    the results carry so that a selection needs no such file.
    """

    time: NDArray[np.int64]
    stamp: NDArray[np.int64]
    interval: float
    utc_offset: int
    flags: NDArray[np.int32]
    remarks: Remarks
    sensors: list[Sensor] = field(default_factory=list)
    sensor_groups: dict[str, SensorGroup] = field(default_factory=dict)
    corrections: list[Columns] = field(default_factory=list)
    calibrations: str = ""

    @property
    def step(self) -> int:
        """A record's length in ns."""
        return round(self.interval * SECOND)

    @property
    def record_days(self) -> float:
        """A record's length in days."""
        return self.step / DAY

    @property
    def expected(self) -> int:
        """The number of periods from the first record to the last."""
        return int(self.time[-1] - self.time[0]) // self.step + 1

    @cached_property
    def hour(self) -> Integers:
        return ((self.time // SECOND + self.utc_offset) // 3600 % 24).astype(np.int8)

    @cached_property
    def month(self) -> Integers:
        """Months since January 1970, in the files' standard time."""
        local = (self.time + self.utc_offset * SECOND).astype("datetime64[ns]")
        return local.astype("datetime64[M]").astype(np.int32)

    def calendar(self) -> tuple[list[str], Integers]:
        """Each month from the first record's to the last's, and the periods in the whole of it."""
        months = np.arange(self.month[0], self.month[-1] + 2).astype("datetime64[M]")
        edges = months.astype("datetime64[ns]").astype(np.int64) - self.utc_offset * SECOND
        periods_before = -((self.time[0] - edges) // self.step)
        return months[:-1].astype(str).tolist(), np.diff(periods_before)

    def add_sensors(self, channels: list[Channel]) -> None:
        """Add an empty sensor for each channel. Single precision is ample for all but the means."""
        for kind in dict.fromkeys(channel.kind for channel in channels):
            own = [channel for channel in channels if channel.kind == kind]
            shape, precision = (len(own), self.time.size), "f4" if kind in MEAN_OF else "f8"
            group = SensorGroup(np.full(shape, np.nan, precision), np.zeros(shape, np.int16))
            self.sensor_groups[kind] = group
            for channel, values, flags in zip(own, group.measured, group.flags, strict=True):
                self.sensors.append(Sensor(channel, values, values, flags))

    def blank(self) -> Floats:
        """A series that is NaN in every record."""
        return np.full(self.time.size, np.nan)

    def flag(self, word: str, where: Mask) -> None:
        self.flags[where] |= FLAGS.bits(word)

    def count(self, word: str) -> int:
        return int(np.count_nonzero(self.flags & FLAGS.bits(word)))

    def of_kind(self, *kinds: str) -> list[Sensor]:
        return [sensor for sensor in self.sensors if sensor.channel.kind in kinds]

    def nearest(self, kind: str, height: float) -> list[Sensor]:
        """The sensors of a kind, nearest to the height first; those of unknown height last."""
        return sorted(self.of_kind(kind), key=lambda one: distance(one.height, height))

    def cups_by_height(self) -> dict[float, list[Sensor]]:
        """The speed sensors that have values and a height, lowest first.

        A lidar or sodar is no cup's twin. Where both have one height, the cups stand for it.
        """
        placed = []
        for sensor in self.nearest("speed", 0):
            if not math.isnan(sensor.height) and not np.isnan(sensor.measured).all():
                placed.append(sensor)
        remote = _twins_by_height([sensor for sensor in placed if sensor.is_remote])
        cups = _twins_by_height([sensor for sensor in placed if not sensor.is_remote])
        return dict(sorted((remote | cups).items()))

    def companion(self, parent: Sensor, kind: str) -> Floats:
        """The valid deviations, maxima or TIs of a cup or vane."""
        return self.first_valid(one for one in self.of_kind(kind) if one.parent is parent)

    def first_valid(self, sensors: Iterable[Sensor]) -> Floats:
        """For each record, the value of the first sensor that has a valid one."""
        found = self.blank()
        for sensor in sensors:
            np.copyto(found, sensor.values, where=np.isnan(found) & (sensor.flags == 0))
        return found


def _twins_by_height(cups: list[Sensor]) -> dict[float, list[Sensor]]:
    """Twins are often surveyed a few centimetres apart; their height is then the mean, to 0.1 m."""
    groups: list[list[Sensor]] = []
    for cup in cups:
        lowest = groups[-1][0].height if groups else math.nan
        if same_height(lowest, cup.height) and cup.height - lowest < TWINS_APART:
            groups[-1].append(cup)
        else:
            groups.append([cup])
    by_height = {}
    for group in groups:
        heights = {cup.height for cup in group}
        mean = round(sum(heights) / len(heights), 1)
        by_height[group[0].height if len(heights) == 1 else mean] = group
    return by_height


def distance(first: float, second: float) -> float:
    """The distance between two heights in m; infinite where one is unknown."""
    gap = abs(first - second)
    return math.inf if math.isnan(gap) else gap


def same_height(first: float, second: float) -> bool:
    """Whether two heights agree within 1 %, over which the wind changes less than a cup errs."""
    return math.isclose(first, second, rel_tol=0.01)


def heights_text(heights: Iterable[float]) -> str:
    """Heights as messages list them."""
    known = [f"{height:g}" for height in heights if not math.isnan(height)]
    return f"{', '.join(known)} m" if known else "no known height"


def iso_times(time: Integers) -> list[str]:
    """Times in ns since 1970 as text in UTC, such as 2024-03-01T06:00:00Z."""
    return [f"{text}Z" for text in np.datetime_as_string(time.astype("datetime64[ns]"), "s")]
