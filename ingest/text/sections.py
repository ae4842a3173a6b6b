"""The lines of a block that is not clean: headers that come again, and text below the table."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..source import decode
from . import parse
from .cells import filled, split, type_of
from .layout import Layout, find_layout, is_row

LINE_END = re.compile(rb"\r\n|\n|\r")
_LETTER = re.compile(rb"[A-DF-Za-df-z]")
_COMMENT = re.compile(rb"#(?!N/?[AV]|[A-Z/0]+!)")
_HEADER_REACH = 40
_LONGEST_FOOT = 100  # lines that hold digits


def after_last_line(block: bytes, stop: int | None = None) -> int:
    """The offset after the last line end. A final CR may yet be followed by its LF."""
    stop = len(block) if stop is None else stop
    line_feed = block.rfind(b"\n", 0, stop)
    return max(line_feed, block.rfind(b"\r", line_feed + 1, stop - 1)) + 1


def _is_names(line: str, layout: Layout) -> bool:
    names = [name.casefold() for name in layout.header.names]
    known = set(names) - {""}
    cells = [cell.casefold() for cell in filled(split(line.lstrip("# "), layout.delimiter))]
    if not (known and cells) or is_row(cells):
        return False
    opens_alike = cells[0] == names[0] != "" and 2 * len(cells) > len(known)
    return opens_alike or 2 * len(known & set(cells)) >= len(known)


def holds_names(block: bytes, layout: Layout, encoding: str | None) -> bool:
    """Whether a line of `block` names columns. The search runs at the speed of memory."""
    names = layout.header.names
    for mark in {names[0].encode(), max(names[:3], key=len).encode()} - {b""}:
        at = block.find(mark)
        while at >= 0:
            end = LINE_END.search(block, at)
            stop = end.start() if end else len(block)
            if _is_names(decode(block[after_last_line(block, at + 1) : stop], encoding), layout):
                return True
            at = block.find(mark, stop + 1)
    return False


def _marks(layout: Layout) -> re.Pattern[bytes] | None:
    """What a line must hold to be worth examining as a header."""
    names = [name for name in layout.header.names if name.isascii() and type_of(name) == "text"]
    return re.compile(b"|".join(re.escape(n.encode()) for n in names[:4]), re.I) if names else None


def sections(
    lines: list[bytes], layout: Layout, head: bytes, encoding: str | None, notes: list[str]
) -> Iterator[tuple[list[bytes], Layout]]:
    """The rows under each header, without blank lines, comments and the headers themselves."""
    own, marks = set(head.splitlines()), _marks(layout)
    rows: list[bytes] = []
    skip_to = 0
    for number, line in enumerate(lines):
        if number < skip_to or not line.strip():
            continue
        if marks and marks.search(line) and _is_names(decode(line, encoding), layout):
            while rows and not is_row(split(decode(rows[-1]), layout.delimiter)):
                rows.pop()
            texts = [decode(text, encoding) for text in lines[number : number + _HEADER_REACH]]
            later = _later_layout(texts, layout)
            skip_to = number + later.first_row
            if later.header.columns == layout.header.columns:
                notes.append("a header is repeated inside the file")
                continue
            notes.append("the columns change inside the file; each part was read by its names")
            yield rows, layout
            rows, layout = [], later
        elif line not in own and not _COMMENT.match(line):
            rows.append(line)
    yield rows, layout


def _later_layout(lines: list[str], layout: Layout) -> Layout:
    """The layout under a header inside the file, whose columns keep what was known of them."""
    found = find_layout(lines, 0, layout.delimiter, layout.decimal)
    names, old = found.header.names, layout.header
    if not found.has_rows and filled(list(old.names)) == list(names):
        return replace(layout, first_row=found.first_row)
    before = {column.name: column for column in old.columns}
    columns = []
    for new in found.header.columns:
        known = before.get(new.name)
        if known is None:
            columns.append(new)
            continue
        status = tuple(names.index(old.names[i]) for i in known.status if old.names[i] in names)
        columns.append(replace(known, units=new.units or known.units, status=status))
    clock = old.clock
    if clock and any(names[i : i + 1] != (old.names[i],) for i in clock.columns):
        clock = None
    return replace(
        found, header=replace(old, columns=tuple(columns), sample=found.header.sample, clock=clock)
    )


def is_in_table(line: bytes, layout: Layout) -> bool:
    """False for a blank row and for text such as `Mean,5.2,0.1`."""
    cells = split(decode(line).rstrip("\x1a"), layout.delimiter)
    sample = layout.header.sample
    is_label = bool(cells) and type_of(cells[0]) == "text"
    if is_label and not (sample and type_of(sample[0][0]) == "text"):
        return False
    return is_row(cells) or (is_label and len(filled(cells)) == layout.width)


def without_foot(
    lines: list[bytes], layout: Layout, is_open: bool, notes: list[str]
) -> list[bytes]:
    """The rows without the text below the table. `is_open` says that the last has no line end."""
    count = len(lines)
    while count and not is_in_table(lines[count - 1], layout):
        count -= 1
    foot = [line for line in lines[count:] if line.strip(layout.delimiter.encode() + b' "\0\x1a')]
    if sum(bool(re.search(rb"\d", line)) for line in foot) > _LONGEST_FOOT:
        return lines  # No footer is so long, so these are rows that do not fit, and are counted.
    if foot:
        is_cut = is_open and len(foot) == 1 and not _LETTER.search(foot[0])
        notes.append(parse.CUT if is_cut else "lines below the table were left out")
    return lines[:count]
