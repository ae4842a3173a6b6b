"""LabVIEW's measurement files (.lvm): a header, and segments that may each have another."""

import re
from dataclasses import dataclass

import numpy as np

from ..faults import MAX_HEADER_BYTES, ContentError, check_column_count
from ..source import Source, decode
from ..table import Clock, Column, Header
from ..text.cells import split
from ..text.rewritten import RewrittenTable
from ..time.stamps import local_times, split_fields
from ..time.zones import SECOND
from .titled import number_in

_ROW = re.compile(rb"[\t,]*([-+]?[.,]?\d|NaN|-?Inf)")
_FIRST_LINES = 200


def is_lvm(head: bytes) -> bool:
    return head.removeprefix(b"\xef\xbb\xbf").startswith(b"LabVIEW Measurement")


@dataclass(frozen=True)
class _Rows:
    """Rewrites a row without its comment, and skips the headers of later segments."""

    delimiter: bytes
    width: int

    def __call__(self, line: bytes) -> list[bytes]:
        if not _ROW.match(line):
            return []
        if self.delimiter != b",":
            line = line.replace(b",", b".")
        return line.strip(b" ").split(self.delimiter)[: self.width]


def open_lvm(source: Source, encoding: str | None) -> RewrittenTable:
    lines = source.head(MAX_HEADER_BYTES // 8).splitlines(keepends=True)
    names_line = next((n for n, line in enumerate(lines) if line.startswith(b"X_Value")), None)
    if names_line is None:
        raise ContentError("its LabVIEW header has no line of names (X_Value); fetch it again")
    lines = lines[: names_line + _FIRST_LINES]
    delimiter = lines[names_line][7:8].strip(b" \r\n") or b"\t"
    rows = [split(decode(line, encoding), decode(delimiter)) for line in lines]
    # A segment's header comes after the file's, and so wins.
    keys = {row[0]: row for row in rows[:names_line]}
    names = rows[names_line]
    names = names[: names.index("Comment")] if "Comment" in names else names
    check_column_count(len(names))
    units = keys.get("Y_Unit_Label", []) + [""] * len(names)
    first_x = _number(rows[names_line + 1][0]) if len(rows) > names_line + 1 else None
    # LabVIEW writes a step of 1 where it was told none.
    step = _number(_value(keys, "Delta_X"))
    step = step if step and step > 0 and step != 1 else None
    columns = [
        Column("") if name == "X_Value" else Column(name, unit)
        for name, unit in zip(names, units, strict=False)
    ]
    clock = None
    if first_x is not None:
        columns[0] = Column("X_Value", "s" if step else "", meaning="")
        clock = _clock(keys, first_x) if step else Clock("elapsed", (0,), is_bare=True)
    header = Header("LabVIEW .lvm", tuple(columns), clock=clock, interval=step)
    return RewrittenTable(source, header, _Rows(delimiter, len(names)), lines, names_line + 1)


def _value(keys: dict[str, list[str]], key: str) -> str:
    """A header line's first value, which is the first channel's."""
    return "".join(keys.get(key, [])[1:2])


def _number(text: str) -> float | None:
    exponent = re.search(r"[eE]([-+]?\d{1,2})$", text)
    mantissa = number_in(text)
    return mantissa * 10.0 ** int(exponent[1]) if mantissa and exponent else mantissa


def _clock(keys: dict[str, list[str]], first_x: float) -> Clock:
    """The header gives the first sample's date and time, or a day of 1904 if it had none."""
    stamp = f"{_value(keys, 'Date')} {_value(keys, 'Time')}"[:29].encode()
    start = int(local_times(split_fields(np.array([stamp])), "ymd")[0])
    if start <= 0 or not abs(first_x) < 1e10:
        return Clock("elapsed", (0,))
    return Clock("count", (0,), origin=start - round(first_x * SECOND))
