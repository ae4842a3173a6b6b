"""Finished products as a unit's content, so that they can be published again without the work."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...ingest.facts import note_from_json, note_to_json
from ..products import Products
from ..rows import Content


def pack_products(products: Products) -> Content:
    arrays = _Arrays({})
    dataset = products.dataset
    header = {
        "variables": {name: arrays.put_variable(one) for name, one in dataset.variables.items()},
        "coordinates": list(dataset.coords),
        "attributes": arrays.put_attributes(dataset.attrs),
        "tables": {name: arrays.put_table(table) for name, table in products.tables.items()},
        "views": {name: arrays.put_table(_whole(view)) for name, view in products.views.items()},
        "files": products.files,
        "notes": list(map(note_to_json, products.notes)),
        "warnings": list(map(note_to_json, products.warnings)),
    }
    return Content(header, arrays.by_name)


def unpack_products(content: Content) -> Products:
    header, arrays = content.header, _Arrays(content.arrays)
    variables = {name: arrays.variable(one) for name, one in header["variables"].items()}
    dataset = xr.Dataset(variables, attrs=arrays.attributes(header["attributes"]))
    return Products(
        dataset.set_coords(header["coordinates"]),
        {name: arrays.table(columns) for name, columns in header["tables"].items()},
        {name: arrays.table(columns) for name, columns in header["views"].items()},
        header["files"],
        tuple(map(note_from_json, header["notes"])),
        tuple(map(note_from_json, header["warnings"])),
    )


def _whole(view: Any) -> pd.DataFrame:
    if not isinstance(view, pd.DataFrame):
        raise TypeError("a view that comes as text cannot be stored")
    return view


class _Arrays:
    """Each `put_` method takes in an object's arrays, and returns JSON that refers to them."""

    def __init__(self, by_name: dict[str, NDArray[Any]]) -> None:
        self.by_name = by_name

    def put(self, values: Any) -> str:
        array, name = np.asarray(values), f"array{len(self.by_name)}"
        self.by_name[name] = array.astype(str) if array.dtype.kind == "O" else array
        return name

    def put_attributes(self, attributes: Mapping[Any, Any]) -> dict[str, Any]:
        """Numbers go in as arrays, since netCDF minds their types."""
        return {
            key: value if isinstance(value, str) else [self.put(value)]
            for key, value in attributes.items()
        }

    def attributes(self, packed: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: value if isinstance(value, str) else self.by_name[value[0]][()]
            for key, value in packed.items()
        }

    def put_variable(self, variable: xr.Variable) -> list[Any]:
        return [variable.dims, self.put(variable.values), self.put_attributes(variable.attrs)]

    def variable(self, packed: list[Any]) -> xr.Variable:
        dims, values, attributes = packed
        return xr.Variable(dims, self.by_name[values], self.attributes(attributes))

    def put_table(self, table: pd.DataFrame) -> dict[str, Any]:
        """A column that is no plain array goes in as its distinct values and their codes."""
        packed: dict[str, Any] = {}
        for name, column in table.items():
            if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
                packed[str(name)] = {"values": self.put(column.to_numpy())}
                continue
            codes, distinct = pd.factorize(column)
            packed[str(name)] = {
                "codes": self.put(codes.astype(np.int32)),
                "distinct": [x.item() if isinstance(x, np.generic) else x for x in distinct],
                "type": str(column.dtype),
            }
        return packed

    def table(self, packed: Mapping[str, Any]) -> pd.DataFrame:
        columns: dict[str, Any] = {}
        for name, column in packed.items():
            if "values" in column:
                columns[name] = self.by_name[column["values"]]
                continue
            choices = np.array([*column["distinct"], None], dtype=object)  # code -1 is missing
            columns[name] = pd.Series(choices[self.by_name[column["codes"]]], dtype=column["type"])
        return pd.DataFrame(columns, copy=False)
