"""Arrow arrays as NumPy arrays, by their buffers: Arrow's own conversion imports pandas."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..time.stamps import STAMP_BYTES, Texts
from ..units import Floats


def _single(column: Any) -> Any:
    if not hasattr(column, "num_chunks"):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def fixed_width(column: Any, dtype: str, missing: Any) -> NDArray[Any]:
    """The values of an array of fixed width, with `missing` for its nulls."""
    array = _single(column)
    if not len(array):
        return np.empty(0, dtype)
    validity, data = array.buffers()[:2]
    rows = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, dtype, rows.stop)[rows]
    if array.null_count:
        valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[rows]
        return np.where(valid, values, missing)
    return values


def floats(column: Any) -> Floats:
    return fixed_width(column, "f8", np.nan)


def datetimes(column: Any) -> NDArray[np.datetime64]:
    return fixed_width(column, "M8[ns]", np.datetime64("NaT", "ns"))


def texts(column: Any) -> Texts:
    """A binary array as NumPy bytes. Cells too long to be a stamp become a question mark."""
    array = _single(column)
    _, offsets, data = array.buffers()
    if not len(array) or not data or not data.size:
        return np.zeros(len(array), "S1")
    bounds = np.frombuffer(offsets, np.int32)[array.offset : array.offset + len(array) + 1]
    lengths = np.diff(bounds)
    width = int(np.clip(lengths.max(), 1, STAMP_BYTES))
    padded = np.concatenate([np.frombuffer(data, np.uint8), np.zeros(width, np.uint8)])
    codes = np.lib.stride_tricks.sliding_window_view(padded, width)[bounds[:-1]]
    codes[np.arange(width) >= lengths[:, None]] = 0
    return np.where(lengths > width, b"?", codes.view(f"S{width}").ravel())
