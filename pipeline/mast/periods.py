"""Periods that the user states, and the errors of the clock in them."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Mask
from ...ingest.time.zones import SECOND, parse_zone
from ..settings.mast import MastDataset, StatedPeriod

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def files_zone(dataset: MastDataset, utc_offset: int) -> tzinfo:
    """The zone of a stated time that has no offset: that of the files' own stamps."""
    return parse_zone(dataset.timezone) if dataset.timezone else timezone(timedelta(0, utc_offset))


def within(stamp: NDArray[np.int64], period: StatedPeriod, zone: tzinfo) -> Mask:
    """Whether each stamp lies in [start, end)."""

    def reached(moment: datetime) -> Mask:
        since = moment.replace(tzinfo=moment.tzinfo or zone) - _EPOCH
        return stamp // 1000 >= since // timedelta(microseconds=1)

    inside = reached(period.start) if period.start else np.ones(stamp.size, dtype=bool)
    return inside & ~reached(period.end) if period.end else inside


def clock_errors(
    stamp: NDArray[np.int64], dataset: MastDataset, utc_offset: int
) -> NDArray[np.int64]:
    """What to add to each stamp, in ns."""
    errors = np.zeros_like(stamp)
    for offset in dataset.clock_offsets:
        inside = within(stamp, offset, files_zone(dataset, utc_offset))
        errors[inside] += round(offset.minutes * 60 * SECOND)
    return errors
