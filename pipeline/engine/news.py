"""Telling news from standing remarks, which the last run made too."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..progress import log
from ..settings.identity import fingerprint
from .memory import recall, remember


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

    def save(self) -> None:
        of_other_selections = {x for x in self._earlier if not x.startswith(self._selection)}
        remember(self._out, self._kind, self._made | of_other_selections)


@contextmanager
def marking_standing_remarks(out: Path, datasets: Sequence[str]) -> Iterator[None]:
    """Set `is_standing` on each warning or error in the log that the last run logged as well."""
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
    remarks.save()
