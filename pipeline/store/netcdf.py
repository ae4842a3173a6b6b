"""results.nc: a dataset's arrays and tables in one CF file, and reading them back."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from ...ingest.ascii_paths import ascii_path
from ..errors import MastflowError
from ..variables.variable import TableSpec
from .atomic import replacing
from .layout import FORMAT_VERSION, check_format, program

_EPOCH = np.datetime64(0, "s")
_TIME_UNITS = {"units": "seconds since 1970-01-01", "calendar": "standard"}
_ROW = "_row"
POOLED_ROWS = "pooled_rows"  # the attribute that counts the blocks or records behind the tables
# Their text is stored as characters. As strings, xarray would read it all on opening the file.
_LONG_TABLES = ("inputs",)


def with_tables(
    dataset: xr.Dataset, tables: Mapping[str, pd.DataFrame], described: Mapping[str, TableSpec]
) -> xr.Dataset:
    """Column C of table NAME becomes the variable NAME_C along NAME_row."""
    variables = {}
    for name, table in tables.items():
        for column, values in table.items():
            attributes = described[name].columns[column].attributes
            attributes.pop("standard_name", None)  # a column is no coordinate, and no field
            variables[f"{name}_{column}"] = xr.Variable(name + _ROW, _stored(values), attributes)
            if name in _LONG_TABLES:
                variables[f"{name}_{column}"].encoding["dtype"] = "S1"
    clashes = variables.keys() & dataset.variables.keys()
    if clashes:
        raise ValueError(f"a table's column has the name of a variable: {sorted(clashes)}")
    return dataset.assign(variables)


def _stored(values: pd.Series) -> Any:
    if values.dtype.kind == "M":
        return values.to_numpy("M8[ns]")
    if values.dtype.kind in "iub" and not values.isna().any() and (values.abs() < 2**31).all():
        return values.to_numpy(np.int32)
    if values.dtype.kind in "iubf":
        return values.to_numpy(float, na_value=np.nan)
    texts = values.astype(object).where(values.notna(), "").tolist()
    return np.array(list(map(str, texts)), dtype=object)


def table_names(dataset: xr.Dataset) -> list[str]:
    return [str(name).removesuffix(_ROW) for name in dataset.sizes if str(name).endswith(_ROW)]


def without_tables(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.drop_dims([name + _ROW for name in table_names(dataset)])


def read_table(dataset: xr.Dataset, name: str) -> pd.DataFrame:
    """A table of results.nc, with the columns of its CSV file; empty where there is none."""
    return pd.DataFrame(
        {
            str(key).removeprefix(f"{name}_"): variable.values
            for key, variable in dataset.variables.items()
            if variable.dims == (name + _ROW,)
        }
    )


def write_netcdf(
    path: Path,
    dataset: xr.Dataset,
    attributes: Mapping[str, Any],
    close: Callable[[], None] | None = None,
) -> None:
    """`close` is called before the new file takes the place of one that `dataset` reads from."""
    stamp = {
        "Conventions": "CF-1.8",
        "source": program(),
        "history": f"Written by {program()}",
        "format_version": np.int32(FORMAT_VERSION),
    }
    with replacing(path) as partial:
        try:
            with ascii_path(partial, writing=True) as alias, netCDF4.Dataset(alias, "w") as file:
                file.setncatts({**dataset.attrs, **stamp, **attributes})
                _write_variables(file, dataset)
        except RuntimeError as error:  # how the HDF library reports a full disk
            raise OSError(str(error)) from error
        finally:
            if close:
                close()


def _write_variables(file: Any, dataset: xr.Dataset) -> None:
    """All are defined before any is filled. xarray alternates, which is slow for hundreds."""
    for name, size in dataset.sizes.items():
        file.createDimension(name, size)
    labels = {k: set(v.dims) for k, v in dataset.coords.variables.items() if k not in dataset.dims}
    contents = []
    for name, variable in dataset.variables.items():
        target, values = _define(file, str(name), variable)
        beside = [str(label) for label, dims in labels.items() if dims <= set(variable.dims)]
        if beside and name not in dataset.coords:
            target.setncattr("coordinates", " ".join(beside))
        contents.append((target, values))
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)
    for target, values in contents:
        if _is_sparse(values):
            _fill_rows(target, values)
        elif values.size:
            target[...] = np.asarray(values)


def _is_sparse(values: Any) -> bool:
    """True of the fits, where most combinations of component, model and mode are empty."""
    return bool(values.size and values.ndim > 3 and values.dtype.kind == "f")


def _fill_rows(target: Any, values: xr.Variable) -> None:
    """Write only the rows along the last dimension that hold a number; the rest take no room."""
    target.set_var_chunk_cache(size=0)
    for index in range(values.shape[0]):  # years of fits are too large to hold at once
        part = values[index].values
        for row in np.argwhere(~np.isnan(part).all(axis=-1)).tolist():
            target[index, *row] = part[*row]


def _define(file: Any, name: str, variable: xr.Variable) -> tuple[Any, Any]:
    """The variable in the file, and the values to fill it with; numbers are not yet read."""
    values: Any = variable if variable.dtype.kind == "f" else variable.values
    dims, attributes = variable.dims, dict(variable.attrs)
    is_axis = dims == (name,)
    if values.dtype.kind == "M":
        values, attributes = (values - _EPOCH) / np.timedelta64(1, "s"), attributes | _TIME_UNITS
    elif values.dtype.kind in "OU" and (is_axis or variable.encoding.get("dtype") == "S1"):
        # CF has no axis of strings. It has arrays of characters, which xarray reads as one.
        values = np.array([text.encode() for text in values.tolist()], "S")[:, None].view("S1")
        dims += (file.createDimension(f"{name}_characters", values.shape[1]).name,)
        attributes["_Encoding"] = "utf-8"
    elif values.dtype.kind == "U":
        values = values.astype(object)
    missing = np.nan if values.dtype.kind == "f" and not is_axis else False
    kind = str if values.dtype.kind == "O" else values.dtype
    chunks = (*[1] * (values.ndim - 1), values.shape[-1]) if _is_sparse(values) else None
    target = file.createVariable(name, kind, dims, fill_value=missing, chunksizes=chunks)
    target.setncatts(attributes)
    return target, values


def stored_tables(path: Path, names: Iterable[str]) -> tuple[str, dict[str, pd.DataFrame]]:
    """The dataset's kind and some tables of text and numbers, without opening all the rest."""
    try:
        with ascii_path(path) as alias, netCDF4.Dataset(alias) as file:
            check_format(getattr(file, "format_version", None), path)
            file.set_auto_maskandscale(False)
            return file.kind, {
                name: pd.DataFrame(
                    {
                        key.removeprefix(f"{name}_"): variable[:]
                        for key, variable in file.variables.items()
                        if key.startswith(name) and variable.dimensions == (name + _ROW,)
                    }
                )
                for name in names
            }
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> MastflowError:
    cause = f"it is damaged ({error})" if path.exists() else "there is no such file"
    return MastflowError(f"{path}: {cause}. `mastflow run` writes it.")


@contextmanager
def _no_chunk_cache() -> Iterator[None]:
    """For files opened meanwhile. The library would keep megabytes of each variable once read."""
    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(size=1)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*usual)


def open_netcdf(path: Path) -> xr.Dataset:
    """Values are read when they are used, so close it afterwards."""
    with ExitStack() as held:
        try:
            alias = held.enter_context(ascii_path(path))
            with _no_chunk_cache():
                opened = xr.open_dataset(alias, engine="netcdf4", decode_timedelta=False)
        except (OSError, ValueError) as error:
            raise _unreadable(path, error) from None
        held.enter_context(opened)
        check_format(opened.attrs.get("format_version"), path)
        dataset = opened.copy()
        dataset.set_close(held.pop_all().close)
    return dataset
