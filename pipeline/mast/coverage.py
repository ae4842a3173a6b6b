"""How much each channel measured, and what was left out and why."""

from collections.abc import Iterator

import numpy as np

from ...analysis.arrays import Integers, Mask
from ...analysis.groups import share
from ...analysis.mast.screening import HOUR
from ...ingest.time.zones import DAY
from ..tables import Columns
from ..variables.mast import SENSOR_FLAGS
from .campaign import Campaign, Sensor, iso_times

FAULTS = ("stuck", "icing", "out_of_range")
HEAVY_LOSS = 0.1
LONG_GAP = 90 * DAY


def _named(sensor: Sensor) -> Columns:
    return {"column": sensor.column, "kind": sensor.channel.kind, "height": sensor.height}


def _valid(sensor: Sensor) -> Mask:
    """Where a sensor worked. A cup that gave way to its twin in the mast's wake still did."""
    faults = sensor.flags & ~SENSOR_FLAGS.bits("mast_wake")
    return np.asarray(~np.isnan(sensor.measured) & (faults == 0))


def _counts(sensor: Sensor, group: Integers, expected: Integers) -> Columns:
    valid = np.bincount(group[_valid(sensor)], minlength=expected.size)
    return {
        "expected": expected,
        "measured": np.bincount(group[~np.isnan(sensor.measured)], minlength=expected.size),
        "valid": valid,
        "coverage": share(valid, expected),
    }


def channels(campaign: Campaign) -> Iterator[Columns]:
    """Rows of channels.csv: each sensor's coverage, and its flagged values by cause."""
    whole = np.zeros(campaign.time.size, dtype=np.int8)
    for sensor in campaign.sensors:
        yield {
            **_named(sensor),
            "boom": np.nan if sensor.channel.boom is None else sensor.channel.boom,
            **_counts(sensor, whole, np.array([campaign.expected])),
            **{word: sensor.flagged(word).sum() for word in SENSOR_FLAGS.meanings},
        }


def monthly_coverage(campaign: Campaign) -> Iterator[Columns]:
    """Rows of coverage.csv, against the whole calendar month: a dead logger's days are lost too."""
    months, expected = campaign.calendar()
    for sensor in campaign.sensors:
        counts = _counts(sensor, campaign.month - campaign.month[0], expected)
        yield {**_named(sensor), "month": months, **counts}


def faults(campaign: Campaign) -> Iterator[Columns]:
    """Rows of faults.csv. A deviation or maximum shares its sensor's faults, so it has none."""
    for sensor in [one for one in campaign.sensors if one.parent is None]:
        held = ~np.isnan(sensor.measured)
        time = campaign.time[held]
        for word in FAULTS:
            edges = np.diff(sensor.flagged(word)[held], prepend=False, append=False)
            first, after = np.flatnonzero(edges).reshape(-1, 2).T
            long = (after - first) * campaign.interval >= HOUR
            yield {
                "column": sensor.column,
                "start": iso_times(time[first[long]]),
                "stop": iso_times(time[after[long] - 1] + campaign.step),
                "reason": word,
                "n": (after - first)[long],
            }


def describe_channels(campaign: Campaign) -> None:
    """Note what each column was taken for, and warn of those that screening cut heavily."""
    remarks = campaign.remarks
    for kind in dict.fromkeys(sensor.channel.kind for sensor in campaign.sensors):
        listed = ", ".join(map(_described, campaign.of_kind(kind)))
        remarks.notes.append(f"Taken for {kind}: {listed}.")
    for sensor in campaign.sensors:
        measured = np.count_nonzero(~np.isnan(sensor.measured))
        lost = {}
        for word in (*FAULTS, "spike", "twin_disagreement"):
            if sensor.flagged(word).any():
                lost[word] = sensor.flagged(word).sum()
        own = sensor.parent is None or sensor.flagged("out_of_range").sum() > HEAVY_LOSS * measured
        if own and sum(lost.values()) > HEAVY_LOSS * measured:
            causes = ", ".join(f"{n / measured:.1%} {word}" for word, n in lost.items())
            hint = " Check its `units`." if lost.get("out_of_range", 0) > measured / 2 else ""
            remarks.warnings.append(
                f"Screening left out much of {sensor.column!r}: {causes}.{hint}"
            )


def describe_longest_gap(campaign: Campaign) -> None:
    """Note a gap of over 90 days: a clock that was reset leaves records years from the rest."""
    gaps = np.diff(campaign.time) - campaign.step
    if gaps.size and gaps.max() > LONG_GAP:
        last = int(gaps.argmax())
        before, after = iso_times(campaign.time[last : last + 2])
        campaign.remarks.notes.append(
            f"The longest gap is from {before} to {after}, with {last + 1} records before it and "
            f"{gaps.size - last} after. If the clock jumped, see `clock_offsets`."
        )


def _described(sensor: Sensor) -> str:
    return repr(sensor.column) + ("" if np.isnan(sensor.height) else f" at {sensor.height:g} m")
