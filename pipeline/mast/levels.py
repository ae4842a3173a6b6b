"""One series for each height, from the valid cups there."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.groups import share
from ...analysis.sectors import sector_of
from ...ingest.facts import assumption
from ..settings.mast import MastProcessing
from .campaign import Campaign, Sensor
from .screen import direction_at, waked


@dataclass(frozen=True, eq=False)
class Level:
    """The wind at one height, which is NaN where it is unknown.

    `sector` is -1 in a calm and where no vane is valid. `source` is `measured`, or the law that
    carried the wind to a hub height.
    """

    height: float
    speed: Floats
    sector: Integers
    calm: Mask
    waked: Mask
    cups: list[Sensor]
    source: str = "measured"

    @property
    def blowing(self) -> Mask:
        """The records that have a speed and are not calm."""
        return (self.speed > 0) & ~self.calm

    def apart(self, height: float) -> float:
        """The distance to another height in ln z, the scale on which the wind changes."""
        return abs(math.log(self.height / height))


def nearest_level(levels: list[Level], height: float) -> Level:
    return min(levels, key=lambda level: level.apart(height))


def merge_levels(campaign: Campaign, processing: MastProcessing) -> list[Level]:
    """One level for each height that has a cup, lowest first."""
    levels = [_level(campaign, *group, processing) for group in _usable_cups(campaign).items()]
    for level in levels:
        campaign.flag("missing_speed", np.isnan(level.speed))
        _describe_twins(campaign, level)
    _warn_of_mixed_instruments(campaign, levels)
    return levels


def _describe_twins(campaign: Campaign, level: Level) -> None:
    cups = " and ".join(f"{cup.column!r} at {cup.height:g} m" for cup in level.cups)
    if len({cup.height for cup in level.cups}) > 1:
        text = f"{cups} were averaged as twin cups, at {level.height:g} m"
        campaign.remarks.notes.append(assumption("channels", text))
    elif len(level.cups) > 1:
        campaign.remarks.notes.append(f"Averaged as twin cups: {cups}.")


def _warn_of_mixed_instruments(campaign: Campaign, levels: list[Level]) -> None:
    used = [cup for level in levels for cup in level.cups]
    cups = [sensor for sensor in used if not sensor.is_remote]
    remote = [one for one in campaign.of_kind("speed") if one.is_remote and one.height > 0]
    if not (cups and remote):
        return
    displaced = ", ".join(repr(sensor.column) for sensor in remote if sensor not in used)
    campaign.remarks.warnings.append(
        f"{remote[-1].column!r} and {cups[-1].column!r} seem to be of two instruments. Their "
        "speeds are never averaged, but the shear holds any difference between them. "
        + (f"Not analysed: {displaced}. " if displaced else "")
        + "Give each a [[mast]] with its own `channels`; `verify_against` then compares them."
    )


def well_covered(levels: list[Level]) -> list[Level]:
    """The levels with half as many records as the fullest, or all if that leaves only one.

    A fit needs all of its heights, so one short series would take the others down with it.
    """
    counts = [np.count_nonzero(~np.isnan(level.speed)) for level in levels]
    full = [level for level, n in zip(levels, counts, strict=True) if n >= max(counts) / 2]
    return full if len(full) > 1 else levels


def _usable_cups(campaign: Campaign) -> dict[float, list[Sensor]]:
    """Cups of unknown height are not known to be twins: one is used, if no cup has a height."""
    cups = [cup for cup in campaign.of_kind("speed") if not np.isnan(cup.values).all()]
    unplaced = [cup for cup in cups if math.isnan(cup.height)]
    groups = campaign.cups_by_height()
    if unplaced and not groups:
        fullest = max(unplaced, key=lambda cup: np.count_nonzero(cup.valid > 0))
        unplaced.remove(fullest)
        groups = {math.nan: [fullest]}
        campaign.remarks.notes.append(
            f"The height of {fullest.column!r} is not known: give it in `channels`."
        )
    if unplaced:
        names = ", ".join(repr(cup.column) for cup in unplaced)
        campaign.remarks.warnings.append(
            f"Not analysed for want of a height: {names}. Give the heights in `channels`."
        )
    return groups


def _level(
    campaign: Campaign, height: float, cups: list[Sensor], processing: MastProcessing
) -> Level:
    direction = direction_at(campaign, height)
    wakes = [
        waked(campaign, cup, direction, processing.wake_width) & ~np.isnan(cup.valid)
        for cup in cups
    ]
    in_wake = np.asarray(np.any(wakes, axis=0))
    campaign.flag("waked", in_wake)
    speed = mean_of_valid(cup.valid for cup in cups)
    calm = is_calm(speed, processing.calm_threshold)
    sector = sector_of(np.where((speed > 0) & ~calm, direction, np.nan), processing.sectors)
    return Level(height, speed, sector, calm, in_wake, cups)


def is_calm(speed: Floats, threshold: float) -> Mask:
    """At or below the threshold, with room for a value that was stored in single precision."""
    return speed <= threshold * (1 + 1e-6)


def mean_of_valid(series: Iterable[Floats]) -> Floats:
    """Record by record, the mean of those that are not NaN."""
    rows = list(series)
    if len(rows) == 1:
        return rows[0]
    return share(np.nansum(rows, axis=0), np.sum(~np.isnan(rows), axis=0))
