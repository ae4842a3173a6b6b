"""A file as a tree of arrays, and what the single values and words beside an array say of it.

An HDF5 attribute, a field of a MATLAB structure and a TDMS property are all entries one level below
what they describe: `("sonic", "u")` holds the samples, and `("sonic", "u", "units")` their units.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...units import find_unit
from ..titled import number_in

Address = tuple[str, ...]
# A NumPy array, or anything with its `shape`, `dtype` and indexing that is read on demand.
Array = Any

UNITS = ("units", "unit", "unit_string")
_VALUES = ("val", "value", "values", "data", "signal")
_RATE = re.compile(r"f_?s|f_?samp|f_?acq|rate|sampl(e|ing)[_ ]?(rate|freq(uency)?)", re.I)
_STEP = re.compile(r"(?-i:dt)|delta_?t|time_?step|wf_increment|sampl(e|ing)[_ ]?interval", re.I)
_HEIGHT = re.compile(r"((measurement|sensor|instrument)[_ ]?)?height", re.I)
_POSITION = (re.compile("lat(itude)?", re.I), re.compile("lon(gitude)?", re.I))
_START = re.compile(r"(wf_)?start([_ ]?time)?|time_?start|t0", re.I)


class Tree:
    """`series` are the arrays of several numbers or times, and `texts` those of several words.

    It `is_utc` where the format keeps all its times so.
    """

    def __init__(self, entries: Mapping[Address, Array], is_utc: bool = False) -> None:
        self.is_utc = is_utc
        self.series: dict[Address, Array] = {}
        self.texts: dict[Address, Array] = {}
        self._single: dict[Address, Any] = {}
        for address, array in entries.items():
            is_text = array.dtype.kind in "SU"
            if not is_text and array.dtype.kind not in "fiubM":
                continue
            if math.prod(array.shape) == 1:
                self._single[_lowered(address)] = address, _plain(np.asarray(array).ravel()[0])
            elif is_text:
                self.texts[address] = array
            else:
                self.series[address] = array
        self._lists = {_lowered(address): array for address, array in self.texts.items()}

    def own(self, address: Address, names: Sequence[str]) -> Any:
        """The first of the attributes `names` that describes this array alone, or None."""
        for place in _places_of_attributes(address, names):
            if place in self._single:
                return self._single[place][1]
        return None

    def text(self, address: Address, names: Sequence[str]) -> str:
        value = self.own(address, names)
        return value if isinstance(value, str) else ""

    def number(self, address: Address, names: Sequence[str]) -> float | None:
        return _number(self.own(address, names))

    def by_column(self, address: Address, names: Sequence[str], count: int) -> list[str]:
        """A word for each of a matrix's `count` columns, from a list on or beside it; or none."""
        beside = [_lowered((*address[:-1], name)) for name in names]
        for place in (*_places_of_attributes(address, names), *beside):
            words = []
            if place in self._lists and math.prod(self._lists[place].shape) == count:
                words = [_plain(word) for word in np.asarray(self._lists[place][...]).ravel()]
            elif place in self._single:
                words = re.split(r"\s*[,;\t]\s*", str(self._single[place][1]))
            if len(words) == count:
                return words
        return []

    def inherited(self, address: Address, name: re.Pattern[str]) -> Iterator[tuple[Address, Any]]:
        """The entries so named on an array and then on each group above it, with their values."""
        found = []
        for place, value in self._single.values():
            *holder, last = stem(place)
            if name.fullmatch(last) and address[: len(holder)] == tuple(holder):
                found.append((place, value))
        return iter(sorted(found, key=lambda entry: -len(stem(entry[0]))))

    def interval(self, address: Address) -> float | None:
        """The seconds between an array's samples, from a rate or a step."""
        for place, value in self.inherited(address, _RATE):
            rate, units = self._quantity(place, value)
            if (
                rate
                and 1e-8 < rate < 1e9
                and units.lower() in ("", "hz", "1/s", "s-1", "s/s", "khz")
            ):
                return 1 / rate / (1000 if units.lower() == "khz" else 1)
        for place, value in self.inherited(address, _STEP):
            step, units = self._quantity(place, value)
            unit = find_unit(units, "time")
            # A bare step of 1 or more may count anything, and LabVIEW writes 1 when it knows none.
            if step and 1e-9 < step < 1e8 and (unit or (not units and step < 1)):
                return step * (unit.scale if unit else 1)
        return None

    def heights(self, address: Address) -> Iterator[tuple[Address, float, bool]]:
        """The entries that give a height, nearest first: in m, and whether they state units."""
        for place, value in self.inherited(address, _HEIGHT):
            height, units = self._quantity(place, value)
            unit = find_unit(units, "obukhov_length")
            metres = unit.scale if unit else {"": 1.0, "cm": 0.01, "mm": 0.001}.get(units.lower())
            if height and height > 0 and metres:
                yield place, height * metres, bool(units)

    def start(self, address: Address) -> tuple[np.datetime64, bool] | None:
        """The time of an array's first sample, and whether it is known to be in UTC."""
        for _, value in self.inherited(address, _START):
            try:
                time = datetime.fromisoformat(str(value).replace(" UTC", "Z"))
            except ValueError:
                continue
            # A date alone is no start, and LabVIEW writes 1904 where it had no clock.
            if ":" in str(value) and 1970 < time.year < 2200:
                is_utc = self.is_utc or time.tzinfo is not None
                time = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
                return np.datetime64(time, "ns"), is_utc
        return None

    def position(self, address: Address) -> list[float | None]:
        """The latitude and the longitude, each None where it is not given."""
        entries = (next(self.inherited(address, name), ((), None)) for name in _POSITION)
        return [_number(value) if not isinstance(value, str) else None for _, value in entries]

    def _quantity(self, place: Address, value: Any) -> tuple[float | None, str]:
        """A number and its units, which follow it as in `20 Hz` or are an attribute of it."""
        written = re.sub(r"^[-+\d.,]+\s*", "", value) if isinstance(value, str) else ""
        return _number(value), written or self.text(place, UNITS)


def stem(address: Address) -> Address:
    """The variable that an array belongs to: `("u",)` for a structure's `("u", "values")`."""
    return address[:-1] if len(address) > 1 and address[-1].lower() in _VALUES else address


def _places_of_attributes(address: Address, names: Sequence[str]) -> Iterator[Address]:
    """As in `u.units` for `u` or for `u.values`, and as in `u_units` and `units.u`."""
    address = _lowered(address)
    *group, last = stem(address)
    for name in names:
        yield (*address, name)
        yield (*group, last, name)
        yield (*group, f"{last}_{name}")
        yield (*group, name, last)


def _lowered(address: Address) -> Address:
    return tuple(name.lower() for name in address)


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return str(value).strip(" \0") if isinstance(value, str) else value


def _number(value: Any) -> float | None:
    if isinstance(value, str):
        return number_in(value)
    is_number = isinstance(value, np.floating | np.integer) and np.isfinite(value)
    # Through its digits, so that 0.01 in single precision is 0.01.
    return float(str(value)) if is_number else None
