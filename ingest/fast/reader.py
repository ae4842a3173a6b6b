"""Fast records from a sonic or a hot wire: a quick survey of a file, and its samples."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..facts import as_note, open_facts
from ..faults import ContentError, blamed_on
from ..instruments import PRESETS
from ..opening import open_table
from ..options import DateOrder, FastOptions
from ..records import FastRecord, FastSurvey, Piece, Stated
from ..table import Batch, Header, Span, Table, Wanted
from ..time.clock import Reading, read_clock, unreadable_clock
from ..time.clock_columns import has_loose_dates
from .channels import measurements
from .names import stated_height
from .plan import FastPlan, plan_for
from .tally import Tally
from .timing import RateTracker, date_order
from .undated import UndatedFile

NO_ROWS = "the file has no rows"


def survey_fast(path: Path, options: FastOptions, known: Sequence[Piece] = ()) -> FastSurvey:
    """Cut a file into pieces and estimate their times, reading as little as its format allows.

    `known` are leading pieces whose bytes have not changed, and are not read again. A last one that
    ended with the file is cut anew, so that the pieces never depend on how a file grew.
    """
    with blamed_on(path):
        table = open_table(path, options)
        if table.is_empty():
            return FastSurvey(table.header.format, (), table.header.stated, (NO_ROWS,))
        plan = plan_for(table.header, options)
        stated = _stated(plan)
        if plan.clock and plan.clock.has_date:
            dated = _DatedFile(table, options)
            pieces, clock_notes = dated.pieces(known), dated.clock_notes
        else:
            undated = UndatedFile(path, table, options)
            pieces, clock_notes = undated.pieces(), undated.clock_notes()
            stated = replace(stated, assumed_rate=undated.reader.assumed_rate)
        notes = tuple(dict.fromkeys((*plan.notes, *clock_notes))) if pieces else (NO_ROWS,)
        return FastSurvey(table.header.format, pieces, stated, notes, plan.absent_columns)


def read_fast(
    path: Path, options: FastOptions, piece: Piece | None, tally: Tally | None = None
) -> Iterator[FastRecord]:
    """The samples of one piece, or of all, in file order and a few megabytes at a time.

    The rows are counted in `tally` as they go by.
    """
    with blamed_on(path):
        table = open_table(path, options)
        if table.is_empty():
            return
        clock = plan_for(table.header, options).clock
        span = (piece.start, piece.stop) if piece else (0, table.size)
        if clock and clock.has_date:
            yield from _DatedFile(table, options).records(span, tally or Tally())
        else:
            yield from UndatedFile(path, table, options).records(span, tally or Tally())


def _stated(plan: FastPlan) -> Stated:
    height = stated_height(plan.header.columns[plan.first_wind])
    stated = plan.header.stated
    if plan.header.instrument in PRESETS:
        stated = replace(stated, instrument=plan.header.instrument)
    return stated if height is None else replace(stated, height=height)


class _DatedFile:
    """A table whose rows carry their date and time."""

    def __init__(self, table: Table, options: FastOptions) -> None:
        self.table, self.options = table, options
        self.order = self._date_order()
        self.clock_notes: list[str] = []  # The assumptions and doubts met while cutting pieces.

    def _clock_alone(self, header: Header) -> Wanted:
        return Wanted(plan_for(header, self.options).clock)

    def _date_order(self) -> DateOrder | None:
        """The order of day and month, settled for the whole file: one piece may not show it."""
        header, options = self.table.header, self.options
        clock = plan_for(header, options).clock
        is_given = options.date_order or options.time_format
        if is_given or not clock or not has_loose_dates(header, clock):
            return None
        batches = self.table.batches(self._clock_alone)
        return date_order(batches, lambda batch: self._clock_alone(batch.header).clock)

    def pieces(self, known: Sequence[Piece]) -> tuple[Piece, ...]:
        pieces = list(known)
        while pieces and not self.table.is_cut((pieces[-1].start, pieces[-1].stop)):
            pieces.pop()
        start, rows = pieces[-1].stop if pieces else 0, 0
        while start < self.table.size:
            span = (start, self.table.next_cut(start))
            times, _ = self._extremes(self.table.ends(self._clock_alone, span))
            if not times:
                times, rows_read = self._extremes(self.table.batches(self._clock_alone, span))
                rows += rows_read
            if times:
                pieces.append(Piece(start if pieces else 0, span[1], min(times), max(times)))
            elif pieces:
                pieces[-1] = replace(pieces[-1], stop=span[1])
            start = span[1]
        clock = self._clock_alone(self.table.header).clock
        if rows > 1 and not pieces and clock:
            raise unreadable_clock(self.table.header, clock, "columns.time")
        return tuple(pieces)

    def _extremes(self, batches: Iterator[Batch]) -> tuple[list[int], int]:
        """The earliest and latest time of each batch, and the number of rows in all."""
        times, rows = [], 0
        for batch in batches:
            if batch.rows:
                notes: list[str] = []
                time = self._read_clock(batch, notes).time
                self.clock_notes += map(as_note, open_facts(notes))
                times += [int(time.min()), int(time.max())] if time.size else []
                rows += batch.rows
        return times, rows

    def _read_clock(self, batch: Batch, notes: list[str]) -> Reading:
        clock = plan_for(batch.header, self.options).clock
        if clock is None or not clock.has_date:
            raise ContentError("a later part of it has no clock; split the file there")
        return read_clock(batch.header, clock, batch.cells, self.options, notes, self.order)

    def records(self, span: Span, tally: Tally) -> Iterator[FastRecord]:
        options = self.options
        tracker = RateTracker(options.rate, self.table.header.interval)
        for batch in self.table.batches(lambda header: plan_for(header, options).wanted, span):
            if not batch.rows:
                continue
            plan = plan_for(batch.header, options)
            notes = [*plan.notes, *batch.notes]
            reading = self._read_clock(batch, notes)
            tally.add_untimed(batch.garbled, reading.no_time)
            if reading.time.size:
                measured = measurements(plan, batch, reading.kept, options, notes)
                channels, faulty, _ = measured
                time = tracker.follow(reading.time, channels["u"], notes)
                tally.add_samples(time, measured)
                yield FastRecord(time, tracker.rate, channels, faulty, tuple(dict.fromkeys(notes)))
