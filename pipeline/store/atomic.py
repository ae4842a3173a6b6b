"""Writing a file so that a reader finds the old one or the new one, never a part."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import MastflowError

PARTIAL = ".partial"
_WAITS = (0.1, 0.5, 2.0)  # s; a virus scanner or an indexer lets go within this


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the place of `path`."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            _replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        held = isinstance(error, PermissionError)
        remedy = "Close any program that holds it open" if held else "Check the disk and its space"
        raise MastflowError(
            f"{path}: cannot write it: {error.strerror or error}. {remedy}, then run again; "
            "earlier results are kept."
        ) from None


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
