"""The tables of coherence between heights."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.arrays import Integers
from ...analysis.models.coherence import COHERENCE_MODELS, DAVENPORT_DECAY, Pair, solari_decay
from ...analysis.spectra.pooled_coherence import HIGHEST_REDUCED, CoherenceSums, PooledCoherence
from ...analysis.stability_classes import STABILITY_CLASSES, by_class
from ..rows import Rows
from ..tables import Columns, build_table
from ..variables.sonic_tables import COHERENCE_TABLES

_BLOCKS_AT_ONCE = 4000

# The name of a table, and some of its rows.
_Parts = Iterator[tuple[str, Columns]]


def coherence_tables(rows: Rows) -> dict[str, pd.DataFrame]:
    """Every table of `COHERENCE_TABLES`, from the stored blocks of all pairs of sonics."""
    parts: dict[str, list[Columns]] = {name: [] for name in COHERENCE_TABLES}
    separations = np.round(rows["separation"], 3)  # a pair has several where a sonic was moved
    for pair in np.unique(rows["pair"]):
        lower, upper = json.loads(pair)
        of_pair = rows["pair"] == pair
        for separation in np.unique(separations[of_pair]):
            blocks = np.flatnonzero(of_pair & (separations == separation))
            for table, part in _pair_parts(rows, blocks, lower, upper):
                parts[table].append(part)
    return {name: build_table(spec, parts[name]) for name, spec in COHERENCE_TABLES.items()}


def _pair_parts(rows: Rows, blocks: Integers, lower: str, upper: str) -> _Parts:
    """For the pair whose `blocks` are at these places in `rows`."""
    sums: dict[tuple[str, str], CoherenceSums] = defaultdict(CoherenceSums)
    for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
        _add_blocks(sums, rows.take(blocks[start : start + _BLOCKS_AT_ONCE]))
    separation, height = rows["separation"][blocks], rows["height_above_displacement"][blocks]
    decays = {
        "davenport": DAVENPORT_DECAY,
        "solari": float(solari_decay(separation, height).mean()),
    }
    names = {"lower": lower, "upper": upper, "separation": float(np.median(separation))}
    for component in "uvw":
        for name in ("all", *STABILITY_CLASSES):
            pooled = sums[component, name].pooled()
            if pooled:
                keys = names | {"component": component, "stability_class": name}
                yield from _class_parts(keys, pooled, decays)


def _add_blocks(sums: dict[tuple[str, str], CoherenceSums], rows: Rows) -> None:
    """Add to the sums of each component and class."""
    pair = Pair(
        separation=rows["separation"][:, None],
        speed=rows["wind_speed"][:, None],
        height=rows["height_above_displacement"][:, None],
        integral_scale=rows["integral_scale_u"][:, None],
    )
    reduced, lines = pair.reduced(rows["bin_frequency"]), rows["bin_count"]
    frequency = np.where(reduced <= HIGHEST_REDUCED, rows["bin_frequency"], np.nan)
    predicted = {name: model.predict(frequency, pair) for name, model in COHERENCE_MODELS.items()}
    for component in "uvw":
        if f"co_coherence_{component}" not in rows:
            continue
        co, quad = rows[f"co_coherence_{component}"], rows[f"quad_coherence_{component}"]
        models = predicted if component == "u" else {}  # they describe u alone
        for name, own in by_class(rows["stability_class"]):
            curves = {model: values[own] for model, values in models.items()}
            sums[component, name].add(reduced[own], lines[own], co[own], quad[own], curves)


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
