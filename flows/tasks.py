"""Jobs as Prefect tasks, on this machine's worker processes or on a Dask cluster."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner

from ..pipeline.engine.jobs import RETRY_WAITS, Executor, Job, Workers, may_pass
from ..pipeline.progress import valid_text
from .cluster import Cluster, dask_cluster

_TASKS_IN_FLIGHT = 512  # bounds the finished results that wait in a cluster's memory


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


@task(
    task_run_name=_name,  # type: ignore[call-overload,arg-type,unused-ignore]
    retries=len(RETRY_WAITS),
    retry_delay_seconds=list(RETRY_WAITS),
    retry_condition_fn=_worth_retrying,
    cache_policy=NO_CACHE,  # the store knows what is done
    persist_result=False,
)
def unit_of_work(job: Job, workers: Workers | None) -> _ResultHolder:
    return _ResultHolder(workers.call(job) if workers else job())


@contextmanager
def task_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    """An executor that runs each job as a task of the current flow, here or on a Dask cluster."""
    if scheduler:
        with dask_cluster(scheduler) as cluster:
            yield partial(_execute, cluster.runner, None, cluster)
        return
    pool = Workers(workers)
    # A spare thread has the next job ready; with one worker, the jobs run in that thread itself.
    threads = pool.count + 1 if pool.count > 1 else 1
    runner: Any = ThreadPoolTaskRunner(max_workers=threads)
    with runner, closing(pool):
        yield partial(_execute, runner, pool, None)


def _execute(
    runner: Any, pool: Workers | None, cluster: Cluster | None, jobs: Sequence[Job]
) -> Iterator[tuple[int, Any]]:
    workers = pool if pool and pool.worth_using(jobs) else None
    most = 4 * pool.count if pool else _TASKS_IN_FLIGHT
    running: deque[tuple[int, Any]] = deque()
    for number, job in enumerate(jobs):
        running.append((number, runner.submit(unit_of_work, {"job": job, "workers": workers})))
        if len(running) >= most:
            yield _finished(*running.popleft(), cluster)
    while running:
        yield _finished(*running.popleft(), cluster)


def _finished(number: int, future: Any, cluster: Cluster | None) -> tuple[int, Any]:
    if cluster:
        cluster.wait_for(future)
    try:
        return number, future.result().take()
    except Exception as error:
        return number, error
