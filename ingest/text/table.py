"""A text file as a table: cut into pieces and blocks, and parted where a header comes again."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

from ..faults import MAX_LINE_BYTES, line_too_long
from ..source import Source
from ..table import PIECE_BYTES, Batch, Chooser, Span, Table, Wanted, number_columns
from . import parse
from .layout import Layout
from .margins import unapplied_zone
from .sections import LINE_END, after_last_line, holds_names, is_in_table, sections, without_foot

_GLIMPSE_BYTES = 1024


class TextTable(Table):
    """Delimited text of a known layout. `head` is the bytes ahead of the first row.

    With `awaits_zone`, a zone that turns up in the footer, too late to be applied, is a doubt.
    """

    awaits_zone = False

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
            end = len(block) if following is None else after_last_line(block)
            rest = block[end:]
            if end:
                yield block[:end]

    def _parse(
        self, block: bytes, layout: Layout, choose: Chooser, is_last: bool
    ) -> Iterator[tuple[Batch, Layout]]:
        is_open = not block.endswith((b"\n", b"\r"))
        wanted = choose(layout.header)
        if not is_open and self._may_be_clean(block, layout, wanted, is_last):
            cells = parse.parse_clean(block, layout, wanted)
            if cells is not None:
                yield Batch(layout.header, len(next(iter(cells.values()))), cells), layout
                return
        notes: list[str] = []
        lines = block.splitlines()
        parts = list(sections(lines, layout, self.head, self.encoding, notes))
        for number, (rows, layout) in enumerate(parts, 1):
            wanted = choose(layout.header) if rows else wanted
            if number == len(parts) and is_last:
                table = without_foot(rows, layout, is_open, notes)
                notes += unapplied_zone(rows[len(table) :]) if self.awaits_zone else []
                rows = table
                if is_open and rows and rows[-1] is lines[-1]:
                    rows = parse.close_last_line(rows, layout, wanted, notes)
            cells = parse.parse_with_care(rows, layout, wanted, notes) if rows else {}
            yield parse.as_batch(layout, len(rows), cells, notes), layout
            notes = [note for note in notes if note != parse.GARBLED]

    def _may_be_clean(self, block: bytes, layout: Layout, wanted: Wanted, is_last: bool) -> bool:
        """False if the block has a fault that Arrow would read without an error, such as a NUL."""
        if b"\0" in block:
            return False
        if is_last and wanted.clock is None:
            end = block[-MAX_LINE_BYTES // 16 :].rstrip()
            return is_in_table(end[after_last_line(end) :], layout)
        is_all_text = not number_columns(wanted) and wanted.clock and wanted.clock.form != "iso"
        return not (is_all_text and holds_names(block, layout, self.encoding))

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
        if holds_names(block, self.layout, self.encoding):
            lines = block[: after_last_line(block)].splitlines()
            if len(list(sections(lines, self.layout, self.head, self.encoding, []))) > 1:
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
        first_end = LINE_END.search(bottom)
        if len(top) < reach or not first_end:
            return self.batches(choose, span)
        block = top[: after_last_line(top)] + bottom[first_end.end() :]
        return (batch for batch, _ in self._parse(block, self.layout, choose, True))

    def estimate_rows(self) -> int:
        return sum(map(parse.count_lines, self._blocks(None, [])))


def _check_line_lengths(block: bytes) -> None:
    at = 0
    while len(block) - at > MAX_LINE_BYTES:
        stop = at + MAX_LINE_BYTES + 1
        end = block.rfind(b"\n", at, stop)
        at = (end if end >= 0 else block.rfind(b"\r", at, stop)) + 1
        if not at:
            raise line_too_long()
