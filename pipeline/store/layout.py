"""Where things lie in a results folder, which formats it may have, and who may write to it.

In `_store/NAME/`, `blocks-*.npz` is a sonic's reduced day, `means-*.npz` its block means for a
planar fit, and `records-*.npz` one version of a mast's file. `scores-*.npz` and `analysis-*.npz`
can be made again from those. `_store/_site/` holds the coherence.
"""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import MastflowError
from .atomic import PARTIAL

FORMAT_VERSION = 2
STORE = "_store"
SITE_FOLDER = "_site"  # of the store, for what joins datasets
LAYOUT = "layout.json"  # where the days of a sonic lie in its result files
INDEX = "index.json"
RESULTS = "results.nc"
COHERENCE = "coherence.nc"
REPORT = "report.html"
SELECTION = "selection.json"  # marks a folder of chosen blocks or records, and lists its files
_LOCK_WAIT = 3.0  # s, for a run that is just ending


def program() -> str:
    return f"mastflow {version('mastflow')}"


def result_files(out: Path) -> list[Path]:
    """Each dataset's results.nc, by the dataset's name."""
    return sorted(out.glob(f"*/{RESULTS}"), key=lambda path: path.parent.name)


def check_format(found: object, path: Path) -> None:
    if not str(found).isdigit():
        raise MastflowError(f"{path}: it has no format_version, so mastflow did not write it")
    if int(str(found)) > FORMAT_VERSION:
        raise MastflowError(
            f"{path}: it has format {found}, and {program()} reads formats up to "
            f"{FORMAT_VERSION}. Upgrade mastflow, or choose another --out."
        )


@contextmanager
def locked(out: Path, wait: float = 0.0) -> Iterator[None]:
    """Hold the folder for one run. The system frees the lock when a process dies."""
    lock = FileLock(out / STORE / "lock", timeout=max(wait, _LOCK_WAIT))
    try:
        (out / STORE).mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except (Timeout, NotImplementedError, OSError) as error:
        raise MastflowError(f"{out}: {_why_not_locked(out, error)}") from None
    try:
        for depth in ("", "*/", f"{STORE}/*/"):
            for leftover in out.glob(f"{depth}.*{PARTIAL}"):
                leftover.unlink(missing_ok=True)
        yield
    finally:
        lock.release()


def _why_not_locked(out: Path, error: Exception) -> str:
    if isinstance(error, NotImplementedError) or _lacks_locks(out / STORE / "lock"):
        return "its drive has no file locks. Mount it with them, or choose another --out."
    if isinstance(error, Timeout):
        return "another mastflow run is writing here. Use --wait, or another --out."
    return f"cannot write results here: {getattr(error, 'strerror', '')}. Choose another --out."


def _lacks_locks(path: Path) -> bool:
    """Older versions of filelock take any refusal for another process's lock, so ask again."""
    if sys.platform != "win32":
        import fcntl

        try:
            with path.open("ab") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP)
    return False
