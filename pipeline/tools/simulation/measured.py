"""A dataset's stored blocks or records, in the one form that a simulation draws on."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.arrays import Floats, Integers, Mask
from ....analysis.stability_classes import NO_CLASS, STABILITY_CLASSES
from ...errors import MastflowError
from ...sonic.accepted import accepted_blocks, how_to_accept
from ...store.layout import RESULTS, result_files
from ...store.netcdf import open_netcdf, read_table

_CUP_RATE = 1.0  # Hz, at which loggers sample a cup
_BLOCK_VARIABLES = ("cov_uw", "friction_velocity", "obukhov_length", "ti_u", "ti_v", "ti_w")


@dataclass(frozen=True)
class Fits:
    """One shape's fitted length in each block, and whether its peak lay outside the band."""

    length: Floats
    length_error: Floats
    is_outside_band: Mask


@dataclass(frozen=True)
class Measured:
    """One value for each block of a sonic, or each record of a mast at one height.

    `values` holds those of `_BLOCK_VARIABLES` that were measured. `fits` is keyed by component
    and model, and `ranking` is the table of that name. `duration` is in s, and `rate` in Hz.
    """

    name: str
    kind: str
    height: float
    duration: float
    rate: float
    speed: Floats
    usable: Mask
    classes: Integers
    values: dict[str, Floats]
    displacement: float = 0.0
    is_detrended: bool = False
    fits: dict[tuple[str, str], Fits] = field(default_factory=dict)
    ranking: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def noun(self) -> str:
        return "block" if self.kind == "sonic" else "record"

    def at(self, name: str, chosen: Mask) -> Floats:
        """A variable in the chosen blocks; NaN if it was not measured."""
        return self.values.get(name, np.full(self.speed.size, np.nan))[chosen]

    def of_class(self, stability_class: str) -> Mask:
        """The usable blocks of a class, or of `all`. Raises MastflowError if there are none."""
        members = self.usable & in_class(self.classes, stability_class)
        if members.any():
            return members
        counts = {x: np.sum(self.usable & in_class(self.classes, x)) for x in STABILITY_CLASSES}
        held = ", ".join(f"{name} ({count})" for name, count in counts.items() if count)
        remedy = f"it has {held}" if held else "its stability is not known, so leave the option out"
        raise MastflowError(
            f"--stability-class {stability_class}: {self.name} has no accepted {self.noun} of "
            f"that class; {remedy}"
        )


def in_class(classes: Integers, stability_class: str) -> Mask:
    if stability_class == "all":
        return np.ones(classes.size, dtype=bool)
    return np.asarray(classes == STABILITY_CLASSES.index(stability_class))


def classes_of(data: xr.Dataset) -> Integers:
    if "stability_class" not in data:
        return np.full(data["flags"].size, NO_CLASS)
    return np.asarray(np.nan_to_num(data["stability_class"].values, nan=NO_CLASS), dtype=int)


def by_height(data: xr.Dataset, name: str) -> Floats:
    """A mast's variable on (records, heights)."""
    return np.asarray(data[name].transpose("time", ...).values, dtype=float)


def results_path(out: Path, dataset: str | None) -> Path:
    """The results.nc of a dataset. It need not be named where `out` is or holds only one."""
    found = {path.parent.name: path for path in result_files(out)}
    if not found and (out / RESULTS).is_file():
        found = {out.name: out / RESULTS}
    if not found:
        cause = "it holds no results" if out.is_dir() else "there is no such folder"
        raise MastflowError(f"--from {out}: {cause}. Give the folder that `mastflow run` wrote.")
    if dataset is None and len(found) == 1:
        return next(iter(found.values()))
    if dataset not in found:
        raise MastflowError(f"--dataset: name one of {', '.join(found)}, which {out} holds")
    return found[dataset]


def read_measured(path: Path, height: float | None) -> Measured:
    """Of a mast, the level with a standard deviation that is nearest `height`, or the highest."""
    with open_netcdf(path) as data:
        if data.attrs.get("kind") == "sonic":
            return _of_sonic(path, data, height)
        return _of_mast(path, data, height)


def _of_sonic(path: Path, data: xr.Dataset, wanted: float | None) -> Measured:
    if "ti_u" not in data or not data["flags"].size:
        raise MastflowError(f"{path}: it has no block to simulate from")
    values = {x: data[x].values.astype(float) for x in _BLOCK_VARIABLES if x in data}
    usable = accepted_blocks(data) & (values["ti_u"] > 0)
    if not usable.any():
        raise MastflowError(
            f"{path}: none of its blocks is accepted. {how_to_accept(data)}".strip()
        )
    # Lengths belong to one height, so a traverse or a sonic that was moved counts at the height
    # nearest to the one wanted, or else where it stood longest.
    heights = data["measurement_height"].values.astype(float)
    height = float(pd.Series(heights[usable]).mode().iloc[0])
    if wanted:
        height = float(min(np.unique(heights[usable]), key=lambda z: abs(np.log(z / wanted))))
    usable &= np.isclose(heights, height, rtol=0.05)

    def typical(name: str) -> float:
        return float(np.median(data[name].values[usable]))

    processing = json.loads(data.attrs.get("settings", "{}")).get("processing", {})
    return Measured(
        name=path.parent.name,
        kind="sonic",
        height=round(height, 4),
        duration=typical("duration"),
        rate=typical("sampling_rate"),
        speed=data["wind_speed"].values.astype(float),
        usable=usable,
        classes=classes_of(data),
        values=values,
        displacement=height - typical("height_above_displacement"),
        is_detrended=processing.get("detrend", "linear") != "mean",
        fits=_fits(data),
        ranking=read_table(data, "ranking"),
    )


def _fits(data: xr.Dataset) -> dict[tuple[str, str], Fits]:
    if "length_scale" not in data or "fitted" not in data["mode"].values:
        return {}
    fitted = data[["length_scale", "length_scale_error", "peak_outside_band"]].sel(mode="fitted")
    fitted = fitted.transpose("component", "model", ...)
    lengths, outside = fitted["length_scale"].values, fitted["peak_outside_band"].values
    errors = fitted["length_scale_error"].values
    fits = {}
    for c, component in enumerate(data["component"].values.tolist()):
        for m, model in enumerate(data["model"].values.tolist()):
            if np.isfinite(lengths[c, m]).any():
                fits[component, model] = Fits(lengths[c, m], errors[c, m], outside[c, m] == 1)
    return fits


def _of_mast(path: Path, data: xr.Dataset, height: float | None) -> Measured:
    levels = np.empty(0, int)
    if "ti" in data and "height" in data.coords:
        heights, intensities = data["height"].values.astype(float), by_height(data, "ti")
        levels = np.flatnonzero((intensities > 0).any(axis=0) & (heights > 0))
    if not levels.size:
        raise MastflowError(
            f"{path}: it has no standard deviation of the speed at a known height, so there is "
            "no turbulence to simulate; choose another --dataset"
        )
    level = levels[np.argmin(np.abs(heights[levels] - (height or heights[levels].max())))]
    speed, intensity = by_height(data, "speed")[:, level], intensities[:, level]
    return Measured(
        name=path.parent.name,
        kind="mast",
        height=round(float(heights[level]), 4),
        duration=float(np.median(data["interval"].values)),
        rate=_CUP_RATE,
        speed=speed,
        usable=(speed > 0) & (intensity > 0),
        classes=classes_of(data),
        values={"ti_u": intensity},
    )
