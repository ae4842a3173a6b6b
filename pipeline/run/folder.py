"""A run's options, and what every folder of the store has in common while it runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..clock import ALWAYS, Period
from ..engine.file_remarks import some_of
from ..progress import counted, log
from ..settings.site_file import SiteFile
from ..store.aside import Journal, Reason
from ..store.recovery import open_folder

_MOST_NAMED = 5


@dataclass(frozen=True)
class RunOptions:
    period: Period = ALWAYS
    datasets: Sequence[str] = ()
    force: bool = False
    prune: bool = False
    report: bool = True
    wait: float = 0.0  # s, for another run on the same folder to end


@dataclass(frozen=True)
class Context:
    """What all the datasets of one run share. With `read_only`, nothing is written."""

    site_file: SiteFile
    out: Path
    options: RunOptions
    journal: Journal
    read_only: bool = False


class FolderRun:
    """One folder of the store in one run: a dataset's, or the site's own."""

    def __init__(self, name: str, context: Context) -> None:
        self.name, self.context = name, context
        self.store = open_folder(context.out, name, context.journal, context.read_only)
        self.index = self.store.index

    def store_warnings(self, noun: str) -> list[str]:
        """What befell the store in this run, and what it still lacks. A row is a `noun`."""
        journal = self.context.journal
        warnings = journal.warnings[self.name][:_MOST_NAMED]
        more = len(journal.warnings[self.name]) - len(warnings)
        if more:
            warnings.append(f"There were {counted(more, 'more fault')} in the store.")
        for reason, rows in journal.rows_dropped[self.name].items():
            warnings.append(
                f"The tables lose {counted(rows, noun)}, as {reason.value}. What went is set "
                f"aside as {journal.id_of(reason)}, which `mastflow store restore` brings back."
            )
        if self.index.lost:
            rows = sum(unit.rows for unit in self.index.lost.values())
            files = sorted(self.index.lost)
            warnings.append(
                f"The store lacks {counted(len(files), 'unit')} with up to {counted(rows, noun)} "
                f"whose raw files are gone, such as {self.store.path / files[0]}. Copy them back "
                "from a backup, or bring the raw files back. `mastflow store purge --lost` gives "
                "them up."
            )
        return warnings

    def log_replacements(self) -> None:
        journal = self.context.journal
        units = journal.set_aside[self.name][Reason.replaced]
        where, overwritten = journal.id_of(Reason.replaced), sorted(journal.overwritten[self.name])
        if overwritten:
            self.store.warn(
                f"The results of {some_of(overwritten)} gave way to other values for the same "
                "times. If that is no correction, but a clock that was set back, `mastflow store "
                f"restore {self.context.out} {where}` brings them back."
            )
            journal.overwritten[self.name].clear()
        elif units:
            log.info(
                "%s: %s replaced, and set aside as %s", self.name, counted(units, "unit"), where
            )
