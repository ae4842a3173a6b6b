"""HDF5 files, among them MATLAB's of version 7.3 and netCDF files whose series lie in groups."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ...faults import MAX_COLUMNS, ContentError, check_unpacked_size, decoding
from ...options import ReadOptions
from ...source import Source
from ...table import Header
from .table import ArrayTable
from .tree import Address, Array, Tree

_READ_AT_ONCE = 4096  # values; a larger array is read when it is wanted
_MOST_CELLS = 1000
_DEEPEST = 16
_BARE_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"
_NETCDF_MARKS = ("DIMENSION_LIST", "_Netcdf4Dimid", "standard_name")
# These tie netCDF's dimensions together, and say nothing of the values.
_LINKS = ("DIMENSION_LIST", "REFERENCE_LIST")


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    """Through a Python file, so that any path will do and a file that is being written opens."""
    stream = source.path.open("rb") if source.path else io.BytesIO(b"".join(source.chunks([])))
    with stream, decoding("HDF5"), h5py.File(stream) as file:
        yield file


@dataclass(frozen=True)
class _Stored:
    """A dataset, or one field of it, that is read on demand. `dtype` may turn counts into times."""

    source: Source
    name: str
    field: str | None
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, index: Any) -> NDArray[Any]:
        with _opened(self.source) as file:
            return _read(file[self.name], self.field, self.dtype, index)


def _read(dataset: Any, field: str | None, dtype: np.dtype[Any], index: Any) -> NDArray[Any]:
    values = np.asarray((dataset.fields(field) if field else dataset)[index])
    return values.astype(dtype if dtype.itemsize else "S", copy=False)


def is_plain_netcdf(source: Source) -> bool:
    """Whether an HDF5 file is netCDF, with its longest variable outside any group."""
    with _opened(source) as file:
        lengths = {True: 0, False: 0}  # at the top level, and in groups
        is_netcdf = "_NCProperties" in file.attrs
        for address, item in _items(file):
            if isinstance(item, h5py.Dataset) and not _is_bare_dimension(item):
                is_top = len(address) == 1
                lengths[is_top] = max(lengths[is_top], *item.shape or (0,))
                is_netcdf = is_netcdf or any(mark in item.attrs for mark in _NETCDF_MARKS)
        return is_netcdf and lengths[False] < max(lengths[True], 1)


def open_hdf5(source: Source, options: ReadOptions, is_matlab: bool = False) -> ArrayTable:
    with _opened(source) as file:
        entries = dict(_attributes((), file))
        for address, item in _items(file):
            entries.update(_attributes(address, item))
            if isinstance(item, h5py.Dataset) and item.shape is not None:
                entries.update(_arrays(source, address, item))
    header = Header("MATLAB .mat" if is_matlab else "HDF5", ())
    return ArrayTable(header, Tree(entries), source.size, options)


def _items(file: Any) -> Iterator[tuple[Address, Any]]:
    """Every group and dataset. Links to other files are not followed."""
    groups: list[tuple[Address, Any]] = [((), file)]
    count = 0
    for above, group in groups:
        for name in group:
            is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
            if not is_own or name in ("#refs#", "#subsystem#"):  # MATLAB's own storage
                continue
            address, item = (*above, str(name)), group[name]
            count += 1
            if count > MAX_COLUMNS or len(address) > _DEEPEST:
                raise ContentError(f"it holds over {MAX_COLUMNS} arrays, or groups without end")
            if isinstance(item, h5py.Group):
                groups.append((address, item))
            yield address, item


def _is_bare_dimension(dataset: Any) -> bool:
    name = dataset.attrs.get("NAME")
    return isinstance(name, bytes) and name.startswith(_BARE_DIMENSION)


def _attributes(address: Address, item: Any) -> Iterator[tuple[Address, Array]]:
    """Single values and lists of words."""
    for name in item.attrs:
        if name in _LINKS or str(name).startswith("MATLAB_"):
            continue
        value = np.asarray(item.attrs[name])
        if value.dtype.hasobject and all(isinstance(one, str) for one in value.ravel()):
            value = value.astype(str)
        if value.size == 1 or value.dtype.kind in "SU":
            yield (*address, str(name)), value


def _arrays(source: Source, address: Address, dataset: Any) -> Iterator[tuple[Address, Array]]:
    """A dataset's values, or those of each field of a table."""
    is_elsewhere = dataset.external or dataset.is_virtual
    if is_elsewhere or _is_bare_dimension(dataset) or "MATLAB_empty" in dataset.attrs:
        return
    _check_filters(dataset)
    size = math.prod(dataset.shape)
    check_unpacked_size(size * dataset.dtype.itemsize, source.size)
    if "MATLAB_class" in dataset.attrs and not _holds_matlab_numbers(dataset):
        yield from _of_matlab(source, address, dataset)
        return
    if block := re.fullmatch(r"(block\d+)_items", address[-1]):  # pandas' names for a matrix
        address = (*address[:-1], f"{block[1]}_values", "names")
    for field in dataset.dtype.names or (None,):
        dtype = dataset.dtype[field] if field else dataset.dtype
        kind = dataset.attrs.get("kind")
        if h5py.check_string_dtype(dtype):
            dtype = np.dtype("S")
        elif isinstance(kind, bytes) and (unit := re.fullmatch(rb"datetime64(\[.?s])?", kind)):
            dtype = np.dtype("M8" + (unit[1] or b"[ns]").decode())  # pandas' index
        if dtype.kind not in "fiubMS":
            continue
        place = (*address, field) if field else address
        if size <= _READ_AT_ONCE or source.path is None:
            yield place, _read(dataset, field, dtype, ...)
        else:
            yield place, _Stored(source, dataset.name, field, dataset.shape, dtype)


def _check_filters(dataset: Any) -> None:
    storage = dataset.id.get_create_plist()
    for place in range(storage.get_nfilters()):
        number, _, _, name = storage.get_filter(place)
        if not h5py.h5z.filter_avail(number):
            label = name.decode("latin-1") or number
            raise ContentError(
                f"{dataset.name!r} is compressed with the filter {label}, "
                "which HDF5 does not include; save it with gzip or with none"
            )


def _holds_matlab_numbers(dataset: Any) -> bool:
    return bool(re.fullmatch(rb"double|single|logical|u?int\d+", dataset.attrs["MATLAB_class"]))


def _of_matlab(source: Source, address: Address, dataset: Any) -> Iterator[tuple[Address, Array]]:
    """Text and cell arrays. Objects, such as tables and datetimes, are closed to other programs."""
    if dataset.attrs["MATLAB_class"] == b"char":
        yield address, _matlab_text(dataset)
    elif dataset.attrs["MATLAB_class"] == b"cell" and dataset.size <= _MOST_CELLS:
        cells = [dataset.file[reference] for reference in dataset[...].ravel()]
        classes = [cell.attrs.get("MATLAB_class") for cell in cells]
        if set(classes) == {b"char"}:
            yield address, np.array([_matlab_text(cell)[0] for cell in cells])
            return
        for number, cell in enumerate(cells, 1):
            if isinstance(cell, h5py.Dataset) and _holds_matlab_numbers(cell):
                yield from _arrays(source, (*address[:-1], f"{address[-1]}({number})"), cell)


def _matlab_text(dataset: Any) -> NDArray[Any]:
    """The rows of a character array, which is stored transposed and in UTF-16."""
    if "MATLAB_empty" in dataset.attrs:
        return np.array([""])
    rows = np.atleast_2d(dataset[...].T).astype("<u2")
    return np.array([row.tobytes().decode("utf-16-le", errors="replace") for row in rows])
