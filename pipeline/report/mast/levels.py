"""A mast's heights, in the order in which a page offers them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..results import Result, where
from ..wording import metres


def carried_heights(result: Result) -> set[float]:
    """The hub heights at which the wind was not measured."""
    hubs = result.table("hubs")
    return set(hubs[hubs["model"] != "measured"]["height"])


def main_height(result: Result, having: str = "mean_speed") -> float:
    """The top measured height that has at least half as many records as any other; or NaN.

    Only heights with a value in the climate table's column `having` are considered.
    """
    climate = result.table("climate").dropna(subset=having)
    measured = climate[~climate["height"].isin(carried_heights(result))]
    counts = measured["n"].fillna(0)
    return float(measured[counts >= counts.max() / 2]["height"].max())


def height_label(result: Result, height: float) -> str:
    return f"{metres(height)} (hub)" if height in carried_heights(result) else metres(height)


def by_height(result: Result, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each height's label and rows: the main height first, then the others from the top down."""
    main = main_height(result)
    for height in sorted(table["height"].unique(), key=lambda z: (z != main, -np.nan_to_num(z))):
        yield height_label(result, height), where(table, height=height)


def labelled(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """The table from the top down, with the heights as text in a further column, `level`."""
    rows = table.sort_values("height", ascending=False, kind="stable")
    labels = {metres(z): height_label(result, z) for z in rows["height"].unique()}
    return rows.assign(level=[labels[metres(z)] for z in rows["height"]])


def in_sectors(table: pd.DataFrame, column: str = "sector") -> pd.DataFrame:
    """The rows of single sectors, with their centres as numbers in the column `bearing`."""
    rows = table.assign(bearing=pd.to_numeric(table[column], errors="coerce"))
    return rows.dropna(subset="bearing").sort_values("bearing", kind="stable")


def clock_name(result: Result) -> str:
    """The zone of the mast's hours and months, such as UTC+1."""
    offset = float(result.data["utc_offset"]) / 3600 if "utc_offset" in result.data else 0
    return f"UTC{offset:+g}".replace("-", "−") if offset else "UTC"


def overall_weibull(result: Result) -> pd.DataFrame:
    """Each height's Weibull fits to all of its records."""
    return result.table("weibull", sector="all", stability_class="all")
