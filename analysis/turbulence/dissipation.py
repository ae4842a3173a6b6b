"""The dissipation rate three ways, from the along-wind component and Taylor's hypothesis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..constants import KOLMOGOROV, STRUCTURE_CONSTANT
from ..models.model import Shape
from ..spectra.fitting import MOST_WEIGHT
from .structure_functions import structure_functions

SLOPE_TOLERANCE = 1 / 3
_MOST_LAGS = 10
_SPECTRAL_BANDS = 10
_FAR = 1e9  # an x at which every shape has reached its asymptote


@dataclass(frozen=True)
class Estimate:
    """A rate in m²/s³ with its sampling error, before any correction for the finite range.

    `response(shape, length)` is what this method gives on that shape, over the shape's own rate.
    """

    rate: float = np.nan
    error: float = np.nan
    response: Callable[[Shape, float], float] = lambda shape, length: 1.0


def separation_lags(
    rate: float, speed: float, height: float, integral_scale: float, shortest: float
) -> Integers:
    """Lags from two samples, or `shortest` metres, to max(min(z/2, Lu/20), 3 times the first)."""
    first = max(2, int(np.ceil(shortest * rate / speed - 1e-9)))
    last = max(int(np.fmin(height / 2, integral_scale / 20) * rate / speed), 3 * first)
    return np.unique(np.rint(np.geomspace(first, last, _MOST_LAGS)).astype(np.int64))


def from_structure_functions(
    u: Floats, lags: Integers, step: float, measured: Mask | None = None
) -> tuple[Estimate, Estimate, float]:
    """The second-order estimate, the four-fifths law's, and the offset A; `step` is U/rate in m.

    D2 = A + C2 (εr)^(2/3) is fitted with weights 1/D2. A takes up noise (A > 0) and the variance
    lost to filtering (A < 0). For increments in time, D3 = +(4/5) ε r. A negative rate is NaN.
    """
    separation = lags * step
    functions = structure_functions(u, lags, measured)
    second = functions.second
    if not np.all(second > 0):
        return Estimate(), Estimate(), np.nan
    powers = separation ** (2 / 3)
    offset, slope = np.linalg.pinv(np.stack([1 / second, powers / second], axis=1)) / second
    level = float(slope @ second)

    def response(shape: Shape, length: float) -> float:
        scaled = _share_of_asymptote(shape, separation / length) * powers
        return _three_halves(float(slope @ scaled))

    rate = _three_halves(level / STRUCTURE_CONSTANT)
    error = 1.5 * rate * functions.standard_error(functions.squares, slope) / (level or np.nan)
    mean_law = 1 / (0.8 * separation * len(lags))
    third = float(mean_law @ functions.third)
    third_error = functions.standard_error(functions.cubes, mean_law)
    by_law = Estimate(third, third_error) if third > 0 else Estimate()
    return Estimate(rate, error, response), by_law, float(offset @ second)


def inertial_band(rate: float, speed: float, height: float, highest: float) -> tuple[float, float]:
    """From min(U/z, rate/20) to rate/5 in Hz; lower where `highest` asks, keeping two octaves."""
    high = min(rate / 5, highest)
    return min(speed / height, high / 4), high


def from_spectrum(
    frequency: Floats, spectrum: Floats, speed: float, band: tuple[float, float], variance: float
) -> tuple[Estimate, float]:
    """The rate from F(k) = C1 ε^(2/3) k^(-5/3) over `band`, and the spectrum's slope there.

    `variance` is the relative variance of one line. Both are NaN with fewer than six lines.
    """
    lines = slice(*np.searchsorted(frequency, [band[0], band[1] * (1 + 1e-9)]))
    frequency = frequency[lines]
    if len(frequency) < 6 or not spectrum[lines].all():
        return Estimate(), np.nan
    edges = np.geomspace(frequency[0], frequency[-1], _SPECTRAL_BANDS + 1)[:-1]
    starts = np.unique(np.searchsorted(frequency, edges))
    count = np.diff(starts, append=len(frequency))
    log_frequency = np.log(frequency)
    levels = np.add.reduceat(spectrum[lines] * np.exp(5 / 3 * log_frequency), starts) / count
    centres = np.add.reduceat(log_frequency, starts) / count
    weights = np.minimum(count, MOST_WEIGHT) / np.minimum(count, MOST_WEIGHT).sum()
    about = centres - weights @ centres
    slope = float((weights * about) @ np.log(levels) / (weights @ about**2)) - 5 / 3

    def response(shape: Shape, length: float) -> float:
        x = np.exp(centres) * length / speed
        return _three_halves(float(weights @ (shape.curve(x) * x ** (2 / 3))) / _asymptote(shape))

    level = float(weights @ levels)
    rate = 2 * np.pi / speed * _three_halves(level / KOLMOGOROV)
    scatter = np.maximum(variance / count, weights @ (levels / level - 1) ** 2)
    return Estimate(rate, 1.5 * rate * float(np.sqrt(weights**2 @ scatter)), response), slope


def has_inertial_range(slope: float) -> bool:
    return abs(slope + 5 / 3) <= SLOPE_TOLERANCE


@dataclass(frozen=True)
class FittedShape:
    """A shape with a -5/3 tail, fitted to the u spectrum; `misfit` as in SpectralFit."""

    shape: Shape
    length: float
    length_error: float
    misfit: float


def correct_for_range(estimate: Estimate, fits: list[FittedShape]) -> tuple[float, float, float]:
    """The corrected rate, its standard error, and the factor applied.

    A spectrum nears its asymptote slowly, so a finite range reads low. The best shape tells by how
    much. The error adds the factor's own: from that shape's length, and from the rival shapes,
    each weighted by its likelihood.
    """
    fits = sorted((fit for fit in fits if np.isfinite(fit.misfit)), key=lambda fit: fit.misfit)
    if not fits:
        return np.nan, np.nan, np.nan
    best = fits[0]
    responses = np.array([estimate.response(fit.shape, fit.length) for fit in fits])
    likelihood = np.exp([best.misfit - fit.misfit for fit in fits])
    from_shape = np.nansum(likelihood * (responses / responses[0] - 1) ** 2) / likelihood.sum()
    reach = np.exp(min(best.length_error / best.length, 1.0))
    from_length = (estimate.response(best.shape, best.length * reach) / responses[0] - 1) ** 2
    rate = estimate.rate / responses[0]
    relative = np.sqrt((estimate.error / estimate.rate) ** 2 + from_shape + from_length)
    return float(rate), float(rate * relative), float(1 / responses[0])


def _three_halves(level: float) -> float:
    return float(level**1.5) if level > 0 else np.nan


@lru_cache(maxsize=16)
def _asymptote(shape: Shape) -> float:
    return float(shape.curve(np.array([_FAR]))[0] * _FAR ** (2 / 3))


def _share_of_asymptote(shape: Shape, separation: Floats) -> Floats:
    """A shape's D2 at r/L, over that of its -5/3 asymptote."""
    return np.asarray(np.interp(np.log(separation), *_structure_table(shape)))


@lru_cache(maxsize=16)
def _structure_table(shape: Shape) -> tuple[Floats, Floats]:
    """D2 = 2 ∫ S (1 - cos 2πnτ) dn, over ln nτ. The cosine fades before the grid aliases it."""
    cycles = np.exp(np.arange(-10, 14, 0.02))
    kernel = 1 - np.cos(2 * np.pi * cycles) * np.exp(-((cycles / 8) ** 4))
    log_separation = np.arange(-14, 5, 0.1)
    x = cycles / np.exp(log_separation)[:, None]
    return log_separation, shape.curve(x) @ kernel / (_asymptote(shape) * x ** (-2 / 3) @ kernel)
