"""Wind profiles, the laws' errors, shear and hub heights."""

from collections.abc import Iterator

import pandas as pd

from ...variables.mast import TABLES
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, names_axis, values
from ..results import Result, by_class, groups
from ..sheet import sheet
from ..style import ACCENT, class_label, law_label, law_line
from ..wording import metres, titled, words
from .climate import group_names, split_title
from .levels import in_sectors

ERRORS = {"bias": "Bias", "rmse": "RMSE", "nrmse": "NRMSE"}
_LEAST_RECORDS = 10  # in a cell of hour and sector, for it to be drawn
_RANKING = {"rank": "Rank", "model": "Law", "n": "Predictions", **ERRORS, "served": "Applies to %"}
_HUBS = {
    "height": "Hub",
    "model": "Law",
    "from_height": "From",
    "mean_speed": "Mean speed",
    "fallback_fraction": "By the mean exponent %",
    "tested_from": "Tested from",
    "tested_height": "to",
    "bias": "Bias",
    "rmse": "RMSE",
}
_REASONS = {"calibrated": "tuned on the scored cup", "serves_too_few": "applies to too few records"}


def profile_exhibits(result: Result) -> Iterator[Exhibit]:
    means = by_class(result.table("mean_profiles"))
    yield exhibit(
        "Mean profiles",
        "Each law is fitted record by record at the filled points and carried from the highest of "
        "them. An open point is a height that the fit did not see.",
        {(class_label(name),): _profile(rows) for name, rows in groups(means, "stability_class")},
        ("Stability",),
    )
    ranking = result.table("profile_ranking")
    ranking = ranking.assign(
        model=ranking["model"].map(law_label), reason=ranking["reason"].replace(_REASONS)
    )
    yield exhibit(
        "Ranking of the profile laws",
        "On the records that the ranked laws have in common. Bias is predicted less measured.",
        sheet(ranking, TABLES["profile_ranking"], _RANKING | {"reason": "Not ranked"}),
    )
    scores = by_class(result.table("profiles")).sort_values(
        "height", ascending=False, kind="stable"
    )
    yield exhibit(
        "Errors of the laws by stability",
        "Each law on all the records that it applies to.",
        {
            (metres(height),): [_errors(rows, "rmse"), _errors(rows, "bias")]
            for height, rows in groups(scores, "height")
        },
        ("Scored at",),
    )
    yield _shear(result)
    yield _shear_by_hour_and_sector(result)
    hubs = result.table("hubs")
    yield exhibit(
        "The wind at hub height",
        "The errors are those of the same law between the heights at which it could be tested.",
        sheet(hubs.assign(model=hubs["model"].map(law_label)), TABLES["hubs"], _HUBS),
    )
    laws = result.table("hub_laws")
    headings = {key: title for key, title in _HUBS.items() if key in laws}
    yield exhibit(
        "The choice of the hub's law",
        "Each law on all records, with the mean exponent where it does not apply, as at the hub. "
        "So the order may differ from the ranking's.",
        sheet(laws.assign(model=laws["model"].map(law_label)), TABLES["hub_laws"], headings),
        folded=True,
    )


def _profile(table: pd.DataFrame) -> list[Plot]:
    described = TABLES["mean_profiles"].columns
    y = axis(titled("Height", described["height"]), rangemode="tozero")
    profile = Plot("", axis(titled("Mean speed", described["mean_speed"])), y, 340)
    x = axis(titled("Law less measured", described["mean_speed"]), zeroline=True)
    residual = Plot("", x | {"zerolinecolor": "#1c2733"}, y, 340)
    measured = table[table["model"] == "measured"].set_index("height")
    for law, rows in groups(table[table["model"] != "measured"], "model"):
        profile.line(law_label(law), rows["mean_speed"], rows["height"], law_line(law))
        gap = rows["mean_speed"] - rows["height"].map(measured["mean_speed"])
        residual.line(law_label(law), gap, rows["height"], law_line(law), mode="lines+markers")
    symbols = values(measured["role"].map({"fitted": "circle", "scored": "circle-open"}))
    mark = {"symbol": symbols, "size": 9}
    profile.points("Measured", measured["mean_speed"], measured.index, mark, legendrank=1)
    return [profile, residual]


def _errors(table: pd.DataFrame, column: str) -> Plot:
    title = titled(ERRORS[column], TABLES["profiles"].columns[column])
    plot = Plot("", names_axis(), axis(title), 310)
    for law, rows in groups(table, "model"):
        classes = rows["stability_class"].map(class_label)
        plot.bars(law_label(law), classes, rows[column], law_line(law)["color"])
    return plot


def _shear(result: Result) -> Exhibit:
    table = result.table("shear")
    views: dict[Choice, list[Plot]] = {}
    for split, rows in groups(table[table["split"] != "all"], "split"):
        rows = rows[rows["group"] != "unknown"]
        names, x = group_names(split, rows), names_axis(split_title(result, split))
        exponent = Plot("", x, axis("Shear exponent α"), 260)
        exponent.bars("", names, rows["shear_exponent"], ACCENT)
        title = titled("Roughness length z₀", TABLES["shear"].columns["roughness_length"])
        roughness = Plot("", x, axis(title, log=True), 260)
        roughness.points("", names, rows["roughness_length"], {"color": ACCENT, "size": 8})
        views[(words(split),)] = [exponent, roughness]
    lowest, highest = table["lowest_height"].min(), table["highest_height"].max()
    heights = f"all heights from {lowest:g} to {metres(highest)}"
    caption = (
        f"From the mean speeds at {'the fitted heights' if pd.isna(lowest) else heights}. The log "
        "law's z₀ describes the ground only in neutral air."
    )
    return exhibit("Shear and roughness", caption, views, ("By",))


def _shear_by_hour_and_sector(result: Result) -> Exhibit:
    table = in_sectors(result.table("shear_by_hour_and_sector"))
    cells = table[table["n"] >= _LEAST_RECORDS].pivot_table("shear_exponent", "bearing", "hour")
    plot = Plot("", axis(split_title(result, "hour"), dtick=3), names_axis("Sector (°)"), 320)
    if len(cells):
        cells = cells.reindex(columns=range(24))
        sectors = [f"{bearing:g}" for bearing in cells.index]
        plot.heatmap(cells.columns, sectors, cells, "Shear exponent α", colorscale="Viridis")
    caption = f"Cells with under {_LEAST_RECORDS} records are blank."
    return exhibit("Shear by hour and sector", caption, [plot])
