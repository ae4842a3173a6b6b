"""Units made from raw pieces, one for each day: which are due, and how each is kept."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.arrays import Mask
from ...ingest.records import Piece
from ..clock import ALWAYS, DAY, Period, day_text
from ..pieces import Outcome, RawPiece
from ..rows import NO_TIME, Rows, join
from ..settings.identity import Settings, fingerprint
from ..store.aside import Reason
from ..store.block_times import in_time_order, overlap_shares
from ..store.folder import StoreFolder
from ..store.index import FileEntry, StoredPiece, StoredUnit
from .catalogue import Catalogue, replaces
from .jobs import Job, Step, Task
from .retention import Merged, PieceStates, merge_blocks, pieces_of


@dataclass(frozen=True)
class _Input:
    dataset: str
    entry: FileEntry
    piece: StoredPiece


@dataclass
class _Plan:
    """The readable pieces of one unit: those of a day, or of a file that is one block.

    With `part`, only the blocks that begin in that part of the day are to be made.
    """

    key: str
    subject: str
    day: int | None
    inputs: list[_Input] = field(default_factory=list)
    began: int | None = None  # of a file that is one block
    part: Period | None = None


def load_rows(store: StoreFolder, units: Sequence[StoredUnit]) -> Rows:
    """The blocks of those units that can be read, in order of time."""
    contents = map(store.read, units)
    return in_time_order(join(Rows.unpacked(*content) for content in contents if content))


@dataclass
class Series:
    """The units that one function makes from the raw files of one or more datasets.

    Attributes:
        name: What the units are called in the store.
        owner: Whose they are, in the labels of jobs.
        catalogues: The datasets' files, by dataset.
        settings: All that the function depends on besides the files.
        make_work: Gives the function's argument, from a day and each dataset's pieces.
        by_file: Whether each file is one block, and so one unit. The day given is then None.
        in_tables: Whether its rows are published, so that a run must say when some go.
    """

    name: str
    owner: str
    store: StoreFolder
    catalogues: Mapping[str, Catalogue]
    settings: Settings
    function: Callable[[Any], Outcome]
    make_work: Callable[[int | None, Mapping[str, tuple[RawPiece, ...]]], Any]
    by_file: bool = False
    in_tables: bool = True

    def __post_init__(self) -> None:
        self.units = self.store.units(self.name)
        self._states = PieceStates([])

    @property
    def mark(self) -> str:
        (reader,) = {catalogue.reader for catalogue in self.catalogues.values()}
        return fingerprint(self.settings.id, reader)

    def datasets_of(self, rows: Rows) -> list[list[str]]:
        """For each row, the datasets whose samples it was made from."""
        return [list(self.catalogues)] * rows.size

    def due(self, period: Period) -> list[Task]:
        self._states = PieceStates(self.catalogues.values())
        tasks = []
        for plan in self._plans():
            if not self.by_file:
                plan.part = period.part_of(plan.day)
            wanted = period.holds(plan.day) if plan.began is None else period.holds_time(plan.began)
            if wanted and self._is_due(plan):
                label = f"{self.owner} {plan.subject} {self.name}"
                tasks.append(
                    Task(self.store.name, plan.subject, label, partial(self._step, label, plan))
                )
        return tasks

    def rows(self, period: Period = ALWAYS) -> Rows:
        units = [unit for _, unit in sorted(self.units.items()) if period.holds(unit.day)]
        return load_rows(self.store, units)

    def subject_of(self, unit: StoredUnit) -> str:
        """Its day, or its file's name."""
        return unit.key.rpartition(" ")[0] or unit.key

    def disputes(self) -> dict[str, list[FileEntry]]:
        """For each file that is there but lost to archived blocks, the files of those blocks."""
        disputed = [unit for unit in self.units.values() if unit.disputed]
        states = PieceStates(self.catalogues.values() if disputed else [])
        found: dict[str, list[FileEntry]] = defaultdict(list)
        for unit in disputed:
            present = {states.present[key].name for key in unit.read if key in states.present}
            for name in sorted(present.intersection(unit.disputed)):
                found[name] += [states.archived[k] for k in unit.pieces if k in states.archived]
        return found

    def work_for(self, start: int, file: str) -> Any:
        """The function's argument for the unit of that file, or else of that time."""
        subject = file or day_text(start // DAY)
        return next(self._work(plan) for plan in self._plans() if plan.subject == subject)

    def pieces_on(self, day: int) -> list[RawPiece]:
        """The readable pieces of its owner's files that hold samples of the day, earliest first."""
        inputs = []
        for entry in self.catalogues[self.owner].index.files.values():
            for piece in entry.pieces:
                if not piece.fault and day in piece.likely_days:
                    inputs.append(_Input(self.owner, entry, piece))
        inputs.sort(key=lambda one: (one.piece.first, one.piece.key))
        return list(map(self._raw_piece, inputs))

    def drop_unwanted(self, period: Period, prune: bool = False) -> None:
        """Take out the blocks of withdrawn files from units that no work is planned for."""
        self._states = states = PieceStates(self.catalogues.values())
        plans = self._plans()
        planned = {plan.key for plan in plans}
        all_done = not any(map(self._is_due, plans))
        prune = prune and period.is_open
        for unit in list(self.units.values()):
            if not period.holds(unit.day) or (unit.key in planned and not prune):
                continue
            readable = any(key in states.present for key in unit.pieces)
            moved = readable and unit.key not in planned
            if prune or moved or not all(map(states.is_wanted, unit.pieces)):
                self._trim(unit, unit.key in planned, all_done, prune)

    def _trim(self, unit: StoredUnit, planned: bool, all_done: bool, prune: bool) -> None:
        stored = load_rows(self.store, [unit])
        if unit.key not in self.units:
            return  # it is lost
        held_back = self._held_back(stored) & (not prune)
        if planned:
            held_back |= ~self._held_back(stored)
        merged = merge_blocks(stored, Rows(), self._states, held_back)
        if merged.rows.size < stored.size:
            if prune and merged.dropped:
                merged.set_aside = Reason.pruned
            elif not all_done:  # what should take their place has not been made yet
                merged.set_aside = merged.set_aside or Reason.reread
            self._write(replace(unit, follows=[]), merged, planned)
        elif not stored.size and not planned:
            self.store.discard(unit)
        else:
            unit.pieces = self._pieces_under(merged.rows)

    def _plans(self) -> list[_Plan]:
        by_day: dict[int, list[_Input]] = defaultdict(list)
        plans = []
        for dataset, catalogue in self.catalogues.items():
            for entry in catalogue.index.files.values():
                inputs = [_Input(dataset, entry, p) for p in entry.pieces if not p.fault]
                if not self.by_file:
                    for one in inputs:
                        for day in one.piece.likely_days:
                            by_day[day].append(one)
                elif inputs:
                    key = f"{entry.name} {fingerprint([piece.key for piece in entry.pieces])}"
                    began = None if entry.began is None else entry.began // DAY
                    plans.append(_Plan(key, entry.name, began, inputs, entry.began))
        for day, inputs in by_day.items():
            # A series of several datasets joins them, so it needs at least two.
            if len({one.dataset for one in inputs}) >= min(len(self.catalogues), 2):
                inputs.sort(key=lambda one: (one.piece.first, one.piece.key))
                plans.append(_Plan(day_text(day), day_text(day), day, inputs))
        return sorted(plans, key=lambda plan: plan.key)

    def _mark_for(self, plan: _Plan) -> str:
        """A day of which only a part was made stays due for any other period."""
        return fingerprint(self.mark, plan.part.begins, plan.part.ends) if plan.part else self.mark

    def _is_due(self, plan: _Plan) -> bool:
        unit = self.units.get(plan.key)
        if unit is None or unit.mark not in (self.mark, self._mark_for(plan)):
            return True
        read = set(unit.read)
        if any(one.piece.days is None or one.piece.key not in read for one in plan.inputs):
            return True
        rests_on = {*unit.pieces, *unit.summary.get("gave_way_to", ())}
        rests_on -= set(unit.summary.get("stale_beside_part", ()))
        return not all(map(self._states.is_wanted, rests_on))

    def _raw_piece(self, one: _Input) -> RawPiece:
        entry, stored = one.entry, one.piece
        path = Path(self.catalogues[one.dataset].found[entry.name].path)
        piece = Piece(stored.start, stored.stop, stored.first, stored.last)
        return RawPiece(path, entry.name, piece, stored.key, entry.stated)

    def _work(self, plan: _Plan) -> Any:
        pieces: dict[str, list[RawPiece]] = {dataset: [] for dataset in self.catalogues}
        for one in plan.inputs:
            pieces[one.dataset].append(self._raw_piece(one))
        day = None if self.by_file else plan.day
        return self.make_work(day, {dataset: tuple(own) for dataset, own in pieces.items()})

    def _step(self, label: str, plan: _Plan) -> Step:
        return Step(Job(label, self.function, self._work(plan)), partial(self._keep, plan))

    def _keep(self, plan: _Plan, outcome: Outcome) -> None:
        for one in plan.inputs:
            report = outcome.reports[one.dataset, one.piece.key]
            one.piece.enter(report)
            if report.may_pass:
                one.entry.signature = ()  # so that the next run looks at the file again
        if any(one.piece.fault for one in plan.inputs):
            self._states = PieceStates(self.catalogues.values())
        if plan.key in self.units:
            self.units[plan.key].mark = ""  # so that it stays due unless all goes well
        if outcome.in_order:
            self._store(plan, outcome)
        self.store.save_now_and_then()

    def _store(self, plan: _Plan, outcome: Outcome) -> None:
        used = [one for one in plan.inputs if self.by_file or plan.day in one.piece.likely_days]
        read = sorted({one.piece.key for one in used if not one.piece.fault})
        fresh = self._labelled(outcome, read)
        unit = StoredUnit(self.name, plan.key, "blocks", self._mark_for(plan), plan.day, read=read)
        if self.by_file and fresh.size:
            fuller = self._replace_earlier_files(plan.inputs[0].entry, fresh)
            if fuller:
                fresh, unit.summary = Rows(), {"gave_way_to": fuller.pieces}
        stored = load_rows(self.store, [self.units[plan.key]] if plan.key in self.units else [])
        held_back = self._held_back(stored)
        if plan.part:  # the day's other blocks stay as they are
            fresh = fresh.take(plan.part.holds_time(fresh["start"]))
            beside = ~plan.part.holds_time(stored["start"])
            held_back |= beside
            keys = {key for keys in pieces_of(stored.take(beside)) for key in keys}
            stale = [key for key in sorted(keys) if not self._states.is_wanted(key)]
            unit.summary = {"stale_beside_part": stale}
        merged = merge_blocks(stored, fresh, self._states, held_back)
        unit.disputed = sorted(merged.disputed)
        if merged.late:
            unit.summary["late"] = sorted(merged.late)
        self.store.index.settings[self.settings.id] = self.settings.values
        self._write(unit, merged, planned=bool(read))

    def _labelled(self, outcome: Outcome, read: list[str]) -> Rows:
        """The fresh rows, each with the id of its settings and the keys of its pieces."""
        rows, pieces = outcome.rows, []
        for start, datasets in zip(rows["start"].tolist(), self.datasets_of(rows), strict=True):
            keys = {key for name in datasets for key in outcome.sources.get((name, start), read)}
            pieces.append(" ".join(sorted(keys)))
        if rows.size:
            rows.put("pieces", pieces)
            rows.put("settings_id", [self.settings.id] * rows.size)
        return rows

    def _held_back(self, rows: Rows) -> Mask:
        """The rows whose raw files this series knows nothing of. Only pruning drops them."""
        pairs = zip(pieces_of(rows), self.datasets_of(rows), strict=True)
        unknown = [not keys or not self.catalogues.keys() >= {*names} for keys, names in pairs]
        return np.array(unknown, dtype=bool)

    def _replace_earlier_files(self, entry: FileEntry, fresh: Rows) -> StoredUnit | None:
        """Where each file is a block, a mended file has a new key: discard the unit it replaces.

        Returns that unit if it must stay in the fresh block's place, as for a file cut short.
        """
        states = self._states
        left_then = states.left_in.get(entry.arrived, [])
        replaced = {key for key in left_then if replaces(entry, states.archived[key])}
        for unit in list(self.units.values()) if replaced else []:
            if not replaced.intersection(unit.pieces):
                continue
            stored = load_rows(self.store, [unit])
            if stored.size and stored["start"][0] == NO_TIME:  # no clock can tell the two apart
                self.store.discard(unit, Reason.replaced)
            elif stored.size:
                merged = merge_blocks(stored, fresh, states, self._held_back(stored))
                survivors = set(merged.rows["pieces"])
                if not survivors & set(stored["pieces"]) and survivors == set(fresh["pieces"]):
                    self.store.discard(unit, merged.set_aside)
                    self.store.journal.overwritten[self.store.name] |= merged.overwritten
                elif overlap_shares(stored, fresh).any():  # a file's runs stay or go together
                    return unit
        return None

    def _pieces_under(self, rows: Rows) -> list[str]:
        own = rows.take(~self._held_back(rows))
        return sorted({key for keys in pieces_of(own) for key in keys})

    def _write(self, unit: StoredUnit, merged: Merged, planned: bool) -> None:
        rows = merged.rows
        if merged.set_aside is Reason.replaced and self.in_tables:
            self.store.journal.overwritten[self.store.name] |= merged.overwritten
        if merged.set_aside and merged.dropped and self.in_tables:
            self.store.journal.rows_dropped[self.store.name][merged.set_aside] += merged.dropped
        if rows.size or planned:
            unit.rows, unit.pieces = rows.size, self._pieces_under(rows)
            unit.settings = sorted(set(rows["settings_id"].tolist()))
            files = self._states.entries([*unit.pieces, *unit.read])
            # Only a dataset's own folder keeps the entries of its files.
            own = files if self.store.name in self.catalogues else []
            self.store.write(unit, rows.packed(), own, merged.set_aside)
        elif unit.key in self.units:
            self.store.discard(self.units[unit.key], merged.set_aside)
