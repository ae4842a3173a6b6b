"""A run's work as Prefect tasks: on this machine, a user's task runner, or a Dask cluster."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.task_runners import ThreadPoolTaskRunner

from ..pipeline.engine.jobs import RETRY_WAITS, Executor, Job, Workers, may_pass
from ..pipeline.errors import MastflowError
from ..pipeline.progress import log, valid_text

_TASKS_IN_FLIGHT = 512  # bounds the finished results that wait in a cluster's memory

_WAIT_VARIABLE = "MASTFLOW_WORKER_WAIT"
_USUAL_WAIT_SECONDS = 600.0
_SECONDS_BETWEEN_LOOKS = 2.0
_Result = TypeVar("_Result")


class Cluster:
    """Prefect's task runner for a Dask scheduler, and a watch on that scheduler's workers."""

    def __init__(self, runner: Any, address: str) -> None:
        self.runner = runner
        self._address = address
        self._longest_wait = _longest_wait()

    def wait_for(self, future: Any) -> None:
        """Wait for a task to end. Raises MastflowError if there is no worker for too long."""
        deadline = None
        while True:
            future.wait(_SECONDS_BETWEEN_LOOKS)
            if future.wrapped_future.done():
                return
            if self._has_workers():
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + self._longest_wait
                log.warning(
                    "The Dask scheduler at %s has no workers. Waiting up to %g s for one.",
                    self._address,
                    self._longest_wait,
                )
            elif time.monotonic() > deadline:
                raise MastflowError(
                    f"the Dask scheduler at {self._address} has had no workers for "
                    f"{self._longest_wait:g} s. Start one, or set {_WAIT_VARIABLE} to more "
                    "seconds. Finished work is kept."
                )

    def _has_workers(self) -> bool:
        try:
            return bool(self.runner.client.nthreads())
        except OSError:  # the scheduler itself has gone
            return False


class _ResultHolder:
    """Holds a task's result until it is taken. Prefect would keep it until the flow ends."""

    def __init__(self, content: Any) -> None:
        self._content = [content]

    def take(self) -> Any:
        return self._content.pop()


def _name(parameters: dict[str, Any]) -> str:
    return valid_text(parameters["job"].label)


def _worth_retrying(_task: Any, _run: Any, state: Any) -> bool:
    return may_pass(state.result(raise_on_failure=False))


_as_task: Any = partial(
    task,
    task_run_name=_name,
    retries=len(RETRY_WAITS),
    retry_delay_seconds=list(RETRY_WAITS),
    retry_condition_fn=_worth_retrying,
    cache_policy=NO_CACHE,  # the store knows what is done
    persist_result=False,
)


def _do_job(job: Job, workers: Workers | None) -> _ResultHolder:
    return _ResultHolder(workers.call(job) if workers else job())


unit_of_work = _as_task(_do_job, name="unit_of_work")
run_step = _as_task(_do_job, name="run_step")  # pooling, publishing and the report


class OnThisMachine(ThreadPoolTaskRunner[Any]):
    """The flow's own task runner. It says that the user has chosen no other."""


@dataclass
class _AsTasks:
    """An executor that submits each job to a Prefect task runner.

    The runner's tasks hand their jobs on to the worker processes of `pool`, if there is one.
    """

    runner: Any
    pool: Workers | None = None
    cluster: Cluster | None = None

    def execute(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        most = 4 * self.pool.count if self.pool else _TASKS_IN_FLIGHT
        running: deque[tuple[int, Any]] = deque()
        for number, job in enumerate(jobs):
            workers = self.pool if self.pool and self.pool.suits(job, jobs) else None
            future = self.runner.submit(unit_of_work, {"job": job, "workers": workers})
            running.append((number, future))
            if len(running) >= most or (self.pool and job.is_large):  # one large job at a time
                yield from self._finish(running, leaving=0 if job.is_large else most - 1)
        yield from self._finish(running, leaving=0)

    def _finish(self, running: deque[tuple[int, Any]], leaving: int) -> Iterator[tuple[int, Any]]:
        while len(running) > leaving:
            number, future = running.popleft()
            if self.cluster:
                self.cluster.wait_for(future)
            try:
                outcome = future.result().take()
            except Exception as error:
                outcome = error
            yield number, outcome

    def run_here(self, label: str, function: Callable[[], _Result]) -> _Result:
        # A task that is called, and not submitted, runs in the flow's own thread.
        result: _Result = run_step(Job(label, function), None).take()
        return result


@contextmanager
def task_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    """The current flow's executor: a Dask `scheduler`, the user's task runner, or this machine."""
    context = FlowRunContext.get()
    if scheduler:
        with dask_cluster(scheduler) as cluster:
            yield _AsTasks(cluster.runner, cluster=cluster)
    elif context and not isinstance(context.task_runner, OnThisMachine):
        yield _AsTasks(context.task_runner)
    else:
        pool = Workers(workers)
        # A spare thread has the next job ready; with one worker, jobs run in that thread itself.
        threads = pool.count + 1 if pool.count > 1 else 1
        runner: Any = ThreadPoolTaskRunner(max_workers=threads)
        with runner, closing(pool):
            yield _AsTasks(runner, pool)


@contextmanager
def dask_cluster(address: str) -> Iterator[Cluster]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise MastflowError(
            "--scheduler needs prefect-dask: install mastflow's extra `dask`"
        ) from None
    with DaskTaskRunner(address=address) as runner:
        try:
            runner.client.scheduler_info()
        except (OSError, ValueError) as error:
            raise MastflowError(f"no Dask scheduler answers at {address}: {error}") from None
        yield Cluster(runner, address)


def _longest_wait() -> float:
    text = os.environ.get(_WAIT_VARIABLE, str(_USUAL_WAIT_SECONDS))
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise MastflowError(f"{_WAIT_VARIABLE} is {text!r}; give a number of seconds, such as 3600")
