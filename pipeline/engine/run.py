"""The engine's loop: take each producer through the stages, and run the work that is due."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..errors import MastflowError
from ..progress import counted, log, track
from .jobs import Executor, Step
from .producer import Producer, Stage, Task
from .producer import Rejection as Rejection
from .producer import RunOptions as RunOptions

_MOST_ROUNDS = 4  # a clock jump inside a file is found in one round, and its days done in the next
_TASKS_AT_ONCE = 512  # bounds the inputs that wait in memory


@dataclass(frozen=True)
class Alert:
    """Something in a dataset that needs attention. It is news unless the last run had it too."""

    dataset: str
    kind: Literal["rejected", "missing", "silent", "damaged"]
    text: str
    is_news: bool = True

    def __str__(self) -> str:
        return f"{self.dataset}: {self.text}"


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


class Engine:
    """Runs producers' tasks on an executor, and enters what happens in `result`.

    `origin` names the site file in messages.
    """

    def __init__(self, execute: Executor, result: RunResult, origin: str) -> None:
        self.execute, self.result, self.origin = execute, result, origin
        self._failed: set[str] = set()
        self._done: set[tuple[str, str]] = set()

    def run(self, producers: Sequence[Producer], stages: Sequence[Stage] = tuple(Stage)) -> None:
        """Raises MastflowError where nothing can be done. What was finished by then is kept."""
        try:
            for stage in stages:
                self._work_until_done(stage, producers)
                self._require_something_readable(producers)
                for producer in producers:
                    producer.finish(stage)
        except BaseException:
            for producer in producers:
                with suppress(MastflowError):  # the first error is the one to tell
                    producer.store.save()
            raise
        for producer in producers:
            producer.store.save()

    def _due(self, stage: Stage, producers: Sequence[Producer]) -> list[tuple[str, Task]]:
        due = [(producer.name, task) for producer in producers for task in producer.due(stage)]
        return [(owner, task) for owner, task in due if task.label not in self._failed]

    def _work_until_done(self, stage: Stage, producers: Sequence[Producer]) -> None:
        for _ in range(_MOST_ROUNDS):
            due = self._due(stage, producers)
            if not due:
                return
            for _ in track(self._perform(stage, due), len(due), stage.value):
                pass
        for _, task in self._due(stage, producers):
            self._fail(task, f"{task.label} failed: its files keep changing")

    def _perform(self, stage: Stage, due: list[tuple[str, Task]]) -> Iterator[None]:
        """Yields as each task ends."""
        for first in range(0, len(due), _TASKS_AT_ONCE):
            ready: list[tuple[str, Task, Step]] = []
            for owner, task in due[first : first + _TASKS_AT_ONCE]:
                step = task.prepare()
                if step:
                    ready.append((owner, task, step))
            for number, outcome in self.execute([step.job for _, _, step in ready]):
                owner, task, step = ready[number]
                step.job.release()
                if isinstance(outcome, BaseException):
                    self._report(task, outcome)
                else:
                    step.keep(outcome)
                    if stage is not Stage.SURVEY:  # a day counts once, through all its stages
                        self._done.add((owner, task.subject))
                        self.result.units_done = len(self._done)
                yield

    def _report(self, task: Task, error: BaseException) -> None:
        if not isinstance(error, MastflowError):
            log.debug("%s failed", task.label, exc_info=error)
            self._fail(task, f"{task.label} failed: {type(error).__name__}: {error}")
        elif len(self.result.datasets) == 1:
            raise MastflowError(f"{self.origin}: {error}")
        else:
            self._fail(task, f"{self.origin}: {error}")

    def _fail(self, task: Task, message: str) -> None:
        self._failed.add(task.label)
        self.result.failures.append(message)

    def _require_something_readable(self, producers: Sequence[Producer]) -> None:
        rejected = [rejection for producer in producers for rejection in producer.rejected]
        self.result.rejected = rejected
        if rejected and not any(producer.has_readable_files for producer in producers):
            raise MastflowError("\n".join(rejection_lines(rejected, most_named=1)))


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
