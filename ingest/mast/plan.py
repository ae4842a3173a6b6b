"""What to read under one header of a mast's file."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from ..facts import assumption, doubt, open_facts
from ..faults import ContentError
from ..formats import iea43
from ..options import MastOptions
from ..table import Clock, Header, Wanted
from ..time.clock import no_dates
from ..time.clock_columns import find_clock
from ..time.first_rows import cells_of, is_date, mostly
from ..time.stated_zones import zone_in_lines
from ..time.zones import nanoseconds
from ..units import Floats
from .channels import (
    Guesses,
    Located,
    given_channels,
    guess_columns,
    linked_channels,
    unread_availabilities,
    with_availabilities,
)
from .stacked import height_column, heights_in_metres, position_columns
from .title import described, with_file_name


@dataclass(frozen=True)
class Plan:
    """What to read under one header: the site file's channels, or else the guessed columns."""

    header: Header
    clock: Clock
    given: Located
    guesses: Guesses
    notes: tuple[str, ...]
    station_column: int | None = None

    @cached_property
    def height_column(self) -> int | None:
        return height_column(self.header)

    @property
    def wanted(self) -> Wanted:
        columns = [*self.given, *self.guesses, *position_columns(self.header)]
        if self.height_column is not None:
            columns.append(self.height_column)
        status = (i for index in columns for i in self.header.columns[index].status)
        vanes = [i for i, one in (self.given or self.guesses).items() if one.kind == "direction"]
        numbers = tuple(dict.fromkeys((*columns, *status)))
        labels = () if self.station_column in (None, *numbers) else (self.station_column or 0,)
        return Wanted(self.clock if self.clock.columns else None, numbers, tuple(vanes), labels)

    def row_heights(self, cells: dict[int, Floats]) -> Floats | None:
        """Each row's height in m, if a column gives it."""
        index = self.height_column
        return None if index is None else heights_in_metres(self.header, index, cells[index])

    def unused_columns(self, located: Located) -> list[str]:
        unused = []
        for index, name in enumerate(self.header.names):
            is_used = index in located or index in (*self.clock.columns, self.station_column)
            if not is_used and (name or not self.header.named):
                unused.append(name or f"column {index + 1}")
        return unused


def mast_header(header: Header, path: Path) -> Header:
    """The header with what the file's title and name say of a mast's columns."""
    return with_file_name(described(header), path.name)


def make_plan(
    header: Header,
    path: Path,
    options: MastOptions,
    mast: iea43.Description | None,
    chosen: Clock | None = None,
) -> Plan:
    """`mast` is the Task 43 description, which takes the place of the title and the names.

    A clock that was `chosen` on all rows takes the place of the one that the first rows show.
    """
    notes: list[str] = []
    if options.interval_minutes:
        chosen = _clock_of_rows(header, options, notes)
    clock = chosen or find_clock(header, options.time_column, "time_column", options)
    if clock and clock.columns and options.time_format:
        clock = replace(clock, form="text", columns=clock.columns[:2])
    if clock is None or not clock.has_date:
        raise no_dates(header, clock)
    header = mast.describe(header) if mast else mast_header(header, path)
    if not (options.timezone or header.timezone or clock.zone or clock.utc):
        header = _with_column_of_zones(header)
    given = given_channels(header, options.channels, notes) if options.channels else {}
    given = with_availabilities(header, given) if given else {}
    guesses = {} if given else guess_columns(header, clock.columns)
    notes += [] if given else unread_availabilities(header)
    if not given and not linked_channels(header, guesses):
        raise ContentError(
            "no column is recognised as a measurement of a mast; "
            f"list them in `channels`. {header.inventory()}"
        )
    speeds = [one for one in options.channels if one.kind in ("speed", "u", "v")]
    has_given_units = bool(speeds) and all(one.units for one in speeds)
    stated = [note for note in header.notes if not (has_given_units and _is_about_units(note))]
    station = header.require(options.station.column, "station") if options.station else None
    return Plan(header, clock, given, guesses, (*stated, *notes), station)


def _clock_of_rows(header: Header, options: MastOptions, notes: list[str]) -> Clock:
    """The site file's clock for a file that has none: a start, and a step from row to row."""
    start, minutes = options.time_origin, options.interval_minutes
    assert isinstance(start, datetime) and minutes
    own = find_clock(header, None, "time_column")
    if own and own.has_date and (own.form != "text" or mostly(header, own.columns[0], is_date)):
        text = f"column {header.key(own.columns[0])!r} holds dates, but the rows were only counted"
        notes.append(doubt("interval_minutes", f"{text}; remove the key to use them"))
    is_utc = start.tzinfo is not None
    origin = nanoseconds(start.astimezone(UTC).replace(tzinfo=None) if is_utc else start)
    return Clock("count", (), utc=is_utc, scale=60 * minutes, origin=origin)


def _is_about_units(note: str) -> bool:
    return any(fact.key == "channels" and "`units`" in fact.text for fact in open_facts([note]))


def _with_column_of_zones(header: Header) -> Header:
    """Read a column such as `TZ` or `utc_offset`, if its first rows agree."""
    for index, name in enumerate(header.names):
        is_named = re.fullmatch(r"tz|time[ _]?zone|(utc|gmt)[ _]?offset", name, re.IGNORECASE)
        cells = set(cells_of(header, index))
        zone = zone_in_lines([f"{name}: {min(cells)}"]) if is_named and len(cells) == 1 else None
        if zone:
            text = f"the first rows' zone in {name!r}, {zone}, was taken for all rows"
            notes = (*header.notes, assumption("timezone", text, f'"{zone}"'))
            return replace(header, timezone=zone, notes=notes)
    return header
