"""Which settings each stage of a sonic's work uses, and so which changes make it due again.

A key that is not named here counts for the reduction, which costs time but is never wrong. A test
asks that each key be named, save those for reading files, which all count for it.
"""

from collections.abc import Callable
from typing import Any

from ...ingest.instruments import diagnostic_of
from ..settings.common import Site
from ..settings.identity import Settings, fingerprint
from ..settings.sonic import SonicDataset

# Raise a stage's version with any change of its method, or of a default, that moves a result.
REDUCE_VERSION = 2
SCORE_VERSION = 2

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
    }
)
SCORE_KEYS = frozenset(
    {
        "height",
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
        "silent_after_hours",
        "strict",
        "keep_flagged",
    }
)


def reduce_settings(dataset: SonicDataset, site: Site, version: int | None = None) -> Settings:
    """All that reduced rows depend on, besides their files and the planes of a planar fit."""
    more: dict[str, Any] = {"reduce_version": version or REDUCE_VERSION}
    if dataset.instrument:  # its physics is for scoring alone
        more["diagnostic_word"] = diagnostic_of(dataset.instrument)
    if dataset.processing.rotation == "planar_fit":  # the azimuth places the planes' sectors
        more["x_azimuth"] = dataset.x_azimuth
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
