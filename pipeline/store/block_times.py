"""How two sets of stored blocks lie against each other in time."""

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Floats
from ..clock import SECOND
from ..rows import NO_TIME, Rows, join


def block_spans(rows: Rows) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each block's start and end in ns. A block with no clock is put at 0."""
    start = np.where(rows["start"] == NO_TIME, 0, rows["start"]).astype(np.int64)
    seconds = np.rint(np.nan_to_num(rows["duration"])).astype(np.int64)
    return start, start + np.maximum(seconds * SECOND, 1)


def overlap_shares(first: Rows, second: Rows) -> Floats:
    """The share of each of the first blocks (rows) that each of the second (columns) spans.

    Rows of coherence overlap only where they are of the same pair of sonics.
    """
    if not first.size or not second.size:
        return np.zeros((first.size, second.size))
    start, end = block_spans(first)
    other_start, other_end = block_spans(second)
    overlap = np.minimum(end[:, None], other_end) - np.maximum(start[:, None], other_start)
    shares: Floats = np.maximum(overlap, 0) / (end - start)[:, None]
    if "pair" in first:
        shares *= first["pair"][:, None] == second["pair"]
    return shares


def in_time_order(rows: Rows) -> Rows:
    if rows.size and np.any(rows["start"][1:] < rows["start"][:-1]):
        return rows.take(np.argsort(rows["start"], kind="stable"))
    return rows


def merge_versions(preferred: Rows, other: Rows) -> Rows:
    """The preferred blocks, and those of the others that overlap none of them."""
    apart = overlap_shares(other, preferred).sum(axis=1) == 0
    return in_time_order(join([preferred, other.take(apart)]))
