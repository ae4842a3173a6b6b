"""Periods that the user states, and the corrections that hold in them."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Floats, Mask
from ...analysis.groups import share
from ...analysis.mast.climate import FREEZING
from ...ingest.time.zones import SECOND, parse_zone
from ..errors import MastflowError
from ..settings.mast import Correction, MastDataset, StatedPeriod
from .campaign import Campaign, Sensor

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


def apply_corrections(campaign: Campaign, dataset: MastDataset) -> None:
    zone = files_zone(dataset, campaign.utc_offset)
    for correction in dataset.corrections:
        inside = within(campaign.stamp, correction, zone)
        if not inside.any():
            campaign.remarks.warnings.append(
                f"The period of a correction to {correction.column!r} holds no record."
            )
        for sensor in _named(campaign, correction.column):
            family = [sensor, *(one for one in campaign.sensors if one.parent is sensor)]
            for one, values in [(one, _corrected(one, sensor, correction)) for one in family]:
                one.values = np.where(inside, values, one.values)


def _named(campaign: Campaign, column: str) -> list[Sensor]:
    named = [one for one in campaign.sensors if one.column.casefold() == column.casefold()]
    if not named:
        columns = ", ".join(repr(one.column) for one in campaign.sensors)
        raise MastflowError(
            f"`corrections` names the column {column!r}, which is not in use. Those in use are "
            f"{columns}."
        )
    return named


def _corrected(sensor: Sensor, named: Sensor, correction: Correction) -> Floats:
    """The values of the named sensor, or of one of its companions, after the correction."""
    slope, offset, values = correction.slope, correction.offset, sensor.values
    match sensor.channel.kind:
        case "speed_std" | "direction_std":
            return slope * values
        case "ti" if sensor is not named:
            return values * share(slope * named.values, slope * named.values + offset)
        case "direction":  # a value that was no bearing must not be wrapped into one
            turned = (slope * values + offset) % 360
            return np.where((values >= 0) & (values <= 360), turned, values)
        case "temperature":
            return slope * (values - FREEZING) + offset + FREEZING
    return slope * values + offset
