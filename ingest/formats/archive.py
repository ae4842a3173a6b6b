"""Zip archives: LI-COR's .ghg, workbooks, and any text or TOB files packed together."""

import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ..faults import MAX_HEADER_BYTES, ContentError, check_unpacked_size, listed
from ..options import ReadOptions
from ..source import Source, decode, zip_member
from ..table import Batch, Chooser, Span, Table
from ..text.dialects import HEAD_BYTES
from ..text.table import TextTable
from . import licor

Opener = Callable[[Source, ReadOptions], Table]
_MOST_MEMBERS = 10_000


def members(path: Path) -> dict[str, Source]:
    """The archive's files by name, without those that operating systems add."""
    size = path.stat().st_size
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):
        raise ContentError("the archive is cut short or damaged; fetch it again") from None
    if len(entries) > _MOST_MEMBERS:
        raise ContentError(f"it packs {len(entries)} files, and the limit is {_MOST_MEMBERS}")
    if any(entry.flag_bits & 1 for entry in entries):
        raise ContentError("the archive is locked by a password; unpack it")
    check_unpacked_size(sum(entry.file_size for entry in entries), size)
    names = sorted(entry.filename for entry in entries)
    return {
        name: zip_member(path, name, size)
        for name in names
        if not (name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith("."))
    }


def open_zip(path: Path, options: ReadOptions, open_stream: Opener) -> Table:
    sources = members(path)
    if "xl/workbook.xml" in sources:
        from .workbook import open_workbook

        return open_workbook(path, options)
    if sources and all(name.endswith(".npy") for name in sources):
        from .arrays.npy import open_npz

        return open_npz(sources, path.stat().st_size, options)
    for name in sources:
        metadata = sources.get(name.removesuffix(".data") + ".metadata")
        if name.endswith(".data") and metadata and "biomet" not in name:
            return _ghg(open_stream(sources[name], options), metadata)
    return _packed(sources, options, open_stream)


def _ghg(table: Table, metadata: Source) -> Table:
    if not isinstance(table, TextTable) or table.is_empty():
        return table
    header = licor.with_metadata(table.header, decode(metadata.head(MAX_HEADER_BYTES)))
    return TextTable(table.source, replace(table.layout, header=header), table.head, None)


def _packed(sources: dict[str, Source], options: ReadOptions, open_stream: Opener) -> Table:
    tables, failures = {}, {}
    for name, source in sources.items():
        source.head(HEAD_BYTES)  # A member that cannot be unpacked is no stray, but lost data.
        try:
            tables[name] = open_stream(source, options)
        except ContentError as error:
            failures[name] = error
    filled = {name: table for name, table in tables.items() if not table.is_empty()}
    if not filled and failures:
        name, cause = next(iter(failures.items()))
        raise ContentError(f"in the archive, {name!r}: {cause}")
    if not tables:
        raise ContentError("the archive holds no files")
    notes = tuple(f"{name!r} in the archive was left out: {why}" for name, why in failures.items())
    if len(filled) <= 1 and not notes:
        return next(iter((filled or tables).values()))
    return _Chain(filled, notes)


class _Chain(Table):
    """The tables of one archive, one after another."""

    def __init__(self, tables: dict[str, Table], notes: tuple[str, ...]) -> None:
        self.tables, self.notes = tables, notes
        first = next(iter(tables.values()))
        self.header, self.size = first.header, first.size

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        for name, table in self.tables.items():
            try:
                clock = choose(table.header).clock
            except ContentError as error:
                raise ContentError(f"in the archive, {name!r}: {error}") from None
            if len(self.tables) > 1 and not (clock and clock.has_date):
                names = listed(list(self.tables), 5)
                raise ContentError(f"it packs several files with no clock ({names}); unpack it")
            for batch in table.batches(choose):
                yield replace(batch, notes=(*batch.notes, *self.notes))
