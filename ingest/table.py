"""What every format is turned into: a header, and batches of the columns that are wanted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from numpy.typing import NDArray

from .faults import MIB, ContentError, listed
from .options import DateOrder
from .records import Stated
from .units import split_units

PIECE_BYTES = 8 * MIB
Span = tuple[int, int]


@dataclass(frozen=True)
class Column:
    """A column, with what the file's metadata says of it.

    `meaning` holds words that describe it better than its name, such as `wind speed`; `sensor` is
    shared by the statistics of one instrument; `status` are columns that void it unless zero;
    `gain` is the factor and offset that turn a logged voltage into `units`; `alias` is another
    name by which a site file may call it.
    """

    name: str
    units: str = ""
    statistic: str = ""
    meaning: str | None = None
    height: float | None = None
    boom: float | None = None
    sensor: str | None = None
    status: tuple[int, ...] = ()
    gain: tuple[float, float] | None = None
    alias: str = ""


@dataclass(frozen=True)
class Clock:
    """The columns that hold the time, and their form. `scale` is s per unit of a count.

    `zone` is the one that their heading names. A count that `is_bare` states no units. A clock that
    `is_by_values` was found by its numbers alone. `notes` say what was taken for granted. A count
    with no columns is that of the rows.
    """

    form: Literal["iso", "text", "parts", "count", "elapsed", "time_of_day"]
    columns: tuple[int, ...]
    utc: bool = False
    scale: float = 1.0
    origin: int = 0
    parts: tuple[str, ...] = ()
    zone: str | None = None
    is_bare: bool = False
    is_by_values: bool = False
    notes: tuple[str, ...] = ()

    @property
    def has_date(self) -> bool:
        return self.form not in ("elapsed", "time_of_day")


@dataclass(frozen=True)
class Header:
    """All that a file says ahead of its values. `sample` is a few rows, as text.

    A sonic's `axes` are right-handed, left-handed, or those of its three paths.
    """

    format: str
    columns: tuple[Column, ...]
    named: bool = True
    sample: tuple[tuple[str, ...], ...] = ()
    clock: Clock | None = None
    stated: Stated = field(default_factory=Stated)
    site_name: str = ""
    timezone: str | None = None
    stamps_mark: Literal["start", "middle", "end"] | None = None
    date_order: DateOrder | None = None
    interval: float | None = None
    speed_units: str = ""
    instrument: str = ""
    axes: Literal["right", "left", "paths"] = "right"
    title: tuple[str, ...] = ()  # A text file's lines above its rows.
    footer: tuple[str, ...] = ()  # And those below them.
    notes: tuple[str, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def is_campbell(self) -> bool:
        return self.format in ("TOA5", "TOB1", "TOB3")

    def find(self, column: str | int) -> int | None:
        """The index of a column given by its number from 1, or by its name in any case."""
        if isinstance(column, int):
            return column - 1 if 1 <= column <= len(self.columns) else None
        for fold in (str, _folded, _without_units):
            hits = [index for index, name in enumerate(self.names) if fold(name) == fold(column)]
            if len(hits) > 1:
                numbers = " and ".join(str(index + 1) for index in hits)
                raise ContentError(
                    f"columns {numbers} are all named {column!r}; give the column's number instead"
                )
            if hits:
                return hits[0]
        aliases = [one.alias.casefold() for one in self.columns]
        return aliases.index(column.casefold()) if column and column.casefold() in aliases else None

    def key(self, index: int) -> str | int:
        """What a site file would call the column: its name if that is its own, else its number."""
        name = self.columns[index].name
        return name if name and self.names.count(name) == 1 else index + 1

    def require(self, column: str | int, key: str) -> int:
        index = self.find(column)
        if index is None:
            raise ContentError(self.lacks(column, key))
        return index

    def lacks(self, column: str | int, key: str) -> str:
        return f"it has no column {column!r}; mend `{key}`. {self.inventory()}"

    def inventory(self) -> str:
        if self.named:
            return f"Its columns are {listed(self.names)}"
        return f"Its {len(self.columns)} columns have no names: give numbers from 1"


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _without_units(name: str) -> str:
    return _folded(split_units(name)[0])


@dataclass(frozen=True)
class Wanted:
    """The columns to convert: those of the clock, and those that hold numbers.

    Those of the numbers that are `directions` may also hold points of the compass. `labels` are
    read as text, as a station's name is.
    """

    clock: Clock | None
    numbers: tuple[int, ...] = ()
    directions: tuple[int, ...] = ()
    labels: tuple[int, ...] = ()


@dataclass(frozen=True)
class Batch:
    """Consecutive rows under one header, by column index.

    Numbers are float64. A clock's columns are datetime64[ns] or bytes; those of the forms `parts`,
    `count` and `elapsed` are numbers. Each of the `garbled` lines is a row of missing values.
    """

    header: Header
    rows: int
    cells: Mapping[int, NDArray[Any]]
    notes: tuple[str, ...] = ()
    garbled: int = 0


Chooser = Callable[[Header], Wanted]


class Table(ABC):
    """An opened file. It holds no handle between calls."""

    header: Header
    size: int

    @abstractmethod
    def batches(self, choose: Chooser, span: Span | None = None) -> Iterator[Batch]:
        """The rows of a span of bytes, or all. `choose` is asked again if the header changes."""

    def is_empty(self) -> bool:
        """True if the header alone shows that there are no rows."""
        return False

    def next_cut(self, start: int) -> int:
        """The end of the piece that starts at byte `start`."""
        return self.size

    def is_cut(self, span: Span) -> bool:
        """Whether a piece ends at a cut that stays where it is when the file grows."""
        return False

    def ends(self, choose: Chooser, span: Span) -> Iterator[Batch]:
        """Batches that hold at least the first and the last rows of a span."""
        return self.batches(choose, span)

    def estimate_rows(self) -> int:
        return sum(batch.rows for batch in self.batches(lambda _: Wanted(None, (0,))))


def number_columns(wanted: Wanted) -> tuple[int, ...]:
    if wanted.clock and wanted.clock.form in ("parts", "count", "elapsed"):
        return tuple(dict.fromkeys(wanted.numbers + wanted.clock.columns))
    return wanted.numbers


def stamp_columns(wanted: Wanted) -> tuple[int, ...]:
    if wanted.clock and wanted.clock.form in ("iso", "text", "time_of_day"):
        return wanted.clock.columns + wanted.labels
    return wanted.labels
