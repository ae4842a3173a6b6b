"""A plain ASCII path to any file, for the netCDF library.

On Windows that library fails in a folder such as `Plön`, and nowhere does it take a name that is
not UTF-8. So it is never shown such a name, on any system: it gets a link in a temporary folder.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# The user's own temporary folder holds the user's name on Windows. These hold none.
_SHARED_FOLDER_VARIABLES = ("PUBLIC", "PROGRAMDATA")


@contextmanager
def ascii_path(path: Path, *, writing: bool = False) -> Iterator[Path]:
    """Yield an ASCII path at which the file can be read, or written, until the block ends.

    Where the system allows no link, the file is copied from disk to disk, never through memory.
    """
    path = path.absolute()
    if _is_plain(path):
        yield path
        return
    with path.open("wb" if writing else "rb"):
        pass  # A link needs its file, and an error should name the real one.
    with _ascii_folder(path) as folder:
        alias = Path(folder, "file.nc")
        is_linked = _link(alias, path)
        if not is_linked and not writing:
            shutil.copyfile(path, alias)
        yield alias
        if not is_linked and writing:
            shutil.copyfile(alias, path)


def _is_plain(path: Path) -> bool:
    # The library takes a backslash for a separator on every system.
    return str(path).isascii() and "\\" not in path.as_posix()


def _ascii_folder(near: Path) -> tempfile.TemporaryDirectory[str]:
    shared = [os.environ[name] for name in _SHARED_FOLDER_VARIABLES if name in os.environ]
    for parent in (Path(tempfile.gettempdir()), *map(Path, shared), *near.parents):
        if _is_plain(parent) and os.access(parent, os.W_OK):
            try:
                return tempfile.TemporaryDirectory(
                    prefix="mastflow-", dir=parent, ignore_cleanup_errors=True
                )
            except OSError:
                continue
    raise OSError("the netCDF library needs a folder with an ASCII name; set TMPDIR to one")


def _link(alias: Path, path: Path) -> bool:
    """Windows allows a symbolic link to few users, and a hard one within a drive to all."""
    for make_link in (alias.symlink_to, alias.hardlink_to):
        try:
            make_link(path)
        except OSError:
            continue
        return True
    return False
