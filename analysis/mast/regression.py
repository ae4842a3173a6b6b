"""Straight lines between two wind speeds, over all directions or sector by sector.

Lines are made from sums, so that many sectors, and many choices of records, cost one pass.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..groups import share

MIN_SECTOR_PAIRS = 50  # with fewer, a sector's own line scatters more than it corrects


@dataclass(frozen=True)
class Lines:
    """y = slope x + offset for each sector, from `n` pairs whose correlation is `r`.

    The last line is that of all directions. So the sector -1, of a record with no direction,
    selects it.
    """

    slope: Floats
    offset: Floats
    n: Floats
    r: Floats

    def predict(self, speed: Floats, sector: Integers) -> Floats:
        """The speed on each record's line, but never below 0. NaN gives NaN."""
        return np.asarray(np.maximum(self.slope[sector] * speed + self.offset[sector], 0))


def pair_sums(x: Floats, y: Floats, group: Integers, size: int) -> Floats:
    """A row for each group of its sums of 1, x, y, x², y² and xy. Pairs with a NaN are left out."""
    held = ~np.isnan(x + y)
    x, y, group = x[held].astype(float), y[held].astype(float), group[held]
    terms = (np.ones_like(x), x, y, x * x, y * y, x * y)
    return np.stack([np.bincount(group, term, size) for term in terms], axis=-1)


def sector_sums(x: Floats, y: Floats, sector: Integers, sectors: int) -> Floats:
    """`pair_sums` of each sector, and in a last row those of the records with no direction."""
    return pair_sums(x, y, sector % (sectors + 1), sectors + 1)


def fit_lines(sums: Floats, keep_variance: bool = False) -> Lines:
    """The lines of `sector_sums`, through the means of x and y.

    Least squares has the slope r s_y/s_x, and predicts r² of the variance of y. With
    `keep_variance` the slope is s_y/s_x: the variance ratio of Rogers et al. (2005).
    A sector with under 50 pairs, or in which y does not rise with x, takes the line of all
    directions. That is NaN where x does not vary.
    """
    n, *totals = np.vstack([sums[:-1], sums.sum(axis=0)]).T
    x, y, xx, yy, xy = (share(total, n) for total in totals)
    spread_x, spread_y = _deviation(x, xx), _deviation(y, yy)
    r = share(xy - x * y, spread_x * spread_y)
    slope = share(spread_y, spread_x) * (1 if keep_variance else r)
    offset = y - slope * x
    own = (n >= MIN_SECTOR_PAIRS) & (r > 0)
    return Lines(np.where(own, slope, slope[-1]), np.where(own, offset, offset[-1]), n, r)


def correlation(x: Floats, y: Floats) -> float:
    """Pearson's r of the pairs that hold no NaN; NaN where either does not vary."""
    return float(fit_lines(pair_sums(x, y, np.zeros(x.size, np.intp), 1)).r[-1])


def _deviation(mean: Floats, mean_square: Floats) -> Floats:
    """The standard deviation; exactly 0 where it is only rounding error."""
    variance = mean_square - mean**2
    return np.sqrt(np.where(variance > 1e-9 * mean_square, variance, 0))
