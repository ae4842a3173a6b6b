"""Many small least-squares problems solved at once, where one SciPy call each would be slow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Mask

_STEP = 1e-4  # for derivatives, so parameters should be of order 1
_MOST_ITERATIONS = 60


@dataclass(frozen=True)
class Solution:
    """Arrays on (problems, parameters). Errors are standard errors for independent residuals."""

    parameters: Floats
    errors: Floats
    on_bound: Mask  # by problem: whether any parameter is


@np.errstate(all="ignore")
def solve(
    residuals: Callable[[Floats], Floats],
    start: Floats,
    lower: Sequence[float],
    upper: Sequence[float],
) -> Solution:
    """Levenberg-Marquardt within bounds, from `start` to the nearest minimum.

    `residuals` maps (problems, parameters) to (problems, terms), with 0 for unused terms. Each
    problem stops on its own, so its answer does not depend on the others.
    """
    x = np.clip(start, lower, upper)
    r = residuals(x)
    damping, running = np.full(len(x), 0.01), np.ones(len(x), dtype=bool)
    for _ in range(_MOST_ITERATIONS):
        slopes = _jacobian(residuals, x, r, upper)
        downhill = -np.einsum("gpn,gn->gp", slopes, r)
        held = ((x <= lower) & (downhill < 0)) | ((x >= upper) & (downhill > 0))
        matrix = _normal_matrix(slopes * ~held[..., None], damping)
        move = np.linalg.solve(matrix, (downhill * ~held)[..., None])[..., 0]
        trial = np.clip(x + move / np.maximum(np.abs(move).max(1, keepdims=True), 1), lower, upper)
        tried = residuals(trial)
        better = running & ((tried**2).sum(1) < (r**2).sum(1))
        running &= np.abs(trial - x).max(1) > _STEP
        x, r = np.where(better[:, None], trial, x), np.where(better[:, None], tried, r)
        damping = np.clip(damping * np.where(better, 0.2, 8), 1e-9, 1e9)
        if not running.any():
            break
    return Solution(x, _errors(slopes, r), np.asarray(((x <= lower) | (x >= upper)).any(axis=1)))


def _jacobian(
    residuals: Callable[[Floats], Floats], x: Floats, r: Floats, upper: Sequence[float]
) -> Floats:
    steps = np.where(x + _STEP > upper, -_STEP, _STEP)
    changes = [residuals(x + steps * unit) - r for unit in np.eye(x.shape[1])]
    return np.asarray(
        np.nan_to_num(np.stack(changes, axis=1) / steps[..., None], posinf=0, neginf=0)
    )


def _normal_matrix(slopes: Floats, damping: Floats) -> Floats:
    matrix = slopes @ slopes.transpose(0, 2, 1)
    diagonal = damping[:, None] * np.einsum("gpp->gp", matrix) + 1e-9
    return np.asarray(matrix + diagonal[..., None] * np.eye(matrix.shape[1]))


def _errors(slopes: Floats, r: Floats) -> Floats:
    """The sandwich estimator, which lets the terms differ in scatter.

    A term with much leverage draws the fit to itself, so its residual is enlarged (MacKinnon and
    White 1985).
    """
    influence = np.linalg.solve(_normal_matrix(slopes, np.full(len(r), 1e-9)), slopes)
    leverage = (influence * slopes).sum(axis=1)
    return np.asarray(np.linalg.norm(influence * (r / (1 - leverage))[:, None], axis=-1))
