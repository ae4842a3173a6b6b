"""What a run had from the site file and the store, had again from a results folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from pydantic import BaseModel, ValidationError

from ....ingest.records import MastRecord
from ...clock import ALWAYS
from ...engine.catalogue import Catalogue
from ...errors import MastflowError
from ...rows import Rows, join
from ...run.mast_records import StoredRecords
from ...run.pair_series import ACCEPTED
from ...settings.common import Site
from ...settings.mast import MastDataset
from ...settings.sonic import SonicDataset
from ...store.aside import Journal
from ...store.folder import StoreFolder
from ...store.layout import SITE_FOLDER
from ...store.recovery import open_folder

_Keys = TypeVar("_Keys", bound=BaseModel)


def stored_settings(results: xr.Dataset) -> dict[str, Any]:
    return dict(json.loads(results.attrs.get("settings", "{}")))


def stored_site(results: xr.Dataset) -> Site:
    keys = stored_settings(results).get("site", {}) | {"name": results.attrs.get("site_name", "")}
    return _checked(Site, keys, results)


def sonic_keys(results: xr.Dataset) -> SonicDataset:
    keys = stored_settings(results)
    keys["processing"] = keys["processing"] | {"models": None}  # some may be unknown by now
    return _checked(SonicDataset, keys | {"name": results.attrs["dataset"], "files": "-"}, results)


def mast_keys(results: xr.Dataset) -> MastDataset:
    keys = stored_settings(results) | {"name": results.attrs["dataset"], "files": "-"}
    return _checked(MastDataset, keys, results)


def _checked(table: type[_Keys], stored: Mapping[str, Any], results: xr.Dataset) -> _Keys:
    """Of a key that names a file, only the hash is stored. What it did is in the results."""
    keys = {}
    for key in table.model_fields.keys() & stored.keys():
        if not (isinstance(stored[key], dict) and "sha256" in stored[key]):
            keys[key] = stored[key]
    try:
        return table.model_validate(keys)
    except ValidationError as error:
        raise MastflowError(
            f"the stored settings of {results.attrs['dataset']} are no longer valid "
            f"({error.errors()[0]['msg']}). `mastflow run` writes them anew."
        ) from None


def _store(out: Path, name: str) -> StoreFolder:
    return open_folder(out, name, Journal(out), read_only=True)


def mast_records(out: Path, name: str) -> dict[str, MastRecord]:
    """A mast's records as they were read, by file."""
    store = _store(out, name)
    records = StoredRecords(store, Catalogue(store.index, {}, reading="", reader=0))
    return records.load(records.entries(ALWAYS), ALWAYS)[0]


def pair_rows(out: Path, starts: Mapping[str, Any]) -> Rows:
    """The pooled rows of pairs of sonics, at the times that both have among their `starts`."""
    store, parts = _store(out, SITE_FOLDER), []
    for _, unit in sorted(store.units(ACCEPTED).items()):
        content = store.read(unit)
        if content is None:  # a part of them would give other numbers
            return Rows()
        rows = Rows.unpacked(*content)
        wanted = np.zeros(rows.size, dtype=bool)
        for pair in set(rows["pair"].tolist()):
            lower, upper = (np.isin(rows["start"], starts.get(x, ())) for x in json.loads(pair))
            wanted |= (rows["pair"] == pair) & lower & upper
        parts.append(rows.take(wanted))
    return join(parts)
