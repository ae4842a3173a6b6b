"""Settings as plain data, and the short names that tell one set of them from another."""

import hashlib
import json
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...ingest.options import FastOptions, MastOptions
from .common import Site
from .site_file import Dataset
from .sonic import SonicDataset

# Raise this with any change to reading or analysis that moves a result: stores then redo the work.
METHOD_VERSION = 1


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def settings_of(dataset: Dataset, site: Site) -> dict[str, Any]:
    """All that a dataset's results depend on, besides its files."""
    keys = {key: _plain(value) for key, value in dataset if key not in ("name", "files")}
    return {"site": site.physics, **keys, "method_version": METHOD_VERSION}


def reading_id(dataset: Dataset) -> str:
    """It changes when the files would be read differently."""
    options: type[BaseModel] = MastOptions
    needs_clock = True
    if isinstance(dataset, SonicDataset):
        options, needs_clock = FastOptions, dataset.processing.block_minutes != "file"
    keys = {key: _plain(getattr(dataset, key)) for key in options.model_fields}
    return fingerprint(keys, needs_clock, METHOD_VERSION)


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return {"file": value.name, "sha256": hashlib.sha256(value.read_bytes()).hexdigest()}
    return value.isoformat() if isinstance(value, date) else value
