"""Arrays saved by NumPy (.npy, .npz). Nothing in them is ever unpickled."""

import io
import math
from collections.abc import Mapping

import numpy as np

from ...faults import ContentError
from ...options import ReadOptions
from ...source import Source
from ...table import Header
from .table import ArrayTable
from .tree import Address, Array, Tree


def _load_npy(source: Source) -> Array:
    """A plain file is mapped, and not read."""
    content = source.head(1 << 16) if source.path else b"".join(source.chunks([]))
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
    entries: dict[Address, Array] = {}
    for name, source in members.items():
        entries |= _with_fields_apart(name.removesuffix(".npy"), _load_npy(source))
    return ArrayTable(Header("NumPy .npz", ()), Tree(entries), size, options)
