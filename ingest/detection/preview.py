"""A look at a file with no site file to go by: what kind of record it is, and what it covers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np

from ..facts import OpenFact, open_facts
from ..fast.timing import date_order
from ..faults import UnsettledKey, blamed_on
from ..formats import iea43, wasp
from ..mast.channels import guess_columns, linked_channels
from ..mast.plan import mast_header
from ..mast.reader import read_mast_file
from ..opening import open_table, unwrapped
from ..options import Channel, DateOrder, MastOptions, ReadOptions
from ..source import plain
from ..table import Batch, Clock, Column, Header, Table, Wanted
from ..time.clock import no_dates, read_clock, unreadable_clock
from ..time.clock_columns import find_clock, has_loose_dates
from ..time.stamps import UnsettledDateOrder, fields_of
from ..time.strays import FAR_APART
from ..time.zones import DAY, SECOND, Times
from .fast_records import ProbeColumns, find_probes, is_fast, is_fast_without_dates, row_step

_TRIAL_ORIGIN = datetime(2000, 1, 1)


@dataclass(frozen=True)
class Preview:
    """`span` is the first and the last time. `date_order` is `open` if the rows leave it so.

    `facts` are the assumptions and doubts that reading the file with no keys gives.
    """

    path: Path
    kind: Literal["sonic", "mast", "description", "empty"]
    header: Header
    clock: Clock | None = None
    span: tuple[int, int] | None = None
    date_order: DateOrder | Literal["open"] | None = None
    instruments: tuple[ProbeColumns, ...] = ()
    channels: tuple[Channel, ...] = ()
    interval: float | None = None
    facts: tuple[OpenFact, ...] = ()

    @property
    def knows_zone(self) -> bool:
        header, clock = self.header, self.clock
        stamps = header.sample[0] if clock and header.sample else ()
        has_offsets = any(fields_of(cell) & {"utc", "sign"} for cell in stamps)
        return bool(header.timezone or (clock and (clock.utc or clock.zone)) or has_offsets)


def preview(path: Path, description: Path | None = None) -> Preview:
    """What kind of record a file holds. Raises UnreadableFile if it holds none.

    `description` is an IEA Task 43 file, which applies if the record is a mast's.
    """
    with blamed_on(path):
        _, head = unwrapped(plain(path))
        if iea43.is_description(head):
            names = iea43.read_description(path).services
            return Preview(path, "description", Header("IEA 43", tuple(map(Column, names))))
        if wasp.is_tab(head):
            record = read_mast_file(path, MastOptions())
            return Preview(path, "mast", Header(record.format, (), stated=record.stated))
        try:
            table = open_table(path, ReadOptions())
        except UnsettledKey as error:  # The decimal mark of a single column.
            found = _of_table(path, open_table(path, ReadOptions(decimal=",")), description)
            return replace(found, facts=(OpenFact(error.key, error.text, True, error.example),))
        if table.is_empty():
            return Preview(path, "empty", table.header)
        return _of_table(path, table, description)


def _of_table(path: Path, table: Table, description: Path | None) -> Preview:
    header = table.header
    clock = find_clock(header, None, "time_column")
    found = Preview(path, "sonic", header, clock, instruments=find_probes(header, clock))
    options = MastOptions(description=description)
    if clock is None or not clock.has_date:
        if is_fast_without_dates(header, clock, found.instruments):
            return found
        return _of_undated_mast(replace(found, kind="mast", instruments=()), table, options)
    order = _date_order(table, clock)
    options = options.model_copy(update={"date_order": "dmy" if order == "open" else order})
    times = _some_times(table, clock, options)
    if not times:
        if header.sample:
            raise unreadable_clock(header, clock, "time_column")
        return replace(found, kind="empty")
    found = replace(found, span=_span(times), date_order=order)
    if is_fast(row_step(times[0]), header, found.instruments):
        return replace(found, span=_span_of_samples(times))
    return _of_mast(replace(found, kind="mast", instruments=()), options)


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


def _of_undated_mast(found: Preview, table: Table, options: MastOptions) -> Preview:
    """Averaged records whose clock counts from an unknown time, which is then asked for."""
    if found.clock is None or found.clock.form != "elapsed":
        raise no_dates(found.header, found.clock)
    options = options.model_copy(update={"time_origin": _TRIAL_ORIGIN})
    clock = find_clock(found.header, found.clock.columns[0] + 1, "time_column", options)
    times = _some_times(table, clock, options) if clock else []
    if not times:
        raise no_dates(found.header, found.clock)
    found = _of_mast(replace(found, clock=clock, span=_span(times)), options)
    text = "the clock counts from a time that the files do not state"
    origin = OpenFact("time_origin", text, True, _TRIAL_ORIGIN.isoformat())
    return replace(found, facts=(origin, *found.facts))


def _of_mast(found: Preview, options: MastOptions) -> Preview:
    """Averaged records are read whole. With no column recognised, there are no channels."""
    if options.description:
        header = iea43.read_description(options.description).describe(found.header)
    else:
        header = mast_header(found.header, found.path)
    found = replace(found, header=header)
    clock_columns = found.clock.columns if found.clock else ()
    if not linked_channels(header, guess_columns(header, clock_columns)):
        return found
    record = read_mast_file(found.path, options)
    facts = open_facts(record.notes)
    return replace(found, channels=record.channels, interval=record.interval, facts=facts)


def _date_order(table: Table, clock: Clock) -> DateOrder | Literal["open"] | None:
    if not has_loose_dates(table.header, clock):
        return None
    try:
        return date_order(table.batches(lambda header: Wanted(clock)), lambda batch: clock)
    except UnsettledDateOrder:
        return "open"
