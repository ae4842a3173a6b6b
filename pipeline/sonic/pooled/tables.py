"""The tables that come from a dataset's accepted blocks taken together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.arrays import Floats, Mask
from ....analysis.spectra.ensembles import EnsembleSums, group_blocks
from ....analysis.spectra.long_term import SpeedBinSums
from ...settings.common import Site
from ...site.long_term_spectrum import long_term_parts
from ...tables import Columns, build_table
from ...variables.pooled import TABLES
from ..conditions import conditions_of
from ..scored_bins import energies, instrument_gain, scored_frequency
from .spectra import spectral_parts
from .standards import standard_parts

_BLOCKS_AT_ONCE = 4000
_UNUSED_CURVES = ("spectrum_t", "cospectrum_wt")


def pooled_tables(
    blocks: xr.Dataset,
    site: Site,
    weibull: tuple[float, float] | None = None,
    accepted: Mask | None = None,
) -> dict[str, pd.DataFrame]:
    """Every table of `TABLES`, from the `accepted` blocks (default: all); with none, empty tables.

    `weibull` is the site's long-term (k, c) at the dataset's height, as a mast gives it. Without
    it, the blocks' own speeds are fitted.
    """
    if accepted is None:
        accepted = np.ones(blocks["wind_speed"].size, dtype=bool)
    parts: dict[str, list[Columns]] = {}
    if accepted.any():
        conditions = conditions_of(blocks, site).of_blocks(accepted)
        classes, speed = blocks["stability_class"].values[accepted], conditions.speed[:, 0]
        ensembles = EnsembleSums(group_blocks(classes, speed), conditions)
        by_speed = SpeedBinSums(speed)
        for places, batch in _batches(blocks, accepted):
            frequency = scored_frequency(batch)
            # Dividing a bin by the instrument's gain is, to a fit, multiplying the model by it.
            measured = energies(batch, frequency)
            wind = {name: x / instrument_gain(batch, name) for name, x in measured.items()}
            ensembles.add(places, frequency, batch["bin_count"], wind)
            by_speed.add(places, frequency, wind)
        parts |= spectral_parts(ensembles)
        parts |= standard_parts(classes, conditions)
        parts |= long_term_parts(by_speed, weibull)
    return {name: build_table(spec, parts.get(name, [])) for name, spec in TABLES.items()}


def _batches(blocks: xr.Dataset, accepted: Mask) -> Iterator[tuple[slice, dict[str, Floats]]]:
    """The accepted blocks' numbers and spectra, some at a time, and their places among them."""
    along, done = blocks["wind_speed"].dims[0], 0
    for start in range(0, len(accepted), _BLOCKS_AT_ONCE):
        span = slice(start, start + _BLOCKS_AT_ONCE)
        wanted = accepted[span]
        if not wanted.any():
            continue
        batch = {}
        for name, variable in blocks.variables.items():
            is_used = variable.dtype.kind in "fi" and name not in _UNUSED_CURVES
            if is_used and set(variable.dims) - {"frequency"} == {along}:
                values = variable.isel({along: span}).load().transpose(along, ...).values
                batch[str(name)] = values[wanted].astype(float)
        yield slice(done, done + wanted.sum()), batch
        done += int(wanted.sum())
