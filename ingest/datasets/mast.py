"""A mast's files as one dataset."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..faults import MastflowError
from ..mast import reader
from ..options import Channel, MastOptions
from ..records import MastRecord
from ..row_count import loss_doubts, total
from .common import Files, checked_keys, described, find_files, reading, time_axis

_UNITS = {
    **dict.fromkeys(("speed", "speed_std", "speed_max", "u", "v"), "m s-1"),
    **dict.fromkeys(("direction", "direction_std"), "degree"),
    **dict.fromkeys(("ti", "humidity", "availability"), "1"),
    "temperature": "K",
    "pressure": "Pa",
    "obukhov_length": "m",
}
_FEW_ROWS = 5  # so few cannot show their period's length
_Sensor = tuple[str, str, float | None]  # its column, kind and height


def read_mast(files: Files, **keys: Any) -> xr.Dataset:
    """Read the averaged records of a mast, lidar or reanalysis, in any format that a run reads.

    The values are as logged, in SI units. They are not screened or corrected, and twin cups are
    not merged: a run's ``results.nc`` has that.

    Parameters
    ----------
    files : path, pattern, or a sequence of them
        Files of one mast. Where a period is given twice, the first value counts.
    **keys
        The keys of ``[[mast]]`` that say how to read, such as `timezone`, `stamps_mark` and
        `channels`.

    Returns
    -------
    xarray.Dataset
        A variable for each channel, named as its column, along ``time``: the start of each
        period, in UTC. Each has the attributes ``kind`` and ``units`` (m/s, degrees, K, Pa or a
        fraction), and ``height`` in m and ``boom`` where they are known. The dataset's
        attributes hold the ``interval`` in s, the count of the ``rows``, the ``assumptions`` and
        the ``notes``.

    Raises
    ------
    mastflow.pipeline.MastflowError
        For a file that cannot be read, with its name and the cause, or for a wrong key.

    Warns
    -----
    UserWarning
        Where a reading is in doubt, and where repeats of a period differ.

    Examples
    --------
    >>> mast = read_mast("sample_data/mast/*.dat.gz")
    >>> speeds = mast.filter_by_attrs(kind="speed", height=80)
    >>> list(speeds), mast.attrs["interval"]
    (['Spd80mN', 'Spd80mS'], 600.0)
    """
    options, paths = checked_keys(MastOptions, keys), find_files(files)
    by_file: dict[Path, MastRecord] = {}
    counts = []
    for path in paths:
        with reading(path):
            by_file[path], count = reader.read_and_count(path, options)
        counts.append(count)
        if by_file[path].frequency_table:
            raise MastflowError(f"{path}: it is a table of frequencies, and holds no records")
    records = [record for record in by_file.values() if record.time.size]
    if not records:
        raise MastflowError(f"{paths[0]}: it holds no records")
    for column, message in records[0].absent_columns.items():
        if all(column in record.absent_columns for record in records):
            raise MastflowError(f"{paths[0]}: {message}")

    time = np.unique(np.concatenate([record.time for record in records]))
    notes = [note for record in by_file.values() for note in record.notes]
    notes += loss_doubts(total(counts), is_mast=True, max_loss=options.max_loss)
    attributes = _interval(by_file) | described(paths, records[0].stated, notes)
    attributes["rows"] = str(total(counts))
    variables = _variables(records, time)
    return xr.Dataset(variables, {"time": time_axis(time, "start of the period")}, attributes)


def _interval(by_file: dict[Path, MastRecord]) -> dict[str, float]:
    """The attribute `interval`, if the files show it. Different periods are never mixed."""
    found = {one.interval: path for path, one in by_file.items() if one.time.size > _FEW_ROWS}
    intervals = [seconds for seconds in found if seconds]
    if len(intervals) > 1:
        first, second = intervals[:2]
        raise MastflowError(
            f"{found[second]}: its records are {second:g} s long, and those of "
            f"{found[first].name} {first:g} s. Read them apart"
        )
    return {"interval": intervals[0]} if intervals else {}


def _variables(records: list[MastRecord], time: NDArray[np.int64]) -> dict[str, xr.Variable]:
    sensors: dict[_Sensor, xr.Variable] = {}
    conflicts = 0
    for record in records:
        places = np.searchsorted(time, record.time)
        for channel in record.channels:
            sensor = str(channel.column), channel.kind, channel.height
            if sensor not in sensors:
                sensors[sensor] = xr.Variable("time", np.full(time.size, np.nan), _about(channel))
            joined, values = sensors[sensor].values, record.values[str(channel.column)]
            held = ~np.isnan(values)
            new = held & np.isnan(joined[places])
            joined[places[new][::-1]] = values[new][::-1]  # the last assignment stands
            conflicts += int(np.sum(~np.isclose(joined[places[held]], values[held])))
    if conflicts:
        text = f"{conflicts:,} values differ from an earlier one of the same period, which counts"
        warnings.warn(text, stacklevel=3)

    # A column that means different things in different files is named for each.
    uses = Counter(["time", *(column for column, _, _ in sensors)])
    named = {}
    for (column, kind, height), variable in sensors.items():
        level = "" if height is None else f"_{height:g}m"
        named[column if uses[column] == 1 else f"{column}_{kind}{level}"] = variable
    return named


def _about(channel: Channel) -> dict[str, Any]:
    known = channel.model_dump(include={"kind", "height", "boom", "sensor"}, exclude_none=True)
    return known | {"units": _UNITS[channel.kind]}
