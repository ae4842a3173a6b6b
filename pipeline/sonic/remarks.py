"""What a run says of a fast dataset's instrument, and of keys that change nothing in it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ...ingest.facts import assumption
from ...ingest.instruments import PRESETS
from ..settings.sonic import SONIC_PATH, SonicDataset
from .instrument import ASSUMED_SONIC, UNKNOWN

_TAKEN = ["instrument", "path_length", "path_elevation", "sampling"]
_SAMPLES = {
    "point": "instantaneous samples",
    "averaged": "averaged samples",
    "filtered": "filtered samples",
    UNKNOWN: "sampling unknown",
}


def instrument_sentence(blocks: xr.Dataset) -> str:
    """The instruments that were taken; empty where no block has statistics."""
    described = instruments_in_words(blocks)
    return f"Instrument: {described}." if described else ""


def instruments_in_words(blocks: xr.Dataset) -> str:
    return "; ".join(_describe(*one) for one in _instruments(blocks).itertuples(index=False))


def instrument_assumptions(blocks: xr.Dataset) -> list[str]:
    """Notes of what was not known of the instrument, each with the key that would settle it."""
    taken = _instruments(blocks)
    covered = "and the errors of rates and fits are widened for that"
    if (taken["instrument"] == ASSUMED_SONIC).any():
        text = f"a sonic with paths of {SONIC_PATH} m was assumed, {covered}"
        return [assumption("instrument", text, '"csat3"')]
    notes = []
    if (taken["path_elevation"].isna() & (taken["path_length"] > 0)).any():
        text = f"the paths' angle was taken to lie between 45° and 60°, {covered}"
        notes.append(assumption("path_elevation", text, "60"))
    if (taken["sampling"] == UNKNOWN).any():
        text = f"the samples were taken as halfway between instantaneous and averaged, {covered}"
        notes.append(assumption("sampling", text, '"point"'))
    return notes


def _instruments(blocks: xr.Dataset) -> pd.DataFrame:
    measured = np.isfinite(blocks["sigma_u"].values)
    return pd.DataFrame({name: blocks[name].values[measured] for name in _TAKEN}).drop_duplicates()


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
