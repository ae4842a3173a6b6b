"""The account of a file's rows: those read are those kept plus those dropped, each for one cause.

A reading that is wrong, as when a minute is taken for the hour, mostly shows as a loss of rows.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .facts import doubt

Mask = NDArray[np.bool_]
USUAL_MAX_LOSS = 0.05
SPEED_LIMIT = 75.0  # m/s
VERTICAL_SHARE = 0.4  # of the speed limit, for w
_SAME_READING = 0.02  # m/s; two downloads may print one value to different digits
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

    def __str__(self) -> str:
        text = f"{self.read:,} read, {self.kept:,} kept"
        causes = [f"{rows:,} {_CAUSES[cause].words}" for cause, rows in self.dropped.items()]
        return f"{text}; dropped: {', '.join(causes)}" if causes else text


class _Cause(NamedTuple):
    """`key` may mend it, in a mast's table and in a sonic's. `advice` has a place for that key."""

    words: str
    mast_key: str
    sonic_key: str
    advice: str


_CAUSES = {
    "garbled": _Cause(
        "garbled",
        "delimiter",
        "delimiter",
        "such lines do not fit the table's columns, so check `{key}` and `header_line`",
    ),
    "no_time": _Cause(
        "with no time",
        "time_columns",
        "time_columns",
        "the clock may be misread, so check `{key}` and `time_format`",
    ),
    "repeated": _Cause("repeated", "", "", ""),
    "conflicting": _Cause(
        "repeated in time with another wind",
        "time_columns",
        "time_columns",
        "the clock may have a finer part (`{key}`) or have been set back (`timezone`), "
        "or a mast's file may hold several stations (`station`)",
    ),
    "diagnostic": _Cause(
        "with a bad diagnostic word",
        "diagnostic",
        "diagnostic",
        "if the sonic was sound, its word follows another rule, which `{key}` or `instrument` sets",
    ),
    "out_of_range": _Cause(
        "out of range",
        "channels",
        "units",
        "check the columns and their units in `{key}`; a code for no value is for `missing_values`",
    ),
    "missing": _Cause(
        "with a missing value",
        "channels",
        "columns",
        "the instrument may have been dead, or `{key}` may name the wrong columns",
    ),
}
# A file itself marks its missing and condemned values, so only these losses suggest a misreading.
_OF_MISREADING = ("garbled", "no_time", "conflicting", "out_of_range")


def total(counts: Iterable[Sequence[int]]) -> RowCount:
    return RowCount(*map(sum, zip(*counts, strict=True)))


def largest_loss(count: RowCount, is_mast: bool, among: Iterable[str] = _CAUSES) -> tuple[str, str]:
    """The key that may mend the cause that took the most rows, and the advice for it."""
    cause = _CAUSES[max(among, key=lambda name: getattr(count, name) * (name != "repeated"))]
    key = cause.mast_key if is_mast else cause.sonic_key
    return key, f"Most of the loss is rows {cause.words}: {cause.advice.format(key=key)}"


def loss_doubts(count: RowCount, is_mast: bool, max_loss: float = USUAL_MAX_LOSS) -> list[str]:
    """A doubt if more than the share `max_loss` of the rows went in ways that a key may mend."""
    lost = sum(getattr(count, cause) for cause in _OF_MISREADING)
    if lost < _FEWEST_LOST or lost <= max_loss * count.read:
        return []
    _, advice = largest_loss(count, is_mast, _OF_MISREADING)
    text = f"{lost / count.read:.0%} of the rows could not be used ({count}). {advice}"
    enough = np.ceil(100 * lost / count.read) / 100
    return [doubt("max_loss", f"{text}. A loss that is real must be allowed", f"{enough:g}")]


def loss_warnings(count: RowCount, is_mast: bool, max_loss: float = USUAL_MAX_LOSS) -> list[str]:
    """A warning if more than `max_loss` of the rows went, though not enough for a doubt."""
    lost = count.read - count.kept - count.repeated
    if lost < _FEWEST_LOST or lost <= max_loss * count.read or loss_doubts(count, True, max_loss):
        return []
    _, advice = largest_loss(count, is_mast)
    return [f"{lost / count.read:.0%} of the rows hold no usable wind ({count}). {advice}."]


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
        differs = (np.abs(wind[order] - wind[originals]) > _SAME_READING) & ~is_faulty[order]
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
