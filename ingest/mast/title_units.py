"""The units of a mast's columns, where the file states them apart from their names."""

import re
from dataclasses import replace

from ..facts import assumption, doubt
from ..table import Header
from ..time.first_rows import cells_of
from ..units import Unit, find_unit, is_silent, leading_unit, split_units
from .names import guess

_UNITS_LABEL = r"units?|einheit(?:en)?|unidade?s?|unit[eé]s?"
_LABELLED = re.compile(rf"\b(?:{_UNITS_LABEL})[\s:=,;\"]+(?:are |in )*([^\t;,\"]+)", re.IGNORECASE)
_IN_WORDS = re.compile(
    r"(?:speeds?|geschwindigkeit(?:en)?|velocidade?s?|vitesses?|directions?)\b[^\t;,]*?"
    r"(?:\b(?:in|en|em) |[(\[]|[:=] *)(?=([^\t;,\")\]]+))",
    re.IGNORECASE,
)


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
