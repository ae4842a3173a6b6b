"""What the readers hand on. Times are nanoseconds since 1970 in UTC; values are SI."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .faults import UnreadableFile as UnreadableFile
from .options import Channel


@dataclass(frozen=True)
class Stated:
    """What a file says of its own site and instrument; None where it is silent."""

    height: float | None = None
    displacement: float | None = None
    x_azimuth: float | None = None
    path_length: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    is_node: bool = False  # the values are those of one node of a grid, chosen by a position
    assumed_rate: float | None = None  # Hz, if a clock of bare numbers counts seconds
    instrument: str | None = None  # a key of instruments.PRESETS


@dataclass(frozen=True)
class Piece:
    """Bytes [start, stop) of a file, which can be read without the rest.

    `first` and `last` are a quick estimate of its earliest and latest time, None with no clock.
    """

    start: int
    stop: int
    first: int | None
    last: int | None


@dataclass(frozen=True)
class FastSurvey:
    """A quick look at a file of fast samples. A file with no rows has no pieces.

    `absent_columns` are those that the site file names and this file lacks, each with its message.
    """

    format: str
    pieces: tuple[Piece, ...]
    stated: Stated = Stated()
    notes: tuple[str, ...] = ()
    absent_columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class FastRecord:
    """Samples in file order. `channels` has u, and v, w and temperature (K) where measured.

    A missing value is NaN. `faulty` marks the samples that the diagnostic word calls bad.
    """

    time: NDArray[np.int64] | None
    rate: float
    channels: Mapping[str, NDArray[np.floating[Any]]]
    faulty: NDArray[np.bool_] | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FrequencyTable:
    """A wind climate given as shares of all time, by speed bin (rows) and sector (columns)."""

    height: float
    speed_edges: NDArray[np.float64]
    sector_centres: NDArray[np.float64]
    shares: NDArray[np.float64]


@dataclass(frozen=True)
class MastRecord:
    """One file's averaged records in file order, repeated and off-grid stamps included.

    `time` is each period's start, and `interval` its length in s (None where the rows cannot
    tell). `values` is keyed by `str(channel.column)`: m/s, degrees, K, Pa, m, and fractions for
    humidity and TI. `utc_offset`, in s, is that of the file's own standard time, and
    `stamp_shift`, in s, is what was added to its stamps to reach the periods' starts.
    `absent_columns` are those that the site file names and this file lacks, each with its message.
    """

    format: str
    time: NDArray[np.int64]
    interval: float | None
    channels: tuple[Channel, ...]
    values: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    utc_offset: int = 0
    stamp_shift: float = 0.0
    stated: Stated = Stated()
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    frequency_table: FrequencyTable | None = None
    absent_columns: Mapping[str, str] = field(default_factory=dict)
