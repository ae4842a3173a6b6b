"""Arrays saved by NumPy (.npy, .npz) and MATLAB (.mat). Nothing in them is ever unpickled."""

import io
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...faults import ContentError, check_unpacked_size, decoding
from ...options import ReadOptions
from ...source import Source
from ...table import Header
from .table import ArrayTable
from .tree import Address, Array, Tree

_MOST_CELLS = 1000  # of a cell array or an array of structures; more are rows, and no variables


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


def _with_fields_apart(name: str, array: Array) -> dict[Address, Array]:
    if array.dtype.names:
        return {(field,): array[field] for field in array.dtype.names}
    return {(name,): array}


def open_npy(source: Source, options: ReadOptions) -> ArrayTable:
    tree = Tree(_with_fields_apart("", _load_npy(source)))
    return ArrayTable(Header("NumPy .npy", ()), tree, source.size, options)


def open_npz(members: Mapping[str, Source], size: int, options: ReadOptions) -> ArrayTable:
    entries = {}
    for name, source in members.items():
        entries |= _with_fields_apart(name.removesuffix(".npy"), _load_npy(source))
    return ArrayTable(Header("NumPy .npz", ()), Tree(entries), size, options)


def open_mat(source: Source, options: ReadOptions) -> ArrayTable:
    """A MAT-file up to version 7. One of version 7.3 is HDF5."""
    from scipy.io import loadmat, whosmat

    content = _content(source)
    with decoding("MATLAB"):
        promised = sum(math.prod(shape) for _, shape, _ in whosmat(content))
        check_unpacked_size(promised, source.size)
        variables = loadmat(content, simplify_cells=True)
    own = {name: value for name, value in variables.items() if not name.startswith("__")}
    return ArrayTable(Header("MATLAB .mat", ()), Tree(dict(_entries(own))), source.size, options)


def _entries(fields: Mapping[str, Any], above: Address = ()) -> Iterator[tuple[Address, Array]]:
    """A structure's fields go below it, and the cells of `runs` become `runs(1)`, `runs(2)`."""
    for name, value in fields.items():
        is_cells = isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object)
        if isinstance(value, dict):
            yield from _entries(value, (*above, name))
        elif is_cells:
            cells = list(value) if isinstance(value, list) else list(value.ravel())
            if all(isinstance(cell, str) or not np.size(cell) for cell in cells):
                texts = [cell if isinstance(cell, str) else "" for cell in cells]
                yield (*above, name), np.array(texts, str)
            elif len(cells) <= _MOST_CELLS:
                yield from _entries({f"{name}({n})": c for n, c in enumerate(cells, 1)}, above)
        elif isinstance(value, np.ndarray | int | float | str):
            yield (*above, name), np.asarray(value)
