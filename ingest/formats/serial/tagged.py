"""Lines in which each value follows its name, such as `x = 435 y = 434` or `U 04.35 V 04.34`."""

import re
from collections import Counter
from dataclasses import dataclass

from ...facts import as_note
from ...fast.names import instruments
from ...fast.plausibility import METEK_AXES
from ...source import Source
from ...table import Column, Header
from ...text.rewritten import RewrittenTable
from .stamping import Stamping, find_stamping

_NUMBER = rb"[-+]? *(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?|[Nn][Aa][Nn]"
_AFTER_TAG = rb'(?:"? *[=:] *|[ \t]+|(?=[-+]))'
_PAIR = re.compile(rb"(?<![\w.])([A-Za-z]\w*)%b(%b)(?![\d:])" % (_AFTER_TAG, _NUMBER))
_BETWEEN = rb'(?: ?(?:m/s|cm/s|deg|C|K)(?!\w)(?!%b[-+\d]))?[ \t,;"]*' % _AFTER_TAG
_IN_A_DATE = re.compile(rb"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|utc|gmt", re.IGNORECASE)
# Metek opens a line of data with its heating's state, and any other line with a letter of its own.
_METEK_DATA = rb"(?:[MHD]: *)?"
_NO_SAMPLE = re.compile(rb"\s*(#|$)|(.*\s)?[CRT]:")
_METEK_NAMES = {"x": "u", "y": "v", "z": "w", "t": "T_sonic", "v": "speed", "d": "direction"}
_METEK_NOTE = "the whole numbers were read as Metek writes them, in cm/s and 0.01 degC"
_BINARY = re.compile(rb"[\x00\x01\x04-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class _Tagged:
    """Rewrites a line as its stamp's cells and its values."""

    form: re.Pattern[bytes]
    stamping: Stamping

    def __call__(self, line: bytes) -> list[bytes] | None:
        match = self.form.fullmatch(line)
        if not match:
            return [] if _NO_SAMPLE.match(line) else None
        before, *values, after = match.groups()
        if _PAIR.search(after):  # Two messages have run together.
            return None
        numbers = [value.replace(b" ", b"").replace(b",", b".") for value in values]
        return self.stamping.cells(before + after) + numbers


def _tags(line: bytes) -> tuple[bytes, ...]:
    return tuple(tag for tag, _ in _PAIR.findall(line) if not _IN_A_DATE.fullmatch(tag))


def open_tagged(source: Source, lines: list[bytes]) -> RewrittenTable | None:
    """The table of a source whose first `lines` mostly have the same tags of a wind, or None."""
    last = [line for line in lines if line.strip()][-9:]
    counts = Counter(_tags(line) for line in last if len(line) < 1000).most_common(1)
    if not counts or len(counts[0][0]) < 2 or 2 * counts[0][1] <= len(last):
        return None
    # In binary records around the text, any byte may pass for a digit or for a line's end.
    if 2 * sum(bool(_BINARY.search(line.strip(b"\0\r\n"))) for line in last) > len(last):
        return None
    tags = counts[0][0]
    pairs = _BETWEEN.join(rb"%b%b(%b)" % (tag, _AFTER_TAG, _NUMBER) for tag in tags)
    form = re.compile(rb"(.*?)(?<![\w.])%b%b%b(?![\d.])(.*)" % (_METEK_DATA, pairs, _BETWEEN))
    matches = [form.fullmatch(line.rstrip(b"\r\n")) for line in lines]
    found = [match.groups() for match in matches if match]
    if not found:
        return None
    names = [tag.decode() for tag in tags]
    header = _metek(names, [groups[1:-1] for groups in found])
    if header is None:
        units = "cm/s" if b"cm/s" in last[-1] else "m/s" if b"m/s" in last[-1] else ""
        header = Header("tagged values", tuple(map(Column, names)), speed_units=units)
    if not instruments(header):
        return None
    stamping = find_stamping([groups[0] + groups[-1] for groups in found])
    header = Header(
        header.format,
        stamping.columns + header.columns,
        speed_units=header.speed_units,
        notes=header.notes,
    )
    first_row = next(number for number, match in enumerate(matches) if match)
    return RewrittenTable(source, header, _Tagged(form, stamping), lines, first_row)


def _metek(names: list[str], rows: list[tuple[bytes, ...]]) -> Header | None:
    """Metek's USA-1 and uSonic-3 have tags of one small letter, and only whole numbers."""
    are_whole = all(re.fullmatch(rb"[-+]? *\d+", value) for row in rows for value in row)
    has_components = {"x", "y", "z", "t"} <= set(names)
    if not are_whole or not (has_components or {"v", "d", "z", "t"} <= set(names)):
        return None
    columns = []
    for name in names:
        meaning = "" if has_components and name in ("v", "d") else _METEK_NAMES.get(name, "")
        if name == "t":
            columns.append(Column(name, "degC", meaning=meaning, gain=(0.01, 0.0)))
        else:
            columns.append(Column(name, "degrees" if name == "d" else "cm/s", meaning=meaning))
    notes = (_METEK_NOTE, as_note(METEK_AXES)) if has_components else (_METEK_NOTE,)
    return Header("Metek ASCII", tuple(columns), notes=notes)
