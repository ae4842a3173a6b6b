"""Single lines and cells of delimited text."""

import csv
import math
import re
import unicodedata
from functools import lru_cache
from typing import Literal

from ..time.stamps import fields_of

CellType = Literal["empty", "missing", "number", "stamp", "text"]
MISSING_WORDS = (
    *("", "NAN", "NaN", "nan", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None"),
    *("-", "--", "---", "----"),
)
_MISSING = re.compile(
    r"[+-]?(nan|inf(inity)?|1\.#(ind|qnan|inf)\d*)|#?n[/.]?a\.?|#nv|null|none|nil|missing|no ?data"
    r"|#(value!|div/0!|num!|ref!)|[-–—*?/#.]+",
    re.IGNORECASE,
)
_EXPONENT = r"([eEdD][+-]?\d{1,3})?"
_PLAIN = {mark: re.compile(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}") for mark in ".,"}
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' \xa0\u202f]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' \xa0\u202f]\d{3})+(,\d*)?"),
}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
# As accounting formats write them. Without a decimal mark, 2021- is a cut date.
_NEGATIVE = re.compile(r"\((\d[\d.,]*(?:[eE][+-]?\d+)?)\)|(\d+[.,]\d+|\d{1,3})-")
_TO_SHAPE = str.maketrans("23456789", "1" * 8)


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without their quotes and padding."""
    if delimiter == " ":
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip('"').strip() for cell in cells]


def filled(cells: list[str]) -> list[str]:
    """The cells up to the last that holds something."""
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def to_number(cell: str, decimal: str | None) -> float | None:
    """A cell's value: NaN where it says that there is none, and None where it is no number."""
    cell = unicodedata.normalize("NFKC", cell).strip().strip("\"'").strip().replace("−", "-")
    if not cell or _MISSING.fullmatch(cell):
        return math.nan
    if match := _NEGATIVE.fullmatch(cell):
        cell = f"-{match[1] or match[2]}"
    for mark in decimal or ".,":
        if _PLAIN[mark].fullmatch(cell):
            return float(cell.replace(",", ".").lower().replace("d", "e"))
    for mark in decimal or ".,":
        if _GROUPED[mark].fullmatch(cell):
            return float(re.sub(rf"[^-\d{mark}]", "", cell).replace(",", "."))
    return None


def type_of(cell: str) -> CellType:
    return _type_of_shape(cell.translate(_TO_SHAPE)) if len(cell) < 64 else "text"


@lru_cache(maxsize=8192)
def _type_of_shape(cell: str) -> CellType:
    if not cell:
        return "empty"
    number = to_number(cell, None)
    if number is not None:
        return "missing" if math.isnan(number) else "number"
    return "stamp" if fields_of(cell) else "text"


def _commoner_mark(numbers: list[str]) -> str | None:
    points = sum(cell.rfind(".") > cell.rfind(",") for cell in numbers)
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in numbers)
    return "," if commas > points else "." if points else None


def proven_mark(cells: list[str]) -> str | None:
    """The decimal mark, by the numbers that are not like 1,013 or 1,013,250."""
    numbers = (cell.strip() for cell in cells if type_of(cell) == "number")
    return _commoner_mark([cell for cell in numbers if not _AMBIGUOUS.fullmatch(cell)])


def decimal_mark(rows: list[list[str]]) -> str | None:
    cells = [cell for row in rows for cell in row]
    return proven_mark(cells) or _commoner_mark([c for c in cells if type_of(c) == "number"])


def looks_complete(cell: str, earlier: list[str]) -> bool:
    """Whether the last cell of a file with no final line end is as long as those above it."""
    if set(earlier) <= {cell}:
        return bool(earlier)
    if type_of(cell.strip()) == "stamp":
        return len(cell) >= max(map(len, earlier))
    if all(other.isdigit() for other in (cell, *earlier)):
        return len(cell) >= max(3, *map(len, earlier))
    tails = [re.search(r"[.,].*|$", other.strip()) for other in (cell, *earlier)]
    own, *others = (len(tail[0]) if tail else 0 for tail in tails)
    return own >= max(others) > 0
