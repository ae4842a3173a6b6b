"""Runs the fault tests over a campaign's sensors and sets their flags.

The spike limits double for a sensor with no other of its kind, and grow with the root of a period
longer than 10 minutes. Humidity above 110 %, a bearing off the compass and a maximum below its mean
are out of range.
"""

import math
from itertools import permutations

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.mast import screening
from ...analysis.mast.profiles import power_law
from ...analysis.sectors import in_mast_wake
from ...ingest.mast.channels import WIND_KINDS
from ...ingest.time.zones import SECOND, nanoseconds
from ..settings.mast import MastProcessing
from ..variables.mast import FLAGS, SENSOR_FLAGS
from .campaign import Campaign, Sensor

RANGES = {
    "speed": (0, 75),
    "speed_std": (0, 20),
    "speed_max": (0, 115),
    "ti": (0, 25),  # one gust in a calm
    "direction": (-1, 361),
    "direction_std": (0, 180),
    "temperature": (183, 333),
    "pressure": (45_000, 110_000),
    "humidity": (0, 1.1),
}
# No analysis can take these for a wind, so they go even with screening off.
IMPOSSIBLE = {"speed": (0, 200)}
SPIKE_LIMITS = {"speed": 5.0, "temperature": 5.0, "pressure": 1000.0}  # in 10-minute records
STUCK_HOURS = {"temperature": 6, "pressure": 48}
STRONGEST_SHEAR = 0.5  # exponent; a slow cup below a fast one may be a still night
USUAL_SHEAR = 1 / 7
NEIGHBOURS = 3
ICING_REACH = 2.5  # ice on one sensor casts doubt on those within this ratio of its height
UNLIKE_TWINS = 1.1  # their usual ratio; calibrations and booms account for a few per cent


def bring_onto_compass(campaign: Campaign) -> None:
    """Turn vanes that log -180 to 180, or 0 to 540, into bearings. Rare outliers stay faults."""
    for vane in campaign.of_kind("direction"):
        measured = np.count_nonzero(~np.isnan(vane.values))
        for low, high in ((-180, 180), (0, 540)):
            on_scale = (vane.values >= low) & (vane.values <= high)
            inside = vane.values[on_scale]
            beyond = inside[(inside < -1) | (inside > 361)]
            is_habit = np.unique(beyond).size >= 5 and beyond.size > 0.002 * measured
            if is_habit and inside.size > 0.99 * measured:
                vane.values = np.where(on_scale, vane.values % 360, vane.values)
                campaign.remarks.notes.append(
                    f"{vane.column!r} runs from {low} to {high} degrees, which were taken as "
                    "clockwise from north."
                )


def screen(campaign: Campaign, processing: MastProcessing) -> None:
    """Flag each sensor's faulty values, and the records that hold them."""
    automatic = processing.screening == "auto"
    flag_low_availability(campaign, processing.min_availability)
    for sensor in campaign.sensors:
        low, high = (RANGES if automatic else IMPOSSIBLE).get(sensor.channel.kind, (-1e30, 1e30))
        sensor.flag("out_of_range", (sensor.values < low) | (sensor.values > high))
    if automatic:
        _flag_low_maxima(campaign)
        _flag_spikes(campaign)
        _flag_stuck_and_iced(campaign)
    _flag_twins(campaign, processing.wake_width, automatic)
    for sensor in campaign.sensors:
        if sensor.parent:
            sensor.flags |= sensor.parent.flags * ~np.isnan(sensor.values)
        for word in SENSOR_FLAGS.meanings.keys() & FLAGS.meanings.keys():
            campaign.flag(word, sensor.flagged(word))


def direction_at(campaign: Campaign, height: float) -> Floats:
    """Each record's direction from the nearest valid vane; for an unknown height, the highest."""
    vanes = campaign.nearest("direction", 1e4 if math.isnan(height) else height)
    return campaign.first_valid(vanes) % 360


def waked(campaign: Campaign, cup: Sensor, direction: Floats, width: float) -> Mask:
    """Whether the mast stands upwind of the cup, on the boom that it had at each time."""
    booms = np.full(direction.size, cup.channel.boom, dtype=float)  # NaN where it is not known
    local = campaign.stamp + campaign.utc_offset * SECOND
    for earlier in sorted(cup.channel.earlier_booms or (), key=lambda one: one.end, reverse=True):
        booms[local < nanoseconds(earlier.end)] = np.nan if earlier.boom is None else earlier.boom
    return in_mast_wake(direction, booms, width)


def _flag_low_maxima(campaign: Campaign) -> None:
    for sensor in campaign.of_kind("speed_max"):
        if sensor.parent:
            sensor.flag("out_of_range", sensor.values < sensor.parent.valid - 0.5)


def _flag_spikes(campaign: Campaign) -> None:
    adjacent = np.diff(campaign.time, prepend=campaign.time[0]) == campaign.step
    stretch = math.sqrt(max(campaign.interval / 600, 1))
    for kind, limit in SPIKE_LIMITS.items():
        sensors = campaign.of_kind(kind)
        jumps = [screening.departure(sensor.valid, adjacent) for sensor in sensors]
        witnesses = np.sum([~np.isnan(sensor.values) for sensor in sensors], axis=0)
        # With nobody to ask, a squall cannot be told from a small spike.
        limits = limit * stretch * np.where(witnesses > 1, 1, 2)
        for sensor, own in zip(sensors, jumps, strict=True):
            sensor.flag("spike", screening.spikes(own, [j for j in jumps if j is not own], limits))


def _nearby_speed(campaign: Campaign, sensor: Sensor) -> Floats:
    """The least wind at a sensor's height that the fastest of the nearest cups implies."""
    cups = [cup for cup in campaign.nearest("speed", sensor.height) if cup is not sensor]
    found = campaign.blank()
    for cup in cups[:NEIGHBOURS]:
        ratio = sensor.height / cup.height
        found = np.fmax(found, cup.valid * (ratio**STRONGEST_SHEAR if ratio < 1 else 1))
    return found


def _flag_stuck_and_iced(campaign: Campaign) -> None:
    for sensor in campaign.of_kind(*STUCK_HOURS):
        records = max(STUCK_HOURS[sensor.channel.kind] * screening.HOUR / campaign.interval, 6)
        sensor.flag("stuck", screening.unchanging(sensor.valid, records))
    moving = campaign.of_kind("speed", "direction")
    # All are judged before any is flagged, so that their order does not matter.
    faults = [_faults(campaign, sensor) for sensor in moving]
    for sensor, (stuck, iced, weather) in zip(moving, faults, strict=True):
        iced_nearby = np.zeros_like(iced)
        for other, (_, other_iced, _) in zip(moving, faults, strict=True):
            # A sensor of unknown height counts as near.
            if not abs(math.log(other.height / sensor.height)) > math.log(ICING_REACH):
                iced_nearby |= other_iced
        event = screening.icing_events(iced_nearby, weather, campaign.time / SECOND)
        sensor.flag("stuck", stuck & ~iced)
        sensor.flag("icing", iced | (event & ~stuck))


def _faults(campaign: Campaign, sensor: Sensor) -> tuple[Mask, Mask, Mask]:
    """Where a cup or vane is stuck, where it is iced, and where the weather could ice it."""
    values, nearby = sensor.valid, _nearby_speed(campaign, sensor)
    if sensor.channel.kind == "speed":
        stuck = screening.stuck_cup(values, nearby, campaign.interval)
        symptom = screening.dragging_cup(values, nearby)
    else:
        stuck = screening.stuck_vane(values, nearby, campaign.interval)
        symptom = screening.stiff_vane(values, campaign.companion(sensor, "direction_std"), nearby)
    temperature, humidity = (
        campaign.first_valid(campaign.nearest(kind, sensor.height))
        for kind in ("temperature", "humidity")
    )
    weather = screening.icing_weather(temperature, humidity)
    return stuck, screening.iced(symptom, stuck, weather, temperature, campaign.interval), weather


def _flag_twins(campaign: Campaign, wake_width: float, compare: bool) -> None:
    for height, twins in campaign.cups_by_height().items():
        if len(twins) < 2:
            continue
        direction = direction_at(campaign, height)
        wakes = [waked(campaign, cup, direction, wake_width) for cup in twins]
        _warn_of_unlike_twins(campaign, twins, wakes)
        if compare:
            _flag_disagreement(twins, wakes, _speed_from_elsewhere(campaign, twins))
        clear = [~np.isnan(cup.valid) & ~wake for cup, wake in zip(twins, wakes, strict=True)]
        for cup, wake in zip(twins, wakes, strict=True):
            cup.flag("mast_wake", wake & np.any(clear, axis=0) & (cup.flags == 0))


def _warn_of_unlike_twins(campaign: Campaign, twins: list[Sensor], wakes: list[Mask]) -> None:
    usable = [(cup.valid > 0) & ~wake for cup, wake in zip(twins, wakes, strict=True)]
    for (one, clear), (other, also_clear) in permutations(zip(twins, usable, strict=True), 2):
        rows = clear & also_clear & (one.values > 4)
        if rows.sum() < 30:
            continue
        ratio = np.median(one.values[rows] / other.values[rows])
        if ratio > UNLIKE_TWINS:
            campaign.remarks.warnings.append(
                f"{one.column!r} and {other.column!r} are merged as twin cups, but the first "
                f"usually reads {ratio:.2f} times the second. If one is no mean speed, or is "
                "faulty, leave it out of `channels`; if it stands in the wake, give its `boom`."
            )


def _flag_disagreement(twins: list[Sensor], wakes: list[Mask], expected: Floats) -> None:
    """Flag the twin that is to blame where two disagree, unless the slower is in the wake."""
    speeds = [cup.valid for cup in twins]
    for one, other in permutations(range(len(twins)), 2):
        odd = screening.odd_twin(speeds[one], speeds[other], expected)
        explained = np.where(speeds[one] < speeds[other], wakes[one], wakes[other])
        twins[one].flag("twin_disagreement", odd & ~explained)


def _speed_from_elsewhere(campaign: Campaign, twins: list[Sensor]) -> Floats:
    height = twins[0].height
    others = [cup for cup in campaign.nearest("speed", height) if cup not in twins]
    found = campaign.blank()
    for cup in others[:2]:
        found = np.fmax(found, power_law(height, cup.valid, cup.height, USUAL_SHEAR))
    return found


def flag_low_availability(campaign: Campaign, percent: float) -> None:
    """Flag the winds at each height whose availability, or quality, is below `percent`."""
    availabilities = campaign.of_kind("availability")
    for availability in availabilities:
        is_low = 100 * availability.values < percent - 1e-6  # 0.29 is a little under 29 %.
        for sensor in campaign.of_kind(*WIND_KINDS):
            if _applies_to(availability, sensor):
                sensor.flag("low_availability", is_low)
    if availabilities:
        campaign.remarks.notes.append(
            f"Winds with an availability or quality below {percent:g} % are left out "
            "(`min_availability` sets it)."
        )


def _applies_to(availability: Sensor, sensor: Sensor) -> bool:
    named = availability.channel.sensor
    if named:
        return sensor.column.casefold() == named.casefold()
    return (sensor.channel.height or 0) == (availability.channel.height or 0)
