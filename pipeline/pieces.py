"""Pieces of raw files as a job gets them, and what it hands back.

A piece is a range of a file's bytes that can be read alone, so that a growing file need not be
read again from its start.
"""

from dataclasses import dataclass, field
from pathlib import Path

from ..ingest.records import Piece, Stated
from ..ingest.row_count import RowCount
from .rows import Rows


@dataclass(frozen=True)
class RawPiece:
    """A piece of a raw file."""

    path: Path
    name: str
    piece: Piece
    key: str
    stated: Stated


@dataclass
class PieceReport:
    """What reading a piece showed of it. A fault that `may_pass` is none of the file's own."""

    first: int | None = None
    last: int | None = None
    days: set[int] = field(default_factory=set)
    notes: tuple[str, ...] = ()
    fault: str | None = None
    may_pass: bool = False
    rows: RowCount = field(default_factory=RowCount)


@dataclass
class Outcome:
    """What a job made of some pieces.

    Attributes:
        rows: One for each block.
        reports: By dataset and piece key.
        sources: By dataset and block start, the keys of the pieces that gave the block samples.
        in_order: False where a clock jump put samples into a block that was already done. The rows
            are then void, and the unit must be planned again from the reports.
    """

    rows: Rows = field(default_factory=Rows)
    reports: dict[tuple[str, str], PieceReport] = field(default_factory=dict)
    sources: dict[tuple[str, int], set[str]] = field(default_factory=dict)
    in_order: bool = True
