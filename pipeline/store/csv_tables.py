"""Tables as CSV: ISO times in UTC, empty for what is missing, and text that stays text."""

import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from .atomic import replacing

_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_ROWS_AT_ONCE = 50_000


def as_plain_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_csv(path: Path, table: pd.DataFrame | Iterator[bytes]) -> None:
    """Write a table, or the parts of a long one's text from `csv_header` and `csv_rows`."""
    with replacing(path) as partial, partial.open("wb") as file:
        if isinstance(table, pd.DataFrame):
            file.write(csv_header(table.columns))
            _write_table(file, table)
        else:
            file.writelines(table)


def csv_header(columns: Iterable[Any]) -> bytes:
    return (",".join(_quoted(as_plain_text(str(name))) for name in columns) + "\n").encode()


def csv_rows(table: pd.DataFrame) -> bytes:
    """The table's lines, with no header."""
    text = io.BytesIO()
    _write_table(text, table)
    return text.getvalue()


def _write_table(file: BinaryIO, table: pd.DataFrame) -> None:
    """Numbers have single precision, about seven digits."""
    for start in range(0, len(table), _ROWS_AT_ONCE):
        _write_rows(file, table.iloc[start : start + _ROWS_AT_ONCE], list(map(str, table.columns)))


def _write_rows(file: BinaryIO, rows: pd.DataFrame, names: list[str]) -> None:
    columns = [_column(values) for _, values in rows.items()]
    texts = (c.dictionary.to_pylist() for c in columns if pa.types.is_dictionary(c.type))
    quoted = any(_NEEDS_QUOTES.search("".join(values)) for values in texts)
    style = "needed" if quoted else "none"  # Arrow's "needed" quotes all text
    options = csv.WriteOptions(include_header=False, quoting_style=style)
    csv.write_csv(pa.table(columns, names=names), file, options)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def _column(values: pd.Series) -> pa.Array:
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            numbers = values.to_numpy(np.float32, na_value=np.nan) + 0.0  # no negative zero
        return pa.array(numbers, from_pandas=True)
    if values.dtype.kind in "iub":
        return pa.array(values)
    codes, distinct = pd.factorize(values)
    distinct = np.asarray(distinct)
    texts = (
        _times(distinct) if distinct.dtype.kind == "M" else map(as_plain_text, map(str, distinct))
    )
    return pa.DictionaryArray.from_arrays(
        pa.array(codes, pa.int32(), mask=codes < 0), pa.array(list(texts), pa.string())
    )


def _times(times: NDArray[Any]) -> list[str]:
    whole = np.all(times == times.astype("M8[s]"))
    texts: list[str] = np.datetime_as_string(times, "s" if whole else "us", "UTC").tolist()
    return texts
