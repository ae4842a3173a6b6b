"""The index as JSON, in a form that stays quick with ten years of half-hourly files.

The files' entries are written field by field, as columns. What most of them have in common, such as
their notes, is written once, and is one object in memory after reading.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import chain, islice
from operator import attrgetter
from types import GenericAlias
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from .index import FileEntry, Index, StoredPiece

# Fields whose values cannot be changed in place.
_SHARED = {"notes", "stated", "reading", "format", "rows"}
_INDEX = TypeAdapter(Index)

_Columns = dict[str, Any]


@dataclass
class _SharedColumn:
    """Each distinct value as JSON text, and each row's place among them."""

    distinct: list[str]
    places: list[int]


def index_to_json(index: Index) -> bytes:
    entries = [*index.files.values(), *index.archived]
    pieces = list(chain.from_iterable(entry.pieces for entry in entries))
    columns = {
        "present": len(index.files),
        "files": _to_columns(FileEntry, entries),
        "pieces": _to_columns(StoredPiece, pieces),
    }
    rest = _INDEX.dump_json(replace(index, files={}, archived=[]))
    return rest[:-1] + b',"entries":' + to_json(columns) + b"}"


def index_from_json(text: bytes) -> Index:
    """Raises ValueError for text that is no index."""
    document = from_json(text, cache_strings="keys")
    index = _INDEX.validate_python(document)
    try:
        columns = document["entries"]
        pieces = iter(_from_columns(StoredPiece, columns["pieces"]))
        entries = _from_columns(FileEntry, columns["files"])
        for entry in entries:
            entry.pieces = list(islice(pieces, entry.pieces))  # it held their number
        index.files = {entry.name: entry for entry in entries[: columns["present"]]}
        index.archived = entries[columns["present"] :]
    except (KeyError, TypeError, IndexError) as error:
        raise ValueError(f"the files' entries are incomplete: {error}") from None
    return index


def _to_columns(kind: Any, rows: Sequence[Any]) -> _Columns:
    columns: _Columns = {}
    for field in fields(kind):
        values = list(map(attrgetter(field.name), rows))
        if field.name == "pieces":
            columns[field.name] = list(map(len, values))
        elif field.name in _SHARED:
            columns[field.name] = _shared(_adapter(kind, field.name), values)
        else:
            columns[field.name] = values
    return columns


def _shared(adapter: TypeAdapter[Any], values: list[Any]) -> _SharedColumn:
    identities = list(map(id, values))
    places: dict[str, int] = {}
    place_of = {}
    for identity, value in dict(zip(identities, values, strict=True)).items():
        place_of[identity] = places.setdefault(adapter.dump_json(value).decode(), len(places))
    return _SharedColumn(list(places), list(map(place_of.__getitem__, identities)))


def _from_columns(kind: Any, columns: _Columns) -> list[Any]:
    """An unknown column is ignored, and a field with no column takes its default."""
    known = {}
    for field in fields(kind):
        column = columns.pop(field.name, None)
        if column is None:
            continue
        if field.name == "pieces":
            known[field.name] = column
        elif field.name in _SHARED:
            distinct = list(map(_adapter(kind, field.name).validate_json, column["distinct"]))
            known[field.name] = list(map(distinct.__getitem__, column["places"]))
        else:
            known[field.name] = _adapter(kind, field.name).validate_python(column)
    return [kind(**dict(zip(known, row, strict=True))) for row in zip(*known.values(), strict=True)]


@cache
def _adapter(kind: Any, name: str) -> TypeAdapter[Any]:
    """It checks one value of a shared field, or the whole column of another."""
    hint = kind.__annotations__[name]
    column: Any = GenericAlias(list, hint)
    return TypeAdapter(hint if name in _SHARED else column)
