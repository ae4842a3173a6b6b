"""From a plan and its cells to channels in SI units, each with its height.

What a column's name suggests is checked against its values. A column that cannot be what it is
called is left out, with a note. A sensor that is merely broken stays, for screening to flag.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations

import numpy as np

from ..facts import assumption, doubt
from ..faults import UnsettledKey
from ..options import Channel, MastOptions
from ..table import Column, Header
from ..units import Floats, find_unit, split_units, typical, unit_choices
from . import vocabulary
from .channels import (
    MEAN_OF,
    WIND_KINDS,
    Guesses,
    Located,
    as_channel,
    is_percentage,
    linked_channels,
)
from .plan import Plan
from .signatures import (
    counts_up,
    is_reduced_to_sea_level,
    why_no_intensity,
    why_no_scatter,
    why_no_vane,
)
from .twins import FEW_ROWS, reject_false_twins, thinned
from .values import Converter
from .vocabulary import has_word, is_above_sea

_HIGHEST_FIRST_LEVEL = 150.0  # m: no offshore mast or lidar has its lowest level above this

Values = Mapping[int, Floats]
_HOTTEST_AIR = 323.0  # K, as a median
# K. A thermometer that is usually this much above the air's is indoors. Known heights allow
# for an inversion.
_HOUSING_WARMTH, _STRONGEST_INVERSION = 5.0, 15.0
_BREEZE = 3.0  # m/s; in less, a deviation may well pass its mean


def convert_channels(
    plan: Plan,
    cells: dict[int, np.ndarray],
    interval: float | None,
    options: MastOptions,
    notes: list[str],
) -> tuple[Located, dict[int, Floats]]:
    """The channels with the units in which they were read, and their values in SI units."""
    converter = Converter(plan.header, cells, options.missing_values)
    if plan.given:
        converter.convert(plan.given)
        located = {index: converter.channels[index] for index in plan.given}
    else:
        located = _confirmed(plan, converter, interval, notes)
    notes += [note for index in located for note in converter.notes[index]]
    speeds = [channel for channel in located.values() if channel.kind == "speed"]
    if speeds and not any(channel.units for channel in speeds):
        text = (
            f"the units of its speeds, such as {speeds[0].column!r}, are not known; "
            f"each needs `units`, one of {unit_choices('speed')}. For Hz or volts, give m/s, "
            "and the sensor's slope and offset in `corrections`"
        )
        raise UnsettledKey("channels", text)
    return located, converter.values


def _confirmed(
    plan: Plan, converter: Converter, interval: float | None, notes: list[str]
) -> Located:
    """The guessed channels that their values bear out. Means are settled before their maxima."""
    header = plan.header
    means = {
        index: as_channel(header, index, known)
        for index, known in plan.guesses.items()
        if known.kind not in (*MEAN_OF, "availability")
    }
    converter.convert(means)
    guesses = checked_means(header, plan.guesses, converter.values, interval, notes)
    located = linked_channels(header, guesses)
    converter.convert(located)
    located = checked_companions(header, located, converter.values, notes)
    bare = [
        i for i, one in located.items() if one.kind in WIND_KINDS and guesses[i].has_bare_height
    ]
    if bare:
        text = f"a bare number, as in {header.key(bare[0])!r}, was taken as a height in m"
        notes.append(assumption("channels", text))
    notes += _altitude_notes(header, located)
    return {
        index: channel.model_copy(update={"units": converter.channels[index].units})
        for index, channel in located.items()
    }


def _altitude_notes(header: Header, located: Located) -> list[str]:
    """A level above the sea, as in `WS 80m AMSL`, is a height above the surface only offshore."""
    altitudes = {}
    for index, channel in located.items():
        name = header.columns[index].name
        if channel.kind in WIND_KINDS and channel.height and is_above_sea(name):
            altitudes[name] = channel.height
    if not altitudes:
        return []
    lowest = min(altitudes, key=altitudes.__getitem__)
    text = f"a level above the sea, as in {lowest!r}, was taken as a height, which holds offshore"
    note = doubt if altitudes[lowest] > _HIGHEST_FIRST_LEVEL else assumption
    return [note("channels", text)]


def with_heights(
    channels: dict[str, Channel], header: Header, options: MastOptions, notes: list[str]
) -> dict[str, Channel]:
    """The wind channels that have no height get the site file's, or else the title's."""
    winds = [one for one in channels.values() if one.kind in ("speed", "u")]
    is_unplaced = bool(winds) and not any(one.height for one in winds)
    if is_unplaced and len(winds) > 1 and not options.height:
        names = " and ".join(repr(one.column) for one in winds[:2])
        text = f"speeds such as {names} have no `height`, and may stand at different ones"
        notes.append(doubt("channels", text))
        return channels
    height = options.height or (header.stated.height if is_unplaced else None)
    if not height:
        if is_unplaced:
            notes.append(doubt("height", "the file states no height for its wind speed", "10"))
        return channels
    return {
        key: one.model_copy(update={"height": height})
        if one.kind in (*WIND_KINDS, "availability") and not one.height
        else one
        for key, one in channels.items()
    }


def checked_means(
    header: Header, guesses: Guesses, values: Values, interval: float | None, notes: list[str]
) -> Guesses:
    """The guesses without the means that their values or their peers refute."""
    guesses = dict(guesses)
    reasons = _other_periods(guesses, interval)
    for index, known in guesses.items():
        if known.kind != "speed" or index in reasons:
            continue
        speeds = thinned(values[index])
        if _is_signed(speeds) and known.letter:
            guesses[index] = replace(known, kind="u" if known.letter == "u" else "v")
        elif _is_signed(speeds):
            reasons[index] = "it is often negative, so it is no speed"
        elif counts_up(values[index]):
            reasons[index] = "it rises evenly, like a clock or a counter"
    speeds_left = {i: g for i, g in guesses.items() if g.kind == "speed" and i not in reasons}
    reasons |= reject_false_twins(header, speeds_left, values, notes)
    reasons |= _housing_temperatures(guesses, values)
    reasons |= _false_vanes(header, guesses, values)
    reasons |= _other_datums(header, guesses, values)
    for index, reason in reasons.items():
        notes.append(f"column {header.key(index)!r} was left out: {reason}")
        del guesses[index]
    return guesses


def _other_periods(guesses: Guesses, interval: float | None) -> dict[int, str]:
    """Of one sensor's means over several periods, only that nearest to the rows' own is used."""

    def misfit(index: int) -> float:
        period = guesses[index].period
        return abs(np.log(period / (interval or 600))) if period else 0.0

    reasons = {}
    for index in [index for index, known in guesses.items() if known.period]:
        own = guesses[index]
        peers = [i for i, g in guesses.items() if (g.kind, g.height) == (own.kind, own.height)]
        if misfit(index) > min(map(misfit, peers)):
            reasons[index] = "it is taken over another period than the rows"
    return reasons


def _is_signed(speeds: Floats) -> bool:
    """One negative number that comes again and again is a code for no value."""
    negative = speeds[speeds < -0.5]
    return negative.size > 0.05 * speeds.size and np.unique(negative).size >= 5


def _false_vanes(header: Header, guesses: Guesses, values: Values) -> dict[int, str]:
    vanes = [index for index, known in guesses.items() if known.kind == "direction"]
    reasons = {}
    for index in vanes:
        column = header.columns[index]
        has_units = find_unit(column.units or split_units(column.name)[1]) is not None
        others = [values[other] for other in vanes if other != index]
        if reason := why_no_vane(values[index], others, has_units):
            reasons[index] = reason
    return reasons


def _other_datums(header: Header, guesses: Guesses, values: Values) -> dict[int, str]:
    """A station may log its pressure also for sea level, and its vane also from magnetic north."""
    reasons = {}
    twice = [index for index, known in guesses.items() if known.kind in ("pressure", "direction")]
    for index, other in permutations(twice, 2):
        own, peer = guesses[index], guesses[other]
        if (own.kind, own.height) != (peer.kind, peer.height):
            continue
        if own.kind == "pressure" and is_reduced_to_sea_level(values[index], values[other]):
            reasons[index] = f"it follows {header.key(other)!r}, as if reduced to sea level"
        elif has_word("mag(netic)?", own.tag) and not has_word("mag(netic)?", peer.tag):
            reasons[index] = f"it counts from magnetic north, unlike {header.key(other)!r}"
    return reasons


def _housing_temperatures(guesses: Guesses, values: Values) -> dict[int, str]:
    medians = {i: typical(values[i]) for i, g in guesses.items() if g.kind == "temperature"}
    medians = {index: median for index, median in medians.items() if not np.isnan(median)}
    outdoors = [i for i in medians if has_word(vocabulary.OUTDOOR_AIR, guesses[i].words)]
    # A broken thermometer reads far too low as often as too high, so the coldest is no witness.
    working = [medians[i] for i in outdoors or medians if 220 < medians[i] < _HOTTEST_AIR]
    air = sorted(working)[(len(working) - 1) // 2] if working else np.nan
    reasons = {}
    for index, median in medians.items():
        known = guesses[index]
        limit = _STRONGEST_INVERSION if known.height else _HOUSING_WARMTH
        if index in outdoors:
            continue
        if working and outdoors and not known.height:
            reasons[index] = "it has no height, and another column is named as the air's"
        elif median > _HOTTEST_AIR or median - air > limit:
            reasons[index] = "it is too warm for the air, like the inside of a housing"
    return reasons


def checked_companions(
    header: Header, channels: Located, values: Values, notes: list[str]
) -> Located:
    """The channels without the maxima, deviations, TIs and qualities that cannot be such."""
    by_name = {str(channel.column): index for index, channel in channels.items()}
    kept = {}
    for index, channel in channels.items():
        own, name = thinned(values[index]), repr(channel.column)
        if channel.kind in ("speed_max", "speed_std"):
            mean = thinned(values[by_name[channel.sensor or ""]])
            rows = (mean > _BREEZE) & (own > 0)  # Stations write 0 where there was no gust.
            is_max = channel.kind == "speed_max"
            wrong = own[rows] < 0.97 * mean[rows] if is_max else own[rows] > mean[rows]
            if wrong.size >= FEW_ROWS and wrong.mean() > 0.8:
                fault = "a maximum, but lies below" if is_max else "a deviation, but lies above"
                text = f"{name} is named as {fault} its mean {channel.sensor!r}; it was left out"
                notes.append(doubt("channels", text))
                continue
        reason = None
        if channel.kind == "availability" and _is_a_grade(header.columns[index], own):
            reason = "it holds grades, and no percentage"
        elif channel.kind == "direction_std":
            reason = why_no_scatter(own)
        elif channel.kind == "ti":
            warmths = [values[i] for i, one in channels.items() if one.kind == "temperature"]
            reason = why_no_intensity(values[index], values[by_name[channel.sensor or ""]], warmths)
        if reason:
            notes.append(f"column {name} was left out: {reason}")
            continue
        kept[index] = channel
    return kept


def _is_a_grade(column: Column, shares: Floats) -> bool:
    """Whether a quality is a flag such as 0, 1 or 2, of which it is not known which is good."""
    if is_percentage(column):
        return False
    known = np.unique(shares[~np.isnan(shares)])
    return not (known.size > 3 and 0.5 < known[-1] <= 1)
