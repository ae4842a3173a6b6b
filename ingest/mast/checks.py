"""Holds what the names of a mast's columns suggest against their values.

Each check takes the guesses and the columns in SI units, and leaves out, with a note, those that
cannot be what they are called. A sensor that is merely broken stays, for screening to flag.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..facts import doubt
from ..table import Column, Header
from ..units import Floats, typical
from . import vocabulary
from .channels import Guesses, Located, is_percentage
from .twins import FEW_ROWS, reject_false_twins, thinned
from .vocabulary import has_word

Values = Mapping[int, Floats]
_HOTTEST_AIR = 323.0  # K, as a median
# K. A thermometer that is usually this much above the air's is indoors. Known heights allow
# for an inversion.
_HOUSING_WARMTH, _STRONGEST_INVERSION = 5.0, 15.0
_BREEZE = 3.0  # m/s; in less, a deviation may well pass its mean


def checked_means(
    header: Header, guesses: Guesses, values: Values, interval: float | None, notes: list[str]
) -> Guesses:
    """The guesses without the speeds and temperatures that their values or their peers refute."""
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
        elif _counts_up(values[index]):
            reasons[index] = "it rises evenly, like a clock or a counter"
    speeds_left = {i: g for i, g in guesses.items() if g.kind == "speed" and i not in reasons}
    reasons |= reject_false_twins(header, speeds_left, values, notes)
    reasons |= _housing_temperatures(guesses, values)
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


def _counts_up(values: Floats) -> bool:
    steps = np.diff(values[:2000])
    if steps.size < 4 * FEW_ROWS or not steps[0] > 0:
        return False
    return bool(np.mean(np.isclose(steps, steps[0], rtol=0.01)) > 0.9)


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
    """The channels without the maxima, deviations and qualities that cannot be such."""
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
        if channel.kind == "availability" and _is_a_grade(header.columns[index], own):
            notes.append(f"column {name} was left out: it holds grades, and no percentage")
            continue
        kept[index] = channel
    return kept


def _is_a_grade(column: Column, shares: Floats) -> bool:
    """Whether a quality is a flag such as 0, 1 or 2, of which it is not known which is good."""
    if is_percentage(column):
        return False
    known = np.unique(shares[~np.isnan(shares)])
    return not (known.size > 3 and 0.5 < known[-1] <= 1)
