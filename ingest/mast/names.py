"""What a mast's column measures, at what height and on which boom, by its name."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ..options import Kind
from ..table import Column
from ..units import FOOT, find_unit, split_units

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_POINT = "|".join(sorted(_POINTS, key=len, reverse=True))
_ENDING = r"(?=(?:std|sd|max|min|avg|mean|gust|ti)?(?![a-z/]))"
_HEIGHT = re.compile(
    r"(?<![\d.])((?<![a-z\d])0_\d+|\d+(?:[.,p]\d+)?) ?(?:(m|met(?:er|re)s?)|(ft|feet))"
    rf"(?:[ _-]?({_POINT}){_ENDING}|{_ENDING}|(?-i:(?<=[mt])(?=[A-Z])))",
    re.IGNORECASE,
)
_BARE_HEIGHT = re.compile(r"(?<![\d.])(?<!ch)(?<!channel)(\d{2,3}(?:\.\d+)?)(?![\d.]| ?min)", re.I)
_QUANTITIES = {
    "obukhov_length": r"obukhov|mol|molength",
    "ti": r"ti|turbulenceintensity|turbint|turbulence",
    "direction": r"(wind|w)?dir(ection|n)?|wd|vane|windfromdirection|(wind)?richtung|wr|dd",
    "speed": r"(wind|w)?(speed|spd|sp)|ws|anem(o|ometer)?|cup|vel(ocity)?|v|u|ff|wv|vhub"
    r"|(wind)?geschwindigkeit|wg|gust|windgust",
    "humidity": r"rh|(rel(ative)?)?hum(id(ity)?)?|(luft)?feuchte",
    "pressure": r"(air|baro?)?pres(s(ure)?)?|p|pa|bp|baro(meter)?|prs|patm|(luft)?druck",
    "temperature": r"(air)?temp(eratur(e)?)?|t|ta|tair|airtc?|tmp",
}
_STATISTICS = {
    "std": r"std|sd|stdev|stddev|dev(iation)?|sigma|sig|standarddeviation|s(t)?dv|sdev"
    r"|stdabw|dispersion|rms",
    "gust": r"gust|windgust|b(ö|oe)en?",
    "max": r"max(i|imum|imo)?|mx|maks|peak",
    "other": r"min(i|imum|imo)?|lull|tot(al)?|sum|tmx|tmn|count|var(iance)?|median|range|other",
    "avg": r"avg|ave(rage)?|mean|smp|wvc",
}
_SOMETHING_ELSE = re.compile(
    r"ice|soil|snow|water|sea|surface|ground|logger|panel|batt(ery|eries)?|internal|body|cell|dew"
    r"|dewpoint|wet|rad|pv|fan|vertical|vert|shear|veer|flag|status|quality|qc|availability|vapou?r"
    r"|diff(erence)?|delta|gradient|potential|virtual|sound|friction|star|rotor|kinetic|specific"
    r"|absolute|component|eastward|northward|upward|volts?|voltage|enclosure|sky|canopy|samples"
    r"|radial|lateral|error|err|uncertainty"
)
# Beside these quantities alone: a virtual temperature, and a pressure reduced to sea level.
_NOT_THE_AIRS = {
    "temperature": {"sonic"},
    "pressure": {"msl", "slp", "qnh", "qff", "sealevel", "reduced", "altimeter"},
}
_KINDS: dict[tuple[str, str], Kind] = {
    ("speed", "avg"): "speed",
    ("speed", "std"): "speed_std",
    ("speed", "max"): "speed_max",
    ("speed", "gust"): "speed_max",
    ("direction", "avg"): "direction",
    ("direction", "std"): "direction_std",
    ("ti", "avg"): "ti",
    ("temperature", "avg"): "temperature",
    ("pressure", "avg"): "pressure",
    ("humidity", "avg"): "humidity",
    ("obukhov_length", "avg"): "obukhov_length",
}


@dataclass(frozen=True)
class Guess:
    """`tag` is what sets this sensor apart from others of its kind at the same height.

    `letter` is u or v for a speed that has no other name, and may be a component.
    """

    kind: Kind
    height: float | None
    boom: float | None
    tag: tuple[str, ...]
    is_gust: bool = False
    letter: str = ""
    is_called_mean: bool = False


def height_in(name: str) -> tuple[float | None, float | None, str]:
    """The height and the boom's bearing in a name such as `Spd80mN`, and the name without them."""
    matches = list(_HEIGHT.finditer(name))
    if len(matches) != 1:
        return None, None, name
    (match,) = matches
    height = float(re.sub("[,pP_]", ".", match[1]))
    boom = _POINTS.index(match[4].upper()) * 22.5 if match[4] else None
    rest = f"{name[: match.start()]} {name[match.end() :]}"
    return round(height * FOOT, 2) if match[3] else height, boom, rest


def _tokens(text: str) -> list[str]:
    text = re.sub(r"\d+ ?-?min(ute)?s?\b|\d+min", " ", text)
    text = re.sub(r"(?i)(?<![a-z\d.])3 ?-?(?:(?-i:s)|sec(?:ond)?s?)(?![a-z])", " gust ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    glued = r"(?<=[a-z]{2})(?=(?:avg|std|max)\b)"
    return re.findall(r"[^\W\d_]+|\d+", re.sub(glued, " ", text.lower()))


def _first(table: dict[str, str], tokens: list[str]) -> str | None:
    return next(
        (key for key, words in table.items() if any(re.fullmatch(words, t) for t in tokens)), None
    )


def _without_bare_height(name: str) -> tuple[float | None, float | None, str]:
    """In `WS80` or `Spd_80_315`, a number of 10 or more is a height, and a second a bearing."""
    numbers = [float(number) for number in _BARE_HEIGHT.findall(name)]
    if not 1 <= len(numbers) <= 2 or not 10 <= numbers[0] <= 400 or numbers[-1] > 400:
        return None, None, name
    boom = numbers[1] if len(numbers) == 2 and numbers[1] <= 360 else None
    return numbers[0], boom, _BARE_HEIGHT.sub(" ", name)


@lru_cache(maxsize=4096)
def guess(column: Column) -> Guess | None:
    """What the column is, or None if it is nothing that a mast's analysis uses."""
    stem, named_units = split_units(column.name)
    if re.search(r"WVc\([2-9]\)", stem):  # Of Campbell's wind vector, these are not the speed.
        return None
    height, boom, rest = height_in(stem)
    if height is None and column.meaning is None:
        height, boom, rest = _without_bare_height(stem)
    tokens = _tokens(rest if column.meaning is None else column.meaning)
    unit = find_unit(column.units or named_units)
    quantity = _first(_QUANTITIES, tokens)
    called = _first(_STATISTICS, [*tokens, column.statistic.lower()])
    statistic = called or "avg"
    if (
        quantity is None
        and tokens
        and all(_first(_STATISTICS, [t]) or t == "standard" for t in tokens)
    ):
        quantity = "speed" if statistic != "avg" else None  # `Standard Deviation` beside a speed.
    if quantity is None and unit and unit.dimension == "speed" and "wind" in tokens:
        quantity = "speed" if set(tokens).isdisjoint("xyzw") else None  # A lidar's `Z-wind`.
    if quantity is None or any(_SOMETHING_ELSE.fullmatch(token) for token in tokens):
        return None
    if _NOT_THE_AIRS.get(quantity, set()).intersection(tokens):
        return None
    if not _is_supported(quantity, tokens, height, column, named_units):
        return None
    kind = _KINDS.get((quantity, statistic))
    if kind is None:
        return None
    generic = (_QUANTITIES | _STATISTICS).values()
    tag = [t for t in tokens if not any(re.fullmatch(words, t) for words in generic)]
    tag = [t for t in tag if t not in ("wind", "standard", "intensity", "of")]
    return Guess(
        kind,
        height if column.height is None and column.sensor is None else column.height,
        boom if column.boom is None else column.boom,
        (column.sensor,) if column.sensor else tuple(tag),
        statistic == "gust",
        next((token for token in tokens if token in ("u", "v")), ""),
        called == "avg",
    )


def _is_supported(
    quantity: str, tokens: list[str], height: float | None, column: Column, named_units: str
) -> bool:
    """Whether the units agree with the name. A single letter needs them, or a height."""
    text = column.units or named_units
    unit = find_unit(text, quantity)
    other = find_unit(text)
    if unit is None and other and other.dimension != "angle":
        return False
    words = [token for token in tokens if re.fullmatch(_QUANTITIES[quantity], token)]
    is_terse = bool(words) and all(len(word) == 1 for word in words)
    if is_terse and quantity == "speed" and re.fullmatch(r"m?v|volts?", text, re.IGNORECASE):
        return False
    return not is_terse or unit is not None or height is not None or column.height is not None
