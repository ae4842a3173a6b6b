"""The tables at the top of a results folder, gathered from each dataset's results.nc."""

import json
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from .sonic.dataset import sound_blocks
from .sonic.rankings import table_of
from .store.layout import result_files
from .store.netcdf import open_netcdf, read_table


def site_tables(out: Path) -> dict[str, pd.DataFrame]:
    with ExitStack() as stack:
        datasets = [stack.enter_context(open_netcdf(path)) for path in result_files(out)]
        sonics = [dataset for dataset in datasets if dataset.attrs["kind"] == "sonic"]
        tables = {
            name: _stacked([read_table(sonic, name) for sonic in sonics], table_of(name, []))
            for name in ("rmse", "ranking")
        }
        agreements = [
            _agreement(mast, sonic)
            for mast in datasets
            for sonic in sonics
            if mast.attrs["kind"] == "mast" and "time" in sonic
        ]
        if any(map(len, agreements)):
            tables["stability_agreement"] = _stacked(agreements, agreements[0])
    return tables


def _stacked(tables: list[pd.DataFrame], empty: pd.DataFrame) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else empty


def _agreement(mast: xr.Dataset, sonic: xr.Dataset) -> pd.DataFrame:
    from .mast.agreement import sonic_agreement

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
