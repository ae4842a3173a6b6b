"""A unit's file: a NumPy .npz archive with two JSON members, and never a pickle.

`description` says what the unit is and is made from, and `header` how its arrays are laid out.
"""

import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ..rows import Content
from .atomic import replacing
from .index import FileEntry, SitePlace, StoredUnit
from .layout import FORMAT_VERSION, check_format

# What zipfile and NumPy raise for bytes that are not what was written.
_SIGNS_OF_DAMAGE = (ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


@dataclass
class UnitDescription:
    """A unit's share of the index: its own entry, its raw files' entries and its settings."""

    unit: StoredUnit
    kind: str = ""
    place: SitePlace | None = None
    files: list[FileEntry] = field(default_factory=list)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION


class DamagedUnit(Exception):
    """The file could be read, but it is not what was written."""


_AS_JSON = TypeAdapter(UnitDescription)


def write_unit(path: Path, description: UnitDescription, content: Content) -> None:
    texts = {
        "description": _AS_JSON.dump_json(description),
        "header": json.dumps(content.header).encode(),
    }
    members: dict[str, Any] = {name: np.frombuffer(text, np.uint8) for name, text in texts.items()}
    for name, array in content.arrays.items():
        # In NumPy 2.0 times come back from a worker with empty metadata, of which savez warns.
        members[name] = array.view(array.dtype.str) if array.dtype.kind == "M" else array
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez(file, **members)


def read_content(path: Path) -> Content:
    """Raises DamagedUnit, or OSError where the file cannot be read at all."""
    return _read(path)[1]


def read_unit(path: Path) -> tuple[UnitDescription | None, Content]:
    """Like `read_content`, with the description too. A unit of format 1 has none."""
    text, content = _read(path)
    if not text:
        return None, content
    try:
        check_format(json.loads(text)["format_version"], path)
        description = _AS_JSON.validate_json(text)
    except _SIGNS_OF_DAMAGE as error:
        raise DamagedUnit(str(error)) from None
    description.unit.file = path.name
    return description, content


def _read(path: Path) -> tuple[bytes, Content]:
    """Every member is read to its end, which checks it against the archive's CRC."""
    with path.open("rb") as file:
        try:
            with np.load(file) as archive:
                arrays = dict(archive)
            description = arrays.pop("description", np.empty(0)).tobytes()
            return description, Content(json.loads(arrays.pop("header").tobytes()), arrays)
        except (*_SIGNS_OF_DAMAGE, AttributeError, TypeError) as error:
            raise DamagedUnit(str(error)) from None
