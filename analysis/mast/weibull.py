"""The Weibull distribution of wind speed, F(v) = 1 - exp(-(v/c)^k), with v and c in m/s."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, as_floats

SHAPE_RANGE = (0.05, 200.0)


@dataclass(frozen=True)
class Weibull:
    """Shape k and scale c. Both are NaN where no fit exists, and `reason` then says why."""

    k: float = math.nan
    c: float = math.nan
    reason: str = ""

    def moment(self, order: int) -> float:
        """The mean of v^order: c^order Γ(1 + order/k)."""
        return float(self.c**order * math.gamma(1 + order / self.k))

    def cdf(self, speed: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(-np.expm1(-((np.asarray(speed, dtype=float) / self.c) ** self.k)))


def fit_mlm(speeds: ArrayLike, weights: ArrayLike | None = None) -> Weibull:
    r"""Fit a Weibull distribution by maximum likelihood (Stevens and Smulders 1979).

    .. math::

        \frac{1}{k} = \frac{\sum p v^k \ln v}{\sum p v^k} - \frac{\sum p \ln v}{\sum p}, \qquad
        c = \left( \frac{\sum p v^k}{\sum p} \right)^{1/k}

    Parameters
    ----------
    speeds : array_like
        Mean speeds v, m/s. Calms, NaN and masked values are left out.
    weights : array_like, optional
        The weight p of each speed. By default they are equal.

    Returns
    -------
    Weibull
        With the shape ``k`` and the scale ``c`` in m/s. Where there is no fit both are NaN, and
        ``reason`` is "no_data" or "no_spread".

    Examples
    --------
    >>> fit = fit_mlm(7 * np.random.default_rng(0).weibull(2, 50_000))
    >>> round(fit.k, 1), round(fit.c, 1)
    (2.0, 7.0)
    """
    from scipy.optimize import brentq

    v = as_floats(speeds)
    p = np.ones_like(v) if weights is None else as_floats(weights)
    held = (v > 0) & np.isfinite(v) & (p > 0)
    if not held.any():
        return Weibull(reason="no_data")
    v, p = v[held], p[held] / p[held].sum()
    logs = np.log(v / v.max())  # so that no power overflows
    # Passed as arguments: brentq keeps its function, and all that it holds, in a reference cycle.
    sample = (p, logs, float(p @ logs))
    for low, high in np.log([(1.0, 4.0), SHAPE_RANGE]):  # the first holds nearly every wind
        if _likelihood_equation(low, *sample) < 0 < _likelihood_equation(high, *sample):
            k = math.exp(brentq(_likelihood_equation, low, high, sample, xtol=1e-10))
            return Weibull(k, float(v.max() * (p @ np.exp(k * logs)) ** (1 / k)))
    return Weibull(reason="no_spread")


def _likelihood_equation(log_k: float, p: Floats, logs: Floats, mean_log: float) -> float:
    """Zero at the likeliest shape k, and rising with it. `logs` are ln v, and p sums to 1."""
    powers = p * np.exp(math.exp(log_k) * logs)
    return float(math.exp(log_k) * (powers @ logs / powers.sum() - mean_log) - 1)


def fit_mmlm(edges: ArrayLike, frequencies: ArrayLike) -> Weibull:
    """Fit a Weibull distribution to a histogram (Seguro and Lambert 2000).

    This modified maximum likelihood is `fit_mlm` on the bins' centres, weighted by frequency.

    Parameters
    ----------
    edges : array_like
        The edges of the speed bins, m/s: one more than there are bins.
    frequencies : array_like
        Each bin's count or share.

    Returns
    -------
    Weibull
        As from `fit_mlm`.

    Examples
    --------
    >>> edges = np.arange(31)
    >>> fit = fit_mmlm(edges, -np.diff(np.exp(-((edges / 7) ** 2))))
    >>> round(fit.k, 1), round(fit.c, 1)
    (2.0, 7.0)
    """
    bounds, weights = as_floats(edges), as_floats(frequencies)
    if bounds.ndim != 1 or weights.shape != (bounds.size - 1,):
        raise ValueError(f"{weights.size} frequencies need {weights.size + 1} edges")
    return fit_mlm((bounds[:-1] + bounds[1:]) / 2, weights)


def speed_histogram(speeds: Floats) -> tuple[Floats, Integers]:
    """Edges and counts of 1 m/s bins from 0, each holding its lower edge. Calms are left out."""
    counts = np.bincount(speeds[speeds > 0].astype(np.intp))
    return np.arange(counts.size + 1.0), counts


def goodness_of_fit(
    fit: Weibull, edges: Floats, frequencies: Floats | Integers
) -> tuple[float, float]:
    """RMSE between the measured and fitted density of the bins, in s/m, and the largest gap
    between the two cumulative distributions at the bins' edges (Kolmogorov's distance).

    Empty bins above the highest speed do not count. Both are NaN where there is no fit.
    """
    if fit.reason:
        return math.nan, math.nan
    used = np.flatnonzero(frequencies)[-1] + 1
    misfit = frequencies[:used] / frequencies.sum() - np.diff(fit.cdf(edges[: used + 1]))
    density = misfit / np.diff(edges[: used + 1])
    return float(np.sqrt(np.mean(density**2))), float(np.abs(np.cumsum(misfit)).max())


def confidence_factors(fit: Weibull, speeds: Floats, blocks: Integers) -> tuple[float, float]:
    """Factors f of k and c: the 95 % interval of each runs from its value/f to its value·f.

    Successive winds are far from independent, so the likelihood's scores are summed within
    `blocks` of time, numbered from 0, and their scatter between blocks gives the variance of
    ln k and ln c (the sandwich estimator, with Student's t). It is never taken below that of
    independent speeds. `speeds` are those above 0. NaN with fewer than three blocks.
    """
    from scipy.special import stdtrit

    count = np.count_nonzero(np.bincount(blocks))
    if fit.reason or count < 3:
        return math.nan, math.nan
    logs = fit.k * np.log(speeds / fit.c)
    powers = np.exp(logs)
    scores = [1 + logs * (1 - powers), fit.k * (powers - 1)]
    cross = -fit.k * (powers @ logs)
    information = [[speeds.size + powers @ logs**2, cross], [cross, fit.k**2 * speeds.size]]
    independent = np.linalg.inv(information)
    influence = independent @ np.array([np.bincount(blocks, score) for score in scores])
    variance = np.maximum((influence**2).sum(axis=1) * count / (count - 1), np.diag(independent))
    of_k, of_c = np.exp(stdtrit(count - 1, 0.975) * np.sqrt(variance))
    return float(of_k), float(of_c)
