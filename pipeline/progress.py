"""Telling the user how the work goes: a bar on a terminal, plain log lines elsewhere."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger("mastflow")
DETAIL = {"detail": True}  # for a record that belongs in a log, but would crowd a terminal
NOTE = {"note": True}  # for a note on what was met, which a terminal shows on request
_SECONDS_BETWEEN_LINES = 30.0
_Item = TypeVar("_Item")


def track(items: Iterable[_Item], total: int, what: str) -> Iterator[_Item]:
    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            yield from bar.track(items, total=total, description=what)
        return
    logged = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        if done == total or time.monotonic() - logged > _SECONDS_BETWEEN_LINES:
            log.info("%s: %d of %d", what, done, total)
            logged = time.monotonic()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def valid_text(text: str) -> str:
    """The text with `?` for each byte of a file's name that is not UTF-8."""
    return text.encode("utf-8", "replace").decode()
