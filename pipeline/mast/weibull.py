"""Weibull fits of each height: of all records, by sector and by stability class."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.groups import share
from ...analysis.mast import weibull
from ...analysis.mast.weibull import Weibull
from ...ingest.time.zones import DAY
from ..tables import Columns
from .levels import Level
from .mast import Mast, by_class

MIN_SPEEDS = 10
WEEK = 7 * DAY  # outlasts a weather system, so that blocks are nearly independent
MIN_BLOCKS = 8


def overall_fits(table: pd.DataFrame) -> list[list[float]]:
    """The height, k and c of each level's maximum-likelihood fit to all its records."""
    overall = (table["sector"] == "all") & (table["stability_class"] == "all")
    fits = table.loc[overall & (table["method"] == "mlm"), ["height", "k", "c"]].dropna()
    # To the digits that the table shows, so that a user can follow the sonics' results from it.
    return [[float(str(np.float32(value))) for value in row] for row in fits.to_numpy()]


def weibull_rows(mast: Mast, level: Level, classes: Integers) -> Iterator[Columns]:
    elapsed = mast.campaign.time - mast.campaign.time[0]
    blocks = elapsed // min(WEEK, elapsed[-1] // MIN_BLOCKS + 1)
    for place, members in _groups(mast, level, classes):
        speeds = level.speed[members]
        blowing = ~level.calm[members]
        shared = {"height": level.height, "source": level.source, "n": blowing.sum(), **place}
        shared["calm_fraction"] = share(int(np.sum(~blowing)), speeds.size)
        for row in _both_methods(speeds[blowing], blocks[members][blowing]):
            yield {**shared, **row}


def _groups(mast: Mast, level: Level, classes: Integers) -> Iterator[tuple[dict[str, str], Mask]]:
    """Each group's labels and records. Those with no direction or class are `unknown`."""
    held, whole = ~np.isnan(level.speed), {"sector": "all", "stability_class": "all"}
    yield whole, held
    for split, among in ((mast.by_sector(level), level.blowing), (by_class(classes), held)):
        if (split.index < 0).all():
            continue
        for index, label in enumerate(split.labels):
            yield {**whole, split.name: label}, among & (split.index == index)
        rest = among & (split.index < 0)
        if rest.any():
            yield {**whole, split.name: "unknown"}, rest


def _fits(speeds: Floats) -> dict[str, Weibull]:
    if 0 < speeds.size < MIN_SPEEDS:
        return dict.fromkeys(("mlm", "mmlm"), Weibull(reason="too_few"))
    binned = weibull.fit_mmlm(*weibull.speed_histogram(speeds))
    return {"mlm": weibull.fit_mlm(speeds), "mmlm": binned}


def _both_methods(speeds: Floats, blocks: Integers) -> Iterator[Columns]:
    """The MLM and MMLM rows. Binning adds next to no error, so they share relative intervals."""
    fits, histogram = _fits(speeds), weibull.speed_histogram(speeds)
    of_k, of_c = weibull.confidence_factors(fits["mlm"], speeds, blocks)
    for method, fit in fits.items():
        yield {
            **fit_columns(method, fit, *histogram),
            "k_low": fit.k / of_k,
            "k_high": fit.k * of_k,
            "c_low": fit.c / of_c,
            "c_high": fit.c * of_c,
        }


def fit_columns(
    method: str, fit: Weibull, edges: Floats, frequencies: Floats | Integers
) -> Columns:
    rmse, distance = weibull.goodness_of_fit(fit, edges, frequencies)
    return {"method": method, "rmse": rmse, "ks_distance": distance, **vars(fit)}


def level_histogram(level: Level) -> Columns:
    speeds = level.speed[level.blowing]
    return histogram(level.height, *weibull.speed_histogram(speeds), _fits(speeds))


def histogram(
    height: float, edges: Floats, frequencies: Floats | Integers, fits: Mapping[str, Weibull]
) -> Columns:
    widths = np.diff(edges)
    return {
        "height": height,
        "speed": edges[:-1] + widths / 2,
        "density": share(frequencies, frequencies.sum()) / widths,
        **{method: np.diff(fit.cdf(edges)) / widths for method, fit in fits.items()},
    }
