"""Messages between the marks STX and ETX, with a checksum: Gill's, and any that are like them.

The checksum is the exclusive or of the bytes between the marks, in hexadecimal.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace

from ...faults import ContentError
from ...source import Source
from ...table import Column, Header
from ...text.rewritten import RewrittenTable
from .gill import OUTPUT_ADDRESS, OUTPUT_BITS, Fields, gill_fields
from .stamping import Stamping, adds_up, find_stamping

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
_BLANK = b" \t\0\x1a\x03"
_UNKNOWN = Fields(Header("", ()))


@dataclass
class _Frames:
    """Rewrites a framed line as cells. `known` is what is known of its fields."""

    form: re.Pattern[bytes]
    is_checked: bool
    stamping: Stamping
    known: Fields = _UNKNOWN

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
        if self.is_checked and not adds_up(match):
            return None
        fields = self.fields(match)
        tells_output = self.known.output is not None and fields[:1] == [OUTPUT_ADDRESS]
        try:
            for place in self.known.hexadecimal:
                fields[place] = b"%d" % int(fields[place], 16)
            if any(fields[place] != cell for place, cell in self.known.fixed):
                return None
        except (IndexError, ValueError):
            return None
        if tells_output and self.is_checked and int(fields[1]) & OUTPUT_BITS != self.known.output:
            raise ContentError(
                "the sonic was set to another output part of the way through, as its status 02 "
                "shows; split the file there"
            )
        return self.stamping.cells(match["before"] + match["after"]) + fields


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
    is_checked = 10 * sum(map(adds_up, found)) > len(found)  # By chance, one in 256 does.
    if is_checked:
        found = [match for match in found if adds_up(match)]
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
    unknown = Fields(Header("framed serial lines", (Column(""),) * width, named=False))
    frames.known = gill_fields(row, rows) or unknown
    header = frames.known.header
    notes = () if is_checked else ("the lines have no checksums that add up, so none was checked",)
    header = replace(
        header, columns=stamping.columns + header.columns, notes=(*header.notes, *notes)
    )
    first_row = next(number for number, match in enumerate(matches) if match)
    return RewrittenTable(source, header, frames, lines, first_row)
