"""What a table's names and first rows show of one column, for the search for its clock."""

import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..table import Header
from ..text.cells import to_number
from ..units import Floats, split_units
from .stamps import fields_of

_NUMBER = re.compile(
    r"[+-]?\d+([.,]\d*)?([eE][+-]?\d{1,2})?"
    r"|[1-9]\d{0,2}(([,' \xa0\u202f]\d{3})+(\.\d+)?|([.' \xa0\u202f]\d{3})+(,\d+)?)"  # 739,404.5
)
_SERIAL_DATE = re.compile(r"[34]\d{4}([.,]0*)?")  # The years 1982 to 2036.


@lru_cache(maxsize=4096)
def word_of(name: str) -> str:
    """A column's name in lower-case letters alone, without its units."""
    return re.sub(r"[^a-z]", "", split_units(name)[0].lower())


def cells_of(header: Header, index: int) -> list[str]:
    return [row[index] for row in header.sample if index < len(row) and row[index]]


def numbers_of(header: Header, index: int) -> Floats:
    cells = [cell for cell in cells_of(header, index) if is_number(cell)]
    try:
        return np.array(list(map(float, cells)))
    except ValueError:  # They have decimal commas or thousands marks.
        return np.array([to_number(cell, None) for cell in cells], float)


def mostly(header: Header, index: int, test: Callable[[str], object]) -> bool:
    cells = cells_of(header, index)
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(fields_of(cell) & {"day", "middle"})


def is_time_of_day(cell: str) -> bool:
    """Whether a cell is a time with no date. Minutes and seconds alone count as one."""
    return "minute" in fields_of(cell) and not is_date(cell)


def repeats_serial_dates(header: Header, index: int) -> bool:
    """Whether a column may hold a spreadsheet's whole days, each on several rows."""
    if not mostly(header, index, _SERIAL_DATE.fullmatch):
        return False
    steps = np.abs(np.diff(numbers_of(header, index)))
    return bool(np.mean(steps == 0) >= 0.5) if steps.size else False


def mean_step(numbers: Floats) -> float:
    """The mean step from row to row, long gaps aside; NaN if the numbers do not move."""
    steps = np.abs(np.diff(numbers))
    if not steps.any():
        return np.nan
    return float(steps[steps < 1.6 * np.median(steps[steps > 0])].mean())


def rises(header: Header, index: int) -> bool:
    """Whether a column's numbers rise in near-even steps. From zero, they may also repeat."""
    numbers = numbers_of(header, index)
    steps = np.diff(numbers)
    if numbers.size and numbers[0] == 0:
        steps = steps[steps != 0]
    return bool(steps.size > 1 and steps.min() > 0 and steps.max() < 3 * steps.min())


def never_falls(header: Header, index: int) -> bool:
    """Whether a column's numbers rise over several rows, however unevenly, and never fall."""
    steps = np.diff(numbers_of(header, index))
    return bool(steps.size > 2 and steps.min() >= 0 and steps.max() > 0)
