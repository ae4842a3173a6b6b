"""Reading an index of format 1. Its units are converted by engine/upgrade.py."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from .atomic import signature
from .index import FileEntry, Index, Published, StoredUnit

_BEFORE_THE_UPGRADE = 1  # the run in which its archived files count as having left


@dataclass
class _Unit:
    """Each of `inputs` is a file's name, a first and an end byte, and their SHA-256."""

    file: str
    inputs: list[tuple[str, int, int, str]]
    settings: list[str]
    day: int | None
    rows: int


@dataclass
class _Index:
    kind: str
    files: dict[str, FileEntry]
    archived: list[FileEntry]
    units: dict[str, dict[str, _Unit]]
    settings: dict[str, dict[str, Any]]
    period: tuple[int | None, int | None] | None
    published: dict[str, Published] = field(default_factory=dict)


def read_index(text: bytes, folder: Path) -> Index:
    """The same index in today's form. Its units have the serial 0, and are still the old files.

    Raises ValueError where it is damaged.
    """
    old = TypeAdapter(_Index).validate_json(text)
    index = Index(kind=old.kind, files=old.files, archived=old.archived, settings=old.settings)
    index.period, index.published = old.period, old.published
    for entry in index.archived:
        entry.left = _BEFORE_THE_UPGRADE
    units = _block_units(old, index) if old.units else _record_units(index)
    for unit in units:
        unit.signature = signature(folder / unit.file)
        index.units.setdefault(unit.stage, {})[unit.key] = unit
    return index


def _block_units(old: _Index, index: Index) -> list[StoredUnit]:
    keys: dict[str, set[str]] = {}
    for entry in index.entries():
        for piece in entry.pieces:
            keys.setdefault(piece.sha256, set()).add(piece.key)
    units = []
    for stage, of_stage in old.units.items():
        for key, found in of_stage.items():
            unit = StoredUnit(stage, key, "blocks", "", found.day, found.rows, file=found.file)
            hashes = [sha256 for *_, sha256 in found.inputs]
            unit.settings, unit.summary = found.settings, {"sha256": hashes}
            unit.pieces = sorted({key for sha256 in hashes for key in keys.get(sha256, ())})
            units.append(unit)
    return units


def _record_units(index: Index) -> list[StoredUnit]:
    """Format 1 did not list a mast's units: each was named after its raw file's one piece."""
    if index.kind != "mast":
        return []
    keys = {entry.pieces[0].key for entry in index.entries() if entry.pieces}
    return [
        StoredUnit("records", key, "records", rows=1, pieces=[key], file=f"records-{key}.npz")
        for key in sorted(keys)
    ]
