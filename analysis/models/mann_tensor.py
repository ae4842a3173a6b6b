"""One-dimensional spectra of the uniform-shear model (Mann 1994).

Everything here is for L = αε^(2/3) = 1, and two-sided. For other values,
F(k1) = αε^(2/3) L^(5/3) F(k1 L). The first axis of a result holds u, v, w and uw.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers

HIGHEST_GAMMA = 6.0
ISOTROPIC_VARIANCE = 0.68834  # of each component at Γ = 0, over αε^(2/3) L^(2/3)

_LOG_K = np.linspace(np.log(1e-4), np.log(1e3), 701)
_GAMMAS = np.linspace(0, HIGHEST_GAMMA, 121)


@lru_cache(maxsize=1)
def _lifetimes() -> tuple[Floats, Floats]:
    """ln K, and the logarithm of K^(-2/3)/sqrt(2F1(1/3, 17/6; 4/3; -K^-2)).

    The hypergeometric function is (2/3) K^(2/3) times the integral of E from K upward.
    """
    step = 0.02
    log_k = np.arange(-12, 30, step)
    middles = np.exp(log_k + step / 2)
    above = np.cumsum((middles**5 / (1 + middles**2) ** (17 / 6))[::-1])[::-1] * step
    return log_k, -log_k - 0.5 * np.log(above / 1.5)


def integrate_tensor(k1: ArrayLike, gamma: float, points: int = 22) -> Floats:
    """F11, F22, F33 and F13 at wave numbers k1 > 0, by integrating the tensor over k2 and k3.

    The midpoint rule in t, with k = k1 sinh t, is fine near the axis and logarithmic far off it.
    """
    k = np.atleast_1d(np.asarray(k1, dtype=float))[:, None, None]
    step = np.arcsinh(300 * np.maximum(1 / k, 1)) / points
    t2 = step * (np.arange(points) + 0.5)[:, None]
    t3 = step * (np.arange(-points, points) + 0.5)
    area = 2 * (k * step) ** 2 * np.cosh(t2) * np.cosh(t3)  # twice: the tensor is even in k2
    tensor = _tensor(k, k * np.sinh(t2), k * np.sinh(t3), gamma)
    return np.stack([(part * area).sum(axis=(1, 2)) for part in tensor])


def _tensor(k1: Floats, k2: Floats, k3: Floats, gamma: float) -> tuple[Floats, ...]:
    """Φ11, Φ22, Φ33 and Φ13: von Karman's isotropic tensor, sheared for an eddy's lifetime."""
    level = k1**2 + k2**2
    square = level + k3**2
    shift = gamma * k1 * np.exp(np.interp(0.5 * np.log(square), *_lifetimes()))
    k30 = k3 + shift
    start = level + k30**2
    c1 = shift * k1 * (start - 2 * k30**2 + shift * k30) / (square * level)
    c2 = k2 * start / level**1.5 * np.arctan2(shift * np.sqrt(level), start - shift * k30)
    z1, z2 = c1 - c2 * k2 / k1, c2 + c1 * k2 / k1
    energy = (1 + start) ** (-17 / 6) / (4 * np.pi)  # E(K0)/(4π K0⁴)
    return (
        energy * (start - k1**2 - 2 * k1 * k30 * z1 + level * z1**2),
        energy * (start - k2**2 - 2 * k2 * k30 * z2 + level * z2**2),
        energy * level * (start / square) ** 2,
        energy * (level * z1 - k1 * k30) * start / square,
    )


def _smooth_form(spectra: Floats, k1: Floats) -> Floats:
    """Terms that vary slowly and level off at both ends, so that they interpolate well."""
    envelope = 1 + k1**2
    correlation = spectra[3] / np.sqrt(spectra[0] * spectra[2]) * envelope ** (1 / 3)
    return np.stack([*np.log(spectra[:3] * envelope ** (5 / 6)), correlation])


def _from_smooth_form(terms: Floats, k1: Floats) -> Floats:
    envelope = 1 + k1**2
    u, v, w = np.exp(terms[:3]) * envelope ** (-5 / 6)
    return np.stack([u, v, w, terms[3] * np.sqrt(u * w) * envelope ** (-1 / 3)])


def _chebyshev_rule(count: int, grid: Floats) -> tuple[Floats, Floats]:
    """Nodes across an even grid, and the matrix that carries values from them to the grid."""
    nodes = chebyshev.chebpts2(count)
    onto = chebyshev.chebvander(np.linspace(-1, 1, len(grid)), count - 1)
    matrix = onto @ np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    return grid[0] + (nodes + 1) / 2 * (grid[-1] - grid[0]), matrix


@lru_cache(maxsize=16)
def _curves(gamma: float) -> Floats:
    nodes, spread = _chebyshev_rule(60, _LOG_K)
    k1 = np.exp(nodes)
    return _smooth_form(integrate_tensor(k1, gamma), k1) @ spread.T


@lru_cache(maxsize=1)
def _table() -> Floats:
    """Smooth forms on (component, Γ, ln k1)."""
    nodes, spread = _chebyshev_rule(11, _GAMMAS)
    return spread @ np.stack([_curves(float(gamma)) for gamma in nodes], axis=1)


def spectra_at(k1: Floats, gamma: float) -> Floats:
    """F for one Γ >= 0, which is quicker than the whole table. NaN gives NaN."""
    log_k = np.log(k1)
    terms = np.stack([np.interp(log_k, _LOG_K, curve) for curve in _curves(gamma)])
    return _from_smooth_form(terms, k1)


def mann_spectra(k1: ArrayLike, gamma: ArrayLike) -> Floats:
    """F from the table, for k1 > 0 and Γ that broadcast. NaN for Γ outside 0 to 6, or for NaN."""
    k, g = np.broadcast_arrays(np.asarray(k1, dtype=float), np.asarray(gamma, dtype=float))
    row, down = _place(np.where((g >= 0) & (g <= HIGHEST_GAMMA), g, np.nan), _GAMMAS)
    column, across = _place(np.log(k), _LOG_K)
    table, corner = _table().reshape(4, -1), row * len(_LOG_K) + column
    lower, upper = (
        table.take(start, axis=1) * (1 - across) + table.take(start + 1, axis=1) * across
        for start in (corner, corner + len(_LOG_K))
    )
    return _from_smooth_form(lower * (1 - down) + upper * down, k)


def _place(values: Floats, grid: Floats) -> tuple[Integers, Floats]:
    """The cell of an even grid that holds each value, and how far into it the value lies."""
    position = np.clip((values - grid[0]) / (grid[1] - grid[0]), 0, len(grid) - 1)
    cell = np.minimum(np.nan_to_num(position).astype(np.intp), len(grid) - 2)
    return cell, position - cell
