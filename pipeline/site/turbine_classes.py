"""A mast's wind beside the design values of the IEC 61400-1 classes. It claims no conformity."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats
from ...analysis.standards import iec
from ..mast.merge import USUAL_INTERVAL
from ..mast.turbulence import IEC_EDITION, MIN_RECORDS, site_category
from ..progress import counted
from ..tables import Columns, build_table
from ..variables.mast import TABLES
from ..variables.mast_long_term import NO_EXTREME
from .long_term import recommended

# The mast's tables that are drawn on.
SOURCE_TABLES = ("climate", "hubs", "long_term", "extremes", "turbulence", "shear")
LONG_RECORD = 10  # years, from which a mast's own mean is a long-term one
TURBULENCE_SPEED = 15.0  # m/s, at which the categories are named
_SPEED = "m s-1"


@dataclass(frozen=True)
class SonicBlocks:
    """A sonic's accepted blocks: standard deviations by component, and pitch in degrees."""

    name: str
    height: float
    sigma: Mapping[str, Floats]
    pitch: Floats


def class_table(
    tables: Mapping[str, pd.DataFrame], interval: float, sonics: list[SonicBlocks]
) -> pd.DataFrame:
    """The rows of each hub and of the top measured height, and then those of each sonic.

    `tables` are the mast's SOURCE_TABLES, of which any may be absent or empty. `interval` is the
    length of its records in s, or NaN for a frequency table.
    """
    full = {
        name: tables.get(name, pd.DataFrame()).reindex(columns=list(TABLES[name].columns))
        for name in SOURCE_TABLES
    }
    rows: list[Columns] = []
    for height in _heights(full["climate"], full["hubs"]):
        own = {name: _at(table, height) for name, table in full.items()}
        rows += [{"height": height, **row} for row in _mast_rows(own, interval)]
    if rows:
        for sonic in sorted(sonics, key=lambda one: (one.height, one.name)):
            rows += [{"height": sonic.height, **row} for row in _sonic_rows(sonic)]
    return build_table(TABLES["turbine_classes"], rows)


def _heights(climate: pd.DataFrame, hubs: pd.DataFrame) -> list[float]:
    """From the top down. The measured one has at least half as many records as any other."""
    carried = hubs[hubs["model"] != "measured"]["height"]
    measured = climate[~climate["height"].isin(carried)].dropna(subset="mean_speed")
    if measured.empty:
        return []
    counts = measured["n"].fillna(0)
    top = measured[counts >= counts.max() / 2]["height"].max()
    return sorted({top, *hubs["height"]}, reverse=True)


def _at(table: pd.DataFrame, height: float) -> pd.DataFrame:
    return (
        table if "height" not in table or math.isnan(height) else table[table["height"] == height]
    )


def _mast_rows(tables: Mapping[str, pd.DataFrame], interval: float) -> Iterator[Columns]:
    climate = tables["climate"].iloc[0]
    yield _long_term_mean(tables["long_term"], climate, interval)
    yield _extreme(tables["extremes"], "mean")
    yield _extreme(tables["extremes"], "gust")
    yield _turbulence(tables["turbulence"], climate["mean_speed"], interval)
    shear = tables["shear"].query("split == 'all'")["shear_exponent"].max()
    basis = "of the mean profile" if np.isfinite(shear) else "it needs two heights"
    row = _row("shear_exponent", shear, "1", {"all": iec.SHEAR_EXPONENT}, basis)
    # The classes assume a wind that rises with height.
    yield {**row, "within": "none"} if shear < 0 else row
    density, basis = climate["air_density"], "mean of the records"
    if pd.isna(climate["air_density_records"]) or not climate["air_density_records"]:
        density, basis = math.nan, "it needs temperature, and pressure or `elevation`"
    yield _row("air_density", density, "kg m-3", {"all": iec.AIR_DENSITY}, basis)


def _row(
    quantity: str,
    value: float,
    units: str,
    limits: Mapping[str, float],
    basis: str,
    least: bool = False,
) -> dict[str, object]:
    """`limits` go from the most demanding class down. With `least` they are lower limits."""
    holding = [
        name for name, limit in limits.items() if (value >= limit if least else value <= limit)
    ]
    design = ", ".join(f"{name} {limit:.4g}" for name, limit in limits.items())
    if "all" in limits:
        design = f"{'at least' if least else 'up to'} {limits['all']:g}"
    within = "" if math.isnan(value) else holding[-1] if holding else "none"
    return {
        "quantity": quantity,
        "value": value,
        "units": units,
        "design_values": design,
        "within": within,
        "basis": basis,
    }


def _class_speeds(factor: float) -> dict[str, float]:
    return {name: factor * speed for name, speed in iec.REFERENCE_SPEEDS.items()}


def _long_term_mean(long_term: pd.DataFrame, climate: pd.Series, interval: float) -> Columns:
    value = error = math.nan
    years = climate["n"] * interval / (365.25 * 86_400)
    best = recommended(long_term).dropna(subset="mean_speed")
    if len(best):
        fit = best.iloc[0]
        value, error = fit["mean_speed"], fit["mean_speed_error"]
        basis = f"{fit['method']}, on {fit['reference_years']:.1f} years of {fit['reference']}"
    elif years >= 0.9 * LONG_RECORD:
        value = climate["mean_of_monthly_means"]
        basis = f"mean of monthly means, on {years:.1f} years of its own"
    else:
        cause = (
            "the reference gave none"
            if len(long_term)
            else "it needs records that overlap a `reference`"
        )
        basis = f"{cause}; the measured mean is {climate['mean_speed']:.2f} m/s"
    row = _row("long_term_mean", value, _SPEED, _class_speeds(iec.MEAN_OVER_REFERENCE), basis)
    return {**row, "low": value - 1.96 * error, "high": value + 1.96 * error}


def _extreme(extremes: pd.DataFrame, quantity: str) -> Columns:
    """By annual maxima where there are enough, else by storms."""
    name, factor = {"mean": ("speed", 1.0), "gust": ("gust", iec.GUST_OVER_REFERENCE)}[quantity]
    name, limits = f"fifty_year_{name}", _class_speeds(factor)
    rows = extremes[(extremes["quantity"] == quantity) & (extremes["return_period"] == 50)]
    found = rows.dropna(subset="speed")
    if found.empty:
        cause = NO_EXTREME[rows["reason"].iloc[-1]] if len(rows) else "no records give it"
        return _row(name, math.nan, _SPEED, limits, cause)
    best = found.sort_values("method").iloc[0]
    basis = f"{best['method'].replace('_', ' ')}, on {best['years']:.1f} years"
    row = _row(name, best["speed"], _SPEED, limits, basis)
    if quantity == "mean" and best["period"] > USUAL_INTERVAL:
        row["basis"] = f"{basis} of {best['period'] / 60:g}-minute means, which understate it"
        row["within"] = "none" if row["within"] == "none" else ""
    return {**row, "low": best["low"], "high": best["high"]}


def _turbulence(turbulence: pd.DataFrame, mean_speed: float, interval: float) -> Columns:
    """The value is that at 15 m/s, and the category the worst from Vave to 2 Vave."""
    limits = {
        name: float(iec.normal_turbulence(TURBULENCE_SPEED, name)) / TURBULENCE_SPEED
        for name in iec.CATEGORIES[IEC_EDITION]
    }
    bins = turbulence[turbulence["sector"] == "all"]
    filled = bins[bins["n"] >= MIN_RECORDS].dropna(subset="representative_ti")
    value = filled[filled["speed"] == TURBULENCE_SPEED]["representative_ti"].max()
    if math.isnan(value):
        cause = "too few records at 15 m/s" if len(filled) else "not measured at this height"
        return _row("turbulence_intensity", value, "1", limits, cause)
    category, grounds = site_category(bins, mean_speed)
    row = _row("turbulence_intensity", value, "1", limits, f"representative, at 15 m/s; {grounds}")
    row["within"] = category
    if interval != USUAL_INTERVAL:
        row["basis"] = f"representative, at 15 m/s, of {interval / 60:g}-minute records, not 10"
        row["within"] = ""
    return row


def _sonic_rows(sonic: SonicBlocks) -> Iterator[Columns]:
    """Medians over the blocks. A probe that measures u alone has no rows."""
    sigma_u = np.where(sonic.sigma["u"] > 0, sonic.sigma["u"], np.nan)
    for component, least in iec.LEAST_SIGMAS.items():
        ratio, basis = _median(sonic.sigma[component] / sigma_u, sonic.name)
        if basis:
            yield _row(f"sigma_{component}_over_u", ratio, "1", {"all": least}, basis, least=True)
    pitch, basis = _median(sonic.pitch, sonic.name)
    if basis:
        basis += "; any tilt of the sonic is in it"
        row = _row("inflow_angle", abs(pitch), "degree", {"all": iec.INFLOW_ANGLE}, basis)
        yield {**row, "value": pitch, "design_values": f"within ±{iec.INFLOW_ANGLE:g}"}


def _median(values: Floats, name: str) -> tuple[float, str]:
    held = values[np.isfinite(values)]
    if not held.size:
        return math.nan, ""
    return float(np.median(held)), f"median of {counted(held.size, 'accepted block')} of {name}"
