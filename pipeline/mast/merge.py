"""Many files' records into one campaign, with each period once.

A stamp between periods moves to the nearest one, or is dropped if its row is blank. Where a period
is given twice, each channel takes its first value, from a row on the grid before one off it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.sectors import speed_and_direction
from ...ingest.facts import assumption, doubt
from ...ingest.mast.channels import COMPONENTS, MEAN_OF
from ...ingest.mast.names import guess
from ...ingest.options import Channel
from ...ingest.records import MastRecord
from ...ingest.table import Column
from ...ingest.time.strays import stray_stamps
from ...ingest.time.zones import DAY, SECOND
from ..clock import day_text
from ..errors import MastflowError
from ..settings.mast import MastDataset
from .campaign import Campaign, Remarks, Sensor
from .periods import clock_errors

USUAL_INTERVAL = 600.0  # s
_DECADE = 3652 * DAY
_LONGEST_CAMPAIGN = 20 * _DECADE
_Identity = tuple[str, str, float]
FEW_ROWS = 5  # so few rows may lie on any grid, whatever their spacing


def merge_records(
    records: Mapping[str, MastRecord], dataset: MastDataset, remarks: Remarks
) -> Campaign | None:
    """None where the files hold no value at all."""
    filled = {name: one for name, one in records.items() if _rows_with_values(one).any()}
    if not filled:
        return None
    filled = _without_stray_files(filled, remarks)
    filled = {name: _under_present_names(one, dataset.channels) for name, one in filled.items()}
    _refuse_centuries(filled)
    interval = _main_interval(list(filled.values()), remarks)
    parts = _of_interval(filled, interval, remarks)
    utc_offset = max(parts, key=lambda part: part.time.size).utc_offset
    stamp, start = _stamps_and_starts(parts, interval)
    start += clock_errors(stamp, dataset, utc_offset)

    has_values = np.concatenate([_rows_with_values(part) for part in parts])
    slot = _nearest_slot(start, has_values, round(interval * SECOND))
    off_grid = slot != start
    # Where rows compete for a period, one that lies on the grid wins, and then the first.
    rows = np.concatenate([np.flatnonzero(~off_grid), np.flatnonzero(off_grid & has_values)])
    time, first, place = np.unique(slot[rows], return_index=True, return_inverse=True)
    flags = np.zeros(time.size, dtype=np.int32)
    campaign = Campaign(time, stamp[rows[first]], interval, utc_offset, flags, remarks)
    campaign.flag("off_grid", np.bincount(place, off_grid[rows]) > 0)
    _add_sensors(campaign, parts, rows, place)
    _link_companions(campaign)
    _report(campaign, blank=int(np.sum(~has_values)))
    return campaign


def _add_sensors(
    campaign: Campaign, parts: list[MastRecord], rows: Integers, place: Integers
) -> None:
    """Each of the files' `rows` goes to its `place` on the campaign's clock."""
    known = [set(map(_identity, part.channels)) for part in parts]

    def fill(measured: Floats, channel: Channel) -> Floats:
        _fill(measured, _column(channel, parts, known)[rows], place, campaign)
        return measured

    winds, channels = pair_components(_channels(parts), campaign.remarks)
    made = [channel for wind in winds for channel in (wind.speed, wind.direction)]
    campaign.add_sensors(channels + made)
    sensors = {sensor.channel: sensor for sensor in campaign.sensors}
    for channel in channels:
        fill(sensors[channel].measured, channel)
    for wind in winds:
        east, north = fill(campaign.blank(), wind.u), fill(campaign.blank(), wind.v)
        speed, direction = speed_and_direction(east, north)
        sensors[wind.speed].measured[:] = speed
        sensors[wind.direction].measured[:] = direction


def _under_present_names(record: MastRecord, listed: Sequence[Channel]) -> MastRecord:
    """The records of an archived file keep the names that their columns had when it was read."""
    earlier = {
        old.casefold(): str(one.column) for one in listed for old in one.earlier_columns or ()
    }
    names: dict[str, str] = {}
    for column in record.values:
        new = earlier.get(column.casefold())
        if new and new not in record.values and new not in names.values():
            names[column] = new
    if not names:
        return record
    channels = []
    for channel in record.channels:
        column_now = names.get(str(channel.column), channel.column)
        sensor_now = names.get(channel.sensor or "", channel.sensor)
        channels.append(channel.model_copy(update={"column": column_now, "sensor": sensor_now}))
    values = {names.get(column, column): series for column, series in record.values.items()}
    return replace(record, channels=tuple(channels), values=values)


def _rows_with_values(record: MastRecord) -> Mask:
    found = np.zeros(record.time.size, dtype=bool)
    for values in record.values.values():
        found |= ~np.isnan(values)
    return found


def _without_stray_files(records: dict[str, MastRecord], remarks: Remarks) -> dict[str, MastRecord]:
    """Leave out the short files that a logger wrote in another decade, until its clock was set."""
    first_stamps = np.sort([float(part.time[0]) for part in records.values()])
    if np.diff(first_stamps).max(initial=0) <= _DECADE:
        return records
    is_stray = stray_stamps(np.concatenate([part.time for part in records.values()]), _DECADE)
    by_file = np.split(is_stray, np.cumsum([part.time.size for part in records.values()])[:-1])
    strays = [name for name, rows in zip(records, by_file, strict=True) if rows.all()]
    if strays:
        rows = sum(records[name].time.size for name in strays)
        remarks.warnings.append(
            f"Records set apart for stray stamps, a decade or more from the rest: {rows}, in "
            f"{', '.join(strays[:5])}. If their times are right, give them a [[mast]] of their own."
        )
    return {name: part for name, part in records.items() if name not in strays}


def _refuse_centuries(records: Mapping[str, MastRecord]) -> None:
    """Neither end is short enough to be set apart as a stray, so the user must choose."""
    first, early = min((int(part.time.min()), name) for name, part in records.items())
    last, late = max((int(part.time.max()), name) for name, part in records.items())
    if last - first > _LONGEST_CAMPAIGN:
        raise MastflowError(
            f"its stamps run from {day_text(first // DAY)}, in {early}, to "
            f"{day_text(last // DAY)}, in {late}. A clock was wrong: mend or remove those rows."
        )


def _main_interval(parts: list[MastRecord], remarks: Remarks) -> float:
    """The averaging period that covers the most time."""
    covered: Counter[float] = Counter()
    for part in [part for part in parts if part.time.size > FEW_ROWS] or parts:
        if part.interval:
            covered[part.interval] += round(part.interval * part.time.size)
    if covered:
        return covered.most_common(1)[0][0]
    steps = np.diff(np.unique(np.concatenate([part.time for part in parts])))
    if steps.size:
        return float(_commonest(steps) / SECOND)
    remarks.notes.append("One stamp cannot tell the averaging period: 10 minutes is assumed.")
    return USUAL_INTERVAL


def _of_interval(
    records: Mapping[str, MastRecord], interval: float, remarks: Remarks
) -> list[MastRecord]:
    """Averages over different periods have different distributions, so they are never mixed."""
    others = [
        name
        for name, part in records.items()
        if part.interval not in (None, interval) and part.time.size > FEW_ROWS
    ]
    if others:
        named = ", ".join(f"{name} ({records[name].interval:g} s)" for name in others[:5])
        remarks.warnings.append(
            f"{len(others)} file(s) are left out, as their records are not {interval:g} s long "
            f"like the rest: {named}. Give them a [[mast]] of their own."
        )
    return [part for name, part in records.items() if name not in others]


def _stamps_and_starts(
    parts: list[MastRecord], interval: float
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """A file too short to tell its interval had its stamps shifted by a guess, which is mended."""
    stamps, starts = [], []
    for part in parts:
        stamps.append(part.time - round(part.stamp_shift * SECOND))
        shift = part.stamp_shift * interval / (part.interval or USUAL_INTERVAL)
        starts.append(stamps[-1] + round(shift * SECOND))
    return np.concatenate(stamps), np.concatenate(starts)


def _commonest(numbers: Integers) -> int:
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])


def _nearest_slot(start: NDArray[np.int64], has_values: Mask, step: int) -> NDArray[np.int64]:
    """The grid is the one that most records lie on, which need not begin on the hour."""
    phase = _commonest(start[has_values] % step)
    return (start - phase + step // 2) // step * step + phase


def _identity(channel: Channel) -> _Identity:
    return str(channel.column), channel.kind, channel.height or 0.0


def _channels(parts: list[MastRecord]) -> list[Channel]:
    """Each channel once. A column that moved to another height is another sensor."""
    found: dict[_Identity, Channel] = {}
    for part in parts:
        for channel in part.channels:
            known = found.setdefault(_identity(channel), channel)
            if len(channel.earlier_booms or ()) > len(known.earlier_booms or ()):
                found[_identity(channel)] = channel  # read with a later description
    return list(found.values())


def _column(channel: Channel, parts: list[MastRecord], known: list[set[_Identity]]) -> Floats:
    """The channel's value in each row of the files, of which `known` lists the channels."""
    return np.concatenate(
        [
            part.values[str(channel.column)]
            if _identity(channel) in held
            else np.full(part.time.size, np.nan)
            for part, held in zip(parts, known, strict=True)
        ]
    )


def _fill(measured: Floats, column: Floats, place: Integers, campaign: Campaign) -> None:
    held = ~np.isnan(column)
    column, place = column[held], place[held]
    with np.errstate(over="ignore"):  # what single precision cannot hold is out of range anyway
        measured[place[::-1]] = column[::-1]  # the last assignment stands
    repeated = np.bincount(place, minlength=campaign.time.size) > 1
    if repeated.any():
        campaign.flag("repeated", repeated)
        differs = ~np.isclose(measured[place], column, rtol=1e-5, atol=5e-3)
        campaign.flag("conflicting", np.bincount(place, differs, repeated.size) > 0)


def _link_companions(campaign: Campaign) -> None:
    for sensor in campaign.of_kind(*MEAN_OF):
        sensor.parent = _parent(sensor, campaign.of_kind(MEAN_OF[sensor.channel.kind]))
        if sensor.parent is None:
            campaign.remarks.notes.append(
                f"{sensor.column!r} is not used, as no one mean belongs to it: "
                "name that column in the channel's `sensor`."
            )


def _parent(sensor: Sensor, means: list[Sensor]) -> Sensor | None:
    level = [mean for mean in means if mean.channel.height == sensor.channel.height]
    if name := sensor.channel.sensor:
        named = [mean for mean in level + means if mean.column.casefold() == name.casefold()]
        return named[0] if named else None
    for likely in (
        level,
        [mean for mean in level if sensor.column.startswith(mean.column)],
        [mean for mean in level if mean.channel.boom == sensor.channel.boom],
        means if sensor.channel.height is None else [],
    ):
        if len(likely) == 1:
            return likely[0]
    return None


def _report(campaign: Campaign, blank: int) -> None:
    notes, warnings = campaign.remarks.notes, campaign.remarks.warnings
    for count, remarks, text in (
        (blank, notes, "Rows that hold no value: {}."),
        (
            campaign.count("off_grid"),
            notes,
            "Stamps off the grid, moved to the nearest period: {}.",
        ),
        (campaign.count("repeated"), notes, "Periods given more than once, which count once: {}."),
        (
            campaign.count("conflicting"),
            warnings,
            "Repeated periods whose values differ: {}. The first is used. If the clock was set "
            "back, state `timezone` or `clock_offsets`; if a deleted file was wrong, --prune it.",
        ),
    ):
        if count:
            remarks.append(text.format(count))


@dataclass(frozen=True)
class ComponentPair:
    """The two components at one height, and the channels that they become."""

    u: Channel
    v: Channel

    @property
    def speed(self) -> Channel:
        name = f"speed({self.u.column}, {self.v.column})"
        return Channel(column=name, kind="speed", height=self.u.height)

    @property
    def direction(self) -> Channel:
        name = f"direction({self.u.column}, {self.v.column})"
        return Channel(column=name, kind="direction", height=self.u.height)


def pair_components(
    channels: Sequence[Channel], remarks: Remarks
) -> tuple[list[ComponentPair], list[Channel]]:
    """The winds that the components make, and the channels that are no components."""
    others = [channel for channel in channels if channel.kind not in COMPONENTS]
    winds = []
    for height in dict.fromkeys(one.height for one in channels if one.kind in COMPONENTS):
        level = [channel for channel in channels if channel.height == height]
        east, north = (_component(kind, level) for kind in COMPONENTS)
        if not east or not north:
            remarks.warnings.append(
                f"{(east or north)[0].column!r} is one component of a wind, and no file has the "
                "other: it is not used."
            )
            continue
        wind = ComponentPair(east[0], north[0])
        winds.append(wind)
        others = [channel for channel in others if channel not in (wind.u, wind.v)]
        if len(east) > 1 or len(north) > 1:
            text = f"one height has several u or v; {wind.speed.column} was taken"
            remarks.warnings.append(doubt("channels", text))
    if winds:
        text = "u and v were taken as the wind toward true east and north"
        remarks.notes.append(assumption("corrections", text))
    return winds, others


def _component(kind: str, level: list[Channel]) -> list[Channel]:
    """Plainest name first. In a file of its own, one that is never negative was read as a speed."""
    found = [channel for channel in level if channel.kind == kind]
    for channel in [] if found else level:
        known = guess(Column(str(channel.column)))
        if channel.kind == "speed" and known and known.letter == kind:
            found.append(channel)
    return sorted(found, key=lambda channel: len(str(channel.column)))
