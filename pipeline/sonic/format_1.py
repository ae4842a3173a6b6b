"""Blocks stored in format 1, which held both stages in one row, as reduced rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...ingest.records import Stated
from ..settings.common import Site
from ..settings.identity import Settings
from ..settings.sonic import SonicDataset
from ..store.rows import Rows
from ..variables.sonic import BLOCK_VARIABLES, FIT_VARIABLES, FLAGS, SUPPORT_VARIABLES
from . import keys

_NOTHING_STATED = Stated()


def reduced_rows(
    stored: Rows, settings: Mapping[str, Any], stated: Stated = _NOTHING_STATED
) -> Rows:
    """Rows that `score_blocks` takes, from rows that were all made with the stored `settings`.

    `stated` is what their raw files said of the instrument.
    """
    rows = stored.copy()
    if not rows.size:
        return rows
    rows.drop(FIT_VARIABLES)
    rows.complete((BLOCK_VARIABLES | SUPPORT_VARIABLES).keys() - {"time", "settings_id"})
    rows.put("flags", rows["flags"] & ~FLAGS.bits("peak_outside_band"))
    latitude = rows["site_latitude"]
    if _site_file_keys(settings)[1].latitude is not None:  # which hid the files' own
        latitude = np.full(rows.size, np.nan if stated.latitude is None else stated.latitude)
    rows.put("stated_latitude", latitude.astype(float))
    return rows


def reduce_settings(settings: Mapping[str, Any]) -> Settings:
    """The part of format 1's stored settings that the reduction uses."""
    return keys.reduce_settings(*_site_file_keys(settings))


def _site_file_keys(settings: Mapping[str, Any]) -> tuple[SonicDataset, Site]:
    own = {key: value for key, value in settings.items() if key in SonicDataset.model_fields}
    # A user's model may be unknown by now, and the reduction uses none.
    own["processing"] = {**own["processing"], "models": None}
    dataset = SonicDataset.model_validate({"name": "stored", "files": "none", **own})
    return dataset, Site.model_validate(settings["site"])
