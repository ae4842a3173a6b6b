"""Profile laws fitted to each record by least squares.

`heights` rise, in m above the displacement; `speeds` has a row for each and a column a record.
A fit's `carry` takes a measured speed from one height to another along the record's profile, and
gives NaN for the records that the law does not apply to.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats, Integers
from ..constants import KARMAN
from .profiles import deaves_harris_law, power_law, roughness_change_law
from .stability import FluxProfile

PRIOR_RECORDS = 30  # the weight of the pooled coefficients in each group's calibration
MIN_TRAINING_RECORDS = 500
_FRICTION_GRID = np.geomspace(1e-4, 50, 2000)  # m/s
_SMOOTH = 1e-6  # m; z0 drops out of a difference between heights, so any small one will do


class ProfileFit(Protocol):
    def carry(self, speed: Floats, start: float, end: float) -> Floats: ...


@dataclass(frozen=True)
class PowerFit:
    """The power law U ∝ z^exponent, with an exponent for each record or one for all."""

    exponent: Floats

    def carry(self, speed: Floats, start: float, end: float) -> Floats:
        return power_law(end, speed, start, self.exponent)


@dataclass(frozen=True)
class LogFit:
    """U = slope ln z + intercept. With no or negative shear it has no u* and no z0."""

    slope: Floats
    intercept: Floats

    @property
    def friction_velocity(self) -> Floats:
        return np.where(self.slope > 0, KARMAN * self.slope, np.nan)

    @property
    def roughness(self) -> Floats:
        return np.exp(-KARMAN * self.intercept / self.friction_velocity)

    def carry(self, speed: Floats, start: float, end: float) -> Floats:
        return np.asarray(speed + self.slope * np.log(end / start))


@dataclass(frozen=True)
class CurveFit:
    """U = curve(z, scale) plus a constant, with one `scale` a record."""

    curve: Callable[[float, Floats], Floats]
    scale: Floats

    def carry(self, speed: Floats, start: float, end: float) -> Floats:
        return speed + self.curve(end, self.scale) - self.curve(start, self.scale)


def fit_power(heights: Floats, speeds: Floats) -> PowerFit:
    """The power law, whose exponent is the slope of ln U against ln z. Speeds must be above 0."""
    return PowerFit(_slope(np.log(heights), map(np.log, speeds)))


def fit_log(heights: Floats, speeds: Floats) -> LogFit:
    """The log law: the straight line of U against ln z."""
    slope = _slope(np.log(heights), speeds)
    return LogFit(slope, speeds.mean(axis=0) - slope * np.log(heights).mean())


def fit_log_linear(
    heights: Floats, speeds: Floats, inverse_length: Floats, functions: FluxProfile
) -> CurveFit:
    """The slope u*/k of U against ln z - psi_m(z/L), from each record's finite 1/L."""
    inverse = np.where(np.isfinite(inverse_length), inverse_length, np.nan)

    def shape(height: float) -> Floats:
        return np.asarray(np.log(height) - functions.psi_m(height * inverse))

    x = np.array([shape(height) for height in heights])
    x -= x.mean(axis=0)
    slope = np.einsum("ij,ij->j", x, speeds) / np.einsum("ij,ij->j", x, x)
    return CurveFit(lambda height, scale: scale * shape(height), slope)


def fit_deaves_harris(heights: Floats, speeds: Floats, coriolis: float) -> CurveFit:
    """The Deaves-Harris law with z0 free. Its `scale` is u*, NaN with no or negative shear."""

    def curve(height: float, friction: Floats) -> Floats:
        return deaves_harris_law(height, friction, _SMOOTH, coriolis)

    table = np.array([curve(height, _FRICTION_GRID) for height in heights])
    slopes, measured = _slope(np.log(heights), table), _slope(np.log(heights), speeds)
    first = np.flatnonzero(slopes <= 1e-9).max(initial=0)  # below it, h is under every cup
    start = np.interp(measured, slopes[first:], _FRICTION_GRID[first:])
    centred = table - table.mean(axis=0)
    return CurveFit(curve, _refine(np.where(measured > 0, start, np.nan), centred, speeds))


def fit_roughness_change(
    heights: Floats,
    speeds: Floats,
    roughness: float,
    upwind_roughness: float,
    fetch: float,
    coriolis: float,
) -> CurveFit:
    """The upwind u* (the fit's `scale`) of the profile past a step between known roughnesses."""

    def curve(height: float, friction: Floats) -> Floats:
        return roughness_change_law(height, friction, roughness, upwind_roughness, fetch, coriolis)

    table = np.array([curve(height, _FRICTION_GRID) for height in heights])
    held = np.isfinite(table).all(axis=0)
    if not held.any():
        return CurveFit(curve, np.full(speeds.shape[1], np.nan))
    start = np.interp(speeds.mean(axis=0), table.mean(axis=0)[held], _FRICTION_GRID[held])
    return CurveFit(curve, _refine(start, table, speeds))


def calibrated_slopes(
    slope: Floats, top_speed: Floats, slope_above: Floats, group: Integers, fold: Integers
) -> Floats:
    """Each record's slope above, from coefficients that were fitted without its own fold.

    This corrects the log law by what the mast itself shows above the fitted heights. The slope
    dU/dln z above the top fitted height is taken as a·slope + b·U_top, from the record's own slope
    below. Each group of records (a sector and stability class, say) has its own a and b, by least
    squares, drawn toward those of all records so that a rare group cannot stray.

    `slope_above` is the measured one, NaN where it is unknown. Groups and folds (months, say) are
    numbered from 0. The result is NaN where the other folds hold fewer than 500 records.
    """
    groups, folds = int(group.max(initial=0)) + 1, int(fold.max(initial=0)) + 1
    known = ~np.isnan(slope_above)
    cell = (fold.astype(np.intp) * groups + group)[known]
    predictors = [slope[known], top_speed[known]]
    # The normal equations of each fold and group: a 2 by 2 matrix, and beside it the right side.
    own = np.empty((folds, groups, 2, 3))
    for row, x in enumerate(predictors):
        for column, y in enumerate([*predictors, slope_above[known]]):
            own[..., row, column] = np.bincount(cell, x * y, folds * groups).reshape(folds, groups)
    others = own.sum(axis=0) - own
    training = known.sum() - np.bincount(fold[known], minlength=folds)
    pooled = others.sum(axis=1) / np.maximum(training, 1)[:, None, None]
    normal = others + PRIOR_RECORDS * pooled[:, None]
    coefficients = (np.linalg.pinv(normal[..., :2]) @ normal[..., 2:])[..., 0]
    coefficients[training < MIN_TRAINING_RECORDS] = np.nan
    a, b = coefficients[fold, group].T
    return np.asarray(a * slope + b * top_speed)


def prediction_errors(predicted: Floats, measured: Floats) -> tuple[int, float, float, float]:
    """n, bias and RMSE of predicted minus measured, and RMSE/sqrt(measured mean × predicted mean).

    Pairs that hold a NaN are left out; with none left the errors are NaN.
    """
    held = np.isfinite(predicted) & np.isfinite(measured)
    if not held.any():
        return 0, np.nan, np.nan, np.nan
    error = predicted[held] - measured[held]
    rmse = float(np.sqrt(np.mean(error**2)))
    product = predicted[held].mean() * measured[held].mean()
    normalised = rmse / float(np.sqrt(product)) if product > 0 else np.nan
    return error.size, float(error.mean()), rmse, normalised


def _slope(x: Floats, rows: Iterable[Floats]) -> Floats:
    """The least-squares slope of each record's values against x, which has one entry for each row.

    Rows are taken one at a time, to spare memory. Subtracting the first row makes the slope of
    equal rows exactly 0.
    """
    centred, rest = x - x.mean(), iter(rows)
    first = next(rest)
    total = np.zeros_like(first, dtype=float)
    for weight, row in zip(centred[1:], rest, strict=True):
        total += weight * (row - first)
    return np.asarray(total / (centred @ centred))


def _refine(friction: Floats, table: Floats, speeds: Floats) -> Floats:
    """Gauss-Newton steps in u*, on a law's speeds at each height tabulated over u*."""
    gradients = np.diff(table) / np.diff(_FRICTION_GRID)
    for _ in range(4):
        cell = np.clip(np.searchsorted(_FRICTION_GRID, friction) - 1, 0, _FRICTION_GRID.size - 2)
        past = friction - _FRICTION_GRID[cell]
        gradient, curvature = np.zeros_like(friction), np.full_like(friction, 1e-12)
        for values, slopes, measured in zip(table, gradients, speeds, strict=True):
            slope = slopes[cell]
            gradient += slope * (measured - values[cell] - slope * past)
            curvature += slope**2
        friction = np.clip(friction + gradient / curvature, 0.8 * friction, 1.25 * friction)
    return friction
