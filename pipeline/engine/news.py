"""Small lists that one run leaves for the next, so that it can tell which remarks are new.

No result depends on them, so they may be lost.
"""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..progress import log
from ..settings.identity import fingerprint
from ..store.atomic import write_text
from ..store.layout import STORE

LIVE = "live"  # the datasets whose data some run found to be recent


class RunRemarks:
    """One run's remarks of one kind, against those of the last run with the same `--dataset`.

    A remark that a run does not make is forgotten, and so is news if it comes back.
    """

    def __init__(self, out: Path, kind: str, datasets: Sequence[str]) -> None:
        self._out, self._kind = out, kind
        self._selection = fingerprint(sorted(datasets))
        self._earlier = set(recall(out, kind))
        self._made: set[str] = set()

    def add(self, text: str) -> bool:
        """Enter a remark. Returns whether it is news."""
        key = f"{self._selection} {fingerprint(ascii(text))}"
        self._made.add(key)
        return key not in self._earlier

    def withhold(self) -> None:
        """Leave this run's news to be news for the next run as well."""
        self._made &= self._earlier

    def save(self) -> None:
        of_other_selections = {x for x in self._earlier if not x.startswith(self._selection)}
        remember(self._out, self._kind, self._made | of_other_selections)


@contextmanager
def marking_standing_remarks(out: Path, datasets: Sequence[str]) -> Iterator[None]:
    """Set `is_standing` on each warning or error in the log that the last run logged as well.

    A run that logs everything is made by hand, and uses up none of the news that cron is to mail.
    """
    remarks = RunRemarks(out, "remarks", datasets)

    def mark(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            record.is_standing = not remarks.add(record.getMessage())
        return True

    log.addFilter(mark)
    try:
        yield
    finally:
        log.removeFilter(mark)
    if log.isEnabledFor(logging.INFO):
        remarks.withhold()
    remarks.save()


def recall(out: Path, name: str) -> list[str]:
    """The list of that name in a results folder; empty if it is missing or damaged."""
    try:
        found = json.loads(_path(out, name).read_bytes())
    except (OSError, ValueError):
        return []
    return [str(item) for item in found] if isinstance(found, list) else []


def remember(out: Path, name: str, items: Iterable[str]) -> None:
    """Store the list, unless it is unchanged: an idle run should write nothing."""
    ordered = sorted(set(items))
    if ordered != recall(out, name):
        write_text(_path(out, name), json.dumps(ordered))


def _path(out: Path, name: str) -> Path:
    return out / STORE / f"{name}.json"
