"""The table of the three gust formulas against measured gusts."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Mask
from ...analysis.models.gust_errors import HOUR, MeasuredGusts, gust_errors, hourly_gusts
from ...analysis.models.gusts import hourly_gust_factor, wieringa_gust_factor
from ...analysis.stability_classes import by_class
from ..tables import Columns, build_table
from ..variables.sonic_tables import TABLES

_TEN_MINUTES = 600.0  # s


def gust_error_table(dataset: xr.Dataset, accepted: Mask) -> pd.DataFrame:
    """Each formula on the accepted blocks, over the averaging period that it was made for."""
    rows: list[Columns] = []
    if "gust_factor" in dataset and accepted.any():
        for index in range(dataset.sizes["gust_duration"]):
            rows += _formula_rows(dataset, accepted, index)
    return build_table(TABLES["gust_errors"], rows)


def _formula_rows(dataset: xr.Dataset, accepted: Mask, index: int) -> Iterator[Columns]:
    """For the gust duration at `index`."""

    def column(name: str) -> Floats:
        if name not in dataset:
            return np.full(accepted.sum(), np.nan)
        variable = dataset.variables[name].isel(gust_duration=index, missing_dims="ignore")
        return variable.values[accepted].astype(float)

    seconds = float(dataset["gust_duration"].values[index])
    intensity, classes = column("gust_intensity"), dataset["stability_class"].values[accepted]
    blocks = MeasuredGusts(column("gust_factor"), intensity, classes)
    if "time" in dataset and not np.isnat(dataset["time"].values[accepted]).any():
        start = dataset["time"].values[accepted]
        hours = hourly_gusts(blocks, start, column("duration"), column("wind_speed"))
        yield from _rows(
            seconds, "hourly", HOUR, hours, hourly_gust_factor(hours.intensity, seconds)
        )
    short = MeasuredGusts(column("gust_factor_10min"), intensity, classes)
    wieringa = wieringa_gust_factor(intensity, seconds)
    yield from _rows(seconds, "wieringa", _TEN_MINUTES, short, wieringa)
    period = float(np.median(column("duration")))
    yield from _rows(seconds, "spectral", period, blocks, column("gust_factor_spectral"))


def _rows(
    seconds: float, formula: str, period: float, gusts: MeasuredGusts, predicted: Floats
) -> Iterator[Columns]:
    known = np.flatnonzero(np.isfinite(gusts.factor) & np.isfinite(predicted))
    for name, members in by_class(gusts.stability_class[known]):
        used = known[members]
        yield {
            "gust_duration": seconds,
            "formula": formula,
            "period": period,
            "stability_class": name,
            "n": len(used),
            **asdict(gust_errors(gusts.factor[used], predicted[used], gusts.intensity[used])),
        }
