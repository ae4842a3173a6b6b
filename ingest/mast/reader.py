"""Averaged records of a mast, from any format."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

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
from .channels import MEAN_OF, Located, channel_values, given_channels, guessed_channels

_SHIFTS = {"start": 0.0, "middle": -0.5, "end": -1.0}


@dataclass(frozen=True)
class _Plan:
    header: Header
    clock: Clock
    channels: Located
    notes: tuple[str, ...]

    @property
    def wanted(self) -> Wanted:
        status = (i for index in self.channels for i in self.header.columns[index].status)
        return Wanted(self.clock, tuple(dict.fromkeys((*self.channels, *status))))

    @property
    def unused_columns(self) -> list[str]:
        unused = []
        for index, name in enumerate(self.header.names):
            is_used = index in self.channels or index in self.clock.columns
            if not is_used and (name or not self.header.named):
                unused.append(name or f"column {index + 1}")
        return unused


@dataclass(frozen=True)
class _Part:
    """The rows under one header."""

    plan: _Plan
    time: Times
    utc_offset: int
    channels: dict[str, Channel]
    values: dict[str, Floats]


def read_mast(path: Path, options: MastOptions) -> MastRecord:
    """All of a file's records. The notes say what each column was taken for."""
    with blamed_on(path):
        source, head = unwrapped(plain(path))
        if wasp.is_tab(head):
            return wasp.read_tab(source, options)
        table = open_table(path, options)
        notes: list[str] = []
        parts = [] if table.is_empty() else list(_Reader(options, notes).parts(table))
        if not parts:
            empty = np.empty(0, np.int64)
            return MastRecord(table.header.format, empty, None, (), notes=("the file has no rows",))
        return _joined(parts, options, notes)


class _Reader:
    def __init__(self, options: MastOptions, notes: list[str]) -> None:
        self.options, self.notes = options, notes
        self.mast = iea43.read_description(options.description) if options.description else None
        self.plans: dict[Header, _Plan] = {}

    def plan(self, header: Header) -> _Plan:
        if header not in self.plans:
            self.plans[header] = self._make_plan(header)
        return self.plans[header]

    def _make_plan(self, header: Header) -> _Plan:
        options, notes = self.options, list(header.notes)
        clock = find_clock(header, options.time_column, "time_column", options)
        if clock and options.time_format:
            clock = replace(clock, form="text", columns=clock.columns[:2])
        if clock is None or not clock.has_date:
            raise no_dates(header, clock)
        if self.mast:
            header = self.mast.describe(header)
        if options.channels:
            channels = given_channels(header, options.channels, notes)
        else:
            channels = guessed_channels(header, clock.columns)
        if not channels:
            raise ContentError(
                "no column is recognised as a measurement of a mast; "
                f"list them in `channels`. {header.inventory()}"
            )
        return _Plan(header, clock, channels, tuple(notes))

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
        channels, values = self._converted(plan, cells)
        if self.mast and not self.options.channels:
            local = reading.time + reading.utc_offset * SECOND
            for key in values:
                values[key] = self.mast.in_service(key, local, values[key], self.notes)
        return _Part(plan, reading.time, reading.utc_offset, channels, values)

    def _converted(
        self, plan: _Plan, cells: dict[int, np.ndarray]
    ) -> tuple[dict[str, Channel], dict[str, Floats]]:
        """The channels with the units in which they were read, and their values in SI units."""
        channels: dict[str, Channel] = {}
        values: dict[str, Floats] = {}
        missing = self.options.missing_values
        for index, channel in sorted(plan.channels.items(), key=lambda c: c[1].kind in MEAN_OF):
            key, fallback = str(channel.column), _units_of_mean(channel, channels)
            values[key], symbol = channel_values(
                plan.header, index, channel, cells, missing, self.notes, fallback
            )
            del cells[index]
            channels[key] = channel.model_copy(update={"units": symbol or None})
        speeds = [channel for channel in channels.values() if channel.kind == "speed"]
        if speeds and not any(channel.units for channel in speeds):
            raise ContentError(
                f"the units of its speeds, such as {speeds[0].column!r}, are not known; "
                f"set `units` in `channels` to one of {unit_choices('speed')}"
            )
        ordered = {str(c.column): channels[str(c.column)] for c in plan.channels.values()}
        return ordered, {key: values[key] for key in ordered}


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


def _units_of_mean(channel: Channel, channels: dict[str, Channel]) -> str:
    if channel.kind not in ("speed_std", "speed_max"):
        return ""
    level = [c for c in channels.values() if c.kind == "speed" and c.height == channel.height]
    mean = channels.get(channel.sensor or "") or next(iter(level), None)
    return (mean.units or "") if mean else ""


def _interval(time: Times) -> float | None:
    """The commonest step between stamps, in s."""
    steps = np.diff(np.unique(time))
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
    name = header.names[plan.clock.columns[0]].lower()
    mark = options.stamps_mark or header.stamps_mark or ("end" if name.endswith("end") else None)
    if mark is None and header.is_campbell:
        notes.append(
            "stamps were taken as the start of each period, but a Campbell logger stamps its end: "
            'set `stamps_mark = "end"` unless they have been moved'
        )
    elif mark is None:
        notes.append("stamps were taken as the start of each period (`stamps_mark` sets it)")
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
    left_out = [name for part in parts for name in part.plan.unused_columns]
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
            if str(channel.column) not in channels
        },
    )
