"""Corrections of the measured values: those of the Task 43 description, and the site file's.

No value gets the same correction twice: in its period, one of the site file takes the place of
the description's, unless it says that it comes after it.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
from pydantic import TypeAdapter

from ...analysis.arrays import Floats, Mask
from ...analysis.groups import mean_of, share
from ...analysis.mast.climate import FREEZING
from ...analysis.mast.verification import median_turn, turn_between
from ...ingest.facts import assumption, doubt
from ...ingest.faults import ContentError, listed
from ...ingest.formats.iea43 import read_description
from ...ingest.formats.iea43_calibrations import Adjustment, adjustments_of
from ...ingest.units import find_unit
from ..errors import MastflowError
from ..settings.mast import Correction, MastDataset
from .campaign import Campaign, Sensor, iso_times
from .periods import files_zone, within

# A certificate that differs from the logger by more than this factor is seldom one of the same
# signal: more often a decimal point has slipped, or the files were scaled already.
LARGEST_RESCALING = 1.25
USUAL_SPEEDS = (2.0, 15.0)  # m/s, as a median
VANES_APART = 30.0  # degrees; the wind's own veer is less, as a median in a working wind
_FEW_RECORDS = 30
_ADJUSTMENTS = TypeAdapter(list[Adjustment])


def apply_corrections(campaign: Campaign, dataset: MastDataset) -> None:
    """Correct the sensors' `values`, and list in `campaign.corrections` all that was done."""
    zone = files_zone(dataset, campaign.utc_offset)
    if campaign.calibrations:
        _apply_description(campaign, _ADJUSTMENTS.validate_json(campaign.calibrations), dataset)
    elif dataset.description and dataset.apply_calibrations:
        _apply_description(campaign, _read_adjustments(dataset), dataset)
    for correction in dataset.corrections:
        inside = within(campaign.stamp, correction, zone)
        if not inside.any():
            campaign.remarks.warnings.append(
                f"The period of a correction to {correction.column!r} holds no record."
            )
        for sensor in _named(campaign, correction.column):
            _apply(campaign, sensor, correction, inside, "site_file")
    for clock in dataset.clock_offsets:
        inside = within(campaign.stamp, clock, zone)
        if inside.any():
            row = {"column": "clock", "kind": "time", "source": "site_file"}
            campaign.corrections.append(
                {**row, **_period(campaign, inside), "offset": 60 * clock.minutes}
            )


def _named(campaign: Campaign, column: str) -> list[Sensor]:
    named = [one for one in campaign.sensors if one.column.casefold() == column.casefold()]
    if not named:
        columns = ", ".join(repr(one.column) for one in campaign.sensors)
        raise MastflowError(
            f"`corrections` names the column {column!r}, which is not in use. Those in use are "
            f"{columns}."
        )
    return named


def _period(campaign: Campaign, inside: Mask) -> dict[str, object]:
    time = campaign.time[inside]
    start, stop = iso_times(np.array([time[0], time[-1] + campaign.step]))
    return {"start": start, "stop": stop, "n": time.size}


def _apply(
    campaign: Campaign, sensor: Sensor, correction: Correction, inside: Mask, source: str
) -> None:
    """Correct a sensor with its deviation, maximum and TI, and list the correction."""
    before = sensor.values
    family = [sensor, *(one for one in campaign.sensors if one.parent is sensor)]
    for one, values in [(one, _corrected(one, sensor, correction)) for one in family]:
        one.values = np.where(inside, values, one.values)
    held = inside & ~np.isnan(before)
    if not held.any():
        return
    row = {"column": sensor.column, "kind": sensor.channel.kind, "height": sensor.height}
    row |= {"source": source, "slope": correction.slope, "offset": correction.offset}
    change = np.median(_change(sensor, before[held], sensor.values[held]))
    campaign.corrections.append({**row, **_period(campaign, held), "median_change": change})


def _change(sensor: Sensor, before: Floats, after: Floats) -> Floats:
    return turn_between(after, before) if sensor.channel.kind == "direction" else after - before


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
        case "speed" | "speed_max":  # a calm must not become a speed out of range
            scaled = slope * values + offset
            return np.where(values >= 0, np.maximum(scaled, 0), np.minimum(scaled, values))
        case "temperature":
            return slope * (values - FREEZING) + offset + FREEZING
    return slope * values + offset


def _read_adjustments(dataset: MastDataset) -> list[Adjustment]:
    assert dataset.description
    try:
        return list(adjustments_of(read_description(dataset.description).location))
    except ContentError as error:
        raise MastflowError(str(error)) from None
    except ValueError as error:
        raise MastflowError(
            f"the calibrations of {dataset.description} cannot be read: {error}. Mend it, or set "
            "`apply_calibrations = false`."
        ) from None


def _apply_description(
    campaign: Campaign, adjustments: list[Adjustment], dataset: MastDataset
) -> None:
    taken = []
    for sensor in [one for one in campaign.sensors if one.parent is None]:
        own = [one for one in adjustments if one.column.casefold() == sensor.column.casefold()]
        taken += _adjust_sensor(campaign, sensor, own, dataset)
    campaign.calibrations = _ADJUSTMENTS.dump_json(taken).decode() if taken else ""
    remarks = campaign.remarks
    for row in campaign.corrections:
        remarks.notes.append(
            f"Applied from the description to {row['column']!r}, {row['start']} to {row['stop']}: "
            f"{_terms(row['slope'], row['offset'])}, for its {row['source'].replace('_', ' ')}."
        )
    numbered = [one.column for one in campaign.sensors if isinstance(one.channel.column, int)]
    if numbered and any(one.changes_values for one in adjustments):
        remarks.warnings.append(
            "The description's calibrations are found by a column's name, and so were not applied "
            f"to the columns numbered {listed(numbered, 10)}. Name them in `channels`."
        )


def _adjust_sensor(
    campaign: Campaign, sensor: Sensor, adjustments: list[Adjustment], dataset: MastDataset
) -> list[Adjustment]:
    """Returns those that met a value. One that was not credible is returned as no change."""
    zone, notes = files_zone(dataset, campaign.utc_offset), campaign.remarks.notes
    taken = []
    waiting = ~np.isnan(sensor.values)
    applied = len(campaign.corrections)
    # A column may pass from one point to another, and the later one has it where they overlap.
    for adjustment in sorted(adjustments, key=lambda one: one.start, reverse=True):
        correction = _in_si_units(adjustment, sensor)
        inside = waiting & within(campaign.stamp, correction, zone)
        waiting &= ~inside
        if not inside.any():
            continue
        if adjustment.assumed:
            text = f"the description of {sensor.column!r} was completed by taking "
            notes.append(assumption("description", text + adjustment.assumed))
        _tell_of_what_is_left(campaign, sensor, adjustment, inside, dataset)
        if adjustment.changes_values:
            inside &= ~_overruled(campaign, sensor, correction, inside, dataset)
            if inside.any() and _is_credible(campaign, sensor, correction, inside):
                _apply(campaign, sensor, correction, inside, adjustment.source)
            elif inside.any():
                adjustment = replace(adjustment, slope=1.0, offset=0.0)
        taken.append(adjustment)
    campaign.corrections[applied:] = campaign.corrections[applied:][::-1]  # the earliest first
    return taken


def _tell_of_what_is_left(
    campaign: Campaign, sensor: Sensor, adjustment: Adjustment, inside: Mask, dataset: MastDataset
) -> None:
    """Of a certificate or a declination that is not applied, unless the site file sees to it."""
    zone = files_zone(dataset, campaign.utc_offset)
    uncorrected, unreplaced = inside.copy(), inside.copy()
    for given in dataset.corrections:
        if given.column.casefold() == sensor.column.casefold():
            outside = ~within(campaign.stamp, given, zone)
            uncorrected &= outside
            unreplaced &= outside | bool(given.after_description)
    texts = []
    if adjustment.left_out and unreplaced.any():
        texts.append(
            f"The description's calibration of {sensor.column!r} was not applied: "
            f"{adjustment.left_out}. Mend the description, or give it in `corrections`."
        )
    if adjustment.north == "magnetic_north" and uncorrected.any():
        texts.append(
            "The description's bearings are from magnetic north, and no declination was added, so "
            "the roses are turned by as much. Give it to each vane in `corrections`, east "
            "positive, with `after_description = true`."
        )
    warnings = campaign.remarks.warnings
    warnings += [text for text in texts if text not in warnings]


def _terms(slope: float, offset: float) -> str:
    return f"slope {slope:.6g} and offset {offset:.4g}" if slope != 1 else f"offset {offset:.4g}"


def _in_si_units(adjustment: Adjustment, sensor: Sensor) -> Correction:
    """The adjustment as the site file would give it."""
    kind, slope, offset = sensor.channel.kind, adjustment.slope, adjustment.offset
    unit = find_unit(adjustment.units or sensor.channel.units or "", kind)
    if unit and kind != "direction":
        zero, moved = unit.to_si(np.array([0.0, offset])) - FREEZING * (kind == "temperature")
        offset = moved - slope * zero
    period = {"start": adjustment.start, "end": adjustment.end}
    return Correction(column=sensor.column, slope=slope, offset=offset, **period)


def _overruled(
    campaign: Campaign, sensor: Sensor, described: Correction, inside: Mask, dataset: MastDataset
) -> Mask:
    """Where a correction of the site file takes the place of the description's."""
    overruled = np.zeros_like(inside)
    for given in dataset.corrections:
        both = inside & within(campaign.stamp, given, files_zone(dataset, campaign.utc_offset))
        if given.column.casefold() != sensor.column.casefold() or not both.any():
            continue
        if given.after_description:
            continue
        overruled |= both
        ours, theirs = (_corrected(sensor, sensor, one)[both] for one in (given, described))
        gap = abs(mean_of(_change(sensor, theirs, ours)))
        agrees = gap < (0.5 if sensor.channel.kind == "direction" else 0.001 * mean_of(theirs))
        text = (
            f"the site file's correction of {sensor.column!r} was applied in place of the "
            f"description's, {_terms(described.slope, described.offset)}"
        )
        if agrees or given.after_description is False:
            campaign.remarks.notes.append(f"Not twice: {text}.")
        else:
            campaign.remarks.warnings.append(doubt("after_description", text, "true"))
    return overruled


def _is_credible(campaign: Campaign, sensor: Sensor, correction: Correction, inside: Mask) -> bool:
    """A great change of scale is made only to a cup, and only where it gives the likelier wind."""
    was_judged = bool(campaign.calibrations)  # on all the records, of which these are a part
    if was_judged or 1 / LARGEST_RESCALING <= correction.slope <= LARGEST_RESCALING:
        return True
    before = float(np.median(sensor.values[inside]))
    after = correction.slope * before + correction.offset
    others = [cup for cup in campaign.nearest("speed", sensor.height) if cup is not sensor]
    nearby = campaign.first_valid(others)[inside]
    credible = sensor.channel.kind == "speed" and USUAL_SPEEDS[0] <= after <= USUAL_SPEEDS[1]
    if credible and not np.isnan(nearby).all():
        usual = float(np.nanmedian(nearby))
        credible = abs(after - usual) < abs(before - usual) or usual > USUAL_SPEEDS[1]
    campaign.remarks.warnings.append(
        f"The certificate of {sensor.column!r} has {correction.slope:.3g} times the logger's "
        f"slope, which takes its median from {before:.3g} to {after:.3g}. It was "
        f"{'applied' if credible else 'not applied'}: check the `description`."
    )
    return credible


def warn_of_vanes_that_disagree(campaign: Campaign) -> None:
    """A dead band that was forgotten, or applied twice, sets one vane against its neighbours."""
    vanes = campaign.of_kind("direction")
    for one, other in combinations(vanes, 2):
        if other not in campaign.nearest("direction", one.height)[:3]:
            continue
        windy = campaign.first_valid(campaign.nearest("speed", one.height)) > 4
        turn = turn_between(one.valid[windy], other.valid[windy])
        usual = median_turn(turn)
        if np.count_nonzero(~np.isnan(turn)) >= _FEW_RECORDS and abs(usual) > VANES_APART:
            campaign.remarks.warnings.append(
                f"{one.column!r} usually reads {usual:+.0f} degrees from {other.column!r}, so one "
                "of them is misaligned, and with it the roses. An offset in `corrections` turns "
                "it; if the files have the description's, set `apply_calibrations = false`."
            )
            return
