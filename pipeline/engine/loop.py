"""The engine's loop: run the tasks that are due, until none is."""

from collections.abc import Callable, Iterator

from ..errors import MastflowError
from ..progress import log, track
from .jobs import Executor, Step, Task

_MOST_ROUNDS = 4  # a clock jump inside a file is found in one round, and its days done in the next
_TASKS_AT_ONCE = 512  # bounds the inputs that wait in memory


class Engine:
    """Runs tasks on an executor, and records which were `done` and which ended in `failures`.

    `origin` names the site file in messages. With `stop_at_error`, a task's MastflowError ends the
    run; otherwise it is one more failure, and the other tasks go on.
    """

    def __init__(self, executor: Executor, origin: str, stop_at_error: bool) -> None:
        self.executor, self.origin, self.stop_at_error = executor, origin, stop_at_error
        self.failures: list[str] = []
        self.done: set[tuple[str, str]] = set()  # a day counts once, through all its stages
        self._failed: set[str] = set()

    def work(
        self,
        title: str,
        due: list[Callable[[], list[Task]]],
        meanwhile: Callable[[], object] | None = None,
    ) -> None:
        """Ask each function in `due` for its tasks, run them, and ask again until none is left.

        `meanwhile` is called as each task ends, while the workers are busy with the others.
        """
        for _ in range(_MOST_ROUNDS):
            tasks = self._still_to_try(due)
            if not tasks:
                return
            for _ in track(self._perform(tasks), len(tasks), title):
                if meanwhile:
                    meanwhile()
        for task in self._still_to_try(due):
            self._fail(task, f"{task.label} failed: its files keep changing")

    def _still_to_try(self, due: list[Callable[[], list[Task]]]) -> list[Task]:
        return [task for tasks in due for task in tasks() if task.label not in self._failed]

    def _perform(self, tasks: list[Task]) -> Iterator[None]:
        """Yields as each task ends."""
        for first in range(0, len(tasks), _TASKS_AT_ONCE):
            ready: list[tuple[Task, Step]] = []
            for task in tasks[first : first + _TASKS_AT_ONCE]:
                step = task.prepare()
                if step:
                    ready.append((task, step))
            for number, outcome in self.executor.execute([step.job for _, step in ready]):
                task, step = ready[number]
                step.job.release()
                if isinstance(outcome, BaseException):
                    self._report(task, outcome)
                else:
                    step.keep(outcome)
                    if task.subject:
                        self.done.add((task.owner, task.subject))
                yield

    def _report(self, task: Task, error: BaseException) -> None:
        if not isinstance(error, MastflowError):
            log.debug("%s failed", task.label, exc_info=error)
            self._fail(task, f"{task.label} failed: {type(error).__name__}: {error}")
        elif self.stop_at_error:
            raise MastflowError(f"{self.origin}: {error}")
        else:
            self._fail(task, f"{self.origin}: {error}")

    def _fail(self, task: Task, message: str) -> None:
        self._failed.add(task.label)
        self.failures.append(message)
