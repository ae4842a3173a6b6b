"""Weather services' station files, whose columns have short names with fixed meanings and units."""

from dataclasses import dataclass, replace

from ..table import Header

_SPEED, _GUST = ("speed", "m/s"), ("gust", "m/s")
_DIRECTION = ("direction", "degrees")
_TEMPERATURE, _HUMIDITY = ("air temperature", "degC"), ("humidity", "%")
_PRESSURE = ("pressure", "hPa")


@dataclass(frozen=True)
class _Service:
    """`signature` are names that only its files have. `columns` gives a meaning and units.

    Names are in lower case.
    """

    name: str
    signature: tuple[str, ...]
    columns: dict[str, tuple[str, str]]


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
        return replace(header, format=service.name, columns=tuple(columns))
    return header
