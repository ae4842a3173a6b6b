"""Blocks whose mountings differ: by date where a sonic was moved, by file in a traverse."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.arrays import Integers, Mask
from ..clock import SECOND, time_text
from ..progress import counted
from ..rows import NO_TIME, Rows
from ..settings.sonic import SonicDataset
from ..variables.sonic import FLAGS

if TYPE_CHECKING:  # an idle run imports this module, and must stay quick
    import xarray as xr


def by_mounting(rows: Rows, dataset: SonicDataset) -> Iterator[tuple[SonicDataset, Integers]]:
    """The dataset's keys as they stood for each mounting, and the places of its blocks."""
    places: dict[tuple[tuple[str, object], ...], list[int]] = defaultdict(list)
    blocks = zip(rows["start"].tolist(), rows["file"].tolist(), strict=True)
    for place, (start, file) in enumerate(blocks):
        keys = dataset.mounting_keys(None if start == NO_TIME else start, file)
        places[tuple(keys.items())].append(place)
    for items, own in places.items():
        yield dataset.model_copy(update=dict(items)), np.array(own)


def spans_a_change(rows: Rows, dataset: SonicDataset) -> Mask:
    """True for each block that has samples from both before and after one of `changes`."""
    start = np.where(rows["start"] == NO_TIME, np.nan, rows["start"] / SECOND)
    spans = np.zeros(rows.size, dtype=bool)
    for change in dataset.changes:
        moment = change.nanoseconds / SECOND
        spans |= (start < moment) & (moment < start + rows["duration"])
    return spans


def mounting_warnings(blocks: "xr.Dataset", dataset: SonicDataset) -> list[str]:
    """Where `changes` cannot do all that it says."""
    if not dataset.changes:
        return []
    if "time" not in blocks:
        return ["`changes` has no effect: the files have no clock."]
    if dataset.processing.rotation != "planar_fit":
        return []
    time = blocks["time"].values.astype("M8[ns]").view(np.int64)
    first, end = dataset.span_of_planes
    outside = np.isfinite(blocks["sigma_w"].values) & ((time < first) | (time >= end))
    in_old_planes = outside & (blocks["flags"].values & FLAGS.bits("no_plane") == 0)
    warnings = []
    if outside.any():
        warnings.append(
            "The planes hold only for the mounting of `planar_fit_period`. Double rotation stands "
            f"in for the {counted(int(outside.sum()), 'block')} of other mountings."
        )
    if in_old_planes.any():
        warnings.append(
            f"{counted(int(in_old_planes.sum()), 'block')} from "
            f"{time_text(int(time[in_old_planes].min()))} on were rotated into those planes before "
            "the change was entered. A run with their raw files mends that."
        )
    return warnings
