"""Weather services' station files, whose columns have short names with fixed meanings and units."""

from dataclasses import dataclass, replace

from ..table import Header

_SPEED, _GUST = ("speed", "m/s"), ("gust", "m/s")
_DIRECTION = ("direction", "degrees")
_TEMPERATURE, _HUMIDITY = ("air temperature", "degC"), ("humidity", "%")
_PRESSURE = ("pressure", "hPa")


@dataclass(frozen=True)
class _Service:
    """`signature` are names that only its files have. `columns` gives a meaning and units."""

    name: str
    signature: tuple[str, ...]
    columns: dict[str, tuple[str, str]]


_SERVICES = (
    # Here 10 is the period in minutes, and no height.
    _Service(
        "DWD station",
        ("STATIONS_ID", "MESS_DATUM"),
        {
            **dict.fromkeys(("FF_10", "F", "FF", "FM"), _SPEED),
            **dict.fromkeys(("FX_10", "FX", "FX_911"), _GUST),
            **dict.fromkeys(("DD_10", "D", "DD"), _DIRECTION),
            **dict.fromkeys(("TT_10", "TT_TU", "TMK"), _TEMPERATURE),
            **dict.fromkeys(("RF_10", "RF_TU", "UPM"), _HUMIDITY),
            **dict.fromkeys(("PP_10", "P0", "PM"), _PRESSURE),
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
)


def describe(header: Header) -> Header:
    for service in _SERVICES:
        names = set(header.names)
        if not set(service.signature) <= names or names.isdisjoint(service.columns):
            continue
        columns = []
        for column in header.columns:
            meaning, units = service.columns.get(column.name, ("", ""))
            columns.append(replace(column, meaning=meaning, units=column.units or units))
        return replace(header, format=service.name, columns=tuple(columns))
    return header
