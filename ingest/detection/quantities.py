"""Joins the files of a mast that keeps each quantity, or each sensor, in files of its own."""

from collections.abc import Sequence

import numpy as np

from ..faults import UnreadableFile
from ..mast.channels import MEAN_OF
from ..mast.reader import read_mast_file
from .groups import shared_start
from .preview import Preview

# The files of one series, which have like columns; and the series that make one mast.
Series = list[Preview]
Record = list[Series]
_LEAST_CORRELATION = 0.85  # of two heights of one mast


def join_quantities(series: Sequence[Series]) -> list[Record]:
    """Series with wind speeds come first, and each other joins the one mast that it completes."""
    records: list[Record] = []
    for one in sorted(series, key=lambda one: not _quantities([one]) & {"speed", "u"}):
        fitting = [record for record in records if _completes(one, record)]
        closeness = [len(shared_start([one[0].path.name, r[0][0].path.name])) for r in fitting]
        if fitting and closeness.count(max(closeness)) == 1:
            fitting[closeness.index(max(closeness))].append(one)
        else:
            records.append([one])
    return sorted(records, key=lambda record: series.index(record[0]))


def has_speeds(record: Record) -> bool:
    """A frequency table has them too, though it has no channels."""
    quantities = _quantities(record)
    return "speed" in quantities or {"u", "v"} <= quantities or record[0][0].span is None


def _sensors(record: Record) -> set[tuple[str, float | None]]:
    channels = (channel for series in record for file in series for channel in file.channels)
    return {(channel.kind, channel.height) for channel in channels}


def _quantities(record: Record) -> set[str]:
    return {kind for kind, _ in _sensors(record) if kind not in (*MEAN_OF, "availability")}


def _completes(series: Series, record: Record) -> bool:
    """Whether the series has other sensors of the same place, over the same time."""
    if not _quantities([series]) or not _quantities(record) or not _go_together(series, record[0]):
        return False
    if _sensors([series]) & _sensors(record):
        return False
    if not _quantities([series]) & {"speed", "u"}:
        return True
    # Speeds may be another mast's, unless each height has a file and they follow each other.
    both = [*record, series]
    is_placed = all(height for _, height in _sensors(both))
    if _quantities(both) == {"u"}:
        return is_placed
    return _quantities(both) == {"speed"} and is_placed and _follow(series[0], record[0][0])


def _go_together(one: Series, other: Series) -> bool:
    def setting(file: Preview) -> tuple[object, ...]:
        header = file.header
        place = header.site_name, header.stated.latitude, header.stated.longitude
        return file.path.parent.parent, header.format, file.interval, place

    if not (one[0].is_dated and other[0].is_dated):
        return False
    first, last = _span(one)
    other_first, other_last = _span(other)
    shared = min(last, other_last) - max(first, other_first)
    is_simultaneous = 2 * shared > min(last - first, other_last - other_first)
    return is_simultaneous and setting(one[0]) == setting(other[0]) and _are_near(one[0], other[0])


def _are_near(one: Preview, other: Preview) -> bool:
    """In one folder, or in two that each hold a single quantity, as `speed/` and `vane/` do."""
    if one.path.parent == other.path.parent:
        return True
    return all(len(_quantities([[file]])) == 1 for file in (one, other))


def _span(series: Series) -> tuple[int, int]:
    times = [time for file in series for time in file.span or ()]
    return min(times), max(times)


def _follow(one: Preview, other: Preview) -> bool:
    """Whether the first speeds of two files rise and fall together."""
    times, speeds = [], []
    for file in (one, other):
        try:
            record = read_mast_file(file.path, file.options)
        except UnreadableFile:
            return False
        columns = [str(channel.column) for channel in record.channels if channel.kind == "speed"]
        if not columns:
            return False
        is_measured = ~np.isnan(record.values[columns[0]])
        times.append(record.time[is_measured])
        speeds.append(record.values[columns[0]][is_measured])
    _, rows, other_rows = np.intersect1d(times[0], times[1], return_indices=True)
    first, second = speeds[0][rows], speeds[1][other_rows]
    if rows.size < 3 or not np.ptp(first) or not np.ptp(second):
        return False
    return bool(np.corrcoef(first, second)[0, 1] >= _LEAST_CORRELATION)
