"""Finding a dataset's raw files on disk."""

import glob
import os
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from itertools import takewhile
from pathlib import Path

from ...ingest.patterns import matching_paths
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
    return matching_paths(pattern, folder)


def full_pattern(pattern: str, folder: Path) -> Path:
    """One of `files` as a full path. A folder, even one yet to be made, stands for its files."""
    path = Path(os.path.normpath(folder / Path(pattern).expanduser()))
    is_bare = not (glob.has_magic(pattern) or path.suffix or path.is_file())
    return path / "*" if is_bare or path.is_dir() else path


def fixed_folder(pattern: Path, site_folder: Path) -> Path:
    """The last folder that a full pattern names with no wildcard."""
    known = site_folder if pattern.is_relative_to(site_folder) else Path(pattern.anchor)
    folders = pattern.relative_to(known).parts[:-1]
    return known.joinpath(*takewhile(lambda part: not glob.has_magic(part), folders))


def is_matched(path: Path, pattern: Path, site_folder: Path) -> bool:
    """Whether a full pattern would match the path, if there were such a file."""
    top = fixed_folder(pattern, site_folder)
    if path == pattern or not path.is_relative_to(top):
        return path == pattern
    return _parts_match(path.relative_to(top).parts, pattern.relative_to(top).parts)


def _parts_match(names: Sequence[str], steps: Sequence[str]) -> bool:
    if not names or not steps:
        return not names and not steps
    is_hidden = names[0].startswith(".") and not steps[0].startswith(".")
    if steps[0] == "**":
        reaches_on = not is_hidden and (
            len(names) == len(steps) == 1 or _parts_match(names[1:], steps)
        )
        return reaches_on or _parts_match(names, steps[1:])
    return not is_hidden and fnmatch(names[0], steps[0]) and _parts_match(names[1:], steps[1:])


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
