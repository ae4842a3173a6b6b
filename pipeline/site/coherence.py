"""Coherence between heights, pooled over blocks and set against the models."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats, Mask
from ...analysis.models.coherence import COHERENCE_MODELS, DAVENPORT_DECAY, Pair, solari_decay
from ...analysis.spectra.fitting import MOST_WEIGHT
from ...analysis.spectra.welch import BINS_A_DECADE
from ...analysis.turbulence.coherence import fit_decay
from ..sonic.rankings import by_class
from ..store.rows import Rows
from ..variables.sonic_tables import COHERENCE_TABLES

_HIGHEST_REDUCED = 0.5  # n r/U; beyond it all is zero, which would flatter every model

_Records = Iterator[tuple[str, tuple[Any, ...]]]


def coherence_tables(rows: Rows) -> dict[str, pd.DataFrame]:
    found: dict[str, list[tuple[Any, ...]]] = {name: [] for name in COHERENCE_TABLES}
    for pair in np.unique(rows["pair"]):
        for table, row in _pair_records(rows.take(rows["pair"] == pair), json.loads(pair)):
            found[table].append(row)
    return {
        name: pd.DataFrame(found[name], columns=list(table.columns))
        for name, table in COHERENCE_TABLES.items()
    }


class _Pool:
    """Means in bins of n r/U, over the blocks and frequency bins that are `used`."""

    def __init__(self, reduced: Floats, counts: Floats, used: Mask) -> None:
        self._used, self._counts = used, counts[used]
        number = np.floor(BINS_A_DECADE * np.log10(reduced[used]))
        self._bins = np.unique(number, return_inverse=True)[1]
        self.lines = np.bincount(self._bins, self._counts)
        self.points = np.bincount(self._bins)
        self.blocks = int(used.any(axis=1).sum())
        self.reduced = self.mean(reduced)

    def mean(self, values: Floats) -> Floats:
        return np.bincount(self._bins, values[self._used] * self._counts) / self.lines


def _pair_records(rows: Rows, names: list[str]) -> _Records:
    keys = ("separation", "wind_speed", "height_above_displacement", "integral_scale_u")
    pair = Pair(*(rows[key][:, None] for key in keys))
    frequency, counts = rows["bin_frequency"], rows["bin_count"]
    reduced = frequency * pair.separation / pair.speed
    predicted = {name: model.predict(frequency, pair) for name, model in COHERENCE_MODELS.items()}
    decays = {
        "davenport": DAVENPORT_DECAY,
        "solari": float(solari_decay(pair.separation, pair.height).mean()),
    }
    for component in "uvw":
        if f"co_coherence_{component}" not in rows.arrays:
            continue
        co, quad = rows[f"co_coherence_{component}"], rows[f"quad_coherence_{component}"]
        # Every model is scored on the same points.
        models = predicted if component == "u" else {}
        usable = (reduced <= _HIGHEST_REDUCED) & np.isfinite(co + sum(models.values()))
        for group, members in by_class(rows["stability_class"]):
            if (used := usable & members[:, None]).any():
                pool = _Pool(reduced, counts, used)
                key = (*names, float(np.median(pair.separation)), component, group)
                curves = {name: pool.mean(values) for name, values in models.items()}
                yield from _group_records(key, pool, pool.mean(co), pool.mean(quad), curves, decays)


def _group_records(
    key: tuple[Any, ...],
    pool: _Pool,
    co: Floats,
    quad: Floats,
    curves: dict[str, Floats],
    decays: dict[str, float],
) -> _Records:
    phase = np.degrees(np.arctan2(quad, co))
    for point in zip(
        pool.reduced, np.minimum(pool.points, pool.blocks), co, quad, phase, strict=True
    ):
        yield "coherence", (*key, *point)
    weights = np.minimum(pool.lines, MOST_WEIGHT)
    decay, error = fit_decay(pool.reduced, co, weights)
    for name, curve in ({"fitted": np.exp(-decay * pool.reduced)} | curves).items():
        rmse = np.sqrt(np.average((curve - co) ** 2, weights=weights))
        constants = (decay, error) if name == "fitted" else (decays.get(name, np.nan), np.nan)
        yield "coherence_fits", (*key, name, pool.blocks, *constants, rmse)
        for reduced, value in zip(pool.reduced, curve, strict=True):
            yield "coherence_curves", (*key, name, reduced, value)
