"""Which raw files a dataset's results rest on, as files come, change and go.

The catalogue never judges from a file's name or stamps that earlier results are obsolete:

1. A file that vanishes or changes is archived, and what was made from it is kept.
2. If its bytes are found again in a file that is there, they are *held* by that file, and can be
   read again.
3. A file that is still on disk but no longer selected is withdrawn, and so is a pruned one.

Where archived and new data cover the same times, a file that `replaces` the archived one wins. A
*newcomer*, which came when the other was archived already, loses if the two disagree. A file that
is read with other keys counts as coming anew, since those keys may be a mistake.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from ..clock import Period
from ..store.aside import Reason
from ..store.index import UNKNOWN_RUN, FileEntry, Index, StoredPiece
from .raw_files import RawFile, raw_signature

_VERSIONS_LOOKED_FOR = 2  # archived versions of a file whose bytes a survey looks for in it


class Catalogue:
    """The files of one index, in one run. `found` are those that `files` matches now.

    `reading` is the id of the settings for reading them, and `reader` the readers' version.
    """

    def __init__(
        self, index: Index, found: Mapping[str, RawFile], reading: str, reader: int
    ) -> None:
        self.index, self.found, self.reading = index, found, reading
        self.reader = reader
        self.withdrawn: dict[str, Reason] = {}  # by piece key
        self._versions: dict[str, list[FileEntry]] = {}  # earlier ones of the files being surveyed

    def deselected(self, site_folder: Path) -> list[str]:
        """Files that `files` no longer matches, though they lie where they were."""
        names = []
        for name, entry in self.index.files.items():
            if name not in self.found and entry.pieces and not entry.returned:
                signature = raw_signature(str(site_folder / name))
                if signature and signature[0] >= entry.pieces[-1].stop:
                    names.append(name)
        return names

    def retire_missing(self, deselected: Collection[str]) -> None:
        """Archive the files that are gone, and withdraw the deselected ones."""
        files = self.index.files
        held = [e for e in self.index.archived if e.held_by in deselected and self._is_held(e)]
        self._withdraw([*held, *(files.pop(name) for name in deselected)], Reason.deselected)
        # With the pattern in doubt, a file that it now matches replaces nothing.
        left = UNKNOWN_RUN if deselected else self.index.run
        for name in [name for name in files if name not in self.found]:
            self._archive(files.pop(name), left)

    def retire(self, names: Iterable[str]) -> None:
        """Archive files between runs, so that none that comes later can seem to replace them."""
        for name in names:
            self._archive(self.index.files.pop(name), self.index.run)
        self.index.run += 1

    def changed_files(self) -> list[RawFile]:
        """The files to survey: new ones, changed ones, and those to be read differently."""
        changed = []
        for name, file in self.found.items():
            entry = self.index.files.get(name)
            known = entry and (entry.signature, entry.reading, entry.reader)
            if not file.signature or known != (file.signature, self.reading, self.reader):
                changed.append(file)
        return changed

    def earlier_pieces(self, names: Iterable[str]) -> dict[str, list[StoredPiece]]:
        """For each file that is to be surveyed, the pieces of the last few entries of its name."""
        versions = self._versions = {name: [] for name in names}
        for entry in reversed(list(self.index.entries())):
            if entry.name in versions and len(versions[entry.name]) <= _VERSIONS_LOOKED_FOR:
                versions[entry.name].append(entry)
        return {name: [p for one in own for p in one.pieces] for name, own in versions.items()}

    def admit(self, entry: FileEntry, contained: Collection[str]) -> None:
        """Enter a surveyed file. `contained` are the keys of earlier pieces whose bytes it has."""
        entry.arrived = entry.changed = self.index.run
        earlier = self.index.files.get(entry.name)
        self.index.files[entry.name] = entry
        if earlier:
            if all(piece.key in contained for piece in earlier.pieces):
                _inherit(entry, earlier)
            self._archive(earlier, self.index.run)
        for old in self._versions[entry.name]:
            self._hold(old, contained, entry)

    def find_again(self) -> None:
        """After the survey, recognise archived bytes in files that were renamed or came back."""
        files = self.index.files.values()
        by_key = {piece.key: (entry, piece) for entry in files for piece in entry.pieces}
        by_bytes = {piece.sha256: entry for entry in files for piece in entry.pieces}
        for old in list(self.index.archived):
            for piece in list(old.pieces):
                if piece.key in by_key:
                    self._hand_over(old, piece, *by_key[piece.key])
                elif piece.sha256 in by_bytes:
                    self._hold_if_moved_or_reread(old, piece, by_bytes[piece.sha256])
        self.index.archived = [old for old in self.index.archived if old.pieces]

    def _hand_over(
        self, old: FileEntry, piece: StoredPiece, entry: FileEntry, twin: StoredPiece
    ) -> None:
        """`entry` has the same bytes at the same times, as `twin`: the piece leaves the archive."""
        if entry.read_like(old) and old.signature and twin.days is None:
            # What reading the piece showed still holds, so the twin need not be read.
            vars(twin).update(vars(piece), start=twin.start, stop=twin.stop)
        if entry.arrived == self.index.run and not old.held_by:
            _inherit(entry, old)
            entry.returned |= entry.name != old.name and old.left != self.index.run
        old.pieces = [other for other in old.pieces if other is not piece]

    def _hold_if_moved_or_reread(
        self, old: FileEntry, piece: StoredPiece, holder: FileEntry
    ) -> None:
        """`holder` has the piece's bytes at other times, as after a new name or a new time zone."""
        moved = old.left == self.index.run == holder.arrived
        if not old.held_by and (moved or not holder.read_like(old)):
            self._hold(old, [piece.key], holder)

    def end_survey(self) -> None:
        """From here on, files that come or go do so in a later run than those met so far."""
        run = self.index.run
        if any(run in (entry.arrived, entry.changed, entry.left) for entry in self.index.entries()):
            self.index.run += 1

    def prunable(self, period: Period) -> list[FileEntry]:
        """The archived files that lie wholly within the period."""
        return [entry for entry in self.archived() if _lies_within(entry, period)]

    def prune(self, period: Period) -> None:
        self._withdraw(self.prunable(period), Reason.pruned)

    def archived(self) -> list[FileEntry]:
        """The files, and earlier versions of files, that cannot be read again."""
        return [entry for entry in self.index.archived if not self._is_held(entry)]

    def forget_unused(self) -> None:
        """Forget the archived pieces on which no unit rests any more."""
        units = [*self.index.all_units(), *self.index.lost.values()]
        used = {key for unit in units for key in unit.pieces}
        for entry in self.index.archived:
            entry.pieces = [piece for piece in entry.pieces if piece.key in used]
        self.index.archived = [entry for entry in self.index.archived if entry.pieces]

    def shortened(self) -> list[str]:
        """The files that have lost records which they held, other than by moving on in time."""
        names = set()
        for old in self.archived():
            entry = self.index.files.get(old.name)
            if entry and entry.arrived == old.left and not entry.faults and old.span:
                span = entry.span
                if not span or old.span[1] > span[1] or old.span[0] >= span[0]:
                    names.add(old.name)
        return sorted(names)

    def _archive(self, entry: FileEntry, run: int) -> None:
        entry.left = run
        if entry.pieces:
            self.index.archived.append(entry)

    def _hold(self, old: FileEntry, keys: Collection[str], holder: FileEntry) -> None:
        """Split off the pieces whose bytes `holder` has, as an entry that it stands for."""
        held = [piece for piece in old.pieces if piece.key in keys]
        if held:
            old.pieces = [piece for piece in old.pieces if piece.key not in keys]
            entry = replace(old, pieces=held, held_by=holder.name)
            self._archive(entry, self.index.run)

    def _is_held(self, old: FileEntry) -> bool:
        """Whether the file in which its bytes were found is still there, and readable."""
        holder = self.index.files.get(old.held_by)
        return bool(holder and holder.pieces and not holder.faults and holder.arrived <= old.left)

    def _withdraw(self, entries: list[FileEntry], reason: Reason) -> None:
        gone = {id(entry) for entry in entries}
        self.index.archived = [entry for entry in self.index.archived if id(entry) not in gone]
        self.withdrawn |= {piece.key: reason for entry in entries for piece in entry.pieces}


def _inherit(entry: FileEntry, earlier: FileEntry) -> None:
    """A file that has only grown or moved, or is read anew, is no new arrival."""
    entry.arrived, entry.returned = earlier.arrived, earlier.returned
    pieces = [(piece.sha256, piece.key) for piece in entry.pieces]
    before = [(piece.sha256, piece.key) for piece in earlier.pieces]
    has_same_bytes = [sha256 for sha256, _ in pieces] == [sha256 for sha256, _ in before]
    is_read_otherwise = entry.reading != earlier.reading and pieces != before
    if has_same_bytes and not is_read_otherwise:
        entry.changed = earlier.changed


def replaces(entry: FileEntry, old: FileEntry) -> bool:
    """Whether a file came in the run in which an archived one of its name or period went."""
    if old.held_by == entry.name:
        return True
    if entry.arrived != old.left:
        return False
    new_span, old_span = entry.span, old.span
    if new_span and old_span and entry.reading != old.reading:
        return False  # they may meet only because a key, such as `timezone`, is wrong
    if entry.name == old.name or not new_span or not old_span:
        return entry.name == old.name
    overlap = min(new_span[1], old_span[1]) - max(new_span[0], old_span[0])
    shorter = min(new_span[1] - new_span[0], old_span[1] - old_span[0])
    return overlap >= shorter / 2


def is_newcomer(entry: FileEntry, old: FileEntry) -> bool:
    """Whether a file's content came when `old` was archived already, and does not replace it."""
    came_later = (
        entry.changed > old.changed if old.left == UNKNOWN_RUN else entry.changed >= old.left
    )
    return came_later and not replaces(entry, old)


def lies_in(entry: FileEntry, period: Period) -> bool:
    """Whether any of the file's days is in the period."""
    days = (day for piece in entry.pieces for day in piece.likely_days)
    return period.is_open or any(period.holds(day) for day in days)


def _lies_within(entry: FileEntry, period: Period) -> bool:
    span = entry.span
    return all(period.holds_time(time) for time in span) if span else period.is_open
