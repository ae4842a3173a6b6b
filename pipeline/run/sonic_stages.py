"""Which settings each stage of a sonic's work uses, and so which changes make it due again.

A key that is not named here counts for the reduction, which costs time but is never wrong. A test
asks that each key be named, save those for reading files, which all count for it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from math import isinf
from typing import Any

import numpy as np

from ...analysis.models.model import Conditions, SpectralModel
from ...analysis.models.registry import BUILT_IN_MODELS, spectral_models
from ...ingest.instruments import diagnostic_of
from ..engine.derived import Made
from ..progress import counted
from ..rows import Rows
from ..settings.common import Site
from ..settings.differences import differing_settings
from ..settings.identity import Settings, fingerprint
from ..settings.sonic import SonicDataset
from ..sonic.score import score_blocks
from .versions import REDUCE_VERSION, SCORE_VERSION

REDUCE_KEYS = frozenset(
    {
        "block_minutes",
        "min_coverage",
        "speed_limit",
        "despike",
        "rotation",
        "planar_fit_period",
        "planar_fit_sectors",
        "detrend",
        "gust_seconds",
        "runs",
    }
)
SCORE_KEYS = frozenset(
    {
        "height",
        "height_from_name",
        "heights",
        "changes",
        "displacement",
        "x_azimuth",
        "excluded_sectors",
        "instrument",
        "path_length",
        "path_elevation",
        "sampling",
        "low_pass",
        "path_correction",
        "sweeping_correction",
        "friction_velocity",
        "drag_coefficient",
        "friction_velocity_from",
        "model_dissipation",
        "models",
        "degrazia_peaks",
        "stability_by",
        "zeta_limits",
        "stability_limits",
        "latitude",
        "roughness",
        "mixed_layer_depth",
    }
)
# No block's values depend on these. Pooling and the report may.
OTHER_KEYS = frozenset(
    {
        "name",
        "files",
        "longitude",
        "upwind_roughness",
        "fetch",
        "fetch_options",
        "ended",
        "ended_channels",
        "min_recovery",
        "silent_after_hours",
        "strict",
        "keep_flagged",
        "profile_range",
        "model_scale",
    }
)

# These say which code made a block. The user cannot bring them into line, so they draw no warning.
_VERSION_KEYS = {"reduce_version", "score_version", "stored_in_format"}
_OF_FORMULAS = "formulas"
# These follow from `changes`. A new entry there leaves the blocks before it as they should be.
_DATED_KEYS = {"later_diagnostic_words", "span_of_planes"}


def reduce_settings(dataset: SonicDataset, site: Site, version: int | None = None) -> Settings:
    """All that reduced rows depend on, besides their files and the planes of a planar fit."""
    more: dict[str, Any] = {"reduce_version": version or REDUCE_VERSION}
    if dataset.instrument:  # its physics is for scoring alone
        more["diagnostic_word"] = diagnostic_of(dataset.instrument)
    swaps = [change for change in dataset.changes if change.instrument]
    if swaps:
        words = [[change.nanoseconds, diagnostic_of(change.instrument)] for change in swaps]
        more["later_diagnostic_words"] = words
    if dataset.processing.rotation == "planar_fit":  # the azimuth places the planes' sectors
        span = [None if isinf(moment) else int(moment) for moment in dataset.span_of_planes]
        more["x_azimuth"] = dataset.as_mounted(span[0]).x_azimuth
        if span != [None, None]:
            more["span_of_planes"] = span
    return _settings(dataset, site, _bears_on_reduction, more)


def plane_settings(dataset: SonicDataset, site: Site) -> Settings:
    """All that the block means of a planar fit depend on, besides their files."""
    excluded = [list(sector) for sector in dataset.processing.excluded_sectors]
    return reduce_settings(dataset, site).including(excluded_sectors=excluded)


def score_settings(dataset: SonicDataset, site: Site) -> Settings:
    """All that scored rows depend on, besides the reduced rows and the models' formulas."""
    return _settings(dataset, site, SCORE_KEYS.__contains__, {"score_version": SCORE_VERSION})


def _bears_on_reduction(key: str) -> bool:
    return key not in SCORE_KEYS | OTHER_KEYS


def _settings(
    dataset: SonicDataset, site: Site, is_used: Callable[[str], bool], more: dict[str, Any]
) -> Settings:
    """The id leaves out keys at their defaults, so that a key added later changes no store's."""

    def used_keys(exclude_defaults: bool) -> dict[str, Any]:
        own = dataset.model_dump(mode="json", exclude_defaults=exclude_defaults)
        tables = {
            "site": site.model_dump(mode="json", exclude_defaults=exclude_defaults),
            "processing": own.pop("processing", {}),
        }
        values = {key: value for key, value in own.items() if is_used(key)}
        for name, table in tables.items():
            values[name] = {key: value for key, value in table.items() if is_used(key)}
        return values | more

    return Settings(used_keys(False), fingerprint(used_keys(True))[:8])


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
    return keys - _VERSION_KEYS - _DATED_KEYS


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


def dropped_model_warnings(stored: Iterable[Mapping[str, Any]], scored: Iterable[str]) -> list[str]:
    """Of models that were registered in Python for the `stored` settings, and are now unknown."""
    identities = {one for settings in stored for one in settings.get("scored_models", ())}
    from_python = {one.split()[0] for one in identities if _OF_FORMULAS not in one.split()[1:]}
    return [
        f"The rows of the model {name!r} are dropped: it was registered in Python, and this run "
        "does not know it. Give it as a [[model]] in the site file, or run from Python again."
        for name in sorted(from_python - {*scored, *spectral_models()})
    ]


def model_identity(model: SpectralModel) -> str:
    """A user's model is known by its values too, so that a changed formula is worked on again."""
    if model.name in BUILT_IN_MODELS:
        return model.name
    if model.formulas:
        return f"{model.name} {_OF_FORMULAS} {fingerprint(dict(model.formulas))[:8]}"
    frequency = np.geomspace(1e-3, 10, 9)[None, :]
    curves = [shape.curve(frequency) for shape in model.shapes.values()]
    for length in (-80.0, 80.0):
        typical = (8, 10, 1.2, 0.9, 0.6, 60, 20, 5, 0.5, length, 0.03, 0.05, 50, 1000)
        conditions = Conditions(*(np.array([[value]], float) for value in typical))  # type: ignore[arg-type]
        with np.errstate(all="ignore"):
            curves += [model.predict(name, frequency, conditions) for name in model.components]
    values = [f"{value:.5g}" for curve in curves for value in np.ravel(curve)]
    return f"{model.name} {fingerprint(values)[:8]}"
