"""The choice of a table's clock: each candidate is read on all rows, and the soundest wins.

A sound clock gives every row a time, gives no two rows the same, and steps evenly.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ..facts import as_toml, doubt
from ..faults import ContentError
from ..mast.title import mark_in_heading
from ..options import ReadOptions
from ..table import Batch, Clock, Header, Table, Wanted
from .candidates import (
    ADJOINING,
    FIRST,
    SOUND,
    STAMPED,
    WEAK,
    Candidate,
    Trial,
    candidates_in_parts,
    leaders,
)
from .clock import read_clock
from .clock_columns import dated_clock_in, with_zone_of_heading
from .first_rows import cells_of, repeats_serial_dates
from .stamps import UnsettledDateOrder, fields_of
from .zones import DAY, SECOND, Times

_MOST_CANDIDATES = 40
_NEARLY_PERFECT = 0.98
_FIRST_HOURS = 6 * 3600 * SECOND
_SAME_CLOCK = 60 * SECOND  # a logger's clock and a computer's may differ by this


@dataclass(frozen=True)
class Choice:
    """The clock, and a doubt if the rows fit it poorly or fit another as well."""

    clock: Clock | None
    doubts: tuple[str, ...] = ()


def choose_clock(
    table: Table, first: Clock | None, options: ReadOptions, most_batches: int | None = None
) -> Choice:
    """`first` is the clock that the names and first rows show. It stands unless it is beaten."""
    header = table.header
    if header.clock or options.time_columns or options.time_format:
        return Choice(first)
    candidates = _candidates(header, first, options)
    if all(one.clock is first for one in candidates):
        return Choice(first)
    # Clocks in numbers are many, and share their columns, so one pass over the file serves all.
    in_numbers = [one.clock for one in candidates if one.clock.form == "parts"]
    columns = tuple(sorted({index for clock in in_numbers for index in clock.columns}))
    numbers = list(_batches(table, Wanted(None, columns), most_batches)) if columns else []
    trials = []
    for one in candidates:
        is_read = one.clock in in_numbers
        batches = numbers if is_read else _batches(table, Wanted(one.clock), most_batches)
        trials.append(_tried(header, one, batches, options))
    trials = [trial for trial in trials if trial.time.size > 1]
    if not trials:
        return Choice(first)
    best, *rivals = leaders(trials)
    own = next((trial for trial in trials if trial.clock is first), None)
    is_outscored = own is not best and own and own.evidence == FIRST
    if own and is_outscored and own.usable >= max(SOUND, best.usable - 0.01):
        return Choice(first)  # It is merely uneven, as a log with gaps is.
    is_in_one_day = np.ptp(best.time) < DAY
    is_unproven = best.evidence == WEAK if is_in_one_day else _stays_near_midnight(best)
    if best.score >= SOUND and not is_unproven:
        return _among_equals(header, best, rivals, options)
    is_far_better = best.usable >= SOUND and (own is best or own.usable < 0.5 if own else not first)
    is_in_order = abs(np.sign(np.diff(best.time)).mean()) >= SOUND
    if not (is_far_better and is_in_order):
        return Choice(first)
    text = f"the rows prove no clock; the likeliest, in {_named(header, best.clock)}, was taken"
    return Choice(best.clock, (_doubt(header, best.clock, text),))


def is_convincing(clock: Clock, time: Times) -> bool:
    """Whether the times that a clock gave to all rows are so even that no other could beat it."""
    return Trial(clock, FIRST, time, time.size).score > _NEARLY_PERFECT


def keys_of(header: Header, clock: Clock) -> dict[str, Any]:
    """The keys that name a clock: `time_columns`, or `time_column` where it is in one."""
    if len(clock.columns) == 1 or not clock.parts:
        return {"time_column": header.key(clock.columns[0])}
    columns = map(header.key, clock.columns)
    return {"time_columns": dict(zip(clock.parts, columns, strict=True))}


def _candidates(header: Header, first: Clock | None, options: ReadOptions) -> list[Candidate]:
    """Each clock with dates once, the likeliest first."""
    others, date_columns = [], []
    for index in range(len(header.columns)):
        clock = dated_clock_in(header, index, options)
        if clock:
            others.append(Candidate(clock, ADJOINING if clock.form == "count" else STAMPED))
        is_text = clock is not None and clock.form != "count"
        are_dates = is_text and all(map(_is_bare_date, cells_of(header, index)))
        if are_dates or (index < 2 and repeats_serial_dates(header, index)):
            date_columns.append(index)
    others += candidates_in_parts(header, date_columns)
    found = {}
    if first and first.has_date:
        is_a_guess = first.is_by_values and len(first.parts) > 1
        found[_identity(first)] = Candidate(first, ADJOINING if is_a_guess else FIRST)
    for one in sorted(others, key=lambda one: one.evidence):
        clock = with_zone_of_heading(header, one.clock)
        found.setdefault(_identity(clock), Candidate(clock, one.evidence))
    return list(found.values())[:_MOST_CANDIDATES]


def _is_bare_date(cell: str) -> bool:
    return "hour" not in fields_of(cell) or bool(re.search(r"[ T]00:00(:00)?$", cell))


def _identity(clock: Clock) -> frozenset[tuple[int, str]]:
    """Its columns, each with the part that it holds."""
    parts = clock.parts or ("date", "time")
    return frozenset(zip(clock.columns, parts, strict=False))


def _batches(table: Table, wanted: Wanted, most: int | None) -> Iterator[Batch]:
    """The rows under the table's first header."""
    columns = table.header.columns
    batches = table.batches(lambda met: wanted if met.columns == columns else Wanted(None, (0,)))
    return (one for one in islice(batches, most) if one.rows and one.header.columns == columns)


def _tried(
    header: Header, candidate: Candidate, batches: Iterable[Batch], options: ReadOptions
) -> Trial:
    rows, times = 0, [np.empty(0, np.int64)]
    try:
        for batch in batches:
            rows += batch.rows
            times.append(_times(header, candidate.clock, batch.cells, options))
    except ContentError:  # What cannot be read at all is no clock.
        times = times[:1]
    return Trial(candidate.clock, candidate.evidence, np.concatenate(times), rows)


def _times(header: Header, clock: Clock, cells: Mapping[int, Any], options: ReadOptions) -> Times:
    try:
        return read_clock(header, clock, cells, options, []).time
    except UnsettledDateOrder as error:  # That is asked apart, and any order serves here.
        return read_clock(header, clock, cells, options, [], error.orders[0]).time


def _stays_near_midnight(trial: Trial) -> bool:
    """So do a day's rows when their numbers are read in too fine a unit, or count its periods."""
    is_in_doubt = trial.evidence > STAMPED and trial.step < DAY
    return is_in_doubt and bool((trial.time % DAY).max() < _FIRST_HOURS)


def _among_equals(
    header: Header, best: Trial, rivals: Sequence[Trial], options: ReadOptions
) -> Choice:
    """Of sound clocks that differ, the one that says what its stamps mean; else there is doubt."""
    is_settled = header.is_campbell or header.timezone or options.timezone
    for other in rivals:
        is_as_likely = other.evidence <= max(best.evidence, STAMPED)
        if not is_as_likely or other.coarseness < best.coarseness or _agree(best, other):
            continue
        if set(best.clock.columns).isdisjoint(other.clock.columns):  # Both may be true.
            if _is_explained(header, best) or (is_settled and best.evidence == FIRST):
                continue
            if _is_explained(header, other):
                return Choice(other.clock)
        both = f"{_named(header, best.clock)}, and in {_named(header, other.clock)},"
        text = f"the clocks in {both} fit the rows equally, and differ; the first was taken"
        return Choice(best.clock, (_doubt(header, best.clock, text),))
    return Choice(best.clock)


def _agree(one: Trial, other: Trial) -> bool:
    """Whether two clocks give nearly the same times, or one is the other with a further part."""
    parts, other_parts = _identity(one.clock), _identity(other.clock)
    if parts <= other_parts or other_parts <= parts:
        return True
    ends = np.array([one.time[0] - other.time[0], one.time[-1] - other.time[-1]])
    return bool(np.abs(ends).max() < _SAME_CLOCK)


def _is_explained(header: Header, trial: Trial) -> bool:
    """Whether a clock names its zone, or the end of the period that it marks."""
    clock = trial.clock
    heading = " ".join(header.names[index] for index in clock.columns)
    has_offsets = any(fields_of(c) & {"utc", "sign"} for c in cells_of(header, clock.columns[0]))
    return bool(clock.utc or clock.zone or has_offsets or mark_in_heading(heading))


def _named(header: Header, clock: Clock) -> str:
    keys = [repr(header.key(index)) for index in clock.columns]
    if len(keys) > 1 and clock.parts:
        keys = [f"{key} as {part}" for key, part in zip(keys, clock.parts, strict=True)]
    return f"column{'s' * (len(keys) > 1)} {', '.join(keys)}"


def _doubt(header: Header, clock: Clock, text: str) -> str:
    ((key, value),) = keys_of(header, clock).items()
    return doubt(key, text, as_toml(value))
