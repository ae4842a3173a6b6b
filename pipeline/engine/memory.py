"""Small lists that one run leaves for the next. No result depends on them, so they may be lost."""

import json
from collections.abc import Iterable
from pathlib import Path

from ..store.atomic import write_text
from ..store.layout import STORE

LIVE = "live"  # the datasets whose data some run found to be recent


def recall(out: Path, name: str) -> list[str]:
    """The list of that name in a results folder; empty if it is missing or damaged."""
    try:
        found = json.loads(_path(out, name).read_bytes())
    except (OSError, ValueError):
        return []
    return [str(item) for item in found] if isinstance(found, list) else []


def remember(out: Path, name: str, items: Iterable[str]) -> None:
    """Store the list, unless it is unchanged: an idle run should write nothing."""
    ordered = sorted(set(items))
    if ordered != recall(out, name):
        write_text(_path(out, name), json.dumps(ordered))


def _path(out: Path, name: str) -> Path:
    return out / STORE / f"{name}.json"
