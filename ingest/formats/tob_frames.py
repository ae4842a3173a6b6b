"""The frames of a TOB3 file.

A frame is a 12-byte head (seconds since 1990, sub-seconds and the first record's number), records
one interval apart, and a 4-byte foot: a size (12 bits), flags (4 bits) and a validation stamp.
Where the logger skipped a scan, a frame is made of minor frames, each with a head and a foot of
its own; their sizes lead from the last to the first.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..time.counts import CAMPBELL_EPOCH
from ..time.zones import SECOND, Times
from .tob_fields import Records

HEAD, FOOT = 12, 4
_SIZE, _EMPTY, _MINOR = 0x0FFF, 0x4000, 0x8000
Positions = NDArray[np.int64]


@dataclass(frozen=True)
class Framing:
    """`interval` and `resolution`, that of the sub-seconds, are in ns."""

    frame_size: int
    record_size: int
    stamp: int
    interval: int
    resolution: int


@dataclass(frozen=True)
class Unframed:
    """Where each record starts, its time and its number."""

    positions: Positions
    time: Times
    numbers: Positions
    has_damage: bool


def gather(data: Records, positions: Positions, size: int) -> Records:
    """The `size` bytes at each position, one row each."""
    if not positions.size:
        return np.empty((0, size), np.uint8)
    return np.lib.stride_tricks.sliding_window_view(data, size)[positions]


def _words(data: Records, positions: Positions, count: int) -> Positions:
    return gather(data, positions, 4 * count).view("<u4").astype(np.int64)


def unframe(data: Records, framing: Framing) -> Unframed:
    """Find the records in whole frames. Space that was never written holds stale bytes."""
    size = framing.frame_size
    starts = np.arange(data.size // size) * size
    feet = _words(data, starts + size - FOOT, 1)[:, 0]
    # A ring that has wrapped marks its newer frames with the stamp's complement.
    stamped = np.isin(feet >> 16, (framing.stamp, framing.stamp ^ 0xFFFF))
    whole = starts[stamped & (feet & (_MINOR | _EMPTY) == 0)]
    minor, lengths = _minor_frames(data, starts[stamped & (feet & _MINOR != 0)], size)
    heads, lengths = np.r_[whole, minor], np.r_[np.full(whole.size, size), lengths]
    order = np.argsort(heads)
    heads, counts = heads[order], (lengths[order] - HEAD - FOOT) // framing.record_size
    seconds, ticks, numbers = _words(data, heads, 3).T
    # One stale frame in 30,000 bears the stamp by chance; its clock gives it away.
    valid = (ticks * framing.resolution < SECOND) & (seconds > 0)
    counts = np.where(valid, counts, 0)
    frame = np.repeat(np.arange(heads.size), counts)
    within = np.arange(frame.size) - (np.cumsum(counts) - counts)[frame]
    first = CAMPBELL_EPOCH + seconds * SECOND + ticks * framing.resolution
    used = np.unique(heads[valid] // size)
    written = np.count_nonzero(stamped[used[0] : used[-1]]) if used.size else 0
    return Unframed(
        heads[frame] + HEAD + within * framing.record_size,
        first[frame] + within * framing.interval,
        numbers[frame] + within,
        has_damage=bool(used.size and written < used[-1] - used[0]),
    )


def _minor_frames(data: Records, starts: Positions, size: int) -> tuple[Positions, Positions]:
    """The starts and lengths of the minor frames with records, as far as their sizes lead."""
    ends = starts + size
    found = [np.empty((2, 0), np.int64)]
    active = np.arange(starts.size)
    while active.size:
        feet = _words(data, ends[active] - FOOT, 1)[:, 0]
        lengths = feet & _SIZE
        fits = (lengths >= FOOT) & (lengths <= ends[active] - starts[active]) & (feet & _MINOR != 0)
        active, feet, lengths = active[fits], feet[fits], lengths[fits]
        ends[active] -= lengths
        filled = (feet & _EMPTY == 0) & (lengths > HEAD + FOOT)
        found.append(np.array([ends[active], lengths])[:, filled])
        active = active[ends[active] - starts[active] >= FOOT]
    heads, lengths = np.concatenate(found, axis=1)
    return heads, lengths
