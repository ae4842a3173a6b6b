"""A series of stored units: which are due, and how a new result takes an old one's place."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np

from ...analysis.models.model import SpectralModel
from ...analysis.turbulence.rotation import Plane
from ...ingest.records import Piece
from ..clock import ALWAYS, DAY, Period, day_text
from ..settings.common import Site
from ..settings.identity import Settings, fingerprint
from ..settings.sonic import SonicDataset
from ..sonic.work import Outcome, RawPiece, SonicInput, Work
from ..store.index import FileEntry, StoredPiece, StoredUnit, StoreFolder
from ..store.rows import Rows, join
from .catalogue import RawFile
from .jobs import Job, Step
from .retention import keep_archived


@dataclass
class DatasetFiles:
    """A dataset that a series draws on."""

    dataset: SonicDataset
    shelf: StoreFolder
    files: Mapping[str, RawFile]
    planes: tuple[Plane | None, ...] = ()


@dataclass(frozen=True)
class _Input:
    member: DatasetFiles
    entry: FileEntry
    piece: StoredPiece
    on_disk: bool

    @property
    def present(self) -> bool:
        """A piece that has become unreadable is as good as archived."""
        return self.on_disk and not self.piece.fault


@dataclass
class _Plan:
    day: int | None
    by_file: bool
    inputs: list[_Input] = field(default_factory=list)

    @property
    def subject(self) -> str:
        return self.inputs[0].entry.name if self.by_file or self.day is None else day_text(self.day)


@dataclass
class Series:
    """Units of one `kind`, made by `function` from the members' files and kept on `shelf`."""

    kind: str
    shelf: StoreFolder
    members: Sequence[DatasetFiles]
    function: Callable[[Work], Outcome]
    site: Site
    settings: Settings
    models: tuple[SpectralModel, ...] = ()

    def __post_init__(self) -> None:
        self.units = self.shelf.index.units.setdefault(self.kind, {})

    def due(self, period: Period) -> list[Step]:
        """The work to do in the period. Units there that rest on no file any more are dropped."""
        plans = self._plans()
        archived = {
            piece.sha256
            for member in self.members
            for entry in member.shelf.index.archived
            for piece in entry.pieces
        }
        for key, unit in list(self.units.items()):
            unwanted = key not in plans and period.holds(unit.day)
            if unwanted and not any(sha256 in archived for *_, sha256 in unit.inputs):
                del self.units[key]
        return [
            Step(self._job(plan), partial(self._keep, key, plan))
            for key, plan in sorted(plans.items())
            if period.holds(plan.day) and self._is_due(key, plan)
        ]

    def pending(self, period: Period) -> dict[str, str]:
        """The keys of the units that are due, each with its day or file."""
        plans = sorted(self._plans().items())
        return {k: p.subject for k, p in plans if period.holds(p.day) and self._is_due(k, p)}

    def redo(self, period: Period) -> None:
        for unit in self.units.values():
            if period.holds(unit.day):
                unit.fingerprint = ""

    @property
    def stored_files(self) -> set[str]:
        return {unit.file for unit in self.units.values()}

    def rows(self, period: Period = ALWAYS) -> Rows:
        units = [unit for _, unit in sorted(self.units.items()) if period.holds(unit.day)]
        rows = join(Rows.load(self.shelf.folder / unit.file) for unit in units)
        if rows.size and np.any(rows["start"][1:] < rows["start"][:-1]):  # files come by name
            return rows.take(np.argsort(rows["start"], kind="stable"))
        return rows

    def _plans(self) -> dict[str, _Plan]:
        plans: dict[str, _Plan] = {}
        by_day: dict[int, list[_Input]] = defaultdict(list)
        for member in self.members:
            for entry, present in member.shelf.index.entries():
                inputs = [_Input(member, entry, p, present) for p in entry.pieces]
                if member.dataset.processing.block_minutes != "file":
                    for one in inputs:
                        for day in one.piece.likely_days:
                            by_day[day].append(one)
                elif inputs:
                    key = f"{entry.name} {fingerprint([piece.key for piece in entry.pieces])}"
                    plans[key] = _Plan(
                        None if entry.began is None else entry.began // DAY, True, inputs
                    )
        for day, inputs in by_day.items():
            if len({id(one.member) for one in inputs}) >= min(len(self.members), 2):
                plans[day_text(day)] = _Plan(day, False, inputs)
        return plans

    def _fingerprint(self, inputs: list[_Input]) -> str:
        return fingerprint(self.settings.id, sorted(one.piece.key for one in inputs))

    def _is_due(self, key: str, plan: _Plan) -> bool:
        present = [one.piece for one in plan.inputs if one.present]
        unit = self.units.get(key)
        return bool(present) and (
            unit is None
            or unit.fingerprint != self._fingerprint(plan.inputs)
            or any(piece.days is None or piece.key in unit.lacking for piece in present)
            or not (self.shelf.folder / unit.file).exists()
        )

    def work_for(self, start: int, file: str) -> Work | None:
        """The unit that makes the block of that file, or else of that time."""
        subject = file or day_text(start // DAY)
        return next((self._work(p) for p in self._plans().values() if p.subject == subject), None)

    def _work(self, plan: _Plan) -> Work:
        feeds = []
        for member in self.members:
            own = [one for one in plan.inputs if one.present and one.member is member]
            if not plan.by_file:
                own.sort(key=lambda one: (one.piece.first, one.piece.key))
            feeds.append(SonicInput(member.dataset, tuple(map(_source, own)), member.planes))
        return Work(self.site, None if plan.by_file else plan.day, tuple(feeds), self.models)

    def _job(self, plan: _Plan) -> Job:
        owner = self.members[0].dataset.name if len(self.members) == 1 else "sonics"
        return Job(f"{owner} {plan.subject} {self.kind}", self.function, self._work(plan))

    def _keep(self, key: str, plan: _Plan, outcome: Outcome) -> None:
        _prepare_for_publishing()
        if outcome.in_order:
            self._store(key, plan, outcome)
        else:
            self._enter_seen(plan, outcome)
            if key in self.units:
                self.units[key].fingerprint = ""
        self.shelf.save_now_and_then()

    def _enter_seen(self, plan: _Plan, outcome: Outcome) -> None:
        for one in plan.inputs:
            if one.present:
                outcome.seen[one.member.dataset.name, one.piece.key].enter_in(one.piece)

    def _store(self, key: str, plan: _Plan, outcome: Outcome) -> None:
        self._enter_seen(plan, outcome)
        earlier = self.units.get(key)
        if earlier:
            earlier.fingerprint = ""  # so that it stays due if the writing fails
        used = [one for one in plan.inputs if plan.by_file or plan.day in one.piece.likely_days]
        rows = outcome.rows
        rows.put("settings_id", [self.settings.id] * rows.size)
        gone = [one.piece for one in used if not one.present]
        if earlier and gone and (self.shelf.folder / earlier.file).exists():
            stored = Rows.load(self.shelf.folder / earlier.file)
            rows = keep_archived(stored, rows, gone, self.settings.id)
        if not rows.size and not used:
            self.units.pop(key, None)
            return
        mark, lacking = self._fingerprint(used), [piece.key for piece in gone]
        # A new name leaves the file that the saved index points to as it is.
        name = (
            f"{self.kind}-{'file' if plan.by_file else key}-{fingerprint(key, mark, lacking)}.npz"
        )
        rows.save(self.shelf.folder / name)
        inputs = {
            (i.entry.name, i.piece.start, i.piece.stop, i.piece.sha256) for i in used if i.present
        }
        lost = {one.entry.name for one in used if not one.present}
        inputs |= {kept for kept in (earlier.inputs if earlier else ()) if kept[0] in lost}
        settings = sorted(set(rows["settings_id"].tolist()))
        self.shelf.index.settings[self.settings.id] = self.settings.values
        self.units[key] = StoredUnit(
            name, mark, sorted(inputs), lacking, settings, plan.day, rows.size
        )


@cache
def _prepare_for_publishing() -> None:
    """Its fixed costs are paid now, while the workers are busy, and not when they are all idle."""
    import_module("..store.products", __package__)
    import_module("..sonic.summary", __package__).warm_up()


def _source(one: _Input) -> RawPiece:
    piece, entry = one.piece, one.entry
    return RawPiece(
        Path(one.member.files[entry.name].path),
        entry.name,
        Piece(piece.start, piece.stop, piece.first, piece.last),
        piece.key,
        entry.stated,
    )
