"""Which of a file's columns are a mast's channels, and to which sensor each belongs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..facts import doubt
from ..faults import ContentError
from ..options import Channel, Kind
from ..table import Column, Header
from ..text.cells import type_of
from ..text.compass import bearings_of_points
from .names import Guess, guess
from .vocabulary import AVAILABILITY, QUANTITIES, first_named, has_word, words_of

MEAN_OF: dict[Kind, Kind] = {
    "speed_std": "speed",
    "speed_max": "speed",
    "ti": "speed",
    "direction_std": "direction",
}
COMPONENTS: tuple[Kind, ...] = ("u", "v")
WIND_KINDS: tuple[Kind, ...] = ("speed", "direction", *COMPONENTS, *MEAN_OF)
_ROUNDED_HEIGHT = 0.05  # a name may give a height only so closely
# Both are keyed by the column's index.
Located = dict[int, Channel]
Guesses = dict[int, Guess]


def given_channels(header: Header, channels: Sequence[Channel], notes: list[str]) -> Located:
    """Find the site file's channels in a header. Any may be absent, so long as one is left."""
    found = [(_find(header, channel), channel) for channel in channels]
    absent = [channel for index, channel in found if index is None]
    located = {index: _completed(header, index, c) for index, c in found if index is not None}
    if not located:
        raise ContentError(header.lacks(absent[0].column, "channels"))
    if len(located) + len(absent) < len(channels):
        raise ContentError("two entries of `channels` name the same column of it")
    notes += [header.lacks(channel.column, "channels") for channel in absent]
    for index, channel in located.items():
        if _is_contradicted(header, index, channel):
            height = "" if channel.height is None else f" at {channel.height:g} m"
            text = (
                f"column {channel.column} is named {header.names[index]!r}, but was read as "
                f"{channel.kind}{height}; give columns by name, and not by number"
            )
            notes.append(doubt("channels", text))
    return located


def _find(header: Header, channel: Channel) -> int | None:
    """The column of its present name, or else of an earlier one."""
    for column in (channel.column, *(channel.earlier_columns or ())):
        index = header.find(column)
        if index is not None:
            return index
    return None


def _is_contradicted(header: Header, index: int, channel: Channel) -> bool:
    """Whether a column that is given by number has the name of another quantity or height."""
    known = guess(header.columns[index])
    if not isinstance(channel.column, int) or not known:
        return False
    if known.kind != channel.kind:
        return not {known.kind, channel.kind} <= {"speed", *COMPONENTS}
    if not known.height or not channel.height or known.has_bare_height:
        return False
    return abs(known.height / channel.height - 1) > _ROUNDED_HEIGHT


def with_availabilities(header: Header, given: Located) -> Located:
    """The given channels and the file's availabilities for them, unless any is given too."""
    if any(channel.kind == "availability" for channel in given.values()):
        return given
    heights = {channel.height for channel in given.values() if channel.kind in WIND_KINDS}
    names = {None, *(str(header.key(index)) for index in given)}
    found = dict(given)
    for index, channel in linked_channels(header, guess_columns(header, ())).items():
        applies = channel.kind == "availability" and channel.height in heights
        if applies and channel.sensor in names and is_percentage(header.columns[index]):
            found.setdefault(index, channel)
    return found


def is_percentage(column: Column) -> bool:
    """Whether an availability or a quality is a share by its name, and not perhaps a grade."""
    words = words_of(column.meaning or column.name)
    return "%" in column.name + column.units or has_word(AVAILABILITY, words)


def _completed(header: Header, index: int, channel: Channel) -> Channel:
    """The channel with the height and boom that the file states, where it gives none itself."""
    known = guess(header.columns[index])
    stated = {"height": known.height, "boom": known.boom} if known else {}
    return channel.model_copy(
        update={k: v for k, v in stated.items() if getattr(channel, k) is None}
    )


def guess_columns(header: Header, skip: Sequence[int]) -> Guesses:
    """What the file's metadata and column names suggest, apart from the columns `skip`."""
    guesses = {}
    for index, column in enumerate(header.columns):
        known = None if index in skip else guess(column)
        if known and (not _is_text(header, index) or _is_in_points(header, index, known)):
            guesses[index] = known
    guesses = _with_components(guesses)
    means = [known for known in guesses.values() if known.is_called_mean]
    return {
        index: known
        for index, known in guesses.items()
        if not any(_is_other_statistic(known, mean) for mean in means)
    }


def unread_availabilities(header: Header) -> list[str]:
    """A doubt for each availability that is written as text, since its winds would all pass."""
    doubts = []
    for index, column in enumerate(header.columns):
        known = guess(column)
        if known and known.kind == "availability" and _is_text(header, index):
            text = f"the availability {column.name!r} is not in plain numbers, and was not applied"
            doubts.append(doubt("channels", text))
    return doubts


def _with_components(guesses: Guesses) -> Guesses:
    """A u and a v at one height are components, which are kept where no speed is logged.

    Beside cups, bare letters are a sonic's, on axes of its own.
    """
    letters = {(known.letter, known.height) for known in guesses.values()}
    paired = [
        index
        for index, known in guesses.items()
        if known.letter and {("u", known.height), ("v", known.height)} <= letters
    ]
    kept = {index: known for index, known in guesses.items() if index not in paired}
    speed_heights = {known.height for known in kept.values() if known.kind == "speed"}
    for index in paired:
        known = guesses[index]
        if known.kind in COMPONENTS:
            kept[index] = known
        elif known.kind == "speed" and not speed_heights - {None}:
            kept[index] = replace(known, kind="u" if known.letter == "u" else "v")
    return {
        index: known
        for index, known in sorted(kept.items())
        if not (known.kind in COMPONENTS and known.height in speed_heights)
    }


def as_channel(header: Header, index: int, known: Guess, sensor: int | None = None) -> Channel:
    return Channel(
        column=header.key(index),
        kind=known.kind,
        height=known.height,
        boom=known.boom,
        sensor=None if sensor is None else str(header.key(sensor)),
    )


def linked_channels(header: Header, guesses: Guesses) -> Located:
    """The guesses as channels. A deviation, maximum or TI with no mean of its own is left out."""
    located: Located = {}
    taken: set[tuple[Kind, int]] = set()
    # A three-second gust comes before the highest sample, as gust factors are defined on it.
    for index, known in sorted(guesses.items(), key=lambda item: not item[1].is_gust):
        if known.kind in MEAN_OF:
            mean = _mean_of(index, guesses)
            if mean is not None and (known.kind, mean) not in taken:
                taken.add((known.kind, mean))
                placed = replace(guesses[mean], kind=known.kind)
                located[index] = as_channel(header, index, placed, mean)
        elif known.kind != "availability":
            located[index] = as_channel(header, index, known)
    winds = {i: guesses[i] for i, channel in located.items() if channel.kind in WIND_KINDS}
    for index, known in guesses.items():
        if known.kind == "availability":
            located |= _availability(header, index, known, winds)
    return dict(sorted(located.items()))


def _availability(header: Header, index: int, known: Guess, winds: Guesses) -> Located:
    """An availability applies to all winds at its height, unless its name picks out one."""
    level = {i: wind for i, wind in winds.items() if wind.height == known.height}
    quantity = first_named(QUANTITIES, list(known.words)) or "speed"
    named = [i for i, wind in level.items() if wind.kind == quantity]
    if quantity == "speed" and len(named) < 2:
        return {index: as_channel(header, index, known)} if level else {}
    if len(named) > 1:
        named = [i for i in named if (level[i].boom, level[i].tag) == (known.boom, known.tag)]
    return {index: as_channel(header, index, known, named[0])} if len(named) == 1 else {}


def _is_other_statistic(own: Guess, mean: Guess) -> bool:
    """Whether `own` is an unknown statistic of the sensor whose mean is `mean`.

    So it is with `WS_80m_Piek` beside `WS_80m_Avg`: an unknown word stands in place of `Avg`.
    """
    return (
        not own.is_called_mean
        and (own.kind, own.height, own.boom) == (mean.kind, mean.height, mean.boom)
        and any(len(word) > 1 and word.isalpha() for word in set(own.tag) - set(mean.tag))
        and set(mean.tag) < set(own.tag)
    )


def _is_text(header: Header, index: int) -> bool:
    cells = [row[index] for row in header.sample if row[index]]
    return len(cells) > 1 and all(type_of(cell) in ("text", "stamp") for cell in cells)


def _is_in_points(header: Header, index: int, known: Guess) -> bool:
    """Whether a column is a vane's, written in points of the compass."""
    bearings = bearings_of_points([row[index] for row in header.sample])
    return known.kind == "direction" and any(b is not None for b in bearings)


def _mean_of(index: int, guesses: Mapping[int, Guess]) -> int | None:
    """The column of the mean to which a deviation, a maximum or a TI belongs."""
    own = guesses[index]
    means = {i: other for i, other in guesses.items() if other.kind == MEAN_OF[own.kind]}
    level = {i: other for i, other in means.items() if other.height == own.height}
    same = [i for i, other in level.items() if (other.boom, other.tag) == (own.boom, own.tag)]
    if len(same) > 1:
        return max((i for i in same if i < index), default=same[0])
    is_plainer = all(set(own.tag) <= set(other.tag) for other in level.values())
    if same or (len(level) == 1 and is_plainer and own.boom is None):
        return (same or list(level))[0]
    return index - 1 if own.height is None and not own.tag and index - 1 in means else None
