"""LI-COR's `.data` text, and the `.metadata` that lies beside it in a `.ghg` archive."""

import configparser
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from ..facts import assumption
from ..faults import ContentError, decoding
from ..records import Stated
from ..table import Clock, Column, Header
from .titled import labelled, number_in

_QUANTITIES = ("u", "v", "w", "ts", "sos")
_WORD = "diag_sonic"
_GILL = ("hs_50", "hs_100", "r3_50", "r3_100", "r3a_100", "wm", "wmpro")
_YOUNG = ("81000", "81000v", "81000re", "81000vre")
_METEK_MP = ("usoni3_classa_mp", "usoni3_cage_mp")
_LEFT_HANDED = ("usa1_standard", "usa1_fast", "r2")
# The bearing of +u less the north offset, as LI-COR's EddyPro defines that offset.
_AZIMUTHS = {
    **dict.fromkeys(("csat3", "csat3b"), 180.0),
    **dict.fromkeys(_YOUNG, -90.0),
    **dict.fromkeys(_METEK_MP, 90.0),
    **dict.fromkeys(("usa1_standard", "usa1_fast"), 0.0),
    "r2": 150.0,
}
_GILL_AZIMUTHS = {"spar": 0.0, "axis": -30.0}
_PATH_LENGTHS = {"csat3": 0.115, "csat3b": 0.115}

# EddyPro's models, by the names of the key `instrument`.
_INSTRUMENTS = {
    **dict.fromkeys(("wm", "wmpro"), "windmaster"),
    **dict.fromkeys(("hs_50", "hs_100"), "hs"),
    **dict.fromkeys(("r3_50", "r3_100", "r3a_100"), "r3"),
    **dict.fromkeys(_METEK_MP, "usonic3_mp"),
    **dict.fromkeys(_YOUNG, "young81000"),
    **{name: name for name in ("csat3", "csat3b", "irgason")},
}


def describe(header: Header, lines: list[str]) -> Header:
    names = header.names
    counts = tuple(names.index(name) for name in ("Seconds", "Nanoseconds") if name in names)
    return replace(
        header,
        format="LI-COR data",
        clock=Clock("count", counts, utc=True) if len(counts) == 2 else None,
        timezone=labelled("\n".join(lines), "Timezone") or None,
    )


def with_metadata(header: Header, text: str) -> Header:
    """The header with the site, the sonic and the meaning of each column from the metadata."""
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    with decoding("metadata"):
        parser.read_string(text)
    keys = {key: value for section in parser.values() for key, value in section.items()}
    # The metadata does not count the first column, which holds the word DATA.
    described = [_group(keys, f"col_{number}_") for number in range(len(header.columns))]
    model = next((c.get("instrument", "") for c in described if c.get("variable") == "u"), "")
    instruments = (_group(keys, f"instr_{number}_") for number in range(1, 10))
    sonic = next((found for found in instruments if model and found.get("model") == model), {})
    rate = number_in(keys.get("acquisition_frequency", ""))
    name = re.sub(r"_\d$", "", model)
    axes = _axes(sonic, name)
    if axes == "paths":  # The components that are worked out from them lie along the first path.
        sonic = sonic | {"wref": "axis"}
    columns = [_column(c, d, model) for c, d in zip(header.columns, described, strict=True)]
    return replace(
        header,
        format="LI-COR .ghg",
        columns=_with_status_address(columns, described, name),
        axes=axes,
        stated=_stated(keys, sonic, name),
        site_name=keys.get("site_name", ""),
        interval=1 / rate if rate else None,
        instrument=_INSTRUMENTS.get(name, ""),
        notes=(*header.notes, *_w_boost(name, sonic.get("sw_version", ""))),
    )


def _axes(sonic: Mapping[str, str], model: str) -> Literal["right", "left", "paths"]:
    form = sonic.get("wformat") or "uvw"
    if form == "axis" and model in _GILL:
        return "paths"
    if form != "uvw":
        raise ContentError(f"its winds are given as {form!r}; log them as u, v and w")
    return "left" if model in _LEFT_HANDED else "right"


def _with_status_address(
    columns: list[Column], described: list[dict[str, str]], model: str
) -> tuple[Column, ...]:
    """The status address of an R3 or HS, which is 0 for a bad sample, is its diagnostic word."""
    if _INSTRUMENTS.get(model) in ("r3", "hs"):
        for index, keys in enumerate(described):
            if re.search(
                r"\bstaa\b|_staa", f"{keys.get('variable')} {columns[index].name}".lower()
            ):
                columns = [replace(c, meaning="") if c.meaning == _WORD else c for c in columns]
                columns[index] = replace(columns[index], meaning="status_address")
                break
    return tuple(columns)


def _w_boost(model: str, firmware: str) -> list[str]:
    """A warning for WindMasters with firmware 2329.x below 700 (LI-COR, on Gill's note KN1509)."""
    version = re.match(r"2329[.\-_ ](\d{3})", firmware)
    if _INSTRUMENTS.get(model) != "windmaster" or not version or int(version[1]) >= 700:
        return []
    text = (
        f"a WindMaster with firmware {firmware} has Gill's w-boost fault, which makes w too small "
        "by 14 % upward and 22 % downward; w was taken as logged"
    )
    return [assumption("scale", text, "{ w = [1.166, 1.289] }")]


def _group(keys: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {key[len(prefix) :]: value for key, value in keys.items() if key.startswith(prefix)}


def _column(column: Column, keys: Mapping[str, str], model: str) -> Column:
    variable = keys.get("variable", "")
    if not model:
        return column
    if keys.get("instrument") != model or variable not in (*_QUANTITIES, "anemometer_diagnostic"):
        return replace(column, meaning="")
    if variable == "anemometer_diagnostic":
        return replace(column, meaning=_WORD)
    conversion = keys.get("conversion", "none")
    if conversion in ("", "none"):
        return replace(column, meaning=variable, units=keys.get("unit_in", ""))
    with decoding("metadata"):
        gain, offset = (float(keys.get(key) or 0) for key in ("a_value", "b_value"))
    if conversion != "gain_offset" or not gain:
        raise ContentError(
            f"its metadata asks for the conversion {conversion!r}, which is not made"
        )
    return replace(column, meaning=variable, units=keys.get("unit_out", ""), gain=(gain, offset))


def _stated(keys: Mapping[str, str], sonic: Mapping[str, str], model: str) -> Stated:
    turn = _GILL_AZIMUTHS.get(sonic.get("wref", "")) if model in _GILL else _AZIMUTHS.get(model)
    north = number_in(sonic.get("north_offset", ""))
    latitude, longitude = (number_in(keys.get(key, "")) for key in ("latitude", "longitude"))
    has_position = bool(latitude or longitude)
    return Stated(
        height=number_in(sonic.get("height", "")) or None,
        displacement=number_in(keys.get("displacement_height", "")) or None,
        x_azimuth=None if turn is None or north is None else (north + turn) % 360,
        path_length=_PATH_LENGTHS.get(model),
        latitude=latitude if has_position else None,
        longitude=longitude if has_position else None,
        elevation=number_in(keys.get("altitude", "")),
    )
