"""Signs of sensor faults in averaged records. Each test returns a mask of the suspect records.

Series are in time order and SI units, NaN where missing; `interval` is a record's length in s.
"""

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..sectors import angle_between
from .climate import FREEZING

HOUR = 3600.0
CALM_FLOOR = 1.0  # m/s; a cup at rest logs its calibration offset, which lies below this
AT_REST = 0.6  # m/s
TURNING_WIND = 3.0  # m/s; any working cup or vane moves in this
LIGHT_WIND = 2.0  # m/s; in icing weather, standing still in this is suspect already
VANE_NOISE = 0.25  # degrees
STIFF = 0.5  # degrees of deviation
MANY_RUNS = 50
WEEK = 7 * 24 * HOUR
CHANCE = 1e-7  # a run of equal values this unlikely is no accident


def spells(mask: Mask) -> Integers:
    """Numbers that stay the same along each unbroken stretch of the mask, true or false."""
    return np.cumsum(np.diff(mask, prepend=mask[:1]))


def spell_totals(spell: Integers, counted: Mask | None = None) -> Floats:
    """For each record, how many records of its spell are `counted` (default: all)."""
    return np.asarray(np.bincount(spell, counted), dtype=float)[spell]


def lasting(mask: Mask, records: float) -> Mask:
    """The stretches of the mask that are at least so many records long."""
    return mask & (spell_totals(spells(mask)) >= records)


def unchanging(
    values: Floats, records: float, expected: Mask | None = None, circular: bool = False
) -> Mask:
    """Runs of one value that hold at least `records` records in which change was `expected`.

    The limit is longer for a coarse sensor, which repeats itself by chance. Gaps do not end a run.
    """
    held = np.flatnonzero(~np.isnan(values))
    found = np.zeros(values.size, dtype=bool)
    if held.size < 2:
        return found
    later, earlier = values[held[1:]], values[held[:-1]]
    changed = angle_between(later, earlier) > VANE_NOISE if circular else later != earlier
    run = np.concatenate([[0], np.cumsum(changed)])
    lengths = np.bincount(run, None if expected is None else expected[held])
    found[held] = lengths[run] >= _unnatural_length(lengths[lengths > 0], records)
    return found


def _unnatural_length(lengths: Floats | Integers, least: float) -> float:
    """The number of equal values in a row that a working sensor would not log by chance.

    With a share p of its runs longer than one record, that is the n at which p^(n-1) is 1e-7, and
    never under `least`. Steady weather makes long runs far commoner than that for a very coarse
    sensor, such as a 16-point vane, so the limit is also twenty times the repeats that one run in
    ten reaches.
    """
    repeating = (np.sum(lengths > 1) + 1) / (lengths.size + 2)
    by_chance = np.clip(1 + np.log(CHANCE) / np.log(repeating), least, 12 * least)
    usual = np.quantile(lengths, 0.9, method="lower") if lengths.size >= MANY_RUNS else 1
    return float(max(by_chance, 20 * (usual - 1)))


def stuck_cup(speed: Floats, nearby: Floats, interval: float) -> Mask:
    """A cup that holds one speed for an hour, or rests while the others turn, or rests for a day.

    `nearby` is the least speed that the other cups imply at this height, NaN with none. Resting
    is no fault in a calm. A spell of rest is flagged whole where a quarter of it was windy.
    """
    frozen = unchanging(speed, max(HOUR / interval, 6), speed >= CALM_FLOOR)
    repeats = np.diff(speed, prepend=np.nan) == 0
    resting = (speed < AT_REST) | ((speed < CALM_FLOOR) & repeats)
    spell = spells(resting | np.isnan(speed))
    contradicted = resting & (nearby > TURNING_WIND)
    length, windy = spell_totals(spell, resting), spell_totals(spell, contradicted)
    often_windy = (windy >= 3) & (windy >= length / 4)
    dead = often_windy | (length >= max(24 * HOUR / interval, 6))
    return np.asarray(frozen | (contradicted & (windy >= 2)) | (resting & dead))


def stuck_vane(direction: Floats, wind: Floats, interval: float) -> Mask:
    """A vane that holds one bearing through an hour of wind. It may rest in a calm."""
    blowing = ~(wind < TURNING_WIND)
    return unchanging(direction, max(HOUR / interval, 6), blowing, circular=True)


def departure(values: Floats, adjacent: Mask) -> Floats:
    """How far each value stands above (+) or below (-) both of its neighbours; else 0.

    `adjacent` says of each record whether it directly follows the one before.
    """
    rise = np.where(adjacent, np.diff(values, prepend=np.nan), np.nan)
    fall = -np.append(rise[1:], np.nan)
    return np.where(rise * fall > 0, np.sign(rise) * np.minimum(np.abs(rise), np.abs(fall)), 0.0)


def spikes(own: Floats, others: list[Floats], limit: Floats | float) -> Mask:
    """Departures beyond `limit`, unless another sensor departs the same way by a third as much."""
    found = np.abs(own) > limit
    for other in others:
        found[found] = other[found] / own[found] < 1 / 3
    return found


def icing_weather(temperature: Floats, humidity: Floats) -> Mask:
    """Records in which ice can form: below 2 °C, and not known to be drier than 80 %."""
    return (temperature < FREEZING + 2) & ~(humidity < 0.8)


def dragging_cup(speed: Floats, nearby: Floats) -> Mask:
    """A cup at less than half of the speed that the others imply, in a wind."""
    return (nearby > LIGHT_WIND) & (speed < nearby / 2)


def stiff_vane(direction: Floats, deviation: Floats, wind: Floats) -> Mask:
    """A vane that swings by under half a degree in a wind.

    Some loggers write a deviation of zero throughout, from one sample a record. With such a one,
    or with none, the sign is a bearing that does not change.
    """
    blowing = (wind > LIGHT_WIND) & ~np.isnan(direction)
    turning = deviation[angle_between(direction, np.roll(direction, 1)) > 2 * STIFF]
    if np.sum(turning >= STIFF) > np.sum(turning < STIFF):
        return blowing & (deviation < STIFF)
    return blowing & unchanging(direction, 3, blowing, circular=True)


def iced(symptom: Mask, stuck: Mask, weather: Mask, temperature: Floats, interval: float) -> Mask:
    """Symptoms that last half an hour in a spell of trouble that began in icing weather.

    Ice outlasts the weather that made it. But a fault that goes on for two weeks is not ice, nor
    is one that shows in a tenth of the records above 5 °C in that week and those either side.
    """
    trouble = symptom | stuck
    spell = spells(trouble)
    began_cold = weather[np.searchsorted(spell, spell)]
    long_enough = spell_totals(spell, symptom) >= max(HOUR / 2 / interval, 2)
    passing = spell_totals(spell) < 2 * WEEK / interval
    week = (np.arange(symptom.size) * interval // WEEK).astype(np.intp)
    mild = temperature > FREEZING + 5
    mild_count = _count_in_three_weeks(mild, week)
    mild_symptoms = _count_in_three_weeks(mild & symptom, week)
    chronic = mild_symptoms > np.maximum(mild_count / 10, 6 * HOUR / interval)
    return np.asarray(trouble & began_cold & long_enough & passing & ~chronic)


def _count_in_three_weeks(mask: Mask, week: Integers) -> Floats:
    """For each record, how many of the mask are true in its own week and those either side."""
    return np.asarray(np.convolve(np.bincount(week, mask), np.ones(3))[week + 1], dtype=float)


def icing_events(iced_sensors: Mask, weather: Mask, time: Floats) -> Mask:
    """Icing weather within two hours of an iced sensor; `time` is in s.

    Ice slows a cup well before it stops it, and on all cups alike, so no comparison shows it.
    """
    marks = time[iced_sensors]
    first = np.searchsorted(marks, time - 2 * HOUR)
    after_last = np.searchsorted(marks, time + 2 * HOUR, "right")
    return np.asarray((after_last > first) & weather)


def odd_twin(speed: Floats, twin: Floats, expected: Floats) -> Mask:
    """Where two cups at one height differ by 1 m/s and 20 %, and this one is to blame.

    Wear, ice and wakes slow a cup, so the slower is blamed, unless the faster is 30 % above the
    speed `expected` from another height and twice as far from it as the slower.
    """
    fast, slow = np.maximum(speed, twin), np.minimum(speed, twin)
    apart = fast - slow > np.maximum(1.0, 0.2 * fast)
    racing = (fast > 1.3 * expected) & (fast - expected > 2 * np.abs(slow - expected))
    return np.asarray(apart & np.where(racing, speed > twin, speed < twin))
