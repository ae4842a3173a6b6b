"""Spectra of wind engineering, set by a length scale rather than by the height."""

from functools import partial

import numpy as np

from ..arrays import Floats, Mask
from ..constants import KARMAN
from . import shapes
from .model import FULL_SCALE, VELOCITIES, Conditions, Limit, Shape, SpectralModel


def _speed_at_10m(conditions: Conditions) -> Floats:
    """The log law carries the measured speed to 10 m, with the measured u*."""
    shift = conditions.friction_velocity / KARMAN * np.log(10 / conditions.height)
    return np.asarray(conditions.speed + shift)


def _wind_at_10m(conditions: Conditions) -> Mask:
    return _speed_at_10m(conditions) > 0


def _davenport(x: Floats) -> Floats:
    """nS/σ² = (2/3) x²/(1 + x²)^(4/3); σ² is 6 u*²."""
    return 2 / 3 * x * x / (1 + x * x) ** (4 / 3)


def _harris(x: Floats) -> Floats:
    """nS/u*² = 4x/(2 + x²)^(5/6)."""
    return 4 * x / (2 + x * x) ** (5 / 6)


@np.errstate(all="ignore")
def _by_speed_at_10m(
    curve: shapes.Curve,
    level: float,
    length: float,
    component: str,
    frequency: Floats,
    conditions: Conditions,
) -> Floats:
    x = frequency * (length / _speed_at_10m(conditions))
    return level * conditions.friction_velocity**2 * curve(x)


def _solari(x: Floats) -> Floats:
    """nS/σ² = 6.868x/(1 + 10.302x)^(5/3)."""
    return 6.868 * x / (1 + 10.302 * x) ** (5 / 3)


def _jing_lee(x: Floats) -> Floats:
    """nS/σ² = 4x/(1 + 50.8x²)^(5/6) (0.75 + 15 (2.329x)²)/(1 + 70.8x²), of integral 1.185."""
    square = x * x
    correction = (0.75 + 15 * 2.329**2 * square) / (1 + 70.8 * square)
    return 4 * x / (1 + 50.8 * square) ** (5 / 6) * correction


_AT_10M = (FULL_SCALE, Limit("the log law gives no wind at 10 m", _wind_at_10m))

VON_KARMAN = SpectralModel(
    "von_karman",
    "von Kármán",
    "von Kármán 1948",
    partial(shapes.with_measured_scales, {c: s.curve for c, s in shapes.VON_KARMAN.items()}),
    shapes.measured_scales(*VELOCITIES),
    "Near-isotropic turbulence: wind tunnels, and well above the ground",
    shapes=shapes.VON_KARMAN,
)
DAVENPORT = SpectralModel(
    "davenport",
    "Davenport",
    "Davenport 1961",
    partial(_by_speed_at_10m, _davenport, 6.0, 1200.0),
    {"u": ("friction_velocity",)},
    "Strong neutral wind; the same at every height",
    _AT_10M,
    {"u": Shape(_davenport, 3**0.5)},
)
HARRIS = SpectralModel(
    "harris",
    "Harris",
    "Harris 1971",
    partial(_by_speed_at_10m, _harris, 1.0, 1800.0),
    {"u": ("friction_velocity",)},
    "Strong neutral wind; the same at every height",
    _AT_10M,
    same_shape_as={"u": "von_karman"},
)
SOLARI = SpectralModel(
    "solari",
    "Solari",
    "Solari 1993",
    partial(shapes.with_measured_scales, {"u": _solari}),
    shapes.measured_scales("u"),
    "Strong neutral wind",
    same_shape_as={"u": "kaimal"},
)
JING_LEE = SpectralModel(
    "jing_lee",
    "Jing-Lee",
    "Jing and Lee",
    partial(shapes.with_measured_scales, {"u": _jing_lee}),
    shapes.measured_scales("u"),
    "Strong neutral wind; as predicted it holds 1.185 times the variance",
    shapes={"u": shapes.unit_shape(_jing_lee)},
)
