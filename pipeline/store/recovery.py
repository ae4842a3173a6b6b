"""Opening a store folder, and bringing its index into line with the units that are really there.

The units are the truth. One that the index does not name is adopted, never deleted: the index may
be missing or older, a run may have been killed, or the unit may have come back from a backup.
"""

import os
from dataclasses import replace
from pathlib import Path

from ..errors import MastflowError
from ..progress import counted
from ..rows import Rows
from .aside import ASIDE, Journal, Reason
from .atomic import signature
from .block_times import merge_versions
from .folder import StoreFolder
from .index import UNKNOWN_RUN, FileEntry, Index, StoredUnit
from .layout import INDEX, SITE_FOLDER
from .unit_file import DamagedUnit, UnitDescription, read_unit


def open_folder(out: Path, name: str, journal: Journal, read_only: bool = False) -> StoreFolder:
    """Only the units that the index does not name, or whose files have changed, are opened."""
    store = StoreFolder(out, name, journal, read_only)
    on_disk = _unit_files(store.path)
    named = {unit.file: unit for unit in store.index.all_units()}
    unnamed, undescribed = [], []
    for file, found in sorted(on_disk.items()):
        unit = named.get(file)
        if unit and unit.signature == found:
            continue
        try:
            description, _ = read_unit(store.path / file)
        except DamagedUnit:
            store.move_aside(file, Reason.damaged)
            store.lose(unit or StoredUnit("", "", "derived", file=file), "was damaged")
            continue
        except OSError:
            continue  # it is reported if it is needed, and looked at again by the next run
        if unit:
            unit.signature = found
        elif description:
            unnamed.append(description)
        else:
            undescribed.append(file)
    adopt(store, unnamed)
    _place_units_of_format_1(store, undescribed)
    _record_missing(store)
    if unnamed and not store.had_index and name != SITE_FOLDER:
        store.warn(
            f"The store's index, {store.path / INDEX}, was missing or damaged. It was rebuilt "
            f"from {counted(len(unnamed), 'unit')}."
        )
    return store


def _unit_files(folder: Path) -> dict[str, tuple[int, int]]:
    if not folder.is_dir():
        return {}
    # Hidden files are partial ones, or the companions that macOS leaves on other file systems.
    names = [name for name in os.listdir(folder) if name.endswith(".npz")]  # noqa: PTH208 (slow)
    return {name: signature(folder / name) for name in names if not name.startswith(".")}


def adopt(store: StoreFolder, descriptions: list[UnitDescription], prefer: bool = False) -> None:
    """Enter units that lie in the folder into its index.

    Where a unit with the same key is there already, the later one wins, or the adopted one with
    `prefer`. Blocks that only the loser has are carried over.
    """
    if not descriptions:
        return
    index = store.index
    descriptions = sorted(descriptions, key=lambda found: found.unit.serial)
    index.kind = index.kind or descriptions[-1].kind
    index.place = index.place or descriptions[-1].place
    for description in descriptions:
        description.unit.signature = signature(store.path / description.unit.file)
        index.settings = description.settings | index.settings
        index.lost.pop(description.unit.file, None)
    if prefer:
        _forget_files_of(index, descriptions)
    _adopt_files(index, descriptions)
    by_file = {unit.file: unit for unit in index.all_units()}
    for description in descriptions:
        unit = description.unit
        for file in unit.follows:
            if file in by_file and not prefer:
                store.discard(by_file.pop(file), Reason.duplicate)
        _enter(store, unit, prefer)
        by_file[unit.file] = unit


def _forget_files_of(index: Index, descriptions: list[UnitDescription]) -> None:
    """So that they are adopted afresh, as older than any file, which must then give way to them."""
    files = [entry for description in descriptions for entry in description.files]
    for entry in files:
        entry.changed = -index.run
    index.run += 1
    keys = {piece.key for entry in files for piece in entry.pieces}
    for entry in index.archived:
        entry.pieces = [piece for piece in entry.pieces if piece.key not in keys]
    index.archived = [entry for entry in index.archived if entry.pieces]


def _adopt_files(index: Index, descriptions: list[UnitDescription]) -> None:
    """Pieces that the index does not know count as archived, until a survey finds them again."""
    known = {piece.key for entry in index.entries() for piece in entry.pieces}
    versions: dict[tuple[str, int, str], FileEntry] = {}
    for description in reversed(descriptions):
        for entry in description.files:
            index.run = max(index.run, entry.changed + 1)
            pieces = [piece for piece in entry.pieces if piece.key not in known]
            known.update(piece.key for piece in pieces)
            if pieces:
                blank = replace(entry, pieces=[], left=UNKNOWN_RUN, held_by="")
                version = versions.setdefault((entry.name, entry.changed, entry.reading), blank)
                version.pieces = sorted([*version.pieces, *pieces], key=lambda piece: piece.start)
    for version in versions.values():
        index.archived.append(version)
        if version.name in index.files:
            index.files[version.name].signature = ()


def _enter(store: StoreFolder, unit: StoredUnit, prefer: bool) -> None:
    units = store.units(unit.stage)
    other = units.get(unit.key)
    units[unit.key] = unit
    if other is None:
        return
    adopted_wins = prefer or unit.serial > other.serial
    if not (store.path / other.file).exists():
        if not adopted_wins:
            store.lose(other, "was missing, and an earlier version stands in")
        return
    winner, loser = (unit, other) if adopted_wins else (other, unit)
    units[unit.key] = winner
    is_successor = loser.file in winner.follows
    if winner.form == "blocks" and loser.serial and not is_successor and not store.read_only:
        _carry_over(store, winner, loser)
    store.discard(loser, Reason.duplicate)


def _carry_over(store: StoreFolder, winner: StoredUnit, loser: StoredUnit) -> None:
    first, second = store.read(winner), store.read(loser)
    if first is None or second is None:
        return
    rows = merge_versions(Rows.unpacked(*first), Rows.unpacked(*second))
    if rows.size > winner.rows:
        merged = replace(winner, mark="", rows=rows.size, follows=[loser.file])
        merged.pieces = sorted({*winner.pieces, *loser.pieces})
        merged.settings = sorted({*winner.settings, *loser.settings})
        store.write(merged, rows.packed(), store.index.entries())


def _place_units_of_format_1(store: StoreFolder, files: list[str]) -> None:
    """These do not describe themselves, so only the index can say what they are."""
    converted = {file for unit in store.index.all_units() for file in unit.follows}
    for file in files:
        unit = store.index.lost.get(file)
        if file in converted:
            store.move_aside(file, Reason.upgraded)
        elif unit and unit.key not in store.units(unit.stage):
            store.units(unit.stage)[unit.key] = store.index.lost.pop(file)
        elif not store.had_index:
            raise MastflowError(
                f"{store.path / INDEX}: the store's index is missing or damaged, and units of "
                "format 1 cannot be read without it. Restore it from a backup, or process the raw "
                "files again into another --out."
            )
        else:
            store.warn(f"{store.path / file} is no unit that the store knows, and is left alone.")


def _record_missing(store: StoreFolder) -> None:
    on_disk = set(os.listdir(store.path)) if store.path.is_dir() else set()  # noqa: PTH208
    for unit in store.index.all_units():
        if unit.file in on_disk:
            continue
        # An index that is older than the folder still names what was set aside since.
        places = (store.path / ASIDE).glob(f"*/{unit.file}")
        if any(not path.parent.name.endswith(Reason.damaged.name) for path in places):
            store.forget(unit)
        else:
            store.lose(unit, "was missing")
