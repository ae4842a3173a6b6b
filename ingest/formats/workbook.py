"""Excel workbooks (.xlsx). A sheet is written out as text, and then read like any text file."""

import warnings
import zipfile
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from ..facts import as_toml
from ..faults import (
    FREE_UNPACKED_BYTES,
    MAX_COLUMNS,
    MIB,
    ContentError,
    UnsettledKey,
    decoding,
    listed,
)
from ..options import ReadOptions
from ..source import in_memory
from ..table import Table
from ..text.dialects import HEAD_BYTES, open_text
from ..text.table import TextTable

_ROWS_IN_A_SHEET = 1 << 20
_BLANKED = str.maketrans('\t\r\n"', "    ")


def open_workbook(path: Path, options: ReadOptions) -> Table:
    # By its checksums, damage is told from what openpyxl did not foresee.
    with decoding("workbook"), zipfile.ZipFile(path) as archive:
        if part := archive.testzip():
            raise ContentError(f"its part {part!r} fails its checksum; fetch it again")
    # A file object, because openpyxl would judge a path by its extension.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if options.sheet is not None and options.sheet not in sheets:
            raise ContentError(
                f"it has no sheet {options.sheet!r}; set `sheet` to one of {listed(list(sheets))}"
            )
        chosen = sheets if options.sheet is None else {options.sheet: sheets[options.sheet]}
        texts = {title: _as_text(sheet) for title, sheet in chosen.items()}
    return _only_table(texts, path.stat().st_size, options)


def _only_table(texts: dict[str, bytes], size: int, options: ReadOptions) -> Table:
    tables, failures = {}, []
    for title, text in texts.items():
        try:
            tables[title] = _table(text, size, options)
        except ContentError as error:
            failures.append(f"sheet {title!r}: {error}")
    filled = {title: table for title, table in tables.items() if not table.is_empty()}
    if len(filled) > 1:
        cause = f"several sheets hold a table: {listed(list(filled))}"
        raise UnsettledKey("sheet", cause, as_toml(max(filled, key=lambda name: len(texts[name]))))
    if not filled and (failures or not tables):
        raise ContentError(failures[0] if failures else "the workbook has no sheets")
    return next(iter((filled or tables).values()))


def _table(text: bytes, size: int, options: ReadOptions) -> TextTable:
    as_written = options.model_copy(update={"delimiter": "\t", "encoding": None})
    table = open_text(in_memory(text, len(text)), text[:HEAD_BYTES], as_written)
    header = table.header
    if header.format == "delimited text":
        header = replace(header, format="xlsx")
    table = TextTable(table.source, replace(table.layout, header=header), table.head, None)
    table.size = size
    return table


def _as_text(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    rows, size = [], 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        line = "\t".join(map(_cell, row)).rstrip("\t")
        size += len(line) + len(row)
        if size > FREE_UNPACKED_BYTES or len(row) > MAX_COLUMNS or number > _ROWS_IN_A_SHEET:
            raise ContentError(
                f"sheet {sheet.title!r} is over the limit of {MAX_COLUMNS} columns or "
                f"{FREE_UNPACKED_BYTES // MIB} MiB of text; save it as text"
            )
        rows.append(line)
    gaps = max((line.count("\t") for line in rows), default=0)
    if gaps * len(rows) > FREE_UNPACKED_BYTES:
        raise ContentError(f"sheet {sheet.title!r} has cells far outside its table; clear them")
    margin = min((len(line) - len(line.lstrip("\t")) for line in rows if line), default=0)
    padded = (line[margin:] + "\t" * (gaps - line.count("\t")) for line in rows if line)
    return "".join(f"{line}\n" for line in padded).encode()


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds" if value.microsecond else "seconds")
    if isinstance(value, time):
        return value.isoformat("milliseconds")
    if isinstance(value, timedelta):  # As 24:00 is kept.
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).translate(_BLANKED)
