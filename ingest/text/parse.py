"""Blocks of lines to arrays: in one call of Arrow if they are clean, and with care if not."""

import math
import re
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from ..source import decode
from ..table import Batch, Clock, Wanted, number_columns, stamp_columns
from ..time.zones import DAY
from ..units import Floats
from . import arrow
from .cells import MISSING_WORDS, filled, looks_complete, proven_mark, to_number
from .compass import bearings_of_points
from .layout import Layout

Cells = dict[int, NDArray[Any]]
_LEADING_STAMP = Clock("iso", (0,))
_SHORTEST_HABIT = 3
GARBLED = "garbled lines were left out"
CUT = "the last line is cut short, or is still being written, and was left out"


@lru_cache(maxsize=64)
def _arrow_options(
    delimiter: str, decimal: str, width: int, wanted: Wanted, typed: bool, zone: str | None
) -> tuple[Any, Any, Any]:
    types = dict.fromkeys(number_columns(wanted), pa.float64() if typed else pa.binary())
    is_iso = typed and wanted.clock is not None and wanted.clock.form == "iso"
    for index in stamp_columns(wanted):
        is_time = is_iso and index not in wanted.labels
        types[index] = pa.timestamp("ns", zone) if is_time else pa.binary()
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


def _read(block: bytes, layout: Layout, wanted: Wanted, typed: bool) -> Any:
    first_stamps = (row[i] for row in layout.header.sample[:1] for i in stamp_columns(wanted)[:1])
    zone = "UTC" if any(stamp.endswith("Z") for stamp in first_stamps) else None
    marks = (layout.delimiter, layout.decimal or ".")
    options = _arrow_options(*marks, layout.width, wanted, typed, zone)
    return csv.read_csv(pa.BufferReader(pa.py_buffer(block)), *options)


def as_batch(layout: Layout, rows: int, cells: Cells, notes: list[str]) -> Batch:
    """The batch of rows whose `notes` hold one for each line that was garbled."""
    return Batch(layout.header, rows, cells, tuple(dict.fromkeys(notes)), notes.count(GARBLED))


def count_lines(block: bytes) -> int:
    codes = np.frombuffer(block, np.uint8)
    return int(np.count_nonzero(codes == 10) or np.count_nonzero(codes == 13))


def parse_clean(block: bytes, layout: Layout, wanted: Wanted) -> Cells | None:
    """The wanted columns of whole lines, or None if any line is out of the ordinary."""
    try:
        table = _read(block, layout, wanted, typed=True)
    except pa.ArrowInvalid:
        return None
    # A stray quote can join two lines without an error, unless every line opens with a stamp in
    # quotes, which would close it and leave too many cells.
    is_guarded = block.startswith(b'"') and wanted.clock == _LEADING_STAMP
    if not is_guarded and b'"' in block and table.num_rows != count_lines(block):
        return None
    convert = {"double": arrow.floats, "binary": arrow.texts}
    cells: Cells = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        values = cells[int(name)] = convert.get(str(column.type), arrow.datetimes)(column)
        if values.dtype.kind == "M" and _has_cut_stamp(block, values):
            return None
    return cells


def _has_cut_stamp(block: bytes, stamps: NDArray[Any]) -> bool:
    """Whether a midnight that comes first or out of order is a bare date, which Arrow accepts."""
    time = stamps.view(np.int64)
    if time.size and time[0] % DAY == 0 and _is_bare_date(stamps[0], block[:4096]):
        return True
    earlier = time[1:][time[1:] < time[:-1]]
    if not earlier.size:
        return False
    midnights = np.unique(earlier[earlier % DAY == 0]).view("M8[ns]")
    return midnights.size > 8 or any(_is_bare_date(midnight, block) for midnight in midnights)


def _is_bare_date(midnight: np.datetime64, text: bytes) -> bool:
    date = str(midnight.astype("M8[D]")).encode()
    return bool(re.search(date + rb"(?=[^ T]| \D)", text))


def parse_with_care(lines: list[bytes], layout: Layout, wanted: Wanted, notes: list[str]) -> Cells:
    """The wanted columns, with a row of missing values and a note for each line that is garbled."""
    delimiter = layout.delimiter.encode()
    blank = delimiter.join([b'""'] * layout.width)
    mended = _mended(lines, layout)
    notes += [GARBLED] * mended.count(None)
    block = b"\n".join([line or blank for line in mended]) + b"\n"
    if (cells := parse_clean(block, layout, wanted)) is not None:
        return cells
    table = _read(block, layout, wanted, typed=False)
    cells = {index: arrow.texts(table[str(index)]) for index in stamp_columns(wanted)}
    for index in number_columns(wanted):
        is_direction = index in wanted.directions
        cells[index], stray = text_to_numbers(table[str(index)], layout.decimal, is_direction)
        if stray is not None:
            name = layout.header.names[index] or index + 1
            notes.append(f"text in column {name!r}, such as {stray[:20]!r}, was taken as missing")
    return cells


def text_to_numbers(
    column: Any, decimal: str | None, is_direction: bool = False
) -> tuple[Floats, str | None]:
    """The numbers in a column of bytes, and its first cell that is neither one nor a blank."""
    if decimal != ",":
        try:
            return arrow.floats(column.cast(pa.float64())), None
        except pa.ArrowInvalid:
            pass
    coded = (column.combine_chunks() if hasattr(column, "chunks") else column).dictionary_encode()
    words = [decode(word) for word in coded.dictionary.to_pylist()]
    decimal = proven_mark(words[:2000]) or decimal  # Editors convert some columns only.
    numbers = [to_number(word, decimal) for word in words]
    # Among bearings in degrees, a stray E is more likely an error code than east.
    if is_direction and not any(number and number > 0 for number in numbers):
        points = bearings_of_points(words)
        numbers = [n if point is None else point for n, point in zip(numbers, points, strict=True)]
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


def _fitted(line: bytes, layout: Layout) -> tuple[bytes, int | None]:
    """A line as Arrow needs it, and the number of cells that it lacks; None if it is garbled."""
    delimiter = layout.delimiter.encode()
    if delimiter == b" ":
        line = b" ".join(line.split())
    count: int | None = line.count(delimiter)
    if b'"' in line:
        line = line.replace(delimiter + b' "', delimiter + b'"').lstrip(b" ")
        count = _outside_quotes(line, delimiter)
    if count is None or b"\0" in line:
        return line, None
    lacking = layout.width - 1 - count
    if lacking < 0:
        line = line.rstrip(b" ")
        return (line[:lacking], 0) if line.endswith(delimiter * -lacking) else (line, None)
    return line, lacking


def _mended(lines: list[bytes], layout: Layout) -> list[bytes | None]:
    """Lines of the table's width; None for one that is garbled.

    Spreadsheets leave off the empty cells at a row's end, which makes runs of equally short lines.
    A short line that stands alone has been cut, unless it lacks only columns with no name.
    """
    names, delimiter = layout.header.names, layout.delimiter.encode()
    unnamed = layout.width - len(filled(list(names))) if layout.header.named else 0
    mended: list[bytes | None] = []
    fitted = (_fitted(line, layout) for line in lines)
    for lacking, group in groupby(fitted, key=lambda fit: fit[1]):
        run = [line for line, _ in group]
        is_habit = len(run) >= _SHORTEST_HABIT and delimiter != b" "
        if lacking is not None and (lacking <= unnamed or is_habit):
            mended += [line + delimiter * lacking for line in run] if lacking else run
        else:
            mended += [None] * len(run)
    return mended


def close_last_line(
    lines: list[bytes], layout: Layout, wanted: Wanted, notes: list[str]
) -> list[bytes]:
    """For a file with no final line end: its lines, with only the cells that cannot be cut."""
    delimiter = layout.delimiter.encode()
    line, lacking = _fitted(lines[-1].rstrip(b"\x1a"), layout)
    above = [_fitted(other, layout) for other in lines[-41:-1]]
    if lacking is None or (lacking and [fit[1] for fit in above[-2:]] != [lacking] * 2):
        notes.append(CUT)
        return lines[:-1]
    rest, _, cell = line.rpartition(delimiter)
    earlier = [decode(other.rpartition(delimiter)[2]) for other, short in above if short == lacking]
    is_wanted = layout.width - 1 - lacking in number_columns(wanted) + stamp_columns(wanted)
    if not is_wanted or not cell or line.endswith(b'"') or looks_complete(decode(cell), earlier):
        return [*lines[:-1], line]
    notes.append("the last line has no line end, so its last value may be cut and was left out")
    return [*lines[:-1], rest + delimiter + b'""'] if rest else lines[:-1]
