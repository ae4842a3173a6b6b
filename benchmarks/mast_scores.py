"""The measured figures of docs/validation.md: `python benchmarks/mast_scores.py DATA`.

DATA holds three folders of public records: `brightwind` (the demo data of brightwind, with its
cleaning file), `nrel-m5` (the monthly files of NREL/MetMastVis) and `breeze` (bReeze's winddata).
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mastflow.analysis.mast.profile_fits import calibrated_slopes, fit_log, prediction_errors
from mastflow.analysis.sectors import sector_of
from mastflow.ingest.mast.reader import read_mast_file
from mastflow.pipeline.mast.analyse import analyse_mast
from mastflow.pipeline.products import Products
from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.settings.mast import MastDataset
from mastflow.pipeline.variables.mast import SENSOR_FLAGS

FAULTS = ["out_of_range", "stuck", "icing", "spike", "twin_disagreement"]
M5_CHANNELS = [
    {"column": pattern.format(height), "kind": kind, "height": height}
    for pattern, kind, heights in (
        ("Speed (cup_ {} m)", "speed", (3, 10, 30, 38, 55, 80, 87, 105, 122, 130)),
        ("Direction (Vane_ {} m)", "direction", (3, 10, 38, 87, 122)),
        ("Air Temperature ({} m)", "temperature", (3, 38)),
        ("Relative Humidity ({} m)", "humidity", (3,)),
        ("Monin-Obukhov Length ({}m)", "obukhov_length", (15, 41)),
    )
    for height in heights
]
UNSCREENED = {"screening": "none", "richardson_heights": [3, 38], "profile_heights": [30, 55, 80]}


def run(folder: Path, pattern: str, latitude: float | None = None, **keys: Any) -> Products:
    dataset = MastDataset(name=folder.name, files=(pattern,), **keys)
    records = {path.name: read_mast_file(path, dataset) for path in sorted(folder.glob(pattern))}
    return analyse_mast(records, dataset, Site(latitude=latitude))


def run_m5(data: Path, pattern: str, **processing: Any) -> Products:
    return run(data / "nrel-m5", pattern, 39.91, channels=M5_CHANNELS, processing=processing)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string(index=False)}")


def flagged(products: Products, *words: str) -> pd.DataFrame:
    """A column for each cup and vane."""
    dataset, columns = products.dataset, {}
    for kind in ("speed", "direction"):
        raised = dataset[f"measured_{kind}_flags"].values & SENSOR_FLAGS.bits(*words) != 0
        columns |= dict(zip(dataset[f"{kind}_channel_column"].values, raised, strict=True))
    return pd.DataFrame(columns, index=dataset["time"].values)


def screening_against_the_log(data: Path) -> None:
    folder = data / "brightwind"
    log = folder / "demo_cleaning_file.csv"
    ours = flagged(run(folder, "demo_data.csv*"), *FAULTS)
    theirs = flagged(run(folder, "demo_data.csv*", exclusions=log), "excluded")
    rows = []
    for entry in pd.read_csv(log).itertuples():
        during = (ours.index >= entry.Start) & (ours.index < entry.Stop)
        named = ours.loc[during].filter(regex="." if entry.Sensor == "All" else f"^{entry.Sensor}")
        rows.append((entry.Sensor, entry.Start, entry.Reason, named.size, named.sum(axis=None)))
    table = pd.DataFrame(rows, columns=["sensor", "start", "reason", "logged", "caught"])
    show("brightwind: each entry of the cleaning log", table)
    show("by reason", table.groupby("reason", as_index=False)[["logged", "caught"]].sum())
    extra = (ours & ~theirs).sum().rename("flagged").to_frame().assign(left_alone=(~theirs).sum())
    extra.loc["all"] = extra.sum()
    extra["per_cent"] = 100 * extra["flagged"] / extra["left_alone"]
    show("values that the log leaves alone", extra.reset_index())


def flags_with_no_log(data: Path) -> None:
    for name, products in {
        "M5": run_m5(data, "*.csv"),
        "bReeze": run(data / "breeze", "*.csv"),
    }.items():
        table = products.tables["channels"].query("kind in ('speed', 'direction')")
        totals = table[["measured", *FAULTS]].sum().to_frame().T
        totals["per_cent"] = 100 * (1 - table["valid"].sum() / table["measured"].sum())
        show(f"{name}: flags on cups and vanes", totals)
        spells = products.tables["faults"].query("reason == 'stuck'")
        show("the longest stuck spells", spells.nlargest(5, "n"))


def profile_laws(data: Path) -> None:
    for pattern in ("2013_*.csv", "201[46]_*.csv"):
        tables = run_m5(data, pattern, **UNSCREENED).tables
        scores = tables["profiles"].query("height == 130 and stability_class == 'all'")
        show(
            f"M5 {pattern}: 30, 55 and 80 m to 130 m, on all records that each law applies to",
            scores,
        )
        show("ranked on the records in common, all scored heights", tables["profile_ranking"])


def hub_from_a_shorter_mast(data: Path) -> None:
    """The 130 m cup is withheld, so that its speed is a true test of a hub series."""
    measured = run_m5(data, "2013_*.csv", **UNSCREENED).views["records"].set_index("time")
    channels = [c for c in M5_CHANNELS if c["kind"] != "speed" or c["height"] in (30, 55, 80)]
    processing = {"screening": "none", "hub_heights": [130]}
    short = run(data / "nrel-m5", "2013_*.csv", 39.91, channels=channels, processing=processing)
    carried = short.views["records"].set_index("time")["hub_speed_130m"].reindex(measured.index)
    errors = prediction_errors(carried.to_numpy(), measured["speed_130m"].to_numpy())
    show("M5 2013: a hub at 130 m from the cups at 30, 55 and 80 m", short.tables["hubs"])
    show("its true error", pd.DataFrame([errors], columns=["n", "bias", "rmse", "nrmse"]))


def calibration_on_later_years(data: Path) -> None:
    """Coefficients from 2013 alone, scored on the months of 2014 and 2016."""
    dataset = run_m5(data, "*.csv", **UNSCREENED).dataset
    speeds = dataset["speed"].sel(height=[30, 55, 80, 130]).values.T.astype(float)
    windy = (speeds[:3] > 3).all(axis=0)
    speeds, dataset = speeds[:, windy], dataset.isel(time=windy)
    later = dataset["time"].values > np.datetime64("2014-02-01")
    slope, rise = fit_log(np.array([30.0, 55, 80]), speeds[:3]).slope, np.log(130 / 80)
    sector = sector_of(dataset["wind_direction"].sel(height=80)) + 1
    classes = dataset["stability_class"].values + 1
    groups = {"none": 0 * sector, "class": classes, "sector": sector, "both": 8 * sector + classes}
    rows = []
    for name, group in groups.items():
        above = (speeds[3] - speeds[2]) / rise
        learnt = calibrated_slopes(slope, speeds[2], above, group, later.astype(int))
        rows.append(
            (name, *prediction_errors((speeds[2] + learnt * rise)[later], speeds[3, later]))
        )
    table = pd.DataFrame(rows, columns=["groups", "n", "bias", "rmse", "nrmse"])
    show("M5: log_calibrated from 2013, scored on 2014 and 2016", table)


def agreement_with_sonics(data: Path) -> None:
    for month in ("2016_May", "2016_October"):
        table = run_m5(data, f"{month}.csv", **UNSCREENED).tables["stability_agreement"]
        show(f"M5 {month}: agreement", table.query("stability_class == 'all'").iloc[:, :7])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for score in (
        screening_against_the_log,
        flags_with_no_log,
        profile_laws,
        calibration_on_later_years,
        hub_from_a_shorter_mast,
        agreement_with_sonics,
    ):
        score(Path(sys.argv[1]))
