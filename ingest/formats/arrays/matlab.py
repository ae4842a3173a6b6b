"""MATLAB's MAT-files up to version 7, through SciPy. Those of version 7.3 are HDF5.

SciPy trusts the type codes in a file, and a wrong one ends the whole process. So the file's
elements are checked first, by the layout in MathWorks' "MAT-File Format".
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...faults import MIB, check_unpacked_size, decoding
from ...options import ReadOptions
from ...source import Source
from ...table import Header
from .table import ArrayTable
from .tree import Address, Array, Tree

_MOST_CELLS = 1000  # of a cell array or an array of structures; more are rows, and no variables
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# By a matrix's class, the plain elements that open it. Any that follow are matrices again.
_OPENING_ELEMENTS = {1: 3, 2: 5, 3: 6, 4: 4, 5: 6, 16: 3, 17: 4} | dict.fromkeys(range(6, 16), 4)
_IS_COMPLEX = 0x800


def open_mat(source: Source, options: ReadOptions) -> ArrayTable:
    from scipy.io import loadmat, whosmat

    with decoding("MATLAB"):
        content = io.BytesIO(_unpacked(b"".join(source.chunks([])), source.size))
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


def _unpacked(content: bytes, size: int) -> bytes:
    """The file with no compression left in it. Raises ValueError if an element is not sound."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    parts, at = [content[:_HEADER_BYTES]], _HEADER_BYTES
    while at < len(content):
        kind, length = struct.unpack_from(f"{order}II", content, at)
        variable = content[at : at + 8 + length]
        if kind == _COMPRESSED:
            variable = _inflated(variable[8:], sum(map(len, parts)), size)
        _check_matrices(list(_elements(memoryview(variable), order)), order)
        parts.append(variable)
        at += 8 + length
    return b"".join(parts)


def _inflated(packed: bytes, before: int, size: int) -> bytes:
    stream = zlib.decompressobj()
    parts: list[bytes] = []
    while not stream.eof:
        parts.append(stream.decompress(stream.unconsumed_tail if parts else packed, 64 * MIB))
        if not parts[-1] and not stream.eof:
            raise ValueError("a variable ends early")
        check_unpacked_size(before + sum(map(len, parts)), size)
    return b"".join(parts)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each element's type and bytes. One of up to four bytes shares its tag's eight."""
    at = 0
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4 : at + 8]
            at += 8
            continue
        if at + 8 + length > len(data):
            raise ValueError("a variable ends early")
        yield kind, data[at + 8 : at + 8 + length]
        at += 8 + length + -length % 8


def _check_matrices(elements: list[tuple[int, memoryview]], order: str) -> None:
    for kind, data in elements:
        if kind != _MATRIX:
            raise ValueError(f"an element of type {kind} stands where a matrix should")
        if not len(data):
            continue
        inner = list(_elements(data, order))
        flags, _ = struct.unpack(f"{order}II", inner[0][1])
        opening = _OPENING_ELEMENTS[flags & 0xFF] + bool(flags & _IS_COMPLEX)
        if len(inner) < opening or any(kind not in _PLAIN_TYPES for kind, _ in inner[:opening]):
            raise ValueError("a matrix lacks some of its parts")
        _check_matrices(inner[opening:], order)
