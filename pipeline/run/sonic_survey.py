"""The first look at a file of fast samples: its pieces, their hashes and their likely times."""

from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from ...ingest.records import Piece, UnreadableFile
from ..engine.survey import has_same_ends, hashed
from ..settings.sonic import SonicDataset
from ..sonic.samples import look_through
from ..store.index import FileEntry, StoredPiece

_MOST_GUESSED_DAYS = 3  # a longer piece may owe its span to a clock jump, and is read to find out
_NO_CLOCK = (
    'it has no clock: give `filename_time` if its name holds the time, or block_minutes = "file"'
)


def describe_fast_file(
    dataset: SonicDataset, path: Path, entry: FileEntry, earlier: FileEntry | None
) -> tuple[FileEntry, None]:
    """Fill in the file's entry. Of a file that has grown, only the new end is hashed."""
    from ...ingest.fast.reader import survey_fast

    with path.open("rb") as file:
        pieces = _unchanged_pieces(file, entry, earlier)
        known = [Piece(piece.start, piece.stop, piece.first, piece.last) for piece in pieces]
        survey = survey_fast(path, dataset, known)
        if survey.pieces[: len(known)] != tuple(known):
            pieces = []
        began = survey.pieces[0].first if survey.pieces else None
        if earlier and pieces:
            began = earlier.began
        for piece in survey.pieces[len(pieces) :]:
            if piece.first is None and dataset.processing.block_minutes != "file":
                raise UnreadableFile(path, _NO_CLOCK)
            # The header, in the first piece, gives the later ones their meaning.
            stored = hashed(file, piece, pieces[0].sha256 if pieces else "")
            if len(stored.likely_days) > _MOST_GUESSED_DAYS:
                stored.enter(look_through(path, dataset, piece))
            pieces.append(stored)
    entry = replace(entry, format=survey.format, stated=survey.stated, notes=survey.notes)
    entry.absent_columns = dict(survey.absent_columns)
    return replace(entry, began=began, pieces=pieces), None


def _unchanged_pieces(
    file: BinaryIO, entry: FileEntry, earlier: FileEntry | None
) -> list[StoredPiece]:
    """Of a file that has grown, the full pieces whose two ends are as they were."""
    if not (earlier and earlier.signature and entry.signature and entry.read_like(earlier)):
        return []
    if entry.signature[0] <= earlier.signature[0]:
        return []
    full = earlier.pieces[:-1]
    return [replace(piece) for piece in takewhile(lambda p: has_same_ends(file, p), full)]
