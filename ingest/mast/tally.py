"""The count of a mast's rows. A row is kept if any of its wind speeds is there and possible."""

import numpy as np

from ..row_count import SPEED_LIMIT, Mask, RowCount, count_timed_rows, total
from ..time.zones import Times
from ..units import Floats
from .stacked import Columns

_MOST_CODES = 2


def count_records(time: Times, heights: Floats | None, columns: Columns) -> RowCount:
    """With each row's height in `heights`, a stamp may come once for each height."""
    wind, faults = _wind_and_faults(columns, time.size)
    if heights is None:
        return count_timed_rows(time, wind, faults)
    unplaced = int(np.isnan(heights).sum())
    counts = [RowCount(read=unplaced, missing=unplaced)]
    for height in np.unique(heights[~np.isnan(heights)]):
        rows = heights == height
        own = {cause: marked[rows] for cause, marked in faults.items()}
        counts.append(count_timed_rows(time[rows], wind[rows], own))
    return total(counts)


def _wind_and_faults(columns: Columns, rows: int) -> tuple[Floats, dict[str, Mask]]:
    """Each row's first possible wind, and why rows have none. With no cups, any value will do."""
    winds = [pair for pair in columns.values() if pair[0].kind in ("speed", "u", "v")]
    first, beyond = np.full(rows, np.nan), np.zeros(rows, bool)
    for channel, values in winds or columns.values():
        lowest = 0 if channel.kind == "speed" else -SPEED_LIMIT
        is_beyond = ((values < lowest) | (values > SPEED_LIMIT)) & bool(winds)
        # The same impossible number again and again is a logger's code for no value.
        if np.unique(values[is_beyond]).size > _MOST_CODES:
            beyond |= is_beyond
        np.copyto(first, values, where=np.isnan(first) & ~is_beyond)
        if not np.isnan(first).any():
            break
    return first, {"out_of_range": beyond & np.isnan(first), "missing": np.isnan(first)}
