"""netCDF: variables along time, along (time, sample), or along (time, height)."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from threading import RLock
from typing import Any, Literal

import cftime
import netCDF4
import numpy as np

from ..faults import ContentError, check_column_count, check_unpacked_size
from ..records import Stated
from ..table import Batch, Chooser, Clock, Column, Header, Span, Table, number_columns
from ..time.clock import count_to_nanoseconds
from ..time.zones import NO_TIME, SECOND, Times
from ..units import Floats, find_unit
from .titled import number_in

_BATCH_SAMPLES = 1 << 19
_LIBRARY = RLock()  # The C library must not be entered by two threads.
_SINCE = re.compile(r"\s*(\w+)\s+since\s+(.+)", re.IGNORECASE)
_SECONDS_IN = {"nanoseconds": 1e-9, "ns": 1e-9, "days": 86400, "day": 86400, "d": 86400}
_MEANINGS = {
    "wind_speed": "speed",
    "wind_from_direction": "direction",
    "wind_speed_of_gust": "speed gust",
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "relative_humidity": "humidity",
}
_STATISTICS = {"standard_deviation": "std", "maximum": "max", "minimum": "min"}


@dataclass(frozen=True)
class _Series:
    """A variable, or one level of it. `samples` is how many values it has for each time."""

    variable: str
    index: tuple[int | None, ...]
    samples: int = 1
    is_turned: bool = False

    def read(self, dataset: Any, rows: slice) -> Floats:
        index = [slice(None) if i is None else i for i in self.index]
        index[len(index) - 1 if self.is_turned else self.index.index(None)] = rows
        values = _floats(dataset[self.variable][tuple(index)])
        return (values.T if self.is_turned else values).ravel()


def _floats(values: Any) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan))


def _attribute(holder: Any, name: str) -> str:
    return str(holder.getncattr(name)) if name in holder.ncattrs() else ""


def _is_numeric(variable: Any) -> bool:
    return getattr(variable.datatype, "kind", "") in ("f", "i", "u")


def _check_whole(path: Path) -> None:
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


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with _LIBRARY, warnings.catch_warnings(action="ignore"), netCDF4.Dataset(path) as dataset:
        yield dataset


class NetcdfTable(Table):
    def __init__(self, path: Path) -> None:
        self.path, self.size = path, path.stat().st_size
        _check_whole(path)
        with _opened(path) as dataset:
            time = _time_variable(dataset)
            self.time = None if time is None else str(time.name)
            dimension = _row_dimension(dataset, time)
            self.rows = len(dataset.dimensions[dimension])
            described = [(Column(self.time), _Series(self.time, (None,)))] if self.time else []
            for variable in dataset.variables.values():
                if variable.name != self.time and _is_numeric(variable):
                    described += _describe(dataset, variable, dimension)
                    check_column_count(len(described))
            self.series = [series for _, series in described]
            stored = self.rows * sum(series.samples for series in self.series)
            check_unpacked_size(stored, self.size)
            if dataset.data_model == "NETCDF3_64BIT_DATA" and stored > self.size:
                raise ContentError("its netCDF header promises more than the file holds")
            self.header = _header(dataset, time, tuple(column for column, _ in described))

    def is_empty(self) -> bool:
        return not self.rows

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        numbers = number_columns(choose(self.header))
        samples = (self.series[numbers[0]].samples if numbers else None) or self._most_samples()
        fitting = [index for index in numbers if self.series[index].samples == samples]
        notes = tuple(
            f"{self.header.names[index]!r} is sampled at another rate and was left out"
            for index in numbers
            if index not in fitting
        )
        step = max(2, _BATCH_SAMPLES // samples)
        for start in range(0, self.rows, step):
            rows = slice(start, min(start + step, self.rows))
            count = (rows.stop - start) * samples
            cells: dict[int, Any] = {index: np.full(count, np.nan) for index in numbers}
            with _opened(self.path) as dataset:
                cells |= {index: self.series[index].read(dataset, rows) for index in fitting}
                if self.time:
                    cells[0] = _sample_times(dataset[self.time], rows, samples).view("M8[ns]")
            yield Batch(self.header, count, cells, notes)

    def _most_samples(self) -> int:
        return max((series.samples for series in self.series), default=1)


def _time_variable(dataset: Any) -> Any:
    clocks = [
        variable
        for variable in dataset.variables.values()
        if variable.ndim == 1 and _is_numeric(variable)
        if _SINCE.match(_attribute(variable, "units"))
    ]
    return max(clocks, key=lambda v: (v.size > 1, v.name.lower() == "time", v.size), default=None)


def _row_dimension(dataset: Any, time: Any) -> str:
    if time is not None:
        return str(time.dimensions[0])
    if not dataset.dimensions:
        raise ContentError("it has no variable along time at its top level")
    return str(max(dataset.dimensions, key=lambda name: len(dataset.dimensions[name])))


def _times(variable: Any, counts: Any) -> Times:
    """By cftime, which reads origins such as `2023-08-04 18:00:00 00:00` as they are meant."""
    since = _SINCE.match(_attribute(variable, "units"))
    calendar = _attribute(variable, "calendar").lower() or "standard"
    word = since[1].lower() if since else ""
    unit = find_unit(word, "time")
    scale = _SECONDS_IN.get(word) or (unit.scale if unit else None)
    if not since or not scale or "gregorian" not in calendar.replace("standard", "gregorian"):
        raise ContentError(
            f"its times, in {_attribute(variable, 'units')!r} of the calendar {calendar!r}, "
            "cannot be placed on the clock"
        )
    origin = cftime.num2date(0, f"seconds since {since[2]}", calendar)
    ahead = origin - cftime.datetime(1970, 1, 1, calendar=calendar)
    return count_to_nanoseconds(_floats(counts), scale, ahead // timedelta(microseconds=1) * 1000)


def _sample_times(variable: Any, rows: slice, samples: int) -> Times:
    time = _times(variable, variable[rows])
    if samples == 1:
        return time
    known = _times(variable, variable[:1000])
    steps = np.diff(known[known != NO_TIME])
    stated = number_in(_attribute(variable, "interval(sec)"))
    interval = round(stated * SECOND) if stated else int(np.median(steps)) if steps.size else SECOND
    # Stamps half an interval off the clock mark the middle of their samples, as NCAR's do.
    start = np.where(time % max(interval, 1) == interval // 2, time - interval // 2, time)
    within = np.rint(np.arange(samples) * (interval / samples)).astype(np.int64)
    return np.where(time[:, None] == NO_TIME, NO_TIME, start[:, None] + within).ravel()


def _levels(dataset: Any, dimension: str) -> Floats | None:
    """The heights along a dimension, if that is what it counts."""
    for variable in dataset.variables.values():
        if variable.dimensions == (dimension,) and _is_numeric(variable):
            is_named = re.match(r"z$|height|hgt|level|alt", variable.name, re.IGNORECASE)
            unit = find_unit(_attribute(variable, "units") or "m", "obukhov_length")
            if unit and (is_named or _attribute(variable, "standard_name") == "height"):
                return unit.to_si(_floats(variable[:]))
    return None


def _describe(dataset: Any, variable: Any, rows: str) -> list[tuple[Column, _Series]]:
    dimensions = variable.dimensions
    long = [name for name in dimensions if name != rows and len(dataset.dimensions[name]) != 1]
    if dimensions.count(rows) != 1 or len(long) > 1 or re.search("_b(ou)?nds$", variable.name):
        return []
    column = _column(dataset, variable)

    def series(level: int | None, samples: int = 1) -> _Series:
        index = tuple(None if d == rows else level if d in long else 0 for d in dimensions)
        is_turned = level is None and bool(long) and dimensions[-1] == rows
        return _Series(variable.name, index, samples, is_turned)

    if not long:
        return [(column, series(0))]
    count = len(dataset.dimensions[long[0]])
    heights = _levels(dataset, long[0])
    if heights is None and long[0].lower().startswith("sample"):
        return [(column, series(None, count))] if count else []
    check_column_count(count)
    if heights is None:
        return [(replace(column, name=f"{column.name}({n + 1})"), series(n)) for n in range(count)]
    return [
        (replace(column, name=f"{column.name}_{height:g}m", height=height), series(level))
        for level, height in enumerate(heights.round(3).tolist())
    ]


def _column(dataset: Any, variable: Any) -> Column:
    height = number_in(_attribute(variable, "height"))
    for name in (*_attribute(variable, "coordinates").split(), *variable.dimensions):
        other = dataset.variables.get(name)
        if other is not None and other.size == 1 and re.match("height|z$", name):
            height = height or float(_floats(other[...]).ravel()[0])
    methods = _attribute(variable, "cell_methods")
    return Column(
        variable.name,
        _attribute(variable, "units"),
        next((short for word, short in _STATISTICS.items() if word in methods), ""),
        _MEANINGS.get(_attribute(variable, "standard_name")),
        height=height if height and height > 0 else None,
    )


def _scalar(dataset: Any, *names: str) -> float | None:
    for name in names:
        variable = dataset.variables.get(name)
        if variable is not None and variable.size == 1 and _is_numeric(variable):
            value = float(_floats(variable[...]).ravel()[0])
            return value if abs(value) <= 360 else None
        if (stated := number_in(_attribute(dataset, name))) is not None:
            return stated
    return None


def _stamps_mark(dataset: Any, time: Any) -> Literal["start", "middle", "end"] | None:
    bounds = dataset.variables.get(_attribute(time, "bounds"))
    if bounds is None or bounds.shape != (time.size, 2) or not time.size:
        return None
    (start, end), stamp = _floats(bounds[0]), _floats(time[:1])[0]
    return "start" if stamp == start else "end" if stamp == end else "middle"


def _header(dataset: Any, time: Any, columns: tuple[Column, ...]) -> Header:
    stated = Stated(
        latitude=_scalar(dataset, "latitude", "lat"), longitude=_scalar(dataset, "longitude", "lon")
    )
    header = Header("netCDF", columns, stated=stated, site_name=_attribute(dataset, "project"))
    if time is None:
        return replace(header, sample=_sample(dataset, columns))
    # The CF conventions put times in UTC, but files written from local stamps say the same.
    has_zone = re.search(
        r"(Z|UTC|:\d\d(\.\d+)? *[ +-]\d\d?(:?\d\d)?)\s*$", _attribute(time, "units")
    )
    clock = Clock("iso", (0,), utc=bool(has_zone))
    return replace(header, clock=clock, stamps_mark=_stamps_mark(dataset, time))


def _sample(dataset: Any, columns: tuple[Column, ...]) -> tuple[tuple[str, ...], ...]:
    """A few rows as text, among which a clock of seconds may be found."""
    tops: list[list[float]] = [
        _floats(variable[:24]).tolist() if variable is not None and variable.ndim == 1 else []
        for variable in (dataset.variables.get(column.name) for column in columns)
    ]
    rows = range(max(map(len, tops), default=0))
    return tuple(tuple(repr(top[row]) if top else "" for top in tops) for row in rows)
