"""A fast dataset's turbulence in surface-layer scaling, block by block and by stability class."""

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Mask
from ...analysis.constants import KARMAN
from ...analysis.stability_classes import by_class
from ...analysis.turbulence.similarity import textbook_curves
from ..tables import Columns, build_table
from ..variables.levels import TABLES


def scaled_blocks(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each block, under the names of similarity.csv. NaN where u* or T* is lacking."""

    def column(name: str) -> "pd.Series[float]":
        return pd.Series(dataset[name].values, dtype=float)

    friction = column("friction_velocity")
    scaled = {"zeta": column("zeta")}
    for name in "uvw":
        scaled[f"sigma_{name}_over_friction_velocity"] = column(f"sigma_{name}") / friction
    temperature_scale = column("cov_wt").abs() / friction
    scaled["sigma_t_over_temperature_scale"] = column("sigma_t") / temperature_scale
    height = column("height_above_displacement")
    scaled["phi_epsilon"] = KARMAN * height * column("dissipation") / friction**3
    return pd.DataFrame(scaled).replace([np.inf, -np.inf], np.nan)


def similarity_table(dataset: xr.Dataset, accepted: Mask) -> pd.DataFrame:
    """The medians of those accepted blocks that have a friction velocity."""
    used = accepted & (dataset["friction_velocity"].values > 0)
    scaled = scaled_blocks(dataset)[used]
    rows: list[Columns] = []
    for name, members in by_class(dataset["stability_class"].values[used]):
        medians = {str(key): own.dropna().median() for key, own in scaled[members].items()}
        curves = textbook_curves(medians["zeta"])
        textbook = {f"textbook_{key}": value for key, value in curves.items()}
        rows.append({"stability_class": name, "n": members.sum(), **medians, **textbook})
    return build_table(TABLES["similarity"], rows)
