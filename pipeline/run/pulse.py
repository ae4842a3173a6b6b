"""When a dataset last measured wind, which channels were alive, and how much of late was valid.

It is taken from the results as they are published, and kept in the index, so that a run with
nothing to do raises the same alerts without opening them.
"""

import numpy as np
import xarray as xr

from ...analysis.arrays import Floats, Integers, Mask
from ..clock import DAY, SECOND
from ..store.index import RECOVERY_DAYS, Pulse
from ..variables.mast_flags import SENSOR_FLAGS

_OUTAGE = 2 * DAY  # with no rows at all. That is silence, which has an alert of its own
_SONIC_CHANNELS = {"v": "sigma_v", "w": "sigma_w", "temperature": "sonic_temperature"}
_MAST_KINDS = ("speed", "direction", "temperature", "pressure", "humidity")
_SENSOR_FAULTS = ("out_of_range", "stuck", "icing")


def take_pulse(results: xr.Dataset, not_after: int, newest_stamp: int | None) -> Pulse | None:
    """None for results with no clock. Rows later than `not_after` are a clock's fault.

    `newest_stamp` is that of the raw files, whose blank rows the results may lack.
    """
    if "time" not in results.coords:
        return None
    start = results["time"].values.astype("datetime64[ns]").astype(np.int64)
    dated = ~np.isnat(results["time"].values) & (start <= not_after)
    if not dated.any():
        return None if newest_stamp is None else Pulse(newest_stamp)
    is_mast = "interval" in results
    seconds = np.nan_to_num(results["interval" if is_mast else "duration"].values)
    end = start + np.rint(seconds * SECOND).astype(np.int64)
    channels = _mast_channels(results) if is_mast else _sonic_channels(results)
    valid = _valid_share(results, is_mast)
    start, end, valid = start[dated], end[dated], valid[dated]
    pulse = Pulse(max(int(end.max()), newest_stamp or 0), _last(end, valid > 0))
    for name, alive in channels.items():
        last = _last(end, alive[dated])
        if last is not None:
            pulse.channels[name] = max(last, pulse.channels.get(name, last))
    # A block that the logger is still writing is not counted as lost.
    is_unfinished = not is_mast and valid[-1] < 1 and start.size > 1
    until = int(start[-1]) if is_unfinished else pulse.end
    since = max(int(start.min()), until - RECOVERY_DAYS * DAY)
    pulse.recovery = _recovery(start, end, valid, since, until)
    resumed = start[1:][start[1:] - end[:-1] > _OUTAGE]
    since = max(since, int(resumed.max(initial=since)))
    pulse.recovery_since_outage = _recovery(start, end, valid, since, until)
    return pulse


def _valid_share(results: xr.Dataset, is_mast: bool) -> Floats:
    """For each row, the share of its time with valid wind: on a mast, at any height."""
    if is_mast:
        if "speed" not in results:
            return np.zeros(results.sizes["time"])
        speed = results["speed"].transpose("time", ...).values
        return np.asarray(np.isfinite(speed).any(axis=1), dtype=float)
    has_statistics = np.isfinite(results["sigma_u"].values)
    return np.where(has_statistics, np.nan_to_num(results["coverage"].values), 0.0)


def _sonic_channels(results: xr.Dataset) -> dict[str, Mask]:
    known = {name: key for name, key in _SONIC_CHANNELS.items() if key in results}
    return {name: np.isfinite(results[key].values) for name, key in known.items()}


def _mast_channels(results: xr.Dataset) -> dict[str, Mask]:
    """Where each column has a value that screening left in. One that moved is still one column."""
    faults = SENSOR_FLAGS.bits(*_SENSOR_FAULTS)
    channels: dict[str, Mask] = {}
    for kind in _MAST_KINDS:
        if f"measured_{kind}" not in results:
            continue
        values, flags = (results[f"measured_{kind}{end}"].values for end in ("", "_flags"))
        for row, column in enumerate(results[f"{kind}_channel_column"].values):
            alive = np.isfinite(values[row]) & (flags[row] & faults == 0)
            channels[str(column)] = alive | channels.get(str(column), False)
    return channels


def _last(end: Integers, alive: Mask) -> int | None:
    return int(end[alive].max()) if alive.any() else None


def _recovery(
    start: Integers, end: Integers, valid: Floats, since: int, until: int
) -> float | None:
    """The share of the time from `since` to `until` that has valid wind."""
    if until <= since:
        return None
    within = np.clip(end, since, until) - np.clip(start, since, until)
    return min(round(float(within @ valid) / (until - since), 4), 1.0)
