"""Blocks of lines to arrays: in one call of Arrow if they are clean, and with care if not."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from .. import arrow
from ..source import decode
from ..table import Wanted, number_columns, stamp_columns
from ..units import Floats
from .cells import MISSING_WORDS, looks_complete, to_number
from .layout import Layout

Cells = dict[int, NDArray[Any]]
GARBLED = "garbled lines were left out"
CUT = "the last line is cut short, or is still being written, and was left out"


@lru_cache(maxsize=64)
def _arrow_options(
    delimiter: str, decimal: str, width: int, wanted: Wanted, typed: bool
) -> tuple[Any, Any, Any]:
    types = dict.fromkeys(number_columns(wanted), pa.float64() if typed else pa.binary())
    is_iso = typed and wanted.clock is not None and wanted.clock.form == "iso"
    zone = "UTC" if wanted.clock and wanted.clock.utc else None
    for index in stamp_columns(wanted):
        types[index] = pa.timestamp("ns", zone) if is_iso else pa.binary()
    names = [str(index) for index in range(width)]
    return (
        csv.ReadOptions(use_threads=False, column_names=names, block_size=1 << 26),
        csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=True),
        csv.ConvertOptions(
            column_types={str(index): kind for index, kind in types.items()},
            include_columns=[str(index) for index in types],
            null_values=MISSING_WORDS,
            decimal_point=decimal,
        ),
    )


def _read(block: bytes | memoryview, layout: Layout, wanted: Wanted, typed: bool) -> Any:
    options = _arrow_options(layout.delimiter, layout.decimal or ".", layout.width, wanted, typed)
    return csv.read_csv(pa.BufferReader(pa.py_buffer(block)), *options)


def count_lines(block: bytes | memoryview) -> int:
    codes = np.frombuffer(block, np.uint8)
    return int(np.count_nonzero(codes == 10) or np.count_nonzero(codes == 13))


def parse_clean(block: bytes | memoryview, layout: Layout, wanted: Wanted) -> Cells | None:
    """The wanted columns of whole lines, or None if any line is out of the ordinary."""
    try:
        table = _read(block, layout, wanted, typed=True)
    except pa.ArrowInvalid:
        return None
    if table.num_rows != count_lines(block):  # A stray quote can join lines without an error.
        return None
    convert = {"double": arrow.floats, "binary": arrow.texts}
    return {
        int(name): convert.get(str(column.type), arrow.datetimes)(column)
        for name, column in zip(table.column_names, table.columns, strict=True)
    }


def parse_with_care(lines: list[bytes], layout: Layout, wanted: Wanted, notes: list[str]) -> Cells:
    """The wanted columns, with a row of missing values for each line that is garbled."""
    delimiter = layout.delimiter.encode()
    blank = delimiter.join([b'""'] * layout.width)
    mended = list(_mended(lines, layout))
    if None in mended:
        notes.append(GARBLED)
    block = b"\n".join([line or blank for line in mended]) + b"\n"
    if (cells := parse_clean(block, layout, wanted)) is not None:
        return cells
    table = _read(block, layout, wanted, typed=False)
    cells = {index: arrow.texts(table[str(index)]) for index in stamp_columns(wanted)}
    for index in number_columns(wanted):
        cells[index], stray = text_to_numbers(table[str(index)], layout.decimal)
        if stray is not None:
            name = layout.header.names[index] or index + 1
            notes.append(f"text in column {name!r}, such as {stray[:20]!r}, was taken as missing")
    return cells


def text_to_numbers(column: Any, decimal: str | None) -> tuple[Floats, str | None]:
    """The numbers in a column of bytes, and its first cell that is neither one nor a blank."""
    if decimal != ",":
        try:
            return arrow.floats(column.cast(pa.float64())), None
        except pa.ArrowInvalid:
            pass
    coded = (column.combine_chunks() if hasattr(column, "chunks") else column).dictionary_encode()
    words = [decode(word) for word in coded.dictionary.to_pylist()]
    numbers = [to_number(word, decimal) for word in words]
    values = np.array([math.nan if number is None else number for number in [*numbers, None]])
    stray = words[numbers.index(None)] if None in numbers else None
    return values[arrow.fixed_width(coded.indices, "i4", -1)], stray


def _outside_quotes(line: bytes, delimiter: bytes) -> int | None:
    """The number of delimiters outside quotes; None unless quotes enclose whole cells."""
    parts = line.split(b'"')
    if len(parts) % 2 == 0:
        return None
    outside = parts[::2]
    if any(part and not part.endswith(delimiter) for part in outside[:-1]):
        return None
    return sum(part.count(delimiter) for part in outside)


def _mended(lines: list[bytes], layout: Layout) -> Iterator[bytes | None]:
    """Each line as Arrow needs it; None for one that has too many cells or too few."""
    delimiter, gaps = layout.delimiter.encode(), layout.width - 1
    needed = max((i for i, name in enumerate(layout.header.names) if name), default=gaps)
    for line in lines:
        if delimiter == b" ":
            line = b" ".join(line.split())
        if b'"' in line:
            line = line.replace(delimiter + b' "', delimiter + b'"').lstrip(b" ")
            count = _outside_quotes(line, delimiter)
        else:
            count = line.count(delimiter)
        if count is None or b"\0" in line:
            yield None
        elif count == gaps:
            yield line
        elif count > gaps and line.rstrip(b" ").endswith(delimiter * (count - gaps)):
            yield line.rstrip(b" ")[: gaps - count]
        else:
            yield line + delimiter * (gaps - count) if needed <= count < gaps else None


def close_last_line(block: bytes, layout: Layout, wanted: Wanted, notes: list[str]) -> bytes:
    """End a block that has no final line end, keeping only the cells that cannot be cut."""
    start = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
    body, last = block[:start], block[start:].rstrip(b"\x1a")
    if not last.strip(b" \t\0"):
        return body
    line = next(_mended([last], layout))
    if line is None:
        notes.append(CUT)
        return body
    delimiter = layout.delimiter.encode()
    rest, _, cell = line.rpartition(delimiter)
    above = _mended(body[-16384:].splitlines()[1:][-40:] or body.splitlines()[-1:], layout)
    earlier = [decode(other.rpartition(delimiter)[2]) for other in above if other]
    end = b"\r" if body.endswith(b"\r") else b"\n"
    is_wanted = layout.width - 1 in number_columns(wanted) + stamp_columns(wanted)
    if len(line) > len(last):  # Its unnamed cells are absent, so the cut may be in any column.
        notes.append(CUT)
        return body
    if not is_wanted or not cell or line.endswith(b'"') or looks_complete(decode(cell), earlier):
        return body + line + end
    notes.append("the last line has no line end, so its last value may be cut and was left out")
    return body + rest + delimiter + b'""' + end if rest else body
