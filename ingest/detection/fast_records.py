"""Whether a table holds fast samples or averaged records, and which probes a fast one holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fast.names import (
    QUANTITIES,
    first_wind,
    fullest,
    instruments,
    lone_column,
    stated_height,
)
from ..mast.names import guess
from ..table import Clock, Header
from ..text.cells import type_of
from ..time import stamps
from ..time.first_rows import cells_of, mean_step, mostly, numbers_of, word_of
from ..time.rate import is_usual
from ..time.zones import NO_TIME, SECOND, Times

# The longest step in s of a record whose columns are named as components, and of any other.
_SLOWEST_SONIC, _SLOWEST_UNNAMED = 2.0, 0.9
_PART_OF_A_DATE = re.compile(r"year|month|day|doy|hour|date|datum")


@dataclass(frozen=True)
class ProbeColumns:
    """A sonic or a hot wire: the name or number of each of its columns, and its stated height."""

    tag: str
    columns: dict[str, str | int]
    height: float | None

    @property
    def has_w(self) -> bool:
        return "w" in self.columns or "elevation" in self.columns


def find_probes(header: Header, clock: Clock | None) -> tuple[ProbeColumns, ...]:
    clock_columns = clock.columns if clock else ()
    groups = fullest(instruments(header, clock_columns)) or {"": lone_column(header, clock_columns)}
    probes = []
    for tag, group in groups.items():
        if group:
            columns = {name: header.key(group[name]) for name in QUANTITIES if name in group}
            height = stated_height(header.columns[first_wind(group)])
            probes.append(ProbeColumns(tag, columns, height))
    return tuple(probes)


def row_step(time: Times) -> float:
    """The usual time in s from one row to the next, where rows may share a stamp. NaN for one."""
    steps = np.abs(np.diff(time))
    moving = steps[steps > 0]
    if not steps.size:
        return np.nan
    if moving.size < min(2, steps.size):
        return 0.0
    return float(np.median(moving)) / SECOND * moving.size / steps.size


def is_fast(step: float, header: Header, probes: Sequence[ProbeColumns]) -> bool:
    """Whether rows `step` s apart are samples of turbulence. A step of NaN is one not known."""
    has_w = any(probe.has_w for probe in probes)
    if np.isnan(step):
        return has_w
    is_named = has_w or any("u" in group for group in instruments(header).values())
    return step <= (_SLOWEST_SONIC if is_named else _SLOWEST_UNNAMED)


def is_fast_without_dates(
    header: Header, clock: Clock | None, probes: Sequence[ProbeColumns]
) -> bool:
    """By the clock's step if it has units, and otherwise by what the columns are called."""
    if clock and not clock.is_bare:
        step = _undated_step(header, clock)
        if not np.isnan(step):
            return is_fast(step, header, probes)
    if any(probe.has_w for probe in probes) or header.format == "Gill ASCII":
        return True
    guesses = [found for found in map(guess, header.columns) if found]
    if not any(found.kind == "speed" for found in guesses):
        return True
    has_statistics = any(re.search("avg|mean|std|max", name.lower()) for name in header.names)
    has_heights = any(found.height for found in guesses)
    is_slow = clock is not None and "v" not in (probes[0].columns if probes else ())
    has_vane = any(found.kind == "direction" for found in guesses)
    step = mean_step(numbers_of(header, clock.columns[0])) if clock else np.nan
    if step < 1:  # Days or years with decimals give a rate that nobody sets.
        return is_usual(1 / step) or not (has_statistics or has_heights or has_vane)
    return not (has_statistics or has_heights or unread_clock(header) or (is_slow and has_vane))


def _undated_step(header: Header, clock: Clock) -> float:
    if len(clock.columns) > 1:  # The last holds the seconds.
        return mean_step(numbers_of(header, clock.columns[-1]))
    if clock.form == "elapsed":
        return mean_step(numbers_of(header, clock.columns[0])) * clock.scale
    texts = np.array([cell.encode() for cell in cells_of(header, clock.columns[0])], np.bytes_)
    time = stamps.time_of_day(stamps.split_fields(texts))
    return row_step(time[time != NO_TIME])


def unread_clock(header: Header) -> str | int | None:
    """A column that looks like a clock, or a part of one, in a table where none was found."""
    for index, name in enumerate(header.names[:6]):
        has_digits = mostly(header, index, lambda cell: len(re.findall(r"\d", cell)) > 5)
        is_text = mostly(header, index, lambda cell: type_of(cell) in ("text", "stamp"))
        if (has_digits and is_text) or _PART_OF_A_DATE.fullmatch(word_of(name)):
            return header.key(index)
    return None
