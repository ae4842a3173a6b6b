"""What reduced rows hold for scoring alone, beside the variables that reach the results."""

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.turbulence.structure_functions import StructureFunction
from ...ingest.records import Stated
from ..rows import Row, Rows
from ..variables.sonic import (
    BLOCK_VARIABLES,
    FLAGS,
    OF_FORMAT_1,
    STATED_NUMBERS,
    SUPPORT_VARIABLES,
    part_names,
)

_PUT_LATER = {"time", "settings_id", "instrument", "sampling"}


def complete(rows: Rows) -> None:
    """Give the rows each number that a block may lack, as NaN."""
    rows.complete((BLOCK_VARIABLES | SUPPORT_VARIABLES).keys() - _PUT_LATER)
    rows.complete(OF_FORMAT_1)


def stated_row(stated: Stated) -> Row:
    """What a block's file says of its instrument. It counts where the site file is silent."""
    row: Row = {"stated_instrument": stated.instrument or ""}
    for key in STATED_NUMBERS:
        value = getattr(stated, key)
        row[f"stated_{key}"] = np.nan if value is None else float(value)
    return row


def structure_function_of(rows: Rows, order: str) -> StructureFunction:
    """The moments of one of ORDERS, as (blocks, lags); NaN for what was not stored."""
    blank = np.full((rows.size, len(rows.labels["sample_lag"])), np.nan)
    whole, *parts = (
        rows.arrays.get(name, blank).astype(float) for name in (order, *part_names(order))
    )
    return StructureFunction(whole, np.array(parts))


def raise_flags(rows: Rows, **where: ArrayLike) -> None:
    rows.put("flags", rows["flags"] | FLAGS.pack(where))
