"""NRG Systems text: SymphoniePRO exports and LOGR statistics files."""

import re
from dataclasses import replace

from ..table import Column, Header
from ..time.zones import offset_name
from ..units import FOOT, find_unit
from .titled import labelled, number_in, position

_NAME = re.compile(
    r"Ch(?P<channel>\d+)_(?:(?P<type>[A-Za-z]+)_(?:(?P<height>[\d.,]+)(?P<unit>m|ft))?_[NESW]*_)?"
    r"(?P<statistic>Avg|SD|Min|Max|Gust_?Dir|Gust|Sum|Total)_(?P<units>.*)",
    re.IGNORECASE,
)
_BY_DIMENSION = {"speed": "speed", "temperature": "temperature", "pressure": "pressure"}
_NOT_THE_AIR = re.compile(
    r"pv|panel|module|soil|body|dew|internal|logger|cabinet|batt|vert|angle|azimuth|zenith|tilt",
    re.IGNORECASE,
)


def describe(header: Header, lines: list[str]) -> Header:
    text = "\n".join(lines)
    # A channel that was set up again appears again; its last entry holds.
    blocks = re.split(r"^(?=\W*Channel:)", text, flags=re.MULTILINE)[1:]
    sensors = {labelled(block, "Channel"): block.split("\n\n")[0] for block in blocks}
    in_feet = bool(re.match("imperial|english", labelled(text, "Site Units"), re.IGNORECASE))
    minutes = number_in(labelled(text, r"Statistical Interval \(min\)"))
    return replace(
        header,
        format="NRG LOGR" if "Data Logger" in text[:200] else "NRG SymphoniePRO",
        columns=tuple(_column(column, sensors, in_feet) for column in header.columns),
        stated=position(text),
        site_name=labelled(text, "Site Description") or labelled(text, "Site"),
        timezone=_zone(labelled(text, "Time Zone")),
        stamps_mark="start",
        interval=minutes * 60 if minutes else None,
        notes=_moved(blocks),
    )


def _moved(blocks: list[str]) -> tuple[str, ...]:
    heights: dict[str, set[str]] = {}
    for block in blocks:
        heights.setdefault(labelled(block, "Channel"), set()).add(labelled(block, "Height"))
    return tuple(
        f"the header gives channel {channel} more than one height; the last was taken"
        for channel, stated in heights.items()
        if len(stated) > 1
    )


def _zone(text: str) -> str | None:
    if re.fullmatch(r"[+-]?\d\d?([.,]\d+)?", text):
        return offset_name((number_in(text) or 0) * 3600)
    match = re.search(r"UTC ?[+-]\d\d?(:\d\d)?", text)
    return match[0] if match else text or None


def _column(column: Column, sensors: dict[str, str], in_feet: bool) -> Column:
    match = _NAME.fullmatch(column.name)
    if not match:
        return replace(column, meaning="") if re.match(r"Ch\d", column.name) else column
    sensor = sensors.get(match["channel"], "")
    description = labelled(sensor, "Description")
    bearing = number_in(labelled(sensor, "Bearing"))
    is_measured = bool(match["type"] or re.search(r"Height:", sensor))
    kind = f"{match['type'] or ''} {labelled(sensor, 'Type')} {description}"
    return replace(
        column,
        units=match["units"],
        statistic="other" if "dir" in match["statistic"].lower() else match["statistic"],
        meaning=meaning_by_units(kind, match["units"]) if is_measured else "",
        height=_height(match, sensor, description, in_feet),
        boom=bearing % 360 if bearing is not None else None,
        sensor=match["channel"],
    )


def _height(name: re.Match[str], sensor: str, description: str, in_feet: bool) -> float | None:
    """Zero is the logger's default, not a height; installers then often write one in words."""
    if name["height"]:
        height, in_feet = number_in(name["height"]), name["unit"].lower() == "ft"
    else:
        height = number_in(labelled(sensor, "Height"))
    if height and height > 0:
        return round(height * FOOT, 2) if in_feet else height
    words = re.search(r"(?<![\d.])(\d+(?:\.\d+)?) ?m(?![A-Za-z/])", description)
    return float(words[1]) if words else None


def meaning_by_units(kind: str, units: str) -> str:
    unit = find_unit(units)
    if unit is None or _NOT_THE_AIR.search(kind) or re.search("Calc", kind):
        return ""
    if unit.dimension == "angle":
        return "direction"
    if unit.dimension == "ratio":
        return "humidity" if re.search(r"RH|humi", kind + units, re.IGNORECASE) else ""
    return _BY_DIMENSION.get(unit.dimension, "")
