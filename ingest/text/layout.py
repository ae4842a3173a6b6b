"""Where the table lies in a text file, and how its lines are parted."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median

from ..faults import UnsettledKey, check_column_count
from ..table import Column, Header
from ..units import find_unit
from .cells import decimal_mark, filled, split, to_number, type_of

DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLE_ROWS = 24
_HEADER_REACH = 8
_HIGHEST_LEVEL = 500  # m
_STATISTICS = {"smp", "avg", "std", "max", "min", "tot", "wvc", "mean", "sd"}
_VALUES = ("number", "stamp")


@dataclass(frozen=True)
class Layout:
    """`width` is the number of cells in a row, and `decimal` is None if no number shows it.

    The header's lines, names and units included, are those before line `first_row`.
    """

    header: Header
    delimiter: str
    decimal: str | None
    width: int
    first_row: int
    has_rows: bool = True


def is_row(cells: list[str]) -> bool:
    types: list[str] = list(map(type_of, cells))
    numbers, stamps, missing, texts = map(types.count, ("number", "stamp", "missing", "text"))
    values = numbers + stamps + missing
    if stamps and types[0] != "text":
        return True
    if _are_labels(cells, has_text=texts > 0):
        return False
    if values == texts:
        first = "".join(cells[:1])  # With many digits, it may be a stamp of an unknown form.
        is_stamp = numbers > 0 and sum(map(str.isdigit, first)) >= 8
        return type_of(first) == "number" or is_stamp
    return values > texts and (values > missing or not texts)


def _are_labels(cells: list[str], has_text: bool) -> bool:
    """Whether `(1)` is no negative here, but a unit among others or the first column's number."""
    if "(1)" not in cells or not all(cell.startswith("(") for cell in cells if cell):
        return False
    return has_text or (len(cells) > 1 and cells == [f"({n + 1})" for n in range(len(cells))])


def _spread(lines: list[str], count: int) -> list[str]:
    return lines[:: max(1, len(lines) // count)]


def _weigh(lines: list[str], delimiter: str) -> Counter[int]:
    """How many characters are read as values, by the number of cells in the line."""
    weights: Counter[int] = Counter()
    for line in lines:
        cells = split(line, delimiter)
        check_column_count(len(cells))
        if is_row(cells):
            weights[len(cells)] += sum(len(c) + 1 for c in cells if type_of(c) in _VALUES)
    return +weights


def _shape(lines: list[str], delimiters: tuple[str, ...]) -> tuple[str, int] | None:
    """The delimiter and width under which most of the text is values."""
    lines = [line for line in lines if re.search(r"\d", line)]
    some = _spread(lines, 12) + lines[-2:]
    present = [mark for mark in delimiters if any(mark in line.strip() for line in some)]
    scores = {
        (mark, width): weight
        for mark in present or delimiters[:1]
        for width, weight in _weigh(some, mark).most_common(1)
    }
    return max(scores, key=scores.__getitem__) if scores else None


def _first_row(lines: list[str], delimiter: str, width: int) -> int:
    """The first line that has values where the table's rows have them."""
    rows = [split(line, delimiter) for line in _spread(lines, 12) + lines[-2:]]
    rows = [row for row in rows if len(row) == width and is_row(row)]
    usual = [Counter(map(type_of, cells)).most_common(1)[0][0] for cells in zip(*rows, strict=True)]
    numbers = [index for index, kind in enumerate(usual) if kind == "number"]
    for number, line in enumerate(lines):
        cells = split(line, delimiter)
        if len(filled(cells)) > width or len(cells) < width or not is_row(cells):
            continue
        if "stamp" in usual:
            if type_of(cells[usual.index("stamp")]) == "stamp":
                return number
            continue
        types = Counter(type_of(cells[index]) for index in numbers)
        if types["text"] and not all(is_row(split(x, delimiter)) for x in lines[number:][1:2]):
            continue  # A title with many numbers, such as a site's position and year.
        if 2 * (types["number"] + types["missing"]) > len(numbers) or not numbers:
            return number
    return next(n for n, line in enumerate(lines) if is_row(split(line, delimiter)))


def _is_unit_of_measurement(word: str) -> bool:
    unit = None if word.isdigit() else find_unit(word)
    return unit is not None and unit.dimension != "time"  # Hour and minute are names too.


def _is_units(cells: list[str]) -> bool:
    if _are_labels(cells, has_text=False):
        return False
    words = [cell for cell in cells if cell and cell != "-"]
    units = [w for w in words if w[0] in "[(" or _is_unit_of_measurement(w)]
    return bool(units) and (3 * len(units) >= len(words) or "m/s" in units)


def _is_statistics(cells: list[str]) -> bool:
    words = [cell.lower() for cell in cells if cell]
    return 2 * sum(word in _STATISTICS for word in words) > len(words)


def _header_cells(line: str, delimiter: str, width: int) -> list[str]:
    line = re.sub(r"^\s*(#+|//|%(?=\s*\w)) *", "", line)
    if delimiter != " ":
        return split(line, delimiter)
    # Names may hold single spaces where wider gaps part the columns, or precede their units.
    ways = (
        split(line, " "),
        re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line),
        re.split(r"\s{2,}|\t", line.strip()),
    )
    for count in (width, width - 1):
        for cells in ways:
            if len(cells) == count:
                return cells
    return ways[0]


def _names_line(lines: list[str], first: int, delimiter: str, row: list[str]) -> int | None:
    """Of the lines just above the rows, the nearest of those that name the most columns."""
    above = [number for number in range(first) if lines[number].strip(delimiter + ' "')]
    scores = {}
    for number in reversed(above[-_HEADER_REACH:]):
        cells = _header_cells(lines[number], delimiter, len(row)) or [""]
        words = {cell for cell in cells if cell and cell[-1] != ":"}
        has_text = any(re.search(r"[^\W\d]", word) for word in words if type_of(word) == "text")
        starts_with_value = type_of(cells[0]) in _VALUES
        if has_text and not (starts_with_value or _is_units(cells) or _is_statistics(cells)):
            is_wordy = not re.search(r"\d[.,]\d+$", cells[-1])  # Or it may be a garbled row.
            fits = len(filled(row)) - 1 <= len(cells) and len(filled(cells)) <= len(row)
            is_after_index = len(cells) == len(row) and not cells[0]  # As pandas writes it.
            # Names may come again for each height, but one word in every cell is no name.
            count = sum(cell in words for cell in cells) if len(words) > 1 else len(words)
            names_most = 2 * (count + is_after_index) > len(filled(row))
            named = min(len(words), len(filled(row)))  # A title may be wider than the table.
            scores[number] = (names_most, fits, named, is_wordy)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or not scores[best][0] or (delimiter == " " and not scores[best][1]):
        return None
    return best


def _aligned(
    names: list[str], rows: list[list[str]], width: int, is_given: bool
) -> list[int | None]:
    """For each column, the place of its name in the header line.

    A line that `is_given` by the site file names the columns from the left, however many they are.
    """
    places: list[int | None] = list(range(len(filled(names))))
    used = max((len(filled(row)) for row in rows), default=0)
    if used == len(names) + 1:
        types = [type_of(cell) for cell in rows[0]]
        pairs = [i for i in range(1, width) if types[i - 1] == types[i] == "stamp"]
        if pairs:  # A stamp's space has parted it in two.
            places.insert(pairs[0], None)
        elif _has_row_labels(names, rows):
            places.insert(0, None)
    if not is_given and (len(places) > width or used > max(len(places), len(names))):
        text = (
            f"its header names {len(places)} columns, but its rows have {max(used, width)}, so "
            "`delimiter` and `decimal` may be others, or the names may not be those of the columns"
        )
        raise UnsettledKey("header_line", text, "0")
    return (places + [None] * (width - len(places)))[:width]


def _has_row_labels(names: list[str], rows: list[list[str]]) -> bool:
    """Whether the first column holds row numbers and has no name, as R writes it."""
    labels = [row[0] for row in rows]
    return len(rows) > 2 and labels == [str(number + 1) for number in range(len(rows))]


def _columns(
    lines: list[str],
    names_line: int,
    first: int,
    delimiter: str,
    rows: list[list[str]],
    is_given: bool,
) -> tuple[tuple[Column, ...], int]:
    """The named columns, and the number of the line after their names, units and statistics."""
    width = len(rows[0])
    names = _header_cells(lines[names_line], delimiter, width)
    units: list[str] = []
    statistics: list[str] = []
    end = names_line + 1
    for number in range(end, first + 1):
        cells = _header_cells(lines[number], delimiter, width)
        if number == end and set(cells) - {""} == {"-"}:  # No column has units.
            end += 1
            continue
        if any(type_of(cell) == "stamp" for cell in cells) or is_row(cells):
            break
        if len(cells) >= min(width, len(names)) - 1 or _is_units(cells):
            end = number + 1
        if _is_statistics(cells):
            statistics = cells
        elif not units and (_is_units(cells) or cells[:1] == ["TS"]):
            units = [cell.strip("[]()") for cell in cells]
    if delimiter == " " and units and len(units) != len(names):
        units = [""] * (len(names) - len(units)) + units  # The clock's columns have none.

    def at(cells: list[str], place: int | None) -> str:
        return cells[place] if place is not None and place < len(cells) else ""

    places = _aligned(names, rows, width, is_given)
    return tuple(Column(at(names, p), at(units, p), at(statistics, p)) for p in places), end


def _is_row_of_heights(columns: tuple[Column, ...], rows: list[list[str]]) -> bool:
    """Whether the first row gives each column's height, as it does under the units in SAM's files.

    Then speeds, directions and temperatures share a few values, which no measured row does.
    """
    numbered = [index for index, cell in enumerate(rows[0]) if type_of(cell) == "number"]
    if len(rows) < 3 or len(numbered) < 3 or not all(columns[index].units for index in numbered):
        return False
    heights = [to_number(rows[0][index], None) or 0.0 for index in numbered]
    if min(heights) < 0 or max(heights) > _HIGHEST_LEVEL or "stamp" in map(type_of, rows[0]):
        return False
    sensors = {(columns[index].name, rows[0][index]) for index in numbered}
    levels, next_values = len(set(heights)), len({rows[1][index] for index in numbered})
    is_shared = 2 * levels <= len(heights) == len(sensors) and levels < next_values
    has_kinds = len({columns[index].units for index in numbered}) >= 3
    return is_shared and has_kinds and median(heights) >= 2


def _delimiter_of(line: str, delimiters: tuple[str, ...]) -> str:
    """The delimiter of a line of names: a tab if it has one, or else its commonest mark."""
    present = [mark for mark in delimiters if mark in line and mark != " "]
    return "\t" if "\t" in present else max(present, key=line.count, default=delimiters[-1])


def _without_rows(lines: list[str], names_line: int | None, delimiters: tuple[str, ...]) -> Layout:
    written = [number for number, line in enumerate(lines) if line.strip()]
    if names_line is None and written:
        names_line = max(written[-3:], key=lambda n: sum(map(lines[n].count, DELIMITERS[:4])))
    line = "" if names_line is None else lines[names_line]
    delimiter = _delimiter_of(line, delimiters)
    columns = tuple(Column(name) for name in filled(split(line, delimiter)))
    check_column_count(len(columns))
    header = Header("delimited text", columns)
    return Layout(header, delimiter, None, len(columns), len(lines), has_rows=False)


def find_layout(
    lines: list[str],
    names_line: int | None,
    delimiter: str | None,
    decimal: str | None,
    header_line: int | None = None,
) -> Layout:
    """The layout that a file's first lines show. A vendor's format may know the `names_line`.

    `header_line` is the site file's word on that line, which counts from 1, and is 0 for none.
    """
    if header_line and header_line > len(lines):
        return _without_rows(lines, None, DELIMITERS)
    if header_line is not None:
        names_line = header_line - 1 if header_line else None
    delimiters = (delimiter,) if delimiter else _likely_delimiters(lines, names_line)
    top = 0 if names_line is None else names_line + 1
    shape = _shape(lines[top:], delimiters)
    if not shape:
        return _without_rows(lines, names_line, delimiters)
    mark, width = shape
    first = top + _first_row(lines[top:], mark, width)
    if names_line is None and _is_prose(lines[first:], mark):
        return _without_rows(lines, names_line, delimiters)
    if (mark, width) == (",", 2) and not delimiter and _is_one_column(lines, first, decimal):
        mark, width = ";", 1
    rows = _sample_rows(lines[first:], mark, width)
    if names_line is None and header_line is None:
        names_line = _names_line(lines, first, mark, max(rows, key=lambda row: len(filled(row))))
    if names_line is None:
        columns = tuple(Column("") for _ in range(width))
    else:
        width = _full_width(lines, names_line, first, mark, width)
        rows = [row + [""] * (width - len(row)) for row in rows]
        columns, first = _columns(lines, names_line, first, mark, rows, bool(header_line))
        if _is_row_of_heights(columns, rows):
            columns = tuple(
                replace(column, name=f"{column.name} {height} m")
                if type_of(height) == "number"
                else column
                for column, height in zip(columns, rows[0], strict=True)
            )
            first = 1 + next(n for n in range(first, len(lines)) if is_row(split(lines[n], mark)))
            rows = rows[1:]
    header = Header("delimited text", columns, names_line is not None, tuple(map(tuple, rows)))
    return Layout(header, mark, decimal or decimal_mark(rows), width, first)


def _likely_delimiters(lines: list[str], names_line: int | None) -> tuple[str, ...]:
    """That of the line of names, or of a spreadsheet's `sep=` line; with neither, any."""
    if names_line is not None:
        return (_delimiter_of(lines[names_line], DELIMITERS),)
    hint = re.fullmatch(r'"?sep=([\t;,|])"?', "".join(lines[:1]))
    return (hint[1],) if hint else DELIMITERS


def _sample_rows(lines: list[str], delimiter: str, width: int) -> list[list[str]]:
    """The first whole rows; if none is whole, the first line, filled out with empty cells."""
    rows = [split(line, delimiter) for line in lines[:_SAMPLE_ROWS]]
    whole = [row[:width] for row in rows if len(filled(row)) <= width <= len(row) and is_row(row)]
    return whole or [(rows[0] + [""] * width)[:width]]


def _full_width(lines: list[str], names_line: int, first: int, delimiter: str, width: int) -> int:
    """Rows may leave off their last cells. One row with a cell for every name shows that."""
    named = len(filled(_header_cells(lines[names_line], delimiter, width)))
    if named > width and any(len(split(line, delimiter)) == named for line in lines[first:]):
        return named
    return width


def _is_prose(lines: list[str], delimiter: str) -> bool:
    """Whether what looked like a first row is just a number in running text."""
    following = [line for line in lines[:200] if line.strip(delimiter + " ")][:20]
    rows = (line for line in following if is_row(split(line, delimiter)))
    enough = math.ceil(0.3 * len(following))
    return len(following) > 4 and len(list(islice(rows, enough))) < enough


def _is_one_column(lines: list[str], first: int, decimal: str | None) -> bool:
    """Whether lines such as `4,955` are one number each: so if one name stands above them."""
    rows = lines[first : first + _SAMPLE_ROWS]
    if not all(re.fullmatch(r"\s*([+-]?\d+(,\d+)?([eE][+-]?\d+)?)?\s*", line) for line in rows):
        return False
    above = [line for line in lines[:first] if line.strip()]
    if decimal or above:
        return decimal == "," if decimal else "," not in above[-1]
    if all(re.search(r"[eE]", line) for line in rows if line.strip()):
        return True  # No program writes 6 and 235102E+0 side by side.
    text = f"a line such as {rows[0]!r} may be one number or two, by its decimal mark"
    raise UnsettledKey("decimal", text, '","')
