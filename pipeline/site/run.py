"""A site in a run: its datasets, and what spans them: coherence, joint tables and the report."""

from pathlib import Path

from ..engine.dataset_run import DatasetRun
from ..engine.producer import Context, Producer, Stage, Task
from ..engine.retention import PieceStates
from ..engine.upgrade import upgrade_units
from ..mast.run import MastRun
from ..progress import log
from ..settings.identity import fingerprint
from ..settings.mast import MastDataset
from ..settings.sonic import SonicDataset
from ..sonic.run import POOL_VERSION, SonicRun
from ..store.aside import Reason
from ..store.atomic import signature
from ..store.layout import COHERENCE, REPORT, SITE_FOLDER, program, result_files
from ..store.publishing import Publication, Written
from .joins import join_datasets
from .pair_series import PairSeries, paired_sonics


class SiteRun(Producer):
    """Opening it opens every dataset of the site file. `producers` is what the engine runs."""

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
        self.producers: list[Producer] = [*self.datasets, self]
        self.pairs: PairSeries | None = None
        join_datasets(self.sonics, self.masts)
        upgrade_units(self.store, [entry for run in self.sonics for entry in run.index.entries()])

    @property
    def _has_all_sonics(self) -> bool:
        return all(run.selected for run in self.sonics)

    def due(self, stage: Stage) -> list[Task]:
        if stage is Stage.REDUCE and self.pairs and self._has_all_sonics:
            return self.pairs.due(self.options.period)
        return []

    def finish(self, stage: Stage) -> None:
        if stage is Stage.CALIBRATE:
            self._pair_up()
        elif stage is Stage.REDUCE and self._has_all_sonics:
            self._drop_unwanted()
        elif stage is Stage.POOL:
            self._publish()

    def _pair_up(self) -> None:
        paired = paired_sonics(self.sonics)
        self.pairs = PairSeries(self.store, paired) if paired else None
        if self.options.force and self._has_all_sonics:
            for unit in self.index.all_units():
                if self.options.period.holds(unit.day):
                    unit.mark = ""

    def _drop_unwanted(self) -> None:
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

    def _publish(self) -> None:
        if self.pairs:
            mixed = any(run.has_mixed_reduction for run in self.pairs.sonics.values())
            mark = fingerprint(self.pairs.pool_mark(), mixed, POOL_VERSION, program())
            self.coherence.update(mark, lambda: self._write_coherence(mixed))
        else:
            self.coherence.withdraw()
        self.tables.update(self._results_mark(), self._write_tables)

    def _write_coherence(self, mixed: bool) -> Written:
        import xarray as xr

        from ..products import Products
        from ..store.products import write_products
        from ..variables.sonic_tables import COHERENCE_TABLES
        from .coherence import coherence_tables

        assert self.pairs
        rows = self.pairs.accepted_rows()
        if not rows.size:
            return Written([])
        warnings = (
            "Mixed settings: some days of coherence were made with other settings.",
        ) * mixed
        products = Products(xr.Dataset(), coherence_tables(rows), warnings=warnings)
        title = {"title": "Coherence between heights"}
        files = write_products(self.out / COHERENCE, products, COHERENCE_TABLES, title)
        return Written(files, warnings, rows.size)

    def _results_mark(self) -> str:
        paths = [*result_files(self.out), self.out / COHERENCE]
        return fingerprint([(path.parent.name, signature(path)) for path in paths], program())

    def _write_tables(self) -> Written:
        from ..store.csv_tables import write_csv
        from .tables import site_tables

        tables = {f"{name}.csv": table for name, table in site_tables(self.out).items()}
        for name, table in tables.items():
            write_csv(self.out / name, table)
        return Written(list(tables))

    def publish_report(self) -> Path | None:
        """Bring the report up to date, if it is wanted and there are results. Returns its path."""
        if self.options.report and result_files(self.out):
            self.report.update(self._results_mark(), self._write_report)
            return self.out / REPORT
        if (self.out / REPORT).exists() and not self.report.is_current(self._results_mark()):
            log.info("%s is older than the results; `mastflow report` renews it", self.out / REPORT)
        return None

    def _write_report(self) -> Written:
        from ..report.site_page import write_site_report

        write_site_report(self.out)
        return Written([REPORT])

    def remarks(self) -> list[str]:
        warnings = [f"coherence: {text}" for text in self.store_warnings("block")]
        warnings += self.coherence.last.warnings
        with_results = {path.parent.name for path in result_files(self.out)}
        for name in sorted(with_results - {run.name for run in self.datasets}):
            warnings.append(
                f"{name}: It is no longer in the site file. Its results stay in the tables and the "
                f"report until you remove {self.out / name}."
            )
        return warnings
