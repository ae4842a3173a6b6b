"""A mast's description in the JSON of the IEA Wind Task 43 WRA data model."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..faults import MIB, ContentError
from ..options import Channel, EarlierBoom
from ..records import Stated
from ..table import Column, Header
from ..time.zones import Times, nanoseconds, offset_name
from ..units import Floats

Json = Mapping[str, Any]
_LARGEST_BYTES = 64 * MIB
_MEANINGS = {
    "wind_speed": "speed",
    "wind_direction": "direction",
    "wind_speed_turbulence": "turbulence intensity",
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "relative_humidity": "humidity",
    "obukhov_length": "obukhov length",
}
_STATISTICS = ("avg", "sd", "max", "gust")
_CHOICES = ("measurement_type_id", "statistic_type_id", "orientation_reference_id")


@dataclass(frozen=True)
class _Period:
    """A period, in the logger's time, in which a column held one measurement point."""

    column: Column
    start: int
    stop: int
    earlier_booms: tuple[EarlierBoom, ...]


@dataclass(frozen=True)
class Description:
    name: str
    stated: Stated
    logger: Json
    services: Mapping[str, list[_Period]]
    location: Json  # all of it, for the calibrations

    def describe(self, header: Header) -> Header:
        """The header with what the description says of its columns, its clock and its place."""
        if not any(name.casefold() in self.services for name in header.names):
            raise ContentError(f"`description` names none of its columns. {header.inventory()}")
        hours = self.logger.get("offset_from_utc_hrs")
        is_end = self.logger.get("timestamp_is_end_of_period")
        minutes = self.logger.get("averaging_period_minutes")
        return replace(
            header,
            columns=tuple(map(self._column, header.columns)),
            stated=self.stated,
            site_name=self.name,
            timezone=header.timezone if hours is None else offset_name(hours * 3600),
            stamps_mark=header.stamps_mark if is_end is None else "end" if is_end else "start",
            interval=minutes * 60 if minutes else header.interval,
        )

    def _column(self, column: Column) -> Column:
        periods = self.services.get(column.name.casefold())
        if not periods:
            return replace(column, meaning="")
        latest = periods[-1].column
        return replace(latest, name=column.name, units=latest.units or column.units)

    def with_earlier_booms(self, channel: Channel) -> Channel:
        """The channel with the dated booms of its point, unless the site file says otherwise."""
        periods = self.services.get(str(channel.column).casefold())
        if not periods or channel.earlier_booms or channel.boom != periods[-1].column.boom:
            return channel
        return channel.model_copy(update={"earlier_booms": periods[-1].earlier_booms or None})

    def in_service(self, name: str, local: Times, values: Floats, notes: list[str]) -> Floats:
        """`values` without those from times when the column held another point, or none."""
        periods = self.services.get(name.casefold(), [])
        described = np.zeros(local.size, bool)
        for period in periods:
            own, latest = period.column, periods[-1].column
            if (own.sensor, own.units) == (latest.sensor, latest.units):
                described |= (local >= period.start) & (local <= period.stop)
        if not periods or np.isnan(values[~described]).all():
            return values
        notes.append(f"values of {name!r} outside the dates of its description were left out")
        return np.where(described, values, np.nan)


def is_description(head: bytes) -> bool:
    is_json = head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    return is_json and b'"measurement_location"' in head and b'"properties"' not in head


def read_description(path: Path) -> Description:
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise ValueError(f"it is over {_LARGEST_BYTES // MIB} MiB")
        locations = json.loads(path.read_bytes(), object_hook=_respelled)["measurement_location"]
        if len(locations) != 1:
            raise ValueError(f"it describes {len(locations)} locations, and a dataset is one")
        return _description(locations[0])
    except FileNotFoundError:
        raise ContentError(f"its `description`, {path}, does not exist") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ContentError(
            f"its `description`, {path}, is no IEA Wind Task 43 file of one mast: {cause}"
        ) from None


def _respelled(entry: dict[str, Any]) -> dict[str, Any]:
    """With "Wind Speed" and the like, of a file written by hand, as the model's wind_speed."""
    for key in _CHOICES:
        if isinstance(entry.get(key), str):
            entry[key] = "_".join(entry[key].casefold().replace("-", " ").split())
    return entry


def _description(location: Json) -> Description:
    periods: dict[str, list[_Period]] = {}
    for number, point in enumerate(location["measurement_point"]):
        for period in _periods(point, f"{point.get('name')} {number}"):
            periods.setdefault(period.column.name.casefold(), []).append(period)
    for of_column in periods.values():
        of_column.sort(key=lambda period: period.start)
    loggers = location.get("logger_main_config") or [{}]
    for key in ("offset_from_utc_hrs", "timestamp_is_end_of_period"):
        if len({logger.get(key) for logger in loggers} - {None}) > 1:
            raise ValueError(f"its loggers differ in {key}; describe each in a file of its own")
    logger = {key: value for one in loggers for key, value in one.items() if value is not None}
    stated = Stated(
        latitude=location.get("latitude_ddeg"), longitude=location.get("longitude_ddeg")
    )
    return Description(str(location.get("name") or ""), stated, logger, periods, location)


def _time(text: str | None, default: int) -> int:
    if not text:
        return default
    time = nanoseconds(datetime.fromisoformat(text).replace(tzinfo=None))
    return max(-(2**62), min(time, 2**62))


def _booms(point: Json) -> tuple[float | None, tuple[EarlierBoom, ...]]:
    """The bearing of the point's latest boom, and those before it, each until the next began."""
    mounts = sorted(
        point.get("mounting_arrangement") or [{}], key=lambda mount: mount.get("date_from") or ""
    )
    bearings = [mount.get("boom_orientation_deg") for mount in mounts]
    bearings = [None if bearing is None else float(bearing) % 360 for bearing in bearings]
    earlier = []
    for index, (mount, following) in enumerate(pairwise(mounts)):
        moved = following.get("date_from") or mount.get("date_to")
        if moved and bearings[index] != bearings[index + 1]:
            end = datetime.fromisoformat(moved).replace(tzinfo=None)
            earlier.append(EarlierBoom(boom=bearings[index], end=end))
    return bearings[-1], tuple(earlier)


def _periods(point: Json, sensor: str) -> Iterator[_Period]:
    """The point's own height holds: the one that was typed into the logger is often wrong."""
    boom, earlier = _booms(point)
    height = point.get("height_m")
    for config in point.get("logger_measurement_config") or []:
        start, stop = _time(config.get("date_from"), -(2**62)), _time(config.get("date_to"), 2**62)
        for entry in config.get("column_name") or []:
            statistic = entry.get("statistic_type_id")
            meaning = _MEANINGS.get(point["measurement_type_id"], "")
            units = config.get("measurement_units_id") or ""
            if statistic == "ti" and meaning:
                meaning, statistic, units = "turbulence intensity", "avg", ""
            if entry.get("is_ignored") or statistic not in _STATISTICS:
                continue
            column = Column(
                entry["column_name"],
                units,
                statistic,
                meaning,
                height=None if height is None else float(height),
                boom=boom,
                sensor=sensor,
            )
            yield _Period(column, start, stop, earlier)
