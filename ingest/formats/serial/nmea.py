"""The wind sentences of NMEA 0183, such as `$WIMWV,244.9,R,11.5,N,A*1D`, among any others.

The checksum is the exclusive or of the bytes between `$` and `*`, in hexadecimal.
"""

import re
from collections import Counter
from dataclasses import dataclass

from ...source import Source
from ...table import Column, Header
from ...text.rewritten import RewrittenTable
from ...units import find_unit
from .stamping import Stamping, adds_up, find_stamping

_SENTENCE = re.compile(
    rb"(?P<before>[^$!]*)[$!](?P<body>[A-Z0-9]{4,6},[^*$]*)(?:\*(?P<sum>[0-9A-Fa-f]{2}))?"
    rb"(?P<after>[^$]*)"
)
_UNITS = {b"N": "knots", b"M": "m/s", b"K": "km/h", b"S": "mph", b"P": "mph", b"F": "ft/min"}
_IN_SI = {letter: unit.scale for letter, text in _UNITS.items() if (unit := find_unit(text))}
# Each sentence's field of the angle, and those of its speeds, each of which its unit follows.
_FIELDS = {
    b"MWV": (1, (3,)),
    b"MWD": (1, (5, 7)),
    b"VWR": (1, (3, 5, 7)),
    b"VWT": (1, (3, 5, 7)),
    b"MDA": (13, (17, 19)),
}
_RESAVED = re.compile(rb"\$[A-Z0-9]{4,6}[;\t]")
_FROM_SPREADSHEET = bytes.maketrans(b",;\t", b".,,")
_VALID = (b"A", b"00", b"")  # Gill's sonics may send their own status.
_NUMBER = re.compile(rb"\d{1,5}(\.\d*)?")


@dataclass(frozen=True)
class _Wind:
    """A sentence's angle in degrees and its speed as they are written; empty where it has none."""

    angle: bytes
    speed: bytes
    unit: bytes


def _as_sent(line: bytes) -> bytes:
    """Without the quotes, delimiters and decimal commas that a spreadsheet may have put in."""
    line = line.replace(b'"', b"")
    return line.translate(_FROM_SPREADSHEET) if _RESAVED.search(line) else line


def _kind(fields: list[bytes]) -> bytes:
    """What tells one series from another: the talker, the sentence, and an MWV's R or T."""
    return b" ".join(fields[:3:2]) if fields[0].endswith(b"MWV") else fields[0]


def _fields(match: re.Match[bytes]) -> list[bytes]:
    return match["body"].replace(b" ", b"").split(b",")


def _wind(fields: list[bytes]) -> _Wind | None:
    """None for a sentence that holds no wind, or is cut short."""
    sentence = fields[0][2:]
    if sentence not in _FIELDS or len(fields) < _FIELDS[sentence][1][0] + 2:
        return None
    angle_at, speeds_at = _FIELDS[sentence]
    filled = [at for at in speeds_at if at + 1 < len(fields) and _NUMBER.fullmatch(fields[at])]
    is_void = sentence == b"MWV" and b"".join(fields[5:6]) not in _VALID
    if is_void or not filled or not _NUMBER.fullmatch(fields[angle_at]):
        return _Wind(b"", b"", b"")
    angle = fields[angle_at]
    if sentence in (b"VWR", b"VWT") and fields[2] == b"L":  # to the left of the bow
        angle = b"%g" % (360 - float(angle))
    speed, unit = fields[filled[0] : filled[0] + 2]
    return _Wind(angle, speed, unit) if unit in _IN_SI else None


@dataclass(frozen=True)
class _Sentences:
    """Rewrites the sentences of one `kind` as cells, with all speeds in one `unit`.

    `padding` are empty cells that leave an MWV's fields where a count of its commas puts them.
    """

    kind: bytes
    unit: bytes
    is_checked: bool
    stamping: Stamping
    padding: int

    def __call__(self, line: bytes) -> list[bytes] | None:
        match = _SENTENCE.fullmatch(_as_sent(line))
        if not match:
            return None if self.kind[:5] in line else []
        fields = _fields(match)
        if _kind(fields) != self.kind:
            # A line that fails its checksum may have been of this kind, unless it names another.
            is_like = fields[0] == self.kind[:5] or _is_one_letter_off(fields[0], self.kind[:5])
            return None if self.is_checked and is_like and not adds_up(match) else []
        wind = _wind(fields)
        if wind is None or (self.is_checked and not adds_up(match)):
            return None
        speed = wind.speed
        if speed and wind.unit != self.unit:
            speed = b"%g" % (float(speed) * _IN_SI[wind.unit] / _IN_SI[self.unit])
        stamp = self.stamping.cells(match["before"] + match["after"])
        return [*stamp, *[b""] * self.padding, wind.angle, b"", speed]


def _is_one_letter_off(name: bytes, other: bytes) -> bool:
    return len(name) == len(other) and sum(a != b for a, b in zip(name, other, strict=True)) == 1


def open_nmea(source: Source, lines: list[bytes]) -> RewrittenTable | None:
    """The table of a source whose first `lines` are mostly sentences, some of wind; or None."""
    texts = [_as_sent(line.rstrip(b"\r\n")) for line in lines]
    matches = [_SENTENCE.fullmatch(text) if b"$" in text else None for text in texts]
    found = [match for match in matches if match]
    if 2 * len(found) <= sum(bool(text.strip(b" ,;\t")) for text in texts):
        return None
    winds = [(match, wind) for match in found if (wind := _wind(_fields(match)))]
    if not winds:
        return None
    sound = [(match, wind) for match, wind in winds if adds_up(match)]
    is_checked = 10 * len(sound) > len(winds)  # By chance, one in 256 adds up.
    winds = sound if is_checked else winds
    kinds = Counter(_kind(_fields(match)) for match, wind in winds if wind.speed)
    kinds = kinds or Counter(_kind(_fields(match)) for match, _ in winds)
    kind = _best_kind(kinds)
    own = [(match, wind) for match, wind in winds if _kind(_fields(match)) == kind]
    unit = next((wind.unit for _, wind in own if wind.speed), b"M")
    stamping = find_stamping([match["before"] + match["after"] for match, _ in own])
    padding = max(own[-1][0]["before"].count(b",") + 1 - len(stamping.columns), 0)
    blank = Column("", meaning="")
    winds_columns = (Column("direction", "degrees"), blank, Column("speed", _UNITS[unit]))
    notes = [] if is_checked else ["the lines have no checksums that add up, so none was checked"]
    if len(kinds) > 1:
        others = ", ".join(other.decode("latin-1") for other in kinds if other != kind)
        notes.append(f"the wind was read from the sentences {kind.decode('latin-1')}, not {others}")
    columns = (*stamping.columns, *[blank] * padding, *winds_columns)
    header = Header("NMEA 0183", columns, notes=tuple(notes))
    rewrite = _Sentences(kind, unit, is_checked, stamping, padding)
    first_row = next(number for number, match in enumerate(matches) if match)
    return RewrittenTable(source, header, rewrite, lines, first_row)


def _best_kind(counts: Counter[bytes]) -> bytes:
    """Of the kinds that come about as often as any, the one most free of a vessel's own motion."""
    most = max(counts.values())
    often = [kind for kind, count in counts.items() if 4 * count >= 3 * most]
    from_north = [kind for kind in often if kind.endswith((b"MWD", b"MDA"))]
    from_bow = [kind for kind in often if kind.endswith(b"T")]
    return min(from_north or from_bow or often)
