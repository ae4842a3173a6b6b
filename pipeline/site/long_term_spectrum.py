"""A site's long-term spectrum: each speed's spectra, weighted by how often that speed blows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Integers
from ...analysis.groups import share
from ...analysis.mast.weibull import Weibull, fit_mlm
from ...analysis.spectra.ensembles import weighted_by_speed
from ..sonic.scored_bins import energies, numbers, scored_frequency

# Light winds lose their highest bins to the path limit, and the rest alone would read too high.
_LEAST_OF_COVERED = 0.9


def long_term_tables(
    blocks: xr.Dataset, weibull: tuple[float, float] | None
) -> dict[str, pd.DataFrame]:
    """`long_term_weibull` and, if there is a distribution, `long_term_spectrum`."""
    speed = numbers(blocks, "wind_speed")
    from_mast = weibull is not None and np.isfinite(weibull).all()
    fit = Weibull(*weibull) if weibull and from_mast else fit_mlm(speed)
    speed_bin = np.nan_to_num(speed, nan=-1).astype(np.intp)
    probability = np.diff(fit.cdf(np.arange(speed_bin.max() + 2)))
    summary = {
        "source": "mast" if from_mast else "blocks",
        "n_blocks": len(speed),
        "k": fit.k,
        "c": fit.c,
        "covered": probability[np.unique(speed_bin[speed_bin >= 0])].sum(),
        "reason": fit.reason,
    }
    tables = {"long_term_weibull": pd.DataFrame([summary])}
    spectra = [] if fit.reason else list(_spectra(blocks, speed_bin, probability))
    return tables | ({"long_term_spectrum": pd.concat(spectra)} if spectra else {})


def _spectra(
    blocks: xr.Dataset, speed_bin: Integers, probability: Floats
) -> Iterator[pd.DataFrame]:
    frequency = scored_frequency(blocks)
    centres = _column_means(frequency)
    for component, energy in energies(blocks, frequency).items():
        weighted, covered = weighted_by_speed(energy, speed_bin, probability)
        columns = {
            "component": component,
            "frequency": centres,
            "weighted": weighted,
            "unweighted": _column_means(energy),
            "covered": covered,
        }
        yield pd.DataFrame(columns)[covered > _LEAST_OF_COVERED * covered.max()]


def _column_means(values: Floats) -> Floats:
    return share(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))
