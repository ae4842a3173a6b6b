"""The tables that come from a dataset's blocks taken together."""

import pandas as pd
import xarray as xr

from ...settings.common import Site
from ...site.long_term_spectrum import long_term_tables
from ...tables import build_table
from ...variables.pooled import TABLES
from ..conditions import conditions_of
from .spectra import spectral_tables
from .standards import standard_tables


def pooled_tables(
    blocks: xr.Dataset, site: Site, weibull: tuple[float, float] | None = None
) -> dict[str, pd.DataFrame]:
    """Every table of `TABLES`, from the blocks that pass screening; with none, they are empty.

    `weibull` is the site's long-term (k, c) at the dataset's height, as a mast gives it. Without
    it, the blocks' own speeds are fitted.
    """
    tables: dict[str, pd.DataFrame] = {}
    if blocks["wind_speed"].size:
        at = conditions_of(blocks, site)
        tables |= spectral_tables(blocks, at)
        tables |= standard_tables(blocks, at)
        tables |= long_term_tables(blocks, weibull)
    return {name: build_table(spec, [tables.get(name, {})]) for name, spec in TABLES.items()}
