"""A store folder's index: the raw files met, the units stored, and the result files written.

The index saves a run from opening every unit. Each unit carries its own share of it, so a lost
index can be rebuilt. A class here may gain a field with a default, and unknown ones are ignored.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ...ingest.facts import Note
from ...ingest.records import Stated
from ..clock import DAY
from ..pieces import PieceReport
from .layout import FORMAT_VERSION

UNKNOWN_RUN = -1
RECOVERY_DAYS = 7


@dataclass
class StoredPiece:
    """Bytes [start, stop) of a raw file. `key` stands for their content and their place in time.

    Until the piece has been read, `days` is None and `first` and `last` are estimates. `probe` is
    a hash of its two ends. `rows` are the numbers of its RowCount, once it has been read.
    """

    start: int
    stop: int
    sha256: str
    probe: str
    key: str
    first: int | None
    last: int | None
    days: list[int] | None = None
    notes: tuple[Note, ...] = ()
    fault: str | None = None
    rows: tuple[int, ...] = ()

    def enter(self, report: PieceReport) -> None:
        """Take in what reading the piece showed."""
        self.notes, self.fault = report.notes, report.fault
        if not self.fault:
            self.days, self.rows = sorted(report.days), tuple(report.rows)
        if report.first is not None:
            self.first, self.last = report.first, report.last

    @property
    def likely_days(self) -> Sequence[int]:
        if self.days is not None:
            return self.days
        if self.first is None or self.last is None:
            return []
        return range(self.first // DAY, self.last // DAY + 1)


@dataclass
class FileEntry:
    """One version of a raw file.

    Attributes:
        signature: Its size and change times. An empty one has the file looked at again.
        reading: The id of the settings that it was read with.
        reader: The version of the readers that read it.
        began: The time of its first row, which stays the same while it grows.
        absent_columns: A message for each column that the site file names and it lacks.
        arrived: The number of the run that first met it. Growing does not change this.
        changed: The number of the run that first met its present content.
        left: The number of the run that found it gone or changed.
        held_by: The name of a file in which its bytes were found again.
        returned: Whether it holds data that had been archived under another name. It is then
            archived, and not withdrawn, if `files` ceases to match it.
    """

    name: str
    signature: tuple[int, ...]
    reading: str
    reader: int = 1
    format: str = ""
    began: int | None = None
    pieces: list[StoredPiece] = field(default_factory=list)
    stated: Stated = field(default_factory=Stated)
    notes: tuple[Note, ...] = ()
    absent_columns: dict[str, str] = field(default_factory=dict)
    fault: str | None = None
    arrived: int = 0
    changed: int = 0
    left: int = UNKNOWN_RUN
    held_by: str = ""
    returned: bool = False

    @property
    def faults(self) -> list[str]:
        causes = [self.fault, *(piece.fault for piece in self.pieces)]
        return [cause for cause in dict.fromkeys(causes) if cause]

    @property
    def span(self) -> tuple[int, int] | None:
        """Its earliest and latest time, if it has a clock."""
        times = [t for piece in self.pieces for t in (piece.first, piece.last) if t is not None]
        return (min(times), max(times)) if times else None

    def read_like(self, other: "FileEntry") -> bool:
        return (self.reading, self.reader) == (other.reading, other.reader)


@dataclass
class StoredUnit:
    """One file of the store: what one stage made of one day, or of one raw file.

    Attributes:
        stage, key: The stage that made it, and which of that stage's units it is.
        form: "blocks" and "records" come from raw files, and may be the only copy. A "derived"
            unit can be made again from the store alone.
        mark: The fingerprint of what it was made with. An empty one makes it due.
        pieces: The keys of the raw pieces that its rows came from.
        read: The keys of the pieces that were read when it was last worked on.
        settings: The ids of the settings that its rows were made with.
        disputed: The raw files whose data lost to archived rows in it.
        summary: A few small results, which can be had without opening it.
        serial: Higher in a later version of the unit, and 0 in a unit of format 1.
        follows: The files of the store that it took the place of.
        signature: Its file's size and time when it was last found whole.
    """

    stage: str
    key: str
    form: Literal["blocks", "records", "derived"]
    mark: str = ""
    day: int | None = None
    rows: int = 0
    pieces: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    disputed: list[str] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    file: str = ""
    serial: int = 0
    follows: list[str] = field(default_factory=list)
    signature: tuple[int, int] = (0, 0)


@dataclass
class Pulse:
    """How a dataset's results end. Times are in ns since 1970.

    Attributes:
        end: The end of the last row, valid or not.
        last_valid: The end of the last row with valid wind.
        channels: The same for each channel that ever had a valid value.
        recovery: The share of the last RECOVERY_DAYS, up to `end`, that has valid wind.
        recovery_since_outage: The same, leaving out all before a gap of days with no rows.
    """

    end: int
    last_valid: int | None = None
    channels: dict[str, int] = field(default_factory=dict)
    recovery: float | None = None
    recovery_since_outage: float | None = None


@dataclass
class Published:
    """What some result files were made from, and each one's size and time when written.

    `joined` is the fingerprint of what they took from other datasets, and `amended` that of the
    inputs of any table that is replaced on its own.
    """

    fingerprint: str = ""
    files: dict[str, tuple[int, int]] = field(default_factory=dict)
    warnings: tuple[Note, ...] = ()
    joined: str | None = None
    rows: int = 0
    assumptions: tuple[str, ...] = ()
    amended: str = ""
    pulse: Pulse | None = None


@dataclass(frozen=True)
class SitePlace:
    """The site that a store's records were measured at."""

    name: str = ""
    latitude: float | None = None
    longitude: float | None = None


@dataclass
class Index:
    """All that is known of one folder of the store.

    Attributes:
        run: The number of the run under way, counting only those in which raw files changed.
        files: The raw files that are there, by name.
        archived: Files that are gone, and earlier versions of files, while units rest on them.
        units: By stage, and then by key.
        lost: By file name, the missing or damaged units that cannot be made again.
        period: The first and last UTC day that a mast's results are limited to.
        fetched: By its name on the server, each fetched file's stamp there, and its hash.
        fetch_fault: Why the last fetching failed, if it did.
    """

    format_version: int = FORMAT_VERSION
    kind: str = ""
    place: SitePlace | None = None
    run: int = 2
    files: dict[str, FileEntry] = field(default_factory=dict)
    archived: list[FileEntry] = field(default_factory=list)
    units: dict[str, dict[str, StoredUnit]] = field(default_factory=dict)
    lost: dict[str, StoredUnit] = field(default_factory=dict)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    period: tuple[int | None, int | None] | None = None
    published: dict[str, Published] = field(default_factory=dict)
    fetched: dict[str, tuple[str, str]] = field(default_factory=dict)
    fetch_fault: str = ""

    def entries(self) -> Iterator[FileEntry]:
        """Every version of a file that results may rest on, the archived ones first."""
        yield from self.archived
        yield from self.files.values()

    def all_units(self) -> list[StoredUnit]:
        return [unit for units in self.units.values() for unit in units.values()]
