"""Extreme wind: the speed that is reached once in R years, by annual maxima and by storms."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers

STORM_SEPARATION = 2.0  # days below the threshold, after which a new storm begins
STORMS_IN_ONE_YEAR = 12  # and more with the root of the years, so a long record's are stronger
# No wind's tail is exactly exponential. This error of the excess over the threshold is assumed.
TAIL_ERROR = 0.1
_DRAWS = 4000  # simulated records behind an interval
_ENDS = (0.025, 0.975)


@dataclass(frozen=True)
class AnnualMaxima:
    """Gumbel's distribution, F(v) = exp(-exp(-(v - location)/scale)), fitted to `n` years."""

    location: float
    scale: float
    n: int

    def speed(self, return_period: ArrayLike) -> Floats:
        """The quantile 1 - 1/R in m/s, for R above 1 year."""
        return np.asarray(self.location + self.scale * _gumbel_variate(return_period))

    def interval(self, return_period: ArrayLike) -> Floats:
        """The two ends of the speed's 95 % interval, on a first axis.

        The error of a fitted quantile over the fitted scale has one distribution for all Gumbel
        winds, which is found by simulation. So the interval is exact, also for few years.
        """
        location, scale = _standard_gumbel_fits(self.n)
        true_speed = _gumbel_variate(return_period)[..., None]
        ends = np.quantile((true_speed - location) / scale, _ENDS, axis=-1)
        return np.asarray(self.location + self.scale * ends)

    def plotting_periods(self) -> Floats:
        """The return period in years of each maximum, highest first: (n + 0.12)/(rank - 0.44)."""
        return np.asarray((self.n + 0.12) / (np.arange(1, self.n + 1) - 0.44), dtype=float)


@dataclass(frozen=True)
class Storms:
    """`n` storms in `years`, whose peaks exceed the threshold `location` by `scale` on average.

    Storms arrive at random, and their excesses are exponential.
    """

    location: float
    scale: float
    n: int
    years: float

    def speed(self, return_period: ArrayLike) -> Floats:
        """threshold + scale ln(R n/years) in m/s: exceeded once in R years on average."""
        return np.asarray(self.location + self.scale * self._log_storms(return_period))

    def interval(self, return_period: ArrayLike) -> Floats:
        """The two ends of the speed's 95 % interval, on a first axis.

        The mean excess and the rate of storms each err by a factor that has a gamma distribution.
        A further 10 % of the excess allows for the shape of the tail, which more years do not mend.
        """
        random = np.random.default_rng(0)
        of_scale, of_rate = random.gamma(self.n, 1 / self.n, (2, _DRAWS))
        of_tail = random.lognormal(0, TAIL_ERROR, _DRAWS)
        log_storms = self._log_storms(return_period)[..., None] + np.log(of_rate)
        ends = np.quantile(log_storms * of_tail / of_scale, _ENDS, axis=-1)
        return np.asarray(self.location + self.scale * ends)

    def plotting_periods(self) -> Floats:
        """The return period in years of each peak, highest first, from its rank."""
        return AnnualMaxima(0, 1, self.n).plotting_periods() * self.years / self.n

    def _log_storms(self, return_period: ArrayLike) -> Floats:
        return np.asarray(np.log(np.multiply(return_period, self.n / self.years)))


def fit_annual_maxima(maxima: Floats) -> AnnualMaxima:
    """Gumbel's distribution by maximum likelihood. The maxima, in m/s, must not all be equal."""
    location, scale = _gumbel_likelihood(np.asarray(maxima, dtype=float))
    return AnnualMaxima(float(location), float(scale), maxima.size)


def fit_storms(peaks: Floats, threshold: float, years: float) -> Storms:
    """Exponential excesses by maximum likelihood, from the peaks in m/s of so many years."""
    return Storms(threshold, float(np.mean(peaks - threshold)), peaks.size, years)


def storm_peaks(day: Floats, speed: Floats, threshold: float) -> Integers:
    """The index of each storm's highest speed. `day` is the time in days, rising.

    A storm is a run of speeds above the threshold that are at most two days apart.
    """
    above = np.flatnonzero(speed > threshold)
    starts = np.flatnonzero(np.diff(day[above]) > STORM_SEPARATION + 1e-6) + 1
    storms = np.split(above, starts) if above.size else []
    return np.array([storm[speed[storm].argmax()] for storm in storms], dtype=np.intp)


def annual_peaks(day: Floats, speed: Floats, years: list[slice]) -> Integers:
    """The index of each year's highest speed, with no storm counted twice.

    A storm across New Year belongs to the year in which it peaks, and the other year takes its
    highest speed outside it. The storm lasts while speeds above the lowest of the years' maxima
    come at most two days apart, and for two days more on either side.
    """
    highest = [np.nanmax(speed[year]) for year in years]
    above = day[speed > min(highest, default=math.inf)]
    storms = np.split(above, np.flatnonzero(np.diff(above) > STORM_SEPARATION + 1e-6) + 1)
    left, peaks = speed.copy(), []
    while years := [year for year in years if not np.isnan(left[year]).all()]:
        year = max(years, key=lambda year: np.nanmax(left[year]))
        years.remove(year)
        peaks.append(year.start + np.nanargmax(left[year]))
        first = last = day[peaks[-1]]
        for storm in storms:
            if storm.size and storm[0] <= day[peaks[-1]] <= storm[-1]:
                first, last = storm[0], storm[-1]
        left[(day >= first - STORM_SEPARATION) & (day <= last + STORM_SEPARATION)] = np.nan
    return np.sort(np.array(peaks, dtype=np.intp))


def storm_threshold(day: Floats, speed: Floats, years: float) -> float:
    """The highest threshold that gives 12 sqrt(years) storms; NaN if none does.

    It lies midway between two speeds of the record, so that rounding, as to whole knots, does not
    bias the excesses. Only the highest fifth of the speeds is tried.
    """
    wanted = round(STORMS_IN_ONE_YEAR * math.sqrt(years))
    strong = speed >= np.nanquantile(speed, 0.8)
    day, speed = day[strong], speed[strong]
    levels = np.unique(speed)
    day_starts = np.flatnonzero(np.diff(np.floor(day), prepend=-np.inf))
    # The number of storms can rise only where the threshold falls below a day's maximum.
    for peak in np.unique(np.maximum.reduceat(speed, day_starts))[::-1]:
        storms = 1 + np.count_nonzero(np.diff(day[speed >= peak]) > STORM_SEPARATION + 1e-6)
        if storms >= wanted and peak > levels[0]:
            return float(peak + levels[np.searchsorted(levels, peak) - 1]) / 2
    return math.nan


def _gumbel_variate(return_period: ArrayLike) -> Floats:
    return np.asarray(-np.log(-np.log1p(-1 / np.asarray(return_period, dtype=float))))


def _gumbel_likelihood(maxima: Floats) -> tuple[Floats, Floats]:
    """The likeliest location and scale of the samples along the last axis.

    With weights w = exp(-v/scale), scale = mean v - Σ w v/Σ w, which is solved by bisection, and
    location = -scale ln(mean w).
    """
    least = maxima.min(axis=-1)
    excess = maxima - least[..., None]  # so that no weight overflows
    mean = excess.mean(axis=-1)
    low, high = np.zeros_like(mean), mean
    for _ in range(36):
        scale = (low + high) / 2
        weight = np.exp(-excess / scale[..., None])
        too_large = scale > mean - (weight * excess).sum(axis=-1) / weight.sum(axis=-1)
        low, high = np.where(too_large, low, scale), np.where(too_large, scale, high)
    return least - scale * np.log(weight.mean(axis=-1)), scale


@lru_cache
def _standard_gumbel_fits(years: int) -> tuple[Floats, Floats]:
    """The fits to many simulated records whose true location is 0 and scale 1."""
    return _gumbel_likelihood(np.random.default_rng(0).gumbel(size=(_DRAWS, years)))
