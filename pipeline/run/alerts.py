"""What a person must see to, although the run could go on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..engine.news import LIVE, RunRemarks, recall, remember
from ..progress import counted
from .dataset import DatasetRun
from .result import Alert, rejection_lines


def dataset_alerts(run: DatasetRun) -> Iterator[Alert]:
    """The dataset's alerts as things stand, after its survey."""
    if run.keys.ended:
        return
    if run.rejected:
        yield Alert(run.name, "rejected", "\n".join(rejection_lines(run.rejected)))
    if run.missing:
        yield Alert(run.name, "missing", f"No file matches {' or '.join(run.missing)}")
    yield from run.field_alerts()
    if run.tables_ahead:
        yield Alert(run.name, "damaged", run.tables_ahead)
    if run.index.lost:
        units = counted(len(run.index.lost), "unit")
        yield Alert(run.name, "damaged", f"The store lacks {units} whose raw files are gone.")


def conclude_alerts(runs: Sequence[DatasetRun], out: Path, named: Sequence[str]) -> list[Alert]:
    """The alerts of a finished run. It records them, and which datasets are live, for the next.

    `named` are the datasets that `--dataset` gave.
    """
    remarks = RunRemarks(out, "alerts", named)
    alerts = []
    for run in runs:
        for alert in dataset_alerts(run):
            alerts.append(replace(alert, is_news=remarks.add(alert.identity)))
    remarks.save()
    live = [run.name for run in runs if run.freshness().is_live(run.site)]
    remember(out, LIVE, [*recall(out, LIVE), *live])
    return alerts
