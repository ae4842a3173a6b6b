"""A mast month by month, opening on the latest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...variables.mast import TABLES
from ...variables.mast_checks import MONTHLY_FAULTS
from ..page import Choice, Exhibit, Finding, exhibit
from ..plot import Plot, axis, names_axis
from ..results import Result, groups, where
from ..sheet import Sheet, sheet
from ..style import ACCENT, height_line, series_line
from ..wording import at_height, capital, listed, metres, moment, number, percent, words
from .levels import by_height, clock_name, in_sectors, labelled

_MOST_MONTHS = 36  # that can be chosen; a reference may have hundreds
_MOST_FAULTS = 30  # in a month
_WIND = {
    "level": "Height",
    "coverage": "Recovery %",
    "mean_speed": "Mean speed",
    "max_speed": "Highest record",
    "wind_direction": "Direction",
    "ti": "Intensity %",
    "twin_ratio": "Twins' ratio",
    "n_missing": "Missing",
}
_FAULTS = {"column": "Column", "reason": "Fault", "start": "From", "stop": "To", "n": "Records"}
CORRECTIONS = {
    "column": "Column",
    "source": "From",
    "start": "Start",
    "stop": "End",
    "slope": "Slope",
    "offset": "Offset",
    "median_change": "Median change",
}


def month_findings(result: Result, height: float) -> Iterator[Finding]:
    months = result.table("months", height=height)
    if len(months) < 2 or not result.span:
        return
    last = months.iloc[-1]
    text = (
        f"In {last['month']}, {percent(last['coverage'])} of the calendar month has a valid speed"
    )
    text += at_height(height)
    if last["n"]:
        text += f", with a mean of {number(last['mean_speed'])}\u00a0m/s"
    text += f". The records end at {moment(result.span[1])} UTC."
    if flagged := [words(word) for word in MONTHLY_FAULTS if last[f"n_{word}"] > 0]:
        text += f" Flags of its cups: {listed(flagged)}."
    yield "Latest month", text


def month_exhibits(result: Result) -> Iterator[Exhibit]:
    table = result.table("months")
    latest = sorted(set(table["month"]), reverse=True)[:_MOST_MONTHS]
    winds = {(month,): _wind_sheet(result, where(table, month=month)) for month in latest}
    caption = (
        f"Recovery is against the whole calendar month ({clock_name(result)}), also where the "
        "records begin or end within it. Missing, flagged and corrected are numbers of records."
    )
    if table["month"].nunique() > _MOST_MONTHS:
        caption += " months.csv has the earlier months too."
    yield exhibit("The month", caption, winds, ("Month",))
    faults = result.table("faults").sort_values("n", ascending=False, kind="stable")
    if len(faults):
        views = _by_month(result, faults, latest, _FAULTS)
        caption = f"Spells of an hour or more; at most the {_MOST_FAULTS} longest."
        yield exhibit("Faults in the month", caption, views, ("Month",))
    corrections = corrections_in_words(result.table("corrections"))
    if len(corrections):
        caption = (
            "A value becomes the slope times itself, plus the offset: in m/s, degrees, K, Pa or "
            "seconds. corrections.csv has the same."
        )
        views = _by_month(result, corrections, latest, CORRECTIONS)
        views[("all",)] = sheet(corrections, None, CORRECTIONS)
        yield exhibit("Corrections in the month", caption, views, ("Month",))
    if len(latest) > 1:
        yield _course(result, table)
        yield _twins(table)


def corrections_in_words(table: pd.DataFrame) -> pd.DataFrame:
    """A slope needs more digits than a table's other numbers."""
    slopes = ["" if np.isnan(slope) else f"{slope:.5f}" for slope in table["slope"]]
    return table.assign(source=table["source"].map(words), slope=slopes)


def _wind_sheet(result: Result, rows: pd.DataFrame) -> Sheet:
    met = [word for word in (*MONTHLY_FAULTS, "corrected") if rows[f"n_{word}"].sum()]
    counts = {f"n_{word}": capital(words(word)) for word in met}
    rows = rows.assign(twin_ratio=[number(ratio, 4) for ratio in rows["twin_ratio"]])
    return sheet(labelled(result, rows), TABLES["months"], _WIND | counts)


def _by_month(
    result: Result, spells: pd.DataFrame, months: list[str], headings: dict[str, str]
) -> dict[Choice, Sheet]:
    """The rows whose time from `start` to `stop` touches each month. A clean month says so."""
    zone = np.timedelta64(int(result.data["utc_offset"]), "s")
    start, stop = (
        spells[end].str.removesuffix("Z").to_numpy("M8[s]") + zone for end in ("start", "stop")
    )
    views: dict[Choice, Sheet] = {}
    for name in months:
        month = np.datetime64(name, "M")
        rows = spells[(start < month + 1) & (stop > month)]
        if "reason" in rows:
            rows = rows.head(_MOST_FAULTS).assign(reason=rows["reason"].map(words))
        views[(name,)] = sheet(rows, None, headings) if len(rows) else Sheet([name], [["None"]])
    return views


def _course(result: Result, table: pd.DataFrame) -> Exhibit:
    means = Plot("", names_axis("Month"), axis("Mean speed (m/s)", rangemode="tozero"))
    recovery = Plot("", names_axis("Month"), axis("Recovery (%)", range=[0, 102]))
    levels = list(groups(labelled(result, table), "level"))
    for place, (level, rows) in enumerate(levels):
        line = height_line(len(levels) - 1 - place, len(levels))
        look = {"mode": "lines+markers", "marker": {"size": 4}}
        means.line(level, rows["month"], rows["mean_speed"], line, **look)
        recovery.line(level, rows["month"], 100 * rows["coverage"], line, **look)
    caption = "A mean is that of the month's valid records, however few."
    return exhibit("Month by month", caption, [means, recovery])


def _twins(table: pd.DataFrame) -> Exhibit:
    plot = Plot("", names_axis("Month"), axis("Ratio of the twin cups"))
    months = list(dict.fromkeys(table["month"]))
    paired = table.dropna(subset="twin_ratio")
    for place, ((height, pair), rows) in enumerate(groups(paired, "height", "twins")):
        ratios = rows.set_index("month")["twin_ratio"].reindex(months)
        name = f"{pair}, {metres(height)}"
        plot.line(name, months, ratios, series_line(place), mode="lines+markers")
    caption = (
        "Each month's median, from 4 to 16\u00a0m/s and with neither cup in a known wake. A "
        "lasting change shows a worn bearing or a new calibration, but not which cup has it. The "
        "month's directions move it too, and then alike at all heights."
    )
    return exhibit("The twin cups' ratio", caption, [plot])


def direction_by_hour(result: Result) -> Exhibit:
    views: dict[Choice, list[Plot]] = {}
    for label, rows in by_height(result, in_sectors(result.table("directions_by_hour"))):
        hours = axis(f"Hour of the day ({clock_name(result)})", dtick=3)
        shares = rows.pivot_table("frequency", "bearing", "hour").reindex(columns=range(24))
        if rows["hour"].nunique() < 2:
            continue
        rose = Plot("", hours, names_axis("Sector (°)"), 320)
        sectors = [f"{bearing:g}" for bearing in shares.index]
        rose.heatmap(shares.columns, sectors, 100 * shares, "Share (%)", colorscale="Viridis")
        cycle = result.table("cycles", height=rows["height"].iloc[0], split="hour")
        mean = Plot("", hours, axis("Mean direction (°)", range=[0, 360], dtick=90), 320)
        mean.points("", cycle["group"].astype(int), cycle["wind_direction"], {"color": ACCENT})
        speed = Plot("", hours, axis("Mean speed (m/s)"), 320)
        speed.points("", cycle["group"].astype(int), cycle["mean_speed"], {"color": ACCENT})
        views[(label,)] = [speed, mean, rose]
    caption = "Each hour's mean speed, the direction of its mean wind vector, and its sectors."
    return exhibit("Speed and direction by hour", caption, views, ("Height",))
