"""What the command line shows: log lines on standard error, results on standard output."""

import logging
import re
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..pipeline.engine.run import RunResult

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """The text with control characters replaced, so that no file can steer the terminal."""
    return _CONTROL.sub("?", text)


class _ToStandardError(logging.Handler):
    """Prints log records. It looks up sys.stderr each time, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "detail", False) and sys.stderr.isatty():
            return
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(printable(level + self.format(record)), file=sys.stderr, flush=True)


def show_log(level: int = logging.INFO) -> None:
    log = logging.getLogger("mastflow")
    log.handlers = [_ToStandardError(level)]
    log.setLevel(level)
    log.propagate = False


def show_result(result: "RunResult", kept: bool = True) -> None:
    from ..pipeline.engine.headlines import short_ranking

    for name in result.datasets:
        if lines := short_ranking(result.out, name):
            print(printable("\n  ".join([f"\n{name}", *lines])))
    if kept:
        print(f"\nResults: {result.out}")
    if result.report:
        print(f"Report:  {result.report}")
