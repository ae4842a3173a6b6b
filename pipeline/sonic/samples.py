"""From pieces of files to blocks of raw samples, holding only the unfinished blocks in memory."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...ingest.faults import ReaderFault
from ...ingest.records import FastRecord, Piece, UnreadableFile
from ..clock import DAY
from ..settings.sonic import SonicDataset
from .work import Outcome, PieceReport, RawPiece, SonicInput


@dataclass(frozen=True)
class RawBlock:
    """Samples as logged. A block that is a whole file has no set length, and perhaps no start.

    `run` counts from 1 in a file that is cut into `runs`, and is otherwise 0.
    """

    start: int | None
    nanoseconds: int | None
    records: list[FastRecord]
    source: RawPiece
    run: int = 0


def look_through(path: Path, dataset: SonicDataset, piece: Piece) -> PieceReport:
    report = PieceReport()
    for record in _records(path, dataset, piece, report):
        _observe(record, report)
    return report


def raw_blocks(sonic: SonicInput, day: int | None, outcome: Outcome) -> Iterator[RawBlock]:
    """The day's blocks that hold a sample, in order. What reading shows goes into `outcome`."""
    length = sonic.dataset.processing.block_nanoseconds
    if day is None or length is None:
        yield from _whole_file(sonic, outcome)
        return
    waiting: dict[int, list[tuple[FastRecord, RawPiece]]] = defaultdict(list)
    done = -np.inf
    for number, source in enumerate(sonic.sources, start=1):
        for record in _read(sonic, source, day, outcome):
            for block, part in _by_block(record, length):
                outcome.in_order &= block > done
                waiting[block].append((part, source))
        coming = sonic.sources[number].piece.first if number < len(sonic.sources) else None
        for block in sorted(waiting):
            if coming is not None and (block + 1) * length > coming:
                break
            parts, done = waiting.pop(block), block
            outcome.sources[sonic.dataset.name, block * length] = {one.key for _, one in parts}
            yield RawBlock(block * length, length, [part for part, _ in parts], parts[0][1])


def window_block(sonic: SonicInput, start: int, length: int, outcome: Outcome) -> RawBlock | None:
    """One block of any start and length, in ns; None if no sample lies in it."""
    parts = []
    for source in sonic.sources:
        for record in _read(sonic, source, None, outcome):
            if record.time is not None:
                inside = np.flatnonzero((record.time >= start) & (record.time < start + length))
                parts += [(_part(record, inside), source)] if inside.size else []
    return RawBlock(start, length, [part for part, _ in parts], parts[0][1]) if parts else None


def _records(
    path: Path, dataset: SonicDataset, piece: Piece, report: PieceReport
) -> Iterator[FastRecord]:
    """The piece's samples, each judged by the diagnostic rule of the instrument of its time.

    Its rows are counted in `report`, by the last instrument's rule if the piece has several.
    """
    from ...ingest.fast.reader import read_fast
    from ...ingest.fast.tally import Tally

    swaps = []
    if piece.first is not None and piece.last is not None:
        for change in dataset.changes:
            if change.instrument and piece.first < change.nanoseconds <= piece.last:
                swaps.append(change.nanoseconds)
    for first, end in pairwise([-inf, *swaps, inf]):
        mounted = dataset.as_mounted(piece.first if first == -inf else int(first))
        tally = Tally(dataset.processing.speed_limit)
        for record in read_fast(path, mounted, piece, tally):
            if swaps and record.time is not None:
                yield _part(record, (first <= record.time) & (record.time < end))
            else:
                yield record
        report.rows = tally.count


def _whole_file(sonic: SonicInput, outcome: Outcome) -> Iterator[RawBlock]:
    records = [record for source in sonic.sources for record in _read(sonic, source, None, outcome)]
    runs = sonic.dataset.runs
    size = sum(len(record.channels["u"]) for record in records)
    for run in range(runs):
        own = _samples_between(records, size * run // runs, size * (run + 1) // runs)
        if own:
            starts = [int(record.time.min()) for record in own if record.time is not None]
            number = run + 1 if runs > 1 else 0
            yield RawBlock(min(starts, default=None), None, own, sonic.sources[0], number)


def _samples_between(records: list[FastRecord], first: int, end: int) -> list[FastRecord]:
    """The samples from `first` up to `end`, counted through all the records."""
    parts, passed = [], 0
    for record in records:
        size = len(record.channels["u"])
        if max(first, passed) < min(end, passed + size):
            parts.append(_part(record, slice(max(first - passed, 0), end - passed)))
        passed += size
    return parts


def _read(
    sonic: SonicInput, source: RawPiece, day: int | None, outcome: Outcome
) -> list[FastRecord]:
    """The piece's samples of that day; none of them if any part of it is unreadable."""
    report, records = PieceReport(), []
    try:
        for record in _records(source.path, sonic.dataset, source.piece, report):
            days = _observe(record, report)
            if day is not None and record.time is not None and days != {day}:
                record = _part(record, np.flatnonzero(record.time // DAY == day))
            if len(record.channels["u"]):
                records.append(record)
    except UnreadableFile as error:
        report, records = PieceReport(fault=error.cause), []
        report.may_pass = isinstance(error, ReaderFault)
    outcome.reports[sonic.dataset.name, source.key] = report
    return records


def _observe(record: FastRecord, report: PieceReport) -> set[int]:
    report.notes = tuple(dict.fromkeys(report.notes + record.notes))
    if record.time is None or not len(record.time):
        return set()
    first, last = int(record.time.min()), int(record.time.max())
    days = {first // DAY, last // DAY}
    if last // DAY - first // DAY > 1:
        days = set(np.unique(record.time // DAY).tolist())
    report.first = first if report.first is None else min(first, report.first)
    report.last = last if report.last is None else max(last, report.last)
    report.days |= days
    return days


def _by_block(record: FastRecord, length: int) -> Iterator[tuple[int, FastRecord]]:
    assert record.time is not None
    blocks = record.time // length
    if np.any(blocks[1:] < blocks[:-1]):
        order = np.argsort(blocks, kind="stable")
        record, blocks = _part(record, order), blocks[order]
    starts = [0, *(np.flatnonzero(blocks[1:] != blocks[:-1]) + 1)]
    for start, stop in zip(starts, [*starts[1:], len(blocks)], strict=True):
        yield int(blocks[start]), _part(record, slice(start, stop))


def _part(record: FastRecord, which: slice | NDArray[Any]) -> FastRecord:
    return FastRecord(
        None if record.time is None else record.time[which],
        record.rate,
        {name: values[which] for name, values in record.channels.items()},
        None if record.faulty is None else record.faulty[which],
    )
