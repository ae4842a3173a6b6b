"""A dataset's index: the files seen, the work done on them, and the settings it was done with."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter

from ...ingest.records import Stated
from ..clock import DAY
from ..errors import MastflowError
from .atomic import replacing
from .layout import FORMAT_VERSION, STORE, check_format

_SECONDS_BETWEEN_SAVES = 2.0
_MOST_TIME_SAVING = 0.03


@dataclass
class StoredPiece:
    """Bytes [start, stop) of a raw file. `key` stands for their content and their place in time.

    Until the piece has been read, `days` is None and `first` and `last` are estimates. `probe` is
    a hash of its two ends.
    """

    start: int
    stop: int
    sha256: str
    probe: str
    key: str
    first: int | None
    last: int | None
    days: list[int] | None = None
    notes: tuple[str, ...] = ()
    fault: str | None = None

    @property
    def likely_days(self) -> Sequence[int]:
        if self.days is not None:
            return self.days
        if self.first is None or self.last is None:
            return []
        return range(self.first // DAY, self.last // DAY + 1)


@dataclass
class FileEntry:
    """A raw file.

    `signature` is its size and change times; an empty one has it looked at again. `began` is the
    time of its first row, which stays the same while it grows.
    """

    name: str
    signature: tuple[int, ...]
    reading: str
    format: str = ""
    began: int | None = None
    pieces: list[StoredPiece] = field(default_factory=list)
    stated: Stated = field(default_factory=Stated)
    notes: tuple[str, ...] = ()
    fault: str | None = None

    @property
    def faults(self) -> list[str]:
        causes = [self.fault, *(piece.fault for piece in self.pieces)]
        return [cause for cause in dict.fromkeys(causes) if cause]

    @property
    def span(self) -> tuple[int, int] | None:
        times = [t for piece in self.pieces for t in (piece.first, piece.last) if t is not None]
        return (min(times), max(times)) if times else None


@dataclass
class StoredUnit:
    """A stored unit of work.

    Each of `inputs` is a file's name, a first and an end byte, and their SHA-256. `lacking` holds
    the keys of the pieces that had been archived when it was last worked on.
    """

    file: str
    fingerprint: str
    inputs: list[tuple[str, int, int, str]]
    lacking: list[str]
    settings: list[str]
    day: int | None
    rows: int


@dataclass
class Published:
    """What the result files were made from, and each one's size and time when written."""

    fingerprint: str = ""
    files: dict[str, tuple[int, int]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass
class Index:
    """`units` is keyed by kind of work, then by day or file. `period` holds a mast's UTC days."""

    format_version: int = FORMAT_VERSION
    kind: str = ""
    files: dict[str, FileEntry] = field(default_factory=dict)
    archived: list[FileEntry] = field(default_factory=list)
    units: dict[str, dict[str, StoredUnit]] = field(default_factory=dict)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    period: tuple[int | None, int | None] | None = None
    published: dict[str, Published] = field(default_factory=dict)

    def entries(self) -> Iterator[tuple[FileEntry, bool]]:
        """Every file that results may rest on, and whether it is still there."""
        yield from ((entry, True) for entry in self.files.values())
        yield from ((entry, False) for entry in self.archived)

    @property
    def newest(self) -> int | None:
        lasts = (piece.last for entry, _ in self.entries() for piece in entry.pieces)
        return max((last for last in lasts if last is not None), default=None)


class _Versioned(BaseModel):
    """All that the index of any format is sure to have."""

    format_version: int


_AS_JSON = TypeAdapter(Index)


class StoreFolder:
    """One folder of the store, with its index. Only the holder of the lock may save."""

    def __init__(self, out: Path, name: str) -> None:
        self.folder = out / STORE / name
        self.read_only = False
        self._path = self.folder / "index.json"
        self._saved = self._path.read_bytes() if self._path.exists() else b""
        self._next_save = time.monotonic() + _SECONDS_BETWEEN_SAVES
        self.index = self._parse() if self._saved else Index()

    def _parse(self) -> Index:
        try:
            check_format(_Versioned.model_validate_json(self._saved).format_version, self._path)
            return _AS_JSON.validate_json(self._saved)
        except ValueError:
            raise MastflowError(
                f"{self._path}: the store's index is damaged. Restore it from a backup, or "
                "process the raw files again into another --out."
            ) from None

    def save(self) -> None:
        if self.read_only:
            return
        started = time.monotonic()
        content = _AS_JSON.dump_json(self.index)
        if content != self._saved:
            with replacing(self._path) as partial:
                partial.write_bytes(content)
            self._saved = content
        now = time.monotonic()
        self._next_save = now + max(_SECONDS_BETWEEN_SAVES, (now - started) / _MOST_TIME_SAVING)

    def save_now_and_then(self) -> None:
        """So that a killed run loses seconds of work, and saving stays a small part of a run."""
        if time.monotonic() >= self._next_save:
            self.save()

    def remove_all_but(self, names: set[str]) -> None:
        """Delete stored arrays that the saved index no longer names."""
        for path in self.folder.glob("*.npz"):
            if path.name not in names:
                path.unlink(missing_ok=True)
