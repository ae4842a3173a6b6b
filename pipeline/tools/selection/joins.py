"""What the datasets of a selection take from each other."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ....analysis.mast.energy import PowerCurve
from ...mast.weibull import overall_fits
from ...products import Products
from ...run.joins import nearest_fit
from ...settings.mast import one_or_more
from ...settings.turbine import Turbine
from ...site.joins import joined_mast
from ...site.turbine_classes import SonicBlocks
from ...sonic.accepted import accepted_blocks
from ...store.netcdf import read_table
from .stored import mast_keys, sonic_keys, stored_settings, stored_site


def _named_by(key: str, results: xr.Dataset) -> tuple[str, ...]:
    return one_or_more(stored_settings(results).get(key))


def references_among(stored: Mapping[str, xr.Dataset]) -> set[str]:
    return {name for results in stored.values() for name in _named_by("reference", results)}


def with_partners(masts: Sequence[str], stored: Mapping[str, xr.Dataset]) -> list[str]:
    """The masts, then those that their results draw on, and those that these draw on in turn."""
    names = list(masts)
    for name in names:  # it grows as it is gone through
        for key in ("reference", "verify_against"):
            names += [x for x in _named_by(key, stored[name]) if x in stored and x not in names]
    return names


def turbines_of(results: xr.Dataset) -> list[tuple[Turbine, PowerCurve]]:
    turbines, curves = [], read_table(results, "power_curves")
    for keys in stored_settings(results).get("turbines", ()) if len(curves) else ():
        turbine = Turbine.model_validate(keys | {"power_curve": Path(keys["power_curve"]["file"])})
        own = curves[curves["turbine"] == turbine.name]
        turbines.append((turbine, PowerCurve(own["speed"].to_numpy(), own["power"].to_numpy())))
    return turbines


def _heights(blocks: xr.Dataset) -> list[float]:
    """As the site file gives them, from the top down."""
    heights = np.unique(blocks["measurement_height"].values)
    return [float(str(height)) for height in heights[np.isfinite(heights)][::-1]]


def weibull_near(blocks: xr.Dataset, masts: Sequence[Products]) -> tuple[float, float] | None:
    heights = _heights(blocks)
    fits = [fit for mast in masts for fit in overall_fits(mast.tables["weibull"])]
    return nearest_fit(heights[0], fits) if len(heights) == 1 else None


def join_masts(
    analysed: Mapping[str, Products],
    sonics: Mapping[str, xr.Dataset],
    stored: Mapping[str, xr.Dataset],
) -> Iterator[tuple[str, Products]]:
    """Each analysed mast, with what it takes from the other masts and the sonics' chosen blocks."""
    references = references_among(stored)
    levels: list[SonicBlocks] = []
    for name, blocks in sonics.items():
        if not sonic_keys(stored[name]).is_traverse:
            levels += _sonic_levels(name, blocks)
    for name, products in analysed.items():
        results, own_levels = stored[name], None if name in references else levels
        keys, turbines, site = mast_keys(results), turbines_of(results), stored_site(results)
        yield name, joined_mast(products, keys, analysed.get, own_levels, turbines, site.name)


def _sonic_levels(name: str, blocks: xr.Dataset) -> Iterator[SonicBlocks]:
    for height in _heights(blocks):
        own = accepted_blocks(blocks) & np.isclose(blocks["measurement_height"].values, height)
        sigma = {one: blocks[f"sigma_{one}"].values[own].astype(float) for one in "uvw"}
        yield SonicBlocks(name, height, sigma, blocks["pitch"].values[own].astype(float))
