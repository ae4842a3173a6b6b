"""What a run hands back to its caller."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..progress import counted
from ..settings.identity import fingerprint


@dataclass(frozen=True)
class Rejection:
    """A file that could not be read."""

    dataset: str
    file: str
    cause: str


@dataclass(frozen=True)
class Alert:
    """Something in a dataset that needs attention. It is news unless the last run had it too."""

    dataset: str
    kind: Literal["rejected", "missing", "unreachable", "silent", "channel", "recovery", "damaged"]
    text: str
    is_news: bool = True

    def __str__(self) -> str:
        return f"{self.dataset}: {self.text}"

    @property
    def identity(self) -> str:
        """The same from run to run while the trouble is. A server's own words may vary."""
        text = "" if self.kind == "unreachable" else ascii(self.text)
        return fingerprint(ascii(self.dataset), self.kind, text)


@dataclass
class RunResult:
    """What a run did. Its `exit_status` is 1 with any rejected file or failure, and else 0.

    Parameters
    ----------
    out : pathlib.Path
        The results folder.
    report : pathlib.Path or None
        The report, if one was asked for.
    datasets : list of str
        The datasets worked on.
    units_done : int
        How many units of work, such as a sonic's days, were done.
    rejected : list
        The files that could not be read, each with ``dataset``, ``file`` and ``cause``.
    failures : list of str
        Units of work that ended in an error. They stay pending.
    warnings : list of str
        What may make the results mislead.
    alerts : list
        What needs an operator's attention, each with ``dataset``, ``kind`` and ``text``.
    assumptions : dict
        By dataset, the assumptions that its results rest on.
    """

    out: Path
    report: Path | None = None
    datasets: list[str] = field(default_factory=list)
    units_done: int = 0
    rejected: list[Rejection] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    assumptions: dict[str, list[str]] = field(default_factory=dict)

    @property
    def exit_status(self) -> int:
        return 1 if self.rejected or self.failures else 0


def rejection_lines(rejected: Sequence[Rejection], most_named: int = 20) -> list[str]:
    """A line a file, until so many share one cause that the fault must be the site file's."""
    by_cause: dict[str, list[str]] = {}
    for rejection in rejected:
        by_cause.setdefault(rejection.cause, []).append(rejection.file)
    lines = []
    for cause, repeated in by_cause.items():
        files = list(dict.fromkeys(repeated))
        if len(files) > most_named:
            files = [f"{files[0]} and {counted(len(files) - 1, 'more file')}"]
        lines += [f"{file}: {cause}" for file in files]
    return lines
