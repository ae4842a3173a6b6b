"""One instrument against another: a lidar, a sodar or a second mast against cups.

It gives the figures by which the field compares them, and claims no conformity with any standard.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...analysis.arrays import Floats, Integers
from ...analysis.groups import share
from ...analysis.mast.regression import fit_lines, pair_sums
from ...analysis.mast.verification import (
    COMPARED_SPEEDS,
    clock_shift,
    line_errors,
    median_turn,
    turn_between,
)
from ...analysis.sectors import sector_of
from ...ingest.facts import assumption
from ...ingest.time.zones import SECOND
from ..mast.campaign import Remarks, heights_text, iso_times
from ..mast.mast import sector_labels
from ..products import Products
from ..settings.mast import MastDataset
from ..tables import Columns, build_table
from ..variables.mast_checks import TABLES
from .wind_series import Grid, Wind, WindSeries, stored_series

EQUAL_HEIGHTS = 0.02  # heights that differ by this share count as equal
WIDEST_GAP = 2.0  # the ratio of two heights between which the wind is still interpolated
BIN_WIDTH = 0.5  # m/s
MIN_PAIRS = 30
LONGEST_SHIFT = 26 * 3600 * SECOND  # the widest that two zones differ
POOR_R_SQUARED = 0.9
FAR_TURNED = 20.0  # degrees
OFTEN_REVERSED = 0.02
_MOST_POINTS = 1500


@dataclass(frozen=True, eq=False)
class _Free:
    """One height's wind, with NaN for the speeds in the mast's wake."""

    wind: Wind
    ti: Floats


@dataclass(frozen=True, eq=False)
class _Gridded:
    """One height's wind in the periods that the two instruments are compared on."""

    height: float
    speed: Floats
    direction: Floats
    ti: Floats


@dataclass(frozen=True, eq=False)
class _Pair:
    """This instrument and the reference at one height. `month` counts from January 1970."""

    own: _Gridded
    reference: _Gridded
    grid: Grid
    month: Integers

    @property
    def usable(self) -> Integers:
        """The periods that the reference could be compared in."""
        speed = self.reference.speed
        return np.flatnonzero((speed >= COMPARED_SPEEDS[0]) & (speed <= COMPARED_SPEEDS[1]))

    @property
    def compared(self) -> Integers:
        return self.usable[~np.isnan(self.own.speed[self.usable])]

    def turn(self, rows: Integers) -> Floats:
        return turn_between(self.own.direction[rows], self.reference.direction[rows])

    def time_shift(self, rows: slice | Integers = slice(None)) -> float:
        """How much later this instrument's stamps are, in s, in consecutive periods."""
        most = LONGEST_SHIFT // self.grid.step
        periods = clock_shift(self.own.speed[rows], self.reference.speed[rows], most)
        return periods * self.grid.step / SECOND


def verify(products: Products, other: Products | None, dataset: MastDataset) -> Products:
    """The tables that set a dataset's `products` against the `other`'s, with their remarks."""
    name, remarks = str(dataset.verify_against), Remarks()
    series, reference = stored_series(products), stored_series(other) if other else None
    if not (series and reference and other):
        lacking = name if series else dataset.name
        return _products({}, Remarks(warnings=[f"Not verified: {lacking!r} has no wind speeds."]))
    coarser = max(reference, series, key=lambda one: one.step)
    grid = Grid.over(series, coarser.step, int(coarser.time[0]))
    month = grid.months(series.utc_offset)
    rows: dict[str, list[Columns]] = {table: [] for table in TABLES if "verification" in table}
    ours, theirs = _free_winds(products, series), _free_winds(other, reference)
    for own, cup in _matched(ours, theirs, name, remarks):
        pair = _Pair(_on_grid(own, series, grid), _on_grid(cup, reference, grid), grid, month)
        row = {"reference": name, "source": own.wind.source, **_summary(pair)}
        bins = list(_bins(pair, dataset.processing.sectors))
        rows["verification"].append(row)
        rows["verification_bins"] += bins
        rows["verification_points"].append(_points(pair))
        remarks.warnings += _warnings(row, bins, name)
        if not _knows_its_wake(other, cup.wind):
            text = f"{name} lacks a `boom` or a vane, so records in its wake are verified too"
            remarks.notes.append(assumption("channels", text))
    if series.step != reference.step:
        remarks.notes.append(
            f"Verified on means of {grid.step / SECOND:g} s, the longer of the two datasets' "
            "records. Intensities of different periods are not compared."
        )
    return _products(rows, remarks)


def _products(rows: dict[str, list[Columns]], remarks: Remarks) -> Products:
    tables = {name: build_table(TABLES[name], parts) for name, parts in rows.items()}
    return Products(
        xr.Dataset(),
        {name: table for name, table in tables.items() if len(table)},
        notes=tuple(remarks.notes),
        warnings=tuple(dict.fromkeys(remarks.warnings)),
    )


def _free_winds(products: Products, series: WindSeries) -> list[_Free]:
    """The measured heights that are known, rising."""
    found = []
    for wind in series.winds:
        if wind.source == "measured" and not math.isnan(wind.height):
            level = products.dataset.sel(height=wind.height)
            in_wake = level["waked"].values > 0 if "waked" in level else False
            ti = level["ti"].values if "ti" in level else np.full(wind.speed.size, np.nan)
            found.append(_Free(replace(wind, speed=np.where(in_wake, np.nan, wind.speed)), ti))
    return found


def _knows_its_wake(products: Products, wind: Wind) -> bool:
    channels = products.tables["channels"]
    near = np.isclose(channels["height"], wind.height, rtol=0.01)
    booms = channels["boom"][near & (channels["kind"] == "speed")]
    return bool(booms.notna().all()) and not np.isnan(wind.direction).all()


def _matched(
    ours: list[_Free], theirs: list[_Free], name: str, remarks: Remarks
) -> list[tuple[_Free, _Free]]:
    """Pairs of equal heights, from the top down. Only with none is this instrument interpolated."""

    def nearest(winds: list[_Free], to: _Free) -> _Free:
        return min(winds, key=lambda one: abs(one.wind.height - to.wind.height))

    pairs = []
    for cup in reversed(theirs) if ours else []:
        own = nearest(ours, cup)
        apart = abs(own.wind.height - cup.wind.height)
        if apart <= EQUAL_HEIGHTS * cup.wind.height + 1e-9 and nearest(theirs, own) is cup:
            pairs.append((own, cup))
    if pairs:
        return pairs
    for cup in reversed(theirs):
        if between := _interpolated(ours, cup.wind.height):
            pairs.append((between, cup))
    own_heights, heights = (heights_text(x.wind.height for x in one) for one in (ours, theirs))
    outcome = (
        "This one's wind was interpolated by the power law, whose error is in the comparison."
        if pairs
        else "Nothing was verified."
    )
    remarks.warnings.append(
        f"No height is within {EQUAL_HEIGHTS:.0%} of one of {name}: it has speeds at {heights}, "
        f"and this dataset at {own_heights}. {outcome}"
    )
    return pairs


def _interpolated(winds: list[_Free], height: float) -> _Free | None:
    """The wind between the two heights on either side; the direction is that of the nearer."""
    below = [one for one in winds if one.wind.height < height]
    above = [one for one in winds if one.wind.height > height]
    if not (below and above) or above[0].wind.height > WIDEST_GAP * below[-1].wind.height:
        return None
    lower, upper = below[-1], above[0]
    part = math.log(height / lower.wind.height) / math.log(upper.wind.height / lower.wind.height)
    speed = lower.wind.speed ** (1 - part) * upper.wind.speed**part
    direction = (upper if part > 0.5 else lower).wind.direction
    return _Free(
        Wind(height, speed, direction, "interpolated"), lower.ti * (1 - part) + upper.ti * part
    )


def _on_grid(free: _Free, series: WindSeries, grid: Grid) -> _Gridded:
    wind, ti = free.wind, np.full(grid.size, np.nan)
    if series.step == grid.step:
        ti = grid.speeds(series, replace(wind, speed=free.ti))
    return _Gridded(wind.height, grid.speeds(series, wind), grid.directions(series, wind), ti)


def _compare(pair: _Pair, rows: Integers) -> dict[str, float]:
    """The deviations of speed, intensity and direction in some of the compared periods."""
    speed, reference = pair.own.speed[rows], pair.reference.speed[rows]
    found = {
        "height": pair.own.height,
        "n": rows.size,
        "mean_speed": speed.mean(),
        "reference_mean_speed": reference.mean(),
        "deviation": speed.mean() / reference.mean() - 1,
        "scatter": np.std(speed - reference, ddof=1) if rows.size > 1 else math.nan,
        "direction_offset": median_turn(pair.turn(rows)),
    }
    both = rows[~np.isnan(pair.own.ti[rows] + pair.reference.ti[rows])]
    if both.size:
        found |= {"ti": pair.own.ti[both].mean(), "reference_ti": pair.reference.ti[both].mean()}
    return found


def _summary(pair: _Pair) -> Columns:
    """A row of verification.csv."""
    rows = pair.compared
    row: dict[str, object] = {
        "height": pair.own.height,
        "reference_height": pair.reference.height,
        "n": rows.size,
        "period": pair.grid.step / SECOND,
        "time_shift": pair.time_shift(),
    }
    if rows.size < MIN_PAIRS:
        return row | {"reason": "short_overlap"}
    speed, reference = pair.own.speed[rows], pair.reference.speed[rows]
    line = fit_lines(pair_sums(reference, speed, np.zeros_like(rows), 1))
    slope_error, offset_error = line_errors(speed, reference)
    start, stop = iso_times(pair.grid.start + pair.grid.step * np.array([rows[0], rows[-1] + 1]))
    deviations = _compare(pair, rows)
    off_the_offset = np.abs(turn_between(pair.turn(rows), np.array(deviations["direction_offset"])))
    return {
        **row,
        **deviations,
        "slope": line.slope[-1],
        "slope_error": slope_error,
        "offset": line.offset[-1],
        "offset_error": offset_error,
        "r_squared": line.r[-1] ** 2,
        "slope_through_origin": speed @ reference / (reference @ reference),
        "availability": rows.size / pair.usable.size,
        "reversed_fraction": share(
            int(np.sum(off_the_offset > 90)), int(np.sum(off_the_offset >= 0))
        ),
        "start": start,
        "stop": stop,
        "reason": "no_spread" if np.isnan(line.slope[-1]) else "",
    }


def _bins(pair: _Pair, sectors: int) -> Iterator[Columns]:
    """Rows of verification_bins.csv. Sectors are the reference's, unless it has no vane."""
    rows = pair.compared
    centre = np.floor(pair.reference.speed[rows] / BIN_WIDTH + 0.5) * BIN_WIDTH
    for speed in np.unique(centre):
        yield {"split": "speed", "group": f"{speed:g}", **_compare(pair, rows[centre == speed])}
    direction = pair.reference.direction[rows]
    sector = sector_of(
        pair.own.direction[rows] if np.isnan(direction).all() else direction, sectors
    )
    for index in np.unique(sector[sector >= 0]):
        label = sector_labels(sectors)[index]
        yield {"split": "sector", "group": label, **_compare(pair, rows[sector == index])}
    for month in np.unique(pair.month[rows]):
        yield {
            "split": "month",
            "group": str(np.datetime64(int(month), "M")),
            **_compare(pair, rows[pair.month[rows] == month]),
            "time_shift": pair.time_shift(np.flatnonzero(pair.month == month)),
        }


def _points(pair: _Pair) -> Columns:
    rows = pair.compared
    if rows.size > _MOST_POINTS:
        rows = rows[np.linspace(0, rows.size - 1, _MOST_POINTS).astype(int)]
    return {
        "height": pair.own.height,
        "speed": pair.own.speed[rows],
        "reference_speed": pair.reference.speed[rows],
        "reference_direction": pair.reference.direction[rows],
        "turn": pair.turn(rows),
    }


def _warnings(row: Columns, bins: list[Columns], name: str) -> Iterator[str]:
    at = f"At {row['height']:g} m"
    if clock := _clock_warning(row["time_shift"], bins, name):
        yield clock
    if row["reason"] == "short_overlap":
        yield (
            f"{at} only {row['n']} records can be set against {name}, and a line needs "
            f"{MIN_PAIRS}. The two must overlap in time, in winds of 4 to 16 m/s."
        )
        return
    if not clock and not row["r_squared"] >= POOR_R_SQUARED:
        yield (
            f"{at} the speeds follow those of {name} poorly (r² = {row['r_squared']:.2f}), so the "
            "slope says little of either instrument."
        )
    if abs(row["direction_offset"]) > FAR_TURNED:
        yield (
            f"{at} the direction is {row['direction_offset']:+.0f} degrees from that of {name}: "
            "one of the two is misaligned. An offset in `corrections` turns it."
        )
    if row["reversed_fraction"] > OFTEN_REVERSED:
        yield f"{at} {row['reversed_fraction']:.1%} of the directions oppose those of {name}."


def _clock_warning(shift: float, bins: list[Columns], name: str) -> str:
    """A clock that follows summer time, or was set, shifts some months and not others."""
    months: dict[float, list[str]] = {}
    for row in bins:
        if not math.isnan(row.get("time_shift", math.nan)):
            months.setdefault(row["time_shift"], []).append(row["group"])
    if len(months) > 1:
        shifts = [
            f"{seconds / 60:+g} minutes in {', '.join(names[:6])}{' and more' * (len(names) > 6)}"
            for seconds, names in months.items()
            if seconds
        ]
        return (
            f"The clock is not always that of {name}: the stamps are off by {'; '.join(shifts)}. "
            "The verification takes them as they are. Check `timezone`, or give `clock_offsets`."
        )
    if abs(shift) > 0:
        return (
            f"The stamps are {abs(shift) / 60:g} minutes {'later' if shift > 0 else 'earlier'} "
            f"than those of {name}, and the verification takes them as they are. Check `timezone` "
            f"and `stamps_mark`, or give `clock_offsets = [{{ minutes = {-shift / 60:g} }}]`."
        )
    return ""
