"""One record processed twice: which settings differ, and what moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....analysis.arrays import Floats, Integers, Mask
from ....analysis.stability_classes import STABILITY_CLASSES
from ...mast.mast import name_with_height
from ...report.results import Result, median
from ...settings.differences import differing_settings
from ...tables import build_table
from ...variables.comparison import TABLES
from .entries import Entry, input_hashes
from .kinds import KINDS

TOLERANCE = 1e-6  # relative: some ten steps of the single precision that results are stored in
_ANGLES = ("wind_direction", "yaw")


@dataclass(frozen=True)
class Change:
    """One quantity, at the blocks or records that both results have."""

    quantity: str
    units: str
    before: Floats
    after: Floats

    @cached_property
    def change(self) -> Floats:
        change = np.where(self.after == self.before, 0.0, self.after - self.before)
        return (change + 180) % 360 - 180 if self.quantity.startswith(_ANGLES) else change

    @cached_property
    def moved(self) -> Mask:
        return np.abs(self.change) > TOLERANCE * np.fmin(np.abs(self.before), np.abs(self.after))

    @cached_property
    def differs(self) -> Mask:
        return np.asarray(self.moved | (np.isnan(self.before) != np.isnan(self.after)))

    def summary(self) -> dict[str, Any]:
        finite = self.change[np.isfinite(self.change)]
        relative = np.where(self.change == 0, 0, np.abs(self.change / self.before))
        return {
            "quantity": self.quantity,
            "units": self.units,
            "n": np.sum(~np.isnan(self.change)),
            "n_moved": self.moved.sum(),
            "n_gained": np.sum(np.isnan(self.before) & ~np.isnan(self.after)),
            "n_lost": np.sum(~np.isnan(self.before) & np.isnan(self.after)),
            "mean_change": finite.mean() if finite.size else np.nan,
            "largest_change": finite[np.argmax(np.abs(finite))] if finite.size else np.nan,
            "typical_change": np.nan if self.quantity.startswith(_ANGLES) else median(relative),
        }


@dataclass(frozen=True, eq=False)
class Reprocessing:
    """Two results of one record: `entry` is set against the earlier `reference`."""

    reference: Entry
    entry: Entry

    @property
    def results(self) -> tuple[Result, Result]:
        return self.reference.result, self.entry.result

    @property
    def who(self) -> dict[str, str]:
        return self.entry.who | {f"reference_{key}": x for key, x in self.reference.who.items()}

    @cached_property
    def settings(self) -> list[list[str]]:
        rows = differing_settings(*(result.mapping("settings") for result in self.results))
        versions = [str(result.data.attrs["source"]) for result in self.results]
        return rows if versions[0] == versions[1] else [*rows, ["version", *versions]]

    @property
    def same_inputs(self) -> bool:
        return input_hashes(self.reference.result) == input_hashes(self.entry.result)

    @property
    def same_length(self) -> bool:
        return bool(np.isclose(self.reference.result.seconds, self.entry.result.seconds, rtol=0.01))

    @cached_property
    def shared(self) -> tuple[Integers, Integers]:
        """The places, in each result, of the blocks or records that both have."""
        keys: list[NDArray[Any]] = [result.time for result in self.results]
        if all("block" in result.data.dims for result in self.results):
            keys = [_file_keys(result) for result in self.results]
        elif not self.same_length:
            keys = [key[:0] for key in keys]
        _, first, second = np.intersect1d(keys[0], keys[1], return_indices=True)
        order = np.argsort(second)
        return first[order], second[order]

    @cached_property
    def places(self) -> pd.DataFrame:
        result, rows = self.entry.result, self.shared[1]
        files = result.data["file"].values[rows] if "file" in result.data else ""
        return pd.DataFrame({"time": result.time[rows], "file": files})

    @cached_property
    def changes(self) -> list[Change]:
        """The change of each quantity that has a value in either result."""
        before, after = (_quantities(*pair) for pair in zip(self.results, self.shared, strict=True))
        blank = "", np.full(len(self.shared[0]), np.nan)
        return [
            Change(name, units, before.get(name, blank)[1], after.get(name, blank)[1])
            for name, (units, _) in (before | after).items()
        ]

    @cached_property
    def main_changes(self) -> list[Change]:
        names = self.entry.kind.main_quantities
        if names is None:
            return self.changes
        by_name = {change.quantity: change for change in self.changes}
        return [by_name[name] for name in names if name in by_name]

    @cached_property
    def changed_words(self) -> pd.DataFrame:
        """The blocks or records whose flags or class changed."""
        if not len(self.places):
            return build_table(TABLES["moved"], [])
        before, after = (_words(*pair) for pair in zip(self.results, self.shared, strict=True))
        parts = []
        for name, old in before.items():
            rows = self.places.assign(quantity=name, before_text=old, after_text=after[name])
            parts.append(rows[old != after[name]])
        return build_table(TABLES["moved"], parts)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return build_table(TABLES["changes"], (self.who | x.summary() for x in self.changes))

    def moved(self) -> Iterator[pd.DataFrame]:
        for x in self.main_changes:
            columns = {name: getattr(x, name)[x.differs] for name in ("before", "after", "change")}
            yield self.places[x.differs].assign(quantity=x.quantity, **columns, **self.who)
        yield self.changed_words.assign(**self.who)


def _file_keys(result: Result) -> NDArray[np.str_]:
    """A key for each block of files with no clock.

    Paths are relative to the site file, which may have moved, so bare names are used if they are
    unique.
    """
    paths = result.data["file"].values.tolist()
    names = [PurePosixPath(path).name for path in paths]
    if len(set(paths)) < len(paths):  # blocks on the clock, of more than one length
        return np.asarray(result.time.astype(str))
    return np.array(names if len(set(names)) == len(names) else paths)


def _quantities(result: Result, rows: Integers) -> dict[str, tuple[str, Floats]]:
    """Units and values by column name."""
    found: dict[str, tuple[str, Floats]] = {}
    names = KINDS[result.kind].quantities
    for name in filter(result.data.__contains__, names if rows.size else ()):
        variable = result.data[name]
        if "units" not in variable.attrs or name in ("time", "stability_class"):
            continue
        levels = result.by_level(name) if variable.ndim > 1 else [(np.nan, variable.values)]
        columns = {name_with_height(name, z): series[rows].astype(float) for z, series in levels}
        units = variable.attrs["units"]
        found |= {key: (units, x) for key, x in columns.items() if not np.isnan(x).all()}
    return found


def _words(result: Result, rows: Integers) -> dict[str, NDArray[Any]]:
    flags = KINDS[result.kind].flags
    codes = np.nan_to_num(result.numbers("stability_class")[rows], nan=-1).astype(int)
    return {
        "stability_class": np.array([*STABILITY_CLASSES, ""], dtype=object)[codes],
        "flags": flags.words(result.data["flags"].values[rows]),
    }


def change_tables(pairs: Sequence[Reprocessing]) -> dict[str, pd.DataFrame]:
    settings = (
        pd.DataFrame(pair.settings, columns=["key", "before", "after"]).assign(**pair.who)
        for pair in pairs
    )
    return {
        "settings": build_table(TABLES["settings"], settings),
        "changes": build_table(TABLES["changes"], (pair.summary for pair in pairs)),
        "moved": build_table(TABLES["moved"], (part for pair in pairs for part in pair.moved())),
    }
