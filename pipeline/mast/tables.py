"""Tables in the shape that the registry gives them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..variables.mast import TABLES

# Columns by name. Each is a sequence, or one value that holds for all of the block's rows.
Columns: TypeAlias = Mapping[str, Any]


def build_table(name: str, blocks: Iterable[Columns]) -> pd.DataFrame:
    """The blocks' rows, with every registered column in order; one not given is empty."""
    columns = TABLES[name].columns
    parts: dict[str, list[Any]] = {column: [] for column in columns}
    for block in blocks:
        if unknown := block.keys() - columns.keys():
            raise KeyError(f"the table {name} has no column {sorted(unknown)}")
        cells = [block.get(key, np.nan if entry.units else "") for key, entry in columns.items()]
        for part, values in zip(parts.values(), np.broadcast_arrays(*cells), strict=True):
            part.extend(values.ravel().tolist())
    return pd.DataFrame({key: _typed(part, columns[key].units) for key, part in parts.items()})


def rows_where(block: Columns, wanted: Any) -> Columns:
    return {key: np.asarray(v)[wanted] if np.ndim(v) else v for key, v in block.items()}


def _typed(cells: list[Any], units: str | None) -> Any:
    if units is None:
        return np.array(cells, dtype=object)
    numbers = np.array(cells)
    return numbers.astype(np.int32 if numbers.dtype.kind == "i" else float)
