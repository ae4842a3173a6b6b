"""A mast in one run. Its files are read once each; its analysis is one unit of work."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...ingest.records import MastRecord
from ..clock import DAY, Period
from ..engine import catalogue
from ..engine.dataset_run import DatasetRun
from ..engine.jobs import Job, Step
from ..engine.survey import Surveyed
from ..errors import MastflowError
from ..progress import counted
from ..settings.common import Site
from ..settings.identity import fingerprint, reading_id, settings_of
from ..settings.mast import MastDataset
from ..settings.site_file import SiteFile
from ..store.index import FileEntry
from ..store.mast_records import load_record, save_record

if TYPE_CHECKING:
    from ..products import Products


class MastRun(DatasetRun):
    kind = "mast"

    def __init__(self, dataset: MastDataset, site_file: SiteFile, out: Path) -> None:
        super().__init__(dataset, site_file, out)
        self.dataset = dataset
        for entry in self.index.files.values():
            if entry.pieces and not self._stored(entry).exists():
                entry.signature = ()

    def _stored(self, entry: FileEntry) -> Path:
        return self.shelf.folder / f"records-{entry.pieces[0].key}.npz"

    @property
    def stored_files(self) -> set[str]:
        return {self._stored(entry).name for entry, _ in self.index.entries() if entry.pieces}

    def check_settings(self) -> None:
        if fault := self.column_in_no_file():
            raise MastflowError(fault)

    def redo(self, period: Period) -> None:
        super().redo(period)
        for published in self.index.published.values():
            published.fingerprint = ""

    def _admit(self, found: list[Surveyed]) -> None:
        for entry, record in found:
            if record and not self.shelf.read_only:
                save_record(self._stored(entry), record)
        super()._admit(found)

    def _replaces(self, entry: FileEntry, earlier: FileEntry) -> bool:
        """Not if it is another table of the same logger, with other columns."""
        if not (self._stored(entry).exists() and self._stored(earlier).exists()):
            return False
        new, old = (load_record(self._stored(one)) for one in (entry, earlier))
        return new.interval == old.interval and new.values.keys() >= old.values.keys()

    def _plan(self, period: Period) -> tuple[Period, dict[str, FileEntry], str]:
        """The results never shrink: a period limits only those that cover no more yet."""
        if self.index.period:
            period = period.around(Period(*self.index.period))
        entries = self._entries(period)
        keys = {name: entry.pieces[0].key for name, entry in entries.items()}
        settings = settings_of(self.dataset, self.site)
        return period, entries, fingerprint(keys, settings.id, vars(period), self._context())

    def is_due(self, period: Period) -> bool:
        _, entries, mark = self._plan(period)
        return bool(entries) and not self.is_published(mark)

    def work_steps(self, period: Period) -> list[Step]:
        if not self.stored_files:
            self._withdraw()
        if not self.is_due(period):
            return []
        period, entries, mark = self._plan(period)
        _release_freed_memory()
        records = {
            name: _within(load_record(self._stored(e)), period) for name, e in entries.items()
        }
        job = Job(f"{self.name} analysis", _analyse, records, self.dataset, self.site)
        return [Step(job, partial(self._keep, mark, entries, period))]

    def _entries(self, period: Period) -> dict[str, FileEntry]:
        entries: dict[str, FileEntry] = {}
        for entry, _ in self.index.entries():
            if entry.pieces and (not entry.span or catalogue.lies_in(entry, period)):
                taken = entry.name in entries
                entries[
                    f"{entry.name} (earlier, {entry.pieces[0].key[:8]})" if taken else entry.name
                ] = entry
        return dict(sorted(entries.items()))

    def _keep(
        self, mark: str, entries: dict[str, FileEntry], period: Period, products: "Products"
    ) -> None:
        from ..variables.mast import TABLES

        reading = reading_id(self.dataset)
        if stale := sum(entry.reading != reading for entry in entries.values()):
            mixed = (
                f"Mixed settings: the records of {counted(stale, 'file')} were read with other "
                "settings, and cannot be read again. Restore the files, or drop them with --prune."
            )
            products = replace(products, warnings=(mixed, *products.warnings))
        inputs = {(e.name, p.start, p.stop, p.sha256) for e in entries.values() for p in e.pieces}
        self.index.period = period.first, period.last
        settings = {"settings": settings_of(self.dataset, self.site).values}
        self._publish(mark, products, TABLES, inputs, settings)


def _release_freed_memory() -> None:
    """The records that workers sent leave much of it in the heaps of the threads that took them."""
    import pyarrow as pa

    pa.system_memory_pool().release_unused()
    pa.default_memory_pool().release_unused()


def _analyse(records: dict[str, MastRecord], dataset: MastDataset, site: Site) -> "Products":
    from .analyse import analyse_mast

    return analyse_mast(records, dataset, site)


def _within(record: MastRecord, period: Period) -> MastRecord:
    if period.is_open or not len(record.time):
        return record
    days = record.time // DAY
    first, last = (days if end is None else end for end in (period.first, period.last))
    kept = (days >= first) & (days <= last)
    values = {column: values[kept] for column, values in record.values.items()}
    return replace(record, time=record.time[kept], values=values)
