"""Air density at a mast's heights, from whatever it measures."""

import math

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import mean_of
from ...analysis.mast import climate
from .mast import Mast


def air_temperature_at(mast: Mast, height: float) -> Floats:
    """Each record's air temperature in K at a height, from the nearest valid thermometer."""
    return _first_lifted(mast, "temperature", height, mast.campaign.blank())


def air_density_at(mast: Mast, height: float) -> Floats:
    """Each record's air density in kg/m³ at a height.

    NaN where a record has no temperature, or has no pressure and the elevation is unknown.
    """
    temperature = air_temperature_at(mast, height)
    pressure = _first_lifted(mast, "pressure", height, temperature)
    if np.isnan(pressure).all() and mast.elevation is not None:
        pressure[:] = climate.standard_pressure(mast.elevation + np.nan_to_num(height))
    humidity = mast.campaign.first_valid(mast.campaign.nearest("humidity", height))
    with np.errstate(all="ignore"):  # unscreened thermometers may read anything
        return climate.air_density(temperature, pressure, np.nan_to_num(humidity))


def filled_density(mast: Mast, density: Floats) -> Floats:
    """Air density with no gaps: they take the mean, or with none the standard atmosphere's."""
    mean = mean_of(density)
    if math.isnan(mean):
        mean = climate.standard_density(mast.elevation or 0.0)
    return np.where(np.isnan(density), mean, density)


def _first_lifted(mast: Mast, kind: str, height: float, temperature: Floats) -> Floats:
    """The nearest valid temperature or pressure, moved to the height where both are known."""
    found = mast.campaign.blank()
    for sensor in mast.campaign.nearest(kind, height):
        rise = float(np.nan_to_num(height - sensor.height))
        wanted = np.isnan(found) & (sensor.flags == 0)
        if kind == "temperature":
            found[wanted] = climate.lifted_temperature(sensor.values[wanted], rise)
        else:
            below = climate.lifted_temperature(temperature[wanted], -rise)
            found[wanted] = climate.lifted_pressure(sensor.values[wanted], below, rise)
    return found
