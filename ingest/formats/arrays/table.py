"""A tree of arrays as a table: the series that go with the wind, under their own clock."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...facts import assumption
from ...fast.names import instruments
from ...faults import ContentError, listed
from ...mast.names import guess
from ...nodes import stated_position
from ...options import FastOptions, MastOptions, ReadOptions
from ...table import (
    Batch,
    Chooser,
    Clock,
    Column,
    Header,
    Span,
    Table,
    number_columns,
    stamp_columns,
)
from ...time.zones import SECOND
from ...units import find_unit, volts_in
from .series import Series, all_series
from .tree import UNITS, Address, Tree, stem

_BATCH_ROWS = 1 << 18
_SAMPLE_ROWS = 24
_NUMBER = re.compile(r"[-+]?[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?")
_FEWEST_ROWS = 256  # A shorter array beside a record is a profile or a spectrum.


class ArrayTable(Table):
    """`header` has the format's name, and whatever else its reader knows beyond the tree."""

    def __init__(self, header: Header, tree: Tree, size: int, options: ReadOptions) -> None:
        self.size = size
        every = all_series(tree, names_matrices=header.format == "HDF5")
        numeric = [one for one in every if one.address in tree.series]
        if not numeric:
            raise ContentError(
                "it holds no vector or matrix of real numbers; save each series as a plain array"
            )
        named = _named_series(numeric, options)
        wind = named or _likeliest_wind(numeric, options)
        self.rows = wind.rows
        beside = [one for one in every if one.rows == self.rows]
        if named is not None or isinstance(options, MastOptions):
            beside = _on_one_clock(beside, wind)
        notes = [*header.notes, *_notes(tree, wind, numeric, beside, options)]
        self.series = _with_clock_named(beside, wind)
        interval = tree.interval(wind.address)
        is_utc = self._add_start(tree, wind, interval, options)
        self.on_the_clock = len(self.series)
        if named is None and not isinstance(options, FastOptions):  # `init` proposes each sonic.
            self.series += _other_sonics(numeric, beside)
        stamps = [i for i, one in enumerate(self.series) if one.is_clock and _holds_times(one)]
        first_rows = [_as_text(one.read(slice(_SAMPLE_ROWS))) for one in self.series]
        self.header = replace(
            header,
            columns=tuple(one.column for one in self.series),
            named=any(one.column.name for one in self.series),
            sample=tuple(zip(*first_rows, strict=True)),
            clock=Clock("iso", (stamps[0],), utc=is_utc or tree.is_utc) if stamps else None,
            stated=stated_position(*tree.position(wind.address)),
            interval=interval,
            speed_units=_shared_units(tree, wind),
            notes=tuple(notes),
        )

    def _add_start(
        self, tree: Tree, wind: Series, interval: float | None, options: ReadOptions
    ) -> bool:
        """Date the samples by a stated start, unless the site file does. True if that is in UTC."""
        start = tree.start(wind.address)
        is_given = options.time_origin or getattr(options, "filename_time", None)
        is_cut_into_runs = (getattr(options, "runs", None) or 1) > 1
        if start is None or is_given or is_cut_into_runs:
            return False
        time, is_utc = start
        clocks = [index for index, one in enumerate(self.series) if one.is_clock]
        if not clocks and interval and interval * self.rows < 1e9:
            times = _EvenTimes(time, interval, (self.rows,))
            self.series.append(Series(Column("time"), (), times, (None,), is_clock=True))
            return is_utc
        if len(clocks) == 1 and self.rows:
            clock = self.series[clocks[0]]
            if find_unit(clock.column.units, "time") and clock.read(slice(1))[0] == 0:
                units = f"{clock.column.units} since {time}{'Z' * is_utc}"
                self.series[clocks[0]] = replace(clock, column=replace(clock.column, units=units))
        return False

    def is_empty(self) -> bool:
        return not self.rows

    def estimate_rows(self) -> int:
        return self.rows

    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        wanted = choose(self.header)
        for start in range(0, self.rows, _BATCH_ROWS):
            rows = slice(start, min(start + _BATCH_ROWS, self.rows))
            cells = {i: _as_numbers(self.series[i], rows) for i in number_columns(wanted)}
            if wanted.clock:  # Another sonic's samples were not taken at these times.
                cells |= {i: cells[i] * np.nan for i in cells if i >= self.on_the_clock}
            for index in stamp_columns(wanted):
                values = self.series[index].read(rows)
                if values.dtype.kind == "M":
                    cells[index] = values.astype("M8[ns]")
                else:
                    cells[index] = np.array([text.encode() for text in _as_text(values)], "S")
            yield Batch(self.header, rows.stop - start, cells)


@dataclass(frozen=True)
class _EvenTimes:
    """An array of the times of evenly spaced samples, which is worked out as it is read."""

    start: np.datetime64
    interval: float
    shape: tuple[int]
    dtype = np.dtype("M8[ns]")

    def __getitem__(self, index: tuple[slice]) -> NDArray[Any]:
        steps = np.arange(*index[0].indices(self.shape[0]))
        return np.asarray(self.start + np.rint(steps * (self.interval * SECOND)).astype("m8[ns]"))


def _given_columns(options: ReadOptions) -> list[str | int]:
    if isinstance(options, MastOptions):
        return [channel.column for channel in options.channels]
    columns = options.columns if isinstance(options, FastOptions) else {}
    return [column for name, column in columns.items() if name in ("u", "speed")]


def _named_series(every: Sequence[Series], options: ReadOptions) -> Series | None:
    """The first wind that the site file names. It picks one record where a file holds several."""
    for name in _given_columns(options):
        for one in every:
            if one.column.name.casefold() == str(name).casefold():
                return one
    return None


def _likeliest_wind(every: Sequence[Series], options: ReadOptions) -> Series:
    """The longest series that is named as a wind. Columns that are numbered are the longest's."""
    by_length = sorted(every, key=lambda one: (-one.rows, one.is_clock))
    longest = by_length[0].rows
    lengths = sorted({one.rows for one in every if one.rows >= _FEWEST_ROWS} | {longest})
    is_numbered = any(isinstance(column, int) for column in _given_columns(options))
    for rows in [] if is_numbered else lengths[::-1]:
        if rows < longest and not by_length[0].column.name:
            break  # A matrix with no names may well be the wind.
        alike = [one for one in every if one.rows == rows and not one.is_clock]
        for group in instruments(Header("", tuple(one.column for one in alike))).values():
            return alike[min(group.values())]
        for one in alike:
            if (known := guess(one.column)) and known.kind == "speed":
                return one
    return by_length[0]


def _other_sonics(every: Sequence[Series], used: Sequence[Series]) -> list[Series]:
    """The series of sonics with times of their own, each of which is read once it is named."""
    taken = {id(one) for one in used}
    others = [one for one in every if id(one) not in taken and one.rows >= _FEWEST_ROWS]
    sonics = instruments(Header("", tuple(one.column for one in others))).values()
    found = [others[index] for group in sonics if "w" in group for index in group.values()]
    return [one for one in found if not one.is_clock and used[0].rows >= _FEWEST_ROWS]


def _clocks_of(series: Series, every: Sequence[Series]) -> list[Series]:
    """The clock's columns in the nearest group that has any, such as its year, day and hour."""

    def nearness(clock: Series) -> tuple[int, int]:
        group, shared = stem(clock.address)[:-1], 0
        while shared < len(group) and series.address[: shared + 1] == group[: shared + 1]:
            shared += 1
        return shared, shared - len(group)

    clocks = [one for one in every if one.is_clock]
    group: Address = stem(max(clocks, key=nearness).address)[:-1] if clocks else ()
    return [one for one in clocks if stem(one.address)[:-1] == group]


def _on_one_clock(every: Sequence[Series], wind: Series) -> list[Series]:
    """Without the series of other groups, which are as long but were taken at other times."""
    clocks = [one for one in every if one.is_clock]
    first_times = {id(one): _as_text(one.read(slice(_SAMPLE_ROWS))) for one in clocks}

    def times_of(series: Series) -> list[list[str]]:
        return [first_times[id(clock)] for clock in _clocks_of(series, clocks)]

    own = times_of(wind)
    return [one for one in every if times_of(one) == own]


def _with_clock_named(every: Sequence[Series], wind: Series) -> list[Series]:
    """The wind's own clock goes by its last name, as in a text file. Other clocks are not used."""
    own = {id(one) for one in _clocks_of(wind, every)}
    found = []
    for one in every:
        column = one.column
        if id(one) in own:
            is_vector = column.name == ".".join(one.address)
            name = stem(one.address)[-1] if is_vector else column.name.rsplit(".")[-1]
            is_count = " since " in column.units or column.units == "days"
            name = "time" if is_count and len(own) == 1 and "time" not in name.lower() else name
            column = replace(column, name=name, alias=column.name)
        elif one.is_clock:
            column = replace(column, meaning="")
        found.append(replace(one, column=column, is_clock=id(one) in own))
    return found


def _notes(
    tree: Tree,
    wind: Series,
    every: Sequence[Series],
    used: Sequence[Series],
    options: ReadOptions,
) -> Iterator[str]:
    kept = {one.address for one in used}
    others = [one for one in every if one.address not in kept and one.rows >= _FEWEST_ROWS]
    if others:
        names = listed(list(dict.fromkeys(".".join(one.address) for one in others)), 8)
        yield f"{names} were taken at other times and left out; name a wind among them to read it"
    _, height, has_units = next(tree.heights(wind.address), ((), 0.0, True))
    if wind.column.height and not has_units and not getattr(options, "height", None):
        text = f"the file gives a height of {height:g} with no units, so metres were taken"
        yield assumption("height", text, f"{height:g}")
    if flags := tree.text(wind.address, ("ancillary_variables",)):
        yield f"the quality flags in {flags!r} were not applied"


def _shared_units(tree: Tree, wind: Series) -> str:
    """Units that a group states for all that it holds, if they can be those of its winds."""
    for _, units in tree.inherited(wind.address, re.compile("|".join(UNITS), re.I)):
        if isinstance(units, str) and (find_unit(units, "wind") or volts_in(units)):
            return units
    return ""


def _holds_times(series: Series) -> bool:
    return bool(series.array.dtype.kind == "M")


def _as_numbers(series: Series, rows: slice) -> NDArray[Any]:
    values = series.read(rows)
    if values.dtype.kind == "f":
        lacking = rows.stop - rows.start - values.size
        return np.pad(values, (0, lacking), constant_values=np.nan) if lacking else values
    if values.dtype.kind == "M":
        return np.full(values.size, np.nan)
    return np.array(
        [float(text) if _NUMBER.fullmatch(text) else np.nan for text in _as_text(values)]
    )


def _as_text(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind == "f":
        return [repr(value).removesuffix(".0") for value in values.tolist()]
    if values.dtype.kind == "S":
        return [value.decode(errors="replace").strip() for value in values.tolist()]
    return [str(value).strip() for value in values]
