"""Single lines and cells of delimited text."""

import csv
import math
import re
from functools import lru_cache
from typing import Literal

from ..stamps import fields_of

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
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(([' \xa0\u202f]\d{3})+(,\d*)?|(\.\d{3})+,\d*)"),
}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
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
    cell = cell.strip().strip("\"'").strip().replace("−", "-")
    if not cell or _MISSING.fullmatch(cell):
        return math.nan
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


def decimal_mark(rows: list[list[str]]) -> str | None:
    """The mark that the numbers use. Those such as 1,013 count only if there are no others."""
    numbers = [cell for row in rows for cell in row if type_of(cell) == "number"]
    for cells in ([cell for cell in numbers if not _AMBIGUOUS.fullmatch(cell)], numbers):
        points = sum(cell.rfind(".") > cell.rfind(",") for cell in cells)
        commas = sum(cell.rfind(",") > cell.rfind(".") for cell in cells)
        if points or commas:
            return "," if commas > points else "."
    return None


def looks_complete(cell: str, earlier: list[str]) -> bool:
    """Whether the last cell of a file with no final line end is as long as those above it."""
    if set(earlier) <= {cell}:
        return bool(earlier)
    if type_of(cell.strip()) == "stamp":
        return len(cell) >= max(map(len, earlier))
    tails = [re.search(r"[.,].*|$", other.strip()) for other in (cell, *earlier)]
    own, *others = (len(tail[0]) if tail else 0 for tail in tails)
    return own >= max(others) > 0
