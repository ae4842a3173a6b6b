"""One dataset in one run: its files, its part of the store, and writing its results."""

import json
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...ingest.faults import NO_COLUMN
from ..clock import Period
from ..errors import MastflowError
from ..progress import counted, log
from ..settings.identity import reading_id
from ..settings.site_file import Dataset, SiteFile
from ..store import publishing
from ..store.index import FileEntry, StoreFolder
from ..store.layout import RESULTS, program
from ..variables.variable import TableSpec
from . import catalogue
from .catalogue import RawFile
from .jobs import Job, Step
from .survey import Surveyed, survey_files

if TYPE_CHECKING:
    from ..products import Products

# Enough jobs to share among workers, few enough that Prefect's cost for each stays small.
_SURVEY_JOBS, _LEAST_BYTES_A_JOB, _MOST_BYTES_A_JOB = 8, 16 << 20, 1 << 30
RESULT_FILES = "results"


class DatasetRun(ABC):
    kind: str

    def __init__(self, dataset: Dataset, site_file: SiteFile, out: Path) -> None:
        self.name, self._dataset = dataset.name, dataset
        self.site_file, self.site = site_file, site_file.site
        self.folder = out / dataset.name
        self.shelf = StoreFolder(out, dataset.name)
        self.index = self.shelf.index
        self.files, self.unmatched = catalogue.find_files(dataset, site_file, out)
        self.surveyed: list[str] = []
        self.deselected = catalogue.deselected_files(self.index, self.files, site_file.folder)
        if self.index.kind not in ("", self.kind):
            raise MastflowError(
                f"{self.folder} holds the results of a {self.index.kind} dataset, and "
                f"{self.name!r} is now a {self.kind}: rename it, or choose another --out"
            )
        self.index.kind = self.kind
        publishing.refuse_newer(self.shelf, self.folder / RESULTS)

    def require_files(self) -> None:
        """No match is a mistake, unless the files were there before and have been archived."""
        had_files = any(entry.pieces for entry, _ in self.index.entries())
        if not self.files and (self.deselected or not had_files):
            raise MastflowError(
                f"{self.site_file.origin}: dataset {self.name!r}: no file matches "
                f"{' or '.join(self.unmatched)}. Mend `files`, which is relative to the site file."
            )

    def redo(self, period: Period) -> None:
        for entry in self.index.files.values():
            if entry.faults or catalogue.lies_in(entry, period):
                entry.signature = ()

    def survey_steps(self) -> list[Step]:
        catalogue.archive_missing(self.index, self.files, set(self.deselected))
        changed = catalogue.changed_files(self.index, self.files, self._dataset)
        self.surveyed = [file.name for file in changed]
        return [
            Step(Job(f"{self.name} survey {n}", survey_files, self._dataset, batch), self._admit)
            for n, batch in enumerate(self._batches(changed), start=1)
        ]

    def _batches(self, files: list[RawFile]) -> Iterator[list[tuple[RawFile, FileEntry | None]]]:
        batch: list[tuple[RawFile, FileEntry | None]] = []
        size, total = 0, sum(file.signature[0] for file in files if file.signature)
        enough = min(max(total / _SURVEY_JOBS, _LEAST_BYTES_A_JOB), _MOST_BYTES_A_JOB)
        for file in files:
            batch.append((file, self.index.files.get(file.name)))
            size += file.signature[0] if file.signature else 0
            if size >= enough or file is files[-1]:
                yield batch
                batch, size = [], 0

    def _admit(self, found: list[Surveyed]) -> None:
        for entry, _ in found:
            catalogue.admit(self.index, entry)
        self.shelf.save_now_and_then()

    def settle(self, prune: Period | None) -> None:
        """After the survey: see which files are gone for good, and forget them if asked to."""
        catalogue.forget_returned(self.index)
        catalogue.forget_replaced(self.index, self.surveyed, self._replaces)
        if prune:
            self.index.archived = [
                entry for entry in self.index.archived if not catalogue.lies_within(entry, prune)
            ]

    def _replaces(self, entry: FileEntry, earlier: FileEntry) -> bool:
        """Whether it stands for an earlier file with the same first and last times."""
        return True

    @property
    def rejected(self) -> list[tuple[str, str]]:
        """Each unreadable file's path, with the cause."""
        return [
            (self.files[name].path, cause)
            for name, entry in sorted(self.index.files.items())
            for cause in entry.faults
            if name in self.files
        ]

    @property
    def has_readable_files(self) -> bool:
        pieces = (piece for entry in self.index.files.values() for piece in entry.pieces)
        return any(not piece.fault for piece in pieces)

    def column_in_no_file(self) -> str | None:
        """A sensor may come or go, but a named column that no file has is a slip of the pen."""
        reading = reading_id(self._dataset)
        entries = [e for e, _ in self.index.entries() if e.pieces and e.reading == reading]
        if not entries or entries[0].name not in self.files:
            return None
        for note in entries[0].notes:
            lack = note.partition("; ")[0] + "; "
            if note.startswith(NO_COLUMN) and all(lack in "".join(e.notes) for e in entries):
                others = " and all other files" if len(entries) > 1 else ""
                return f"{self.files[entries[0].name].path}{others}: {note}"
        return None

    def file_notes(self, names: list[str] | None = None) -> list[str]:
        """What the readers met, each note once, with the files that it holds for."""
        holders: dict[str, list[str]] = defaultdict(list)
        entries = {entry.name: entry for entry, _ in self.index.entries()}
        names = sorted(entries if names is None else entries.keys() & set(names))
        for name in names:
            entry = entries[name]
            for note in dict.fromkeys(sum((p.notes for p in entry.pieces), entry.notes)):
                holders[note].append(name)
        return [f"{_which(files, len(names))}{note}" for note, files in holders.items()]

    def is_published(self, fingerprint: str) -> bool:
        return publishing.is_current(self.shelf, RESULT_FILES, self.folder, fingerprint)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the results as they stand."""
        published = self.index.published.get(RESULT_FILES)
        return published.warnings if published else ()

    @abstractmethod
    def check_settings(self) -> None:
        """Refuse settings that the files, now surveyed, cannot serve."""

    @property
    @abstractmethod
    def stored_files(self) -> set[str]:
        """The names of the arrays that the index rests on."""

    def tidy(self) -> None:
        self.shelf.save()
        self.shelf.remove_all_but(self.stored_files)

    @abstractmethod
    def work_steps(self, period: Period) -> list[Step]:
        """What is still to do; the run asks again until there is nothing."""

    def _publish(
        self,
        fingerprint: str,
        products: "Products",
        described: Mapping[str, TableSpec],
        inputs: set[tuple[str, int, int, str]],
        settings: Mapping[str, Any],
    ) -> None:
        import pandas as pd

        from ..store.products import write_products
        from ..variables.sonic_tables import INPUTS

        for note in products.notes:
            log.info("%s: %s", self.name, note)
        table = pd.DataFrame(sorted(inputs), columns=list(INPUTS.columns))
        notes = (*products.notes, *self.file_notes())
        products = replace(products, tables=products.tables | {"inputs": table}, notes=notes)
        attributes = {
            "title": " ".join(filter(None, [self.site.name, self.name])),
            "site_name": self.site.name,
            "dataset": self.name,
            "kind": self.kind,
            "rejected_files": json.dumps(self._rejected_names(), ensure_ascii=False),
            **{key: json.dumps(value, ensure_ascii=False) for key, value in settings.items()},
        }
        publishing.begin_publishing(self.shelf, RESULT_FILES)
        tables = {**described, "inputs": INPUTS}
        names = write_products(self.folder / RESULTS, products, tables, attributes)
        publishing.end_publishing(
            self.shelf, RESULT_FILES, self.folder, fingerprint, names, products.warnings
        )

    def _withdraw(self) -> None:
        """Remove result files that nothing in the store stands behind, as after pruning it all."""
        if RESULT_FILES in self.index.published:
            publishing.end_publishing(self.shelf, RESULT_FILES, self.folder, "", [])
            del self.index.published[RESULT_FILES]

    def _rejected_names(self) -> dict[str, str]:
        entries = sorted(self.index.files.items())
        return {name: "; ".join(entry.faults) for name, entry in entries if entry.faults}

    def _context(self) -> list[Any]:
        """What results.nc says besides the numbers."""
        return [program(), self.site.name, self._rejected_names(), self.file_notes()]


def _which(files: list[str], of: int) -> str:
    if len(files) == of and of > 1:
        return ""
    others = f" and {counted(len(files) - 2, 'more file')}" if len(files) > 2 else ""
    return f"{', '.join(files[:2])}{others}: "
