"""Parquet files, with a column of timestamps or any clock that a text file may have."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from ..faults import ContentError, check_column_count, check_unpacked_size, decoding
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
from ..text import arrow
from ..text.parse import text_to_numbers
from ..units import Floats

_BATCH_ROWS = 1 << 18


class ParquetTable(Table):
    def __init__(self, path: Path) -> None:
        self.path, self.size = path, path.stat().st_size
        with path.open("rb") as raw, decoding("Parquet"), parquet.ParquetFile(raw) as file:
            schema, self.rows = file.schema_arrow, file.metadata.num_rows
            check_column_count(len(schema))
            check_unpacked_size(self.rows * len(schema), self.size)
            first = next(file.iter_batches(24, use_threads=False), None)
            sample = tuple(zip(*map(_as_text, first.columns), strict=True)) if first else ()
            columns = tuple(Column(field.name, _units(field)) for field in schema)
        if len(set(schema.names)) < len(schema):
            raise ContentError("two of its columns have one name; rename one")
        self.header = Header("Parquet", columns, sample=sample, clock=_clock(schema))

    def is_empty(self) -> bool:
        return not self.rows

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        wanted, names = choose(self.header), self.header.names
        numbers, stamps = number_columns(wanted), stamp_columns(wanted)
        needed = [names[index] for index in {*numbers, *stamps}]
        with self.path.open("rb") as raw, decoding("Parquet"), parquet.ParquetFile(raw) as file:
            for rows in file.iter_batches(_BATCH_ROWS, columns=needed, use_threads=False):
                notes: list[str] = []
                cells = {i: _numbers(rows[names[i]], names[i], notes) for i in numbers}
                clock = {i: _stamps(rows[names[i]], len(stamps) == 1) for i in stamps}
                yield Batch(self.header, rows.num_rows, {**cells, **clock}, tuple(notes))


def _clock(schema: Any) -> Clock | None:
    """A column of timestamps, unless they may be dates whose times stand beside them."""
    stamps = [index for index, field in enumerate(schema) if pa.types.is_timestamp(field.type)]
    if not stamps or schema.names[stamps[0]].lower() == "date":
        return None
    return Clock("iso", (stamps[0],), utc=schema[stamps[0]].type.tz is not None)


def _units(field: Any) -> str:
    if pa.types.is_duration(field.type):
        return "s"
    return str((field.metadata or {}).get(b"units", b"").decode())


def _as_text(column: Any) -> list[str]:
    if pa.types.is_duration(column.type):
        return [str(seconds) for seconds in _numbers(column, "", [])]
    try:
        if pa.types.is_timestamp(column.type) and column.type.tz:
            column = column.cast(pa.timestamp(column.type.unit, "UTC"))
        cells = column.cast(pa.string()).to_pylist()
    except pa.ArrowException:
        return [""] * len(column)
    return [(cell or "").removesuffix(".000000000").removesuffix(".000000") for cell in cells]


def _numbers(column: Any, name: str, notes: list[str]) -> Floats:
    kind = column.type
    if pa.types.is_duration(kind):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
        return arrow.floats(column.cast(pa.int64()).cast(pa.float64(), safe=False)) / per_second
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return arrow.floats(column.cast(pa.float64(), safe=False))
    values, stray = text_to_numbers(column.cast(pa.string()).cast(pa.binary()), None)
    if stray is not None:
        notes.append(f"text in column {name!r}, such as {stray[:20]!r}, was taken as missing")
    return values


def _stamps(column: Any, is_whole: bool) -> Any:
    if is_whole and pa.types.is_timestamp(column.type):
        return arrow.datetimes(column.cast(pa.timestamp("ns", column.type.tz)))
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.date32())
    return arrow.texts(column.cast(pa.string()).cast(pa.binary()))
