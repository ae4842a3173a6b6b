"""Results that span a site's datasets: coherence, the joint tables and the report."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..clock import Period
from ..engine.jobs import Step
from ..engine.series import Series
from ..progress import log
from ..settings.identity import Settings, fingerprint
from ..sonic.run import SonicRun
from ..store import publishing
from ..store.index import StoreFolder
from ..store.layout import COHERENCE, REPORT, program, result_files
from .pairs import process_pairs

_SHELF = "_site"


class SiteResults:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.shelf = StoreFolder(out, _SHELF)
        self.pairs: Series | None = None
        publishing.refuse_newer(self.shelf, out / COHERENCE)

    def pair_up(self, sonics: Sequence[SonicRun], prune: bool) -> None:
        """Sonics pair up where they share the commonest block length, and differ in height."""
        clocked = [run for run in sonics if run.dataset.processing.block_nanoseconds]
        lengths = Counter(run.dataset.processing.block_minutes for run in clocked)
        common = max(lengths, key=lengths.__getitem__, default=None)
        paired = [run for run in clocked if run.dataset.processing.block_minutes == common]
        if len({run.height for run in paired} - {None}) < 2:
            if prune:  # Otherwise they wait in the store: their raw files may be gone.
                self.shelf.index.units.clear()
                self.shelf.index.settings.clear()
            if COHERENCE in self.shelf.index.published:
                publishing.end_publishing(self.shelf, COHERENCE, self.out, "", [])
            return
        for run in clocked:
            if run not in paired:
                log.info("%s: no coherence, since its blocks are not %g minutes", run.name, common)
        ids = {run.name: run.blocks.settings.id for run in paired}
        settings = Settings(ids, fingerprint(ids)[:8])
        members = [run.member for run in paired]
        self.pairs = Series(
            "coherence", self.shelf, members, process_pairs, paired[0].site, settings
        )

    def coherence_steps(self, period: Period) -> list[Step]:
        return self.pairs.due(period) if self.pairs else []

    def publish_coherence(self) -> None:
        if not self.pairs:
            return
        units = sorted(self.pairs.units.items())
        mark = fingerprint(
            [(unit.file, unit.fingerprint) for _, unit in units], self.pairs.settings.id, program()
        )
        if publishing.is_current(self.shelf, COHERENCE, self.out, mark):
            return
        publishing.begin_publishing(self.shelf, COHERENCE)
        names, warnings = [], []
        if any(unit.settings not in ([], [self.pairs.settings.id]) for _, unit in units):
            warnings.append("Mixed settings: some days of coherence were made with other settings.")
        if any(unit.rows for _, unit in units):
            names = self._write_coherence(self.pairs, warnings)
        publishing.end_publishing(self.shelf, COHERENCE, self.out, mark, names, warnings)

    def _write_coherence(self, pairs: Series, warnings: list[str]) -> list[str]:
        import xarray as xr

        from ..products import Products
        from ..store.products import write_products
        from ..variables.sonic_tables import COHERENCE_TABLES
        from .coherence import coherence_tables

        products = Products(xr.Dataset(), coherence_tables(pairs.rows()), warnings=tuple(warnings))
        title = {"title": "Coherence between heights"}
        return write_products(self.out / COHERENCE, products, COHERENCE_TABLES, title)

    @property
    def warnings(self) -> list[str]:
        return [
            text for published in self.shelf.index.published.values() for text in published.warnings
        ]

    def _state(self) -> str:
        paths = [*result_files(self.out), self.out / COHERENCE]
        return fingerprint([(p.parent.name, publishing.signature(p)) for p in paths], program())

    def publish_tables(self) -> None:
        if publishing.is_current(self.shelf, "tables", self.out, mark := self._state()):
            return
        from ..store.csv_tables import write_csv
        from .tables import site_tables

        publishing.begin_publishing(self.shelf, "tables")
        tables = {f"{name}.csv": table for name, table in site_tables(self.out).items()}
        for name, table in tables.items():
            write_csv(self.out / name, table)
        publishing.end_publishing(self.shelf, "tables", self.out, mark, tables)

    @property
    def report_is_current(self) -> bool:
        return publishing.is_current(self.shelf, REPORT, self.out, self._state())

    def publish_report(self) -> Path:
        if not self.report_is_current:
            from ..report.site_page import write_site_report

            write_site_report(self.out)
            publishing.end_publishing(self.shelf, REPORT, self.out, self._state(), [REPORT])
        return self.out / REPORT

    def tidy(self) -> None:
        self.shelf.save()
        units = self.shelf.index.units.values()
        self.shelf.remove_all_but({unit.file for series in units for unit in series.values()})
