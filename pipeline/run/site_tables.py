"""The tables at the top of a results folder, gathered from each dataset's results.nc."""

import json
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..mast.stability_agreement import sonic_agreement
from ..site.tower import tower_tables
from ..sonic.accepted import accepted_blocks
from ..store.layout import result_files
from ..store.netcdf import open_netcdf, stored_tables
from ..tables import build_table
from ..variables.mast import TABLES as MAST_TABLES
from ..variables.sonic_tables import TABLES
from ..variables.variable import TableSpec

_JOINED = ("rmse", "ranking")
_AGREEMENT = TableSpec(
    "Each mast's stability classes against each sonic's.",
    {"dataset": TABLES["rmse"].columns["dataset"], **MAST_TABLES["stability_agreement"].columns},
)


def site_tables(out: Path) -> dict[str, pd.DataFrame]:
    stored = {path: stored_tables(path, _JOINED) for path in result_files(out)}
    tables = {
        name: build_table(TABLES[name], [own[name] for _, own in stored.values()])
        for name in _JOINED
    }
    masts, sonics = ([p for p, (kind, _) in stored.items() if kind == k] for k in ("mast", "sonic"))
    if len(sonics) > 1:
        with ExitStack() as stack:
            tables |= tower_tables([stack.enter_context(open_netcdf(path)) for path in sonics])
    agreements = []
    for mast_path, sonic_path in product(masts, sonics):
        with open_netcdf(mast_path) as mast, open_netcdf(sonic_path) as sonic:
            if "time" in sonic:
                agreements.append(_agreement(mast, sonic))
    if any(map(len, agreements)):
        tables["stability_agreement"] = build_table(_AGREEMENT, agreements)
    return tables


def _agreement(mast: xr.Dataset, sonic: xr.Dataset) -> pd.DataFrame:
    table = sonic_agreement(
        mast,
        sonic.attrs["dataset"],
        sonic["time"].values,
        float(np.nanmedian(sonic["duration"].values)),
        np.where(accepted_blocks(sonic), sonic["obukhov_length"].values, np.nan),
        json.loads(mast.attrs["settings"])["processing"]["stability_limits"],
    )
    table.insert(0, "dataset", mast.attrs["dataset"])
    return table
