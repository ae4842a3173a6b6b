"""Air density, the wind's power density, and means that weight the seasons evenly."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from ..constants import GRAVITY
from ..groups import group_counts, share

DRY_AIR = 287.05  # J/(kg K)
WATER_VAPOUR = 461.5  # J/(kg K)
STANDARD_TEMPERATURE = 288.15  # K
STANDARD_LAPSE_RATE = 0.0065  # K/m
FREEZING = 273.15  # K
DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
THIN_MONTH = 0.5  # of its days, all years pooled; with fewer, one spell of weather may set its mean


def air_density(temperature: ArrayLike, pressure: ArrayLike, humidity: ArrayLike = 0.0) -> Floats:
    """rho = (p - e)/(Rd T) + e/(Rv T) in kg/m³, from K, Pa and relative humidity as a fraction.

    e is the humidity times 611.2 exp(17.62 t/(243.12 + t)) Pa, the Magnus formula over water, for
    t from -45 to 60 °C. NaN gives NaN.
    """
    kelvin = np.asarray(temperature, dtype=float)
    celsius = kelvin - FREEZING
    vapour = np.multiply(humidity, 611.2 * np.exp(17.62 * celsius / (243.12 + celsius)))
    return np.asarray((np.subtract(pressure, vapour) / DRY_AIR + vapour / WATER_VAPOUR) / kelvin)


def lifted_temperature(temperature: ArrayLike, rise: float) -> Floats:
    """T2 = T1 - 0.0065 rise: the temperature in K, `rise` m higher in the standard atmosphere."""
    return np.asarray(np.subtract(temperature, STANDARD_LAPSE_RATE * rise))


def lifted_pressure(pressure: ArrayLike, temperature: ArrayLike, rise: float) -> Floats:
    """p2 = p1 (1 - 0.0065 rise/T1)^(g/(0.0065 Rd)): the pressure `rise` m higher, from Pa and K.

    It is that of hydrostatic air that cools by 6.5 K/km, as in the troposphere.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        cooling = 1 - np.divide(STANDARD_LAPSE_RATE * rise, temperature)
        return np.asarray(pressure * cooling ** (GRAVITY / (DRY_AIR * STANDARD_LAPSE_RATE)))


def standard_pressure(elevation: float) -> float:
    """Pressure in Pa of the International Standard Atmosphere, `elevation` m above the sea."""
    return float(lifted_pressure(101_325.0, STANDARD_TEMPERATURE, elevation))


def standard_temperature_at(pressure: ArrayLike) -> Floats:
    """T = 288.15 (p/101325)^(0.0065 Rd/g): the standard troposphere's K at a pressure in Pa."""
    exponent = STANDARD_LAPSE_RATE * DRY_AIR / GRAVITY
    return np.asarray(STANDARD_TEMPERATURE * np.divide(pressure, 101_325.0) ** exponent)


def standard_density(elevation: float) -> float:
    """Air density in kg/m³ of the standard atmosphere, `elevation` m above the sea."""
    temperature = lifted_temperature(STANDARD_TEMPERATURE, elevation)
    return float(air_density(temperature, standard_pressure(elevation)))


def power_density(speed: ArrayLike, density: ArrayLike) -> Floats:
    """The wind's power density rho U³/2 in W/m², from a speed in m/s and a density in kg/m³."""
    return np.asarray(0.5 * np.multiply(density, np.asarray(speed, dtype=float) ** 3))


def mean_of_monthly_means(values: Floats, month: Integers, record_days: float = np.inf) -> float:
    """The means of the calendar months (0 to 11, all years pooled), weighted by their lengths.

    It undoes the bias of seasons that were measured more often than others. It is a yearly mean
    only where all twelve months have values and none is thin: see `month_weights`.
    """
    weights = month_weights(values, month, record_days)
    return float(share(np.nansum(weights * values), weights.sum()))


def month_weights(values: Floats, month: Integers, record_days: float = np.inf) -> Floats:
    """A weight for each value, with which each calendar month (0 to 11) counts by its length.

    `record_days` is a record's length in days. A thin month, with values for under half of its
    days, counts for only twice the time that they cover. The weights sum to 1; a NaN has 0.
    """
    counts = group_counts(values, month, 12)
    measured_days = np.where(counts > 0, record_days, 0) * counts
    days = np.minimum(DAYS_IN_MONTH, measured_days / THIN_MONTH)
    each = share(share(days, days.sum()), counts)
    return np.where(np.isnan(values), 0.0, each[month])


def speed_sector_counts(
    speed: Floats, sector: Integers, sectors: int, weights: Floats | None = None
) -> Floats:
    """The number, or weight, of records in each 1 m/s bin (rows) and sector (columns).

    A last column holds those with no sector. Records with no speed are left out.
    """
    held = ~np.isnan(speed)
    bins = speed[held].astype(np.intp)
    rows, columns = int(bins.max(initial=0)) + 1, sectors + 1
    cell = bins * columns + sector[held] % columns
    counts = np.bincount(cell, None if weights is None else weights[held], rows * columns)
    return counts.reshape(rows, columns).astype(float)


def sector_shares_by_speed(counts: Floats, bins: int, least: float = 20) -> Floats:
    """How the records of each of so many speed bins divide among the sectors; rows sum to 1.

    `counts` are those of the records that have a direction, by speed bin and sector. A bin with
    under `least` of them is pooled with its neighbours, ever further out, until it has as many.
    """
    shares = np.empty((bins, counts.shape[1]))
    for row in range(bins):
        for reach in range(max(bins, len(counts))):
            pooled = counts[max(row - reach, 0) : row + reach + 1].sum(axis=0)
            if pooled.sum() >= least:
                break
        shares[row] = share(pooled, pooled.sum())
    return shares
