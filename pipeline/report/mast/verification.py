"""One instrument against another."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...variables.mast import TABLES
from ..page import Choice, Exhibit, Finding, exhibit
from ..plot import Plot, axis, error_bars, names_axis
from ..results import Result, where
from ..sheet import Sheet, sheet
from ..style import ACCENT, AMBER, INK
from ..wording import metres, number, percent, words

_LEAST_RECORDS = 3  # in a bin, for it to be drawn
_SPLITS = {"speed": "Reference speed (m/s)", "sector": "Sector (°)", "month": "Month"}
HEADINGS = {
    "height": "Height",
    "reference": "Against",
    "reference_height": "at",
    "n": "Records",
    "slope": "Slope",
    "slope_error": "Its standard error",
    "offset": "Offset",
    "r_squared": "r²",
    "slope_through_origin": "Slope through 0",
    "deviation": "Deviation %",
    "direction_offset": "Direction offset",
    "time_shift": "Clock shift",
    "reason": "No line",
}
_BINS = {
    "n": "Records",
    "reference_mean_speed": "Reference",
    "mean_speed": "This",
    "deviation": "Deviation %",
    "scatter": "Scatter",
    "reference_ti": "Reference's intensity %",
    "ti": "Intensity %",
    "direction_offset": "Direction offset",
    "time_shift": "Clock shift",
}


def verification_findings(result: Result) -> Iterator[Finding]:
    for row in result.table("verification").dropna(subset="slope").head(1).itertuples():
        text = (
            f"Against {row.reference} at {metres(row.reference_height)}, on {row.n:,.0f} records, "
            f"the slope is {number(row.slope, 4)}, with a standard error of "
            f"{number(row.slope_error, 2)}, and the offset {number(row.offset, 2)}\u00a0m/s "
            f"(r² = {number(row.r_squared, 4)}). The mean speed is {percent(abs(row.deviation))} "
            f"{'lower' if row.deviation < 0 else 'higher'}."
        )
        if np.isfinite(row.ti):
            text += f" The intensity is {percent(row.ti)}, against {percent(row.reference_ti)}."
        if np.isfinite(row.direction_offset):
            text += f" The direction differs by {number(row.direction_offset)}°."
        if abs(row.time_shift) > 0:
            text += (
                f" The clocks differ by {abs(row.time_shift) / 60:g} minutes, which spoils this."
            )
        yield "Verification", f"{text} This is no statement of conformity."


def verification_sheet(table: pd.DataFrame, headings: dict[str, str]) -> Sheet:
    """Slopes and r² lie near 1, and need a digit more than other numbers."""
    near_one = ("slope", "slope_error", "r_squared", "slope_through_origin")
    texts = {name: ["" if np.isnan(x) else f"{x:.4f}" for x in table[name]] for name in near_one}
    shown = table.assign(**texts, reason=table["reason"].map(words))
    return sheet(shown, TABLES["verification"], headings)


def verification_exhibits(result: Result) -> Iterator[Exhibit]:
    table = result.table("verification")
    yield exhibit(
        "Against the other instrument",
        "Least squares of this instrument's speed on the reference's, where that has 4 to "
        "16\u00a0m/s and no cup is in a known wake. Differences are this one less the reference. "
        "The standard error leaves out the reference's own calibration and mounting. "
        "It is no statement of conformity with any standard.",
        verification_sheet(table, HEADINGS),
    )
    scatters: dict[Choice, list[Plot]] = {}
    deviations: dict[Choice, list[Plot]] = {}
    intensities: dict[Choice, list[Plot]] = {}
    sheets: dict[Choice, Sheet] = {}
    for _, row in table.dropna(subset="slope").iterrows():
        label = metres(row["height"]) + ", interpolated" * (row["source"] == "interpolated")
        points = result.table("verification_points", height=row["height"])
        scatters[(label,)] = [_speeds(row, points), _directions(row, points)]
        bins = result.table("verification_bins", height=row["height"])
        drawn = bins[bins["n"] >= _LEAST_RECORDS]
        deviations[(label,)] = [_deviations(where(drawn, split=x), x) for x in _SPLITS]
        intensities[(label,)] = [_intensities(where(drawn, split="speed"), row["reference"])]
        for split, title in _SPLITS.items():
            headings = {"group": title} | _BINS
            rows = where(bins, split=split)
            sheets[label, split] = sheet(rows, TABLES["verification_bins"], headings)
    caption = "The points are a sample of the records, and the lines rest on all of them."
    yield exhibit("Speed and direction, record by record", caption, scatters, ("Height",))
    caption = "Of the mean speeds. A bar is one standard deviation of single records' differences."
    yield exhibit("Deviations by speed, sector and month", caption, deviations, ("Height",))
    caption = "Means over the records in which both have one."
    yield exhibit("The two turbulence intensities", caption, intensities, ("Height",))
    yield exhibit("The comparison in bins", "", sheets, ("Height", "By"), folded=True)


def _speeds(row: pd.Series, points: pd.DataFrame) -> Plot:
    plot = Plot("", axis(f"Speed of {row['reference']} (m/s)"), axis("This speed (m/s)"), 340)
    plot.points("", points["reference_speed"], points["speed"], {"color": ACCENT})
    ends = np.array([points["reference_speed"].min(), points["reference_speed"].max()])
    plot.diagonal(ends)
    plot.line("Least squares", ends, row["slope"] * ends + row["offset"], {"color": AMBER})
    return plot


def _directions(row: pd.Series, points: pd.DataFrame) -> Plot:
    x = axis(f"Direction of {row['reference']} (°)", range=[0, 360], dtick=90)
    plot = Plot("", x, axis("This direction less that (°)"), 340)
    plot.points("", points["reference_direction"], points["turn"], {"color": ACCENT})
    plot.line("Median", [0, 360], [row["direction_offset"]] * 2, {"color": AMBER})
    return plot


def _deviations(rows: pd.DataFrame, split: str) -> Plot:
    by_speed = split == "speed"
    x = axis(_SPLITS[split]) if by_speed else names_axis(_SPLITS[split])
    plot = Plot("", x, axis("Deviation (%)", zeroline=True, zerolinecolor=INK))
    places = rows["group"].astype(float) if by_speed else rows["group"]
    bars = error_bars(100 * rows["scatter"] / rows["reference_mean_speed"])
    plot.points("", places, 100 * rows["deviation"], {"color": ACCENT}, error_y=bars)
    return plot


def _intensities(rows: pd.DataFrame, reference: str) -> Plot:
    plot = Plot("", axis(_SPLITS["speed"]), axis("Turbulence intensity (%)", rangemode="tozero"))
    speeds = rows["group"].astype(float)
    plot.line(reference, speeds, 100 * rows["reference_ti"], {"color": INK}, mode="lines+markers")
    plot.line("This", speeds, 100 * rows["ti"], {"color": ACCENT}, mode="lines+markers")
    return plot
