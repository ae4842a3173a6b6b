"""What a run says of a fast dataset's instrument, and of keys that change nothing in it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ...ingest.instruments import PRESETS
from ..settings.sonic import SonicDataset
from .instrument import ASSUMED_SONIC, UNKNOWN

_TAKEN = ["instrument", "path_length", "path_elevation", "sampling"]
_SAMPLES = {
    "point": "instantaneous samples",
    "averaged": "averaged samples",
    "filtered": "filtered samples",
    UNKNOWN: "sampling unknown",
}


def instrument_sentence(blocks: xr.Dataset) -> str:
    """The instruments that were taken, and the keys that would settle what is unknown."""
    if "sampling" not in blocks:  # as in results of format 1
        return ""
    measured = np.isfinite(blocks["sigma_u"].values)
    taken = pd.DataFrame({name: blocks[name].values[measured] for name in _TAKEN})
    taken = taken[taken["sampling"].isin(_SAMPLES)].drop_duplicates()
    if taken.empty:
        return ""
    described = "; ".join(_describe(*one) for one in taken.itertuples(index=False))
    is_open = {
        "path_length": taken["instrument"] == ASSUMED_SONIC,
        "path_elevation": taken["path_elevation"].isna() & (taken["path_length"] > 0),
        "sampling": taken["sampling"] == UNKNOWN,
    }
    keys = " and ".join(f"`{key}`" for key, where in is_open.items() if where.any())
    if not keys:
        return f"Instrument: {described}."
    if not taken["instrument"].isin(PRESETS).all():
        keys = "`instrument`"
    return f"Instrument: {described}. The rates' errors cover what is unknown; give {keys}."


def _describe(instrument: str, path_length: float, elevation: float, sampling: str) -> str:
    name = "a sonic is assumed" if instrument == ASSUMED_SONIC else "not named"
    if instrument in PRESETS:
        name = PRESETS[instrument].label
    paths = f"paths of {path_length:.3g} m" if path_length else "no path"
    if np.isfinite(elevation):
        paths += f" at {elevation:.0f}°"
    return f"{name}, {paths}, {_SAMPLES[sampling]}"


def idle_key_warnings(blocks: xr.Dataset, dataset: SonicDataset) -> list[str]:
    """A warning for each key that is set, but changes no result of this dataset."""
    return [f"`{key}` has no effect: {why}." for key, why in _idle_keys(blocks, dataset)]


def _idle_keys(blocks: xr.Dataset, dataset: SonicDataset) -> Iterator[tuple[str, str]]:
    settings = dataset.processing

    def if_set(why: str, *keys: str) -> Iterator[tuple[str, str]]:
        for key in keys:
            table = dataset if key in SonicDataset.model_fields else settings
            if getattr(table, key) != type(table).model_fields[key].default:
                yield key, why

    if settings.rotation != "planar_fit":
        why = '`rotation` is not "planar_fit"'
        yield from if_set(why, "planar_fit_period", "planar_fit_sectors")
    if settings.stability_by != "zeta":
        yield from if_set('`stability_by` is not "zeta"', "zeta_limits")
    if dataset.filename_time is None:
        yield from if_set("it goes with `filename_time`", "stamps_mark")
    measured = np.isfinite(blocks["sigma_u"].values)
    if not measured.any():
        return
    has_v, has_w = (np.isfinite(blocks[f"sigma_{name}"].values[measured]) for name in "vw")
    if has_w.all() and dataset.friction_velocity_from == "fluxes":
        why = 'w is measured, so u* comes from the fluxes; set friction_velocity_from = "site_file"'
        yield from if_set(why, "friction_velocity", "drag_coefficient")
    if not has_v.any():
        yield from if_set("with no v there is no direction", "x_azimuth", "excluded_sectors")
    if not (blocks["path_length"].values > 0).any():
        yield from if_set("the instrument has no path", "path_elevation", "path_correction")
