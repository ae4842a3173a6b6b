"""The text export of NRG's Symphonie Data Retriever, whose title describes each channel."""

import re
from dataclasses import replace

from ..records import Stated
from ..table import Column, Header
from ..time.zones import offset_name
from ..units import FOOT
from .nrg import meaning_by_units
from .titled import number_in

_NAME = re.compile(r"CH(\d+)(Avg|SD|Max|Min)", re.IGNORECASE)


def describe(header: Header) -> Header:
    text = "\n".join(header.title)
    site, *blocks = re.split(r"^(?=\W*Channel #)", text, flags=re.MULTILINE)
    if not blocks or not any(map(_NAME.fullmatch, header.names)):
        return header
    sensors = {_entry(block, "Channel #"): block for block in blocks}
    hours = number_in(_entry(site, r"Time offset \(hrs\)"))
    latitude, longitude = (_degrees(_entry(site, label)) for label in ("Latitude", "Longitude"))
    return replace(
        header,
        format="NRG Symphonie",
        columns=tuple(_column(column, sensors) for column in header.columns),
        site_name=_entry(site, "Site Desc"),
        stated=Stated(latitude=latitude, longitude=longitude) if latitude else Stated(),
        timezone=header.timezone if hours is None else offset_name(hours * 3600),
    )


def _entry(text: str, label: str) -> str:
    match = re.search(rf"^\W*{label}[ \"]*[\t,;](.*)", text, re.MULTILINE)
    return match[1].strip(' \t,;"') if match else ""


def _degrees(text: str) -> float | None:
    """From degrees and minutes, as in `N 042° 30.600'`."""
    match = re.match(r"([NSEW]) *(\d+)\D+(\d+(?:[.,]\d+)?)", text)
    if not match:
        return None
    degrees = int(match[2]) + float(match[3].replace(",", ".")) / 60
    return round(-degrees if match[1] in "SW" else degrees, 6)


def _column(column: Column, sensors: dict[str, str]) -> Column:
    match = _NAME.fullmatch(column.name)
    if not match:
        return column
    sensor = sensors.get(match[1], "")
    units, written = _entry(sensor, "Units"), _entry(sensor, "Height")
    height = number_in(written)
    if height and re.search(r"ft|feet|'", written):
        height = round(height * FOOT, 2)
    elif "m" not in written and not re.match("m/s|deg|C", units):
        height = None  # A logger that is set to mph may count in feet.
    return replace(
        column,
        units=units,
        statistic=match[2],
        meaning=meaning_by_units(_entry(sensor, "Description"), units),
        height=height or None,
        sensor=match[1],
    )
