"""Opening stored results from Python."""

from pathlib import Path

import pandas as pd
import xarray as xr

from .errors import MastflowError
from .store.layout import RESULTS, result_files
from .store.netcdf import open_netcdf, read_table, table_names


def open_results(out: Path | str, dataset: str | None = None) -> xr.Dataset:
    """Load a dataset's ``results.nc`` whole, so that no file stays open.

    Parameters
    ----------
    out : path
        A results folder, or one dataset's folder or file in it.
    dataset : str, optional
        The dataset's name, where `out` holds several.

    Returns
    -------
    xarray.Dataset
        Every variable has its ``units`` and ``long_name``. `result_table` takes out the tables.

    Raises
    ------
    MastflowError
        If there are no such results.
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
    """One summary table out of opened results.

    Parameters
    ----------
    results : xarray.Dataset
        From `open_results`.
    name : str
        The name of its CSV file without the ending, such as "rmse" or "weibull".

    Returns
    -------
    pandas.DataFrame
        With the columns and units of that file.

    Raises
    ------
    MastflowError
        If there is no such table. The message lists those that there are.
    """
    if name not in table_names(results):
        raise MastflowError(f"there is no table {name!r} among {', '.join(table_names(results))}")
    return read_table(results, name)
