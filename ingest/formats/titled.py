"""Windographer's text export, and other tables under lines such as `Latitude = N 46.9`."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from ..records import Stated
from ..table import Header
from ..text.cells import split, type_of
from ..time.zones import offset_name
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


def as_labelled(lines: list[str]) -> list[str]:
    """The lines, with a small table of the site's facts turned into lines of `label: value`.

    Web services open their files so: a line of labels, among them the latitude, over their values.
    """
    for number, (upper, lower) in enumerate(pairwise(lines[:12])):
        for delimiter in ",;\t" if "latitude" in upper.lower() else "":
            labels, values = split(upper, delimiter), split(lower, delimiter)
            facts = dict(zip(map(str.lower, labels), values, strict=False))
            if len(labels) == len(values) > 2 and type_of(facts.get("latitude", "")) == "number":
                pairs = [f"{label}: {value}" for label, value in facts.items()]
                return [*lines[:number], *pairs, *lines[number + 2 :]]
    return lines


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


def _zone_with_offset(text: str) -> str | None:
    """Open-Meteo names a zone, but shifts all stamps by this one offset, summer and winter."""
    seconds = number_in(labelled(text, "utc_offset_seconds"))
    return None if seconds is None or abs(seconds) > 14 * 3600 else offset_name(seconds)


def describe(header: Header, lines: list[str]) -> Header:
    if len(lines) < 2:
        return header
    text = "\n".join(as_labelled(lines))
    mark = re.search(rf"Time ?stamps indicate the ({'|'.join(_MARKS)})", text, re.IGNORECASE)
    # The threshold is given in the units of the file's speeds, which may be stated nowhere else.
    calm_units = labelled(text, "Calm threshold").lstrip("0123456789., ")
    written_zone = labelled(text, "Time ?zone")
    zone = re.search(r"(UTC|GMT) ?([+-]\d\d?(:?\d\d)?)?(?! ?[-+\d.:])", written_zone)
    return replace(
        header,
        format="Windographer text" if mark or "Windographer" in text else header.format,
        stated=position(text),
        stamps_mark=_MARKS[mark[1].lower()] if mark else None,
        speed_units=calm_units if find_unit(calm_units, "speed") else "",
        timezone=_zone_with_offset(text) or (zone[0] if zone else written_zone or None),
    )
