"""Campbell Scientific's binary tables, TOB1 and TOB3. Columns are numbered as in their TOA5.

A TOB3 frame is a 12-byte head (seconds since 1990, sub-seconds and the first record's number),
records one interval apart, and a 4-byte foot: a size (12 bits), flags (4 bits) and a validation
stamp. Where the logger skipped a scan, a frame is made of minor frames, each with a head and a foot
of its own; their sizes lead from the last to the first.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..faults import MAX_HEADER_BYTES, MIB, ContentError, check_column_count
from ..source import Source, decode
from ..table import PIECE_BYTES, Batch, Chooser, Clock, Column, Header, Span, Table
from ..text.cells import split
from ..time.counts import CAMPBELL_EPOCH
from ..time.zones import DAY, NO_TIME, SECOND, Times
from .tob_fields import Field, Records, fields_of

_NANOSECONDS = {
    "NSEC": 1,
    "USEC": 10**3,
    "MSEC": 10**6,
    "SEC": SECOND,
    "MIN": 60 * SECOND,
    "HR": 3600 * SECOND,
    "HOUR": 3600 * SECOND,
    "DAY": DAY,
}
_LARGEST_UNIT = MIB
_TIME = Column("TIMESTAMP", "TS")
_CLOCK = Clock("iso", (0,))

HEAD, FOOT = 12, 4
_SIZE, _EMPTY, _MINOR = 0x0FFF, 0x4000, 0x8000
Positions = NDArray[np.int64]


@dataclass(frozen=True)
class Framing:
    """`interval` and `resolution`, that of the sub-seconds, are in ns."""

    frame_size: int
    record_size: int
    stamp: int
    interval: int
    resolution: int


@dataclass(frozen=True)
class Unframed:
    """Where each record starts, its time and its number."""

    positions: Positions
    time: Times
    numbers: Positions
    has_damage: bool


def open_tob(source: Source) -> Table:
    count = 6 if source.head(6) == b'"TOB3"' else 5
    for reach in (1 << 14, MAX_HEADER_BYTES):
        *lines, rest = source.head(reach).split(b"\n", count)
        if len(lines) == count:
            break
    else:
        raise ContentError("its binary header is cut short; fetch it again")
    rows = [split(decode(line), ",") for line in lines]
    names, units, statistics, kinds = rows[-4:]
    check_column_count(len(names))
    if not len(names) == len(units) == len(statistics) == len(kinds):
        raise ContentError("the lines of its binary header differ in length; fetch it again")
    columns = list(map(Column, names, units, statistics))
    start = sum(map(len, lines)) + count
    if count == 5:
        return _Tob1(source, start, columns, fields_of(kinds), bool(rest))
    return _Tob3(source, start, columns, fields_of(kinds), rows[1], bool(rest))


class _Binary(Table):
    """A header, and then units of one size: records or frames."""

    def __init__(self, source: Source, start: int, unit: int, has_body: bool) -> None:
        self.source, self.start, self.unit, self.size = source, start, unit, source.size
        self.has_body = has_body
        body = source.size - start
        if not 0 < unit <= _LARGEST_UNIT or (source.path and 0 < body < unit):
            raise ContentError(
                f"its header promises records in units of {unit} bytes, but {max(body, 0)} bytes "
                "follow it; the file is cut short or damaged"
            )

    def is_empty(self) -> bool:
        return not self.has_body

    def _cut_after(self, start: int) -> int:
        at = (start // PIECE_BYTES + 1) * PIECE_BYTES
        return at + (self.start - at) % self.unit

    def next_cut(self, start: int) -> int:
        return min(self._cut_after(start), self.size) if self.source.path else self.size

    def is_cut(self, span: Span) -> bool:
        return self.source.path is not None and span[1] == self._cut_after(span[0])

    def _blocks(self, span: Span | None, notes: list[str]) -> Iterator[Records]:
        start, stop = span or (0, self.size)
        skip = 0 if self.source.path else self.start
        held, rest = b"", b""
        for chunk in self.source.chunks(notes, max(start, self.start), stop):
            if held:
                yield np.frombuffer(held, np.uint8)
            block, skip = rest + chunk[skip:], max(0, skip - len(chunk))
            end = len(block) - len(block) % self.unit
            held, rest = block[:end], block[end:]
        if rest:
            notes.append("the file's end is cut short, or is still being written, and was left out")
        if held:
            yield np.frombuffer(held, np.uint8)


class _Tob1(_Binary):
    def __init__(
        self, source: Source, start: int, columns: list[Column], fields: list[Field], has_body: bool
    ) -> None:
        super().__init__(source, start, sum(field.size for field in fields), has_body)
        names = [column.name for column in columns]
        self.time_fields = fields[: 1 + (names[1:2] == ["NANOSECONDS"])] * (names[0] == "SECONDS")
        count = len(self.time_fields)
        self.fields = dict(enumerate(fields[count:], 1 if count else 0))
        shown = ([_TIME] if count else []) + columns[count:]
        self.header = Header("TOB1", tuple(shown), clock=_CLOCK if count else None)

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        notes: list[str] = []
        numbers = choose(self.header).numbers
        for block in self._blocks(span, notes):
            records = block.reshape(-1, self.unit)
            cells = {index: _field(self.fields, index).decode(records) for index in numbers}
            clock = {0: self._time(records)} if self.time_fields else {}
            yield Batch(self.header, len(records), {**cells, **clock}, tuple(notes))

    def _time(self, records: Records) -> np.ndarray:
        seconds, *rest = (field.decode(records) for field in self.time_fields)
        fraction = rest[0] if rest else np.zeros(seconds.size)
        valid = (seconds > 0) & (seconds < 2**32 - 1) & (fraction >= 0) & (fraction < SECOND)
        whole, part = (np.where(valid, count, 0).astype(np.int64) for count in (seconds, fraction))
        return np.where(valid, CAMPBELL_EPOCH + whole * SECOND + part, NO_TIME).view("M8[ns]")


class _Tob3(_Binary):
    def __init__(
        self,
        source: Source,
        start: int,
        columns: list[Column],
        fields: list[Field],
        table: list[str],
        has_body: bool,
    ) -> None:
        self.framing = _framing(table, sum(field.size for field in fields))
        super().__init__(source, start, self.framing.frame_size, has_body)
        self.fields = dict(enumerate(fields, 2))
        self.header = Header(
            "TOB3",
            (_TIME, Column("RECORD", "RN"), *columns),
            clock=_CLOCK,
            interval=self.framing.interval / SECOND or None,
        )

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        notes: list[str] = []
        numbers = choose(self.header).numbers
        for block in self._blocks(span, notes):
            found = unframe(block, self.framing)
            if found.has_damage:
                notes.append("frames without the validation stamp lie among the others: left out")
            cells: dict[int, np.ndarray] = {0: found.time.view("M8[ns]")}
            if numbers:
                records = gather(block, found.positions, self.framing.record_size)
                cells |= {i: _field(self.fields, i).decode(records) for i in numbers if i != 1}
                cells[1] = found.numbers.astype(np.float64)
            yield Batch(self.header, found.time.size, cells, tuple(notes))


def _field(fields: dict[int, Field], index: int) -> Field:
    if index not in fields:
        raise ContentError(f"column {index + 1} is its clock; mend the column's number")
    return fields[index]


def _framing(table: list[str], record_size: int) -> Framing:
    """From the header's second line: name, interval, frame size, records, stamp, resolution."""
    written = "".join(table[1:2]).upper()
    # A table of events has the interval 0, and a minor frame for each record.
    interval = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *([A-Z]+?)S?", re.sub("^0$", "0 SEC", written))
    resolution = re.fullmatch(
        r"SEC(\d{0,3})([MUN]SEC)", "".join(table[5:6]).upper().replace("NANO", "N")
    )
    is_valid = interval and resolution and table[2].isdigit() and table[4].isdigit()
    if not (is_valid and interval and resolution and interval[2] in _NANOSECONDS):
        raise ContentError(f"the second line of its TOB3 header is garbled: {table[:6]!r}"[:300])
    frame_size = int(table[2])
    step = int(Fraction(interval[1]) * _NANOSECONDS[interval[2]])
    if not 0 < record_size <= frame_size - HEAD - FOOT or step > 366 * DAY:
        raise ContentError(
            f"its header promises records of {record_size} bytes every {table[1]} "
            f"in frames of {frame_size} bytes, which cannot be; the file is damaged"
        )
    tick = int(resolution[1] or 1) * _NANOSECONDS[resolution[2]]
    return Framing(frame_size, record_size, int(table[4]) & 0xFFFF, step, tick)


def gather(data: Records, positions: Positions, size: int) -> Records:
    """The `size` bytes at each position, one row each."""
    if not positions.size:
        return np.empty((0, size), np.uint8)
    return np.lib.stride_tricks.sliding_window_view(data, size)[positions]


def _words(data: Records, positions: Positions, count: int) -> Positions:
    return gather(data, positions, 4 * count).view("<u4").astype(np.int64)


def unframe(data: Records, framing: Framing) -> Unframed:
    """Find the records in whole frames. Space that was never written holds stale bytes."""
    size = framing.frame_size
    starts = np.arange(data.size // size) * size
    feet = _words(data, starts + size - FOOT, 1)[:, 0]
    # A ring that has wrapped marks its newer frames with the stamp's complement.
    stamped = np.isin(feet >> 16, (framing.stamp, framing.stamp ^ 0xFFFF))
    whole = starts[stamped & (feet & (_MINOR | _EMPTY) == 0)]
    minor, lengths = _minor_frames(data, starts[stamped & (feet & _MINOR != 0)], size)
    heads, lengths = np.r_[whole, minor], np.r_[np.full(whole.size, size), lengths]
    order = np.argsort(heads)
    heads, counts = heads[order], (lengths[order] - HEAD - FOOT) // framing.record_size
    seconds, ticks, numbers = _words(data, heads, 3).T
    # One stale frame in 30,000 bears the stamp by chance; its clock gives it away.
    valid = (ticks * framing.resolution < SECOND) & (seconds > 0)
    counts = np.where(valid, counts, 0)
    frame = np.repeat(np.arange(heads.size), counts)
    within = np.arange(frame.size) - (np.cumsum(counts) - counts)[frame]
    first = CAMPBELL_EPOCH + seconds * SECOND + ticks * framing.resolution
    used = np.unique(heads[valid] // size)
    written = np.count_nonzero(stamped[used[0] : used[-1]]) if used.size else 0
    return Unframed(
        heads[frame] + HEAD + within * framing.record_size,
        first[frame] + within * framing.interval,
        numbers[frame] + within,
        has_damage=bool(used.size and written < used[-1] - used[0]),
    )


def _minor_frames(data: Records, starts: Positions, size: int) -> tuple[Positions, Positions]:
    """The starts and lengths of the minor frames with records, as far as their sizes lead."""
    ends = starts + size
    found = [np.empty((2, 0), np.int64)]
    active = np.arange(starts.size)
    while active.size:
        feet = _words(data, ends[active] - FOOT, 1)[:, 0]
        lengths = feet & _SIZE
        fits = (lengths >= FOOT) & (lengths <= ends[active] - starts[active]) & (feet & _MINOR != 0)
        active, feet, lengths = active[fits], feet[fits], lengths[fits]
        ends[active] -= lengths
        filled = (feet & _EMPTY == 0) & (lengths > HEAD + FOOT)
        found.append(np.array([ends[active], lengths])[:, filled])
        active = active[ends[active] - starts[active] >= FOOT]
    heads, lengths = np.concatenate(found, axis=1)
    return heads, lengths
