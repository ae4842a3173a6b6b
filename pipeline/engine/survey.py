"""The first look at new and changed files: what they hold, and their hashes."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from ...ingest.faults import ReaderFault
from ...ingest.records import Piece, UnreadableFile
from ..settings.identity import fingerprint
from ..store.index import FileEntry, StoredPiece
from .jobs import with_retries
from .raw_files import RawFile

_PROBE_BYTES = 4096
_READ_BYTES = 1 << 18
# Enough jobs to share among workers, few enough that Prefect's cost for each stays small.
_JOBS, _LEAST_BYTES_A_JOB, _MOST_BYTES_A_JOB = 8, 16 << 20, 1 << 30

# Given a file's path, a blank entry and its last entry, it gives the filled entry and any records.
Describe = Callable[[Path, FileEntry, FileEntry | None], tuple[FileEntry, Any]]
# A file, its last entry, and the earlier pieces of its name whose bytes are to be looked for in it.
ToSurvey = tuple[RawFile, FileEntry | None, list[StoredPiece]]


@dataclass(frozen=True)
class Surveyed:
    """A file's entry, the keys of earlier pieces whose bytes it has, and any records read."""

    entry: FileEntry
    contained: frozenset[str] = frozenset()
    records: Any = None


def batches(files: list[RawFile]) -> Iterator[list[RawFile]]:
    """The files in groups that are each worth a job."""
    sizes = [file.signature[0] if file.signature else 0 for file in files]
    enough = min(max(sum(sizes) / _JOBS, _LEAST_BYTES_A_JOB), _MOST_BYTES_A_JOB)
    batch: list[RawFile] = []
    filled = 0
    for file, size in zip(files, sizes, strict=True):
        batch.append(file)
        filled += size
        if filled >= enough or file is files[-1]:
            yield batch
            batch, filled = [], 0


def survey_files(
    describe: Describe, reading: str, reader: int, files: Sequence[ToSurvey]
) -> list[Surveyed]:
    """A job. A file that cannot be read gets an entry that says why."""
    found = []
    for file, last, earlier in files:
        blank = FileEntry(file.name, file.signature, reading, reader)
        try:
            found.append(with_retries(partial(_survey, describe, file, blank, last, earlier)))
        except ReaderFault as error:  # With no signature, the next run looks at the file again.
            found.append(Surveyed(replace(blank, signature=(), fault=error.cause)))
        except UnreadableFile as error:
            found.append(Surveyed(replace(blank, fault=error.cause)))
        except OSError as error:
            cause = error.strerror or str(error)
            found.append(Surveyed(replace(blank, signature=(), fault=cause)))
    return found


def _survey(
    describe: Describe,
    file: RawFile,
    blank: FileEntry,
    last: FileEntry | None,
    earlier: list[StoredPiece],
) -> Surveyed:
    path = Path(file.path)
    entry, records = describe(path, blank, last)
    if not entry.pieces:
        return Surveyed(entry)
    hashes = {piece.sha256 for piece in entry.pieces}
    with path.open("rb") as opened:
        contained = [p.key for p in earlier if p.sha256 in hashes or _has_bytes(opened, p)]
    return Surveyed(entry, frozenset(contained), records)


def _has_bytes(file: BinaryIO, piece: StoredPiece) -> bool:
    return has_same_ends(file, piece) and _sha256(file, piece.start, piece.stop) == piece.sha256


def has_same_ends(file: BinaryIO, piece: StoredPiece) -> bool:
    """A quick test of whether the file still has the piece in its place."""
    return _probe(file, piece.start, piece.stop) == piece.probe


def hashed(file: BinaryIO, piece: Piece, context: str) -> StoredPiece:
    """The piece with its hashes. `context` is whatever else gives its bytes their meaning."""
    sha256 = _sha256(file, piece.start, piece.stop)
    key = fingerprint(sha256, piece.first, context)
    times = sorted(time for time in (piece.first, piece.last) if time is not None)
    span = (times[0], times[-1]) if times else (None, None)
    probe = _probe(file, piece.start, piece.stop)
    return StoredPiece(piece.start, piece.stop, sha256, probe, key, *span)


def _sha256(file: BinaryIO, start: int, stop: int) -> str:
    digest = hashlib.sha256()
    file.seek(start)
    for place in range(start, stop, _READ_BYTES):
        digest.update(file.read(min(_READ_BYTES, stop - place)))
    return digest.hexdigest()


def _probe(file: BinaryIO, start: int, stop: int) -> str:
    digest = hashlib.sha256()
    for place in (start, max(start, stop - _PROBE_BYTES)):
        file.seek(place)
        digest.update(file.read(min(_PROBE_BYTES, stop - place)))
    return digest.hexdigest()[:16]
