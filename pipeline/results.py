"""Opening stored results from Python."""

from pathlib import Path

import pandas as pd
import xarray as xr

from .errors import MastflowError
from .store.layout import RESULTS, result_files
from .store.netcdf import open_netcdf, read_table, table_names


def open_results(out: Path | str, dataset: str | None = None) -> xr.Dataset:
    """A dataset's results.nc, loaded whole so that no file stays open.

    `dataset` may be left out where `out` holds only one, or is itself a dataset's folder or file.
    """
    path = Path(out).expanduser().absolute()
    if dataset is not None:
        path = path / dataset / RESULTS
    elif (path / RESULTS).exists():
        path = path / RESULTS
    elif not path.is_file():
        found = result_files(path)
        if len(found) != 1:
            names = ", ".join(one.parent.name for one in found)
            raise MastflowError(f"{path}: " + (f"name one of {names}" if found else "no results"))
        (path,) = found
    with open_netcdf(path) as stored:
        return stored.load()


def result_table(results: xr.Dataset, name: str) -> pd.DataFrame:
    """A summary table inside opened results, such as `rmse` or `weibull`."""
    if name not in table_names(results):
        raise MastflowError(f"there is no table {name!r} among {', '.join(table_names(results))}")
    return read_table(results, name)
