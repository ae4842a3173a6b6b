"""Ranges of validity that several models share, and why a model cannot serve a block."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import Mask
from .model import Conditions, Limit

_INPUT_NAMES = {
    "speed": "mean speed",
    "obukhov_length": "Obukhov length",
    "roughness": "roughness length",
    "mixed_layer_depth": "mixed-layer depth",
    **{f"sigma_{name}": f"variance of {name}" for name in "uvw"},
    **{f"integral_scale_{name}": f"integral scale of {name}" for name in "uvw"},
}


def _full_scale(conditions: Conditions) -> Mask:
    return conditions.height >= 1


def _moving_air(conditions: Conditions) -> Mask:
    return (conditions.speed > 0) & (conditions.height > 0)


# Lengths stated in metres mean nothing in a wind tunnel or among the grass.
FULL_SCALE = Limit("height below 1 m", _full_scale)
_MOVING_AIR = Limit("speed or height not above zero", _moving_air)


def unmet(
    needs: Iterable[str], limits: Iterable[Limit], conditions: Conditions
) -> Iterator[tuple[str, Mask]]:
    """Each missing input, then each broken limit, with where it is the first reason to skip."""
    fields = {name: value for name, value in vars(conditions).items() if name != "degrazia_peaks"}
    left = np.ones(np.broadcast_shapes(*map(np.shape, fields.values())), dtype=bool)
    reasons = [
        (f"no {_INPUT_NAMES.get(name, name.replace('_', ' '))}", np.isnan(fields[name]))
        for name in ("speed", "height", *needs)
    ]
    with np.errstate(all="ignore"):
        reasons += [(x.reason, np.logical_not(x.holds(conditions))) for x in (_MOVING_AIR, *limits)]
    for reason, applies in reasons:
        where = left & applies
        if where.any():
            yield reason, where
            left = left & ~where
