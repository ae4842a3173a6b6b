"""Settings as plain data, and the short names that tell one set of them from another."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...ingest.options import FastOptions, MastOptions
from .common import Site
from .site_file import Dataset
from .sonic import SonicDataset

# Raise this with any change of method or of a default that moves a result: stores then redo work.
METHOD_VERSION = 1
_NO_BEARING_ON_RESULTS = ("name", "files", "silent_after_hours")


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Settings:
    """All that results depend on, besides their files.

    `id` leaves out the keys at their defaults, so that a key added later changes no store's.
    """

    values: dict[str, Any]
    id: str

    def including(self, **more: Any) -> "Settings":
        return Settings(self.values | more, fingerprint(self.id, more)[:8])


def settings_of(dataset: Dataset, site: Site) -> Settings:
    def keys(with_defaults: bool) -> dict[str, Any]:
        return {
            "site": _table(site, with_defaults, _NO_BEARING_ON_RESULTS),
            **_table(dataset, with_defaults, _NO_BEARING_ON_RESULTS),
            "method_version": METHOD_VERSION,
        }

    return Settings(keys(True), fingerprint(keys(False))[:8])


def reading_id(dataset: Dataset) -> str:
    """It changes when the files would be read differently."""
    options: type[BaseModel] = MastOptions
    needs_clock = True
    if isinstance(dataset, SonicDataset):
        options, needs_clock = FastOptions, dataset.processing.block_minutes != "file"
    others = type(dataset).model_fields.keys() - options.model_fields.keys()
    return fingerprint(_table(dataset, False, others), needs_clock, METHOD_VERSION)


def _table(keys: BaseModel, with_defaults: bool, but: Collection[str] = ()) -> dict[str, Any]:
    return {
        key: _plain(getattr(keys, key), with_defaults)
        for key, field in type(keys).model_fields.items()
        if key not in but
        and (with_defaults or getattr(keys, key) != field.get_default(call_default_factory=True))
    }


def _plain(value: Any, with_defaults: bool) -> Any:
    if isinstance(value, BaseModel):
        return _table(value, with_defaults)
    if isinstance(value, tuple):
        return [_plain(item, with_defaults) for item in value]
    if isinstance(value, Path):
        return {"file": value.name, "sha256": hashlib.sha256(value.read_bytes()).hexdigest()}
    return value.isoformat() if isinstance(value, date) else value
