"""The paths that a pattern such as `raw/**/*.dat` matches."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path


def matching_paths(pattern: str, folder: Path) -> list[str]:
    """As `glob` gives them, relative to `folder`. But `**` enters no folder twice.

    Links are followed, so `glob` itself would go round in circles where they loop.
    """
    parts = Path(pattern).parts
    if "**" not in parts:
        return glob.glob(pattern, root_dir=folder)  # noqa: PTH207
    place = parts.index("**")
    tops = matching_paths(str(Path(*parts[:place])), folder) if place else ["."]
    rest = parts[place + 1 :] or ("*",)
    matches = []
    for inner in _folders_below(tops, folder):
        matches += matching_paths(str(Path(glob.escape(inner), *rest)), folder)
    return matches


def _folders_below(tops: list[str], folder: Path) -> Iterator[str]:
    """The `tops` and all folders in them but hidden ones. Links come after the others."""
    seen = set()
    waiting, links = sorted(tops, reverse=True), list[str]()
    while waiting or links:
        name = (waiting or links).pop()
        real = os.path.realpath(folder / name)
        if real in seen:
            continue
        seen.add(real)
        try:
            entries = sorted(os.scandir(real), key=lambda entry: entry.name, reverse=True)
        except OSError:
            continue
        yield name
        for entry in entries:
            if entry.name.startswith("."):
                continue
            if entry.is_symlink():
                links.append(str(Path(name, entry.name)))
            elif entry.is_dir():
                waiting.append(str(Path(name, entry.name)))
