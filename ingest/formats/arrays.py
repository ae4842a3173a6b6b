"""Arrays saved by NumPy (.npy, .npz) and MATLAB (.mat). Nothing in them is ever unpickled."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError, check_column_count, check_unpacked_size
from ..source import Source
from ..table import (
    Batch,
    Chooser,
    Clock,
    Column,
    Header,
    Span,
    Table,
    number_columns,
    stamp_columns,
)

_BATCH_ROWS = 1 << 18
_SAMPLE_ROWS = 24
_RATE_NAME = re.compile(
    r"(.*\.)?(f_?s|f_?samp|f_?acq|rate|sampl(e|ing)_?(rate|freq(uency)?))", re.I
)

Array = NDArray[Any]


class ArrayTable(Table):
    """The longest of the named arrays as columns. A scalar named as the rate gives the interval."""

    def __init__(self, format: str, arrays: Mapping[str, Array], size: int) -> None:
        self.size = size
        self.rows = max((max(a.shape, default=0) for a in arrays.values()), default=0)
        names, self.columns = [], []
        for name, array in arrays.items():
            for label, column in _columns(name, array, self.rows):
                names.append(label)
                self.columns.append(column)
        if self.rows and not names:
            raise ContentError("it holds no vector or matrix of real numbers")
        check_column_count(len(names))
        first_rows = [_as_text(column[:_SAMPLE_ROWS]) for column in self.columns]
        stamps = [i for i, column in enumerate(self.columns) if column.dtype.kind == "M"]
        self.header = Header(
            format,
            tuple(map(Column, names)),
            named=any(names),
            sample=tuple(zip(*first_rows, strict=True)),
            clock=Clock("iso", (stamps[0],)) if stamps else None,
            interval=_interval(arrays),
        )

    def is_empty(self) -> bool:
        return not self.rows

    def estimate_rows(self) -> int:
        return self.rows

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        wanted = choose(self.header)
        for start in range(0, self.rows, _BATCH_ROWS):
            rows = slice(start, min(start + _BATCH_ROWS, self.rows))
            with np.errstate(invalid="ignore", over="ignore"):
                cells = {i: self.columns[i][rows].astype(float) for i in number_columns(wanted)}
            for index in stamp_columns(wanted):
                column = self.columns[index][rows]
                is_time = column.dtype.kind == "M"
                cells[index] = (
                    column.astype("M8[ns]") if is_time else np.array(_as_text(column), "S")
                )
            yield Batch(self.header, rows.stop - start, cells)


def _columns(name: str, array: Array, rows: int) -> Iterator[tuple[str, Array]]:
    """The vectors of `rows` values in an array. Time runs along a matrix's longer side."""
    if array.dtype.names:
        for field in array.dtype.names:
            yield from _columns(field, array[field], rows)
        return
    array = np.atleast_1d(array.squeeze())
    if array.dtype.kind not in "fiubM" or array.ndim > 2 or rows not in array.shape:
        return
    if array.ndim == 1:
        yield name, array
        return
    matrix = array if array.shape[0] == rows else array.T
    check_column_count(matrix.shape[1])
    is_wind = name.lower() in ("u", "v", "w")  # Then each column is a probe of its own.
    for number in range(matrix.shape[1]):
        yield f"{name}_probe{number + 1}" if is_wind else "", matrix[:, number]


def _as_text(values: Array) -> list[str]:
    if values.dtype.kind == "M":
        return [str(value) for value in values]
    return [repr(float(value)).removesuffix(".0") for value in values.tolist()]


def _interval(arrays: Mapping[str, Array]) -> float | None:
    for name, array in arrays.items():
        is_scalar = array.size == 1 and array.dtype.kind in "fiu"
        if is_scalar and _RATE_NAME.fullmatch(name) and 0 < array.item() < math.inf:
            return 1 / float(array.item())
    return None


def _content(source: Source) -> io.BytesIO:
    return io.BytesIO(b"".join(source.chunks([])))


def _load_npy(source: Source) -> Array:
    """A plain file is mapped, and not read."""
    content = source.head(1 << 16) if source.path else _content(source).getvalue()
    file = io.BytesIO(content)
    try:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, by_column, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, by_column, dtype = np.lib.format.read_array_header_2_0(file)
    except Exception:  # The header is Python text, whose parser fails in many ways.
        raise ContentError("its NumPy header is cut short or damaged; fetch it again") from None
    if dtype.hasobject:
        raise ContentError("it holds pickled objects, which are never loaded; save plain arrays")
    start, count = file.tell(), math.prod(shape)
    available = (source.size if source.path else len(content)) - start
    if min(shape, default=0) < 0 or not dtype.itemsize or count * dtype.itemsize > available:
        raise ContentError("it is shorter than its NumPy header promises; fetch it again")
    if source.path and count:
        values: Array = np.memmap(source.path, dtype, "r", start, (count,))
    else:
        values = np.frombuffer(content, dtype, count, start)
    return np.asarray(values).reshape(shape, order="F" if by_column else "C")


def open_npy(source: Source) -> ArrayTable:
    return ArrayTable("NumPy .npy", {"": _load_npy(source)}, source.size)


def open_npz(members: Mapping[str, Source], size: int) -> ArrayTable:
    arrays = {}
    for name, source in members.items():
        arrays[name.removesuffix(".npy")] = _load_npy(source)
    return ArrayTable("NumPy .npz", arrays, size)


def open_mat(source: Source) -> ArrayTable:
    from scipy.io import loadmat, whosmat

    if source.head(10) == b"MATLAB 7.3":
        raise ContentError("it is a MATLAB 7.3 file, which is not read; save it with -v7")
    content = _content(source)
    promised = sum(math.prod(shape) for _, shape, _ in whosmat(content))
    check_unpacked_size(promised, source.size)
    variables = loadmat(content, simplify_cells=True)
    return ArrayTable("MATLAB .mat", dict(_flattened(variables)), source.size)


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Array]]:
    """The numeric variables, with each field of a structure named as `structure.field`."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "fiub":
            yield prefix + name, np.asarray(value)
