"""A unit of work on fast records: all that a worker is given, and all that it hands back."""

from dataclasses import dataclass, field
from pathlib import Path

from ...analysis.models.model import SpectralModel
from ...analysis.turbulence.rotation import Plane
from ...ingest.records import Piece, Stated
from ..settings.common import Site
from ..settings.sonic import SonicDataset
from ..store.index import StoredPiece
from ..store.rows import Rows


@dataclass(frozen=True)
class RawPiece:
    """A piece of a raw file."""

    path: Path
    name: str
    piece: Piece
    key: str
    stated: Stated


@dataclass(frozen=True)
class SonicInput:
    """One dataset's part in a unit: its pieces, earliest first, and a plane for each sector."""

    dataset: SonicDataset
    sources: tuple[RawPiece, ...]
    planes: tuple[Plane | None, ...] = ()


@dataclass(frozen=True)
class Work:
    """`day` is None where the sources are one file, which is one block."""

    site: Site
    day: int | None
    feeds: tuple[SonicInput, ...]
    models: tuple[SpectralModel, ...] = ()


@dataclass
class PieceReport:
    """What reading a piece showed of it."""

    first: int | None = None
    last: int | None = None
    days: set[int] = field(default_factory=set)
    notes: tuple[str, ...] = ()
    fault: str | None = None

    def enter_in(self, piece: StoredPiece) -> None:
        piece.notes, piece.fault = self.notes, self.fault
        if not self.fault:
            piece.days = sorted(self.days)
        if self.first is not None:
            piece.first, piece.last = self.first, self.last


@dataclass
class Outcome:
    """`seen` is keyed by dataset and piece.

    `in_order` is false where a clock jump put samples into a block that was already done. The rows
    are then void, and the unit must be planned again from what was seen.
    """

    rows: Rows = field(default_factory=Rows)
    seen: dict[tuple[str, str], PieceReport] = field(default_factory=dict)
    in_order: bool = True
