"""A Dask cluster to run a flow's tasks on."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..pipeline.errors import MastflowError
from ..pipeline.progress import log

_WAIT_VARIABLE = "MASTFLOW_WORKER_WAIT"
_USUAL_WAIT_SECONDS = 600.0
_SECONDS_BETWEEN_LOOKS = 2.0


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
