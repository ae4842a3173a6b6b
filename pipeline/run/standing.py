"""Holding the results that are about to be published against those that stand."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ...analysis.arrays import Floats, Integers, Mask
from ...ingest.ascii_paths import ascii_path
from ..clock import SECOND
from ..progress import counted
from ..settings.differences import differing_settings
from ..store.aside import Reason
from ..store.layout import COHERENCE, RESULTS
from .dataset import DatasetRun

_MOUNTING = {"height", "displacement", "x_azimuth", "instrument", "path_length", "path_elevation"}
_NO_KEYS = {"scored_models", "diagnostic_word", "method_version", "reduce_version", "score_version"}
_MAST_SERIES = ("speed", "wind_direction", "obukhov_length", "air_density", "ti", "shear_exponent")
_WIND = ("speed", "wind_speed")
_MOST_NAMED = 4


@dataclass
class Difference:
    """How the standing rows fare in the new results. Each mask has a place for each of them.

    Attributes:
        start: The rows' times, in ns since 1970.
        file: Their files, where each file is a block or holds runs. Otherwise it is empty.
        gone: The rows that the new results lack.
        moved: By variable, the rows whose value changes or goes.
        emptied: The rows that stay, but lose a wind speed.
    """

    start: Integers
    file: list[str]
    gone: Mask
    emptied: Mask
    moved: dict[str, Mask] = field(default_factory=dict)


def hold_against_standing(run: DatasetRun, new: xr.Dataset, attributes: Mapping[str, str]) -> None:
    """Warn of rows that go and of archived values that move, and keep any last copy of them.

    `attributes` are those that the new results.nc is to have.
    """
    path = run.results.folder / RESULTS
    if not path.exists():
        return
    is_the_stores = run.results.is_intact(RESULTS)
    try:
        with ascii_path(path) as alias, netCDF4.Dataset(alias) as old:
            old.set_auto_maskandscale(False)
            on_clock = "time" in old.dimensions and "time" in new.dims
            causes = _changed_keys(old, attributes)
            knows_more = not is_the_stores and _rests_on_unknown_files(old, run)
            difference = _compare(old, new, run.kind, by_value=bool(causes) or knows_more)
    except (OSError, RuntimeError, IndexError):  # damaged, and about to be written again
        return
    journal = run.context.journal
    dropped = journal.rows_dropped[run.name].total()
    gone, moved = int(difference.gone.sum()), _rows_moved(difference, _WIND)
    if knows_more and (gone > dropped or moved.any()):
        _set_aside(run, gone + int(moved.sum()))
        return
    if not on_clock:  # a file that was renamed is no loss
        gone = max(difference.gone.size - (new["flags"].size if "flags" in new else 0), 0)
    if gone and not (dropped or journal.losses):
        run.store.warn(
            f"The tables lose {counted(gone, run.row_noun)}, as its files, or the settings that "
            "they are read and divided with, have changed."
        )
    if causes:
        _warn_of_moved_values(run, difference, causes)


def _changed_keys(old: Any, attributes: Mapping[str, str]) -> list[str]:
    """The keys of the site file that differ, and "mastflow" if one of its methods does."""
    before, after = (
        json.loads(x) for x in (getattr(old, "settings", "{}"), attributes["settings"])
    )
    paths = [path for path, *_ in differing_settings(before, after)]
    keys = [path.partition("[")[0].rpartition(".")[2] for path in paths]
    keys = [key for key in dict.fromkeys(keys) if key not in _NO_KEYS]
    if getattr(old, "method_versions", "") != attributes["method_versions"]:
        # A new version may also have new keys, which no one has edited.
        return ["mastflow", *sorted(_MOUNTING.intersection(keys))]
    return keys


def _rests_on_unknown_files(old: Any, run: DatasetRun) -> bool:
    if "inputs_sha256" not in old.variables:
        return True
    known = {piece.sha256 for entry in run.index.entries() for piece in entry.pieces}
    return not known.issuperset(old["inputs_sha256"][:].tolist())


def _compare(old: Any, new: xr.Dataset, kind: str, by_value: bool) -> Difference:
    before, after = _row_keys(old), _new_row_keys(new)
    _, ours, theirs = np.intersect1d(before, after, return_indices=True)
    seconds = old["time"][:] if "time" in old.variables else np.full(before.size, np.nan)
    start = np.rint(np.nan_to_num(seconds) * SECOND).astype(np.int64)
    files = [] if "time" in old.dimensions or not before.size else list(old["file"][:])
    gone = ~np.isin(before, after)
    difference = Difference(start, files, gone, np.zeros_like(gone))
    if not by_value or not ours.size:
        return difference
    for name in _MAST_SERIES if kind == "mast" else _block_numbers(old):
        for first, second in _series(old, new, name):
            first, second = first[ours], second[theirs]
            is_moved = np.isfinite(first) & ~np.isclose(first, second, rtol=1e-4, atol=1e-9)
            difference.moved.setdefault(name, np.zeros(before.size, dtype=bool))[ours] |= is_moved
            if name in _WIND:
                difference.emptied[ours] |= np.isfinite(first) & np.isnan(second)
    return difference


def _row_keys(old: Any) -> Any:
    """A row is known by its time in µs, and a block with no clock by its file and run."""
    if "time" in old.dimensions:
        return np.rint(old["time"][:] * 1e6).astype(np.int64)
    return _file_keys(old.variables)


def _new_row_keys(new: xr.Dataset) -> Any:
    if "time" in new.dims:
        # By way of seconds, as the file has them.
        seconds = (new["time"].values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return np.rint(seconds * 1e6).astype(np.int64)
    return _file_keys(new.variables)


def _file_keys(variables: Mapping[Any, Any]) -> Any:
    files = np.asarray(variables["file"][:] if "file" in variables else [], dtype=str)
    runs = np.nan_to_num(np.asarray(variables["run"][:])) if "run" in variables else 0
    return np.char.add(files, np.char.mod("/%d", runs))


def _block_numbers(old: Any) -> list[str]:
    """The variables that have one number for each block."""
    along = old["flags"].dimensions
    names = []
    for name, variable in old.variables.items():
        if variable.dimensions == along and name != "time" and np.dtype(variable.dtype).kind == "f":
            names.append(name)
    return names


def _series(old: Any, new: xr.Dataset, name: str) -> list[tuple[Floats, Floats]]:
    """A variable's old and new series: one pair, or one for each height that it had."""
    if name not in old.variables:
        return []
    blank = np.full(new["flags"].size, np.nan)
    dimensions = old[name].dimensions
    if len(dimensions) == 1:
        return [(old[name][:], new[name].values if name in new.variables else blank)]
    if dimensions != ("time", "height"):
        return []
    has_heights = name in new.variables and new[name].dims == dimensions
    heights = new["height"].values.tolist() if has_heights else []
    values, pairs = old[name][:], []
    for column, height in enumerate(old["height"][:].tolist()):
        after = new[name].values[:, heights.index(height)] if height in heights else blank
        pairs.append((values[:, column], after))
    return pairs


def _rows_moved(difference: Difference, names: Iterable[str]) -> Mask:
    rows = np.zeros(difference.start.size, dtype=bool)
    for name in names:
        rows |= difference.moved.get(name, False)
    return rows


def _set_aside(run: DatasetRun, rows: int) -> None:
    """The results come from a later store than this one, and may be the last copy."""
    files = [path for path in run.results.folder.glob("[!.]*") if path.is_file()]
    if run.kind == "sonic":
        files.append(run.context.out / COHERENCE)
    for path in files:
        run.store.copy_aside(path, Reason.ahead)
    run.store.warn(
        f"The store is older than the tables, or was lost: it lacks {counted(rows, run.row_noun)} "
        "as they stood there."
    )


def _warn_of_moved_values(run: DatasetRun, difference: Difference, causes: list[str]) -> None:
    keys = ", ".join(f"`{key}`" for key in causes[:_MOST_NAMED])
    why = (
        "this version of mastflow has other methods" if "mastflow" in causes else f"{keys} changed"
    )
    archived = _is_archived(run, difference)
    names = [name for name, rows in difference.moved.items() if (rows & archived).any()]
    if names:
        rows = counted(int((_rows_moved(difference, names) & archived).sum()), run.row_noun)
        shown = sorted(names, key=lambda name: name not in (*_WIND, "wind_direction", "zeta"))
        text = f"Archived results move, as {why}: {', '.join(shown[:_MOST_NAMED])} in {rows}."
        if run.kind == "sonic" and _MOUNTING.intersection(causes):
            text += (
                " If the sonic was moved or replaced, put the old values back, and date the new "
                "ones in `changes`."
            )
        run.store.warn(text)
    if "channels" in causes and difference.emptied.any():
        rows = counted(int(difference.emptied.sum()), run.row_noun)
        run.store.warn(
            f"A height loses its wind speed in {rows}, as {why}. If a column was renamed, list its "
            "old name in the channel's `earlier_columns`."
        )


def _is_archived(run: DatasetRun, difference: Difference) -> Mask:
    """Whether each row is of an archived file, or overlaps one."""
    entries, start = run.catalogue.archived(), difference.start
    if any(difference.file):
        return np.isin(difference.file, [entry.name for entry in entries])
    spans = sorted(span for entry in entries if (span := entry.span))
    if not spans or start.size < 2:
        return np.full(start.size, bool(entries))
    first, last = np.array(spans).T
    length = max(int(np.diff(np.sort(start)).min()), 1)
    latest_begun = np.searchsorted(first, start + length) - 1
    return np.asarray((latest_begun >= 0) & (np.maximum.accumulate(last)[latest_begun] >= start))
