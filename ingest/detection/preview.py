"""A look at a file with no site file to go by: what kind of record it is, and what it covers."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..facts import OpenFact, as_toml, open_facts, plain_notes
from ..fast.timing import date_order
from ..faults import UnreadableFile, UnsettledKey, blamed_on, listed
from ..formats import iea43, wasp
from ..mast.channels import guess_columns, linked_channels
from ..mast.plan import mast_header
from ..mast.reader import read_and_count, read_mast_file
from ..mast.stacked import station_column
from ..opening import open_table, unwrapped
from ..options import Channel, DateOrder, MastOptions
from ..row_count import RowCount
from ..source import plain
from ..table import Batch, Clock, Column, Header, Table, Wanted
from ..time.choice import Choice, choose_clock, keys_of
from ..time.clock import read_clock
from ..time.clock_columns import find_clock, has_loose_dates
from ..time.first_rows import cells_of
from ..time.stamps import UnsettledDateOrder, fields_of
from ..time.strays import FAR_APART
from ..time.zones import DAY, SECOND, Times
from ..units import typical
from .fast_records import (
    ProbeColumns,
    find_probes,
    is_fast,
    is_fast_without_dates,
    row_step,
    unread_clock,
)

# The clock that was chosen for a fast file, by its columns and the clock that its first rows show.
FastClocks = dict[tuple[tuple[Column, ...], Clock | None], Choice]
_TRIAL_ORIGIN = datetime(2000, 1, 1)
_BATCHES_TO_JUDGE_BY = 8  # some 70 MB of text


@dataclass(frozen=True)
class Preview:
    """`span` is the first and the last time, which is made up unless the file `is_dated`.

    `keys` are those that it needs, as far as its rows settle them. For each key that they leave
    open there is a doubt in `facts`, and a stand-in in `trial`, with which it could be read.
    `date_orders` are the orders of day, month and year that its dates fit, if they may have any.
    `air` is a mast's usual temperature in K and pressure in Pa, by its first sensors of those.
    """

    path: Path
    kind: Literal["sonic", "mast", "description", "empty"]
    header: Header
    clock: Clock | None = None
    span: tuple[int, int] | None = None
    is_dated: bool = True
    date_orders: tuple[DateOrder, ...] = ()
    instruments: tuple[ProbeColumns, ...] = ()
    channels: tuple[Channel, ...] = ()
    interval: float | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)
    trial: Mapping[str, Any] = field(default_factory=dict)
    facts: tuple[OpenFact, ...] = ()
    notes: tuple[str, ...] = ()
    count: RowCount = field(default_factory=RowCount)
    air: Mapping[str, float] = field(default_factory=dict)

    @property
    def reading_keys(self) -> dict[str, Any]:
        order = {"date_order": self.date_orders[0]} if self.date_orders else {}
        return {**order, **self.keys, **self.trial}

    @property
    def options(self) -> MastOptions:
        return MastOptions(**self.reading_keys)

    def asking(self, *questions: OpenFact, **stand_ins: Any) -> "Preview":
        return replace(self, facts=(*self.facts, *questions), trial={**self.trial, **stand_ins})

    @property
    def knows_zone(self) -> bool:
        header, clock = self.header, self.clock
        stamps = header.sample[0] if clock and header.sample else ()
        has_offsets = any(fields_of(cell) & {"utc", "sign"} for cell in stamps)
        return bool(header.timezone or (clock and (clock.utc or clock.zone)) or has_offsets)


def preview(
    path: Path, description: Path | None = None, fast_clocks: FastClocks | None = None
) -> Preview:
    """What kind of record a file holds. Raises UnreadableFile if it holds none.

    `description` is an IEA Task 43 file, which applies if the record is a mast's. With
    `fast_clocks`, only the first of many like fast files is read through to choose their clock.
    """
    with blamed_on(path):
        _, head = unwrapped(plain(path))
        if iea43.is_description(head):
            names = iea43.read_description(path).services
            return Preview(path, "description", Header("IEA 43", tuple(map(Column, names))))
        if wasp.is_tab(head):
            record = read_mast_file(path, MastOptions())
            return Preview(path, "mast", Header(record.format, (), stated=record.stated))
        found = Preview(path, "sonic", Header("", ()), trial={"description": description})
        found, table = _opened(found)
        if table.is_empty():
            return replace(found, kind="empty")
        return _of_table(found, table, {} if fast_clocks is None else fast_clocks)


def _opened(found: Preview) -> tuple[Preview, Table]:
    """A key without which no table is found, such as `sheet`, is asked for, and tried meanwhile."""
    try:
        table = open_table(found.path, found.options)
    except UnsettledKey as error:
        return _opened(_trying_example(found, error))
    return replace(found, header=table.header), table


def _trying_example(found: Preview, error: UnsettledKey) -> Preview:
    question = error.question
    if question.key in found.trial or not question.example:
        raise error
    return found.asking(question, **tomllib.loads(f"{question.key} = {question.example}"))


def _of_table(found: Preview, table: Table, fast_clocks: FastClocks) -> Preview:
    first = find_clock(table.header, None, "time_column")
    layout = table.header.columns, first
    choice = fast_clocks.get(layout)
    choice = choice or choose_clock(table, first, found.options, _BATCHES_TO_JUDGE_BY)
    keys = keys_of(table.header, choice.clock) if choice.clock else {}
    if choice.doubts:
        found = found.asking(*open_facts(choice.doubts), **keys)
    elif choice.clock != first:
        found = replace(found, keys=keys)
    probes = find_probes(table.header, choice.clock)
    found = _by_its_clock(replace(found, clock=choice.clock, instruments=probes), table)
    if found.kind == "sonic":
        fast_clocks[layout] = choice
    return found


def _by_its_clock(found: Preview, table: Table) -> Preview:
    header, clock = table.header, found.clock
    if clock is None or not clock.has_date:
        if is_fast_without_dates(header, clock, found.instruments):
            return found
        return _of_undated_mast(found, table)
    found = replace(found, date_orders=_date_orders(table, clock))
    try:
        times = _some_times(table, clock, found.options)
    except UnsettledKey as error:
        return _by_its_clock(_trying_example(found, error), table)
    if not times:
        if not header.sample:
            return replace(found, kind="empty")
        return _of_unreadable_stamps(found, clock, table)
    # Bare dates tell no step: the column of the time of day was not recognised.
    has_times = any(np.any(time % DAY) for time in times)
    if is_fast(row_step(times[0]) if has_times else np.nan, header, found.instruments):
        return replace(found, span=_span_of_samples(times))
    return _of_mast(replace(found, span=_span(times)), table)


def _of_unreadable_stamps(found: Preview, clock: Clock, table: Table) -> Preview:
    header, index = table.header, clock.columns[0]
    such = listed(cells_of(header, index)[:1])
    text = f"times such as {such}, in column {header.key(index)!r}, cannot be read; give their form"
    found = found.asking(OpenFact("time_format", text, True, '"%d.%m.%Y %H:%M"'))
    if is_fast_without_dates(header, None, found.instruments):
        return replace(found, is_dated=False)
    return _with_numbered_rows(found, table)


def _some_times(table: Table, clock: Clock, options: MastOptions) -> list[Times]:
    """The times at the table's two ends, or all of them where those may mislead."""

    def read(batches: Iterable[Batch]) -> list[Times]:
        readings = (
            read_clock(table.header, clock, b.cells, options, []) for b in batches if b.rows
        )
        return [reading.time for reading in readings if reading.time.size]

    times = read(table.ends(lambda header: Wanted(clock), (0, table.size)))
    if not times:
        return times
    first, last = _span(times)
    # Rows may share a stamp as samples under a coarse clock, or as the heights of one record.
    are_shared = np.unique(times[0]).size < 0.6 * times[0].size
    is_long = last - first > DAY
    if last - first > FAR_APART or (are_shared and is_long):
        return read(table.batches(lambda header: Wanted(clock)))
    return times


def _span(times: list[Times]) -> tuple[int, int]:
    return min(int(time.min()) for time in times), max(int(time.max()) for time in times)


def _span_of_samples(times: list[Times]) -> tuple[int, int]:
    """Samples that are stamped to the minute run on to the end of the last one."""
    first, last = _span(times)
    is_in_minutes = all(not np.any(time % (60 * SECOND)) for time in times)
    return first, last + 59 * SECOND if is_in_minutes else last


def _of_undated_mast(found: Preview, table: Table) -> Preview:
    """Averaged records with no dates: their start is asked for, or the columns of their clock."""
    header, origin = found.header, _TRIAL_ORIGIN.isoformat()
    if found.clock and found.clock.form == "elapsed":
        text = "the clock counts from a time that the files do not state"
        counted = found.asking(OpenFact("time_origin", text, True, origin), time_origin=origin)
        clock = find_clock(header, found.clock.columns[0] + 1, "time_column", counted.options)
        times = _some_times(table, clock, counted.options) if clock else []
        if times:
            return _of_mast(replace(counted, clock=clock, span=_span(times)), table)
    column = unread_clock(header)
    if column is not None:
        text = (
            f"column {column!r} may be part of a clock, but none is recognised. Name its parts, or "
            "give `time_column` and `time_format`, or `time_origin` and `interval_minutes`"
        )
        example = "{ year = 1, month = 2, day = 3, hour = 4 }"
        found = found.asking(OpenFact("time_columns", text, True, example))
    else:
        start = "the stamp of the first row, as the file has no dates"
        step = "from row to row, with none missing. For fast samples, make this a [[sonic]]"
        found = found.asking(
            OpenFact("time_origin", start, True, origin),
            OpenFact("interval_minutes", step, True, "10"),
        )
    return _with_numbered_rows(found, table)


def _with_numbered_rows(found: Preview, table: Table) -> Preview:
    """A mast whose clock is not known is read with a made-up one, to learn about its columns."""
    found = found.asking(time_origin=_TRIAL_ORIGIN, interval_minutes=10)
    return _of_mast(replace(found, span=(0, 0), is_dated=False), table)


def _of_mast(found: Preview, table: Table) -> Preview:
    """Averaged records are read whole. With no column recognised, there are no channels."""
    options = found.options
    if options.description:
        header = iea43.read_description(options.description).describe(table.header)
    else:
        header = mast_header(table.header, found.path)
    found = replace(found, kind="mast", instruments=(), header=header)
    clock_columns = found.clock.columns if found.clock else ()
    named = linked_channels(header, guess_columns(header, clock_columns))
    if not named:
        return found
    try:
        record, count = read_and_count(found.path, options)
    except UnreadableFile as error:
        if error.question is None:
            raise
        return replace(found.asking(error.question), channels=tuple(named.values()))
    if found.clock and count.conflicting > options.max_loss * count.read and not options.station:
        stations = station_column(table, found.clock, options)
        if stations:
            return _of_mast(_asking_for_station(found, *stations), table)
    of_air = [one for one in record.channels if one.kind in ("temperature", "pressure")]
    return replace(
        found.asking(*open_facts(record.notes)),
        air={one.kind: typical(record.values[str(one.column)]) for one in reversed(of_air)},
        channels=record.channels,
        interval=record.interval,
        notes=plain_notes(record.notes),
        count=count,
    )


def _asking_for_station(found: Preview, index: int, names: list[str]) -> Preview:
    station = {"column": found.header.key(index), "name": names[0]}
    text = f"the file holds several stations ({listed(names, 12)}); a [[mast]] reads one"
    return found.asking(OpenFact("station", text, True, as_toml(station)), station=station)


def _date_orders(table: Table, clock: Clock) -> tuple[DateOrder, ...]:
    if not has_loose_dates(table.header, clock):
        return ()
    try:
        return (date_order(table.batches(lambda header: Wanted(clock)), lambda batch: clock),)
    except UnsettledDateOrder as error:
        return error.orders
