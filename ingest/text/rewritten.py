"""Text whose lines are no table as they stand, and are rewritten one by one into its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from ..source import Source, decode
from ..table import Batch, Chooser, Header, Table
from . import parse
from .layout import Layout
from .table import TextTable

# A line's cells; none for a line that is no sample; or None for a sample that is garbled.
Rewriter = Callable[[bytes], Sequence[bytes] | None]
_SAMPLE_ROWS = 24


class RewrittenTable(TextTable):
    """`lines` are the first of the source, with their line ends. Rows start at `first_row`."""

    def __init__(
        self, source: Source, header: Header, rewrite: Rewriter, lines: list[bytes], first_row: int
    ) -> None:
        self.rewrite = rewrite
        width = len(header.columns)
        rewritten = (rewrite(line.rstrip(b"\r\n")) for line in lines[first_row:])
        rows = list(islice((row for row in rewritten if row != []), _SAMPLE_ROWS))
        sample = [tuple(map(decode, row)) for row in rows if row and len(row) == width]
        layout = Layout(replace(header, sample=tuple(sample)), ",", ".", width, 0, bool(rows))
        super().__init__(source, layout, b"".join(lines[:first_row]), None)

    def _parse(
        self, block: bytes, layout: Layout, choose: Chooser, is_last: bool
    ) -> Iterator[tuple[Batch, Layout]]:
        notes: list[str] = []
        lines = block.splitlines()
        is_open = not block.endswith((b"\n", b"\r"))
        if is_open and len(lines[-1]) < max(map(len, lines[-20:-1]), default=len(block) + 1):
            notes.append(parse.CUT)
            lines.pop()
        rows, missing = [], b",".join([b'""'] * layout.width)
        for line in lines:
            cells = self.rewrite(line)
            if cells is None or (cells and len(cells) != layout.width):
                rows.append(missing)
            elif cells:
                rows.append(b",".join(cells) or missing)
        notes += [parse.GARBLED] * rows.count(missing)
        wanted = choose(layout.header)
        columns = None
        if rows and b"\0" not in block:
            columns = parse.parse_clean(b"\n".join(rows) + b"\n", layout, wanted)
        if rows and columns is None:
            columns = parse.parse_with_care(rows, layout, wanted, notes)
        yield parse.as_batch(layout, len(rows), columns or {}, notes), layout

    def next_cut(self, start: int) -> int:
        return (self._line_end_after(start) if self.source.path else None) or self.size

    def estimate_rows(self) -> int:
        return Table.estimate_rows(self)
