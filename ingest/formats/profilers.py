"""The 10-minute exports of wind lidars and sodars: WindCube, ZephIR and Triton.

Their columns are named in plain words. What is left to read is in their titles.
"""

import re
from dataclasses import replace

from ..records import Stated
from ..table import Column, Header
from .titled import labelled, number_in

# A WindCube v1 numbers its columns by range gate. Each name's meaning, statistic and units:
_BY_GATE = {
    "vhm": ("speed", "avg", "m/s"),
    "dvh": ("speed", "std", "m/s"),
    "vhmax": ("speed", "max", "m/s"),
    "azim": ("direction", "avg", "degrees"),
    "avail": ("availability", "avg", "%"),
}
_ZEPHIR_STATION = r"(Met )?(Air Temp|Pressure|Humidity)"


def describe_windcube(header: Header) -> Header:
    text = "\n".join(header.title)
    if not ("Header" in text and re.search(r"ID System|Altitudes", text)):
        return header
    altitudes = re.search(r"Altitudes[^=\n]*=(.*)", text)
    heights = [float(one) for one in re.findall(r"\d+", altitudes[1])] if altitudes else []
    is_first_version = "vhm1" in map(str.lower, header.names)
    return replace(
        header,
        format="WindCube",
        columns=tuple(_gate_column(column, heights) for column in header.columns),
        site_name=labelled(text, "Loca(?:lisa)?tion"),
        stated=_position(text),
        stamps_mark="end" if is_first_version else header.stamps_mark,
    )


def _position(title: str) -> Stated:
    """From `Lat:51.3778N, Long:9.2128E`, or from degrees, minutes and seconds."""
    line = re.search(r"^\W*GPS.*", title, re.MULTILINE)
    degrees = {}
    for numbers, side in re.findall(r"(\d[^A-Za-z]*)([NSEW])\b", line[0] if line else ""):
        parts = re.findall(r"\d+(?:\.\d+)?", numbers)
        size = round(sum(float(part) / 60**place for place, part in enumerate(parts)), 6)
        degrees["latitude" if side in "NS" else "longitude"] = -size if side in "SW" else size
    if len(degrees) < 2 or not any(degrees.values()):  # The receiver had no fix.
        return Stated()
    return Stated(latitude=degrees["latitude"], longitude=degrees["longitude"])


def _gate_column(column: Column, heights: list[float]) -> Column:
    match = re.fullmatch(r"([a-z]+)\.?(\d+)", column.name.lower())
    if not match:
        return column
    gate = int(match[2])
    if match[1] not in _BY_GATE or not 1 <= gate <= len(heights):
        return replace(column, meaning="")
    meaning, statistic, units = _BY_GATE[match[1]]
    return replace(
        column, meaning=meaning, statistic=statistic, units=units, height=heights[gate - 1]
    )


def describe_zephir(header: Header) -> Header:
    """Its weather station stands on the housing, so its own wind is no part of the profile."""
    text = "\n".join(header.title)
    if not re.search(r"CSV Converter:|(ZephIR|ZX ?\w*) window height", text, re.IGNORECASE):
        return header
    window = re.search(r"window height above ground: *([\d.,]+)", text, re.IGNORECASE)
    height = (number_in(window[1]) or None) if window else None
    columns = []
    for column in header.columns:
        if re.match(r"(Upper|Lower) Temp|MET (Wind|Direction|Compass|Tilt)", column.name, re.I):
            column = replace(column, meaning="")
        elif re.match(_ZEPHIR_STATION, column.name, re.IGNORECASE):
            column = replace(column, height=height)
        columns.append(column)
    notes = (*header.notes, "a ZephIR may report the opposite direction, which is not corrected")
    return replace(
        header, format="ZephIR", columns=tuple(columns), stated=_fix(header), notes=notes
    )


def _fix(header: Header) -> Stated:
    """The position in a ZephIR's first rows, written as `51.31546 9.16535`."""
    if "GPS" not in header.names:
        return header.stated
    for row in header.sample:
        cell = row[header.names.index("GPS")].replace(",", ".")
        match = re.fullmatch(r"(-?\d\d?\.\d+) +(-?\d{1,3}\.\d+)", cell)
        if match and float(match[1]):
            return Stated(latitude=float(match[1]), longitude=float(match[2]))
    return header.stated


def describe_triton(header: Header) -> Header:
    is_triton = any(re.match(r"\W*Triton\b", line) for line in header.title[:3])
    return replace(header, format="Triton") if is_triton else header
