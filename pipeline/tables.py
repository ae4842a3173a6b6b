"""The one way to build an output table: by column name, checked against its registry entry."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .variables.variable import TableSpec, Variable

# Some rows of a table, by column. Each column is a sequence, or one value for all of the rows.
Columns: TypeAlias = Mapping[str, Any]


def build_table(spec: TableSpec, parts: Iterable[Columns | pd.DataFrame] = ()) -> pd.DataFrame:
    """The rows of all `parts`, one under another, with every column of `spec` in its order.

    A column that a part leaves out is empty in its rows. A name that `spec` does not have raises
    KeyError, and columns of unequal length raise ValueError. Text stays text and numbers stay
    numbers, also when there are no rows.
    """
    filled: list[tuple[int, dict[str, Any]]] = []
    for part in _rows_together(parts):
        given = {str(name): _as_array(values) for name, values in part.items()}
        unknown = given.keys() - spec.columns.keys()
        if unknown:
            raise KeyError(f"no column {sorted(unknown)} in the table of: {spec.description}")
        shape = np.broadcast_shapes(*(values.shape for values in given.values()))
        size = int(np.prod(shape))
        if given and size:
            filled.append((size, {name: _flat(values, shape) for name, values in given.items()}))
    columns = {}
    for name, variable in spec.columns.items():
        columns[name] = _joined(variable, [(size, given.get(name)) for size, given in filled])
    return pd.DataFrame(columns, copy=False)


def rows_where(part: Columns, wanted: Any) -> Columns:
    """The rows of `part` that the mask or indices `wanted` select."""
    return {name: np.asarray(x)[wanted] if np.ndim(x) else x for name, x in part.items()}


def _rows_together(parts: Iterable[Columns | pd.DataFrame]) -> Iterator[Columns | pd.DataFrame]:
    """The parts, with each run of single rows as one part. Thousands of them would be slow."""
    for names, run in groupby(parts, _names_if_one_row):
        if names:
            rows = list(run)
            yield {name: [row[name] for row in rows] for name in names}
        else:
            yield from run


def _names_if_one_row(part: Columns | pd.DataFrame) -> list[str]:
    is_one_row = isinstance(part, dict) and all(map(np.isscalar, part.values()))
    return list(part) if is_one_row else []


def _as_array(values: Any) -> Any:
    """Categories are kept as they are: a million rows may share a few words."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return pd.Categorical(values)
    return np.asarray(values)


def _flat(values: Any, shape: tuple[int, ...]) -> Any:
    if values.shape == shape and len(shape) == 1:
        return values
    return np.broadcast_to(values, shape).flatten()


def _joined(variable: Variable, pieces: list[tuple[int, Any]]) -> Any:
    """One column from each part's number of rows and its values, which are None if not given."""
    given = [values for _, values in pieces if values is not None]
    if len(pieces) == 1 and given and isinstance(given[0], pd.Categorical):
        return given[0]
    blank: NDArray[Any] = np.array(np.nan)
    if any(values.dtype.kind == "M" for values in given):
        blank = np.array("NaT", "M8[ns]")
    elif variable.units is None:
        blank = np.array("", object)
    arrays = [np.full(size, blank) if x is None else np.asarray(x) for size, x in pieces]
    column = np.concatenate(arrays) if arrays else np.full(0, blank)
    if blank.dtype.kind != "f":
        return column.astype(blank.dtype, copy=False)
    return column if column.dtype.kind in "iuf" else column.astype(float)
