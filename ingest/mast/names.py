"""What a mast's column measures, at what height and on which boom, by its name."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ..options import Kind
from ..table import Column
from ..text.compass import POINTS
from ..units import FOOT, Unit, find_unit, split_units
from . import vocabulary
from .vocabulary import QUANTITIES, STATISTICS, first_named, has_word, words_of

_POINT = "|".join(sorted(POINTS, key=len, reverse=True))
_ENDING = r"(?=(?:std|sd|max|min|avg|mean|gust|ti)?(?![a-z/]))"
_HEIGHT = re.compile(
    r"(?<![\d.])((?<![a-z\d])0_\d+|\d+(?:[.,p]\d+)?) ?(?:(m|met(?:er|re)s?)|(ft|feet|cm))"
    rf"(?:[ _-]?({_POINT}){_ENDING}|{_ENDING}|(?-i:(?<=[mt])(?=[A-Z])))",
    re.IGNORECASE,
)
_BARE_HEIGHT = re.compile(r"(?<![\d.])(?<!ch)(?<!channel)(\d{2,3}(?:\.\d+)?)(?![\d.])", re.I)
# An averaging period. In `WS80 min` and `WS_80_S`, the number is a height.
_PERIOD = re.compile(
    r"(?<![\d.])(?:(?P<minutes>[1235]|10|15|20|30|60)[ _-]?(?:min(?:ut(?:es?|en|os))?s?|mn)"
    r"|(?P<hours>[1-68]|12|24|48)[ -]?(?:h|hrs?|hours?|horas?|heures?|stunden)"
    r"|(?P<seconds>\d{1,2}|600) ?-?(?:(?-i:s)|se[ck](?:ond)?s?))(?-i:(?![a-z]))",
    re.IGNORECASE,
)
_PERIOD_WORDS = {
    r"daily|tages\w*|diari[ao]|journali(er|ere)": 86400.0,
    r"hourly|stunden\w*|horari[ao]|horaire": 3600.0,
}
_OF_WIND = r"wind\w*|ws|wd|vane|anem\w*"
_GUST_SECONDS = 3
# As Campbell's program generator names the outputs of its wind vector instruction.
_WIND_VECTOR_ENDINGS = {
    "_S_WVT$": " scalar",
    "_U_WVT$": " vector",
    "_SD[1U]_WVT$": " std",
    "_D[1U]_WVT$": "",
}
_AMBIGUOUS = ("vv", "dv", "sp", "ps")  # They also stand for visibility, pressure and more.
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
    ("u", "avg"): "u",
    ("v", "avg"): "v",
    ("availability", "avg"): "availability",
}
_BY_DIMENSION = {
    "speed": "speed",
    "angle": "direction",
    "temperature": "temperature",
    "pressure": "pressure",
}
_GENERIC = "|".join(
    [
        *QUANTITIES.values(),
        *STATISTICS.values(),
        *_PERIOD_WORDS,
        vocabulary.FILLERS,
        vocabulary.AVAILABILITY,
        vocabulary.QUALITY,
    ]
)


@dataclass(frozen=True)
class Guess:
    """What a column's name and metadata suggest.

    `words` are all those of the name, and `tag` those that set this sensor apart from others of
    its kind at the same height. `letter` is u or v for a speed that may be a component. `period`
    is the averaging time in s that the name gives. A bare height is a number with no unit.
    """

    kind: Kind
    height: float | None
    boom: float | None
    tag: tuple[str, ...]
    words: tuple[str, ...] = ()
    is_gust: bool = False
    letter: str = ""
    is_called_mean: bool = False
    period: float | None = None
    has_bare_height: bool = False


def height_in(name: str) -> tuple[float | None, float | None, str]:
    """The height and the boom's bearing in a name such as `Spd80mN`, and the name without them."""
    matches = list(_HEIGHT.finditer(name))
    if len(matches) != 1:
        return None, None, name
    (match,) = matches
    height = float(re.sub("[,pP_]", ".", match[1]))
    boom = POINTS.index(match[4].upper()) * 22.5 if match[4] else None
    rest = f"{name[: match.start()]} {name[match.end() :]}"
    if match[3]:
        height = round(height * (0.01 if match[3].lower() == "cm" else FOOT), 2)
    return height, boom, rest


def points_downwind(column: Column) -> bool:
    """Whether a direction is named as that towards which the wind blows."""
    words = " ".join(words_of(column.name if column.meaning is None else column.meaning))
    return bool(re.search(r"\bwind to dir|\btowards?\b|\b(going|blowing) to\b", words))


def _without_period(name: str) -> tuple[float | None, str]:
    """The averaging period in s that a name such as `WS 24h` gives, and the name without it."""
    match = _PERIOD.search(name)
    if not match:
        words = words_of(name)
        named = [length for word, length in _PERIOD_WORDS.items() if has_word(word, words)]
        return (named[0] if named else None), name
    unit = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0}[match.lastgroup or ""]
    return unit * int(match[match.lastgroup or 0]), _PERIOD.sub(" ", name)


def _without_bare_height(name: str) -> tuple[float | None, float | None, str]:
    """In `WS80` or `Spd_80_315`, a number of 10 or more is a height, and a second a bearing."""
    name = re.sub(r"(?<![\w.])0 ?(-|to|\.\.+) ?\d+", " ", name)  # A scale, as in `Dir (0-360)`.
    for letters in re.findall(r"([^\W\d_]{2,})\d\d", name):
        if not re.fullmatch(f"{_GENERIC}|{vocabulary.SENSOR_LABELS}", words_of(letters)[-1]):
            return None, None, name  # An instrument's model, such as HMP60.
    numbers = [float(number) for number in _BARE_HEIGHT.findall(name)]
    if not 1 <= len(numbers) <= 2 or not 10 <= numbers[0] <= 400 or numbers[-1] > 400:
        return None, None, name
    boom = numbers[1] if len(numbers) == 2 and numbers[1] <= 360 else None
    return numbers[0], boom, _BARE_HEIGHT.sub(" ", name)


@lru_cache(maxsize=4096)
def guess(column: Column) -> Guess | None:
    """What the column is, or None if it is nothing that a mast's analysis uses."""
    stem, named_units = split_units(column.name)
    if column.meaning == "":
        return None
    if re.search(r"WVc\([2-9]\)", stem):  # Of Campbell's wind vector, these are not the speed.
        return None
    for ending, word in _WIND_VECTOR_ENDINGS.items():
        stem = re.sub(ending, word, stem)
    height, boom, rest = height_in(stem)
    period, rest = _without_period(rest)
    has_bare_height = False
    if height is None and column.meaning is None and column.height is None:
        height, boom, rest = _without_bare_height(rest)
        has_bare_height = height is not None
    if column.height is not None or column.sensor is not None:
        height = column.height
    words = words_of(rest if column.meaning is None else column.meaning)
    units = column.units or named_units
    called = first_named(STATISTICS, [*words, column.statistic.lower()])
    statistic = called or "avg"
    if period and period <= _GUST_SECONDS and statistic != "other":
        statistic, period = "gust", None
    quantity = _quantity(words, statistic, find_unit(units), height)
    kind = _KINDS.get((quantity or "", statistic))
    if not quantity or not kind or not _is_supported(quantity, words, height, units):
        return None
    tag = tuple(word for word in words if not re.fullmatch(_GENERIC, word))
    return Guess(
        kind,
        height,
        boom if column.boom is None else column.boom,
        (column.sensor,) if column.sensor else tag,
        tuple(words),
        is_gust=statistic == "gust",
        letter=next((word for word in words if word in ("u", "v")), ""),
        is_called_mean=called == "avg",
        period=period,
        has_bare_height=has_bare_height,
    )


def _quantity(
    words: list[str], statistic: str, unit: Unit | None, height: float | None
) -> str | None:
    if has_word(vocabulary.SOMETHING_ELSE, words):
        return None
    quantity = first_named(QUANTITIES, words)
    is_nacelles = "nacelle" in words and quantity == "direction"
    if (is_nacelles or has_word(vocabulary.MACHINES, words)) and not has_word(_OF_WIND, words):
        return None
    if has_word(f"{vocabulary.AVAILABILITY}|{vocabulary.QUALITY}", words):
        # With neither a height nor "data", it may be a turbine's or a satellite fix's.
        is_of_wind = quantity in (None, "speed", "direction", "ti")
        return "availability" if is_of_wind and (height or "data" in words) else None
    if quantity is None:
        return _quantity_by_units(words, statistic, unit, height)
    if quantity == "speed" and "wv" in words and unit and unit.dimension == "angle":
        return "direction"  # A wind vane, and not a wind velocity.
    if words == ["sp"] and unit and unit.dimension == "pressure":
        return "pressure"
    if quantity == "speed" and has_word("componente?", words):
        return next((word for word in words if word in ("u", "v")), None)
    if vocabulary.NOT_THE_AIRS.get(quantity, set()).intersection(words):
        return None
    return quantity


def _quantity_by_units(
    words: list[str], statistic: str, unit: Unit | None, height: float | None
) -> str | None:
    """For a name with no word for its quantity, such as `80m Avg [m/s]` or `Standard Deviation`."""
    by_unit = _BY_DIMENSION.get(unit.dimension) if unit else None
    is_wind = has_word(vocabulary.WIND, words)
    others = [word for word in words if not re.fullmatch(_GENERIC, word)]
    if is_wind and by_unit in ("speed", "direction"):
        return by_unit if set(words).isdisjoint("xyzw") else None  # A lidar's `Z-wind`.
    if statistic == "gust" and by_unit in (None, "speed"):
        return "speed"
    if by_unit and height and all(re.fullmatch(vocabulary.SENSOR_LABELS, w) for w in others):
        return by_unit
    if others or not words:
        return None
    if by_unit:
        return by_unit if by_unit in ("speed", "direction") else None
    return "speed" if statistic != "avg" or (is_wind and height) else None


def _is_supported(quantity: str, words: list[str], height: float | None, units: str) -> bool:
    """Whether the units agree with the name. A very short name needs them, or a height."""
    if units.lower() in ("beaufort", "bft"):  # Classes, and no speeds.
        return False
    unit, other = find_unit(units, quantity), find_unit(units)
    is_degrees = other and other.dimension == "angle" and quantity == "temperature"
    if unit is None and other and not is_degrees:
        return False
    naming = [word for word in words if re.fullmatch(QUANTITIES.get(quantity, ""), word)]
    is_terse = bool(naming) and all(len(word) == 1 or word in _AMBIGUOUS for word in naming)
    is_terse = is_terse and not has_word(vocabulary.WIND, words)
    if is_terse and quantity == "speed" and re.fullmatch(r"m?v|volts?", units, re.IGNORECASE):
        return False
    return not is_terse or unit is not None or height is not None
