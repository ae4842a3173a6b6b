"""Averaged records of a mast, from any format."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path

import numpy as np

from ..facts import assumption, doubt
from ..faults import MAX_MAST_VALUES, ContentError, blamed_on
from ..formats import iea43, wasp
from ..opening import open_table, unwrapped
from ..options import Channel, MastOptions
from ..records import MastRecord
from ..source import plain
from ..table import Batch, Clock, Header, Table, Wanted
from ..time.clock import no_dates, read_clock, unreadable_clock
from ..time.clock_columns import find_clock
from ..time.zones import SECOND, Times
from ..units import Floats, unit_choices
from .channels import (
    MEAN_OF,
    WIND_KINDS,
    Guesses,
    Located,
    as_channel,
    given_channels,
    guess_columns,
    linked_channels,
    unread_availabilities,
)
from .checks import checked_companions, checked_means
from .stacked import check_one_station, height_column, heights_in_metres, is_stacked, side_by_side
from .title import described, mark_in_heading, with_file_name
from .values import Converter

_SHIFTS = {"start": 0.0, "middle": -0.5, "end": -1.0}


@dataclass(frozen=True)
class _Plan:
    """What to read under one header: the site file's channels, or else the guessed columns."""

    header: Header
    clock: Clock
    given: Located
    guesses: Guesses
    notes: tuple[str, ...]

    @cached_property
    def height_column(self) -> int | None:
        return height_column(self.header)

    @property
    def wanted(self) -> Wanted:
        columns = [*self.given, *self.guesses]
        if self.height_column is not None:
            columns.append(self.height_column)
        status = (i for index in columns for i in self.header.columns[index].status)
        return Wanted(self.clock, tuple(dict.fromkeys((*columns, *status))))


@dataclass(frozen=True)
class _Part:
    """The rows under one header. `channels` and `values` are keyed by the column's name."""

    plan: _Plan
    time: Times
    utc_offset: int
    channels: dict[str, Channel]
    values: dict[str, Floats]
    unused_columns: list[str]


def mast_header(header: Header, path: Path) -> Header:
    """The header with what the file's title and name say of a mast's columns."""
    return with_file_name(described(header), path.name)


def read_mast(path: Path, options: MastOptions) -> MastRecord:
    """All of a file's records. The notes say what each column was taken for."""
    with blamed_on(path):
        source, head = unwrapped(plain(path))
        if wasp.is_tab(head):
            return wasp.read_tab(source, options)
        table = open_table(path, options)
        notes: list[str] = []
        parts = [] if table.is_empty() else list(_Reader(path, options, notes).parts(table))
        if not parts:
            empty = np.empty(0, np.int64)
            return MastRecord(table.header.format, empty, None, (), notes=("the file has no rows",))
        return _joined(parts, options, notes)


class _Reader:
    def __init__(self, path: Path, options: MastOptions, notes: list[str]) -> None:
        self.path, self.options, self.notes = path, options, notes
        self.mast = iea43.read_description(options.description) if options.description else None
        self.plans: dict[Header, _Plan] = {}

    def plan(self, header: Header) -> _Plan:
        if header not in self.plans:
            self.plans[header] = self._make_plan(header)
        return self.plans[header]

    def _make_plan(self, header: Header) -> _Plan:
        options, notes = self.options, list[str]()
        clock = find_clock(header, options.time_column, "time_column", options)
        if clock and options.time_format:
            clock = replace(clock, form="text", columns=clock.columns[:2])
        if clock is None or not clock.has_date:
            raise no_dates(header, clock)
        header = self.mast.describe(header) if self.mast else mast_header(header, self.path)
        given = given_channels(header, options.channels, notes) if options.channels else {}
        guesses = {} if given else guess_columns(header, clock.columns)
        notes += [] if given else unread_availabilities(header)
        if not given and not linked_channels(header, guesses):
            raise ContentError(
                "no column is recognised as a measurement of a mast; "
                f"list them in `channels`. {header.inventory()}"
            )
        return _Plan(header, clock, given, guesses, (*header.notes, *notes))

    def parts(self, table: Table) -> Iterator[_Part]:
        batches = self._bounded(table.batches(lambda header: self.plan(header).wanted))
        for header, group in groupby(batches, lambda batch: batch.header):
            if part := self._part(self.plan(header), list(group)):
                yield part

    def _bounded(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        held = 0
        for batch in batches:
            self.notes += batch.notes
            held += batch.rows * len(batch.cells)
            if held > MAX_MAST_VALUES:
                raise ContentError(f"it holds over {MAX_MAST_VALUES} values, the limit; split it")
            if batch.rows:  # Copied, so that Arrow's memory is used again for the next batch.
                yield replace(batch, cells={i: np.array(v) for i, v in batch.cells.items()})

    def _part(self, plan: _Plan, batches: list[Batch]) -> _Part | None:
        rows = sum(batch.rows for batch in batches)
        cells = _joined_cells(batches)
        self.notes += plan.notes
        reading = read_clock(plan.header, plan.clock, cells, self.options, self.notes)
        if not reading.time.size:
            if rows > 1:
                raise unreadable_clock(plan.header, plan.clock, "time_column")
            return None
        if reading.kept is not None:
            for index in cells:
                cells[index] = cells[index][reading.kept]
        time = reading.time
        heights = cells.get(-1 if plan.height_column is None else plan.height_column)
        located, converted = self._converted(plan, cells, _interval(time))
        if self.mast:
            located = {index: self.mast.with_earlier_booms(one) for index, one in located.items()}
        columns = {str(one.column): (one, converted[index]) for index, one in located.items()}
        if self.mast and not self.options.channels:
            local = time + reading.utc_offset * SECOND
            for key, (channel, values) in columns.items():
                columns[key] = channel, self.mast.in_service(key, local, values, self.notes)
        if is_stacked(time):
            if plan.height_column is not None and heights is not None:
                heights = heights_in_metres(plan.header, plan.height_column, heights)
            if heights is None:
                check_one_station(time, columns, self.notes)
            else:
                time, columns = side_by_side(time, heights, columns)
        channels = {key: channel for key, (channel, _) in columns.items()}
        channels = _with_heights(channels, plan.header, self.options, self.notes)
        values_of = {key: values for key, (_, values) in columns.items()}
        return _Part(plan, time, reading.utc_offset, channels, values_of, _unused(plan, located))

    def _converted(
        self, plan: _Plan, cells: dict[int, np.ndarray], interval: float | None
    ) -> tuple[Located, dict[int, Floats]]:
        """The channels with the units in which they were read, and their values in SI units."""
        converter = Converter(plan.header, cells, self.options.missing_values)
        if plan.given:
            converter.convert(plan.given)
            located = {index: converter.channels[index] for index in plan.given}
        else:
            located = _confirmed(plan, converter, interval, self.notes)
        self.notes += [note for index in located for note in converter.notes[index]]
        speeds = [channel for channel in located.values() if channel.kind == "speed"]
        if speeds and not any(channel.units for channel in speeds):
            raise ContentError(
                f"the units of its speeds, such as {speeds[0].column!r}, are not known; "
                f"set `units` in `channels` to one of {unit_choices('speed')}"
            )
        return located, converter.values


def _confirmed(
    plan: _Plan, converter: Converter, interval: float | None, notes: list[str]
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
    located = checked_companions(header, guesses, located, converter.values, notes)
    bare = [
        i for i, one in located.items() if one.kind in WIND_KINDS and guesses[i].has_bare_height
    ]
    if bare:
        text = f"a bare number, as in {header.key(bare[0])!r}, was taken as a height in m"
        notes.append(assumption("channels", text))
    return {
        index: channel.model_copy(update={"units": converter.channels[index].units})
        for index, channel in located.items()
    }


def _with_heights(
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


def _unused(plan: _Plan, located: Located) -> list[str]:
    unused = []
    for index, name in enumerate(plan.header.names):
        is_used = index in located or index in plan.clock.columns
        if not is_used and (name or not plan.header.named):
            unused.append(name or f"column {index + 1}")
    return unused


def _joined_cells(batches: list[Batch]) -> dict[int, np.ndarray]:
    """Empties `batches` column by column, so that years of records are never held twice."""
    parts = [dict(batch.cells) for batch in batches]
    batches.clear()
    return {index: _column([part.pop(index) for part in parts]) for index in list(parts[0])}


def _column(arrays: list[np.ndarray]) -> np.ndarray:
    if len({array.dtype.kind for array in arrays}) > 1:  # Arrow read the stamps of some batches.
        arrays = [
            np.where(np.isnat(a), b"", a.astype("S")) if a.dtype.kind == "M" else a for a in arrays
        ]
    return np.concatenate(arrays)


def _interval(time: Times) -> float | None:
    """The commonest step between stamps, in s."""
    steps = np.diff(np.sort(time))
    steps = steps[steps > 0]
    if not steps.size:
        return None
    if np.median(steps) >= 30 * SECOND:  # Stamps may be a second or two off.
        steps = np.maximum(np.rint(steps / (10 * SECOND)), 1) * (10 * SECOND)
    lengths, counts = np.unique(steps, return_counts=True)
    return float(lengths[counts.argmax()] / SECOND)


def _stamp_shift(
    plan: _Plan, options: MastOptions, interval: float | None, notes: list[str]
) -> float:
    header = plan.header
    columns = [header.columns[index] for index in plan.clock.columns]
    heading = " ".join(f"{column.name} {column.units}" for column in columns)
    mark = options.stamps_mark or header.stamps_mark or mark_in_heading(heading)
    if mark is None:
        text = "stamps were taken as the start of each period"
        if header.is_campbell:
            text += ", but a Campbell logger stamps its end unless they have been moved"
        notes.append(assumption("stamps_mark", text, '"end"'))
    elif not options.stamps_mark:
        notes.append(f"the file's stamps mark the {mark} of each period")
    if mark in (None, "start"):
        return 0.0
    if interval is None:
        notes.append("one record cannot show the length of its period, so 10 minutes were taken")
    return _SHIFTS[mark] * (interval or 600.0)


def _joined(parts: list[_Part], options: MastOptions, notes: list[str]) -> MastRecord:
    header = parts[0].plan.header
    time = np.concatenate([part.time for part in parts])
    channels = {key: channel for part in parts for key, channel in part.channels.items()}
    values = {
        key: np.concatenate([p.values.get(key, np.full(p.time.size, np.nan)) for p in parts])
        if len(parts) > 1
        else parts[0].values[key]
        for key in channels
    }
    interval = _interval(time) or header.interval
    shift = _stamp_shift(parts[0].plan, options, interval, notes)
    found = {str(channel.column) for part in parts for channel in part.plan.given.values()}
    left_out = [name for part in parts for name in part.unused_columns]
    return MastRecord(
        format=header.format,
        time=time + round(shift * SECOND),
        interval=interval,
        channels=tuple(channels.values()),
        values=values,
        utc_offset=parts[0].utc_offset,
        stamp_shift=shift,
        stated=header.stated,
        left_out=tuple(dict.fromkeys(left_out)),
        notes=tuple(dict.fromkeys(notes)),
        absent_columns={
            str(channel.column): header.lacks(channel.column, "channels")
            for channel in options.channels
            if str(channel.column) not in found
        },
    )
