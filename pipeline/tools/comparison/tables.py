"""The tables that set datasets side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.groups import mean_of
from ...report.mast.levels import main_height
from ...report.results import Result, median
from ...report.sonic.curves import CommonAxis, Pooled, mean_curve
from ...report.stability import class_shares
from ...tables import build_table
from ...variables.comparison import TABLES
from .entries import Entry


def side_by_side(entries: Sequence[Entry]) -> dict[str, pd.DataFrame]:
    def gathered(name: str, kind: str) -> pd.DataFrame:
        own = (entry for entry in entries if entry.result.kind == kind)
        return build_table(
            TABLES[name], (entry.result.table(name).assign(**entry.who) for entry in own)
        )

    rmse = gathered("rmse", "sonic")
    shares = (class_shares(x.result.class_counts()).assign(**x.who) for x in entries)
    return {
        "datasets": build_table(TABLES["datasets"], (x.who | _facts(x.result) for x in entries)),
        "spectra": build_table(
            TABLES["spectra"], (part for entry in entries for part in _spectra(entry))
        ),
        "rmse": rmse,
        "rmse_matrix": _matrix(rmse),
        "weibull": gathered("weibull", "mast"),
        "profile_ranking": gathered("profile_ranking", "mast"),
        "stability": build_table(TABLES["stability"], shares),
    }


def _facts(result: Result) -> dict[str, Any]:
    start, end = result.span or [np.datetime64("NaT", "ns")] * 2
    facts = {"kind": result.kind, "site": result.site_name, "start": start, "end": end}
    if result.kind == "mast":
        height = main_height(result)
        facts |= {"height": height, "n": result.size}
        for row in result.table("climate", height=height).itertuples():
            facts |= {"n_used": row.n, "wind_speed": row.mean_speed, "ti": row.ti}
        return facts
    return facts | {
        "height": median(result.numbers("measurement_height")),
        "n": result.size,
        "n_used": result.sound.sum(),
        "wind_speed": mean_of(result.of_sound("wind_speed")),
        "ti": mean_of(result.of_sound("ti_u")),
        **{name: median(result.of_sound(name)) for name in ("integral_scale_u", "dissipation")},
    }


def _spectra(entry: Entry) -> Iterator[pd.DataFrame]:
    if entry.result.kind != "sonic" or not (pooled := Pooled(entry.result)).members:
        return
    spectra = pooled.spectra
    for component, energy in spectra.measured.items():
        time_scale = spectra.conditions.integral_scale(component[0]) / spectra.conditions.speed
        axes = {"height": pooled.axis, "integral_scale": CommonAxis(spectra.frequency * time_scale)}
        for scaled_by, axis in axes.items():
            curves = axis(energy / spectra.scale(component))
            for name in pooled.members:
                mean = mean_curve(curves[pooled.rows(name)])
                held = np.isfinite(mean)
                keys = {"component": component, "stability_class": name, "scaled_by": scaled_by}
                points = {"reduced_frequency": axis.grid[held], "mean": mean[held]}
                yield pd.DataFrame(entry.who | keys | points)


def _matrix(rmse: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in TABLES["rmse_matrix"].columns if name != "{model}"]
    if rmse.empty:
        return pd.DataFrame(columns=keys)
    long = rmse.melt([*keys[:-1], "model"], ["rmse", "log_rmse"], "measure")
    wide = long.pivot_table("value", keys, "model", sort=False).rename_axis(columns=None)
    # A user's model may be named like one of the keys.
    return wide.rename(columns={key: f"model_{key}" for key in keys}).reset_index()
