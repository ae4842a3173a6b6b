"""Statistics of values by group. Groups are numbered from 0; a negative number is in none."""

import numpy as np

from .arrays import Floats, Integers


def group_counts(values: Floats, group: Integers, size: int) -> Integers:
    """How many values of each group are not NaN."""
    return np.bincount(group[(group >= 0) & ~np.isnan(values)], minlength=size)


def group_means(values: Floats, group: Integers, size: int) -> Floats:
    """The mean of each group, leaving NaN out; NaN for an empty group."""
    held = (group >= 0) & ~np.isnan(values)
    members = group[held]
    return share(np.bincount(members, values[held], size), np.bincount(members, minlength=size))


def group_deviations(values: Floats, group: Integers, size: int) -> Floats:
    """The sample standard deviation of each group; NaN with fewer than two values."""
    counts = group_counts(values, group, size)
    squares = group_means((values - group_means(values, group, size)[group]) ** 2, group, size)
    return np.sqrt(share(squares * counts, counts - 1))


def mean_of(values: Floats) -> float:
    """The mean of the values that are not NaN; NaN, and no warning, where there are none."""
    held = values[~np.isnan(values)]
    return float(held.mean()) if held.size else np.nan


def share(part: Floats | Integers | float, whole: Floats | Integers | float) -> Floats:
    """part/whole, and NaN where the whole is not above zero."""
    return np.asarray(part / np.where(np.greater(whole, 0), whole, np.nan))
