"""The three gust formulas against measured gusts, each on the period that it was made for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.models.gusts import hourly_gust_factor, wieringa_gust_factor
from ...analysis.stability_classes import NO_CLASS
from ..tables import Columns, build_table
from ..variables.sonic_tables import TABLES
from .rankings import by_class

_HOUR = 3600


class _Trial(NamedTuple):
    formula: str
    period: float
    measured: Floats
    predicted: Floats
    intensity: Floats
    classes: Integers


def gust_errors(dataset: xr.Dataset, sound: Mask) -> pd.DataFrame:
    rows: list[Columns] = []
    if "gust_factor" in dataset and sound.any():
        for number, seconds in enumerate(dataset["gust_duration"].values):
            blocks = _sound_values(dataset, sound, number)
            for trial in _trials(blocks, seconds):
                keys = {"gust_duration": seconds, "formula": trial.formula, "period": trial.period}
                rows += [keys | row for row in _scores(trial)]
    return build_table(TABLES["gust_errors"], rows)


def _sound_values(dataset: xr.Dataset, sound: Mask, duration: int) -> pd.DataFrame:
    scalars = ["time", "duration", "wind_speed", "gust_intensity", "stability_class"]
    factors = ["gust_factor", "gust_factor_10min", "gust_factor_spectral"]
    columns = {name: dataset[name].values[sound] for name in scalars if name in dataset}
    columns |= {name: dataset[name].values[sound, duration] for name in factors if name in dataset}
    return pd.DataFrame(columns).reindex(columns=scalars + factors)


def _trials(blocks: pd.DataFrame, seconds: float) -> Iterator[_Trial]:
    intensity, classes = blocks["gust_intensity"].values, blocks["stability_class"].values
    if blocks["time"].notna().all():
        yield _hourly(blocks, seconds)
    wieringa = wieringa_gust_factor(intensity, seconds)
    yield _Trial(
        "wieringa", 600.0, blocks["gust_factor_10min"].values, wieringa, intensity, classes
    )
    factors = blocks["gust_factor"].values, blocks["gust_factor_spectral"].values
    yield _Trial("spectral", float(blocks["duration"].median()), *factors, intensity, classes)


def _hourly(blocks: pd.DataFrame, seconds: float) -> _Trial:
    """On the clock hours that sound blocks fill."""
    speed = blocks["wind_speed"].astype(float)
    parts = blocks.assign(
        speed=speed,
        gust=speed * blocks["gust_factor"],
        square=speed**2 * (1 + blocks["gust_intensity"].astype(float) ** 2),
    ).groupby(blocks["time"].dt.floor("h"))
    full = parts["duration"].sum().values == _HOUR
    mean = parts["speed"].mean().values[full]
    intensity = np.sqrt(parts["square"].mean().values[full] - mean**2) / mean
    lowest, highest = parts["stability_class"].min().values, parts["stability_class"].max().values
    classes = np.where(lowest == highest, lowest, NO_CLASS)[full]
    measured = parts["gust"].max().values[full] / mean
    return _Trial(
        "hourly", float(_HOUR), measured, hourly_gust_factor(intensity, seconds), intensity, classes
    )


def _scores(trial: _Trial) -> Iterator[dict[str, Any]]:
    both = np.array([trial.measured, trial.predicted], dtype=float)
    known = np.isfinite(both).all(axis=0)
    for group, members in by_class(trial.classes[known]):
        factors = both[:, known][:, members]
        peaks = (factors - 1) / trial.intensity[known][members]
        rmse = np.sqrt(np.mean((factors[1] - factors[0]) ** 2))
        yield {
            "stability_class": group,
            "n": members.sum(),
            "measured": factors[0].mean(),
            "predicted": factors[1].mean(),
            "rmse": rmse,
            "measured_peak_factor": peaks[0].mean(),
            "predicted_peak_factor": peaks[1].mean(),
        }
