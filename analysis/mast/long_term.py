"""Measure, correlate, predict: a site's long-term wind from a longer reference record.

Speeds are in m/s and directions in degrees. Series that are set against each other lie on one
regular grid of periods, with NaN where a period has no value.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..groups import group_counts, group_means, share
from .regression import MIN_SECTOR_PAIRS, Lines, correlation, fit_lines, pair_sums

MIN_COVERAGE = 0.9  # of a day or other period, for its mean to count
# The relation between two sites itself changes from year to year, which months left out of one
# campaign cannot show. This is the relative error that is assumed for one year of overlap.
YEARLY_RELATION_ERROR = 0.025
MIN_TREND_YEARS = 5
MOST_SPEED_CLASSES = 10  # in a sector, when a campaign is reweighted
MOST_WEIGHT = 10  # so that a few odd hours of a short campaign cannot stand for a season


def period_means(values: Floats, period: Integers, size: int, expected: float) -> Floats:
    """The mean of each period that has 90 % of the `expected` number of values; else NaN."""
    covered = group_counts(values, period, size) >= MIN_COVERAGE * expected - 1e-9
    return np.where(covered, group_means(values, period, size), np.nan)


def mean_directions(direction: Floats, weight: Floats, group: Integers, size: int) -> Floats:
    """The direction of each group's mean vector, 0 to 360; NaN where that has no length."""
    angle = np.radians(direction)
    east = group_means(weight * np.sin(angle), group, size)
    north = group_means(weight * np.cos(angle), group, size)
    # Rounded, so that a steady bearing on a sector's edge stays on its side of it.
    bearing = np.round(np.degrees(np.arctan2(east, north)), 4) % 360
    return np.where(np.hypot(east, north) > 1e-9, bearing, np.nan)


def sector_veers(turn: Floats, speed: Floats, sector: Integers, sectors: int) -> Floats:
    """The mean of `turn`, the site's direction less the reference's, from -180 to 180 degrees.

    It is weighted by speed, since light winds wander. There is one for each sector and a last one
    of all directions, which also stands in for a sector with under 50 pairs.
    """
    overall = mean_directions(turn, speed, np.zeros_like(sector), 1)
    own = mean_directions(turn, speed, sector, sectors)
    enough = (group_counts(turn * speed, sector, sectors) >= MIN_SECTOR_PAIRS) & ~np.isnan(own)
    return np.asarray((np.append(np.where(enough, own, overall), overall) + 180) % 360 - 180)


def steadiness(turn: Floats, speed: Floats) -> float:
    """The length of the mean unit vector of angles, weighted by speed.

    It is 1 where all are equal, near 0 where they scatter evenly, and NaN where there are none.
    """
    held = ~np.isnan(turn + speed)
    vector = speed[held] @ np.exp(1j * np.radians(turn[held]))
    return float(share(abs(vector), speed[held].sum()))


def long_term_weights(
    speed: Floats, sector: Integers, measured: Floats, is_long_term: Mask
) -> Floats:
    """A weight for each period, with which a campaign has the reference's long-term weather.

    `speed` and `sector` are the reference's, and `measured` is the share of each period that the
    site measured. The periods are sorted by sector, and then into classes of speed that hold 50
    measured ones or more. A class's weight is its share of the long term over its share of the
    campaign, so that it is 1 throughout where the two are the same hours. Sectors with under 50
    measured periods are taken as one. A period with no reference speed has the weight 0.
    """
    known = ~np.isnan(speed)
    concurrent = known & (measured > 0)
    counts = np.bincount(sector[concurrent] + 1, minlength=sector.max() + 2)
    group = np.where(counts[sector + 1] >= MIN_SECTOR_PAIRS, sector, -1)
    weights = np.zeros(speed.size)
    for one in np.unique(group[concurrent]):
        members = known & (group == one)
        met = speed[members & concurrent]
        classes = int(np.clip(met.size // MIN_SECTOR_PAIRS, 1, MOST_SPEED_CLASSES))
        edges = np.quantile(met, np.arange(1, classes) / classes)
        speed_class = np.searchsorted(edges, speed[members])
        wanted = np.bincount(speed_class, is_long_term[members]) / np.sum(known & is_long_term)
        found = np.bincount(speed_class, measured[members]) / measured[known].sum()
        weights[members] = np.nan_to_num(share(wanted, found))[speed_class]
    return np.minimum(weights, MOST_WEIGHT)


def combine_means(means: Floats, errors: Floats, is_sound: Mask) -> tuple[float, float, float]:
    """The mean of several references' results, its standard error, and their spread.

    The mean is of the sound ones, or of all if none is. The spread is the standard deviation of all
    about that mean, and NaN for a single result. They share the campaign, so their errors do not
    average down: the error is their root mean square, and in quadrature the spread.
    """
    used = is_sound if is_sound.any() else ~is_sound
    mean = float(means[used].mean())
    spread = math.sqrt(share(float(np.sum((means - mean) ** 2)), means.size - 1))
    return mean, math.hypot(math.sqrt(np.mean(errors[used] ** 2)), np.nan_to_num(spread)), spread


@dataclass(frozen=True)
class Validation:
    """Each month of the overlap, predicted from the others. The arrays have a value a month.

    `n` counts its pairs, and `measured` and `predicted` are its mean speeds.
    `long_term_mean` is what the site's long-term mean would be without that month.
    """

    n: Floats
    measured: Floats
    predicted: Floats
    long_term_mean: Floats

    @property
    def bias(self) -> float:
        """The mean of predicted less measured, over all pairs."""
        return float(np.average(self.predicted - self.measured, weights=self.n))

    @property
    def rmse(self) -> float:
        """The root-mean-square error of the monthly means, each weighted by its pairs."""
        return math.sqrt(np.average((self.predicted - self.measured) ** 2, weights=self.n))

    def mean_error(self, mean: float, years: float) -> float:
        """The standard error of the long-term `mean`, from so many years of overlap.

        It is the jackknife's over the months, and in quadrature 2.5 %/sqrt(years) of the mean.
        """
        jackknife = math.sqrt((self.n.size - 1) * np.var(self.long_term_mean))
        return math.hypot(jackknife, mean * YEARLY_RELATION_ERROR / math.sqrt(years))


@dataclass(frozen=True)
class Pairs:
    """Concurrent speeds with no NaN, the reference's sector (-1 if unknown) and the month.

    Months are numbered from 0, and none is empty.
    """

    reference: Floats
    site: Floats
    sector: Integers
    month: Integers


def fit_and_validate(
    pairs: Pairs, speed: Floats, sector: Integers, sectors: int, keep_variance: bool
) -> tuple[Lines, Validation]:
    """The lines from reference to site, and their test on months that they did not see.

    `speed` and `sector` are those of the whole reference record. With `sectors` = 0, and every
    sector -1, there is one line for all directions.
    """
    months, columns = int(pairs.month.max()) + 1, sectors + 1
    cell = pairs.month.astype(np.intp) * columns + pairs.sector % columns
    sums = pair_sums(pairs.reference, pairs.site, cell, months * columns)
    sums = sums.reshape(months, columns, -1)
    whole_record = pair_sums(speed, speed, sector % columns, columns)
    total = sums.sum(axis=0)
    predicted, long_term_mean = np.empty(months), np.empty(months)
    for month, own in enumerate(sums):
        lines = fit_lines(total - own, keep_variance)
        predicted[month] = _mean_on_lines(lines, own)
        long_term_mean[month] = _mean_on_lines(lines, whole_record)
    n, _, site_total = sums.sum(axis=1).T[:3]
    validation = Validation(n, share(site_total, n), predicted, long_term_mean)
    return fit_lines(total, keep_variance), validation


def _mean_on_lines(lines: Lines, sums: Floats) -> float:
    count, speed_total = sums[:, 0], sums[:, 1]
    return float((lines.slope @ speed_total + lines.offset @ count) / count.sum())


def time_shift(site: Floats, reference: Floats, most: int) -> int:
    """By how many periods, up to `most`, the site's wind comes later than the reference's.

    It is the lag of the highest correlation, or 0 where that is under 0.5 or gains under 0.002.
    """
    padded = np.pad(reference, most, constant_values=np.nan)
    held = np.flatnonzero(~np.isnan(site))
    lags = np.arange(-most, most + 1)
    r = np.nan_to_num([correlation(padded[held + most - lag], site[held]) for lag in lags])
    return int(lags[r.argmax()]) if r.max() > max(r[most] + 0.002, 0.5) else 0


def yearly_trend(means: Floats) -> tuple[float, float]:
    """The least-squares trend of consecutive years' means, as a share of their mean in a year.

    Also returns the two-sided p-value of Student's t. Both are NaN with under five years.
    """
    from scipy.special import stdtr

    year = np.flatnonzero(~np.isnan(means))
    if year.size < MIN_TREND_YEARS:
        return math.nan, math.nan
    line = fit_lines(pair_sums(year.astype(float), means[year], np.zeros_like(year), 1))
    r, freedom = float(line.r[-1]), year.size - 2
    t = abs(r) * math.sqrt(freedom / max(1 - r**2, 1e-12))
    return float(share(line.slope[-1], means[year].mean())), float(2 * stdtr(freedom, -t))
