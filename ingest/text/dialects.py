"""Open a source as text: find its table, and let its vendor's header describe it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..faults import MAX_HEADER_BYTES, MAX_LINE_BYTES, ContentError, line_too_long
from ..formats import labview, licor, nrg, scintec, titled, toa5, windpro
from ..formats.serial.framed import open_framed
from ..formats.serial.nmea import open_nmea
from ..formats.serial.tagged import open_tagged
from ..options import ReadOptions
from ..source import Source, decode
from ..table import Header
from .cells import type_of
from .layout import Layout, find_layout
from .margins import with_margins
from .table import TextTable

_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# What a server sends in the place of a file: HTML, XML, JSON or a status in words.
_ERROR_PAGE = re.compile(
    rb"\s*(<[?!]?[a-z]|\{\s*\"|(HTTP\S* )?[45]\d\d\b:? +[a-z]|"
    rb"(error[: ]|not found|file not found|access denied|forbidden|unauthori[sz]ed|bad gateway|"
    rb"service unavailable|internal server error|too many requests))",
    re.IGNORECASE,
)
HEAD_BYTES = 8192
_ROWS_TO_JUDGE_BY = 40
_LONGEST_BARE_HEADER = 6


@dataclass(frozen=True)
class Dialect:
    """A vendor's text: a line near its top, the line of its names, and what its header means."""

    signature: str
    names_line: str
    describe: Callable[[Header, list[str]], Header]


DIALECTS = (
    Dialect(r"\W*TOA5\b", r"\W*TIMESTAMP|(?!\W*TOA5\b).*\w\W*[,;\t]\W*\w", toa5.describe),
    Dialect(
        r"\W*NRG (Export|Systems)|\W*(SymphoniePRO|Export Parameters)",
        r"\W*Timestamp\b",
        nrg.describe,
    ),
    Dialect(r"\W*WindPRO Meteo Data Export", r"\W*TimeStamp\b", windpro.describe),
    Dialect(r"DATAH\b", r"DATAH\b", licor.describe),
)


def open_text(source: Source, head: bytes, options: ReadOptions) -> TextTable:
    """Find the table in a text source, of which `head` is the first HEAD_BYTES."""
    encoding = None if source.wide else options.encoding
    is_laid_out = options.delimiter or options.decimal or options.header_line is not None
    if not is_laid_out and (known := toa5.as_logged(head, encoding)):
        return TextTable(source, *known, encoding)
    if labview.is_lvm(head):
        return labview.open_lvm(source, encoding)
    if scintec.is_format_1(head):
        return scintec.open_format_1(source, encoding)
    serial = _serial(source, head, options)
    if serial:
        return serial
    if _is_binary(head):
        raise ContentError(
            "it is a binary file of no known format; narrow `files` so that it is left out"
        )
    for reach in (HEAD_BYTES, 1 << 17, MAX_HEADER_BYTES):
        head = source.head(reach) if reach > HEAD_BYTES else head
        is_whole = len(head) < reach
        lines = head.splitlines(keepends=True)
        if max(map(len, lines), default=0) > MAX_LINE_BYTES:
            raise line_too_long()
        if not is_whole and len(lines) <= _ROWS_TO_JUDGE_BY and reach < MAX_HEADER_BYTES:
            continue
        layout = _layout(lines if is_whole else lines[:-1], options, encoding)
        if is_whole or (layout.has_rows and len(lines) - layout.first_row > _ROWS_TO_JUDGE_BY):
            break
    if len(lines) == 1 and not head.endswith((b"\n", b"\r")):  # It is still being written.
        layout = replace(layout, has_rows=False)
    if not layout.has_rows and _ERROR_PAGE.match(head.removeprefix(b"\xef\xbb\xbf")):
        raise ContentError("it holds no records, but what looks like an error page; fetch it again")
    if not layout.has_rows and not (is_whole and _is_bare_header(lines, layout)):
        raise ContentError(
            "it holds no table of numbers; narrow `files` so that it is left out, "
            "or set `delimiter`"
        )
    before_rows = b"".join(lines[: layout.first_row])
    if not before_rows and head.startswith(b"\xef\xbb\xbf"):
        before_rows = head[:3]
    header = with_margins(layout, _texts(lines[: layout.first_row], encoding), source)
    table = TextTable(source, replace(layout, header=header), before_rows, encoding)
    table.awaits_zone = source.path is None and not (header.timezone or options.timezone)
    return table


def _serial(source: Source, head: bytes, options: ReadOptions) -> TextTable | None:
    """A sonic's own messages, or None for any other text.

    Those that also read as plain text stay so if the site file counts their columns.
    """
    lines = head.splitlines(keepends=True)
    lines = lines if len(head) < HEAD_BYTES else lines[:-1]
    if b"$" in head and (sentences := open_nmea(source, lines)):
        return sentences
    numbers = [c for c in getattr(options, "columns", {}).values() if isinstance(c, int)]
    is_plain = bool(numbers or options.delimiter)
    tagged = open_tagged(source, lines)
    if (
        is_plain
        and tagged
        and tagged.header.sample
        and type_of(tagged.header.sample[0][0]) == "stamp"
    ):
        return None
    return tagged or open_framed(source, lines, needs_marks=is_plain)


def _is_binary(head: bytes) -> bool:
    """Whether control characters open the file. Loggers pad text with NULs, so those may stand."""
    start = head.replace(b"\0", b"")[:256]
    if len(_CONTROL.findall(start)) > 2:
        return True
    return head[:256].count(b"\0") > 2 and not re.search(rb"[ -~\t]{4}[\r\n]", start)


def _texts(raw: list[bytes], encoding: str | None) -> list[str]:
    return [decode(line.rstrip(b"\r\n").replace(b"\0", b""), encoding) for line in raw]


def _is_bare_header(lines: list[bytes], layout: Layout) -> bool:
    written = [line for line in lines if line.strip(b' \t\r\n,;"')]
    is_vendors = layout.header.format != "delimited text"
    return is_vendors or len(written) <= _LONGEST_BARE_HEADER


def _layout(raw: list[bytes], options: ReadOptions, encoding: str | None) -> Layout:
    lines = _texts(raw, encoding)
    dialect, names_line = _dialect(lines) if options.header_line is None else (None, None)

    def layout_of(lines: list[str]) -> Layout:
        marks = options.delimiter, options.decimal
        return find_layout(lines, names_line, *marks, options.header_line)

    if dialect and names_line is None:
        layout = _if_complete(layout_of, lines)
        if layout and any("stamp" in map(type_of, row) for row in layout.header.sample[1:]):
            dialect = None  # A title that merely mentions the vendor.
        else:  # The header is longer than these lines, or is cut.
            layout = replace(find_layout([], None, None, None), first_row=len(lines))
    elif len(raw) > 1 and not raw[-1].endswith((b"\n", b"\r")) and names_line != len(raw) - 1:
        layout = layout_of(lines[:-1])  # A last line that may be cut must not set the width.
        if not layout.has_rows:
            layout = _if_complete(layout_of, lines) or layout
    else:
        layout = layout_of(lines)
    describe = dialect.describe if dialect else titled.describe
    title = lines[: layout.first_row]
    return replace(layout, header=describe(replace(layout.header, title=tuple(title)), title))


def _if_complete(layout_of: Callable[[list[str]], Layout], lines: list[str]) -> Layout | None:
    try:
        layout = layout_of(lines)
    except ContentError:
        return None
    return layout if layout.header.named else None


def _dialect(lines: list[str]) -> tuple[Dialect | None, int | None]:
    for dialect in DIALECTS:
        for start, line in enumerate(lines[:12]):
            if re.match(dialect.signature, line, re.IGNORECASE):
                names = re.compile(dialect.names_line, re.IGNORECASE).match
                return dialect, next((n for n in range(start, len(lines)) if names(lines[n])), None)
    return None, None
