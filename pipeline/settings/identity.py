"""Settings as plain data, and the short names that tell one set of them from another."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from .common import Site
from .site_file import Dataset
from .turbine import Turbine

_NO_BEARING_ON_RESULTS = ("name", "files", "silent_after_hours", "min_recovery", "strict")
# Of a dataset alone: the site's `fetch` is a distance, and does bear on results.
_OPERATING_KEYS = ("fetch", "fetch_options", "ended", "ended_channels", "max_loss")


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


def settings_of(dataset: Dataset, site: Site, but: Collection[str] = ()) -> Settings:
    """Every key of the dataset and the site that can bear on results, except those in `but`."""
    unused = [*_NO_BEARING_ON_RESULTS, *but]

    def keys(with_defaults: bool) -> dict[str, Any]:
        of_site = _table(site, with_defaults, unused)
        return {"site": of_site, **_table(dataset, with_defaults, [*unused, *_OPERATING_KEYS])}

    return Settings(keys(True), fingerprint(keys(False))[:8])


def turbine_settings(turbines: Collection[Turbine]) -> list[dict[str, Any]]:
    """The keys of each, with the name and the hash of its power curve's file."""
    return [_table(turbine, True) for turbine in turbines]


def reading_id(dataset: Dataset, reading_keys: Collection[str], *more: Any) -> str:
    """It changes when the settings would have the files read differently."""
    others = {*_OPERATING_KEYS, *(type(dataset).model_fields.keys() - set(reading_keys))}
    # The 1 keeps the ids that stores of format 1 have for their archived files.
    return fingerprint(_table(dataset, False, others), *more, 1)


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
