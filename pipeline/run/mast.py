"""A mast in a run. Its files are read once each, in the survey, and analysed as one whole."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...ingest.options import MastOptions
from ...ingest.records import MastRecord, Piece
from ..clock import ALWAYS, Period
from ..engine.derived import DerivedStage, Made, WantedUnit
from ..engine.file_remarks import column_in_no_file, dispute_warning
from ..engine.jobs import Task
from ..engine.raw_files import RawFile
from ..engine.silence import latest_believable
from ..engine.survey import Describe, Surveyed, hashed
from ..errors import MastflowError
from ..progress import counted
from ..settings.common import Site
from ..settings.identity import fingerprint, reading_id, settings_of, turbine_settings
from ..settings.mast import MastDataset
from ..store.index import FileEntry, StoredPiece, StoredUnit
from ..store.mast_records import unpack_record
from .dataset import DatasetRun
from .folder import Context
from .format_1 import upgrade_units
from .mast_records import StoredRecords
from .publish import Pooled
from .versions import ANALYSIS_VERSION

if TYPE_CHECKING:
    from ..products import Products

# The analysis depends on all the other keys.
_UNUSED_KEYS = ("mixed_layer_depth", "reference", "reference_period", "verify_against")
_ANALYSIS = "analysis"
_LARGE = 10_000_000  # values, such as five years of 40 channels

_MOST_RENAMINGS = 729  # every combination for six renamed columns
_FILES_TRIED = 3  # the first may be damaged


class MastRun(DatasetRun):
    kind = "mast"
    row_noun = "record"

    def __init__(self, dataset: MastDataset, context: Context) -> None:
        super().__init__(dataset, reading_id(dataset, MastOptions.model_fields, True), context)
        self.dataset = dataset
        self.take_note_of_files()
        upgrade_units(self.store, self.index.entries())
        self.records = StoredRecords(self.store, self.catalogue)
        self.analysis = DerivedStage(_ANALYSIS, self.store, _analyse, self._to_analyse, _is_large)
        for entry in self.index.files.values():
            if entry.pieces and not self.records.unit_of(entry):
                entry.signature = ()

    def take_note_of_files(self) -> None:
        entries = self.index.entries()
        self._as_read = with_site_position(self.dataset, self.site, self.files.values(), entries)
        self.catalogue.reading = reading_id(self._as_read, MastOptions.model_fields, True)

    @property
    def describe(self) -> Describe:
        return partial(_read_file, self._as_read)

    @property
    def unit_subjects(self) -> set[str]:
        return set(self.analysis.units)

    def admit(self, found: list[Surveyed]) -> None:
        for one in found:
            self.catalogue.admit(one.entry, one.contained)
            if one.entry.pieces:
                self.records.keep(one)
        self.store.save_now_and_then()

    def take_in_files(self) -> None:
        fault = column_in_no_file(self.catalogue)
        if fault:
            raise MastflowError(fault)
        self.records.settle()

    def scores_due(self) -> list[Task]:
        return self.analysis.due(ALWAYS if self.selected else None)

    def finish_analysis(self) -> None:
        self.analysis.drop_unwanted()
        if self._analysed:
            self.index.period = tuple(self._analysed.summary["period"])

    def newest_within(self, piece: StoredPiece, not_after: int) -> int:
        unit = self.records.units.get(piece.key)
        content = self.store.read(unit) if unit else None
        times = unpack_record(content).time if content else np.empty(0, np.int64)
        return int(times[times <= not_after].max(initial=piece.first or 0))

    def newest_beyond_results(self) -> int | None:
        is_whole = self.index.period in (None, (None, None))
        return self.newest(latest_believable()) if is_whole else None

    # The analysis

    def _to_analyse(self) -> list[WantedUnit]:
        # --from and --to may widen the period that the stored analysis covers, but never narrow it.
        times = self._analysed.summary.get("times", ()) if self._analysed else ()
        stored = Period(*self.index.period, *times) if self.index.period else None
        period = self.period.around(stored) if stored else self.period
        if not self.selected:
            period = stored or ALWAYS
        entries = self.records.entries(period)
        if not entries:
            return []
        settings = settings_of(self.dataset, self.site, but=_UNUSED_KEYS)
        if self._turbine_heights:
            settings = settings.including(turbine_heights=self._turbine_heights)
        mark = fingerprint(self.records.state(entries), settings.id, vars(period), ANALYSIS_VERSION)
        return [
            WantedUnit(_ANALYSIS, _ANALYSIS, None, mark, partial(self._inputs_of, entries, period))
        ]

    def _inputs_of(self, entries: dict[str, FileEntry], period: Period) -> tuple[Any, ...] | None:
        _release_freed_memory()
        records, disputes = self.records.load(entries, period)
        warnings = [dispute_warning(*dispute) for dispute in disputes.items()]
        readings = _readings_before_renaming(self._as_read)
        stale = sum(entry.reading not in readings for entry in entries.values())
        if stale:
            warnings.insert(
                0,
                f"Mixed settings: the records of {counted(stale, 'file')} were read with other "
                "settings, and cannot be read again. Restore the files, or drop them with --prune.",
            )
        summary = {
            "period": [period.first, period.last],
            "times": [period.start, period.stop],
            "pieces": [entries[name].pieces[0].key for name in records],
        }
        settings = self.dataset, self.site, self._turbine_heights
        return (records, *settings, warnings, summary) if records else None

    @property
    def _turbine_heights(self) -> list[float]:
        """The wind is carried to these. All else of a turbine bears on the joins alone."""
        return sorted({turbine.hub_height for turbine in self.site_file.turbines_at(self.name)})

    @property
    def _analysed(self) -> StoredUnit | None:
        return self.analysis.units.get(_ANALYSIS)

    @property
    def analysis_mark(self) -> str | None:
        """It changes whenever `analysed_products` does."""
        return self._analysed.file if self._analysed else None

    def analysed_products(self) -> "Products | None":
        """The stored analysis, without what the joins add."""
        from ..store.packed_products import unpack_products

        content = self.store.read(self._analysed) if self._analysed else None
        return unpack_products(content) if content else None

    def weibull_fits(self) -> list[list[float]]:
        """The height, k and c of each level's maximum-likelihood fit to all its records."""
        return self._analysed.summary["weibull"] if self._analysed else []

    # Pooling

    def used_pieces(self) -> set[str]:
        return set(self._analysed.summary["pieces"]) if self._analysed else set()

    def pool_mark(self) -> str | None:
        settings = settings_of(self.dataset, self.site).id
        return fingerprint(self.analysis_mark, settings) if self._analysed else None

    def pooled(self, products: "Products") -> Pooled:
        """The stored analysis with all that was joined to it, ready to be written."""
        from ..variables.mast import TABLES

        settings = settings_of(self.dataset, self.site).values
        if turbines := self.site_file.turbines_at(self.name):
            settings["turbines"] = turbine_settings(turbines)
        return Pooled(
            products, TABLES, {"settings": settings | {"method_version": ANALYSIS_VERSION}}
        )


def _read_file(
    dataset: MastDataset, path: Path, entry: FileEntry, _earlier: FileEntry | None
) -> tuple[FileEntry, MastRecord | None]:
    """A mast's file is read whole, and is one piece."""
    from ...ingest.mast.reader import read_and_count

    record, count = read_and_count(path, dataset)
    entry = replace(entry, format=record.format, stated=record.stated, notes=record.notes)
    entry.absent_columns = dict(record.absent_columns)
    if not len(record.time) and record.frequency_table is None:
        return entry, None
    first = last = None
    if len(record.time):
        first, last, entry.began = (
            int(t) for t in (record.time.min(), record.time.max(), record.time[0])
        )
    with path.open("rb") as file:
        whole = Piece(0, path.stat().st_size, first, last)
        entry.pieces = [hashed(file, whole, f"{entry.reading} {entry.reader}")]
    entry.pieces[0].rows = tuple(count)
    return entry, record


def _readings_before_renaming(dataset: MastDataset) -> set[str]:
    """The id of its keys for reading, and of the same keys under the columns' earlier names."""
    versions = []
    for channel in dataset.channels:
        names = [channel.column, *channel.earlier_columns] if channel.earlier_columns else []
        updates = [{"column": name, "earlier_columns": None} for name in names]
        versions.append([channel, *(channel.model_copy(update=one) for one in updates)])
    readings = set()
    for channels in islice(product(*versions), _MOST_RENAMINGS):
        earlier = dataset.model_copy(update={"channels": channels})
        readings.add(reading_id(earlier, MastOptions.model_fields, True))
    return readings


def _is_large(records: dict[str, MastRecord], *_: Any) -> bool:
    return sum(record.time.size * len(record.values) for record in records.values()) > _LARGE


def _analyse(
    records: dict[str, MastRecord],
    dataset: MastDataset,
    site: Site,
    turbine_heights: list[float],
    warnings: list[str],
    summary: dict[str, Any],
) -> Made:
    from ..mast.analyse import analyse_mast
    from ..mast.weibull import overall_fits
    from ..store.packed_products import pack_products

    products = analyse_mast(records, dataset, site, turbine_heights)
    products = replace(products, warnings=(*warnings, *products.warnings))
    fits = overall_fits(products.tables["weibull"])
    return Made(pack_products(products), len(records), summary | {"weibull": fits})


def _release_freed_memory() -> None:
    """The records that workers sent leave much of it in the heaps of the threads that took them."""
    import pyarrow as pa

    pa.system_memory_pool().release_unused()
    pa.default_memory_pool().release_unused()


def with_site_position(
    dataset: MastDataset, site: Site, files: Iterable[RawFile], entries: Iterable[FileEntry]
) -> MastDataset:
    """The dataset as its files are to be read.

    Only a grid gets the position, so that a new `longitude` has no other mast's files read again.
    The stored `entries` tell of a grid whose raw files are gone.
    """
    position = {
        key: getattr(site, key) if getattr(dataset, key) is None else getattr(dataset, key)
        for key in ("latitude", "longitude")
    }
    positioned = dataset.model_copy(update=position)
    if None in position.values() or positioned == dataset:
        return dataset
    from ...ingest.opening import is_gridded

    was_grid = any(entry.stated.is_node for entry in entries)
    if was_grid or any(is_gridded(Path(file.path)) for file in islice(files, _FILES_TRIED)):
        return positioned
    return dataset
