"""Clocks in several columns: year, month, day or day of the year, and the time or its parts."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..table import Clock, Header
from ..units import Floats
from . import stamps
from .first_rows import is_date, is_number, is_time_of_day, mostly, numbers_of, word_of
from .stated_zones import zone_of_abbreviation
from .zones import NO_TIME, SECOND, Times

_SPELLINGS = {
    "year": "year|yr|yyyy|yy|jahr|ano|annee",
    "month": "month|mon|mo|mm|monat|mes|mois",
    "day": "day|dd|dy|tag|dia|jour",
    "day_of_year": "doy|dayofyear|jday|julianday|yday|jd",
    "hour": "hour(ending|beginning)?|hr|hh|stunde|heure",
    "hhmm": "hhmm|hourminute|hrmin|hourmin",
    "hhmmss": "hhmmss",
    "minute": "minute|min|mn|mi|mm|minuto",
    "second": "seconds?|secs?|ss",
    "millisecond": "milliseconds?|msec|ms",
}
_TIME_WORDS = re.compile(r"(time|uhrzeit|zeit|hora)(utc|gmt|local|lst)?|hhmm(ss)?|hrmin|lst")


def is_time_beside_date(header: Header, index: int) -> bool:
    """Whether a column holds the time of day, as text or as digits under a name that says so."""
    name = header.names[index]
    if _TIME_WORDS.fullmatch(word_of(name)) or zone_of_abbreviation(name):
        return not mostly(header, index, is_date)
    return mostly(header, index, is_time_of_day)


def parts_named(name: str) -> set[str]:
    """The parts of a clock for which a column's name may stand."""
    word = word_of(name)
    return {part for part in _SPELLINGS if word and re.fullmatch(_SPELLINGS[part], word)}


def time_parts(
    header: Header, parts: tuple[str, ...] = ("hour", "minute", "second")
) -> dict[str, int]:
    """The columns of these parts of the time of day, as far as they go."""
    words = [word_of(name) for name in header.names]
    found = {}
    for part in parts:
        matching = [i for i, word in enumerate(words) if re.fullmatch(_SPELLINGS[part], word)]
        if not matching:
            break
        found[part] = matching[0]
    return found


def clock_of_parts(parts: Mapping[str, int]) -> Clock:
    """The clock whose parts, by their names, are in these columns."""
    if "date" in parts:
        order = ("date", "time", "hhmm", "hhmmss", "hour", "minute", "second")
        names = tuple(name for name in order if name in parts)
        return Clock("text", tuple(parts[name] for name in names), parts=names)
    form = "text" if "time" in parts else "parts"
    return Clock(form, tuple(parts.values()), parts=tuple(parts))  # type: ignore[arg-type]


def named_parts(header: Header) -> Clock | None:
    """The clock in columns named as the year, the day and so on."""
    words = [word_of(name).removesuffix("rtm") for name in header.names]
    found: dict[str, int] = {}
    for part, spelling in _SPELLINGS.items():
        for index, word in enumerate(words):
            if re.fullmatch(spelling, word) and index not in found.values():
                found[part] = index
                break
    if "day" in found and "month" not in found:
        found["day_of_year"] = found.pop("day")
    if "year" not in found or not found.keys() & {"day", "day_of_year"}:
        return None
    if not found.keys() & {"hour", "hhmm", "hhmmss"}:
        times = [i for i in range(len(words)) if is_time_beside_date(header, i)]
        if times and not mostly(header, times[0], is_number):
            found["time"] = times[0]
        elif times:
            found[_digits_of_time(numbers_of(header, times[0]), found)] = times[0]
    return clock_of_parts(found)


def _digits_of_time(numbers: Floats, found: Mapping[str, int]) -> str:
    """Whether a time beside year and day is hhmm, hhmmss, or hours with decimals."""
    if "second" in found:
        return "hhmm"
    if np.any(numbers % 1 != 0):
        is_fast = np.median(np.abs(np.diff(numbers))) < 0.15 if numbers.size > 1 else False
        return "hhmmss" if is_fast or numbers.max() > 24 else "hour"
    return "hhmmss" if numbers.max() > 2400 else "hhmm"


def times_of_parts(columns: Mapping[str, NDArray[Any]]) -> Times:
    """Local times from a year, a day and the rest. A part named `time` is text such as 12:30."""
    parts = {name: as_numbers(cells) for name, cells in columns.items() if name != "time"}
    valid = np.all([(values >= 0) & (values < 1e6) for values in parts.values()], axis=0)
    part = {name: np.where(valid, values, 0) for name, values in parts.items()}
    zero = np.zeros(valid.size)
    hour, minute, second = (part.get(name, zero) for name in ("hour", "minute", "second"))
    if "hhmmss" in part:
        hour, minute, second = split_hhmmss(part["hhmmss"])
    elif "hhmm" in part or ("minute" not in part and np.mean(hour > 24) > 0.5):
        hour, minute = np.divmod(part.get("hhmm", hour), 100)
    second = second + part.get("millisecond", zero) / 1000
    seconds = hour * 3600 + minute * 60 + second
    # With no coarser part before them, minutes and seconds are those of the day.
    has_hours = bool(part.keys() & {"hour", "hhmm", "hhmmss"})
    valid &= (minute < 60) | (not has_hours)
    valid &= (second <= 60) | (not has_hours and "minute" not in part)
    valid &= seconds <= 86400
    if "time" in columns:
        of_day = stamps.time_of_day(stamps.split_fields(columns["time"]))
        valid &= of_day != NO_TIME
        seconds = np.where(valid, of_day, 0) / SECOND
    year = part["year"].astype(np.int64)
    if "day" in part:
        date = stamps.midnight(year, part["month"].astype(np.int64), part["day"].astype(np.int64))
    else:
        date = stamps.midnight(year, np.ones_like(year), np.ones_like(year))
        days = part["day_of_year"] - 1
        valid &= (days >= 0) & (days <= 366)
        has_time = bool(columns.keys() & {"hour", "hhmm", "hhmmss", "time", "minute", "second"})
        seconds = seconds + (np.floor(days) * 86400 if has_time else _day_seconds(days))
    time = date + np.rint(np.where(valid, seconds, 0) * 1e6).astype(np.int64) * 1000
    return np.where(valid & (date != NO_TIME), time, NO_TIME)


def _day_seconds(days: Floats) -> Floats:
    """Days with decimals in s: whole ones for averaged records, and to 1 ms for fast ones."""
    seconds = days * 86400
    is_fast = seconds.size > 1 and np.median(np.abs(np.diff(seconds))) < 0.9
    return seconds.round(3 if is_fast else 0)


def spreadsheet_cells(columns: list[Any]) -> list[Any]:
    """A date and its time as text, where a spreadsheet has left them as its count of days."""
    dates, *times = columns
    some = dates[:: dates.size // 8 + 1].tolist()
    if not any(re.fullmatch(rb"\d{5}([.,]0*)?", cell) for cell in some):
        return columns
    days = as_numbers(np.strings.replace(dates, b",", b"."))
    is_day = days < 1e5
    counted = np.datetime64("1899-12-30") + np.where(is_day, days, 0).astype("m8[D]")
    dates = np.where(is_day, counted.astype("S10"), dates)
    shares = as_numbers(np.strings.replace(times[0], b",", b"."))
    is_share = shares <= 1
    if np.any(shares[is_share] % 1) and not np.any(shares > 1):
        of_day = np.rint(_day_seconds(np.where(is_share, shares, 0)) * 1000).astype("M8[ms]")
        texts = np.strings.rpartition(of_day.astype("S23"), np.bytes_(b"T"))[2]
        is_next_day = of_day == np.datetime64("1970-01-02")
        times[0] = np.where(is_share, np.where(is_next_day, b"24:00", texts), b"")
    return [dates, *times]


def split_hhmmss(digits: Floats) -> tuple[Floats, Floats, Floats]:
    """The hour, minute and second of numbers such as 93005.2 for 09:30:05.2."""
    hour_minute, second = np.divmod(digits, 100)
    return hour_minute // 100, hour_minute % 100, second


def as_numbers(cells: NDArray[Any]) -> Floats:
    """The numbers of a part that was read as text, with NaN for any other cell."""
    if cells.dtype.kind != "S":
        return cells
    texts = np.strings.strip(cells)
    is_plain = np.strings.isdigit(np.strings.replace(texts, b".", b"", 1))
    return np.where(is_plain, texts, b"nan").astype(float)
