"""Tells twin cups from other columns that are named as speeds at the same height.

Twins follow each other, and differ by noise. A copy differs by rounding alone, a vector mean never
exceeds the scalar one, and a code or another statistic does not follow the wind at its level.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import Literal

import numpy as np

from ..facts import doubt
from ..table import Header
from ..units import Floats
from . import vocabulary
from .channels import Guesses
from .names import Guess
from .vocabulary import has_word

FEW_ROWS = 12  # show nothing
_MOST_ROWS = 4000
_UNLIKE = 1.15  # a usual ratio that neither calibrations nor booms explain
_FINE = 0.01  # m/s; coarser rounding hides the noise by which twins differ
# How two columns compare. A `near_copy` may be a copy, but is written too coarsely to tell.
Likeness = Literal[
    "unknown", "twins", "same", "copy", "near_copy", "one_sided", "scaled", "unrelated"
]


def thinned(values: Floats) -> Floats:
    """Rows from all over a column, enough to judge by."""
    return values[:: values.size // _MOST_ROWS + 1]


def likeness(first: Floats, second: Floats) -> Likeness:
    """How two columns of speeds compare in the rows that both fill."""
    first, second = thinned(first), thinned(second)
    rows = (first >= 0) & (second >= 0) & (first < 100) & (second < 100)
    first, second = first[rows], second[rows]
    if first.size < FEW_ROWS or max(first.std(), second.std()) < 0.3:
        return "unknown"
    if min(np.ptp(first), np.ptp(second)) == 0 or np.corrcoef(first, second)[0, 1] < 0.7:
        return "unrelated"
    rounding = np.hypot(_resolution(first), _resolution(second)) / np.sqrt(12)
    difference = first - second
    if np.sqrt(np.mean(difference**2)) <= min(1.1 * rounding, 0.15) + 1e-6:
        return "same"
    misfit = second - np.polyval(np.polyfit(first, second, 1), first)
    if not 1 / _UNLIKE < first.mean() / second.mean() < _UNLIKE:
        return "scaled"
    if misfit.std() <= min(1.15 * rounding, 0.05) + 1e-6:
        return "copy" if rounding < _FINE else "near_copy"
    # A calibration keeps twins apart, but a vector mean meets the scalar in a steady wind.
    least, low, usual = np.percentile(difference * np.sign(difference.mean()), [0, 5, 50])
    is_one_sided = least > -1e-6 and low <= usual / 4 and first.size >= 10 * FEW_ROWS
    return "one_sided" if is_one_sided else "twins"


def _resolution(speeds: Floats) -> float:
    """The step in which the speeds were written."""
    return float(np.diff(np.unique(speeds)).min())


def reject_false_twins(
    header: Header, speeds: Guesses, values: Mapping[int, Floats], notes: list[str]
) -> dict[int, str]:
    """Why each speed that is no twin of another at its height is to be left out, by column."""
    reasons: dict[int, str] = {}
    for pair in combinations(speeds, 2):
        one, other = (speeds[index] for index in pair)
        is_stated = all(header.columns[index].sensor for index in pair)
        has_two_booms = None not in (one.boom, other.boom) and one.boom != other.boom
        if one.height != other.height or is_stated or has_two_booms or reasons.keys() & set(pair):
            continue
        kept, dropped = sorted(pair, key=lambda index: _rank(speeds[index], values[index]))
        if _is_vector_mean(speeds[dropped], speeds[kept], values[dropped] - values[kept]):
            reasons[dropped] = f"it is a vector mean, beside the scalar {header.key(kept)!r}"
            continue
        found = likeness(values[kept], values[dropped])
        reason, is_certain = _verdict(speeds[kept], speeds[dropped], found)
        if not reason:
            if one.height and found == "scaled" and _is_always_apart(values[kept], values[dropped]):
                names = f"{header.key(kept)!r} and {header.key(dropped)!r}"
                text = f"{names} were taken as twin cups, but one is always well above the other"
                notes.append(doubt("channels", text))
            continue
        is_lower = found == "one_sided" and np.nanmean(values[dropped] - values[kept]) > 0
        if is_lower and not has_word(vocabulary.CORRECTED, speeds[kept].words):
            kept, dropped = dropped, kept
        reasons[dropped] = f"{reason} {header.key(kept)!r}"
        if not is_certain:
            names = f"{header.key(kept)!r} and {header.key(dropped)!r}"
            text = (
                f"{names} are no twin cups, and either may be the mean speed; the first was taken"
            )
            notes.append(doubt("channels", text))
    return reasons


def _is_always_apart(first: Floats, second: Floats) -> bool:
    """So are a mean and its maximum. A cup that failed agreed with its twin until then."""
    first, second = thinned(first), thinned(second)
    rows = (first > 0) & (second > 0)
    ratios = first[rows] / second[rows]
    return bool(ratios.size and max(np.mean(ratios > 1.05), np.mean(ratios < 0.95)) > 0.95)


def _is_vector_mean(own: Guess, other: Guess, excess: Floats) -> bool:
    """The names alone do not tell, as Vector is also a make of cup."""
    is_named = has_word(vocabulary.VECTOR_MEAN, own.tag) or has_word(
        vocabulary.SCALAR_MEAN, other.tag
    )
    return is_named and own.tag != other.tag and bool(np.mean(thinned(excess) > 0.02) < 0.02)


def _unknown_words(known: Guess) -> set[str]:
    """The words of a name that do more than label a sensor."""
    words = {word for word in known.tag if len(word) > 1 and word.isalpha()}
    return {word for word in words if not has_word(vocabulary.ANOTHER_SENSOR, [word])}


def _rank(known: Guess, values: Floats) -> tuple[int, ...]:
    """The likelier mean speed has the lower rank."""
    some = thinned(values)
    return (
        np.unique(some[some >= 0]).size <= 3,
        known.height is None and known.words == ("speed",),  # It may be a ship's own.
        has_word(vocabulary.VECTOR_MEAN, known.tag),
        not has_word(vocabulary.SCALAR_MEAN, known.tag),
        not has_word(vocabulary.CORRECTED, known.tag),
        len(_unknown_words(known)),
        not has_word(vocabulary.WIND, known.words),
    )


def _verdict(kept: Guess, dropped: Guess, found: Likeness) -> tuple[str, bool]:
    """Why `dropped` must give way to `kept`, if it must, and whether that is certain."""
    # Names that differ only in a label are two sensors', whatever became of one.
    are_peers = _unknown_words(kept) == _unknown_words(dropped)
    is_plainer = len(_unknown_words(kept)) < len(_unknown_words(dropped))
    is_corrected = [has_word(vocabulary.CORRECTED, one.tag) for one in (kept, dropped)]
    if found == "same":
        return ("", True) if are_peers and kept.tag != dropped.tag else ("it repeats", True)
    if found == "unrelated":
        is_heightless_peer = are_peers and kept.height is None
        return ("", True) if are_peers and not is_heightless_peer else ("it does not follow", True)
    if (
        found == "copy"
        or (found == "near_copy" and not are_peers)
        or is_corrected[0] > is_corrected[1]
    ):
        return "it is another version of", False
    if found in ("unknown", "twins") or are_peers or kept.height is None:
        return "", True
    if found == "scaled":
        return "it is another statistic than", is_plainer
    return "it is always on one side of", False
