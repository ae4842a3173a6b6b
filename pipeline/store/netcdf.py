"""results.nc: a dataset's arrays and tables in one CF file, and reading them back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import MastflowError
from ..variables.variable import Table
from .atomic import replacing
from .layout import FORMAT_VERSION, check_format, program

_TIME_ENCODING = {"units": "seconds since 1970-01-01", "calendar": "standard", "dtype": "float64"}
_ROW = "_row"


def with_tables(
    dataset: xr.Dataset, tables: Mapping[str, pd.DataFrame], described: Mapping[str, Table]
) -> xr.Dataset:
    """Column C of table NAME becomes the variable NAME_C along NAME_row."""
    variables = {}
    for name, table in tables.items():
        for column, values in table.items():
            attributes = described[name].columns[column].attributes
            attributes.pop("standard_name", None)  # a column is no coordinate, and no field
            variables[f"{name}_{column}"] = xr.Variable(name + _ROW, _stored(values), attributes)
    if clashes := variables.keys() & dataset.variables.keys():
        raise ValueError(f"a table's column has the name of a variable: {sorted(clashes)}")
    return dataset.assign(variables)


def _stored(values: pd.Series) -> Any:
    if values.dtype.kind == "M":
        return values.to_numpy("M8[ns]")
    if values.dtype.kind in "iub" and not values.isna().any() and (values.abs() < 2**31).all():
        return values.to_numpy(np.int32)
    if values.dtype.kind in "iubf":
        return values.to_numpy(float, na_value=np.nan)
    return np.array(["" if pd.isna(text) else str(text) for text in values], dtype=str)


def table_names(dataset: xr.Dataset) -> list[str]:
    return [str(name).removesuffix(_ROW) for name in dataset.sizes if str(name).endswith(_ROW)]


def read_table(dataset: xr.Dataset, name: str) -> pd.DataFrame:
    """A table of results.nc, with the columns of its CSV file; empty where there is none."""
    return pd.DataFrame(
        {
            str(key).removeprefix(f"{name}_"): variable.values
            for key, variable in dataset.variables.items()
            if variable.dims == (name + _ROW,)
        }
    )


def write_netcdf(path: Path, dataset: xr.Dataset, attributes: Mapping[str, Any]) -> None:
    dataset = dataset.assign_attrs(
        Conventions="CF-1.8",
        source=program(),
        history=f"Written by {program()}",
        format_version=np.int32(FORMAT_VERSION),
        **attributes,
    )
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in dataset.variables.items():
        encoding[name] = dict(variable.encoding)
        if variable.dtype.kind == "M":
            encoding[name] |= _TIME_ENCODING
        if name in dataset.dims:
            encoding[name]["_FillValue"] = None
    with replacing(path) as partial:
        try:
            dataset.to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the HDF library reports a full disk
            raise OSError(str(error)) from error


def open_netcdf(path: Path) -> xr.Dataset:
    """Values are read when they are used, so close it afterwards."""
    try:
        dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError) as error:
        cause = "there is no such file" if not path.exists() else f"it is damaged ({error})"
        raise MastflowError(f"{path}: {cause}. `mastflow run` writes it.") from None
    try:
        check_format(dataset.attrs.get("format_version"), path)
    except MastflowError:
        dataset.close()
        raise
    return dataset
