"""The scoring stage as the engine runs it, and the settings that its blocks say they have."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...analysis.models.model import Conditions, SpectralModel
from ...analysis.models.registry import BUILT_IN_MODELS
from ..engine.derived import Made
from ..progress import counted
from ..settings.common import Site
from ..settings.differences import differing_settings
from ..settings.identity import Settings, fingerprint
from ..settings.sonic import SonicDataset
from ..store.rows import Rows
from .score import score_blocks

# These say which code made a block. The user cannot bring them into line, so they draw no warning.
_VERSION_KEYS = {"reduce_version", "score_version", "stored_in_format"}


def score_unit(
    reduced: Rows,
    dataset: SonicDataset,
    site: Site,
    models: tuple[SpectralModel, ...],
    settings: Mapping[str, Settings],
) -> Made:
    """A job. `settings` has those of both stages, for each id of the reduction's."""
    rows = reduced.copy()
    rows.drop(["pieces"])
    rows = score_blocks(rows, dataset, site, models)
    rows.put("settings_id", [settings[name].id for name in reduced["settings_id"]])
    return Made(
        rows.packed(), rows.size, settings={one.id: one.values for one in settings.values()}
    )


def both_stages(reduction: Settings, scoring: Settings) -> Settings:
    values = overlaid(reduction.values, scoring.values)
    return Settings(values, fingerprint(reduction.id, scoring.id)[:8])


def overlaid(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with some keys replaced, also inside their tables `site` and `processing`."""
    values = {**below, **above}
    for table in ("site", "processing"):
        values[table] = {**below.get(table, {}), **above.get(table, {})}
    return values


def differing_keys(current: Mapping[str, Any], others: Iterable[Mapping[str, Any]]) -> set[str]:
    """The keys in which any of the other settings, which may be of one stage, differ."""
    keys = set()
    for other in others:
        keys |= {key for key, *_ in differing_settings(overlaid(current, other), current)}
    return keys - _VERSION_KEYS


def mixed_settings_warnings(
    blocks: Counter[str], versions: Mapping[str, Mapping[str, Any]], current: Mapping[str, Any]
) -> list[str]:
    """`blocks` counts the blocks of each id of settings, and `versions` has their values."""
    others = [name for name in blocks if differing_keys(current, [versions[name]])]
    if not others:
        return []
    keys = differing_keys(current, [versions[name] for name in others])
    count = sum(blocks[name] for name in others)
    return [
        f"Mixed settings: {count:,} of {counted(blocks.total(), 'block')} were made with other "
        f"settings ({', '.join(sorted(keys))}); see the column settings_id. A run over the whole "
        "record redoes those whose raw files are there."
    ]


def model_identity(model: SpectralModel) -> str:
    """A user's model is known by its values too, so that a changed formula is worked on again."""
    if model.name in BUILT_IN_MODELS:
        return model.name
    frequency = np.geomspace(1e-3, 10, 9)[None, :]
    curves = [shape.curve(frequency) for shape in model.shapes.values()]
    for length in (-80.0, 80.0):
        typical = (8, 10, 1.2, 0.9, 0.6, 60, 20, 5, 0.5, length, 0.03, 0.05, 50, 1000)
        conditions = Conditions(*(np.array([[value]], float) for value in typical))  # type: ignore[arg-type]
        with np.errstate(all="ignore"):
            curves += [model.predict(name, frequency, conditions) for name in model.components]
    values = [f"{value:.5g}" for curve in curves for value in np.ravel(curve)]
    return f"{model.name} {fingerprint(values)[:8]}"
