"""What a Task 43 description says is still to be done to a logger's values, period by period.

A logger's value y becomes (y - offset_logger) slope_certificate/slope_logger + offset_certificate.
A vane gains its dead band's bearing and its certificate's offset, less the offset that the logger
has applied already.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

Json = Mapping[str, Any]
_CALIBRATED = ("wind_speed", "air_temperature", "air_pressure", "relative_humidity")
_KINDS = (*_CALIBRATED, "wind_direction")
_FOLLOW_THE_MEAN = ("sd", "max", "gust", "ti")
_LARGEST_VANE_OFFSET = 10.0  # degrees; a certificate with more may hold the mounting as well
_NEGLIGIBLE_TURN = 0.5  # degrees
# The model's way to say "always" is a null, or a date such as 2100-01-01.
_EARLIEST, _LATEST = datetime(1700, 1, 1), datetime(2200, 1, 1)


@dataclass(frozen=True)
class Adjustment:
    """The values of `column` become slope y + offset, in the logger's `units`, in [start, end).

    Times are the logger's. `source` is certificate, dead_band or device_orientation. `assumed`
    says what was taken where the description is silent, and `north` is the bearings' reference.
    `left_out` says why a certificate is not among the terms.
    """

    column: str
    start: datetime
    end: datetime
    units: str
    source: str = "certificate"
    slope: float = 1.0
    offset: float = 0.0
    assumed: str = ""
    north: str = ""
    left_out: str = ""

    @property
    def changes_values(self) -> bool:
        return abs(self.slope - 1) + abs(self.offset) > 1e-9


def adjustments_of(location: Json) -> tuple[Adjustment, ...]:
    """Those of every mean column, also where they change nothing. A bad one is a ValueError."""
    found: list[Adjustment] = []
    profilers = location.get("vertical_profiler_properties") or []
    for point in location["measurement_point"]:
        try:
            for adjustment in _of_point(point, profilers):
                _append(found, adjustment)
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(f"in the point {point.get('name')!r}, {error}") from None
    return tuple(found)


def _append(found: list[Adjustment], new: Adjustment) -> None:
    """A period that only carries on an earlier one lengthens it."""
    for index, old in enumerate(found):
        if old.end == new.start and replace(old, start=new.start, end=new.end) == new:
            found[index] = replace(old, end=new.end)
            return
    found.append(new)


def _of_point(point: Json, profilers: Sequence[Json]) -> Iterator[Adjustment]:
    """An adjustment for each stretch in which logger, sensor and mounting all stay the same."""
    configs, sensors, mounts = (
        point.get(key) or []
        for key in ("logger_measurement_config", "sensor", "mounting_arrangement")
    )
    edges = {_EARLIEST, _LATEST}
    for entry in [*configs, *sensors, *mounts, *profilers]:
        edges |= {_start(entry), _end(entry)}
    for sensor in sensors:
        edges |= set(map(_calibrated_on, sensor.get("calibration") or []))
    kind = point["measurement_type_id"]
    for start, end in pairwise(sorted(edges)):
        config = _in_force(configs, start)
        if not config:
            continue
        sensor = _in_force(sensors, start)
        certificate = _certificate(sensor, kind, start)
        terms: dict[str, Any] = {}
        if kind == "wind_direction":
            mount, profiler = _in_force(mounts, start), _in_force(profilers, start)
            terms = _turn(config, certificate, mount, profiler)
        elif kind in _CALIBRATED:
            terms = _rescaling(config, certificate)
        if not (certificate and kind in _KINDS) and (cause := _unknown_kind(sensor, kind)):
            terms |= {"left_out": cause}
        units = config.get("measurement_units_id") or ""
        for entry in (config.get("column_name") or []) if terms else []:
            if entry.get("is_ignored"):
                continue
            whole = Adjustment(entry["column_name"], start=start, end=end, units=units, **terms)
            statistic = entry.get("statistic_type_id")
            if statistic == "avg":
                yield whole
            elif whole.changes_values and statistic not in _FOLLOW_THE_MEAN:
                cause = f"its statistic_type_id is {statistic!r}, and not 'avg'"
                yield Adjustment(whole.column, start, end, units, left_out=cause)


def _unknown_kind(sensor: Json, kind: str) -> str:
    """Why the sensor's certificates go unused, unless they are for its other quantities."""
    for certificate in sensor.get("calibration") or []:
        for named in (kind, certificate.get("measurement_type_id")):
            if named not in (None, *_KINDS):
                return f"the measurement_type_id {named!r} is none of {', '.join(_KINDS)}"
    return ""


def _moment(text: str | None, default: datetime) -> datetime:
    moment = datetime.fromisoformat(text).replace(tzinfo=None) if text else default
    return min(max(moment, _EARLIEST), _LATEST)


def _start(entry: Json) -> datetime:
    return _moment(entry.get("date_from"), _EARLIEST)


def _end(entry: Json) -> datetime:
    """`date_to` is the last moment that an entry holds; a bare date holds to its end."""
    text = entry.get("date_to")
    is_date = bool(text) and len(str(text)) <= len("2100-01-01")
    return min(_moment(text, _LATEST) + timedelta(1 if is_date else 0, not is_date), _LATEST)


def _calibrated_on(certificate: Json) -> datetime:
    return _moment(certificate.get("date_of_calibration"), _EARLIEST)


def _in_force(entries: Sequence[Json], moment: datetime) -> Json:
    """Where two entries overlap, the later one holds. Empty where none does."""
    holding = [entry for entry in entries if _start(entry) <= moment < _end(entry)]
    return max(holding, key=_start, default={})


def _certificate(sensor: Json, kind: str, moment: datetime) -> Json:
    """The latest by then, or else the first. A check after the campaign changes no value."""
    own: list[Json] = []
    for certificate in sensor.get("calibration") or []:
        if certificate.get("measurement_type_id") in (None, kind):
            own.append(certificate)
    earlier = [certificate for certificate in own if _calibrated_on(certificate) <= moment]
    if earlier:
        return max(earlier, key=_calibrated_on)
    return min(own, key=_calibrated_on, default={})


def _number(entry: Json, key: str) -> float | None:
    value = entry.get(key)
    if value is None:
        return None
    if not math.isfinite(float(value)) or (key == "slope" and float(value) <= 0):
        raise ValueError(f"{key} cannot be {value}")
    return float(value)


def _rescaling(config: Json, certificate: Json) -> dict[str, Any]:
    slope, offset = _number(certificate, "slope"), _number(certificate, "offset")
    if slope is None and offset is None:
        return {}
    logger_slope, logger_offset = _number(config, "slope"), _number(config, "offset")
    lacking = []
    for term, certified, logged in (
        ("slope", slope, logger_slope),
        ("offset", offset, logger_offset),
    ):
        if certified is None or logged is None:
            lacking.append(term)
    gain = slope / logger_slope if slope and logger_slope else 1.0
    if offset is None:
        offset = logger_offset or 0.0
    if logger_offset is None:
        logger_offset = offset
    assumed = f"logger and certificate to agree in {' and '.join(lacking)}" if lacking else ""
    return {"slope": gain, "offset": offset - gain * logger_offset, "assumed": assumed}


def _turn(config: Json, certificate: Json, mount: Json, profiler: Json) -> dict[str, Any]:
    """A lidar's or sodar's own north plays the part of a vane's dead band."""
    source, entry, bearing = "dead_band", mount, _number(mount, "vane_dead_band_orientation_deg")
    if bearing is None:
        source, entry = "device_orientation", profiler
        bearing = _number(profiler, "device_orientation_deg")
    north = entry.get("orientation_reference_id") or mount.get("orientation_reference_id")
    left_out = _against_vanes_certificate(config, certificate, bearing)
    terms = {"north": north or "", "left_out": left_out}
    if bearing is None:
        return terms
    applied = _number(config, "offset")
    certified = None if left_out else _number(certificate, "offset")
    turn = 180 - (180 - bearing - (certified or 0) + (applied or 0)) % 360
    return terms | {
        "source": source,
        "offset": turn,
        "assumed": "the logger's offset to be 0" if applied is None and turn else "",
    }


def _against_vanes_certificate(config: Json, certificate: Json, bearing: float | None) -> str:
    """Why it cannot be applied, if so. A vane's slope depends on the logger that reads it."""
    slope, offset = _number(certificate, "slope"), _number(certificate, "offset")
    logged = _number(config, "slope") if slope else None
    if slope and logged and 360 * abs(slope / logged - 1) > _NEGLIGIBLE_TURN:
        return f"the vane's certificate has the slope {slope:g}, and the logger {logged:g}"
    if slope and not logged:
        return f"the vane's certificate has the slope {slope:g}, but the logger's is not given"
    if offset and bearing is None and offset != _number(config, "offset"):
        return f"the vane's certificate has the offset {offset:g}, but its dead band has no bearing"
    if offset and bearing is not None and abs(offset) > _LARGEST_VANE_OFFSET:
        return f"the vane's certificate has the offset {offset:g}, which may be its mounting"
    return ""
