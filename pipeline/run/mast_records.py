"""A mast's stored records: one unit for each version of each raw file.

Records of an archived file go only where a new file replaces or repeats them, at the same times.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Floats, Integers, Mask
from ...ingest.records import MastRecord
from ..clock import ALWAYS, SECOND, Period
from ..engine.catalogue import Catalogue, is_newcomer, lies_in, replaces
from ..engine.retention import PieceStates
from ..engine.survey import Surveyed
from ..store.aside import Reason
from ..store.folder import StoreFolder
from ..store.index import FileEntry, StoredUnit
from ..store.mast_records import pack_record, unpack_record

_STAGE = "records"


class StoredRecords:
    def __init__(self, store: StoreFolder, catalogue: Catalogue) -> None:
        self.store, self.catalogue = store, catalogue
        self.units = store.units(_STAGE)

    def unit_of(self, entry: FileEntry) -> StoredUnit | None:
        return self.units.get(entry.pieces[0].key) if entry.pieces else None

    def read(self, entry: FileEntry) -> MastRecord | None:
        unit = self.unit_of(entry)
        content = self.store.read(unit) if unit else None
        return unpack_record(content) if content else None

    def keep(self, found: Surveyed) -> None:
        """Store the records of a file that was just read."""
        follows = [self.units[key].file for key in found.contained if key in self.units]
        self._write(found.entry, found.records, follows=follows)

    def _write(
        self,
        entry: FileEntry,
        record: MastRecord,
        follows: list[str],
        cut_by: str = "",
        set_aside: Reason | None = None,
    ) -> None:
        key, rows = entry.pieces[0].key, max(len(record.time), 1)
        unit = StoredUnit(_STAGE, key, "records", rows=rows, pieces=[key], follows=follows)
        unit.summary = {"cut_by": cut_by} if cut_by else {}
        self.store.write(unit, pack_record(record), [entry], set_aside)

    def entries(self, period: Period) -> dict[str, FileEntry]:
        """The files that have stored records in the period, under names that tell them apart."""
        entries: dict[str, FileEntry] = {}
        for entry in [*self.catalogue.index.files.values(), *self.catalogue.archived()]:
            if self.unit_of(entry) and (not entry.span or lies_in(entry, period)):
                earlier = f"{entry.name} (earlier, {entry.pieces[0].key[:8]})"
                entries[earlier if entry.name in entries else entry.name] = entry
        return dict(sorted(entries.items()))

    def state(self, entries: Mapping[str, FileEntry]) -> list[object]:
        """Plain data that changes whenever `load` would give other records."""
        units = {name: self.units[entry.pieces[0].key] for name, entry in entries.items()}
        contents = {name: [unit.key, unit.rows, unit.summary] for name, unit in units.items()}
        return [contents, self._newcomers(entries)]

    def load(
        self, entries: Mapping[str, FileEntry], period: Period
    ) -> tuple[dict[str, MastRecord], dict[str, list[FileEntry]]]:
        """The records by name, and for each newcomer that lost, the archived files that beat it."""
        records, disputes = {}, dict[str, list[FileEntry]]()
        for name, entry in entries.items():
            record = self.read(entry)
            if record:
                records[name] = _within(record, period)
        for name, old_name in self._newcomers(entries):
            if name in records and old_name in records:
                yielded = _giving_way(records[name], records[old_name])
                if yielded is not records[name]:
                    records[name] = yielded
                    disputes.setdefault(entries[name].name, []).append(entries[old_name])
        return records, disputes

    def losers(self) -> set[str]:
        """The names of the files that give way to archived records at some of their times."""
        entries = self.entries(ALWAYS)
        rivals = {name: entries[name] for pair in self._newcomers(entries) for name in pair}
        return set(self.load(rivals, ALWAYS)[1])

    def _newcomers(self, entries: Mapping[str, FileEntry]) -> list[tuple[str, str]]:
        """Pairs of a file, and an archived one of overlapping times to which it must give way."""
        archived = {id(entry) for entry in self.catalogue.index.archived}
        spans = sorted((entry.span, name) for name, entry in entries.items() if entry.span)
        pairs = []
        for number, ((_, last), name) in enumerate(spans):
            for later in range(number + 1, len(spans)):
                (first, _), other = spans[later]
                if first > last:
                    break
                for new, old in ((name, other), (other, name)):
                    if id(entries[old]) in archived and is_newcomer(entries[new], entries[old]):
                        pairs.append((new, old))
        return pairs

    def settle(self) -> None:
        """After the survey, take out the records that were read again, replaced or withdrawn."""
        states, index = PieceStates([self.catalogue]), self.catalogue.index
        for key, unit in list(self.units.items()):
            if states.is_wanted(key):
                continue
            if key in states.held:
                self.store.discard(unit)
                continue
            reason = states.withdrawn.get(key, Reason.reread)
            self.store.discard(unit, reason)
            self.store.journal.rows_dropped[self.store.name][reason] += unit.rows
        arrivals = [entry for entry in index.files.values() if entry.changed == index.run]
        spans = [(entry, entry.span) for entry in arrivals if entry.pieces]
        for old in self.catalogue.archived() if spans else []:
            old_span = old.span
            for entry, span in spans:
                overlaps = span and old_span and span[0] <= old_span[1] and old_span[0] <= span[1]
                if overlaps or (not old_span and replaces(entry, old)):
                    self._take_over(old, entry)
        if any(entry.left == index.run for entry in index.archived):
            self._set_aside_losers()

    def _take_over(self, old: FileEntry, entry: FileEntry) -> None:
        """Take from an archived file the records that a new one replaces, or merely repeats."""
        before, after = self.read(old), self.read(entry)
        if not (before and after):
            return
        if not len(before.time):  # a frequency table, which has no times to compare
            self._keep_only(old, before, entry, Reason.replaced)
            return
        rest, differed = _left_over(before, after, same_file=old.name == entry.name)
        if rest is before or (differed and not replaces(entry, old)):
            return
        entry.returned |= not replaces(entry, old)
        if differed:
            self.store.journal.overwritten[self.store.name].add(old.name)
        self._keep_only(old, rest, entry, Reason.replaced if differed else None)

    def _set_aside_losers(self) -> None:
        """A newcomer that has just gone can no longer win, so its disputed records go too."""
        entries = self.entries(ALWAYS)
        for name, old_name in self._newcomers(entries):
            entry, old = entries[name], entries[old_name]
            if entry.left != self.catalogue.index.run:
                continue
            records, archived = self.read(entry), self.read(old)
            rest = _giving_way(records, archived) if records and archived else records
            if rest and rest is not records:
                has_values = np.any([~np.isnan(column) for column in rest.values.values()], axis=0)
                self._keep_only(entry, _rows_of(rest, has_values), old, Reason.replaced)

    def _keep_only(
        self, entry: FileEntry, rest: MastRecord, cut_by: FileEntry, set_aside: Reason | None
    ) -> None:
        piece = entry.pieces[0]
        if len(rest.time):
            piece.first, piece.last = int(rest.time.min()), int(rest.time.max())
            self._write(entry, rest, [], cut_by.pieces[0].key, set_aside)
        else:
            self.store.discard(self.units[piece.key], set_aside)


def _counterparts(record: MastRecord, other: MastRecord) -> tuple[Integers, Integers]:
    """The rows of `record` whose period `other` has too, and its rows for them."""
    intervals = {record.interval, other.interval} - {None}
    if len(intervals) > 1 or not len(other.time):  # averages over other periods are other data
        return np.empty(0, np.intp), np.empty(0, np.intp)
    reach = max(round((intervals.pop() or 0) * SECOND / 2), 1) if intervals else 1
    order = np.argsort(other.time, kind="stable")
    nearest = np.searchsorted(other.time[order], record.time - reach, side="right")
    theirs = order[np.minimum(nearest, len(order) - 1)]
    ours = np.flatnonzero(np.abs(other.time[theirs] - record.time) < reach)
    return ours, theirs[ours]


def _same(first: Floats, second: Floats) -> Mask:
    return np.asarray(np.isclose(first, second, rtol=1e-5, atol=5e-3))


def _left_over(old: MastRecord, new: MastRecord, same_file: bool) -> tuple[MastRecord, bool]:
    """The old records that the new ones do not cover, and whether any covered value differed."""
    ours, theirs = _counterparts(old, new)
    values, differed, covered_any = dict(old.values), False, False
    added = [column[theirs] for name, column in new.values.items() if name not in old.values]
    for name, column in old.values.items():
        before, covered = column[ours], np.ones(len(ours), dtype=bool)
        if name in new.values:
            after = new.values[name][theirs]
            # A file that is cut in its last line lacks the values at that line's end.
            covered = (theirs < len(new.time) - 1) | ~np.isnan(after)
            differed |= bool(np.any(covered & ~np.isnan(before) & (before != after)))
        elif same_file and any(np.array_equal(before, x, equal_nan=True) for x in added):
            differed = True  # the column's heading was mended
        else:
            continue
        covered_any = True
        values[name] = column.copy()
        values[name][ours[covered]] = np.nan
    if not covered_any or not len(ours):
        return old, False
    kept = np.ones(len(old.time), dtype=bool)
    kept[ours] = np.any([~np.isnan(column[ours]) for column in values.values()], axis=0)
    return _rows_of(replace(old, values=values), kept), differed


def _giving_way(new: MastRecord, old: MastRecord) -> MastRecord:
    """The new records, emptied in the old ones' columns at the times when the two disagree."""
    ours, theirs = _counterparts(new, old)
    shared = [name for name in new.values if name in old.values]
    disagrees = np.zeros(len(ours), dtype=bool)
    for name in shared:
        first, second = new.values[name][ours], old.values[name][theirs]
        disagrees |= ~np.isnan(first + second) & ~_same(first, second)
    if not disagrees.any():
        return new
    values = dict(new.values)
    for name in shared:
        values[name] = values[name].copy()
        values[name][ours[disagrees]] = np.nan
    return replace(new, values=values)


def _within(record: MastRecord, period: Period) -> MastRecord:
    if period.is_open or not len(record.time):
        return record
    return _rows_of(record, period.holds_time(record.time))


def _rows_of(record: MastRecord, kept: NDArray[np.bool_]) -> MastRecord:
    values = {name: column[kept] for name, column in record.values.items()}
    return replace(record, time=record.time[kept], values=values)
