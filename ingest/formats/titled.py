"""Windographer's text export, and other tables under lines such as `Latitude = N 46.9`."""

import re
from dataclasses import replace
from typing import Literal

from ..records import Stated
from ..table import Header
from ..units import FOOT, find_unit

_MARKS: dict[str, Literal["start", "middle", "end"]] = {
    "beginning": "start",
    "start": "start",
    "middle": "middle",
    "end": "end",
}


def labelled(text: str, label: str) -> str:
    """What follows `label` and its colon or equals sign, up to the end of that cell."""
    pattern = rf"(?:^|[\t;:])[\W]*?{label}[ \t]*[:=][ \t,;\"]*([^\t;\"\n]*)"
    match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return match[1].strip(" ,") if match else ""


def number_in(text: str) -> float | None:
    match = re.match(r"[+-]?\d+([.,]\d+)?", text)
    return float(match[0].replace(",", ".")) if match else None


def _coordinate(text: str, limit: float) -> float | None:
    match = re.fullmatch(r"([NSEW]?) *([+-]?\d+(?:[.,]\d+)?) *°? *([NSEW]?)", text)
    if not match or abs(value := float(match[2].replace(",", "."))) > limit:
        return None
    return -abs(value) if (match[1] or match[3]) in ("S", "W") else value


def position(text: str) -> Stated:
    """Latitude, longitude and elevation. Programs write zeros where they were given none."""
    latitude = _coordinate(labelled(text, "Latitude"), 90)
    longitude = _coordinate(labelled(text, "Longitude"), 360)
    if not latitude and not longitude:
        return Stated()
    written = labelled(text, "Elevation")
    elevation = number_in(written)
    if elevation and re.search(r"ft|feet", written):
        elevation *= FOOT
    return Stated(latitude=latitude, longitude=longitude, elevation=elevation)


def describe(header: Header, lines: list[str]) -> Header:
    if len(lines) < 2:
        return header
    text = "\n".join(lines)
    mark = re.search(rf"Time ?stamps indicate the ({'|'.join(_MARKS)})", text, re.IGNORECASE)
    # The threshold is given in the units of the file's speeds, which may be stated nowhere else.
    calm_units = labelled(text, "Calm threshold").lstrip("0123456789., ")
    zone = re.search(
        r"(UTC|GMT) ?([+-]\d\d?(:?\d\d)?)?(?! ?[-+\d.:])", labelled(text, "Time ?zone")
    )
    return replace(
        header,
        format="Windographer text" if mark or "Windographer" in text else header.format,
        stated=position(text),
        stamps_mark=_MARKS[mark[1].lower()] if mark else None,
        speed_units=calm_units if find_unit(calm_units, "speed") else "",
        timezone=zone[0] if zone else labelled(text, "Time ?zone") or None,
    )
