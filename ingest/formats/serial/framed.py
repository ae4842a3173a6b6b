"""Messages between the marks STX and ETX, with a checksum: Gill's, and any that are like them.

The checksum is the exclusive or of the bytes between the marks, in hexadecimal. Gill's fields are
those of the WindMaster's manual (1561-PS-0001, section 7) and the WindSonic's (1405-PS-0019).
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from operator import xor

from ...source import Source
from ...table import Column, Header
from ...text.rewritten import RewrittenTable
from .stamping import Stamping, find_stamping

# The marks themselves, and as terminal programs show them.
_STX = "\x02|<STX>|\\[STX\\]|[\\[<]02[\\]>]|\\^B|\\\\x02|☻|␂".encode()
_ETX = "\x03|<ETX>|\\[ETX\\]|[\\[<]03[\\]>]|\\^C|\\\\x03|♥|␃".encode()
_SUM = rb"(?P<sum>[0-9A-Fa-f]{2})"
_FORMS = (
    re.compile(rb"(?P<before>.*?)(?:%b)(?P<body>.*?)(?:%b)%b?(?P<after>.*)" % (_STX, _ETX, _SUM)),
    # With the line end inside the frame, ETX opens the next line.
    re.compile(rb"(?P<before>.*?)(?:%b)(?P<body>[^*]*)(?:\*%b)?(?P<after>)" % (_STX, _SUM)),
)
_SIGNED = rb"(?: ?(?:[-+][\d.]+C?)?,)*"
_UNMARKED_GILL = re.compile(
    rb"(?P<before>.*?)(?<![A-Za-z])"
    rb"(?P<body>[A-Z],[-+ \d.,]+, ?[MNPKF],%b ?[0-9A-F]{2}(?:,%b|$))"
    rb"(?: ?%b(?=[,;\t]|\s*$))?(?P<after>.*)" % (_SIGNED, _SIGNED, _SUM)
)
_GILL_UNITS = {b"M": "m/s", b"N": "knots", b"P": "mph", b"K": "km/h", b"F": "ft/min"}
_STATUS = re.compile(rb"[0-9A-F]{2}")
_BLANK = b" \t\0\x1a\x03"


@dataclass
class _Frames:
    """Rewrites a framed line as cells. `fixed` holds the cells that every message must have."""

    form: re.Pattern[bytes]
    is_checked: bool
    stamping: Stamping
    hexadecimal: tuple[int, ...] = ()
    fixed: tuple[tuple[int, bytes], ...] = ()

    def fields(self, match: re.Match[bytes]) -> list[bytes]:
        body = match["body"].strip()
        if b";" in body:
            body = body.replace(b",", b".").replace(b";", b",")
        return (
            body.replace(b" ", b"").removesuffix(b",").split(b",") if b"," in body else body.split()
        )

    def __call__(self, line: bytes) -> list[bytes] | None:
        match = self.form.fullmatch(line.replace(b'"', b""))  # A spreadsheet may add quotes.
        if not match:
            return None if line.strip(_BLANK) else []
        if self.is_checked and not _adds_up(match):
            return None
        fields = self.fields(match)
        try:
            for place in self.hexadecimal:
                fields[place] = b"%d" % int(fields[place], 16)
            if any(fields[place] != cell for place, cell in self.fixed):
                return None
        except (IndexError, ValueError):
            return None
        return self.stamping.cells(match["before"] + match["after"]) + fields


def _adds_up(match: re.Match[bytes]) -> bool:
    return bool(match["sum"]) and reduce(xor, match["body"], 0) == int(match["sum"], 16)


def open_framed(source: Source, lines: list[bytes], needs_marks: bool) -> RewrittenTable | None:
    """The table of a source whose first `lines` are mostly messages, or else None.

    Unless it `needs_marks`, Gill's messages are also known where STX and ETX were stripped.
    """
    texts = [line.rstrip(b"\r\n").replace(b'"', b"") for line in lines]
    last = [text for text in texts if text.strip(_BLANK)][-9:]
    for form in _FORMS if needs_marks else (*_FORMS, _UNMARKED_GILL):
        if 2 * sum(len(text) < 1000 and bool(form.fullmatch(text)) for text in last) > len(last):
            return _table(source, lines, [form.fullmatch(text) for text in texts])
    return None


def _table(
    source: Source, lines: list[bytes], matches: list[re.Match[bytes] | None]
) -> RewrittenTable | None:
    found = [match for match in matches if match]
    is_checked = 10 * sum(map(_adds_up, found)) > len(found)  # By chance, one in 256 does.
    if is_checked:
        found = [match for match in found if _adds_up(match)]
    stamping = find_stamping([match["before"] + match["after"] for match in found])
    frames = _Frames(found[0].re, is_checked, stamping)
    rows = [frames.fields(match) for match in found]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    if not any(re.fullmatch(rb"[-+]?[\d.]+", cell) for row in rows for cell in row):
        return None
    # Failed samples have empty fields or nines, so the fields are told by a complete one.
    filled = [sum(bool(cell.strip(b"+-9.")) for cell in row) for row in rows]
    complete = [row for row, count in zip(rows, filled, strict=True) if count == max(filled)]
    row = complete[len(complete) // 2]
    header = _gill(row, frames) or _gill_research(row, frames)
    header = header or Header("framed serial lines", (Column(""),) * width, named=False)
    notes = () if is_checked else ("the lines have no checksums that add up, so none was checked",)
    header = Header(
        header.format,
        stamping.columns + header.columns,
        header.named,
        instrument=header.instrument,
        notes=notes,
    )
    first_row = next(number for number, match in enumerate(matches) if match)
    return RewrittenTable(source, header, frames, lines, first_row)


def _winds(cells: list[bytes], units: str) -> list[Column]:
    """Components have a sign, and a direction has none."""
    if cells[0][:1] in (b"+", b"-"):
        winds = [Column("u", units), Column("v", units)]
    else:
        winds = [Column("direction", "degrees"), Column("speed", units)]
    return [*winds, Column("w", units)][: len(cells)]


def _size(cell: bytes) -> float:
    return float(cell) if re.fullmatch(rb"[-+]?\d+\.?\d*", cell) else 0.0


def _gill(row: list[bytes], frames: _Frames) -> Header | None:
    """Node, two or three winds, their units, perhaps speed of sound and temperature, and status."""
    units = next((place for place in (3, 4) if row[place:] and row[place] in _GILL_UNITS), None)
    if units is None or not row[0].isalpha():
        return None
    statuses = [place for place in range(units, len(row)) if _STATUS.fullmatch(row[place])]
    status = statuses[0] if statuses else len(row)
    columns = [Column("node"), *_winds(row[1:units], _GILL_UNITS[row[units]]), Column("units")]
    for cell in row[units + 1 : status]:
        if b"." not in cell:  # A counter, or an empty field.
            columns.append(Column(""))
        else:
            columns.append(Column("sos", "m/s") if _size(cell) > 200 else Column("T_sonic", "degC"))
    columns += [Column("status")] * len(statuses[:1]) + [Column("")] * (len(row) - status - 1)
    frames.hexadecimal, frames.fixed = tuple(statuses[:1]), ((units, row[units]),)
    return Header("Gill ASCII", tuple(columns), instrument="windmaster" if units == 4 else "")


def _gill_research(row: list[bytes], frames: _Frames) -> Header | None:
    """The R3 and HS: status address and data, three winds, and then perhaps a temperature."""
    if len(row) < 5 or not all(_STATUS.fullmatch(cell) for cell in row[:2]):
        return None
    if not all(b"." in cell for cell in row[3:5]):
        return None
    columns = [Column("status_address"), Column("status_data"), *_winds(row[2:5], "m/s")]
    size = _size(row[5]) if len(row) > 5 else 0.0
    if size > 320:  # As a temperature that is 47 degC, and as a speed of sound -19 degC.
        columns.append(Column("sos", "m/s"))
    elif size and not re.fullmatch(rb"[-+]\d\.\d{4}", row[5]):  # That is an analogue input.
        columns.append(Column("T_sonic"))
    columns += [Column("")] * (len(row) - len(columns))
    frames.hexadecimal = (0, 1)
    return Header("Gill ASCII", tuple(columns))
