"""Writing a dataset's result files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..products import Products
from ..variables.variable import TableSpec
from .atomic import write_text
from .csv_tables import write_csv
from .netcdf import POOLED_ROWS, open_netcdf, with_tables, write_netcdf


def write_products(
    path: Path,
    products: Products,
    described: Mapping[str, TableSpec],
    attributes: Mapping[str, Any],
) -> list[str]:
    """Write the netCDF file at `path`, and the rest beside it. Returns the files' names."""
    remarks = {"notes": "\n".join(products.notes), "warnings": "\n".join(products.warnings)}
    stated = {key: value for key, value in {**attributes, **remarks}.items() if value != ""}
    if "flags" in products.dataset:
        stated[POOLED_ROWS] = np.int32(products.dataset["flags"].size)
    write_netcdf(
        path, with_tables(products.dataset, products.tables, described), stated, products.close
    )
    tables = {f"{name}.csv": table for name, table in {**products.views, **products.tables}.items()}
    for name, table in tables.items():
        write_csv(path.with_name(name), table)
    for name, text in products.files.items():
        write_text(path.with_name(name), text)
    return [path.name, *tables, *products.files]


def replace_table(
    path: Path, name: str, table: pd.DataFrame, described: Mapping[str, TableSpec]
) -> list[str]:
    """Replace one table in the netCDF file at `path`, and its CSV. Returns the files' names."""
    stored = open_netcdf(path)
    others = stored.drop_dims(f"{name}_row", errors="ignore")
    dataset = with_tables(others, {name: table}, described)
    write_netcdf(path, dataset, {}, stored.close)
    write_csv(path.with_name(f"{name}.csv"), table)
    return [path.name, f"{name}.csv"]
