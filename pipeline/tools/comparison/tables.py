"""The tables that set datasets side by side."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...report.sonic.curves import FLAGGED, CommonAxis, PooledBlocks, mean_curve
from ...report.stability import class_shares
from ...tables import Columns, build_table
from ...variables.comparison import TABLES
from .entries import Entry
from .kinds import KINDS


def side_by_side(entries: Sequence[Entry]) -> dict[str, pd.DataFrame]:
    """The tables of all datasets together, by name."""
    parts: dict[str, list[Columns | pd.DataFrame]] = {
        "datasets": [],
        "spectra": [],
        "stability": [],
    }
    for kind in KINDS.values():
        parts |= {name: [] for name in kind.tables}
    for entry in entries:
        parts["datasets"].append(_facts(entry))
        parts["spectra"] += _spectra(entry)
        parts["stability"].append(class_shares(entry.result.class_counts()).assign(**entry.who))
        for name in entry.kind.tables:
            parts[name].append(entry.result.table(name).assign(**entry.who))
    tables = {name: build_table(TABLES[name], rows) for name, rows in parts.items()}
    return tables | {"rmse_matrix": _matrix(tables["rmse"])}


def _facts(entry: Entry) -> Columns:
    result = entry.result
    start, end = result.span or [np.datetime64("NaT", "ns")] * 2
    facts = {"kind": result.kind, "site": result.site_name, "start": start, "end": end}
    return {**entry.who, **facts, "n": result.size, **entry.kind.facts(result)}


def _spectra(entry: Entry) -> Iterator[pd.DataFrame]:
    if entry.result.kind != "sonic":
        return
    pooled = PooledBlocks(entry.result)
    if not pooled.members:
        return
    spectra = pooled.spectra
    for component, energy in spectra.measured.items():
        time_scale = spectra.conditions.integral_scale(component[0]) / spectra.conditions.speed
        axes = {"height": pooled.axis, "integral_scale": CommonAxis(spectra.frequency * time_scale)}
        for scaled_by, axis in axes.items():
            curves = axis(energy / spectra.scale(component))
            for name in pooled.members:
                if name == FLAGGED and entry.result.accepted.any():
                    continue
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
