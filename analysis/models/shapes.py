"""The curves nS/σ² of x = nL/U that several models share, and the making of new ones."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Floats
from .model import Conditions, Shape

Curve = Callable[[Floats], Floats]

# Kaimal's L over the von Karman integral scale that has the same inertial range.
KAIMAL_PER_VON_KARMAN = {"u": 2.329, "v": 3.0254, "w": 3.0254}
DEGRAZIA_INTEGRAL = 1.5**0.4 * 0.6 * np.pi / np.sin(0.6 * np.pi)


def kaimal(x: Floats) -> Floats:
    """4x/(1 + 6x)^(5/3) (Kaimal et al. 1972)."""
    return 4 * x / (1 + 6 * x) ** (5 / 3)


def von_karman_along(x: Floats) -> Floats:
    """4x/(1 + 70.8 x²)^(5/6), for u (von Karman 1948)."""
    return np.asarray(4 * x / (1 + 70.8 * x * x) ** (5 / 6))


def von_karman_across(x: Floats) -> Floats:
    """4x (1 + 755.2 x²)/(1 + 283.2 x²)^(11/6), for v and w (von Karman 1948)."""
    square = x * x
    return 4 * x * (1 + 755.2 * square) / (1 + 283.2 * square) ** (11 / 6)


def degrazia(x: Floats) -> Floats:
    """1.5x/(1 + 1.5 x^(5/3)) over its integral 2.331, with x = f/fm (Degrazia et al. 2000)."""
    return np.asarray(1.5 / DEGRAZIA_INTEGRAL * x / (1 + 1.5 * x ** (5 / 3)))


KAIMAL = dict.fromkeys("uvw", Shape(kaimal, 0.25))
DEGRAZIA = dict.fromkeys("uvw", Shape(degrazia, 1.0))
VON_KARMAN = {
    "u": Shape(von_karman_along, 0.14556),
    "v": Shape(von_karman_across, 0.10587),
    "w": Shape(von_karman_across, 0.10587),
}


@np.errstate(all="ignore")
def scaled(curve: Curve, frequency: Floats, speed: Floats, sigma: Floats, length: Floats) -> Floats:
    """nS = σ² curve(nL/U), in m²/s²."""
    return sigma**2 * curve(frequency * (length / speed))


def with_measured_scales(
    curves: dict[str, Curve], component: str, frequency: Floats, conditions: Conditions
) -> Floats:
    """nS from a component's curve, its measured variance and its measured integral scale."""
    sigma, length = conditions.sigma(component), conditions.integral_scale(component)
    return scaled(curves[component], frequency, conditions.speed, sigma, length)


def measured_scales(*components: str) -> dict[str, tuple[str, ...]]:
    """The `needs` of a model that predicts `with_measured_scales`."""
    return {name: (f"sigma_{name}", f"integral_scale_{name}") for name in components}


def _times(factor: float, curve: Curve, x: Floats) -> Floats:
    return factor * curve(x)


@np.errstate(all="ignore")
def unit_shape(curve: Curve) -> Shape:
    """Scale a curve to integral 1 over ln x and find its peak.

    Raises ValueError unless it is finite, never negative, and falls to zero at both ends.
    """
    step = 0.05
    log_x = np.arange(-25, 45, step)
    values = np.asarray(curve(np.exp(log_x)), dtype=float)
    if values.shape != log_x.shape or not np.all(np.isfinite(values) & (values >= 0)):
        raise ValueError("a shape must give one finite value, zero or more, for each x above 0")
    if not max(values[0], values[-1]) < 1e-3 * values.max():
        raise ValueError("a shape must fall to zero at both ends: give nS/σ², not S")
    near_peak = np.exp(log_x[values.argmax()] + np.linspace(-step, step, 501))
    peak = float(near_peak[np.argmax(curve(near_peak))])
    return Shape(partial(_times, float(1 / (values.sum() * step)), curve), peak)
