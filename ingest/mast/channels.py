"""A mast's channels: which columns, linked to which sensor, and their values in SI units."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import units
from ..facts import assumption
from ..faults import ContentError
from ..options import Channel, Kind
from ..table import Header
from ..text.cells import type_of
from ..units import Floats, Unit
from .names import Guess, guess

MEAN_OF: dict[Kind, Kind] = {
    "speed_std": "speed",
    "speed_max": "speed",
    "ti": "speed",
    "direction_std": "direction",
}
Located = dict[int, Channel]
_HOTTEST_MEDIAN = 45  # degC; above it, Fahrenheit is far likelier


def given_channels(header: Header, channels: Sequence[Channel], notes: list[str]) -> Located:
    """Find the site file's channels in a header. Any may be absent, so long as a speed is left."""
    found = [(header.find(channel.column), channel) for channel in channels]
    absent = [channel for index, channel in found if index is None]
    located = {index: _completed(header, index, c) for index, c in found if index is not None}
    has_speed = any(channel.kind == "speed" for channel in located.values())
    if absent and not has_speed:
        raise ContentError(header.lacks(absent[0].column, "channels"))
    if len(located) + len(absent) < len(channels):
        raise ContentError("two entries of `channels` name the same column of it")
    notes += [header.lacks(channel.column, "channels") for channel in absent]
    return located


def _completed(header: Header, index: int, channel: Channel) -> Channel:
    """The channel with the height and boom that the file states, where it gives none itself."""
    known = guess(header.columns[index])
    stated = {"height": known.height, "boom": known.boom} if known else {}
    return channel.model_copy(
        update={k: v for k, v in stated.items() if getattr(channel, k) is None}
    )


def _guesses(header: Header, skip: Sequence[int]) -> dict[int, Guess]:
    """What each column seems to be, but for wind components and unknown statistics."""
    guesses = {}
    for index, column in enumerate(header.columns):
        known = None if index in skip else guess(column)
        if known and not _is_text(header, index):
            guesses[index] = known
    letters = {(known.letter, known.height) for known in guesses.values()}
    usable = {}
    for index, known in guesses.items():
        is_component = known.letter and {("u", known.height), ("v", known.height)} <= letters
        if not is_component and not any(_is_other_statistic(known, g) for g in guesses.values()):
            usable[index] = known
    return usable


def guessed_channels(header: Header, skip: Sequence[int]) -> Located:
    """The channels that the file's metadata and column names show, apart from columns `skip`."""
    guesses = _guesses(header, skip)
    located: Located = {}
    taken: set[tuple[Kind, int]] = set()
    # A three-second gust comes before the highest sample, as gust factors are defined on it.
    for index, known in sorted(guesses.items(), key=lambda item: not item[1].is_gust):
        mean = _mean_of(index, guesses) if known.kind in MEAN_OF else None
        if known.kind in MEAN_OF and (mean is None or (known.kind, mean) in taken):
            continue
        own = known if mean is None else guesses[mean]
        if mean is not None:
            taken.add((known.kind, mean))
        located[index] = Channel(
            column=header.key(index),
            kind=known.kind,
            height=own.height,
            boom=own.boom,
            sensor=None if mean is None else str(header.key(mean)),
        )
    return dict(sorted(located.items()))


def _is_other_statistic(own: Guess, mean: Guess) -> bool:
    """Whether `own` is an unknown statistic of the sensor whose mean is `mean`.

    So it is with `WS_80m_Spitze` beside `WS_80m_Avg`: an unknown word stands in place of `Avg`.
    """
    return (
        mean.is_called_mean
        and not own.is_called_mean
        and (own.kind, own.height, own.boom) == (mean.kind, mean.height, mean.boom)
        and any(len(word) > 1 and word.isalpha() for word in set(own.tag) - set(mean.tag))
        and set(mean.tag) < set(own.tag)
    )


def _is_text(header: Header, index: int) -> bool:
    cells = [row[index] for row in header.sample if row[index]]
    return len(cells) > 1 and all(type_of(cell) in ("text", "stamp") for cell in cells)


def _mean_of(index: int, guesses: Mapping[int, Guess]) -> int | None:
    """The column of the mean to which a deviation, a maximum or a TI belongs."""
    own = guesses[index]
    means = {i: other for i, other in guesses.items() if other.kind == MEAN_OF[own.kind]}
    level = {i: other for i, other in means.items() if other.height == own.height}
    same = [i for i, other in level.items() if (other.boom, other.tag) == (own.boom, own.tag)]
    if len(same) > 1:
        return max((i for i in same if i < index), default=same[0])
    if same or (len(level) == 1 and not own.tag and own.boom is None):
        return (same or list(level))[0]
    return index - 1 if own.height is None and not own.tag and index - 1 in means else None


def channel_values(
    header: Header,
    index: int,
    channel: Channel,
    cells: Mapping[int, NDArray[Any]],
    missing: Sequence[float],
    notes: list[str],
    fallback: str = "",
) -> tuple[Floats, str]:
    """A channel's values in SI units, and the units in which they were read.

    `fallback` are the units of the same sensor's mean, for a column that states none.
    """
    column, kind = header.columns[index], channel.kind
    values = units.without(cells[index], missing)
    for status in column.status:
        disabled = (cells[status] > 0) & ~np.isnan(values)
        if disabled.any():
            notes.append("values that the file's status columns disable were left out")
            values = np.where(disabled, np.nan, values)
    is_speed = kind.startswith("speed")
    text = channel.units or column.units or units.split_units(column.name)[1]
    if units.is_silent(text) or (kind == "temperature" and units.find_unit(text, "direction")):
        text = (fallback or header.speed_units) if is_speed else ""
    unit = units.find_unit(text, kind) if text else units.unit_by_size(values, kind)
    if not text and unit and unit.symbol == "degC":
        unit = _celsius_unless_too_hot(unit, values, notes)
    if unit is None:
        problem = f"is in {text!r}" if text else "states no units, and its size fits none"
        notes.append(
            f"column {channel.column!r} {problem} and was left out; "
            f"set its `units` in `channels` to one of {units.unit_choices(kind)}"
        )
        return np.full(values.size, np.nan), ""
    if not text and kind == "speed":
        notes.append(assumption("channels", "speeds with no stated `units` were taken as m/s"))
    return units.to_si(values, unit, kind), unit.symbol


def _celsius_unless_too_hot(celsius: Unit, values: Floats, notes: list[str]) -> Unit | None:
    if units.typical(values) > _HOTTEST_MEDIAN:
        return None
    notes.append(
        "temperatures with no stated units were taken as degC (`units` in `channels` sets degF)"
    )
    return celsius
