"""A Scintec sodar's FORMAT-1 text (.mnd): a small table of heights under each period's stamp.

It is written out as one table with a row for each stamp and height, which is read like any other.
"""

import re
from dataclasses import replace

from ..faults import ContentError
from ..source import Source, decode, in_memory
from ..table import Column
from ..text.layout import find_layout
from ..text.table import TextTable

_STAMP = re.compile(r"\s*(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)\s+\d\d:\d\d:\d\d\s*")
_MEANINGS = {"speed": "speed", "dir": "direction", "sigspeed": "speed std"}
_LINES_TO_JUDGE_BY = 50


def is_format_1(head: bytes) -> bool:
    return bool(re.match(rb"\W*FORMAT-1\s", head))


def open_format_1(source: Source, encoding: str | None) -> TextTable:
    lines = decode(b"".join(source.chunks([])), encoding).splitlines()
    start = next((n for n, line in enumerate(lines) if _STAMP.fullmatch(line)), len(lines))
    units, codes = _definitions(lines[:start])
    symbols = "".join(lines[start + 1 : start + 2]).lstrip("# ").split()
    if symbols[:1] != ["z"]:
        raise ContentError("it is in Scintec's format, but holds no profile of heights")
    names, stamp = ",".join(["time", *symbols]), ""
    table = [names]
    for line in lines[start:]:
        cells = line.split()
        if match := _STAMP.fullmatch(line):
            stamp = match[1]
        elif line.startswith("#") and line.lstrip("# ").split() not in (symbols, []):
            raise ContentError("its profiles' columns change; split the file there")
        elif len(cells) == len(symbols) and not line.startswith("#"):
            pairs = zip(symbols, cells, strict=True)
            table.append(",".join([stamp, *("" if codes.get(s) == c else c for s, c in pairs)]))
        elif cells and not line.startswith("#"):
            table.append(stamp + ',"')  # So that it is counted as garbled.
    layout = find_layout(table[:_LINES_TO_JUDGE_BY], 0, ",", ".")
    columns = [Column("time")]
    for symbol in symbols:
        meaning = _MEANINGS.get(symbol.lower(), "")
        columns.append(Column(symbol, units.get(symbol, ""), meaning=meaning))
    header = replace(layout.header, format="Scintec sodar", columns=tuple(columns))
    text = in_memory("\n".join([*table, ""]).encode(), source.size)
    return TextTable(text, replace(layout, header=header), f"{names}\n".encode(), None)


def _definitions(lines: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """Each symbol's units and its code for no value, from `label # symbol # units # ... # code`."""
    units, codes = {}, {}
    for line in lines:
        fields = [field.strip() for field in line.split("#")]
        if len(fields) >= 6 and fields[0]:
            units[fields[1]], codes[fields[1]] = fields[2], fields[-1]
    return units, codes
