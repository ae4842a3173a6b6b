"""Averaged records of a mast, from any format."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from ..facts import assumption
from ..faults import MAX_MAST_VALUES, ContentError, blamed_on
from ..formats import iea43, wasp
from ..opening import open_table, unwrapped
from ..options import Channel, MastOptions
from ..records import MastRecord
from ..row_count import RowCount, total, untimed_rows
from ..source import plain
from ..table import Batch, Header, Table
from ..time.choice import Choice, choose_clock, is_convincing
from ..time.clock import NoClock, read_clock, unreadable_clock
from ..time.clock_columns import find_clock
from ..time.zones import SECOND, Times
from ..units import Floats
from .measurements import convert_channels, with_heights
from .plan import Plan, make_plan
from .stacked import is_stacked, position_columns, rows_of_node, rows_of_station, side_by_side
from .tally import count_records
from .title import mark_in_heading

_SHIFTS = {"start": 0.0, "middle": -0.5, "end": -1.0}
_SUSPECT_LOSS = 0.02  # of the rows, for want of a time of their own


@dataclass(frozen=True)
class _Part:
    """The rows under one header. `channels` and `values` are keyed by the column's name."""

    plan: Plan
    time: Times
    utc_offset: int
    channels: dict[str, Channel]
    values: dict[str, Floats]
    unused_columns: list[str]


def read_mast_file(path: Path, options: MastOptions) -> MastRecord:
    """All of a file's records. The notes say what each column was taken for."""
    return read_and_count(path, options)[0]


def read_and_count(path: Path, options: MastOptions) -> tuple[MastRecord, RowCount]:
    """A file's records, and the count of its rows."""
    with blamed_on(path):
        source, head = unwrapped(plain(path))
        if wasp.is_tab(head):
            return wasp.read_tab(source, options), RowCount()
        table = open_table(path, options)
        reader = _Reader(path, options, table)
        try:
            record, count = reader.read()
        except NoClock:
            better = _with_better_clock(path, options, table)
            if better is None:
                raise
            return better
        guesses = [plan.clock for plan in reader.plans.values() if plan.clock.is_by_values]
        lost = count.no_time + count.repeated + count.conflicting
        is_suspect = guesses and not is_convincing(guesses[0], record.time)
        if is_suspect or lost > _SUSPECT_LOSS * count.read:
            return _with_better_clock(path, options, table) or (record, count)
        return record, count


def _with_better_clock(
    path: Path, options: MastOptions, table: Table
) -> tuple[MastRecord, RowCount] | None:
    """The file read by the clock that fits all its rows, if the first rows showed another."""
    if options.time_column or options.interval_minutes:
        return None
    first = find_clock(table.header, None, "time_column", options)
    choice = choose_clock(table, first, options)
    is_unchanged = choice.clock is first and not choice.doubts
    return None if is_unchanged else _Reader(path, options, table, choice).read()


class _Reader:
    def __init__(
        self, path: Path, options: MastOptions, table: Table, choice: Choice | None = None
    ) -> None:
        self.path, self.options, self.table = path, options, table
        self.chosen = {table.header: choice.clock} if choice else {}
        self.notes = list(choice.doubts) if choice else []
        self.counts: list[RowCount] = []
        self.mast = iea43.read_description(options.description) if options.description else None
        self.plans: dict[Header, Plan] = {}

    def read(self) -> tuple[MastRecord, RowCount]:
        table = self.table
        parts = [] if table.is_empty() else list(self.parts(table))
        if not parts:
            empty, notes = np.empty(0, np.int64), ("the file has no rows",)
            return MastRecord(table.header.format, empty, None, (), notes=notes), RowCount()
        return _joined(parts, self.options, self.notes), total(self.counts)

    def plan(self, header: Header) -> Plan:
        if header not in self.plans:
            chosen = self.chosen.get(header)
            self.plans[header] = make_plan(header, self.path, self.options, self.mast, chosen)
        return self.plans[header]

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

    def _part(self, plan: Plan, batches: list[Batch]) -> _Part | None:
        rows = sum(batch.rows for batch in batches)
        garbled = sum(batch.garbled for batch in batches)
        cells = _joined_cells(batches)
        self.notes += plan.notes
        if self.options.station and plan.station_column is not None:
            own = rows_of_station(cells[plan.station_column], self.options.station)
            cells = {index: column[own] for index, column in cells.items()}
        clock = plan.clock
        if not clock.columns:  # The rows are numbered on from those under earlier headers.
            earlier = round(total(self.counts).read * clock.scale * SECOND)
            clock = replace(clock, origin=clock.origin + earlier)
        reading = read_clock(plan.header, clock, cells, self.options, self.notes)
        if clock.columns:
            self.counts.append(untimed_rows(garbled, reading.no_time))
        if not reading.time.size:
            if rows > 1:
                raise unreadable_clock(plan.header, plan.clock, "time_column")
            return None
        if reading.kept is not None:
            for index in cells:
                cells[index] = cells[index][reading.kept]
        time = reading.time
        if is_stacked(time):
            plan, time = self._at_nearest_node(plan, time, cells)
        heights = plan.row_heights(cells) if is_stacked(time) else None
        located, converted = convert_channels(
            plan, cells, _interval(time), self.options, self.notes
        )
        if self.mast:
            located = {index: self.mast.with_earlier_booms(one) for index, one in located.items()}
        columns = {str(one.column): (one, converted[index]) for index, one in located.items()}
        if self.mast and not self.options.channels:
            local = time + reading.utc_offset * SECOND
            for key, (channel, values) in columns.items():
                columns[key] = channel, self.mast.in_service(key, local, values, self.notes)
        count = count_records(time, heights, columns)
        self.counts.append(count if clock.columns else count.with_garbled(garbled))
        if heights is not None:
            time, columns = side_by_side(time, heights, columns)
        channels = {key: channel for key, (channel, _) in columns.items()}
        channels = with_heights(channels, plan.header, self.options, self.notes)
        values_of = {key: values for key, (_, values) in columns.items()}
        return _Part(
            plan, time, reading.utc_offset, channels, values_of, plan.unused_columns(located)
        )

    def _at_nearest_node(
        self, plan: Plan, time: Times, cells: dict[int, np.ndarray]
    ) -> tuple[Plan, Times]:
        """Of a grid that has a row for each node, leave one node's rows in `cells`."""
        positions = [cells[index] for index in position_columns(plan.header)]
        node = rows_of_node(positions[0], positions[1], self.options) if positions else None
        if node is None:
            return plan, time
        rows, place = node
        self.notes += place.notes
        for index in cells:
            cells[index] = cells[index][rows]
        return replace(plan, header=replace(plan.header, stated=place.stated)), time[rows]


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
    plan: Plan, options: MastOptions, interval: float | None, notes: list[str]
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
