"""Dates and times written as text, turned into numbers without a loop over the rows.

Stamps are grouped by shape (every digit made a zero). One regular expression finds the fields of
a shape, and NumPy then reads those positions in all of its rows.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError
from ..options import DateOrder
from .stated_zones import ABBREVIATIONS
from .zones import DAY, NO_TIME, SECOND, Times, nanoseconds

Texts = NDArray[np.bytes_]
STAMP_BYTES = 48
NO_OFFSET = 10**6
_MONTHS = "jan feb mar|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_TIME = (
    r"(?P<hour>\d\d?)[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?"
    r"(?: ?(?P<half>[ap])(?:(?:\. ?)?m\.?)?)?"  # Davis writes 1:30 p.
)
_COMPACT_TIME = (
    r"(?P<hour>\d\d)(?:(?P<minute>\d\d)(?:(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
)
_ZONE = (
    r" ?(?:(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
    rf"|(?P<zone_name>{'|'.join(ABBREVIATIONS)}))"
)
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)[-/. ]*{_NAME}[-/, ]*(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_FORMS = (
    *(rf"{_WEEKDAY}{date}(?:(?:[t_:-]|,? +){_TIME}{_ZONE})?" for date in _DATES),
    rf"{_DATES[-1]}[t_ -]?{_COMPACT_TIME}{_ZONE}",
    rf"{_DATES[0]}[t_ ](?=\d{{4}}){_COMPACT_TIME}{_ZONE}",
    r"(?P<year>\d{4}) (?P<month>\d\d) (?P<day>\d\d) (?P<hour>\d\d) (?P<minute>\d\d)"
    r"(?: (?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?",
    rf"(?P<first>\d\d) (?P<middle>\d\d) (?P<last>\d{{4}}) (?=\d+:){_TIME}",
    r"(?P<year>\d{4})_(?P<month>\d\d)_(?P<day>\d\d)[_ ](?P<hour>\d\d)_(?P<minute>\d\d)"
    r"(?:_(?P<second>\d\d)(?:[._](?P<fraction>\d+))?)?",
    rf"{_DATES[0]}[t_ -](?P<hour>\d\d)-(?P<minute>\d\d)-(?P<second>\d\d)(?:[.-](?P<fraction>\d+))?",
    rf"{_DATES[-1]}[t_ ]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)(?P<fraction>\d{{3}})",
    *(rf"{date} (?=\d{{4}}){_COMPACT_TIME}" for date in _DATES[1:5]),
    r"(?P<minute>\d\d?):(?P<second>\d\d)[.,](?P<fraction>\d+)",  # As spreadsheets cut a stamp.
    _TIME.replace("[:.h]", ":") + _ZONE,
)
_NUMBERS = ("year", "month", "day", "first", "middle", "last", "hour", "minute", "second")
_TO_SHAPE = str.maketrans("123456789", "0" * 9)


class UnsettledDateOrder(ContentError):
    """The rows seen so far fit more than one order of day, month and year: these `orders`."""

    def __init__(self, text: str, orders: Sequence[DateOrder] = ()) -> None:
        super().__init__(text)
        self.orders = tuple(orders)


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    for form in _FORMS:
        match = re.fullmatch(rf"[\s\"']*{form}[\s\"']*", shape, re.IGNORECASE)
        if match:
            return match
    return None


def fields_of(text: str) -> set[str]:
    """The names of the fields in a date, a time or both; empty if `text` is none of them."""
    match = _match(text.translate(_TO_SHAPE)) if 4 <= len(text) < STAMP_BYTES else None
    return {name for name, value in match.groupdict().items() if value} if match else set()


def _shapes(codes: NDArray[np.uint8]) -> Iterator[tuple[str, NDArray[np.intp]]]:
    shapes = np.where(codes - np.uint8(48) < 10, np.uint8(48), codes)
    keys = np.zeros(len(codes), np.uint64)
    for word in shapes.view(np.uint64).T:
        keys = (keys ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + word
    order = np.argsort(keys, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        yield shapes[rows[0]].tobytes().rstrip(b"\0").decode("latin-1"), rows


def _digits(codes: NDArray[np.uint8], start: int, stop: int) -> Times:
    number = np.zeros(len(codes), np.int64)
    for position in range(start, stop):
        number = number * 10 + codes[:, position] - 48
    return number


def _read_shape(codes: NDArray[np.uint8], match: re.Match[str]) -> dict[str, Times | int]:
    found = {name: text.lower() for name, text in match.groupdict().items() if text}
    read = {name: _digits(codes, *match.span(name)) for name in found if found[name].isdigit()}
    fields: dict[str, Times | int] = {name: read[name] for name in _NUMBERS if name in read}
    fields["known"] = 1 if "hour" in found else 2
    fields["may_lead_with_year"] = len(found.get("first", "")) == len(found.get("last", "")) == 2
    if "name" in found:
        fields["month"] = next(n for n, names in enumerate(_MONTHS, 1) if found["name"] in names)
    if "fraction" in found:
        start, length = match.start("fraction"), min(len(found["fraction"]), 9)
        fields["nanosecond"] = _digits(codes, start, start + length) * 10 ** (9 - length)
    if "half" in found:
        hour = read["hour"]
        fields["hour"] = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"] == "p"))
    if "utc" in found or "sign" in found:
        seconds = read.get("zone_hour", 0) * 3600 + read.get("zone_minute", 0) * 60
        fields["offset"] = -seconds if found.get("sign") == "-" else seconds
    if "zone_name" in found:
        fields["offset"] = round(ABBREVIATIONS[found["zone_name"].upper()] * 3600)
    return fields


def split_fields(texts: Texts) -> dict[str, Times]:
    """Each stamp's numbers. `known` is 0 for no stamp, 2 for one with no hour, and else 1."""
    names = (*_NUMBERS, "nanosecond", "known", "may_lead_with_year")
    fields = {name: np.zeros(len(texts), np.int64) for name in names}
    fields["offset"] = np.full(len(texts), NO_OFFSET)
    width = -(-texts.itemsize // 8) * 8
    codes = texts.astype(f"S{width}").view(np.uint8).reshape(len(texts), width)
    for shape, rows in _shapes(codes) if len(texts) else ():
        if match := _match(shape):
            for name, values in _read_shape(codes[rows], match).items():
                fields[name][rows] = values
    loose = fields["middle"] > 0
    if 4 * loose.sum() < np.count_nonzero(fields["known"]):  # ISO dates that lost their start.
        fields["known"][loose] = fields["middle"][loose] = 0
    return fields


def time_of_day(fields: Mapping[str, Times]) -> Times:
    """Nanoseconds from midnight, up to and including 24:00; NO_TIME for an impossible time."""
    seconds = fields["hour"] * 3600 + fields["minute"] * 60 + fields["second"]
    time = seconds * SECOND + fields["nanosecond"]
    valid = (fields["minute"] < 60) & (fields["second"] <= 60) & (time >= 0) & (time <= DAY)
    return np.where(valid & (fields["known"] > 0), time, NO_TIME)


def midnight(year: Times, month: Times, day: Times) -> Times:
    """The start of each date; NO_TIME where there is no such date in the years 1900 to 2200."""
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    valid = (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    first, following = (
        (months + ahead).astype("M8[M]").astype("M8[D]").astype(np.int64) for ahead in (0, 1)
    )
    return np.where(valid & (day <= following - first), (first + day - 1) * DAY, NO_TIME)


def local_times(fields: Mapping[str, Times], order: DateOrder) -> Times:
    """The stamps as they read, their offsets aside, with loose dates taken in `order`."""
    loose = dict(zip(order, (fields[name] for name in ("first", "middle", "last")), strict=True))
    is_loose = fields["middle"] > 0
    dates = midnight(
        *(np.where(is_loose, loose[name[0]], fields[name]) for name in ("year", "month", "day"))
    )
    time = time_of_day(fields)
    valid = (dates != NO_TIME) & (time != NO_TIME)
    if order == "ymd":
        valid &= ~is_loose | (fields["may_lead_with_year"] > 0)
    return np.where(valid, dates + time, NO_TIME)


def settle_order(
    texts: Texts,
    fields: Mapping[str, Times],
    given: DateOrder | None,
    spelled: DateOrder | None = None,
) -> DateOrder:
    """The one order under which the dates exist and, failing that, follow each other.

    Where the rows leave several, the one that the header has `spelled` out is taken.
    """
    rows = np.flatnonzero(fields["middle"] > 0)
    if not rows.size:
        return given or "dmy"
    loose = {name: values[rows] for name, values in fields.items()}
    readings = {order: local_times(loose, order) for order in get_args(DateOrder)}
    exists = {order: times != NO_TIME for order, times in readings.items()}
    possible = np.any(list(exists.values()), axis=0)
    misfits = {order: np.flatnonzero(possible & ~exists[order]) for order in readings}
    # A stray misfit is a garbled line, and proves nothing.
    fitting = [o for o in readings if misfits[o].size <= min(2, rows.size // 20)]
    if given and given in fitting:
        return given
    if given or not fitting:
        order = given or min(readings, key=lambda order: misfits[order].size)
        stamp = texts[rows[misfits[order][0]]].decode("latin-1")
        remedy = "mend `date_order`" if given else "the file mixes orders: export it again"
        raise ContentError(f"the date {stamp!r} does not fit the order {order!r}; {remedy}")
    runs = {order: _days_in_a_row(readings[order]) for order in fitting}
    best: list[DateOrder] = [order for order in fitting if runs[order] == max(runs.values())]
    if all(np.array_equal(readings[order], readings[best[0]]) for order in best):
        return best[0]
    if spelled in best:
        return spelled
    raise UnsettledDateOrder(
        f"dates such as {texts[rows[0]].decode('latin-1')!r} can be read in more than one order; "
        f"set `date_order` to {' or '.join(map(repr, best))}",
        best,
    )


def _days_in_a_row(times: Times) -> int:
    return int(np.count_nonzero(np.abs(np.diff(times[times != NO_TIME] // DAY)) == 1))


def by_pattern(texts: Texts, pattern: str) -> tuple[Times, Times]:
    """Local times and offsets in s by a `strptime` pattern, row by row."""
    times, offsets = np.full(len(texts), NO_TIME), np.full(len(texts), NO_OFFSET)
    for row, text in enumerate(texts.tolist()):
        with suppress(ValueError, OverflowError):
            time = datetime.strptime(text.decode("latin-1").strip(), pattern)
            times[row] = nanoseconds(time.replace(tzinfo=None))
            if (offset := time.utcoffset()) is not None:
                offsets[row] = offset.total_seconds()
    return times, offsets
