"""Turbulence intensity of averaged records, by speed, as IEC 61400-1 judges a site."""

import numpy as np

from ..arrays import Floats, Integers
from ..groups import group_deviations, group_means, share
from ..standards import iec


def speed_bin(speed: Floats) -> Integers:
    """1 m/s bins centred on whole speeds, numbered by their centres; -1 for NaN."""
    return np.where(np.isnan(speed), -1, np.floor(speed + 0.5)).astype(np.intp)


def representative_intensity(sigma: Floats, group: Integers, centres: Floats) -> Floats:
    """(mean σ + 1.28 standard deviations of σ)/U for each group, U being its bin's centre.

    σ and U are in m/s, from 10-minute records. NaN with fewer than two records.
    """
    mean = group_means(sigma, group, centres.size)
    spread = group_deviations(sigma, group, centres.size)
    return share(mean + iec.REPRESENTATIVE_FACTOR * spread, centres)


def least_category(intensity: float, speed: float, edition: int = 4) -> str:
    """The least turbulent category whose design curve is not exceeded; empty for NaN."""
    names = list(iec.CATEGORIES[edition])
    for name in reversed(names):
        if intensity * speed <= iec.normal_turbulence(speed, name, edition):
            return name
    return "" if np.isnan(intensity) else f"above {names[0]}"


def judged_speeds(mean_speed: float) -> tuple[float, float]:
    """The speeds in m/s between which a site's turbulence is judged: from Vave to 2 Vave.

    Vave is that of the least turbine class that holds the site's mean, or else that mean itself.
    """
    means = [iec.MEAN_OVER_REFERENCE * speed for speed in iec.REFERENCE_SPEEDS.values()]
    design_mean = min((mean for mean in means if mean >= mean_speed), default=mean_speed)
    return design_mean, 2 * design_mean
