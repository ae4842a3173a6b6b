"""What the command line shows: log lines on standard error, results on standard output."""

import logging
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..pipeline.run.result import RunResult

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDTH = 100


def printable(text: str) -> str:
    """The text with control characters replaced, so that no file can steer the terminal."""
    return _CONTROL.sub("?", text)


def _wrapped(line: str) -> str:
    """A long line, broken at spaces and continued a little further in."""
    if len(line) <= _WIDTH:
        return line
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.fill(
        line, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def show(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(_wrapped(line)))


class _ToStandardError(logging.Handler):
    """Prints log records. It looks up sys.stderr each time, since a progress bar replaces it."""

    def __init__(self, level: int, notes: bool) -> None:
        super().__init__(level)
        self.notes = notes

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "detail", False) or (getattr(record, "note", False) and not self.notes):
            return
        if getattr(record, "is_standing", False) and self.level > logging.INFO:
            return
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        text = level + self.format(record)
        # Errors, and all that cron mails, stay on one line, where a program can search for them.
        if "\n" not in text and record.levelno < logging.ERROR and not is_quiet():
            text = _wrapped(text)
        print(printable(text), file=sys.stderr, flush=True)


def show_log(level: int = logging.INFO, notes: bool = False) -> None:
    """Print mastflow's log, with or without the notes on what each dataset's files held.

    Above the level INFO, warnings and errors that the last run gave too are left out.
    """
    log = logging.getLogger("mastflow")
    log.handlers = [_ToStandardError(level, notes)]
    log.setLevel(level)
    log.propagate = False


def is_quiet() -> bool:
    return not logging.getLogger("mastflow").isEnabledFor(logging.INFO)


def show_findings(result: "RunResult") -> None:
    """Print what was assumed, and then each dataset's findings."""
    from .findings import site_findings

    show(_assumptions(result))
    show(site_findings(result.out, result.datasets))


def _assumptions(result: "RunResult") -> Iterator[str]:
    """Each assumption once, after the datasets that share it."""
    datasets: dict[str, list[str]] = {}
    for name, assumptions in result.assumptions.items():
        for text in assumptions:
            datasets.setdefault(text, []).append(name)
    if datasets:
        yield from ("", "Assumed")
    for text, names in datasets.items():
        yield f"  {', '.join(names)}: {text}"


def show_full_tables(result: "RunResult") -> None:
    """Print each fast dataset's errors by model and stability class, and its best predictions."""
    from ..pipeline.run.headlines import rmse_text, table_rows
    from ..pipeline.sonic.ranking_text import prediction_lines

    for name in result.datasets:
        if ranking := table_rows(result.out, name, "ranking"):
            print(printable(f"\n{rmse_text(result.out, name)}"))
            show(prediction_lines(ranking))


def show_places(result: "RunResult") -> None:
    print(printable(f"\nResults: {result.out}"))
    if result.report:
        print(printable(f"Report:  {result.report}"))
