"""Measured gusts."""

import numpy as np

from .arrays import Floats


def running_means(series: Floats, width: int) -> Floats:
    """The mean of each `width` consecutive samples; NaN where they touch a gap."""
    missing = np.isnan(series)
    sums = np.zeros(len(series) + 1)
    np.cumsum(np.where(missing, 0, series) if missing.any() else series, out=sums[1:])
    means = (sums[width:] - sums[:-width]) / width
    if missing.any():
        gaps = np.append(0, np.cumsum(missing))
        means[gaps[width:] != gaps[:-width]] = np.nan
    return means


def gust_factor(speed: Floats, width: int, period: int | None = None) -> float:
    """The highest mean of `width` samples over the mean speed.

    With `period`, in samples, it is the average of the factors of the whole periods. NaN where the
    record is shorter than a period or than two gusts.
    """
    period = period or len(speed)
    if width < 1 or not 2 * width <= period <= len(speed):
        return np.nan
    parts = speed[: len(speed) // period * period].reshape(-1, period)
    factors = [
        np.fmax.reduce(running_means(part, width)) / mean
        for part in parts
        if (mean := _mean_of_most(part)) > 0
    ]
    return float(np.mean(factors)) if factors else np.nan


def _mean_of_most(series: Floats) -> float:
    mean = float(series.mean())
    if np.isnan(mean) and np.isnan(series).mean() < 0.5:
        return float(np.nanmean(series))
    return mean
