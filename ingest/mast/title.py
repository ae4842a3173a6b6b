"""What the lines above a mast's table, and the heading of its clock, say of its columns."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from ..facts import assumption, doubt
from ..formats import profilers, stations, symphonie
from ..table import Column, Header
from ..text.cells import split
from ..time.first_rows import cells_of
from ..units import Unit, find_unit, is_silent, leading_unit, split_units
from .names import guess, height_in
from .vocabulary import FILLERS, SOMETHING_ELSE, STATISTICS, has_word, words_of

Mark = Literal["start", "middle", "end"]
# Each returns the header as it is unless the file is its vendor's.
_VENDORS = (
    profilers.describe_windcube,
    profilers.describe_zephir,
    profilers.describe_triton,
    symphonie.describe,
    stations.describe,
)
_MARK_WORDS: dict[Mark, str] = {
    "end": r"end|ending|ende|fin|fim|final",
    "middle": r"middle|mid|cent(er|re)|mitte|milieu|mitad|meio",
    "start": r"start|starting|begin|beginning|beginn|anfang|debut|inicio|comienzo",
}
_PERIOD = r"interval(l|le|o|ls)?|period[eo]?|time step|hour|zeitraums?"
_STAMP = r"time ?stamps?|stamps?|times?|zeit\w*|horodatage|marcas?|hora|fecha|carimbo"
_HEIGHT_LABEL = (
    r"(?:anemometer|anem\.?|wind sensor|wind|measurement|measuring) height|height of (?:the )?"
    r"anemometer|messh[oö]e?he|altura de(?:l anem[oó]metro| medi[cç]\w+)|hauteur de mesure"
)
_ALONE_IN_A_FILE = ("speed", "direction", "temperature", "pressure", "humidity")
_SEPARATOR = r"[\s:=,;\"]"

_UNITS_LABEL = r"units?|einheit(?:en)?|unidade?s?|unit[eé]s?"
_LABELLED = re.compile(rf"\b(?:{_UNITS_LABEL})[\s:=,;\"]+(?:are |in )*([^\t;,\"]+)", re.IGNORECASE)
_IN_WORDS = re.compile(
    r"(?:speeds?|geschwindigkeit(?:en)?|velocidade?s?|vitesses?|directions?)\b[^\t;,]*?"
    r"(?:\b(?:in|en|em) |[(\[]|[:=] *)(?=([^\t;,\")\]]+))",
    re.IGNORECASE,
)


def described(header: Header) -> Header:
    """The header with all that the file states of a mast's columns."""
    for describe in _VENDORS:
        header = describe(header)
    header = _with_upper_names(_with_row_of_heights(header))
    header = with_column_of_units(header)
    lines = _prose(header)
    if not lines:
        return header
    header = replace(header, columns=tuple(_by_legend(one, lines) for one in header.columns))
    header = with_title_units(header, lines)
    header = _with_title_height(header, lines)
    return replace(header, stamps_mark=header.stamps_mark or _mark_in_title(lines))


def with_file_name(header: Header, file_name: str) -> Header:
    """For a file of one quantity, such as `speed_80m.csv`, whose columns say less than its name."""
    stem = re.sub(r"(\.[a-z]\w{0,3})+$|\d{4,}([-_.]\d\d)*", " ", file_name)
    named = guess(Column(stem))
    if not named or named.kind not in _ALONE_IN_A_FILE:
        return header
    height = None if named.has_bare_height else named.height
    guesses = [guess(column) for column in header.columns]
    means = [known for known in guesses if known and known.kind in _ALONE_IN_A_FILE]
    if any(known.kind != named.kind or known.height for known in means) or len(means) > 1:
        return header
    if means and not height:
        return header
    plain = "|".join([FILLERS, *STATISTICS.values()])
    columns = []
    for column, known in zip(header.columns, guesses, strict=True):
        words = words_of(split_units(column.name)[0])
        if means and known:
            column = replace(column, height=height)
        elif not means and words and all(re.fullmatch(plain, word) for word in words):
            column = replace(column, meaning=" ".join([named.kind, *words]), height=height)
        columns.append(column)
    if columns == list(header.columns):
        return header
    note = assumption("channels", "the file's name was taken to say what it measures, and where")
    return replace(header, columns=tuple(columns), notes=(*header.notes, note))


def _with_row_of_heights(header: Header) -> Header:
    """Read a line such as `height,2,10,80` below the names. The heights become part of them."""
    if len(header.title) < 2 or not re.match(r"\W*height\b", header.title[-1], re.IGNORECASE):
        return header
    for delimiter in ",;\t":
        names, heights = (split(line, delimiter) for line in header.title[-2:])
        is_numbers = all(re.fullmatch(r"[\d.]*", cell) for cell in heights[1:])
        if is_numbers and len(names) == len(heights) == len(header.columns):
            unit = split_units(heights[0])[1] or "m"
            columns = [header.columns[0]]
            for name, height in zip(names[1:], heights[1:], strict=True):
                columns.append(Column(f"{name} {height} {unit}" if height.strip("0.") else name))
            return replace(header, columns=tuple(columns), title=header.title[:-2])
    return header


def _with_upper_names(header: Header) -> Header:
    """Read names that run over two lines, as `80m` or `Hi` above `Speed`, where some repeat."""
    names = [name for name in header.names if name]
    if header.format != "delimited text" or len(set(names)) == len(names):
        return header
    for upper, lower in pairwise(header.title):
        for delimiter in ",;\t":
            cells = split(upper, delimiter)
            is_above_names = split(lower, delimiter) == list(header.names)
            if is_above_names and len(cells) == len(header.columns) and not cells[0]:
                return replace(header, columns=_under(cells, header.columns))
    return header


def _under(cells: list[str], columns: tuple[Column, ...]) -> tuple[Column, ...]:
    """The columns, described by the cells above them. A height spans the empty cells after it."""
    joined, spanning = [], ""
    for cell, column in zip(cells, columns, strict=True):
        height, boom, words = height_in(cell or spanning)
        spanning = (cell or spanning) if height else ""
        if cell or height:
            meaning = f"{words} {split_units(column.name)[0]}"
            column = replace(column, meaning=meaning, height=height, boom=boom)
        joined.append(column)
    return tuple(joined)


def _prose(header: Header) -> list[str]:
    """The title and footer, without names and units. A vendor's has been read already."""
    if header.format != "delimited text" and header.format != "Windographer text":
        return []
    names = [name for name in header.names if name]
    for number, line in reversed(list(enumerate(header.title))):
        if names and all(name in line for name in names[:4]):
            return [*header.title[:number], *header.footer]
    return [*header.title, *header.footer]


def _by_legend(column: Column, lines: list[str]) -> Column:
    """Read a line such as `FH : Hourly mean wind speed (in 0.1 m/s)`, which explains a column."""
    if not column.name or column.meaning is not None:
        return column
    entry = re.compile(
        rf"[#\s\"]*{re.escape(column.name)}(?:\s*[:=\t]|\s\s|\s-\s)\s*(.+)", re.IGNORECASE
    )
    text = next((match[1] for match in map(entry.fullmatch, lines) if match), "")
    bracketed = re.findall(r"[(\[](?:in )?([^()\[\]]+)[)\]]", text)
    after_in = re.findall(r"\bin ([^;,()]+)", text)
    known = [one for one in (*bracketed, *after_in, text) if find_unit(one)]
    # Units that are not known must still be kept from passing for the usual ones.
    stated = known or re.findall(r"\(in ([^()]+)\)", text)
    if not stated:
        return column
    if is_silent(column.units) and not split_units(column.name)[1]:
        column = replace(column, units=stated[0])
    if re.search("sea level", text, re.IGNORECASE) and find_unit(stated[0], "pressure"):
        return replace(column, meaning="")
    # What follows the units is mostly about codes and methods.
    description = text[: text.rindex(stated[0])].rpartition(" / ")[2]
    if has_word(SOMETHING_ELSE, words_of(description)):
        return replace(column, meaning="")
    in_words = guess(Column(description, stated[0]))
    if guess(column) or not in_words:
        return column
    height = None if in_words.has_bare_height else in_words.height
    return replace(column, meaning=in_words.kind, height=height)


def _with_title_height(header: Header, lines: list[str]) -> Header:
    """Read a line such as `Anemometer height: 20 m`. A bare `Height` may be the ground's."""
    pattern = rf"(?:{_HEIGHT_LABEL})(?: ?[(\[](m|ft)[)\]])?{_SEPARATOR}+(\d[\d.,]*) ?([a-z]*)"
    heights = set()
    for line in lines:
        for before, number, after in re.findall(pattern, line, re.IGNORECASE):
            heights.add(height_in(f"{number.rstrip(',')} {before or after}")[0])
    if len(heights) != 1 or header.stated.height:
        return header
    return replace(header, stated=replace(header.stated, height=heights.pop()))


def _mark_in(words: str, before: str, after: str) -> Mark | None:
    found = [m for m, word in _MARK_WORDS.items() if re.search(f"{before}({word}){after}", words)]
    return found[0] if len(found) == 1 else None


def _mark_in_title(lines: list[str]) -> Mark | None:
    """Read a sentence such as `Times refer to the end of each interval`."""
    for line in lines:
        words = " ".join(words_of(line))
        if not re.search(rf"\b({_STAMP})\b", words) or re.search(r"\d{4}", words):
            continue  # Such as the time at which the whole record ends.
        mark = _mark_in(words, r"\b", rf"( \w+){{0,4}} (\w*{_PERIOD})\b")
        mark = mark or _mark_in(words, rf"\b({_PERIOD}) ?", r"\b")
        if mark:
            return mark
    return None


def mark_in_heading(heading: str) -> Mark | None:
    """What a stamp marks by a clock's heading, such as `Timestamp (end of interval)`."""
    words = " ".join(words_of(heading))
    return _mark_in(words, rf"(\b|date|{_PERIOD}|{_STAMP})", rf"(\b|{_STAMP})")


def with_title_units(header: Header, lines: list[str]) -> Header:
    """Read lines such as `Units: mph` and `Wind speeds are in miles per hour`."""
    labelled = [text.strip(". ") for line in lines for text in _LABELLED.findall(line)]
    stated = [find_unit(text) for text in labelled]
    stated += [leading_unit(text) for line in lines for text in _IN_WORDS.findall(line)]
    speeds = _symbols(stated, "speed")
    warmths, angles = _symbols(stated, "temperature"), _symbols(stated, "angle")
    others = {"temperature": warmths, "direction": angles}
    columns = list(header.columns)
    lacks_units = False
    for index, column in enumerate(columns):
        known = guess(column)
        if known and is_silent(column.units) and not split_units(column.name)[1]:
            lacks_units |= known.kind == "speed"
            if len(others.get(known.kind, ())) == 1:
                columns[index] = replace(column, units=others[known.kind][0])
    header = replace(header, columns=tuple(columns))
    is_imperial = any(text.lower() in ("english", "imperial") for text in labelled)
    if lacks_units and not header.speed_units and (len(speeds) > 1 or (is_imperial and not speeds)):
        named = " and ".join(speeds) or "English units"
        text = f"the title names {named}, but not the speeds' own `units`; m/s were taken"
        return replace(header, notes=(*header.notes, doubt("channels", text)))
    return replace(header, speed_units=header.speed_units or "".join(speeds[:1]))


def _symbols(units: list[Unit | None], dimension: str) -> list[str]:
    return sorted({unit.symbol for unit in units if unit and unit.dimension == dimension})


def with_column_of_units(header: Header) -> Header:
    """Read a column such as `unit`, which says `knots` in each of the first rows."""
    for index, name in enumerate(header.names):
        if not re.fullmatch(rf"(wind)?[ _]?(speed)?[ _]?({_UNITS_LABEL})", name, re.IGNORECASE):
            continue
        units = {find_unit(cell, "speed") for cell in cells_of(header, index)}
        unit = units.pop() if len(units) == 1 else None
        if unit and not header.speed_units:
            text = f"the first rows' {unit.symbol} in {name!r} were taken as all speeds' `units`"
            notes = (*header.notes, assumption("channels", text))
            return replace(header, speed_units=unit.symbol, notes=notes)
    return header
