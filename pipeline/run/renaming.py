"""Renaming a dataset in a results folder, so that its archived results go with it."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from ..engine.retention import pieces_of
from ..engine.series import load_rows
from ..errors import MastflowError
from ..settings.common import DatasetKeys
from ..store.aside import ASIDE, Journal
from ..store.atomic import move, remove
from ..store.block_times import merge_versions
from ..store.folder import StoreFolder
from ..store.layout import INDEX, SITE_FOLDER, locked
from ..store.publishing import Publication
from ..store.recovery import open_folder
from ..store.upkeep import store_folders


def rename_dataset(out: Path, old: str, new: str) -> bool:
    """Returns whether `new` had results already, as after a run under that name. They are merged.

    The next run writes the result files under the new name.
    """
    names = [name for name in store_folders(out) if name != SITE_FOLDER]
    if old not in names:
        raise MastflowError(f"{out}: no dataset is named {old!r}; it has {', '.join(names)}")
    try:
        DatasetKeys.model_validate({"name": new, "files": "any"})
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise MastflowError(f"{new!r} cannot be a dataset's name: {cause}") from None
    if new == old:
        raise MastflowError(f"{out}: the dataset is named {old!r} already")
    merging = new in names
    with locked(out):
        journal = Journal(out)
        _check(out, journal, [old, new] if merging else [old])
        # First, since it does no harm to do it twice if the rest is interrupted.
        _rename_in_pairs(open_folder(out, SITE_FOLDER, journal), old, new)
        source = open_folder(out, old, journal)
        # The result files hold the old name, and the store can write them again.
        Publication(source, "results", out / old).withdraw()
        source.save()
        with suppress(OSError):  # it may hold the user's own files
            (out / old).rmdir()
        if merging:
            _move_units(source, source.path.with_name(new))
        else:
            move(source.path, source.path.with_name(new))
        open_folder(out, new, journal).save()
    return merging


def _check(out: Path, journal: Journal, names: list[str]) -> None:
    datasets = [open_folder(out, name, journal, read_only=True) for name in names]
    site = open_folder(out, SITE_FOLDER, journal, read_only=True)
    if any(not unit.serial for store in (*datasets, site) for unit in store.index.all_units()):
        raise MastflowError(
            f"{out}: the store is of format 1. Run once with the old name, which upgrades it."
        )
    if len({store.index.kind for store in datasets} - {""}) > 1:
        first, second = (f"{store.name!r} is a {store.index.kind}" for store in datasets)
        raise MastflowError(f"{out}: {first} and {second}, so they cannot be merged")


def _move_units(source: StoreFolder, target: Path) -> None:
    """Units describe themselves, so the target adopts them when it is next opened."""
    for path in [*source.path.glob("*.npz"), *source.path.glob(f"{ASIDE}/*/*")]:
        move(path, target / path.relative_to(source.path))
    remove(source.path / INDEX)
    for folder in [*source.path.glob(f"{ASIDE}/*"), source.path / ASIDE, source.path]:
        with suppress(OSError):
            folder.rmdir()


def _rename_in_pairs(store: StoreFolder, old: str, new: str) -> None:
    for unit in store.index.all_units():
        if unit.form == "derived":
            continue
        rows = load_rows(store, [unit])
        pairs = [json.loads(pair) for pair in rows["pair"]]
        concerned = np.array([old in pair for pair in pairs], dtype=bool)
        if not concerned.any():
            continue
        renamed = [[new if name == old else name for name in pair] for pair in pairs]
        rows.put("pair", [json.dumps(pair) for pair in renamed])
        rows = merge_versions(rows.take(~concerned), rows.take(concerned))
        pieces = sorted({key for keys in pieces_of(rows) for key in keys})
        store.write(
            replace(unit, mark="", rows=rows.size, pieces=pieces, follows=[]), rows.packed()
        )
    store.save()
