"""The account of a file's rows: those read are those kept plus those dropped, each for one cause.

A reading that is wrong, as when a minute is taken for the hour, mostly shows as a loss of rows.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .facts import doubt

Mask = NDArray[np.bool_]
ROW_COUNT = "row_count"  # the attribute of results.nc that holds one, as JSON
SPEED_LIMIT = 75.0  # m/s
VERTICAL_SHARE = 0.4  # of the speed limit, for w
SAME_READING = 0.02  # m/s; two downloads may print one value to different digits
_FEWEST_LOST = 5  # rows; a short file may lose a cut line and more without being misread


class RowCount(NamedTuple):
    """A row counts under the first cause that applies, in the order of these fields.

    A row is `repeated` if an earlier row of its file has its stamp and its wind, and `conflicting`
    if that row has another wind. Blank lines, comments and headers are no rows.
    """

    read: int = 0
    garbled: int = 0
    no_time: int = 0
    repeated: int = 0
    conflicting: int = 0
    diagnostic: int = 0
    out_of_range: int = 0
    missing: int = 0

    @property
    def dropped(self) -> dict[str, int]:
        """The causes that took any rows, the largest first."""
        causes = [(cause, rows) for cause, rows in self._asdict().items() if cause != "read"]
        return {cause: rows for cause, rows in sorted(causes, key=lambda c: -c[1]) if rows}

    @property
    def kept(self) -> int:
        return self.read - sum(self.dropped.values())

    def with_garbled(self, lines: int) -> "RowCount":
        """With no clock, garbled lines keep their places, and so were counted as missing."""
        lines = min(lines, self.missing)
        return self._replace(garbled=lines, missing=self.missing - lines)

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @staticmethod
    def of_results(attributes: Mapping[Any, Any]) -> "RowCount":
        """From the attributes of a results.nc. It is all zeros where they hold no count."""
        return RowCount(**json.loads(attributes.get(ROW_COUNT, "{}")))

    def __str__(self) -> str:
        text = f"{self.read:,} read, {self.kept:,} kept"
        causes = [f"{rows:,} {_CAUSES[cause][0]}" for cause, rows in self.dropped.items()]
        return f"{text}; dropped: {', '.join(causes)}" if causes else text


# Each cause in words, and the advice for it. A mast's `channels` are a sonic's `columns`.
_CAUSES = {
    "garbled": (
        "garbled",
        "such lines do not fit the table's columns, so check `delimiter` and `header_line`",
    ),
    "no_time": (
        "with no time",
        "the clock may be misread, so check `time_columns` and `time_format`",
    ),
    "repeated": ("repeated", ""),
    "conflicting": (
        "repeated in time with another wind",
        "the clock may have a finer part (`time_columns`) or have been set back (`timezone`), "
        "or a mast's file may hold several stations (`station`)",
    ),
    "diagnostic": (
        "with a bad diagnostic word",
        "if the sonic was sound, set its word's rule with `instrument` or `diagnostic`",
    ),
    "out_of_range": (
        "out of range",
        "check `{columns}` and their `units`, and list any code for no value in `missing_values`",
    ),
    "missing": (
        "with a missing value",
        "the instrument may have been dead, or `{columns}` may name the wrong columns",
    ),
}
# A file itself marks its missing and condemned values, so only these losses suggest a misreading.
_OF_MISREADING = ("garbled", "no_time", "conflicting", "out_of_range")


def total(counts: Iterable[Sequence[int]]) -> RowCount:
    return RowCount(*map(sum, zip(*counts, strict=True)))


def advice(count: RowCount, is_mast: bool, among: Iterable[str] = _CAUSES) -> str:
    """What to do about the cause that took the most rows. A plain repeat is no loss."""
    causes = [cause for cause in among if cause != "repeated"]
    words, remedy = _CAUSES[max(causes, key=count._asdict().__getitem__)]
    remedy = remedy.format(columns="channels" if is_mast else "columns")
    return f"Most of the loss is rows {words}: {remedy}"


def loss_doubts(count: RowCount, is_mast: bool, max_loss: float) -> list[str]:
    """A doubt if more than the share `max_loss` of the rows went in ways that a key may mend."""
    lost = sum(getattr(count, cause) for cause in _OF_MISREADING)
    if lost < _FEWEST_LOST or lost <= max_loss * count.read:
        return []
    text = f"{lost / count.read:.0%} of the rows could not be used ({count}). "
    text += advice(count, is_mast, _OF_MISREADING)
    enough = np.ceil(100 * lost / count.read) / 100
    return [doubt("max_loss", f"{text}. If the loss is real, allow it with max_loss = {enough:g}")]


def loss_warnings(count: RowCount, is_mast: bool, max_loss: float) -> list[str]:
    """A warning if more than `max_loss` of the rows went, though not enough for a doubt."""
    lost = count.read - count.kept - count.repeated
    if lost < _FEWEST_LOST or lost <= max_loss * count.read or loss_doubts(count, True, max_loss):
        return []
    share = f"{lost / count.read:.0%} of the rows hold no usable wind"
    return [f"{share} ({count}). {advice(count, is_mast)}."]


def rows_with_content(cells: Mapping[int, NDArray[Any]], rows: Mask) -> int:
    """How many of `rows` hold any value. Blank and garbled lines hold none."""
    filled = np.zeros(np.count_nonzero(rows), bool)
    for column in cells.values():
        values = column[rows]
        filled |= values != b"" if values.dtype.kind == "S" else ~np.isnan(values)
    return int(np.count_nonzero(filled))


def count_timed_rows(
    time: NDArray[np.int64] | None, wind: NDArray[Any], faults: Mapping[str, Mask]
) -> RowCount:
    """The count of rows that have a time, or need none. `faults` marks rows by cause, in order.

    Of the rows that share a stamp, the first sound one is kept, and `wind` tells if they agree.
    """
    counts = {"read": wind.size}
    if time is not None and not (time[1:] > time[:-1]).all():
        is_faulty = np.zeros(wind.size, bool)
        for marked in faults.values():
            is_faulty |= marked
        order = np.lexsort((is_faulty, time))
        is_later = np.r_[False, np.diff(time[order]) == 0]
        originals = order[~is_later][np.cumsum(~is_later) - 1]
        differs = (np.abs(wind[order] - wind[originals]) > SAME_READING) & ~is_faulty[order]
        counts["conflicting"] = int(np.count_nonzero(differs))
        counts["repeated"] = int(np.count_nonzero(is_later & ~differs))
        faults = {cause: marked[order[~is_later]] for cause, marked in faults.items()}
    counted: Any = np.False_
    for cause, marked in faults.items():
        counts[cause] = int(np.count_nonzero(marked & ~counted))
        counted = counted | marked
    return RowCount(**counts)


def untimed_rows(garbled: int, no_time: int) -> RowCount:
    return RowCount(garbled + no_time, garbled, no_time)
