"""What reduced rows hold for scoring alone, beside the variables that reach the results."""

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.turbulence.structure_functions import PARTS, StructureFunction
from ...ingest.records import Stated
from ..store.rows import Row, Rows
from ..variables.sonic import BLOCK_VARIABLES, FLAGS, SUPPORT_VARIABLES

ORDERS = ("second_order", "third_order")
_STATED_NUMBERS = ("height", "displacement", "x_azimuth", "path_length", "latitude")
# These two are NaN but in blocks of format 1, which kept neither gaps nor the record's parts.
_OF_FORMAT_1 = ("unknown_gap_share", "earlier_relative_error")


def part_names(order: str) -> list[str]:
    return [f"{order}_part_{number}" for number in range(PARTS)]


FOR_SCORING = (
    *(f"stated_{key}" for key in (*_STATED_NUMBERS, "instrument")),
    *_OF_FORMAT_1,
    "bridged_share",  # along `gap_length`, in samples
    *ORDERS,  # these and their parts along `sample_lag`
    *(name for order in ORDERS for name in part_names(order)),
)
_PUT_LATER = {"time", "settings_id", "instrument", "sampling"}


def complete(rows: Rows) -> None:
    """Give the rows each number that a block may lack, as NaN."""
    rows.complete((BLOCK_VARIABLES | SUPPORT_VARIABLES).keys() - _PUT_LATER)
    rows.complete(_OF_FORMAT_1)


def stated_row(stated: Stated) -> Row:
    """What a block's file says of its instrument. It counts where the site file is silent."""
    row: Row = {"stated_instrument": stated.instrument or ""}
    for key in _STATED_NUMBERS:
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
