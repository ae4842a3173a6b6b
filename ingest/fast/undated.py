"""Fast records with no date in their rows: no clock, elapsed time, or a time of day."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ..faults import ContentError
from ..options import FastOptions
from ..records import FastRecord, Piece
from ..row_count import rows_with_content
from ..table import Span, Table
from ..time.clock import stated_zone, undated_cells
from ..time.zones import DAY, SECOND, Times, parse_zone, to_utc
from .channels import measurements
from .plan import plan_for
from .tally import Tally
from .timing import RateTracker, local_midnight, named_time, sample_times
from .undated_clock import HOUR, UndatedClock

_MOST_FILLED = 5_000_000


class UndatedFile:
    """A file with no dates. It is one piece, as each time depends on the rows before it."""

    def __init__(self, path: Path, table: Table, options: FastOptions) -> None:
        self.clock = plan_for(table.header, options).clock
        self.notes: list[str] = []
        is_zoned = options.filename_time and not options.timezone
        stated = stated_zone(table.header, self.clock, self.notes if is_zoned else [])
        if stated and not options.timezone:
            options = options.model_copy(update={"timezone": stated})
        self.path, self.table, self.options = path, table, options
        self.tracker = RateTracker(options.rate, table.header.interval)
        if self.clock is None and math.isnan(self.tracker.rate):
            raise ContentError(
                "it has no clock; set `rate`, and `filename_time` if its name has one"
            )
        self.named = named_time(path, options)
        self.reader = UndatedClock(options.rate, table.header.interval)

    def clock_notes(self) -> list[str]:
        """What is taken for granted of the clock. One of bare numbers must be read to tell."""
        if self.clock and self.clock.is_bare:
            next(self._from_zero((0, self.table.size)), None)
        return [*self.notes, *self.reader.notes]

    def pieces(self) -> tuple[Piece, ...]:
        size = self.table.size
        if self.named is None:
            return (Piece(0, size, None, None),)
        if self.clock:
            times = [r.time for r in self.records((0, size)) if r.time is not None and r.time.size]
            ends = [int(end) for time in times for end in (time.min(), time.max())]
            return (Piece(0, size, min(ends), max(ends)),) if ends else ()
        rows, step = max(1, self.table.estimate_rows()), SECOND / self.tracker.rate
        start = self.named - round(rows * step) * (self.options.stamps_mark == "end")
        return (Piece(0, size, start, start + round((rows - 1) * step)),)

    def records(self, span: Span, tally: Tally | None = None) -> Iterator[FastRecord]:
        records = self._from_zero(span, tally)
        if self.named is None:
            yield from _on_a_grid(records) if self.clock else (_timeless(r) for r in records)
            return
        ahead = list(islice(records, 2))
        if not ahead:
            return
        shift = self._shift(self.named, ahead, span)
        for record in chain(ahead, records):
            time, notes = _times(record) + shift, list(record.notes)
            if self.reader.is_time_of_day:
                time = to_utc(time, parse_zone(self.options.timezone or "UTC"), notes)
            yield replace(record, time=time, notes=tuple(notes))

    def _shift(self, named: int, ahead: list[FastRecord], span: Span) -> int:
        """What must be added to the file's own times, given its first two records."""
        first, end = int(_times(ahead[0])[0]), 0
        marks_end = self.options.stamps_mark == "end"
        if marks_end:
            for record in ahead if len(ahead) == 1 else self._from_zero(span):
                step = 0 if math.isnan(record.rate) else round(SECOND / record.rate)
                end = int(_times(record)[-1]) + step
        if self.reader.is_time_of_day:
            midnight, time = local_midnight(self.path, self.options)
            days = round((time - (end if marks_end else first)) / DAY) if time or marks_end else 0
            return midnight + days * DAY
        if marks_end:
            return named - end
        if self.reader.reading == "minutes":
            hour = named - local_midnight(self.path, self.options)[1] % HOUR
            if 0 <= hour + first - named < 60 * SECOND:  # The name leaves off the seconds.
                return hour
        return named if 0 <= first <= SECOND else named - first

    def _from_zero(self, span: Span, tally: Tally | None = None) -> Iterator[FastRecord]:
        """Records whose times count from the file's own zero."""
        options, tracker, tally = self.options, self.tracker, tally or Tally()
        undated, rows, latest = self.reader, 0, None
        for batch in self.table.batches(lambda header: plan_for(header, options).wanted, span):
            if not batch.rows:
                continue
            plan = plan_for(batch.header, options)
            notes = [*plan.notes, *batch.notes]
            if plan.clock:
                undated.settle(plan, batch)
                notes += undated.notes
            clock = None if undated.reading == "unused" else plan.clock
            if clock is None:
                time, kept = sample_times(0, rows, batch.rows, tracker.rate), None
                rows += batch.rows
            else:
                time, kept = undated.read(undated_cells(clock, batch.cells), latest)
                latest = int(time[-1]) if time.size else latest
                if not kept.all():
                    notes.append("rows whose time cannot be read were left out")
                    tally.add_untimed(batch.garbled, rows_with_content(batch.cells, ~kept))
            if time.size:
                measured = measurements(plan, batch, kept, options, notes)
                channels, faulty, _ = measured
                time = tracker.follow(time, channels["u"], notes) if clock else time
                tally.add_samples(time, measured, 0 if clock else batch.garbled)
                yield FastRecord(time, tracker.rate, channels, faulty, tuple(dict.fromkeys(notes)))


def _times(record: FastRecord) -> Times:
    assert record.time is not None
    return record.time


def _timeless(record: FastRecord) -> FastRecord:
    return replace(record, time=None)


def _on_a_grid(records: Iterator[FastRecord]) -> Iterator[FastRecord]:
    """Evenly spaced samples with NaN in the gaps, since without times a gap could not be seen."""
    origin, done = None, 0
    for record in records:
        if math.isnan(record.rate):
            raise ContentError("it has too few rows to show its rate; set `rate`")
        origin = int(_times(record)[0]) if origin is None else origin
        slots = np.rint((_times(record) - origin) * (record.rate / SECOND)).astype(np.int64) - done
        if np.array_equal(slots, np.arange(slots.size)):
            done += slots.size
            yield _timeless(record)
            continue
        unique, rows = np.unique(slots, return_index=True)
        size = int(unique[-1]) + 1
        if unique[0] < 0 or unique.size < 0.8 * slots.size or size > slots.size + _MOST_FILLED:
            raise ContentError("its clock has no date and starts again or leaps; split the file")
        channels = {name: np.full(size, np.nan) for name in record.channels}
        for name, values in record.channels.items():
            channels[name][unique] = values[rows]
        faulty = np.zeros(size, bool)
        faulty[unique] = False if record.faulty is None else record.faulty[rows]
        done += size
        yield replace(record, time=None, channels=channels, faulty=faulty)
