"""Any model's spectrum for stored blocks, from Python."""

import json
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...analysis.arrays import Floats, as_floats
from ...analysis.expressions.parsing import nearest
from ...analysis.models.model import Conditions, SpectralModel
from ...analysis.spectra.scoring import applies_to, fitted_spectrum
from ..errors import MastflowError
from ..settings.common import Site
from ..sonic.conditions import conditions_of
from ..sonic.own_models import models_of
from ..sonic.scored_bins import instrument_gain, path_correction, scored_frequency


@np.errstate(all="ignore")
def model_spectrum(
    blocks: xr.Dataset,
    model: str,
    component: str = "u",
    mode: Literal["predicted", "fitted"] = "predicted",
    *,
    frequency: ArrayLike | None = None,
    through_instrument: bool = False,
) -> xr.DataArray:
    """A model's spectral density for each block, to set beside ``spectrum_u`` and the like.

    Parameters
    ----------
    blocks : xarray.Dataset
        One block or many, from `open_results` or `analyse_block`.
    model : str
        A built-in model, a registered one, or a ``[[model]]`` of the site file.
    component : str
        "u", "v", "w", or "uw" for the cospectrum.
    mode : str
        "predicted" tunes nothing. "fitted" takes each block's stored variance and length.
    frequency : array_like, optional
        In Hz. By default they are each block's own, ``bin_frequency``.
    through_instrument : bool
        Give the curve as the instrument would have measured it, on the bins that are scored. That
        is what the errors are of. By default it is the wind's own spectrum.

    Returns
    -------
    xarray.DataArray
        S in m²/s, along the blocks and ``frequency``; NaN where the model does not apply.

    Raises
    ------
    MastflowError
        For a model or a component that is not known, or a fit that was not made.

    Examples
    --------
    >>> wind = simulate_wind(model="von_karman", speed=8, height=10, duration=600)
    >>> block = analyse_block(wind.u, rate=10, height=10, instrument="ideal")
    >>> model_spectrum(block, "von_karman", mode="fitted", frequency=[0.01, 0.1, 1]).sizes
    Frozen({'frequency': 3})
    """
    if "bin_frequency" not in blocks or "settings" not in blocks.attrs:
        raise MastflowError("`blocks` holds no spectra: give a fast record's, from open_results")
    if mode not in ("predicted", "fitted"):
        raise MastflowError(f'`mode` is "predicted" or "fitted", not {mode!r}')
    if through_instrument and frequency is not None:
        raise MastflowError("the instrument's gain is known on the bins alone: drop `frequency`")
    if blocks["flags"].ndim > 1:
        raise MastflowError("`blocks` must lie along one dimension: take one dataset at a time")
    chosen = _model(blocks, model, component, mode)
    is_one = not blocks["flags"].ndim
    rows = blocks.expand_dims("block") if is_one else blocks.transpose(*blocks["flags"].dims, ...)
    if frequency is None:
        labels, at = rows["frequency"].values, as_floats(rows["bin_frequency"].values)
    else:
        labels = np.atleast_1d(as_floats(frequency))
        at = np.tile(labels, (rows["flags"].size, 1))
    gain: Floats | float = 1.0
    if through_instrument:
        at = scored_frequency(rows)
        gain = instrument_gain(rows, component) * path_correction(rows, component)
    energy = (_predicted if mode == "predicted" else _fitted)(rows, chosen, component, at)
    spectrum = xr.DataArray(
        energy * gain / at,
        {**rows["flags"].coords, "frequency": ("frequency", labels, {"units": "Hz"})},
        (*rows["flags"].dims, "frequency"),
        model,
        {"long_name": f"spectral density of {component}, {model} {mode}", "units": "m2 s-1"},
    )
    return spectrum.isel(block=0) if is_one else spectrum


def _model(blocks: xr.Dataset, name: str, component: str, mode: str) -> SpectralModel:
    """In the fitted mode, the model under whose name this one's shape is fitted."""
    known = models_of(blocks)
    if name not in known:
        raise MastflowError(
            f"`model`: {name!r} is not known; the nearest is {nearest(name, known)!r}"
        )
    model = known[name]
    if component not in model.components:
        raise MastflowError(f"`component`: {name} has only {', '.join(model.components)}")
    return known[model.same_shape_as.get(component, name)] if mode == "fitted" else model


def _conditions(rows: xr.Dataset) -> Conditions:
    settings = json.loads(rows.attrs["settings"])
    conditions = conditions_of(rows, Site.model_construct(**settings["site"]))
    return replace(conditions, degrazia_peaks=tuple(settings["processing"]["degrazia_peaks"]))


def _predicted(rows: xr.Dataset, model: SpectralModel, component: str, at: Floats) -> Floats:
    conditions = _conditions(rows)
    energy = model.predict(component, at, conditions)
    return np.where(applies_to(model, component, conditions), energy, np.nan)


def _fitted(rows: xr.Dataset, model: SpectralModel, component: str, at: Floats) -> Floats:
    unfitted = MastflowError(f"{model.name} was fitted to {component} in none of these blocks")
    try:
        fit = rows[["length_scale", "variance"]].sel(
            component=component, model=model.name, mode="fitted"
        )
    except (KeyError, ValueError):
        raise unfitted from None
    if not (component in model.shapes or model.fits_depth):
        raise unfitted
    length, variance = (as_floats(fit[name].values)[:, None] for name in fit.data_vars)
    return fitted_spectrum(model, component, at, _conditions(rows), length, variance)
