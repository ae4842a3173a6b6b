"""What the models are told of each block."""

from typing import Any

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.models.model import Conditions
from ..settings.common import Site

_MEASURED = (
    *(f"{quantity}_{name}" for quantity in ("sigma", "integral_scale") for name in "uvw"),
    "friction_velocity",
    "obukhov_length",
)


def conditions_of(blocks: Any, site: Site) -> Conditions:
    """Each field as a column with a row for each block, from anything that is indexed by name."""

    def column(name: str) -> Floats:
        return np.asarray(blocks[name], dtype=float)[:, None]

    def given(value: float | None) -> Floats:
        return np.array(np.nan if value is None else value)

    measured: dict[str, Any] = {name: column(name) for name in _MEASURED}
    # Results of format 1 gave the models `dissipation`, and have no other name for it.
    rate = "model_dissipation" if "model_dissipation" in blocks else "dissipation"
    return Conditions(
        dissipation=column(rate),
        speed=column("wind_speed"),
        height=column("height_above_displacement"),
        roughness=given(site.roughness),
        latitude=column("site_latitude") if site.latitude is None else given(site.latitude),
        mixed_layer_depth=given(site.mixed_layer_depth),
        **measured,
    )
