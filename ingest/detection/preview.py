"""A look at a file with no site file to go by: what kind of record it is, and what it covers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from ..facts import OpenFact, open_facts
from ..fast.names import instruments, stated_height
from ..fast.timing import date_order
from ..faults import blamed_on
from ..formats import iea43, wasp
from ..mast.channels import guess_columns, linked_channels
from ..mast.reader import mast_header, read_mast
from ..opening import open_table, unwrapped
from ..options import Channel, DateOrder, MastOptions, ReadOptions
from ..source import plain
from ..table import Clock, Column, Header, Table, Wanted
from ..time.clock import read_clock, unreadable_clock
from ..time.clock_columns import find_clock, has_loose_dates
from ..time.stamps import UnsettledDateOrder, fields_of
from ..time.zones import SECOND

_QUANTITIES = ("u", "v", "w", "temperature", "sound_speed")
_SLOWEST_SONIC = 2 * SECOND
_SLOWEST_UNNAMED = 0.9 * SECOND


@dataclass(frozen=True)
class ProbeColumns:
    """A sonic or a hot wire: the name or number of each of its columns, and its stated height."""

    tag: str
    columns: dict[str, str | int]
    height: float | None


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
            record = read_mast(path, MastOptions())
            return Preview(path, "mast", Header(record.format, (), stated=record.stated))
        table = open_table(path, ReadOptions())
        if table.is_empty():
            return Preview(path, "empty", table.header)
        return _of_table(path, table, description)


def _of_table(path: Path, table: Table, description: Path | None) -> Preview:
    header = table.header
    clock = find_clock(header, None, "time_column")
    found = Preview(path, "sonic", header, clock, instruments=_instruments(header, clock))
    if clock is None or not clock.has_date:
        return found
    order = _date_order(table, clock)
    options = MastOptions(date_order="dmy" if order == "open" else order, description=description)
    batches = table.ends(lambda header: Wanted(clock), (0, table.size))
    times = [read_clock(header, clock, b.cells, options, []).time for b in batches if b.rows]
    times = [time for time in times if time.size]
    if not times:
        if header.sample:
            raise unreadable_clock(header, clock, "time_column")
        return replace(found, kind="empty")
    span = (min(int(t.min()) for t in times), max(int(t.max()) for t in times))
    found = replace(found, span=span, date_order=order)
    step = np.median(np.abs(np.diff(times[0]))) if times[0].size > 1 else np.inf
    has_all_components = any("w" in instrument.columns for instrument in found.instruments)
    limit = _SLOWEST_SONIC if found.instruments else _SLOWEST_UNNAMED
    if step <= limit or (has_all_components and step == np.inf):
        return found
    return _of_mast(replace(found, kind="mast", instruments=()), options)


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
    record = read_mast(found.path, options)
    facts = open_facts(record.notes)
    return replace(found, channels=record.channels, interval=record.interval, facts=facts)


def _date_order(table: Table, clock: Clock) -> DateOrder | Literal["open"] | None:
    if not has_loose_dates(table.header, clock):
        return None
    try:
        return date_order(table.batches(lambda header: Wanted(clock)), lambda batch: clock)
    except UnsettledDateOrder:
        return "open"


def _instruments(header: Header, clock: Clock | None) -> tuple[ProbeColumns, ...]:
    groups = instruments(header, clock.columns if clock else ())
    if not groups and not header.named and len(header.columns) == (2 if clock else 1):
        groups = {"": {"u": 1 if clock and clock.columns == (0,) else 0}}
    fullest = max((len(group.keys() & set("uvw")) for group in groups.values()), default=0)
    return tuple(
        ProbeColumns(
            tag,
            {name: header.key(group[name]) for name in _QUANTITIES if name in group},
            stated_height(header.columns[group["u"]]),
        )
        for tag, group in groups.items()
        if len(group.keys() & set("uvw")) == fullest
    )
