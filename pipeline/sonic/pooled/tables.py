"""The tables that come from a dataset's accepted blocks taken together."""

import pandas as pd
import xarray as xr

from ...settings.common import Site
from ...site.long_term_spectrum import long_term_parts
from ...tables import Columns, build_table
from ...variables.pooled import TABLES
from ..conditions import conditions_of
from .spectra import spectral_parts
from .standards import standard_parts


def pooled_tables(
    blocks: xr.Dataset, site: Site, weibull: tuple[float, float] | None = None
) -> dict[str, pd.DataFrame]:
    """Every table of `TABLES`, from the accepted blocks; with none, the tables are empty.

    `weibull` is the site's long-term (k, c) at the dataset's height, as a mast gives it. Without
    it, the blocks' own speeds are fitted.
    """
    parts: dict[str, list[Columns]] = {}
    if blocks["wind_speed"].size:
        conditions = conditions_of(blocks, site)
        parts |= spectral_parts(blocks, conditions)
        parts |= standard_parts(blocks["stability_class"].values, conditions)
        parts |= long_term_parts(blocks, weibull)
    return {name: build_table(spec, parts.get(name, [])) for name, spec in TABLES.items()}
