"""Keeping the stored blocks whose raw files are gone, when their day is worked on again."""

from collections.abc import Sequence

import numpy as np

from ..clock import SECOND
from ..store.index import StoredPiece
from ..store.rows import Rows, join

# New settings are worth the loss of a few samples at a block's edge.
_LOSS_FOR_NEW_SETTINGS = 0.01


def keep_archived(stored: Rows, fresh: Rows, gone: Sequence[StoredPiece], settings_id: str) -> Rows:
    """The fresh rows, except where a stored one had samples that can no longer be read."""
    if not stored.size or not fresh.size:
        return stored if stored.size else fresh
    start, end = _spans(stored)
    touched = np.zeros(stored.size, dtype=bool)
    for piece in gone:
        if piece.first is not None and piece.last is not None:
            touched |= (piece.first < end) & (piece.last >= start)
    fresh_start, fresh_end = _spans(fresh)
    overlap = np.minimum(end[:, None], fresh_end) - np.maximum(start[:, None], fresh_start)
    share = np.maximum(overlap, 0) / np.maximum(end - start, 1)[:, None]
    if "pair" in stored.arrays:
        share *= stored["pair"][:, None] == fresh["pair"]
    allowed_loss = np.where(stored["settings_id"] == settings_id, 1e-7, _LOSS_FOR_NEW_SETTINGS)
    better = stored["coverage"] > share @ fresh["coverage"] + allowed_loss
    kept = touched & (better | ~share.any(axis=1))
    rows = join([stored.take(kept), fresh.take(~share[kept].any(axis=0))])
    return rows.take(np.argsort(rows["start"], kind="stable"))


def _spans(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    seconds = np.rint(np.nan_to_num(rows["duration"])).astype(np.int64)
    return rows["start"], rows["start"] + seconds * SECOND
