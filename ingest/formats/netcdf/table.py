"""A netCDF file as a table: variables along time, and perhaps samples, levels or a grid."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import RLock
from typing import Any

import netCDF4
import numpy as np

from ...ascii_paths import ascii_path
from ...facts import doubt
from ...faults import ContentError, check_unpacked_size
from ...nodes import Place
from ...options import MastOptions, ReadOptions
from ...table import Batch, Chooser, Clock, Header, Span, Table, number_columns
from .columns import ColumnFinder, ColumnSeries
from .grid import nearest_node, only_place
from .meanings import with_sonics_apart
from .times import TimeAxis, find_time_axis
from .variables import Dataset, attribute

_BATCH_SAMPLES = 1 << 19
_SAMPLE_ROWS = 24
_LIBRARY = RLock()  # The C library must not be entered by two threads.


@contextmanager
def _opened(path: Path) -> Iterator[Dataset]:
    with _LIBRARY, warnings.catch_warnings(action="ignore"), netCDF4.Dataset(path) as dataset:
        yield dataset


class NetcdfTable(Table):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.size = path, path.stat().st_size
        _check_classic_file_is_whole(path)
        with ascii_path(path) as alias, _opened(alias) as dataset:
            _check_is_not_ragged(dataset)
            # A site file that says what the stamps mark speaks of the stamps, not of their bounds.
            is_marked = isinstance(options, MastOptions) and options.stamps_mark is not None
            self.time = find_time_axis(dataset, use_bounds=not is_marked)
            rows = self.time.dimension if self.time else _longest_dimension(dataset)
            self.rows = len(dataset.dimensions[rows])
            place = _place(dataset, rows, options) if self.rows else only_place(dataset)
            time_name = self.time.name if self.time else None
            finder = ColumnFinder(dataset, rows, time_name, place.node, options)
            self.series = finder.all_series()
            stored = self.rows * sum(series.samples for series in self.series)
            check_unpacked_size(stored, self.size)
            if dataset.data_model == "NETCDF3_64BIT_DATA" and stored > self.size:
                raise ContentError("its netCDF header promises more than the file holds")
            header = Header(
                "netCDF",
                tuple(series.column for series in self.series),
                stated=place.stated,
                site_name=attribute(dataset, "project"),
                notes=tuple(dict.fromkeys((*place.notes, *finder.notes))),
            )
            if not isinstance(options, MastOptions):
                header = with_sonics_apart(header)
            if self.time:
                self.header = _with_clock(header, self.time, options)
            else:
                self.header = replace(header, sample=_first_rows(dataset, self.series))

    def is_empty(self) -> bool:
        return not self.rows

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        numbers = number_columns(choose(self.header))
        samples = self.series[numbers[0]].samples if numbers else self._most_samples()
        step = max(2, _BATCH_SAMPLES // samples)
        with ascii_path(self.path) as alias:
            for start in range(0, self.rows, step):
                rows = slice(start, min(start + step, self.rows))
                with _opened(alias) as dataset:
                    batch = self._batch(dataset, numbers, rows, samples)
                yield batch

    def _batch(
        self, dataset: Dataset, numbers: tuple[int, ...], rows: slice, samples: int
    ) -> Batch:
        count = (rows.stop - rows.start) * samples
        cells: dict[int, Any] = {}
        notes: list[str] = []
        for index in numbers:
            series = self.series[index]
            if self.time and index == 0:
                continue
            if series.samples == samples:
                cells[index] = series.read(dataset, rows, notes)
            else:
                cells[index] = np.full(count, np.nan)
                notes.append(f"{series.column.name!r} is sampled at another rate and was left out")
        if self.time:
            cells[0] = self.time.sample_times(dataset, rows, samples).view("M8[ns]")
        return Batch(self.header, count, cells, tuple(dict.fromkeys(notes)))

    def _most_samples(self) -> int:
        return max((series.samples for series in self.series), default=1)


def _check_classic_file_is_whole(path: Path) -> None:
    """The library returns zeros for what lies past the end of a classic file; SciPy notices."""
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if file.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return
        from scipy.io import netcdf_file

        file.seek(0)
        try:
            netcdf_file(file, mmap=True).close()
        except (ValueError, TypeError, IndexError, KeyError, OverflowError, MemoryError, OSError):
            raise ContentError(
                "its netCDF header promises more than the file holds; fetch it again"
            ) from None


def _check_is_not_ragged(dataset: Dataset) -> None:
    """A ragged array (CF 9.3) puts several stations in one series, which must not be mixed."""
    for variable in dataset.variables.values():
        stations = dataset.dimensions.get(attribute(variable, "instance_dimension"), ())
        is_counted = attribute(variable, "sample_dimension") and variable.size > 1
        if is_counted or len(stations) > 1:
            raise ContentError(
                "it holds several stations or profiles in one ragged series; "
                "save one station, along time"
            )


def _longest_dimension(dataset: Dataset) -> str:
    if not dataset.dimensions:
        raise ContentError("it has no variable along time at its top level")
    return str(max(dataset.dimensions, key=lambda name: len(dataset.dimensions[name])))


def _place(dataset: Dataset, rows: str, options: ReadOptions) -> Place:
    """A mast is read at one node, unless its channels pick stations by number, as in `ws(2)`."""
    if not isinstance(options, MastOptions):
        place = nearest_node(dataset, rows, None, None)
        # Stations may be sonics, each a column. But without a node, a grid would show no column.
        return place if len(place.node) > 1 else only_place(dataset)
    place = nearest_node(dataset, rows, options.latitude, options.longitude)
    is_numbered = any(str(channel.column).endswith(")") for channel in options.channels)
    return only_place(dataset) if is_numbered and len(place.node) == 1 else place


def _with_clock(header: Header, time: TimeAxis, options: ReadOptions) -> Header:
    notes = list(header.notes)
    if time.origin.zone_name and not options.timezone:
        text = f"its times name the zone {time.origin.zone_name!r} by no offset, so UTC was taken"
        notes.append(doubt("timezone", text, '"+01:00"'))
    if time.start_bounds and time.period:
        notes.append(f"its time bounds give each record's start, and a length of {time.period:g} s")
    return replace(
        header,
        # CF puts an origin with no offset in UTC, but files written from local stamps look alike.
        clock=Clock("iso", (0,), utc=time.origin.has_offset),
        stamps_mark=time.stamps_mark,
        interval=time.period,
        notes=tuple(notes),
    )


def _first_rows(dataset: Dataset, all_series: list[ColumnSeries]) -> tuple[tuple[str, ...], ...]:
    """A few rows as text, among which a clock of seconds may be found."""
    columns = []
    for series in all_series:
        values = series.read(dataset, slice(_SAMPLE_ROWS), [])
        cells = [repr(value) for value in values[:: series.samples].tolist()]
        columns.append(cells if series.samples == 1 else [""] * len(cells))
    return tuple(zip(*columns, strict=True))
