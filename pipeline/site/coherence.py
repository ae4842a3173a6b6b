"""The tables of coherence between heights."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.models.coherence import COHERENCE_MODELS, DAVENPORT_DECAY, Pair, solari_decay
from ...analysis.spectra.pooled_coherence import PooledCoherence, pool_coherence
from ...analysis.stability_classes import by_class
from ..store.rows import Rows
from ..tables import Columns, build_table
from ..variables.sonic_tables import COHERENCE_TABLES

# The name of a table, and some of its rows.
_Parts = Iterator[tuple[str, Columns]]


def coherence_tables(rows: Rows) -> dict[str, pd.DataFrame]:
    """Every table of `COHERENCE_TABLES`, from the stored blocks of all pairs of sonics."""
    parts: dict[str, list[Columns]] = {name: [] for name in COHERENCE_TABLES}
    for pair in np.unique(rows["pair"]):
        lower, upper = json.loads(pair)
        for table, part in _pair_parts(rows.take(rows["pair"] == pair), lower, upper):
            parts[table].append(part)
    return {name: build_table(spec, parts[name]) for name, spec in COHERENCE_TABLES.items()}


def _pair_parts(rows: Rows, lower: str, upper: str) -> _Parts:
    pair = Pair(
        separation=rows["separation"][:, None],
        speed=rows["wind_speed"][:, None],
        height=rows["height_above_displacement"][:, None],
        integral_scale=rows["integral_scale_u"][:, None],
    )
    frequency, lines = rows["bin_frequency"], rows["bin_count"]
    reduced = pair.reduced(frequency)
    predicted = {name: model.predict(frequency, pair) for name, model in COHERENCE_MODELS.items()}
    decays = {
        "davenport": DAVENPORT_DECAY,
        "solari": float(solari_decay(pair.separation, pair.height).mean()),
    }
    names = {"lower": lower, "upper": upper, "separation": float(np.median(pair.separation))}
    for component in "uvw":
        if f"co_coherence_{component}" not in rows:
            continue
        co, quad = rows[f"co_coherence_{component}"], rows[f"quad_coherence_{component}"]
        models = predicted if component == "u" else {}  # they describe u alone
        for name, members in by_class(rows["stability_class"]):
            pooled = pool_coherence(reduced, lines, co, quad, models, members)
            if pooled:
                keys = names | {"component": component, "stability_class": name}
                yield from _class_parts(keys, pooled, decays)


def _class_parts(keys: dict[str, Any], pooled: PooledCoherence, decays: dict[str, float]) -> _Parts:
    axis = {"reduced_frequency": pooled.reduced_frequency}
    measured = {
        "n_blocks": pooled.blocks_in_bin,
        "co_coherence": pooled.co_coherence,
        "quad_coherence": pooled.quad_coherence,
        "phase": pooled.phase,
    }
    yield "coherence", keys | axis | measured
    decay, decay_error, fitted = pooled.fitted_decay()
    for name, curve in {"fitted": fitted, **pooled.models}.items():
        fit = {
            "n_blocks": pooled.blocks,
            "decay": decays.get(name, np.nan),
            "rmse": pooled.rmse(curve),
        }
        if name == "fitted":
            fit |= {"decay": decay, "decay_error": decay_error}
        yield "coherence_fits", keys | {"model": name} | fit
        yield "coherence_curves", keys | axis | {"model": name, "co_coherence": curve}
