"""Finding a dataset's raw files on disk."""

import glob
import os
import stat
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from ..settings.common import DatasetKeys
from ..settings.site_file import SiteFile


@dataclass(frozen=True)
class RawFile:
    """`name` is relative to the site file, so that both can be moved together."""

    name: str
    path: str
    signature: tuple[int, ...]


def find_raw_files(
    dataset: DatasetKeys, site_file: SiteFile, out: Path
) -> tuple[dict[str, RawFile], list[str]]:
    """The dataset's files by name, and the resolved patterns that match none."""
    by_path: dict[str, RawFile] = {}
    unmatched = []
    folder = os.path.join(site_file.folder, "")  # noqa: PTH118 (pathlib is slow on a year of files)
    results = () if folder.startswith(f"{out}{os.sep}") else f"{out}{os.sep}"
    for pattern in dataset.files:
        matched = False
        for match in _matches(pattern, site_file.folder):
            path = os.path.normpath(os.path.join(folder, match))  # noqa: PTH118
            signature = raw_signature(path)
            if signature is None or path.startswith(results) or path == site_file.origin:
                continue
            name = _printable(path.removeprefix(folder) if path.startswith(folder) else match)
            by_path[path] = RawFile(name, path, signature)
            matched = True
        if not matched:
            unmatched.append(os.path.normpath(site_file.folder / Path(pattern).expanduser()))
    return dict(sorted({file.name: file for file in by_path.values()}.items())), unmatched


def _matches(pattern: str, folder: Path) -> list[str]:
    literal = Path(pattern).expanduser()
    if (folder / literal).is_file():  # brackets in a name are no pattern
        return [str(literal)]
    pattern = f"{glob.escape(str(literal))}/*" if (folder / literal).is_dir() else str(literal)
    return glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207


def raw_signature(path: str) -> tuple[int, ...] | None:
    """Size and change times; None for a folder, and () for a path that cannot be examined."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return ()
    if not stat.S_ISREG(status.st_mode):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _printable(name: str) -> str:
    text = name.replace(os.sep, "/")
    return os.fsencode(text).decode("utf-8", "backslashreplace") if not text.isascii() else text


def absent_folder(pattern: str, site_folder: Path) -> Path | None:
    """The folder that an unmatched pattern looks in, if it is missing or holds no file.

    A drive that is not mounted looks like either.
    """
    path = Path(pattern)
    known = site_folder if path.is_relative_to(site_folder) else Path(path.anchor)
    parts = path.relative_to(known).parts
    fixed = list(takewhile(lambda part: not glob.has_magic(part), parts))
    folder = known.joinpath(*fixed)
    if len(fixed) == len(parts) and not folder.is_dir() and folder.suffix:
        folder = folder.parent  # it names one file
    holds_files = any(names for _, _, names in os.walk(folder))
    return None if holds_files else folder
