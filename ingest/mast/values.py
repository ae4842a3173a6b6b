"""A mast's columns in SI units: those that are given, else stated, else fit the values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import units
from ..facts import assumption, doubt
from ..options import Channel
from ..table import Header
from ..time.first_rows import numbers_of
from ..units import Floats, Unit
from .channels import COMPONENTS, MEAN_OF, Located
from .names import guess, points_downwind

_HOTTEST_MEDIAN = 45  # degC; above it, Fahrenheit is far likelier
_LONG_RECORD = 1000  # rows, which is a week of 10-minute records
# m/s. No site's median is so high: for a long record, and for one that a storm may fill.
_WINDIEST_MEDIAN, _STORMIEST_MEDIAN = 18, 30
_USUAL_WHOLE_SPEED = 7  # Stations that round to whole m/s seldom have a higher median.
# A vane whose values never pass a full circle of these units is in them.
_FULL_CIRCLES = {"radians": 2 * np.pi + 0.01, "tens of degrees": 36.0}


class Converter:
    """Converts the columns under one header. `channels` and `values` hold those done so far.

    `notes` are kept column by column, as a column may yet be left out.
    """

    def __init__(
        self,
        header: Header,
        cells: dict[int, NDArray[Any]],
        missing: Sequence[float],
    ) -> None:
        self.header, self.cells, self.missing = header, cells, missing
        self.notes: dict[int, list[str]] = {}
        self._notes: list[str] = []  # Those of the column in hand.
        self.channels: Located = {}
        self.values: dict[int, Floats] = {}
        self._status = {index for column in header.columns for index in column.status}

    def convert(self, channels: Mapping[int, Channel]) -> None:
        """Means come first, as a deviation or maximum that states no units has its mean's."""
        is_percent = self._has_percentages(channels)
        for index, channel in sorted(channels.items(), key=lambda item: item[1].kind in MEAN_OF):
            if index in self.values:
                continue
            self._notes = self.notes[index] = []
            raw = self._raw(index)
            text = self._stated_units(index, channel)
            if not text and channel.kind == "availability":
                text = "%" if is_percent else "fraction"
            unit = units.find_unit(text, channel.kind) if text else self._by_size(raw, channel)
            if unit is None:
                self._leave_out(channel, text)
                self.values[index] = np.full(raw.size, np.nan)
            else:
                self.values[index] = units.to_si(raw, unit, channel.kind)
            if channel.kind == "direction" and points_downwind(self.header.columns[index]):
                self._turn_upwind(index, channel)
            self.channels[index] = channel.model_copy(update={"units": unit and unit.symbol})

    def _turn_upwind(self, index: int, channel: Channel) -> None:
        values = self.values[index]
        self.values[index] = np.where(np.abs(values) <= 360, (values + 180) % 360, values)
        self._notes.append(f"{channel.column!r} tells where the wind goes, and was turned by 180°")

    def _has_percentages(self, channels: Mapping[int, Channel]) -> bool:
        """All heights are asked, as the top one may never reach 1 %."""
        for index, channel in channels.items():
            if channel.kind == "availability" and index in self.cells:
                cells = self.cells[index]
                if ((cells > 1) & (cells <= 100)).any():
                    return True
        return False

    def _raw(self, index: int) -> Floats:
        """The column without missing and disabled values. Its cells are let go, to spare memory."""
        cells = self.cells[index] if index in self._status else self.cells.pop(index)
        values = units.without(cells, self.missing)
        for status in self.header.columns[index].status:
            disabled = (self.cells[status] > 0) & ~np.isnan(values)
            if disabled.any():
                self._notes.append("values that the file's status columns disable were left out")
                values = np.where(disabled, np.nan, values)
        return values

    def _stated_units(self, index: int, channel: Channel) -> str:
        column = self.header.columns[index]
        text = channel.units or column.units or units.split_units(column.name)[1]
        is_bare_degrees = channel.kind == "temperature" and units.find_unit(text, "direction")
        if not units.is_silent(text) and not is_bare_degrees:
            return text
        if channel.kind in ("speed_std", "speed_max"):
            return self._units_of_mean(channel) or self.header.speed_units
        return self.header.speed_units if channel.kind in ("speed", *COMPONENTS) else ""

    def _units_of_mean(self, channel: Channel) -> str:
        speeds = [one for one in self.channels.values() if one.kind == "speed"]
        named = [one for one in speeds if str(one.column) == channel.sensor]
        level = [one for one in speeds if one.height == channel.height]
        return next((one.units or "" for one in named + level), "")

    def _leave_out(self, channel: Channel, text: str) -> None:
        problem = f"is in {text!r}" if text else "states no units, and its size fits none"
        self._notes.append(
            f"column {channel.column!r} {problem} and was left out; "
            f"set its `units` in `channels` to one of {units.unit_choices(channel.kind)}"
        )

    def _by_size(self, raw: Floats, channel: Channel) -> Unit | None:
        """The unit of a column that states none."""
        unit = units.unit_by_size(raw, channel.kind)
        if channel.kind in ("speed", *COMPONENTS):
            self._check_metres_a_second(raw, channel)
        elif channel.kind == "direction":
            return self._vane_unit(raw, channel) or unit
        elif unit and unit.symbol == "degC":
            if units.typical(raw) > _HOTTEST_MEDIAN:
                return None
            self._note_celsius()
        return unit

    def _check_metres_a_second(self, raw: Floats, channel: Channel) -> None:
        limit = _WINDIEST_MEDIAN if raw.size >= _LONG_RECORD else _STORMIEST_MEDIAN
        if abs(units.typical(raw)) > limit:
            text = f"{channel.column!r} states no `units`, and is very high for m/s, as it was read"
            self._notes.append(doubt("channels", text))
        elif sign := self._sign_of_other_units(raw):
            text = f"speeds with no stated `units` were taken as m/s, but {sign}"
            self._notes.append(doubt("channels", text))
        else:
            text = "speeds with no stated `units` were taken as m/s"
            self._notes.append(assumption("channels", text))

    def _sign_of_other_units(self, speeds: Floats) -> str:
        some = units.measured_values(speeds[:_LONG_RECORD])
        are_whole = some.size > 100 and not np.any(some % 1) and np.unique(some).size > 8
        if are_whole and np.median(some) > _USUAL_WHOLE_SPEED:
            return "they are whole numbers of the size of knots or km/h"
        for index, column in enumerate(self.header.columns):
            known = guess(column)
            if not known or known.kind not in ("temperature", "pressure"):
                continue
            unit = units.find_unit(column.units or units.split_units(column.name)[1])
            if not unit and known.kind == "pressure":
                unit = units.unit_by_size(numbers_of(self.header, index), "pressure")
            if unit and unit.symbol in ("degF", "inHg"):
                return f"{column.name!r} is in {unit.symbol}, which go with mph or knots"
        return ""

    def _note_celsius(self) -> None:
        text = "temperatures with no stated `units` were taken as degC, not degF"
        stated = [self.header.speed_units]
        stated += [one.units or units.split_units(one.name)[1] for one in self.header.columns]
        if any(units.find_unit(one) == units.find_unit("mph") for one in stated):
            self._notes.append(doubt("channels", f"{text}, though the speeds are in mph"))
        else:
            self._notes.append(assumption("channels", text))

    def _vane_unit(self, raw: Floats, channel: Channel) -> Unit | None:
        """Radians or tens of degrees, if the vane passes north on that scale."""
        bearings = raw[(raw >= -np.pi) & (raw <= 360) & (raw != 99)]  # 99 is a variable wind.
        if not bearings.size or bearings.max() > max(_FULL_CIRCLES.values()):
            return None
        is_whole = bool((bearings == np.rint(bearings)).all())
        name = "tens of degrees" if is_whole else "radians"
        circle = _FULL_CIRCLES[name]
        if np.unique(bearings).size < 8:  # A dead vane.
            return None
        passes_north = np.count_nonzero(np.abs(np.diff(bearings)) > 0.8 * circle) >= 2
        if passes_north and bearings.max() <= circle:
            self._notes.append(f"{channel.column!r} states no units; its values show {name}")
            return units.find_unit(name, "direction")
        if bearings.size >= _LONG_RECORD / 2:
            text = f"{channel.column!r} states no `units` and never passes 36; degrees were taken"
            self._notes.append(doubt("channels", text))
        return None
