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
from ...faults import ContentError, check_unpacked_size, decoding
from ...nodes import Place, choose_node, is_one_site, stated_position
from ...options import MastOptions, ReadOptions
from ...table import Batch, Chooser, Clock, Header, Span, Table, number_columns
from ...units import Floats
from ..titled import number_in
from .columns import ColumnFinder, ColumnSeries
from .meanings import with_sonics_apart
from .times import TimeAxis, find_time_axis
from .variables import Dataset, Variable, attribute, is_numeric, read, standard_name

_BATCH_SAMPLES = 1 << 19
_SAMPLE_ROWS = 24
_LIBRARY = RLock()  # The C library must not be entered by two threads.

_SPELLINGS = {
    "latitude": (("latitude", "lat", "xlat"), ("degreenorth", "degreen")),
    "longitude": (("longitude", "lon", "xlong"), ("degreeeast", "degreee")),
}


@contextmanager
def _opened(path: Path) -> Iterator[Dataset]:
    with _LIBRARY, warnings.catch_warnings(action="ignore"):
        with decoding("netCDF"):
            dataset = netCDF4.Dataset(path)
        with dataset:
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


def only_place(dataset: Dataset) -> Place:
    """The position that a file of one place states, in a variable or a global attribute."""
    latitude, longitude = (_single_value(dataset, name) for name in _SPELLINGS)
    return Place(stated_position(latitude, longitude))


def nearest_node(
    dataset: Dataset, rows: str, latitude: float | None, longitude: float | None
) -> Place:
    """The node or station nearest to a position, along great circles.

    With no position, it is the one nearest the middle of the grid, and that is a doubt.
    """
    north, east = _coordinate(dataset, "latitude"), _coordinate(dataset, "longitude")
    if north is None or east is None:
        return only_place(dataset)
    dimensions = [one for one in dict.fromkeys(north.dimensions + east.dimensions) if one != rows]
    latitudes, longitudes = np.broadcast_arrays(
        _on_grid(north, dimensions, rows), _on_grid(east, dimensions, rows)
    )
    known = np.flatnonzero(np.isfinite(latitudes + longitudes))
    if known.size < 2:
        return only_place(dataset)
    norths, easts = latitudes.ravel()[known], longitudes.ravel()[known]
    if is_one_site(norths, easts):
        return only_place(dataset)
    chosen, place = choose_node(norths, easts, latitude, longitude)
    index = np.unravel_index(known[chosen], latitudes.shape)
    return replace(place, node=dict(zip(dimensions, map(int, index), strict=True)))


def _coordinate(dataset: Dataset, name: str) -> Variable | None:
    """The variable of true latitudes or longitudes (CF 4.1, 4.2); not those of a rotated pole."""
    names, units = _SPELLINGS[name]
    found: list[Variable] = []
    for variable in dataset.variables.values():
        unit = attribute(variable, "units").lower().replace("degrees", "degree").replace("_", "")
        is_named = variable.name.lower() in names and not standard_name(variable).startswith("grid")
        # Vanes are given these units too, but they are no axis of the file.
        is_axis = variable.dimensions == (variable.name,) or name[:3] in variable.name.lower()
        if not is_numeric(variable):
            continue
        if is_named or standard_name(variable) == name:
            found.insert(0, variable)
        elif unit in units and is_axis and not standard_name(variable):
            found.append(variable)
    bounds = {attribute(variable, "bounds") for variable in found}
    return next((variable for variable in found if variable.name not in bounds), None)


def _on_grid(coordinate: Variable, dimensions: list[str], rows: str) -> Floats:
    """The values at the first time, with one axis for each of the grid's dimensions."""
    values = read(coordinate, {rows: 0})
    own = [name for name in coordinate.dimensions if name != rows]
    lacking = [name for name in dimensions if name not in own]
    padded = values.reshape(values.shape + (1,) * len(lacking))
    return padded.transpose([(own + lacking).index(name) for name in dimensions])


def _single_value(dataset: Dataset, name: str) -> float | None:
    variable = _coordinate(dataset, name)
    if variable is not None and variable.size == 1:
        return float(read(variable).ravel()[0])
    stated = (number_in(attribute(dataset, spelling)) for spelling in _SPELLINGS[name][0])
    return next((value for value in stated if value is not None), None)
