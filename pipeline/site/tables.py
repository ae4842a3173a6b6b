"""The tables at the top of a results folder, gathered from each dataset's results.nc."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..sonic.dataset import sound_blocks
from ..sonic.rankings import table_of
from ..store.layout import result_files
from ..store.netcdf import open_netcdf, stored_tables

_JOINED = ("rmse", "ranking")


def site_tables(out: Path) -> dict[str, pd.DataFrame]:
    stored = {path: stored_tables(path, _JOINED) for path in result_files(out)}
    tables = {
        name: _stacked([own[name] for _, own in stored.values()], table_of(name, []))
        for name in _JOINED
    }
    masts, sonics = ([p for p, (kind, _) in stored.items() if kind == k] for k in ("mast", "sonic"))
    agreements = []
    for mast_path, sonic_path in product(masts, sonics):
        with open_netcdf(mast_path) as mast, open_netcdf(sonic_path) as sonic:
            if "time" in sonic:
                agreements.append(_agreement(mast, sonic))
    if any(map(len, agreements)):
        tables["stability_agreement"] = _stacked(agreements, agreements[0])
    return tables


def _stacked(tables: list[pd.DataFrame], empty: pd.DataFrame) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else empty


def _agreement(mast: xr.Dataset, sonic: xr.Dataset) -> pd.DataFrame:
    from .stability_agreement import sonic_agreement

    table = sonic_agreement(
        mast,
        sonic.attrs["dataset"],
        sonic["time"].values,
        float(np.nanmedian(sonic["duration"].values)),
        np.where(sound_blocks(sonic), sonic["obukhov_length"].values, np.nan),
        json.loads(mast.attrs["settings"])["processing"]["stability_limits"],
    )
    table.insert(0, "dataset", mast.attrs["dataset"])
    return table
