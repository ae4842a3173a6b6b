"""A sonic's or a hot wire's files as one dataset."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..fast.reader import read_fast, survey_fast
from ..fast.tally import Tally
from ..faults import MastflowError
from ..options import FastOptions
from ..records import FastRecord, Stated
from ..row_count import loss_doubts
from ..time.zones import SECOND
from .common import Files, checked_keys, described, find_files, reading, time_axis

_ATTRIBUTES = {
    "u": {"long_name": "wind along the instrument's x axis", "units": "m s-1"},
    "v": {"long_name": "wind along the instrument's y axis", "units": "m s-1"},
    "w": {"long_name": "wind along the instrument's z axis", "units": "m s-1"},
    "temperature": {"long_name": "sonic temperature", "units": "K"},
}
_RATE_TOLERANCE = 0.02
_LONGEST_STEP = 2.5  # samples; a shorter step may be the clock's jitter


def read_sonic(files: Files, **keys: Any) -> xr.Dataset:
    """Read the fast samples of a sonic or a hot wire, in any format that a run reads.

    The samples are as logged, in the instrument's axes: not rotated, despiked or put on a
    regular grid. Those that the diagnostic word condemns are NaN.

    Parameters
    ----------
    files : path, pattern, or a sequence of them
        Files of one instrument. Where two overlap, the one that starts first counts.
    **keys
        The keys of ``[[sonic]]`` that say how to read, such as `timezone`, `columns`, `rate` and
        `instrument`. A `height` is kept as an attribute.

    Returns
    -------
    xarray.Dataset
        ``u``, ``v`` and ``w`` in m/s and ``temperature`` in K, as far as they were measured,
        along ``time`` in UTC. A file with no clock has its time in s from the first sample. The
        attributes hold the ``rate`` in Hz, the count of the ``rows``, the ``assumptions``, the
        ``notes`` on what was met, and what the file states of its site.

    Raises
    ------
    mastflow.pipeline.MastflowError
        For a file that cannot be read, with its name and the cause, or for a wrong key.

    Warns
    -----
    UserWarning
        Where a reading is in doubt, and where samples are absent, so that a spectrum would join
        the ends of a gap.

    Examples
    --------
    >>> wind = read_sonic("sample_data/sonic/z10_2024-05-14_1600.dat.gz")
    >>> list(wind), wind.attrs["rate"]
    (['u', 'v', 'w', 'temperature'], 10.0)
    """
    height = keys.pop("height", None)
    options, paths = checked_keys(FastOptions, keys), find_files(files)
    by_file: dict[Path, FastRecord] = {}
    stated, notes, tally = Stated(), [], Tally()
    for path in paths:
        with reading(path):
            survey = survey_fast(path, options)
            parts: list[FastRecord] = []
            for piece in survey.pieces:
                parts += read_fast(path, options, piece, tally)
        notes += [*survey.notes, *(note for part in parts for note in part.notes)]
        if parts:
            by_file[path], stated = _joined(parts), survey.stated
    _check_alike(by_file, paths)
    record = _in_order(list(by_file.values()), notes)

    variables = {}
    for name, attributes in _ATTRIBUTES.items():
        if name in record.channels:
            variables[name] = xr.Variable("time", record.channels[name], attributes)
    if record.time is None:
        seconds = np.arange(len(record.channels["u"])) / record.rate
        time = xr.Variable("time", seconds, {"long_name": "time since the start", "units": "s"})
    else:
        time = time_axis(record.time, "time of the sample")
        _warn_of_gaps(record.time, record.rate)
    stated = replace(stated, instrument=options.instrument or stated.instrument)
    stated = replace(stated, height=height or stated.height)
    notes += loss_doubts(tally.count, is_mast=False, max_loss=options.max_loss)
    about = {"rate": record.rate, "rows": str(tally.count)} | described(paths, stated, notes)
    return xr.Dataset(variables, {"time": time}, about)


def _joined(parts: list[FastRecord]) -> FastRecord:
    """One after another, with NaN for faulty samples and for a channel that a part lacks."""
    channels = {}
    for name in dict.fromkeys(name for part in parts for name in part.channels):
        pieces = []
        for part in parts:
            values = part.channels.get(name, np.full(len(part.channels["u"]), np.nan))
            pieces.append(values if part.faulty is None else np.where(part.faulty, np.nan, values))
        channels[name] = np.concatenate(pieces, dtype=float)
    times = [part.time for part in parts if part.time is not None]
    return FastRecord(np.concatenate(times) if times else None, parts[0].rate, channels)


def _check_alike(by_file: dict[Path, FastRecord], paths: list[Path]) -> None:
    if not by_file:
        raise MastflowError(f"{paths[0]}: it holds no samples")
    first_path, first = next(iter(by_file.items()))
    for path, record in by_file.items():
        if record.time is None and len(by_file) > 1:
            raise MastflowError(
                f"{path}: it has no clock, so it cannot be joined to others. Read it alone, or "
                "give `filename_time` if its name holds the time"
            )
        if abs(record.rate / first.rate - 1) > _RATE_TOLERANCE:
            raise MastflowError(
                f"{path}: it is sampled at {record.rate:g} Hz, and {first_path.name} at "
                f"{first.rate:g} Hz. Read them apart"
            )


def _in_order(records: list[FastRecord], notes: list[str]) -> FastRecord:
    """Files joined by time, with each stamp once."""
    records.sort(key=lambda record: 0 if record.time is None else int(record.time[0]))
    whole = _joined(records)
    if whole.time is None or np.all(np.diff(whole.time) > 0):
        return whole
    time, first = np.unique(whole.time, return_index=True)
    if repeats := len(whole.time) - len(time):
        notes.append(f"{repeats:,} samples repeat an earlier stamp, and were left out")
        warnings.warn(notes[-1], stacklevel=3)
    return FastRecord(time, whole.rate, {name: x[first] for name, x in whole.channels.items()})


def _warn_of_gaps(time: NDArray[np.int64], rate: float) -> None:
    steps = np.diff(time) * (rate / SECOND)
    absent = round(float(steps.sum())) - len(steps)
    if absent > 0 and (steps.max() > _LONGEST_STEP or absent > 0.001 * len(time)):
        warnings.warn(
            f"About {absent:,} samples are absent between the first and the last. Put the rest on "
            "a regular time axis, with NaN in the gaps, before you take a spectrum.",
            stacklevel=3,
        )
