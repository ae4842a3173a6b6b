"""Campbell Scientific TOA5: four header lines (logger, names, units, statistics), then rows."""

import re
from dataclasses import replace
from functools import lru_cache

from ..faults import check_column_count
from ..source import decode
from ..table import Clock, Column, Header
from ..text.cells import split
from ..text.layout import Layout

_AS_LOGGED = re.compile(
    rb'"TOA5",[^\r\n]*\r?\n("TIMESTAMP",[^\r\n]*\r?\n"TS",[^\r\n]*\r?\n"",[^\r\n]*\r?\n)'
    rb'("\d{4}-\d\d-\d\d \d\d:\d\d:\d\d[.\d]*",[^\r\n]*)\r?\n'
)


def as_logged(head: bytes, encoding: str | None) -> tuple[Layout, bytes] | None:
    """The layout and header bytes of a file just as a logger writes it, without any search."""
    match = _AS_LOGGED.match(head)
    layout = _layout(match[1], encoding) if match else None
    if not match or not layout or match[2].count(b",") != layout.width - 1:
        return None
    return layout, head[: match.end(1)]


@lru_cache(maxsize=32)
def _layout(lines: bytes, encoding: str | None) -> Layout | None:
    names, units, statistics = (split(decode(line, encoding), ",") for line in lines.splitlines())
    check_column_count(len(names))
    if not len(names) == len(units) == len(statistics):
        return None
    columns = tuple(map(Column, names, units, statistics))
    return Layout(Header("TOA5", columns, clock=Clock("iso", (0,))), ",", ".", len(names), 4)


def describe(header: Header, lines: list[str]) -> Header:
    """For a TOA5 file that has been through a spreadsheet or an editor."""
    return replace(header, format="TOA5")
