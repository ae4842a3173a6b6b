"""What an operator does to a store by hand: verify it, and list, restore or purge what is aside."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from ..clock import day_text
from ..errors import MastflowError
from .aside import ASIDE, STAMP_FORMAT, Journal, Reason
from .atomic import explaining_faults, move
from .layout import INDEX, STORE, locked
from .recovery import adopt, open_folder
from .unit_file import DamagedUnit, UnitDescription, read_unit


@dataclass
class Verdict:
    """What verifying one folder of the store found. `lost` units cannot be made again from it."""

    folder: str
    whole: int
    faults: list[str]
    lost: list[Path]


@dataclass
class SetAside:
    """All that one run set aside for one reason. `folders` has one for each dataset concerned."""

    id: str
    time: datetime
    reason: Reason
    folders: list[Path] = field(default_factory=list)

    @property
    def files(self) -> list[Path]:
        return [path for folder in self.folders for path in sorted(folder.iterdir())]

    @property
    def can_be_restored(self) -> bool:
        return self.reason not in (Reason.damaged, Reason.upgraded, Reason.ahead)


def store_folders(out: Path) -> list[str]:
    """The names of the store's folders: one for each dataset, and one for the site."""
    if not (out / STORE).is_dir():
        raise MastflowError(f"{out}: it holds no store. Give the folder that `mastflow run` wrote.")
    return sorted(path.name for path in (out / STORE).iterdir() if path.is_dir())


def verify_store(out: Path) -> list[Verdict]:
    """Read every unit to its end, which checks its CRC. Nothing is written."""
    verdicts, journal = [], Journal(out)
    for name in store_folders(out):
        store = open_folder(out, name, journal, read_only=True)
        whole = sum(store.read(unit) is not None for unit in store.index.all_units())
        faults = [text for text in journal.warnings[name] if INDEX not in text]
        if not store.had_index and (whole or faults):
            faults.insert(0, f"{store.path / INDEX} is missing or damaged; a run rebuilds it.")
        lost = [store.path / file for file in sorted(store.index.lost)]
        verdicts.append(Verdict(name, whole, faults, lost))
    return verdicts


def list_set_aside(out: Path) -> list[SetAside]:
    """The oldest first. Folders that mastflow did not name are left out."""
    found: dict[str, SetAside] = {}
    for name in store_folders(out):
        for folder in (out / STORE / name / ASIDE).glob("*/"):
            stamp, _, reason = folder.name.partition("-")
            try:
                time = datetime.strptime(stamp, STAMP_FORMAT).replace(tzinfo=UTC)
                entry = SetAside(folder.name, time, Reason[reason])
            except (ValueError, KeyError):
                continue
            found.setdefault(folder.name, entry).folders.append(folder)
    return [found[name] for name in sorted(found)]


def contents_of(folder: Path) -> tuple[int, list[str]]:
    """How many rows the units in a set-aside folder hold, and the days or files they are of."""
    rows, subjects = 0, set()
    for description in _descriptions(folder):
        unit = description.unit
        rows += unit.rows
        if unit.day is None:
            subjects |= {entry.name for entry in description.files}
        else:
            subjects.add(day_text(unit.day))
    return rows, sorted(subjects)


def _descriptions(folder: Path) -> list[UnitDescription]:
    descriptions = []
    for path in sorted(folder.glob("[!.]*.npz")):
        try:
            description, _ = read_unit(path)
        except (DamagedUnit, OSError):
            continue
        if description:
            descriptions.append(description)
    return descriptions


def _chosen(out: Path, ids: Sequence[str]) -> list[SetAside]:
    known = {entry.id: entry for entry in list_set_aside(out)}
    for name in ids:
        if name not in known:
            raise MastflowError(
                f"{out}: nothing is set aside as {name!r}. `mastflow store list` shows what is."
            )
    return [known[name] for name in dict.fromkeys(ids)]


def restore(out: Path, name: str) -> tuple[int, list[Path]]:
    """Put set-aside units back in use, as archived results that win over any others.

    What they displace is set aside in its turn. Returns the number of units restored, and the
    files that are too damaged for it.
    """
    store_folders(out)
    with locked(out):
        (entry,) = _chosen(out, [name])
        if not entry.can_be_restored:
            raise MastflowError(
                f"{name} cannot be restored, as {entry.reason.value}. Its files are in "
                f"{', '.join(map(str, entry.folders))}."
            )
        restored, left, journal = 0, [], Journal(out)
        for folder in entry.folders:
            store = open_folder(out, folder.parent.parent.name, journal)
            descriptions = _descriptions(folder)
            for description in descriptions:
                move(folder / description.unit.file, store.path / description.unit.file)
            adopt(store, descriptions, prefer=True)
            store.save()
            restored += len(descriptions)
            left += sorted(folder.glob("[!.]*"))
            if not any(folder.iterdir()):
                folder.rmdir()
    return restored, left


def purge(out: Path, ids: Sequence[str]) -> int:
    """Delete set-aside units for good. Returns the bytes freed."""
    store_folders(out)
    freed = 0
    with locked(out):
        for entry in _chosen(out, ids):
            freed += sum(path.stat().st_size for path in entry.files)
            for folder in entry.folders:
                with explaining_faults(folder):
                    shutil.rmtree(folder)
    return freed


def give_up_lost(out: Path) -> int:
    """Stop asking for the units that are missing or damaged. Returns their number."""
    names, journal, count = store_folders(out), Journal(out), 0
    with locked(out):
        for name in names:
            store = open_folder(out, name, journal)
            count += len(store.index.lost)
            store.index.lost.clear()
            store.save()
    return count
