"""What any text file may state above or below its table: its time zone and its sampling rate."""

import re
from dataclasses import replace

from ..facts import doubt
from ..formats.titled import as_labelled
from ..source import Source, decode
from ..table import Header
from ..time.stamps import fields_of
from ..time.stated_zones import is_zone, zone_in_lines, zone_of_start_line
from .cells import filled, split, type_of
from .layout import Layout, is_row

_FOOTER_BYTES = 4096
_RATE = re.compile(
    r"(?<![a-z])(?:(?:sampl(?:e|ing)|acquisition|output)[ _]?(?:rate|freq(?:uency)?)|fs|abtastrate"
    r"|(?:sampled|logged|recorded) at|(?m:^\W*rate))"
    r"\s*(?:[(\[](?P<before>k?Hz)[)\]])?[\s:=,;\"]+(?P<rate>\d+(?:[.,]\d+)?)\s*(?P<after>k?Hz)?",
    re.IGNORECASE,
)
_STEP = re.compile(
    r"^\W*(?:dt|time step|sampl(?:e|ing) interval)\s*[:=]\s*(0\.\d+|\d+) ?(m?)s(?:ec)?\b",
    re.IGNORECASE | re.MULTILINE,
)


def with_margins(layout: Layout, titles: list[str], source: Source) -> Header:
    """The header with what its `titles` and the file's footer add."""
    header = layout.header
    if header.format == "delimited text" or not header.timezone:
        header = replace(header, footer=tuple(_footer(layout, source)))
    if not (header.timezone and is_zone(header.timezone)):
        # The line of names may have a column for the zone, which is no statement of it.
        names = filled(list(header.names))
        lines = [line for line in titles if filled(split(line, layout.delimiter)) != names]
        zone = zone_in_lines(as_labelled(lines)) or zone_in_lines(header.footer)
        if not zone and lines and header.format == "delimited text":
            zone = zone_of_start_line(lines, " ".join(sum(_stamps(header)[:1], ())))
        header = replace(header, timezone=zone or header.timezone)
    if header.interval is None and not _stamps(header):
        header = replace(header, interval=_stated_interval("\n".join(titles)))
    return header


def unapplied_zone(footer: list[bytes]) -> list[str]:
    """A doubt if the footer of a packed file, met only once its rows are read, names a zone."""
    zone = zone_in_lines(map(decode, footer))
    if zone in (None, "+00:00"):
        return []
    text = f"its last lines name the time zone {zone}, which was not applied"
    return [doubt("timezone", text, f'"{zone}"')]


def _stamps(header: Header) -> list[tuple[str, ...]]:
    """The cells of each of the first rows that are dates or times."""
    rows = (tuple(cell for cell in row[:4] if type_of(cell) == "stamp") for row in header.sample)
    return [row for row in rows if row]


def _footer(layout: Layout, source: Source) -> list[str]:
    """The lines after the last row. A packed file of fast samples is not unpacked to find them."""
    stamps = _stamps(layout.header)
    if source.path:
        end = b"".join(source.chunks([], max(0, source.size - _FOOTER_BYTES)))
    elif len(set(stamps)) == len(stamps) > 0 and not _has_fractions(stamps):
        end = b""
        for chunk in source.chunks([]):
            end = (end + chunk[-_FOOTER_BYTES:])[-_FOOTER_BYTES:]
    else:
        return []
    footer = []
    for raw in reversed(end.splitlines()[1:]):
        line = decode(raw)
        cells = split(line, layout.delimiter)
        if is_row(cells) and type_of(cells[0]) != "text":
            break
        footer.append(line)
    return footer[::-1]


def _has_fractions(stamps: list[tuple[str, ...]]) -> bool:
    cells = (cell for cell in sum(stamps, ()) if "fraction" in fields_of(cell))
    return any(re.search(r"[.,:]\d*[1-9]\d*Z?$", cell) for cell in cells)


def _stated_interval(titles: str) -> float | None:
    """From a title such as `Sampling rate: 20 kHz` or `dt = 0.1 s`, which must name its unit."""
    match = _RATE.search(titles)
    unit = match and (match["before"] or match["after"])
    if not (match and unit):
        step = _STEP.search(titles)
        return (float(step[1]) / (1000 if step[2] else 1) or None) if step else None
    if unit[0] not in "kK" and re.fullmatch(r"\d{1,3}[.,]\d{3}", match["rate"]):
        return None  # 1,000 Hz may be one or a thousand.
    rate = float(match["rate"].replace(",", ".")) * (1000 if unit[0] in "kK" else 1)
    return 1 / rate if rate else None
