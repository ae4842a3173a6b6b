"""Units as loggers spell them, and the codes that stand for a missing value."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
FOOT = 0.3048


@dataclass(frozen=True)
class Unit:
    """A unit of measurement: SI value = (value + offset) * scale, or 1 / value if `reciprocal`."""

    symbol: str
    dimension: str
    scale: float = 1.0
    offset: float = 0.0
    reciprocal: bool = False

    def to_si(self, values: Floats) -> Floats:
        if self.reciprocal:
            return np.divide(1, values, out=np.full_like(values, np.nan), where=values != 0)
        shifted = values + self.offset if self.offset else values
        return shifted if self.scale == 1 else shifted * self.scale


_PER_SECOND = r"(/|per|p)?s(e[cgk]|econd)?(-1)?"
_METRE = r"m(et(er|re)s?)?"
_DEGREE = r"(°|deg(rees?|r[eé]s?)?|grad(os|en)?|graus)"
_SPELLINGS = {
    Unit("m/s", "speed"): _METRE + _PER_SECOND,
    Unit("cm/s", "speed", 0.01): "cm" + _PER_SECOND,
    Unit("mm/s", "speed", 0.001): "mm" + _PER_SECOND,
    Unit("km/h", "speed", 1 / 3.6): r"(km|kilomet(er|re)s?)(/|per|p)?h(r|our)?(-1)?|kph",
    Unit("mph", "speed", 0.44704): r"mph|mi(les?)?(/|per)h(r|our)?",
    Unit("knots", "speed", 1852 / 3600): r"kn|kts?|knots?|knoten|nudos|n[oó]s|n(oe|œ)uds",
    Unit("ft/s", "speed", FOOT): r"(ft|feet|f)" + _PER_SECOND,
    Unit("ft/min", "speed", FOOT / 60): r"(ft|feet)(/|per)min(ute)?|fpm",
    Unit("K", "temperature"): _DEGREE + r"?(k|kelvins?)",
    Unit("degC", "temperature", 1, 273.15): _DEGREE + r"?(o?c|cel[sc]ius|centigrade)",
    Unit("degF", "temperature", 5 / 9, 459.67): _DEGREE + r"?(f|fahrenheit)",
    Unit("Pa", "pressure"): r"pa|pascals?",
    Unit("hPa", "pressure", 100): r"hpa|mb|mbars?|millibars?|hectopascals?",
    Unit("kPa", "pressure", 1000): r"kpa|kilopascals?",
    Unit("bar", "pressure", 1e5): r"bars?",
    Unit("atm", "pressure", 101325): r"atm",
    Unit("mmHg", "pressure", 133.322387): r"mmhg|torr",
    Unit("inHg", "pressure", 3386.389): r"inhg",
    Unit("degrees", "angle"): _DEGREE + r"((from|cw|cwfrom)?(n|t|true|(true)?north))?",
    Unit("radians", "angle", 180 / math.pi): r"rad(ians?)?",
    Unit("%", "ratio", 0.01): r"%(rh)?|rh%|percent|pct",
    Unit("fraction", "ratio"): r"fraction|1|0-1",
    Unit("m", "length"): _METRE,
    Unit("ft", "length", FOOT): r"ft|feet|foot",
    Unit("1/m", "length", reciprocal=True): r"1/m|m-1",
    Unit("s", "time"): r"s|secs?|seconds?",
    Unit("ms", "time", 1e-3): r"ms|msecs?|millis(ec(ond)?s?)?",
    Unit("us", "time", 1e-6): r"[uμ]s(ec)?|micros(ec(ond)?s?)?",
    Unit("ns", "time", 1e-9): r"ns|nanosec(ond)?s?",
    Unit("min", "time", 60): r"min|minutes?",
    Unit("h", "time", 3600): r"h|hrs?|hours?",
    Unit("days", "time", 86400): r"d|days?",
}
_SILENT = {"", "-", "na", "n/a", "none", "unitless", "unknown", "arb", "<nounitsspecified>"}
# Multiples in which weather services write whole numbers, and the dimensions that have them.
_MULTIPLES = (
    (10.0, r"10'?s?|tens|dizaines|de[cz]enas", ("angle",)),
    (
        0.1,
        r"0[.,]1|1/10|tenths?|zehntel|dixi[eè]mes?|d[eé]cim[ao]s",
        ("speed", "temperature", "pressure"),
    ),
    (0.01, r"0[.,]01|1/100|hundredths?", ("temperature",)),
)

# Each kind's dimension, and the SI range outside which a code such as 999 is no measurement.
# Winds do pass 25 m/s, but 99.9 mph or 6999 cm/s to the digit is far likelier a code.
_KINDS = {
    "wind": ("speed", -25.0, 25.0),
    "u": ("speed", -25.0, 25.0),
    "v": ("speed", -25.0, 25.0),
    "speed": ("speed", 0.0, 25.0),
    "speed_std": ("speed", 0.0, 25.0),
    "speed_max": ("speed", 0.0, 98.0),
    "sound_speed": ("speed", 250.0, 400.0),
    "ti": ("ratio", 0.0, 5.0),
    "humidity": ("ratio", 0.0, 1.2),
    "availability": ("ratio", 0.0, 1.2),
    "direction": ("angle", -180.0, 540.0),
    "direction_std": ("angle", 0.0, 360.0),
    "temperature": ("temperature", 180.0, 340.0),
    "pressure": ("pressure", 4e4, 1.1e5),
    "obukhov_length": ("length", -900.0, 900.0),
    "time": ("time", 0.0, math.inf),
}
_NINES = [99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999]
# A Campbell logger stores NAN and INF so in its integer types (CR3000 manual, table 115).
_INTEGER_CODES = [2**16 - 1, 2**31 - 1, 2**31, 2.147484e9, 2**32 - 1]
_CODES = np.array([*_NINES, 99999, 99999.9, 999999, 6999, 7999, 9998, *_INTEGER_CODES])
_CODES = np.concatenate([_CODES, -_CODES, [-1000, -32768, -32767, 32767]])
_SMALLEST_CODE = np.abs(_CODES).min()
_HUGE = 1e20

# For values of no stated units: the units, and the range in which their median must then lie.
_BY_SIZE = {
    "temperature": (("degC", -90, 60), ("K", 180, 335)),
    "pressure": (("hPa", 400, 1100), ("kPa", 40, 110), ("Pa", 4e4, 1.1e5), ("inHg", 15, 33)),
    "humidity": (("fraction", 0, 1.2), ("%", 1.2, 120)),
    "ti": (("fraction", 0, 1), ("%", 1, 200)),
}
_USUAL = {"speed": "m/s", "angle": "degrees", "length": "m", "time": "s"}


def _plain(text: str) -> str:
    # The degree sign, as it looks when one code page has been read as another.
    text = re.sub("Â°|[º˚¡ø\ufffd]", "°", text)
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    return re.sub(r"[\s_.*^·()\[\]{}]|(?<=[a-z])\+1", "", text)  # EddyPro writes m+1s-1.


def is_silent(text: str) -> bool:
    """Whether a cell of units says nothing, as `-` and `n/a` do."""
    return _plain(text) in _SILENT


@lru_cache(maxsize=1024)
def find_unit(text: str, kind: str | None = None) -> Unit | None:
    """The unit that `text` spells, among those that suit `kind`."""
    plain = _plain(text)
    for unit, spelling in _SPELLINGS.items():
        if (kind is None or unit.dimension == _KINDS[kind][0]) and re.fullmatch(spelling, plain):
            return unit
    return _multiple(text, kind)


def _multiple(text: str, kind: str | None) -> Unit | None:
    """A unit such as `0.1 m/s` or `tens of degrees`."""
    for factor, spelling, dimensions in _MULTIPLES:
        match = re.fullmatch(
            rf"\W*(?:in |en )?(?:{spelling})[ _*]*(?:of an? |of |de )?(\D.*)", text, re.IGNORECASE
        )
        unit = find_unit(match[1], kind) if match else None
        if unit and unit.dimension in dimensions:
            symbol = f"{factor:g} {unit.symbol}"
            return Unit(symbol, unit.dimension, unit.scale * factor, unit.offset / factor)
    return None


def volts_in(text: str) -> Unit | None:
    """The unit of voltage that `text` spells. No such unit is a wind's without a calibration."""
    match = re.fullmatch(r"(m|milli)?v(olts?|dc)?", _plain(text))
    if not match:
        return None
    return Unit("mV", "voltage", 0.001) if match[1] else Unit("V", "voltage")


def leading_unit(text: str) -> Unit | None:
    """The unit with which a phrase such as `miles per hour at 10 m` opens."""
    words = text.split()[:6]
    phrases = (" ".join(words[:count]).strip(". ") for count in range(len(words), 0, -1))
    return next(filter(None, map(find_unit, phrases)), None)


def unit_choices(kind: str) -> str:
    return ", ".join(unit.symbol for unit in _SPELLINGS if unit.dimension == _KINDS[kind][0])


def unit_by_size(values: Floats, kind: str) -> Unit | None:
    """The unit of values that state none. None where their size fits no unit of the kind."""
    if kind not in _BY_SIZE:
        return find_unit(_USUAL[_KINDS[kind][0]], kind)
    median = typical(values)
    if math.isnan(median):  # Nothing but codes, of which 99 % and 999 hPa are real values.
        return find_unit({"pressure": "hPa", "temperature": "degC"}.get(kind, "%"), kind)
    fitting = (symbol for symbol, low, high in _BY_SIZE[kind] if low <= median <= high)
    return find_unit(next(fitting, ""), kind)


def typical(values: Floats) -> float:
    """The median of up to about 200 values that are not codes; NaN if there is none."""
    real = values[np.abs(values) < _HUGE]
    for some in (real[:: real.size // 200 + 1], real):
        some = some[~np.isin(some, _CODES)]
        if some.size:
            return float(np.sort(some)[some.size // 2])
    return math.nan


def measured_values(values: Floats) -> Floats:
    """The finite values of a column of unknown kind, without the codes at the ends of its range."""
    real = values[np.abs(values) < _HUGE]
    is_code = np.isin(real, _CODES)
    others = real[~is_code]
    if not others.size:
        return others
    is_inside = (real >= others.min()) & (real <= others.max())
    return np.asarray(real[is_inside])


def is_plausible(si_value: float, kind: str) -> bool:
    return _KINDS[kind][1] <= si_value <= _KINDS[kind][2]


def without(values: Floats, missing: Sequence[float]) -> Floats:
    """`values` with NaN for the user's codes, which may have passed through single precision."""
    for code in missing:
        values = np.where(np.abs(values - code) <= 1e-7 * abs(code), np.nan, values)
    return values


def to_si(values: Floats, unit: Unit, kind: str) -> Floats:
    """Convert, with NaN for infinities and for codes that cannot be a measurement of `kind`."""
    _, low, high = _KINDS[kind]
    with np.errstate(over="ignore"):
        si = unit.to_si(values)
    if unit.reciprocal or unit.scale == 0.001:  # Here -9999 would pass for a measurement.
        si = np.where(np.isin(np.abs(values), [9999, *_INTEGER_CODES]), np.nan, si)
    odd = np.flatnonzero((si < low) | (si > high))
    raw = values[odd].clip(-_HUGE, _HUGE)
    if np.all(np.abs(raw).round(3) < _SMALLEST_CODE):  # none, or only gusts and spikes
        return si
    si = si.copy()
    si[odd[np.isin(raw.round(3), _CODES) | (np.abs(raw) == _HUGE)]] = np.nan
    return si


_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*")
_SUFFIX = re.compile(
    r"(.+?)(?:[_\s]+in)?[_\s,/]+((?:[cm]?m|ft)(?:[/_]|p|_per_)?s(?:-?1)?|mph|km[/_]?h|kph|knots|kts?"
    r"|(?:deg_?|°)[cfk]?|degrees|(?-i:[CFK])|kelvin|celsius|[hk]?pa|mbar|%|pct|s|sec|seconds)",
    re.IGNORECASE,
)


_INFIX = re.compile(
    r"(?:[_\s]+[ie][nm])?(?:[_\s(\[,.-]+|(?-i:(?<=[a-z\d])(?=[A-Z]))|(?<=speed)|(?<=gust)|(?<=spd))"
    r"(mph|km[/_ p]?hr?|kph|knots?|knoten|nudos|noeuds|kts?|kn|fp[sm]|[cm]?m/s|ft/s|(?:deg_?|°)[cf]"
    # No speeds, but they must not pass for m/s. After a number, Hz are a sampling rate.
    r"|beaufort|bft|rpm|counts|pulses|(?<!\d[ _-])(?<!\d)hz)(?![a-z])[)\]]?",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def split_units(name: str) -> tuple[str, str]:
    """Part a name such as `U (m/s)` or `Spd_80m_mph` into its stem and its units, if any."""
    if match := _BRACKETED.fullmatch(name):
        inside = match[2].strip()
        is_unit = find_unit(inside) or re.fullmatch(
            r"[a-z]{1,6}/[a-z]{1,6}|m?v|volts?", inside, re.I
        )
        if is_unit and inside != "1":
            return match[1], inside
    elif (match := _SUFFIX.fullmatch(name)) and match[2] != "S" and name != "T_s":
        # Seconds are neither the boom that points south nor the sonic temperature.
        return match[1], match[2].replace("s1", "s")
    if match := _INFIX.search(name):
        return name[: match.start()] + name[match.end() :], match[1]
    for match in re.finditer(r"\s*[(\[]([^()\[\]]{2,}|[%°CFK])[)\]]", name):
        if find_unit(match[1]):  # As in `Direction (deg) at 80m`.
            return name[: match.start()] + name[match.end() :], match[1]
    first, _, rest = name.strip().partition(" ")
    if rest and re.search("[/°]|^(mph|kph|knots|[hk]pa)$", first, re.I) and find_unit(first):
        return rest, first  # As in `km/h Wind Speed`.
    return name, ""
