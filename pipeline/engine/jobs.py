"""Jobs, and running them on this machine. Any other executor has the same form."""

import errno
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

from ..errors import WriteFault

RETRY_WAITS = (0.5, 2.0)  # s
_LASTING = {errno.ENOENT, errno.EACCES, errno.EISDIR, errno.ENOTDIR, errno.ELOOP}
_PASSING_IN_WRITING = {errno.EIO, errno.ESTALE, errno.ETIMEDOUT}  # a network drive that drops out
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_Result = TypeVar("_Result")


class Job:
    """A plain function with its arguments. It writes nothing, so it can run anywhere, and twice."""

    def __init__(self, label: str, function: Callable[..., Any], *arguments: Any) -> None:
        self.label = label
        self.is_large = False  # then sending it and its result would take thrice their memory
        self._call = partial(function, *arguments)

    def __call__(self) -> Any:
        with one_thread():
            return self._call()

    def release(self) -> None:
        """Free the arguments of a finished job, which for a mast hold all its records."""
        self._call = partial(self._call.func)


@dataclass(frozen=True)
class Step:
    """A job, and what the process that holds the store does with its result."""

    job: Job
    keep: Callable[[Any], None]


@dataclass(frozen=True)
class Task:
    """Work that is due for one `owner`, such as a dataset, on one `subject`, such as a day.

    A survey has no subject, and counts as no unit of work. `prepare` loads the inputs, and is
    called only when the task's turn comes. It returns None if they turn out to be lost.
    """

    owner: str
    subject: str
    label: str
    prepare: Callable[[], Step | None]


class Executor(Protocol):
    """Where a run's work is done: on this machine's `Workers`, or as Prefect tasks."""

    def execute(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        """Yield each job's number with its result, or the exception that it ended in."""

    def run_here(self, label: str, function: Callable[[], _Result]) -> _Result:
        """Do a step that needs the store in this process, and again after a passing fault."""


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep numerical libraries to one thread, so that sums round alike on every machine."""
    with _thread_pools().limit(limits=1):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def may_pass(error: BaseException) -> bool:
    """Whether trying again can help: an I/O fault or a dead worker, but not a bad file."""
    if isinstance(error, WriteFault):
        return error.errno in _PASSING_IN_WRITING
    if isinstance(error, OSError):
        return error.errno not in _LASTING
    return isinstance(error, BrokenExecutor)


def with_retries(attempt: Callable[[], _Result]) -> _Result:
    for wait in RETRY_WAITS:
        try:
            return attempt()
        except Exception as error:
            if not may_pass(error):
                raise
        time.sleep(wait)
    return attempt()


class Workers:
    """Worker processes, started when first needed and again after one has died."""

    def __init__(self, count: int | None = None) -> None:
        self._count = count
        self._pool: Any = None
        self._lock = threading.Lock()
        self._closed = False

    @cached_property
    def count(self) -> int:
        import loky  # it heeds a container's quota

        return self._count or int(loky.cpu_count())

    def call(self, job: Job) -> Any:
        """Run the job in a worker and wait for it. Several threads may do so at once."""
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has ended")
            pool = self._pool = self._pool or _start_pool(self.count)
        try:
            with _ctrl_c_blocked():
                future = pool.submit(job)
            return future.result()
        except BrokenExecutor:
            with self._lock:
                if self._pool is pool:
                    self._pool = None
            raise

    def suits(self, job: Job, among: Sequence[Job]) -> bool:
        """Whether the job is worth sending to a worker. If not, it runs in this process."""
        return len(among) > 1 and self.count > 1 and not job.is_large

    def execute(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        threads = ThreadPoolExecutor(self.count + 1)  # one more, so that no worker waits for us
        try:
            running = {
                threads.submit(_outcome, partial(self.call, job)): number
                for number, job in enumerate(jobs)
                if self.suits(job, jobs)
            }
            for number, job in enumerate(jobs):
                if not self.suits(job, jobs):
                    yield number, _outcome(job)
            for finished in as_completed(running):
                yield running.pop(finished), finished.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def run_here(self, label: str, function: Callable[[], _Result]) -> _Result:
        return with_retries(function)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._pool:
                self._pool.shutdown(kill_workers=True)


def _outcome(attempt: Callable[[], Any]) -> Any:
    try:
        return with_retries(attempt)
    except Exception as error:
        return error


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Block Ctrl-C. Workers started meanwhile inherit that, so it cannot break their imports."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its start would undo the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_pool(count: int) -> Any:
    # Unlike the standard pool, loky's does not run the user's script again in each worker, and it
    # can send a model that was defined there.
    import loky

    return loky.ProcessPoolExecutor(
        count, initializer=_set_up_worker, initargs=(os.getpid(),), env=_ONE_THREAD
    )


def _set_up_worker(parent: int) -> None:
    gc.set_threshold(100_000)  # as the command line does
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is left to the parent
    end_with(parent)


def end_with(parent: int) -> None:
    """End this process soon after its parent process has ended, even by a kill."""

    def watch() -> None:
        if sys.platform == "win32":  # there an orphan keeps its parent's id
            import _winapi

            with suppress(OSError):  # it has gone already
                handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
                _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
