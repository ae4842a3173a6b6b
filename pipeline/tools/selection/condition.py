"""A condition, and the blocks or records of stored results that meet it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.arrays import Mask
from ....analysis.expressions.evaluation import Texts, Truth, evaluate_condition
from ....analysis.expressions.parsing import Expression, ExpressionError, parse
from ....analysis.stability_classes import STABILITY_CLASSES
from ....ingest.time.zones import offset_name, parse_zone
from ...clock import Period, time_text
from ...errors import MastflowError
from ...flags import Flags
from ...mast.mast import name_with_height
from ...results import accepted_rows
from ...variables import mast_flags, sonic
from .stored import stored_settings

_LOCAL_HOUR = "local_hour"


def whole_condition(
    where: str | None,
    start: date | str | None,
    end: date | str | None,
    sector: Sequence[float] | None,
    hours: Sequence[float] | None,
) -> Expression:
    """`where` and the shorthands for periods, sectors and hours, as one expression."""
    parts, period = [], Period.between(start, end)
    if period.begins is not None:
        parts.append(f'time >= "{time_text(period.begins)}"')
    if period.ends is not None:
        parts.append(f'time < "{time_text(period.ends)}"')
    if sector is not None:
        parts.append(_between("wind_direction", sector, 360, "--sector"))
    if hours is not None:
        parts.append(_between(_LOCAL_HOUR, hours, 24, "--hours"))
        if any(hour % 1 for hour in hours):
            raise MastflowError("--hours takes whole hours")
    try:
        if where is not None:
            own = parse(where)  # alone first, so that a fault's place is the one that was typed
            parts.insert(0, f"({where})" if parts and own.root.kind == "or" else where)
        if not parts:
            raise MastflowError(
                "say what to choose, with --where, --from, --to, --sector or --hours"
            )
        return parse(" and ".join(parts))
    except ExpressionError as error:
        raise MastflowError(f"--where: {error}") from None


def _between(name: str, ends: Sequence[float], circle: int, option: str) -> str:
    is_pair = len(ends) == 2 and not isinstance(ends, str)
    if not (is_pair and all(0 <= end <= circle for end in ends) and ends[0] != ends[1]):
        raise MastflowError(f"{option} takes two different numbers from 0 to {circle}")
    return f"between({name}, {ends[0]:g}, {ends[1]:g})"


@dataclass(frozen=True)
class Choice:
    """`undecided` counts the rows that are left out because they lack a value to judge them by."""

    chosen: Mask
    undecided: int
    condition: str


def choose(results: xr.Dataset, condition: Expression, timezone: str | None) -> Choice:
    """`timezone` is that of `local_hour`. Raises ExpressionError for a faulty condition."""
    zone = timezone or _own_zone(results)
    columns = _Columns(results, zone)
    for word in (*STABILITY_CLASSES, *sonic.FLAGS.meanings, *mast_flags.FLAGS.meanings):
        if word in condition.names and word not in columns:  # a shell may have taken the quotes
            raise MastflowError(f"--where: write {word} in quotes, as '{word}'")
    holds = evaluate_condition(condition, columns)
    holds = np.broadcast_to(holds, results["flags"].shape)
    text = " ".join(condition.text.split())
    if _LOCAL_HOUR in condition.names:
        text += f" (local time is {zone})"
    return Choice(holds == 1, int(np.isnan(holds).sum()), text)


def _own_zone(results: xr.Dataset) -> str | None:
    """The zone of the files' clock. UTC is a logger's habit, and says nothing of the site."""
    offset = int(results.get("utc_offset", 0))
    zone = stored_settings(results).get("timezone") or offset_name(offset)
    return None if parse_zone(zone).utcoffset(None) == timedelta(0) else str(zone)


class _Columns(Mapping[str, Any]):
    """What a condition may name: the columns of blocks.csv or records.csv, and a few more.

    A column is read only when it is asked for.
    """

    def __init__(self, results: xr.Dataset, zone: str | None) -> None:
        self._results, self._zone = results, zone
        self._readers: dict[str, Callable[[], Any]] = {}
        for name, variable in results.variables.items():
            if variable.dims == results["flags"].dims:
                self._readers[str(name)] = partial(_values, variable)
        is_mast = results.attrs["kind"] == "mast"
        if is_mast:
            self._add_levels()
        if "time" in results:
            for unit in ("year", "month", "hour"):
                self._readers[unit] = partial(self._clock, unit, "UTC")
            self._readers[_LOCAL_HOUR] = self._local_hour
        self._readers["flags"] = partial(self._flags, mast_flags.FLAGS if is_mast else sonic.FLAGS)
        self._readers["stability_class"] = self._classes
        self._readers["accepted"] = lambda: Truth(accepted_rows(results).values.astype(float))

    def _add_levels(self) -> None:
        """Such as speed_80m. With no height in the name it is the top level's."""
        for name, variable in self._results.data_vars.items():
            for axis in {"height", "hub_height", "level"}.intersection(variable.dims):
                if "time" not in variable.dims:
                    continue
                heights = [np.nan] if axis == "level" else variable[axis].values
                for place, height in enumerate(heights):
                    read = partial(_values, variable.variable.isel({axis: place}))
                    self._readers[name_with_height(str(name), height)] = read
                    self._readers[str(name)] = read
        if "speed" in self._readers:  # so that one condition serves sonics and masts
            self._readers["wind_speed"] = self._readers["speed"]

    def _clock(self, unit: str, zone: str) -> Any:
        time = pd.DatetimeIndex(self._results["time"].values, tz="UTC")
        return np.asarray(getattr(time.tz_convert(parse_zone(zone)), unit), dtype=float)

    def _local_hour(self) -> Any:
        if self._zone is None:
            raise MastflowError(
                f"the local time of {self._results.attrs['dataset']} is not known: give "
                "--timezone as +01:00, Europe/Berlin or UTC"
            )
        return self._clock("hour", self._zone)

    def _flags(self, flags: Flags) -> Texts:
        combinations, codes = np.unique(self._results["flags"].values, return_inverse=True)
        return Texts(codes, list(flags.words(combinations)), list(flags.meanings), are_lists=True)

    def _classes(self) -> Texts:
        return Texts(self._results["stability_class"].values, STABILITY_CLASSES, STABILITY_CLASSES)

    def __getitem__(self, name: str) -> Any:
        return self._readers[name]()

    def __contains__(self, name: object) -> bool:
        return name in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)


def _values(variable: xr.Variable) -> Any:
    if variable.dtype.kind in "OUT":
        codes, labels = pd.factorize(variable.values)
        return Texts(codes, list(labels))
    return variable.values if variable.dtype.kind == "M" else variable.values.astype(float)
