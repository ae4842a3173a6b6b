"""Files of weather services and of EddyPro, whose columns' names have fixed meanings and units."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from ..table import Header
from ..time.zones import offset_name

_SPEED, _GUST = ("speed", "m/s"), ("gust", "m/s")
_DIRECTION = ("direction", "degrees")
_TEMPERATURE, _HUMIDITY = ("air temperature", "degC"), ("humidity", "%")
_PRESSURE = ("pressure", "hPa")


@dataclass(frozen=True)
class _Service:
    """`signature` are names that only its files have. `columns` gives a meaning and units.

    Names are in lower case. `zone` and `height` find the hours ahead of UTC, and the height in m,
    in the file's first line.
    """

    name: str
    signature: tuple[str, ...]
    columns: dict[str, tuple[str, str]]
    stamps_mark: Literal["end"] | None = None
    zone: str | None = None
    height: str | None = None


_SERVICES = (
    # Here 10 is the period in minutes, and no height.
    _Service(
        "DWD station",
        ("stations_id", "mess_datum"),
        {
            **dict.fromkeys(("ff_10", "f", "ff", "fm"), _SPEED),
            **dict.fromkeys(("fx_10", "fx", "fx_911"), _GUST),
            **dict.fromkeys(("dd_10", "d", "dd"), _DIRECTION),
            **dict.fromkeys(("tt_10", "tt_tu", "tmk"), _TEMPERATURE),
            **dict.fromkeys(("rf_10", "rf_tu", "upm"), _HUMIDITY),
            **dict.fromkeys(("pp_10", "p0", "pm"), _PRESSURE),
        },
    ),
    _Service(
        "IEM airport station",
        ("station", "valid"),
        {
            "sknt": ("speed", "knots"),
            "sped": ("speed", "mph"),
            "gust": ("gust", "knots"),
            "gust_mph": ("gust", "mph"),
            "drct": _DIRECTION,
            "tmpf": ("air temperature", "degF"),
            "tmpc": _TEMPERATURE,
            "relh": _HUMIDITY,
        },
    ),
    # Its `pres` is reduced to sea level.
    _Service(
        "Meteostat station",
        ("wspd", "wpgt"),
        {
            "wspd": ("speed", "km/h"),
            "wpgt": ("gust", "km/h"),
            "wdir": _DIRECTION,
            "temp": _TEMPERATURE,
            "rhum": _HUMIDITY,
        },
    ),
    _Service(
        "EddyPro full output",
        ("file_records", "used_records"),
        {
            "wind_speed": _SPEED,
            "max_wind_speed": ("speed max", "m/s"),
            "wind_dir": _DIRECTION,
            "air_temperature": ("air temperature", "K"),
            "air_pressure": ("pressure", "Pa"),
            "rh": _HUMIDITY,
            "l": ("obukhov", "m"),
        },
        stamps_mark="end",
    ),
    _Service(
        "TMY3",
        ("date (mm/dd/yyyy)", "wspd (m/s)", "wspd source"),
        {
            "wspd (m/s)": _SPEED,
            "wdir (degrees)": _DIRECTION,
            "dry-bulb (c)": _TEMPERATURE,
            "rhum (%)": _HUMIDITY,
            "pressure (mbar)": _PRESSURE,
        },
        stamps_mark="end",
        zone=r",[A-Z]{2},(-?\d\d?(?:\.\d+)?),",
    ),
    _Service(
        "Vortex series",
        ("m(m/s)", "d(deg)"),
        {"m(m/s)": _SPEED, "d(deg)": _DIRECTION, "t(c)": _TEMPERATURE, "pre(hpa)": _PRESSURE},
        zone=r"Timezone=\s*([+-]?\d\d?(?:\.\d+)?)",
        height=r"Hub-Height=\s*(\d+(?:\.\d+)?)",
    ),
)


def describe(header: Header) -> Header:
    for service in _SERVICES:
        names = {name.lower() for name in header.names}
        if not set(service.signature) <= names or names.isdisjoint(service.columns):
            continue
        columns = []
        for column in header.columns:
            meaning, units = service.columns.get(column.name.lower(), ("", ""))
            columns.append(replace(column, meaning=meaning, units=column.units or units))
        header = _with_first_line(header, service)
        mark = service.stamps_mark or header.stamps_mark
        return replace(header, format=service.name, columns=tuple(columns), stamps_mark=mark)
    return header


def _with_first_line(header: Header, service: _Service) -> Header:
    line = "".join(header.title[:1])
    zone = re.search(service.zone, line) if service.zone else None
    if zone and abs(float(zone[1])) <= 14:
        header = replace(header, timezone=offset_name(float(zone[1]) * 3600))
    height = re.search(service.height, line) if service.height else None
    if height:
        header = replace(header, stated=replace(header.stated, height=float(height[1])))
    return header
