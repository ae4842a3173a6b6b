"""A site in a run: its datasets, and what spans them: coherence, joint tables and the report."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from ..engine.jobs import Executor, Task
from ..engine.retention import PieceStates
from ..errors import MastflowError
from ..progress import log
from ..settings.identity import fingerprint
from ..settings.mast import MastDataset
from ..settings.sonic import SonicDataset
from ..store.aside import Reason
from ..store.atomic import signature
from ..store.layout import COHERENCE, REPORT, SITE_FOLDER, program, result_files
from ..store.publishing import Publication, Written
from .dataset import DatasetRun
from .folder import Context, FolderRun
from .format_1 import upgrade_units
from .mast import MastRun
from .pair_series import PairSeries, paired_sonics
from .result import Rejection, rejection_lines
from .sonic import SonicRun
from .versions import POOL_VERSION, version_attributes


class SiteRun(FolderRun):
    """Opening it opens every dataset of the site file."""

    def __init__(self, context: Context) -> None:
        super().__init__(SITE_FOLDER, context)
        self.out, self.options = context.out, context.options
        self.coherence = Publication(self.store, COHERENCE, self.out)
        self.tables = Publication(self.store, "tables", self.out)
        self.report = Publication(self.store, REPORT, self.out)
        self.coherence.refuse_newer(COHERENCE)
        context.site_file.select(self.options.datasets)
        datasets = context.site_file.datasets
        self.sonics = [SonicRun(one, context) for one in datasets if isinstance(one, SonicDataset)]
        self.masts = [MastRun(one, context) for one in datasets if isinstance(one, MastDataset)]
        self.datasets: list[DatasetRun] = [*self.sonics, *self.masts]
        self.selected = [run for run in self.datasets if run.selected]
        self.pairs: PairSeries | None = None
        upgrade_units(self.store, [entry for run in self.sonics for entry in run.index.entries()])

    @property
    def _has_all_sonics(self) -> bool:
        return all(run.selected for run in self.sonics)

    @property
    def rejected(self) -> list[Rejection]:
        return [rejection for run in self.datasets for rejection in run.rejected]

    def require_something_readable(self) -> None:
        if self.rejected and not any(run.has_readable_files for run in self.datasets):
            raise MastflowError("\n".join(rejection_lines(self.rejected, most_named=1)))

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Save every index at the end, so that finished work is kept after an error too."""
        try:
            yield
        except BaseException:
            for run in (*self.datasets, self):
                with suppress(MastflowError):  # the first error is the one to tell
                    run.store.save()
            raise
        for run in (*self.datasets, self):
            run.store.save()

    def pairs_due(self) -> list[Task]:
        return self.pairs.due(self.options.period) if self.pairs and self._has_all_sonics else []

    def pair_up(self) -> None:
        """Choose the sonics whose coherence is worked out. Their planes must be fixed by now."""
        paired = paired_sonics(self.sonics)
        self.pairs = PairSeries(self.store, paired) if paired else None
        if self.options.force and self._has_all_sonics:
            for unit in self.index.all_units():
                if self.options.period.holds(unit.day):
                    unit.mark = ""

    def drop_unwanted_pairs(self) -> None:
        if not self._has_all_sonics:
            return
        period, prune = self.options.period, self.options.prune
        if self.pairs:
            self.pairs.drop_unwanted(period, prune)
            archived = PieceStates(self.pairs.catalogues.values()).archived.keys()
            lost = self.index.lost.items()
            self.index.lost = {file: unit for file, unit in lost if archived & set(unit.pieces)}
        elif prune and period.is_open:  # otherwise they wait, as their raw files may be gone
            self.index.lost.clear()
            for unit in self.index.all_units():
                self.store.discard(unit, Reason.pruned)

    def publish_coherence(self, executor: Executor) -> None:
        if not self.pairs:
            self.coherence.withdraw()
            return
        mixed = any(run.has_mixed_reduction for run in self.pairs.sonics.values())
        mark = fingerprint(self.pairs.pool_mark(), mixed, POOL_VERSION, program())
        write = partial(self._write_coherence, mixed)
        self.coherence.update(mark, partial(executor.run_here, "coherence publish", write))

    def publish_tables(self, executor: Executor) -> None:
        write = partial(executor.run_here, "site tables publish", self._write_tables)
        self.tables.update(self._results_mark(), write)

    def _write_coherence(self, mixed: bool) -> Written:

        import xarray as xr

        from ..products import Products
        from ..site.coherence import coherence_tables
        from ..store.products import write_products
        from ..variables.sonic_tables import COHERENCE_TABLES

        assert self.pairs
        rows = self.pairs.accepted_rows()
        if not rows.size:
            return Written([])
        warnings = (
            "Mixed settings: some days of coherence were made with other settings.",
        ) * mixed
        products = Products(xr.Dataset(), coherence_tables(rows), warnings=warnings)
        title = {"title": "Coherence between heights", **version_attributes()}
        files = write_products(self.out / COHERENCE, products, COHERENCE_TABLES, title)
        return Written(files, warnings, rows.size)

    def _results_mark(self) -> str:
        paths = [*result_files(self.out), self.out / COHERENCE]
        return fingerprint([(path.parent.name, signature(path)) for path in paths], program())

    def _write_tables(self) -> Written:
        from ..store.csv_tables import write_csv
        from .site_tables import site_tables

        tables = {f"{name}.csv": table for name, table in site_tables(self.out).items()}
        for name, table in tables.items():
            write_csv(self.out / name, table)
        return Written(list(tables))

    def publish_report(self, executor: Executor) -> Path | None:
        """Bring the report up to date, if it is wanted and there are results. Returns its path."""
        if self.options.report and result_files(self.out):
            write = partial(executor.run_here, "report", self._write_report)
            self.report.update(self._results_mark(), write)
            return self.out / REPORT
        if (self.out / REPORT).exists() and not self.report.is_current(self._results_mark()):
            log.info("%s is older than the results; `mastflow report` renews it", self.out / REPORT)
        return None

    def _write_report(self) -> Written:
        from ..report.site_page import write_site_report

        write_site_report(self.out)
        return Written([REPORT])

    def remarks(self) -> list[str]:
        """The warnings with which the run ends."""
        warnings = [text for run in self.datasets for text in run.remarks()]
        warnings += [f"coherence: {text}" for text in self.store_warnings("block")]
        warnings += self.coherence.last.warnings
        with_results = {path.parent.name for path in result_files(self.out)}
        for name in sorted(with_results - {run.name for run in self.datasets}):
            warnings.append(
                f"{name}: It is no longer in the site file. If it was renamed, `mastflow store "
                f"rename {self.out} {name} NEW` carries its archived results over. Otherwise they "
                f"stay in the tables and the report until you remove {self.out / name}."
            )
        return warnings
