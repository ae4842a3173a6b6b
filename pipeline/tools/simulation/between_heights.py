"""The shear and the coherence that a site's datasets show between their heights."""

import json
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from ....analysis.arrays import Floats, Mask
from ....analysis.simulation.site_wind import Estimate, near_speed, profile_exponent
from ...progress import counted
from ...settings.mast import one_or_more
from ...sonic.accepted import accepted_blocks
from ...store.layout import COHERENCE, result_files
from ...store.netcdf import open_netcdf, read_table
from .measured import Measured, by_height, classes_of, in_class

_LEAST_HEIGHT_RATIO = 1.2  # between closer heights, calibration errors swamp the shear
_FURTHEST = np.log(4)  # a profile says little of a quarter of its lowest height


@dataclass(frozen=True)
class Shear:
    """A power law's exponent, the heights in m that it was measured between, and on what."""

    exponent: float
    lowest: float
    highest: float
    basis: str

    def distance_from(self, height: float) -> float:
        """How far a height lies outside the measured ones, as a logarithm; 0 between them."""
        return float(max(np.log(self.lowest / height), np.log(height / self.highest), 0))


@dataclass(frozen=True)
class Decays:
    """C of the coherence exp(-C n r/U) by component, and what it was fitted on."""

    by_component: dict[str, Estimate]
    basis: str


def measured_shear(
    path: Path, measured: Measured, stability_class: str, speed: float, height: float
) -> Shear | None:
    """The shear in a class and at a speed at `height`, from the instruments nearest that height.

    `path` is the results.nc of `measured`. A mast gives its own; a sonic takes that of all the
    site's sonics together, or of one of its masts.
    """
    paths = result_files(path.parent.parent) if measured.kind == "sonic" else [path]
    with ExitStack() as stack:
        datasets = {one.parent.name: stack.enter_context(open_netcdf(one)) for one in paths}
        # A long-term reference lies somewhere else.
        settings = [json.loads(data.attrs.get("settings", "{}")) for data in datasets.values()]
        references = {name for one in settings for name in one_or_more(one.get("reference"))}
        references.discard(measured.name)
        found = [_of_sonics(datasets, measured, stability_class, speed, height)]
        for name, data in datasets.items():
            if data.attrs.get("kind") == "mast" and name not in references:
                found.append(_of_mast(name, data, stability_class, speed, height))
    heights = height, measured.height
    known = [x for x in found if x and min(map(x.distance_from, heights)) <= _FURTHEST]
    return min(known, key=lambda shear: shear.distance_from(height), default=None)


def _of_sonics(
    datasets: dict[str, xr.Dataset],
    measured: Measured,
    stability_class: str,
    speed: float,
    height: float,
) -> Shear | None:
    """From the blocks that the dataset shares with accepted ones of other sonics."""
    own = datasets[measured.name]
    if measured.kind != "sonic" or "time" not in own.dims:
        return None
    members = measured.of_class(stability_class)
    speeds = {measured.height: measured.speed}
    for data in datasets.values():
        if data.attrs.get("kind") != "sonic" or "time" not in data.dims or "ti_u" not in data:
            continue
        accepted = data[["wind_speed", "measurement_height"]].isel(time=accepted_blocks(data))
        beside = accepted.reindex(time=own["time"].values)
        shared = members & np.isfinite(beside["wind_speed"].values)
        if shared.any():
            # A sonic that was moved counts where it stood longest.
            heights = beside["measurement_height"].values.astype(float).round(4)
            values, counts = np.unique(heights[shared], return_counts=True)
            level = float(values[counts.argmax()])
            shared &= heights == level
            if level not in speeds:
                speeds[level], members = beside["wind_speed"].values, shared
    heights, profiles = np.array(list(speeds)), np.column_stack(list(speeds.values()))
    return _fitted(heights, profiles, members, speed, height, "block", "the sonics")


def _of_mast(
    name: str, data: xr.Dataset, stability_class: str, speed: float, height: float
) -> Shear | None:
    """From its records of the class or, where it has none, from those of every class."""
    if "speed" not in data or "height" not in data.coords:
        return None
    heights, profiles = data["height"].values.astype(float), by_height(data, "speed")
    # A level that is mostly missing would leave few records with all of them.
    coverage = (profiles > 0).sum(axis=0)
    levels = (heights > 0) & (coverage > 0.5 * coverage.max(initial=0))
    heights, profiles = heights[levels], profiles[:, levels]
    whole = np.asarray((profiles > 0).all(axis=1))
    members = whole & in_class(classes_of(data), stability_class)
    if members.any():
        return _fitted(heights, profiles, members, speed, height, "record", name)
    return _fitted(heights, profiles, whole, speed, height, "record", f"{name}, of any stability,")


def _fitted(
    heights: Floats,
    profiles: Floats,
    members: Mask,
    speed: float,
    height: float,
    noun: str,
    source: str,
) -> Shear | None:
    if not members.any() or not heights.size or heights.max() < _LEAST_HEIGHT_RATIO * heights.min():
        return None
    nearest = int(np.argmin(np.abs(heights - height)))
    overall = profile_exponent(heights, profiles[members])
    chosen = near_speed(
        profiles[:, nearest] * (height / heights[nearest]) ** overall, members, speed
    )
    lowest, highest = float(heights.min()), float(heights.max())
    basis = f"{counted(int(chosen.sum()), noun)} of {source} at {lowest:g} to {highest:g} m"
    return Shear(profile_exponent(heights, profiles[chosen]), lowest, highest, basis)


def measured_decays(out: Path, dataset: str, stability_class: str) -> Decays | None:
    """The fitted decays of the best measured pair of sonics, with the dataset in it if possible."""
    if not (out / COHERENCE).is_file():
        return None
    with open_netcdf(out / COHERENCE) as data:
        fits = read_table(data, "coherence_fits")
    if fits.empty:
        return None
    fits = fits[(fits["model"] == "fitted") & (fits["decay"] > 0)]
    fits = fits[fits["stability_class"].isin([stability_class, "all"])].assign(
        has_dataset=lambda rows: (rows["lower"] == dataset) | (rows["upper"] == dataset),
        is_of_class=lambda rows: rows["stability_class"] == stability_class,
    )
    of_u = fits[fits["component"] == "u"]
    if of_u.empty:
        return None
    order = ["has_dataset", "is_of_class", "n_blocks", "separation"]
    best = of_u.sort_values(order, ascending=[False, False, False, True]).iloc[0]
    same = ["lower", "upper", "stability_class"]
    rows = fits[(fits[same] == best[same]).all(axis=1)]
    decays = {row.component: Estimate(row.decay, row.decay_error) for row in rows.itertuples()}
    basis = f"{counted(int(best['n_blocks']), 'block')} of {best['lower']} and {best['upper']}"
    return Decays(decays, basis if best["is_of_class"] else f"{basis}, of any stability")
