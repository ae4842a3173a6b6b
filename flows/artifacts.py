"""What a flow run shows in Prefect: its log, and tables as artifacts."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact

from ..analysis.models.inputs import inputs_in_words
from ..pipeline.progress import counted, valid_text
from ..pipeline.run.headlines import TableRow, table_rows
from ..pipeline.run.result import Rejection
from ..pipeline.settings.identity import fingerprint

_MARKUP = re.compile(r"[\\`*\[\]<>&|~!#]|(?<![a-zA-Z0-9])_|_(?![a-zA-Z0-9])")
_MOST_REJECTED_ROWS = 1000


def as_text(text: str) -> str:
    """The text with Markdown's marks escaped, since Prefect shows artifacts as Markdown."""
    return _MARKUP.sub(r"\\\g<0>", valid_text(text))


def slug(name: str, identity: str) -> str:
    """A readable name that Prefect accepts, made unique by `identity`."""
    words = re.findall(r"[a-z0-9]+", name.lower())
    return "-".join([*words[:6], fingerprint(identity)[:6]])


class _ToRunLog(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._run_log = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._run_log.log(record.levelno, "%s", valid_text(record.getMessage()))


@contextmanager
def logging_to_run() -> Iterator[None]:
    """Copy mastflow's log to that of the current flow run."""
    log, handler = logging.getLogger("mastflow"), _ToRunLog()
    level, propagate = log.level, log.propagate
    log.setLevel(min(level or logging.INFO, logging.INFO))
    log.propagate = False  # Prefect prints its run's log itself
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


def publish_ranking(out: Path, site: str, dataset: str) -> None:
    """Publish a fast dataset's ranking: the fits, then the predictions by their inputs."""
    rows = table_rows(out, dataset, "ranking")
    rows = [row for row in rows if row["stability_class"] == "all" and row.get("group_rank")]
    rows.sort(key=lambda x: (x["mode"] != "fitted", x["component"], x["inputs"], x["group_rank"]))
    table = []
    for row in rows:
        table.append(
            {
                "mode": row["mode"],
                "component": row["component"],
                "given": as_text(inputs_in_words(row["inputs"])),
                "rank": _cell(row["group_rank"]),
                **{name: _cell(row[name]) for name in ("model", "score", "n_blocks")},
                "verdict": as_text(row["group_verdict"]),
            }
        )
    if table:
        text = "the models, each among those with the same inputs"
        _publish(table, "ranking", f"{site}, {dataset}", out / dataset, text)


def publish_rmse(out: Path, site: str, dataset: str) -> None:
    """Publish the errors of a fast dataset's spectral models, or of a mast's profile laws."""
    rows = table_rows(out, dataset, "rmse") or table_rows(out, dataset, "profiles")
    table = [
        {"dataset": as_text(dataset), **{k: _cell(v) for k, v in row.items() if k != "dataset"}}
        for row in rows
    ]
    if table:
        _publish(table, "rmse", f"{site}, {dataset}", out / dataset, "the RMSE of each model")


def publish_rejected(out: Path, site: str, rejected: Sequence[Rejection]) -> None:
    table = [
        {key: as_text(text) for key, text in vars(rejection).items()}
        for rejection in rejected[:_MOST_REJECTED_ROWS]
    ]
    text = f"{counted(len(rejected), 'file')} could not be read"
    _publish(table, "rejected-files", site, out, text)


def _cell(value: str | float | None) -> str | float | None:
    return as_text(value) if isinstance(value, str) else value and float(f"{value:.7g}")


def _publish(table: list[TableRow], kind: str, subject: str, folder: Path, text: str) -> None:
    """`subject` names the site, and any dataset. It stands in the key and in the description."""
    key = f"{kind}-{slug(subject, str(folder))}"
    create_table_artifact(table, key, f"{as_text(subject)}: {text}")
