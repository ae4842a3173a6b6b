"""Tell a file's format by its content, and open it as a table."""

import re
from pathlib import Path

from .faults import ContentError, UnreadableFile, blamed_on
from .formats.arrays.cobra import is_cobra, open_cobra
from .formats.arrays.matlab import open_mat
from .formats.arrays.npy import open_npy
from .mast.stacked import position_columns
from .options import MastOptions, ReadOptions
from .source import Source, gunzipped, narrowed, plain
from .table import Table
from .text.dialects import HEAD_BYTES, open_text

_HDF5 = b"\x89HDF\r\n"
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5)
_LATITUDE = re.compile(rb"\blat(itude)?\b", re.IGNORECASE)
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "it is an old Excel workbook (.xls); save it as .xlsx or as text",
    b'"TOB2"': "it is a TOB2 file, which is not read; convert it to TOA5 or TOB1",
    b"TDSh": "it is the index of a TDMS file and holds no samples; narrow `files` to `*.tdms`",
}


def open_table(path: Path, options: ReadOptions) -> Table:
    """Open a file of any format. A container's library loads slowly, so only on demand."""
    source = plain(path)
    head = source.head(HEAD_BYTES)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from .formats.archive import open_zip

        return open_zip(path, options, open_stream)
    if _HDF5 in (head[:6], head[512:518]) and not head.startswith(b"MATLAB"):
        from .formats.arrays.hdf5 import is_plain_netcdf, open_hdf5

        if not is_plain_netcdf(source):
            return open_hdf5(source, options)
    if head.startswith(_NETCDF):
        from .formats.netcdf.table import NetcdfTable

        return NetcdfTable(path, options)
    if head.startswith(b"PAR1"):
        from .formats.parquet import ParquetTable

        return ParquetTable(path)
    return open_stream(source, options, head)


def is_gridded(path: Path) -> bool:
    """Whether a file may hold many places, of which one is picked. False if unreadable."""
    try:
        with blamed_on(path):
            _, head = unwrapped(plain(path))
            if head.startswith(_NETCDF):
                return open_table(path, MastOptions()).header.stated.is_node
            if not (head.startswith(b"PAR1") or _LATITUDE.search(head)):
                return False
            return bool(position_columns(open_table(path, MastOptions()).header))
    except (UnreadableFile, OSError):
        return False


def open_stream(source: Source, options: ReadOptions, head: bytes | None = None) -> Table:
    """Open one of the formats that can be read front to back, and so from inside an archive."""
    source, head = unwrapped(source, head)
    if head.startswith((b'"TOB1"', b'"TOB3"')):
        from .formats.tob import open_tob

        return open_tob(source)
    if arrays := _open_arrays(source, options, head):
        return arrays
    for signature, cause in _REFUSED.items():
        if head.startswith(signature):
            raise ContentError(cause)
    if head.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF", b"PAR1", b"PK\x03\x04", b"\x1f\x8b")):
        raise ContentError("it packs a netCDF, HDF5 or Parquet file, or another archive; unpack it")
    return open_text(source, head, options)


def _open_arrays(source: Source, options: ReadOptions, head: bytes) -> Table | None:
    if head.startswith(b"MATLAB") and head[512:518] == _HDF5:
        from .formats.arrays.hdf5 import open_hdf5

        return open_hdf5(source, options, is_matlab=True)
    if head.startswith(b"TDSm"):
        from .formats.arrays.tdms import open_tdms

        return open_tdms(source, options)
    if head.startswith(b"\x93NUMPY"):
        return open_npy(source, options)
    if re.match(rb"MATLAB \d\.\d MAT-file", head):
        return open_mat(source, options)
    return open_cobra(source, options) if is_cobra(head) else None


def unwrapped(source: Source, head: bytes | None = None) -> tuple[Source, bytes]:
    """The source out of gzip and UTF-16, and its first bytes."""
    head = source.head(HEAD_BYTES) if head is None else head
    if head.startswith(b"\x1f\x8b"):
        source = gunzipped(source)
        head = source.head(HEAD_BYTES)
    narrow = narrowed(source, head)
    return narrow, head if narrow is source else narrow.head(HEAD_BYTES)
