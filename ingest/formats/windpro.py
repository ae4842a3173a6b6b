"""The text export of a windPRO Meteo object."""

import re
from dataclasses import replace

from ..options import DateOrder
from ..table import Column, Header
from ..time.zones import offset_name
from .titled import labelled, number_in, position

_SIGNAL = re.compile(r"(?P<signal>\w+?)UID_(?P<sensor>(?P<height>\d+(?:[.,]\d+)?)m[^|]*)")
_ORDERS: dict[str, DateOrder] = {"dMy": "dmy", "Mdy": "mdy", "yMd": "ymd"}
# A signal's meaning and statistic.
_SIGNALS = {
    "MeanWindSpeed": ("speed", "avg"),
    "MaxWindSpeed": ("speed", "max"),
    "StdDevWindSpeed": ("speed", "std"),
    "TurbInt": ("turbulence intensity", "avg"),
    "Direction": ("direction", "avg"),
    "Temperature": ("temperature", "avg"),
    "Pressure": ("pressure", "avg"),
    "RelativeHumidity": ("humidity", "avg"),
}


def describe(header: Header, lines: list[str]) -> Header:
    text = "\n".join(lines)
    # The offset is what must be added to reach UTC, so UTC+1 is written as -60.
    minutes = number_in(labelled(text, r"UTC offset \[minutes\]"))
    displacement = number_in(labelled(text, r"Displacement height \[m\]"))
    order = re.sub(r"(.)\1+", r"\1", re.sub("[^dMy]", "", labelled(text, "Date time format")))
    return replace(
        header,
        format="windPRO Meteo",
        columns=tuple(_column(column, header.names) for column in header.columns),
        stated=replace(position(text), displacement=displacement or None),
        site_name=labelled(text, "Description"),
        timezone=None if minutes is None else offset_name(-60 * minutes),
        date_order=_ORDERS.get(order),
    )


def _column(column: Column, names: tuple[str, ...]) -> Column:
    label, _, words = column.name.partition("|")
    match = _SIGNAL.fullmatch(label)
    if not match or label.startswith("DataStatus"):
        return replace(column, meaning="")
    words = words.partition("|")[0]
    known = ("obukhov length", "avg") if "1/L" in words else _SIGNALS.get(match["signal"])
    meaning, statistic = known or (words, "")
    sensor = match["sensor"]
    statuses = (f"TimeStampStatus_{sensor}", f"SampleStatus_{sensor}", f"DataStatus_{label}")
    return replace(
        column,
        meaning=meaning,
        statistic=statistic,
        height=number_in(match["height"]),
        sensor=sensor,
        status=tuple(names.index(name) for name in statuses if name in names),
    )
