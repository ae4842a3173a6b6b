"""Writing a file so that a reader finds the old one or the new one, never a part."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import WriteFault

PARTIAL = ".partial"
_CANNOT_SYNC = {errno.EINVAL, errno.ENOTSUP, errno.EBADF}  # as some network drives answer
_WAITS = (0.1, 0.5, 2.0)  # s; a virus scanner or an indexer lets go within this


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the place of `path`."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    with explaining_faults(path):
        _make_folder(path.parent)
        try:
            yield partial
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            _replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
        _sync_folder(path.parent)


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder, and wait until the disk has the change."""
    with explaining_faults(source):
        _make_folder(target.parent)
        _replace(source, target)
        _sync_folder(target.parent)
        _sync_folder(source.parent)


def remove(path: Path) -> None:
    with explaining_faults(path):
        path.unlink(missing_ok=True)


def signature(path: Path) -> tuple[int, int]:
    """A file's size and time of change, or (-1, -1) where there is no file."""
    try:
        status = path.stat()
    except OSError:
        return -1, -1
    return status.st_size, status.st_mtime_ns


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync_folder(folder.parent)


def _sync_folder(folder: Path) -> None:
    """A new name survives a power cut only once its folder is on the disk."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:
        return  # Windows opens no folder
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
    finally:
        os.close(descriptor)


@contextmanager
def explaining_faults(path: Path) -> Iterator[None]:
    """Turn a failure to write into an error that names the path and a remedy."""
    try:
        yield
    except OSError as error:
        held = isinstance(error, PermissionError)
        remedy = "Close any program that holds it open" if held else "Check the disk and its space"
        fault = WriteFault(
            f"{path}: cannot write it: {error.strerror or error}. {remedy}, then run again; "
            "earlier results are kept."
        )
        fault.errno = error.errno
        raise fault from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_bytes(text.encode("utf-8", "backslashreplace"))


def _replace(partial: Path, path: Path) -> None:
    for wait in _WAITS:
        try:
            partial.replace(path)
        except PermissionError:
            time.sleep(wait)
        else:
            return
    partial.replace(path)
