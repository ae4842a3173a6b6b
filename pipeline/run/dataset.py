"""What all kinds of dataset do alike in a run: follow their raw files, and warn."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from os.path import normpath
from pathlib import Path

from ...ingest.facts import OpenFact, open_facts
from ...ingest.options import ReadOptions
from ...ingest.row_count import RowCount, loss_doubts, total
from ..clock import DAY
from ..engine import file_remarks, silence
from ..engine.catalogue import Catalogue, lies_in
from ..engine.fetching import Fetcher
from ..engine.file_remarks import facts_of_files, stop_at_doubts
from ..engine.jobs import Executor, Job, Step, Task
from ..engine.news import LIVE, recall
from ..engine.raw_files import RawFile, absent_folder, find_raw_files, full_pattern, is_matched
from ..engine.silence import Freshness
from ..engine.survey import Describe, Surveyed, batches, survey_files
from ..errors import MastflowError
from ..progress import counted, log
from ..settings.common import DatasetKeys
from ..store.aside import ASIDE, Reason
from ..store.index import FileEntry, SitePlace, StoredPiece
from ..store.layout import RESULTS, result_files
from ..store.publishing import Publication
from .folder import Context, FolderRun
from .result import Alert, Rejection
from .versions import READER_VERSION


class DatasetRun(FolderRun, ABC):
    """One dataset in one run. A kind of dataset adds its own stages and its pooling.

    A dataset that `--dataset` leaves out is opened too, since others may rest on its results. It is
    not `selected`: its raw files are not looked at, and it only makes what the store lacks.
    """

    kind: str
    row_noun: str

    def __init__(self, dataset: DatasetKeys, reading: str, context: Context) -> None:
        super().__init__(dataset.name, context)
        self.keys = dataset
        self.site_file, self.site = context.site_file, context.site_file.site
        self.options, self.period = context.options, context.options.period
        self.selected = not self.options.datasets or self.name in self.options.datasets
        self.results = Publication(self.store, "results", context.out / self.name)
        if self.index.kind not in ("", self.kind):
            raise MastflowError(
                f"{self.results.folder} holds the results of a {self.index.kind} dataset, and "
                f"{self.name!r} is now a {self.kind}: rename it, or choose another --out"
            )
        self.index.kind = self.kind
        self.results.refuse_newer(RESULTS)
        self.files: dict[str, RawFile] = {}
        self.unmatched: list[str] = []
        self.deselected: list[str] = []
        self.catalogue = Catalogue(self.index, self.files, reading, READER_VERSION)
        self.surveyed: list[str] | None = None
        if self.selected:
            self._find_files()

    def _find_files(self) -> None:
        self.files, self.unmatched = find_raw_files(self.keys, self.site_file, self.context.out)
        self.catalogue.found = self.files
        self.deselected = self.catalogue.deselected(self.site_file.folder)

    @property
    def is_fetched(self) -> bool:
        return bool(self.keys.fetch) and not self.keys.ended

    def fetch(self, executor: Executor) -> int:
        """Bring its new and grown files from the server, if it has one. Returns their number."""
        if not (self.selected and self.is_fetched):
            return 0
        fetcher = Fetcher(self.keys, self.site_file, self.store)
        fetcher.fetch(executor)
        return fetcher.count

    def look_again(self) -> None:
        self._find_files()
        self.take_note_of_files()

    def take_note_of_files(self) -> None:
        """Renew whatever was settled from its files on opening, as more have been fetched."""

    @property
    @abstractmethod
    def describe(self) -> Describe:
        """The function that surveys one of its files. It must be able to go to a worker."""

    @abstractmethod
    def take_in_files(self) -> None:
        """Check the surveyed files against the settings, and put the store in order for them."""

    @abstractmethod
    def scores_due(self) -> list[Task]:
        """The work that needs the store alone: a sonic's scores, or a mast's analysis."""

    @abstractmethod
    def pool_mark(self) -> str | None:
        """A fingerprint of what its own results rest on, or None if it has nothing to publish."""

    @property
    @abstractmethod
    def unit_subjects(self) -> set[str]:
        """The subjects of the tasks whose work is stored."""

    def require_files(self) -> None:
        """Refuse a pattern that matches nothing by mistake, and pruning while files are away."""
        origin = f"{self.site_file.origin}: dataset {self.name!r}"
        had_files = self.index.published or any(entry.pieces for entry in self.index.entries())
        had_files = had_files or (self.results.folder / RESULTS).exists()
        is_mistake = self.deselected or not (had_files or self.is_fetched)
        if self.selected and not self.files and is_mistake and not self._matches_archived_file():
            raise MastflowError(
                f"{origin}: no file matches {' or '.join(self.unmatched)}. Mend `files`, which is "
                f"relative to the site file.{self._hint_at_renaming()}"
            )
        if not self.options.prune or self.options.force or not self.index.all_units():
            return
        for pattern in self.unmatched:
            folder = absent_folder(pattern, self.site_file.folder)
            if folder:
                raise MastflowError(
                    f"{origin}: --prune is refused, since {folder} is missing or empty, as it "
                    "would be with its drive not mounted. If that is as it should be, add --force."
                )

    def _matches_archived_file(self) -> bool:
        """Then a pattern that matches nothing is no slip: all its files have been archived."""
        folder = self.site_file.folder
        patterns = [full_pattern(pattern, folder) for pattern in self.keys.files]
        for entry in self.index.entries():
            path = Path(normpath(folder / entry.name))
            if any(is_matched(path, pattern, folder) for pattern in patterns):
                return True
        return False

    def _hint_at_renaming(self) -> str:
        names = {dataset.name for dataset in self.site_file.datasets}
        others = [
            p.parent.name for p in result_files(self.context.out) if p.parent.name not in names
        ]
        if not others or self.index.published:
            return ""
        return (
            f" If it was named {others[0]!r}, and its files are archived, run `mastflow store "
            f"rename {self.context.out} {others[0]} {self.name}`."
        )

    def survey_due(self) -> list[Task]:
        """The first look at its new and changed files. A run asks for it once."""
        if not self.selected or self.surveyed is not None:
            return []
        if self.options.force:
            self._make_everything_due()
        self.catalogue.retire_missing(set(self.deselected))
        changed = self.catalogue.changed_files()
        self.surveyed = [file.name for file in changed]
        earlier = self.catalogue.earlier_pieces(self.surveyed)
        tasks = []
        for number, batch in enumerate(batches(changed), start=1):
            files = [(file, self.index.files.get(file.name), earlier[file.name]) for file in batch]
            label = f"{self.name} survey {number}"
            job = Job(
                label, survey_files, self.describe, self.catalogue.reading, READER_VERSION, files
            )
            tasks.append(Task(self.name, "", label, partial(Step, job, self.admit)))
        return tasks

    def _make_everything_due(self) -> None:
        for entry in self.index.files.values():
            if entry.faults or lies_in(entry, self.period):
                entry.signature = ()
        for unit in self.index.all_units():
            if unit.day is None or self.period.holds(unit.day):
                unit.mark = ""

    def admit(self, found: list[Surveyed]) -> None:
        """Keep what a survey found."""
        for one in found:
            self.catalogue.admit(one.entry, one.contained)
        self.store.save_now_and_then()

    def finish_survey(self) -> None:
        """Settle which files are archived, replaced or pruned, now that all have been seen."""
        if not self.selected:
            return
        self.catalogue.find_again()
        self.stop_if_in_doubt()
        if self.options.prune:
            self.catalogue.prune(self.period)
        if not self.context.read_only:
            self.take_in_files()
        self.catalogue.end_survey()
        if self.options.force or not self._holds_another_site():
            stored = self.index.place or SitePlace()
            known = {
                key: value for key, value in vars(self._place).items() if value not in ("", None)
            }
            self.index.place = replace(stored, **known)
        if not self.context.read_only:
            changed = len(self.surveyed or ())
            files = counted(len(self.files), "file")
            log.info("%s: %s, %s new or changed", self.name, files, f"{changed:,}")

    def open_facts(self, entries: Iterable[FileEntry]) -> list[OpenFact]:
        """The assumptions and doubts about these files."""
        return facts_of_files(entries)

    def row_count(self) -> RowCount:
        """Of all the files that were read, and are there or archived."""
        return _count_rows([*self.catalogue.archived(), *self.index.files.values()])

    def loss_doubts(self) -> list[OpenFact]:
        """A doubt if the files that are there lose many rows, as misread ones do."""
        count = _count_rows(e for e in self.index.files.values() if lies_in(e, self.period))
        return list(open_facts(loss_doubts(count, self.kind == "mast", self.max_loss)))

    @property
    def max_loss(self) -> float:
        assert isinstance(self.keys, ReadOptions)
        return self.keys.max_loss

    def stop_if_in_doubt(self, of_analysis: Iterable[OpenFact] = ()) -> None:
        """Archived files stop no run, as no key can change how they were read."""
        if self.site.strict and self.selected and not self.context.read_only:
            entries = [e for e in self.index.files.values() if lies_in(e, self.period)]
            subject = f"{self.site_file.origin}: dataset {self.name!r}"
            stop_at_doubts([*self.open_facts(entries), *of_analysis], subject)

    @property
    def _place(self) -> SitePlace:
        return SitePlace(self.site.name, self.site.latitude, self.site.longitude)

    def _holds_another_site(self) -> bool:
        moved = file_remarks.is_another_place(self.index.place or SitePlace(), self._place)
        return moved and bool(self.catalogue.archived())

    def forget_unused_files(self) -> None:
        """Forget the archived files on which nothing rests any more, and their lost units."""
        archived = {piece.key for entry in self.catalogue.archived() for piece in entry.pieces}
        lost = self.index.lost.items()
        self.index.lost = {file: unit for file, unit in lost if archived.intersection(unit.pieces)}
        self.catalogue.forget_unused()

    def used_pieces(self) -> set[str]:
        """The keys of the raw pieces that the results rest on."""
        return {key for unit in self.index.all_units() for key in unit.pieces}

    @property
    def rejected(self) -> list[Rejection]:
        rejected = []
        for name, file in self.files.items():
            causes = self.index.files[name].faults if name in self.index.files else []
            rejected += [Rejection(self.name, file.path, cause) for cause in causes]
        return rejected

    @property
    def has_readable_files(self) -> bool:
        """Archived ones count, so that one bad new file is rejected, and stops no run."""
        gone = [entry for entry in self.catalogue.archived() if entry.name not in self.files]
        entries = [*self.index.files.values(), *gone]
        pieces = (piece for entry in entries for piece in entry.pieces)
        return self.selected and any(not piece.fault for piece in pieces)

    def file_notes(self) -> list[str]:
        return file_remarks.file_notes(self.index.entries())

    def newest(self, not_after: int | None = None) -> int | None:
        """The time of the latest record, in ns since 1970, leaving out those after `not_after`."""
        times = []
        for entry in self.index.entries():
            for piece in entry.pieces:
                if piece.first is None or piece.last is None:
                    continue
                if not_after is None or piece.last <= not_after:
                    times.append(piece.last)
                elif piece.first <= not_after:
                    times.append(self.newest_within(piece, not_after))
        return max(times, default=None)

    def newest_within(self, piece: StoredPiece, not_after: int) -> int:
        """The same for a piece that has later times too. Here it is known to the day."""
        day = max((day for day in piece.days or () if day <= not_after // DAY), default=None)
        return min((day + 1) * DAY, not_after) if day is not None else piece.first or 0

    def newest_beyond_results(self) -> int | None:
        """The latest stamp, where the results may leave out rows that hold no value."""
        return None

    def freshness(self) -> Freshness:
        return Freshness.now(self.newest)

    @property
    def _is_watched(self) -> bool:
        """Unless the site file states a limit, only a dataset that some run found live is watched.

        Any other is taken for a finished campaign. So is one in a run of a closed period.
        """
        if self.keys.ended or self.period.last is not None or not self.site.silent_after_hours:
            return False
        is_stated = "silent_after_hours" in self.site.model_fields_set
        was_live = self.name in recall(self.context.out, LIVE)
        return is_stated or was_live or self.freshness().is_live(self.site)

    def field_alerts(self) -> Iterator[Alert]:
        """What has gone wrong at the site, or on the way from there."""
        if self.is_fetched and self.index.fetch_fault:
            yield Alert(self.name, "unreachable", self.index.fetch_fault)
        if not self._is_watched:
            return
        pulse = self.results.last.pulse
        silent = (pulse and silence.no_wind(pulse, self.site)) or self.freshness().silence(
            self.site
        )
        if silent:
            yield Alert(self.name, "silent", silent)
        if pulse:
            for text in silence.dead_channels(pulse, self.site, self.keys.ended_channels):
                yield Alert(self.name, "channel", text)
            low = silence.low_recovery(pulse, self.site)
            if low and not silent:
                yield Alert(self.name, "recovery", low)

    @property
    def missing(self) -> list[str]:
        """The patterns that match nothing, where files are to be expected in the folder."""
        return [] if self.keys.ended or self.is_fetched else self.unmatched

    @property
    def tables_ahead(self) -> str | None:
        """A warning while result files, in place or set aside, hold more than the store."""
        folders = sorted((self.store.path / ASIDE).glob(f"*-{Reason.ahead.name}"))
        if not folders:
            if self.index.published or not (self.results.folder / RESULTS).exists():
                return None
            return (
                f"The store holds nothing of the results in {self.results.folder}, which may be "
                "the last copy. Copy the store back from a backup, or bring the raw files back."
            )
        return (
            f"Result files that held more than the store are set aside in {folders[0]}, and may be "
            "the last copy. Copy the newest backup of the store over this one, or bring the raw "
            f"files back. Then `mastflow store purge {self.context.out} {folders[0].name}`."
        )

    @property
    def warnings(self) -> list[str]:
        """Those of the results and the store as they stand."""
        warnings = [*self.results.last.warnings, *self.store_warnings(self.row_noun)]
        warnings += filter(None, [self.tables_ahead])
        warnings += file_remarks.stray_spells(self.index, self.surveyed or ())
        warnings += file_remarks.dropped_columns(self.index, self.keys.ended_channels)
        warnings += file_remarks.late_files(self.index)
        shortened = self.catalogue.shortened()
        if shortened:
            warnings.append(file_remarks.shortening_warning(shortened))
        if self.index.place and self._holds_another_site():
            warnings.append(file_remarks.other_place_warning(self.index.place, self._place))
        return warnings

    def remarks(self) -> list[str]:
        if not self.selected:
            return [f"{self.name}: {text}" for text in self.store_warnings(self.row_noun)]
        own: list[str | None] = [f"No file matches {pattern}" for pattern in self.missing]
        if self.deselected:
            own.append(file_remarks.deselection_warning(self.deselected))
        own += [*self.warnings, file_remarks.column_in_no_file(self.catalogue)]
        if not (self.results.folder / RESULTS).exists():
            when = "" if self.period.is_open else " in that period"
            own.append(f"No results: no records were read{when}.")
        own += [alert.text for alert in self.field_alerts()]
        return [f"{self.name}: {text}" for text in own if text]


def _count_rows(entries: Iterable[FileEntry]) -> RowCount:
    """A piece that two files or two versions of one have in common counts once."""
    by_key = {piece.key: piece.rows for entry in entries for piece in entry.pieces}
    return total(filter(None, by_key.values()))
