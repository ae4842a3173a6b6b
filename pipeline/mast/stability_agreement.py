"""How a mast's Richardson classes agree with an Obukhov length from measured fluxes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ...analysis.arrays import Floats
from ...analysis.stability_classes import STABILITY_CLASSES, stability_class
from ...ingest.time.zones import SECOND
from ..tables import Columns, build_table
from ..variables.mast import FLAGS, TABLES

_ROUTES = {
    "gradient": ("richardson_gradient", "obukhov_length", "supercritical"),
    "bulk": ("richardson_bulk", "obukhov_length_bulk", "supercritical_bulk"),
}


def sonic_agreement(
    mast: xr.Dataset,
    sonic_name: str,
    start: ArrayLike,
    seconds: float,
    obukhov_length: ArrayLike,
    limits: Sequence[float],
) -> pd.DataFrame:
    """Each of the mast's records against the sonic block that holds its middle.

    The blocks begin at `start` and last `seconds`. With nothing in common the table has no rows.
    """
    begin = np.asarray(start, dtype="datetime64[ns]")
    order = np.argsort(begin)[: np.count_nonzero(~np.isnat(begin))]  # NaT sorts last
    if not order.size or "flags" not in mast:
        return build_table(TABLES["stability_agreement"])
    begin, lengths = begin[order], np.asarray(obukhov_length, dtype=float)[order]
    middle = mast["time"].values + np.timedelta64(round(float(mast["interval"]) * SECOND / 2), "ns")
    block = np.searchsorted(begin, middle, side="right") - 1
    inside = (block >= 0) & (middle - begin[block] < np.timedelta64(round(seconds * SECOND), "ns"))
    reference = np.where(inside, lengths[block], np.nan)
    return build_table(
        TABLES["stability_agreement"], agreement(mast, sonic_name, reference, limits)
    )


def agreement(
    mast: xr.Dataset, name: str, reference: Floats, limits: Sequence[float]
) -> Iterator[Columns]:
    """Rows for each route: all records, then each of the mast's classes."""
    for route, variables in _ROUTES.items():
        length = _length(mast, *variables)
        both = ~np.isnan(length) & ~np.isnan(reference)
        ours, theirs = (stability_class(one[both], limits) for one in (length, reference))
        same_sign = np.signbit(length[both]) == np.signbit(reference[both])
        groups = {label: ours == index for index, label in enumerate(STABILITY_CLASSES)}
        for label, members in {"all": ours >= 0, **groups}.items():
            if not members.any():
                continue
            apart = np.abs(ours[members] - theirs[members])
            counts = np.bincount(theirs[members], minlength=len(STABILITY_CLASSES))
            yield {
                "reference": name,
                "route": route,
                "stability_class": label,
                "n": members.sum(),
                "same_sign": same_sign[members].mean(),
                "same_class": np.mean(apart == 0),
                "within_one_class": np.mean(apart <= 1),
                **{f"n_{one}": n for one, n in zip(STABILITY_CLASSES, counts, strict=True)},
            }


def _length(mast: xr.Dataset, number: str, length: str, supercritical: str) -> Floats:
    """L with its two limits, which are stored as empty: +0 if supercritical, infinite at Ri = 0."""
    beyond = mast["flags"].values & FLAGS.bits(supercritical) != 0
    return np.select([beyond, mast[number].values == 0], [0.0, np.inf], mast[length].values)
