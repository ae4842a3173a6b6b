"""From a plan and its cells to channels in SI units, each with its height."""

import numpy as np

from ..facts import assumption, doubt
from ..faults import ContentError
from ..options import Channel, MastOptions
from ..table import Header
from ..units import Floats, unit_choices
from .channels import (
    MEAN_OF,
    WIND_KINDS,
    Located,
    as_channel,
    linked_channels,
)
from .checks import checked_companions, checked_means
from .plan import Plan
from .values import Converter
from .vocabulary import is_above_sea

_HIGHEST_FIRST_LEVEL = 150.0  # m: no offshore mast or lidar has its lowest level above this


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
        raise ContentError(
            f"the units of its speeds, such as {speeds[0].column!r}, are not known; "
            f"set `units` in `channels` to one of {unit_choices('speed')}"
        )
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
