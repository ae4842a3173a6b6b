"""A text file as a table: cut into pieces and blocks, and parted where a header comes again."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

from ..faults import MAX_LINE_BYTES, line_too_long
from ..source import Source, decode
from ..table import PIECE_BYTES, Batch, Chooser, Span, Table
from . import parse
from .cells import filled, split, type_of
from .layout import Layout, find_layout, is_row

_GLIMPSE_BYTES = 1024
_LETTER = re.compile(rb"[A-DF-Za-df-z]")


class TextTable(Table):
    """`head` is the bytes ahead of the first row."""

    def __init__(self, source: Source, layout: Layout, head: bytes, encoding: str | None) -> None:
        self.source, self.layout, self.head, self.encoding = source, layout, head, encoding
        self.header, self.size = layout.header, source.size

    def is_empty(self) -> bool:
        return not self.layout.has_rows

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        notes: list[str] = []
        layout = self.layout
        for block, following in pairwise(chain(self._blocks(span, notes), [None])):
            assert block is not None
            for batch, in_force in self._parse(block, layout, choose, following is None):
                layout = in_force
                yield replace(batch, notes=(*batch.notes, *notes)) if notes else batch

    def _blocks(self, span: Span | None, notes: list[str]) -> Iterator[bytes]:
        """Runs of whole lines. Only the last may lack its line end."""
        start, stop = span or (0, self.size)
        skip = 0 if self.source.path else len(self.head)
        chunks = self.source.chunks(notes, max(start, len(self.head)), stop)
        rest = b""
        for chunk, following in pairwise(chain(chunks, [None])):
            assert chunk is not None
            block, skip = rest + chunk[skip:], max(0, skip - len(chunk))
            _check_line_lengths(block)
            end = len(block) if following is None else _after_last_line(block)
            rest = block[end:]
            if end:
                yield block[:end]

    def _parse(
        self, block: bytes, layout: Layout, choose: Chooser, is_last: bool
    ) -> Iterator[tuple[Batch, Layout]]:
        wanted = choose(layout.header)
        if block.endswith((b"\n", b"\r")) and b"\0" not in block:
            cells = parse.parse_clean(block, layout, wanted)
            # A header among stamps kept as text would pass unseen if no number were wanted.
            if cells is not None and (wanted.numbers or not self._names_in(block, layout)):
                yield Batch(layout.header, len(next(iter(cells.values()))), cells), layout
                return
        notes: list[str] = []
        sections = list(self._sections(block.splitlines(), layout, notes))
        for number, (lines, layout) in enumerate(sections, 1):
            wanted = choose(layout.header)
            if number == len(sections) and is_last:
                is_open = not block.endswith((b"\n", b"\r"))
                lines = _without_foot(lines, layout, notes, is_open, choose)
            cells = parse.parse_with_care(lines, layout, wanted, notes) if lines else {}
            yield Batch(layout.header, len(lines), cells, tuple(notes)), layout

    def _sections(
        self, lines: list[bytes], layout: Layout, notes: list[str]
    ) -> Iterator[tuple[list[bytes], Layout]]:
        """The rows under each header, without blank lines, comments and the headers themselves."""
        own = set(self.head.splitlines()) - {b""}
        rows: list[bytes] = []
        skip_to = 0
        marks = _marks(layout)
        for number, line in enumerate(lines):
            if (
                number < skip_to
                or not line.strip()
                or line.startswith(b"#") > line.startswith(b"#N")
            ):
                continue
            if marks and marks.search(line) and _is_names(decode(line, self.encoding), layout):
                while rows and not is_row(split(decode(rows[-1]), layout.delimiter)):
                    rows.pop()
                later, length = self._later_layout(lines[number : number + 40], layout)
                skip_to = number + length
                if later.header.columns == layout.header.columns:
                    notes.append("a header is repeated inside the file")
                    continue
                notes.append("the columns change inside the file; each part was read by its names")
                yield rows, layout
                rows, layout = [], later
            elif line not in own:
                rows.append(line)
        yield rows, layout

    def _later_layout(self, lines: list[bytes], layout: Layout) -> tuple[Layout, int]:
        """The layout under a header inside the file, and the number of that header's lines."""
        texts = [decode(line, self.encoding) for line in lines]
        found = find_layout(texts, 0, layout.delimiter, layout.decimal)
        before = {column.name: column for column in layout.header.columns}
        columns = tuple(
            replace(before[new.name], units=new.units or before[new.name].units)
            if new.name in before
            else new
            for new in found.header.columns
        )
        if found.header.names == layout.header.names[: found.width] and not found.has_rows:
            return layout, found.first_row
        sample = found.header.sample or ((("",) * found.width),)
        clock = layout.header.clock
        if clock and any(
            found.header.names[i : i + 1] != (layout.header.names[i],) for i in clock.columns
        ):
            clock = None
        header = replace(layout.header, columns=columns, sample=sample, clock=clock)
        return replace(found, header=header), found.first_row

    def _names_in(self, block: bytes, layout: Layout) -> list[str]:
        """The lines of `block` that name columns."""
        mark = max(layout.header.names[:3], key=len, default="").encode()
        lines, at = [], block.find(mark) if mark else -1
        while at >= 0:
            start = _after_last_line(block[max(0, at - 65536) : at + 1]) + max(0, at - 65536)
            end = _LINE_END.search(block, at)
            stop = end.start() if end else len(block)
            lines.append(decode(block[start:stop], self.encoding))
            at = block.find(mark, stop + 1)
        return [line for line in lines if _is_names(line, layout)]

    def _read(self, start: int, stop: int) -> bytes:
        return b"".join(self.source.chunks([], start, stop))

    def _line_end_after(self, start: int) -> int | None:
        """The first line end after the next multiple of the piece size; None if there is none."""
        at = (start // PIECE_BYTES + 1) * PIECE_BYTES
        for reach in (4096, MAX_LINE_BYTES + 2) if at < self.size else ():
            ahead = self._read(at, min(at + reach, self.size))
            if match := re.search(rb"\n|\r(?=[^\n])", ahead):
                return at + match.end()
        return None

    def next_cut(self, start: int) -> int:
        cut = self._line_end_after(start) if self.source.path else None
        if cut is None:
            return self.size
        # Rows under a changed header cannot be read without it, so no cut is made after one.
        block = self._read(max(start, len(self.head)), min(cut + 4096, self.size))
        if self._names_in(block, self.layout):
            sections = self._sections(
                block[: _after_last_line(block)].splitlines(), self.layout, []
            )
            if len(list(sections)) > 1:
                return self.size
        return cut

    def is_cut(self, span: Span) -> bool:
        return self.source.path is not None and self._line_end_after(span[0]) == span[1]

    def ends(self, choose: Chooser, span: Span) -> Iterator[Batch]:
        start, stop = max(span[0], len(self.head)), span[1]
        reach = max(_GLIMPSE_BYTES, 64 * self.layout.width)
        if self.source.path is None:
            blocks = self._blocks(None, [])
            top = bottom = next(blocks, b"")
            for block in blocks:
                bottom = bottom[-reach:] + block
        elif stop - start > 4 * reach:
            with self.source.open() as file:
                file.seek(start)
                top = file.read(reach)
                file.seek(stop - reach)
                bottom = file.read(reach)
        else:
            top = bottom = b""
        top, bottom = top[:reach], bottom[-reach:]
        first_end = _LINE_END.search(bottom)
        if len(top) < reach or not first_end:
            return self.batches(choose, span)
        block = top[: _after_last_line(top)] + bottom[first_end.end() :]
        return (batch for batch, _ in self._parse(block, self.layout, choose, True))

    def estimate_rows(self) -> int:
        return sum(map(parse.count_lines, self._blocks(None, [])))


_LINE_END = re.compile(rb"\r\n|\n|\r")


def _after_last_line(block: bytes) -> int:
    """The offset after the last line end. A final CR may yet be followed by its LF."""
    feed = block.rfind(b"\n")
    return max(feed, block.rfind(b"\r", feed + 1, len(block) - 1)) + 1


def _check_line_lengths(block: bytes) -> None:
    at = 0
    while len(block) - at > MAX_LINE_BYTES:
        stop = at + MAX_LINE_BYTES + 1
        end = block.rfind(b"\n", at, stop)
        at = (end if end >= 0 else block.rfind(b"\r", at, stop)) + 1
        if not at:
            raise line_too_long()


def _marks(layout: Layout) -> re.Pattern[bytes] | None:
    """What a line must hold to be worth examining as a header."""
    names = [name for name in layout.header.names if name.isascii() and type_of(name) == "text"]
    return re.compile(b"|".join(re.escape(n.encode()) for n in names[:4]), re.I) if names else None


def _is_names(line: str, layout: Layout) -> bool:
    known = {name.casefold() for name in layout.header.names if name}
    cells = filled(split(line.lstrip("# "), layout.delimiter))
    shared = known & {cell.casefold() for cell in cells}
    return 2 * len(shared) >= len(known) > 0 and not any(type_of(c) == "stamp" for c in cells)


def _without_foot(
    lines: list[bytes], layout: Layout, notes: list[str], is_open: bool, choose: Chooser
) -> list[bytes]:
    """The rows without the text below the table, and without what a cut may have changed."""
    count = len(lines)
    while count and not _belongs(lines[count - 1], layout):
        count -= 1
    foot = [line for line in lines[count:] if line.strip(layout.delimiter.encode() + b' "\0\x1a')]
    if foot:
        is_cut = is_open and len(foot) == 1 and not _LETTER.search(foot[0])
        notes.append(parse.CUT if is_cut else "lines below the table were left out")
    if count < len(lines) or not is_open:
        return lines[:count]
    return parse.close_last_line(lines, layout, choose(layout.header), notes) if lines else lines


def _belongs(line: bytes, layout: Layout) -> bool:
    cells = split(decode(line).rstrip("\x1a"), layout.delimiter)
    sample = layout.header.sample
    is_label = bool(cells) and type_of(cells[0]) == "text"
    if is_label and not (sample and type_of(sample[0][0]) == "text"):
        return False
    return is_row(cells) or (is_label and len(cells) == layout.width)
