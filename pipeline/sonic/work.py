"""All that a worker is given to work on fast records."""

from dataclasses import dataclass

from ...analysis.turbulence.rotation import Plane
from ..pieces import Outcome as Outcome
from ..pieces import PieceReport as PieceReport
from ..pieces import RawPiece as RawPiece
from ..settings.sonic import SonicDataset


@dataclass(frozen=True)
class SonicInput:
    """One dataset's part in a unit: its pieces, earliest first, and a plane for each sector."""

    dataset: SonicDataset
    sources: tuple[RawPiece, ...]
    planes: tuple[Plane | None, ...] = ()


@dataclass(frozen=True)
class Work:
    """`day` is None where the sources are one file, which is one block."""

    day: int | None
    sonics: tuple[SonicInput, ...]
