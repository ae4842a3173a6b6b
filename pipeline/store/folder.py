"""One folder of the store: its units, and the index that lists them."""

import shutil
import time
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from pydantic import BaseModel

from ..clock import day_text
from ..rows import Content
from . import format_1
from .aside import ASIDE, Journal, Reason
from .atomic import move, remove, replacing, signature
from .index import FileEntry, Index, StoredUnit
from .index_json import index_from_json, index_to_json
from .layout import INDEX, STORE, check_format
from .unit_file import DamagedUnit, UnitDescription, read_content, write_unit

_SECONDS_BETWEEN_SAVES = 2.0
_MOST_TIME_SAVING = 0.03
_CHECKSUM = b',"crc32":'


class _Versioned(BaseModel):
    """All that the index of any format is sure to have."""

    format_version: int


class StoreFolder:
    """A dataset's part of the store, or the site's. Open it with `recovery.open_folder`.

    Only the holder of the lock may write. With `read_only`, changes stay in memory.
    """

    def __init__(self, out: Path, name: str, journal: Journal, read_only: bool) -> None:
        self.name, self.journal, self.read_only = name, journal, read_only
        self.path = out / STORE / name
        started = time.monotonic()
        self._saved = b""  # a hash of the index as it is on disk
        self._unwritten: set[str] = set()
        found = self._load_index()
        self.had_index = found is not None
        self.index = found or Index()
        self._next_save = _next_save(started)

    def _load_index(self) -> Index | None:
        path = self.path / INDEX
        if not path.exists():
            return None
        text = path.read_bytes()
        try:
            version = _Versioned.model_validate_json(text).format_version
            check_format(version, path)
            if version == 1:
                index = format_1.read_index(text, self.path)
            elif text == _with_checksum(text.rpartition(_CHECKSUM)[0] + b"}"):
                index = index_from_json(text)
            else:
                return None
        except ValueError:
            return None
        self._saved = sha256(text).digest()
        if version == 1:
            self.copy_aside(path, Reason.upgraded)
        return index

    def save(self) -> None:
        """Write the index, if it has changed and has anything to say."""
        index = self.index
        has_content = self._saved or index.files or index.published or any(index.units.values())
        if self.read_only or not has_content:
            return
        started = time.monotonic()
        text = _with_checksum(index_to_json(index))
        if sha256(text).digest() != self._saved:
            with replacing(self.path / INDEX) as partial:
                partial.write_bytes(text)
            self._saved = sha256(text).digest()
        self._next_save = _next_save(started)

    def save_now_and_then(self) -> None:
        """Save often enough that a killed run loses little, and seldom enough to cost little."""
        if time.monotonic() >= self._next_save:
            self.save()

    def units(self, stage: str) -> dict[str, StoredUnit]:
        """The index's own table of a stage's units, by key."""
        return self.index.units.setdefault(stage, {})

    def read(self, unit: StoredUnit) -> Content | None:
        """The unit's content. A missing or damaged one is recorded as lost, and gives None."""
        if unit.file in self._unwritten:
            return None
        try:
            return read_content(self.path / unit.file)
        except DamagedUnit:
            self.move_aside(unit.file, Reason.damaged)
            self.lose(unit, "was damaged")
        except OSError as error:
            self.lose(unit, f"could not be read ({error.strerror or error})")
        return None

    def write(
        self,
        unit: StoredUnit,
        content: Content,
        files: Iterable[FileEntry] = (),
        set_aside: Reason | None = None,
    ) -> None:
        """Store a unit in the place of the one with its key.

        Args:
            unit: Its entry. The file's name is chosen here.
            content: Its arrays.
            files: The entries of the raw files that it was made from.
            set_aside: Why the earlier unit is to be set aside. With no reason it is deleted.
        """
        earlier = self.units(unit.stage).get(unit.key)
        unit.serial = max(time.time_ns() // 1000, earlier.serial + 1 if earlier else 0)
        subject = "" if unit.day is None else f"{day_text(unit.day)}-"
        unit.file = self._unused_name(f"{unit.stage}-{subject}", unit.serial)
        if earlier:
            unit.follows = [*unit.follows, earlier.file]
        if self.read_only:
            self._unwritten.add(unit.file)
        else:
            settings = {name: self.index.settings.get(name, {}) for name in unit.settings}
            own_files = _cut_to(files, [*unit.pieces, *unit.read])
            description = UnitDescription(
                unit, self.index.kind, self.index.place, own_files, settings
            )
            write_unit(self.path / unit.file, description, content)
            unit.signature = signature(self.path / unit.file)
        if earlier:
            self.discard(earlier, set_aside)
        self.units(unit.stage)[unit.key] = unit

    def _unused_name(self, prefix: str, number: int) -> str:
        while (self.path / f"{prefix}{number:x}.npz").exists():
            number += 1
        return f"{prefix}{number:x}.npz"

    def discard(self, unit: StoredUnit, set_aside: Reason | None = None) -> None:
        """Take a unit out of use. With no reason for setting it aside, it is deleted."""
        self.forget(unit)
        if set_aside and unit.rows and unit.form != "derived":
            self.move_aside(unit.file, set_aside)
        elif not self.read_only:
            remove(self.path / unit.file)

    def forget(self, unit: StoredUnit) -> None:
        """Take a unit out of the index, and leave its file alone."""
        if self.units(unit.stage).get(unit.key) is unit:
            del self.units(unit.stage)[unit.key]

    def move_aside(self, file: str, reason: Reason) -> None:
        if not self.read_only and (self.path / file).exists():
            move(self.path / file, self._aside(reason) / file)
            self.journal.set_aside[self.name][reason] += 1

    def copy_aside(self, path: Path, reason: Reason) -> None:
        """Keep a copy of a file that is about to be written over."""
        if not self.read_only and path.exists():
            with replacing(self._aside(reason) / path.name) as partial:
                shutil.copyfile(path, partial)

    def _aside(self, reason: Reason) -> Path:
        return self.path / ASIDE / self.journal.id_of(reason)

    def lose(self, unit: StoredUnit, what_happened: str) -> None:
        """Record that a unit's file is of no use, so that it is made again or asked for."""
        self.forget(unit)
        self.journal.losses += 1
        if unit.form != "derived" and unit.rows:
            self.index.lost[unit.file] = unit
        self.warn(f"{self.path / unit.file}, a part of the store, {what_happened}.")

    def warn(self, text: str) -> None:
        self.journal.warnings[self.name].append(text)


def _next_save(started: float) -> float:
    """When to save next, given when the index's last loading or saving, which just ended, began."""
    now = time.monotonic()
    return now + max(_SECONDS_BETWEEN_SAVES, (now - started) / _MOST_TIME_SAVING)


def _with_checksum(text: bytes) -> bytes:
    """A JSON object with its own CRC as a last member, since a wrong digit is still valid JSON."""
    return b"%s%s%d}" % (text[:-1], _CHECKSUM, zlib.crc32(text))


def _cut_to(files: Iterable[FileEntry], keys: Sequence[str]) -> list[FileEntry]:
    """Each entry once, with only the pieces that have these keys."""
    wanted, entries = set(keys), []
    for entry in {id(entry): entry for entry in files}.values():
        pieces = [piece for piece in entry.pieces if piece.key in wanted]
        if pieces:
            entries.append(replace(entry, pieces=pieces))
    return entries
