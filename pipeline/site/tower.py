"""A site's sonics as one tower: its levels, their laws and φm, by stability class."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.mast.level_laws import layer_shear
from ...analysis.stability_classes import NO_CLASS, by_class
from ..clock import time_text
from ..sonic.accepted import accepted_flags, kept_flags
from ..sonic.levels import in_range, law_columns, level_blocks, level_means
from ..tables import Columns, build_table
from ..variables.levels import TOWER_TABLES


@dataclass(frozen=True)
class _Sonic:
    """`blocks` are those of `level_blocks` that a profile may use, by start and duration."""

    name: str
    profile_range: Sequence[float] | None
    blocks: pd.DataFrame

    @property
    def height(self) -> float:
        return float(self.blocks["measurement_height"].iloc[0])

    def only(self, index: pd.Index) -> "_Sonic":
        return _Sonic(self.name, self.profile_range, self.blocks.loc[index])


def tower_tables(datasets: Sequence[xr.Dataset]) -> dict[str, pd.DataFrame]:
    """`levels` and `level_fit` from the sonics' results; none unless two heights share a block."""
    sonics = _simultaneous([one for one in map(_sonic_of, datasets) if one])
    levels: list[pd.DataFrame] = []
    fits: list[Columns] = []
    for tower in _arrangements(sonics):
        since = time_text(int(tower[0].blocks.index[0][0]))
        for name, members in by_class(_classes(tower)):
            keys = {"stability_class": name, "since": since}
            own = _levels([sonic.only(sonic.blocks.index[members]) for sonic in tower])
            levels.append(own.assign(**keys))
            fitted = own[own["fitted"] == 1]
            # The levels rise and fall with the weather together, so their errors cancel.
            laws = law_columns(fitted, with_errors=False)
            stress = {"measured_friction_velocity": fitted["friction_velocity"].mean()}
            fits.append(keys | {"n": members.sum()} | laws | stress)
    if not levels:
        return {}
    return {
        "levels": build_table(TOWER_TABLES["levels"], levels),
        "level_fit": build_table(TOWER_TABLES["level_fit"], fits),
    }


def _sonic_of(dataset: xr.Dataset) -> _Sonic | None:
    """None for a traverse, and for a record with no clock."""
    if "time" not in dataset or "levels_row" in dataset.dims:
        return None
    # A mean speed is sound where the spectrum has no inertial range, as near the ground.
    usable = accepted_flags(dataset["flags"].values, [*kept_flags(dataset), "no_inertial_range"])
    time, blocks = dataset["time"].values.astype("M8[ns]"), level_blocks(dataset)
    blocks.index = pd.MultiIndex.from_arrays([time.view(np.int64), blocks["duration"].round()])
    blocks = blocks[usable & ~np.isnat(time) & (blocks["wind_speed"] > 0)]
    settings = json.loads(dataset.attrs["settings"])["processing"]
    blocks = blocks[~blocks.index.duplicated()]
    return _Sonic(dataset.attrs["dataset"], settings.get("profile_range"), blocks)


def _shared(sonics: Sequence[_Sonic]) -> pd.Index:
    return reduce(pd.Index.intersection, [sonic.blocks.index for sonic in sonics])


def _simultaneous(sonics: list[_Sonic]) -> list[_Sonic]:
    """The sonics, cut to the blocks that they share. One of another campaign is left out."""
    while len(sonics) > 1 and _shared(sonics).empty:
        overlaps = []
        for one in sonics:
            overlaps.append(sum(len(_shared([one, x])) for x in sonics if x is not one))
        del sonics[int(np.argmin(overlaps))]
    if len(sonics) < 2:
        return []
    shared = _shared(sonics).sort_values()
    return [sonic.only(shared) for sonic in sonics]


def _arrangements(sonics: list[_Sonic]) -> Iterator[list[_Sonic]]:
    """The sonics from the lowest up, for each set of heights. The longest lasting comes first."""
    if not sonics:
        return
    columns = ["measurement_height", "height_above_displacement"]
    heights = np.hstack([sonic.blocks[columns] for sonic in sonics])
    _, kind, counts = np.unique(heights, axis=0, return_inverse=True, return_counts=True)
    for number in np.argsort(-counts, kind="stable"):
        tower = [sonic.only(sonic.blocks.index[kind.ravel() == number]) for sonic in sonics]
        if len({sonic.height for sonic in tower}) > 1:
            yield sorted(tower, key=lambda sonic: sonic.height)


def _classes(tower: list[_Sonic]) -> Any:
    """Each block's class at the lowest sonic that gives one, which is nearest to the surface's."""
    classes = np.full(len(tower[0].blocks), NO_CLASS)
    for sonic in tower:
        classes = np.where(classes == NO_CLASS, sonic.blocks["stability_class"], classes)
    return classes


def _levels(tower: list[_Sonic]) -> pd.DataFrame:
    rows = []
    for sonic in tower:
        row = {"dataset": sonic.name, **level_means(sonic.blocks)}
        row["fitted"] = int(in_range(sonic.height, sonic.profile_range))
        below = [other for other in tower if other.height < sonic.height]
        rows.append(row | (_layer(below[-1].blocks, sonic.blocks) if below else {}))
    return pd.DataFrame(rows)


def _layer(lower: pd.DataFrame, upper: pd.DataFrame) -> dict[str, float]:
    """φm and z/L between two levels. The fluxes are the means of those that are measured."""
    bottom, top = (float(x["height_above_displacement"].iloc[0]) for x in (lower, upper))
    if top <= bottom:  # their displacements differ
        return {}
    friction = pd.concat([x["friction_velocity"] for x in (lower, upper)], axis=1).mean(axis=1)
    per_length = pd.concat([1 / x["obukhov_length"] for x in (lower, upper)], axis=1).mean(axis=1)
    speeds = lower["wind_speed"].to_numpy(), upper["wind_speed"].to_numpy()
    height, phi_m = layer_shear((bottom, top), speeds, friction.to_numpy())
    return {
        "layer_height": height,
        "layer_zeta": height * per_length.dropna().median(),
        "phi_m": pd.Series(phi_m).dropna().median(),
    }
