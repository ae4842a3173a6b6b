"""Air density at a mast's heights, from whatever it measures."""

import math

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.groups import mean_of
from ...analysis.mast import climate
from .campaign import Campaign, Sensor
from .mast import Mast

# Pressure over the standard atmosphere's: the limits for one record, and for a month's median.
# Sea-level records are 870 and 1084 hPa; high ground lies up to 5 % low near the poles.
_WEATHER_RATIOS, _CLIMATE_RATIOS = (0.85, 1.08), (0.92, 1.035)
_MONTH = 30 * 86_400  # s
# K above the standard atmosphere at the level of the pressure: for one record, and for the median
# of several days. A summer on a high plateau is about 25 K above it, and its afternoons 35 K.
_WEATHER_WARMTH, _CLIMATE_WARMTH = 40.0, 32.0
_DAYS = 2 * 86_400  # s
_HIGH_GROUND = 80_000  # Pa; on lower ground, such warmth is a heat wave or the thermometer's fault


def screen_barometers(campaign: Campaign, elevation: float | None, flag: bool) -> None:
    """Warn of pressures that the elevation or the temperature rules out, and `flag` them.

    A broken barometer, or one that is reduced to sea level, would give a wrong density.
    """
    for barometer in campaign.of_kind("pressure"):
        if elevation is None:
            is_wrong = _is_too_warm(campaign, barometer)
            witness = "the temperature, as no air is so warm at such a pressure"
        else:
            is_wrong = _is_off_elevation(campaign, barometer, elevation)
            expected = climate.standard_pressure(elevation) / 100
            witness = f"an `elevation` of {elevation:g} m, where {expected:.0f} hPa are usual"
        if not is_wrong.any():
            continue
        usual = np.median(barometer.values[is_wrong]) / 100
        campaign.remarks.warnings.append(
            f"{barometer.column!r} reads about {usual:.0f} hPa in {is_wrong.sum():,} of the "
            f"records, which does not fit {witness}. "
            + ("They give no air density." if flag else "The air density may be wrong.")
        )
        if flag:
            barometer.flag("out_of_range", is_wrong)
            campaign.flag("out_of_range", is_wrong)


def barometer_misfit(pressure: float, temperature: float, elevation: float | None) -> str:
    """What speaks against a record's usual pressure in Pa, beside its usual K. Empty if nothing."""
    if elevation is not None:
        ratio = pressure / climate.standard_pressure(elevation)
        is_off = ratio < _CLIMATE_RATIOS[0] or ratio > _WEATHER_RATIOS[1]
        return f"does not fit the stated elevation of {elevation:g} m" if is_off else ""
    if not 0 < pressure < _HIGH_GROUND:
        return ""
    if temperature - climate.standard_temperature_at(pressure) > _CLIMATE_WARMTH:
        return "does not fit the temperature"
    return "is right only above some 2,000 m"


def _is_off_elevation(campaign: Campaign, barometer: Sensor, elevation: float) -> Mask:
    level = elevation + float(np.nan_to_num(barometer.height))
    ratio = barometer.valid / climate.standard_pressure(level)
    is_off = (ratio < _WEATHER_RATIOS[0]) | (ratio > _WEATHER_RATIOS[1])
    rest = ratio[~is_off & ~np.isnan(ratio)]
    is_long = rest.size * campaign.interval >= _MONTH
    if is_long and not _CLIMATE_RATIOS[0] <= np.median(rest) <= _CLIMATE_RATIOS[1]:
        return np.asarray(~np.isnan(ratio))
    return np.asarray(is_off)


def _is_too_warm(campaign: Campaign, barometer: Sensor) -> Mask:
    temperature = campaign.first_valid(campaign.nearest("temperature", barometer.height))
    pressure = barometer.valid
    is_high = (pressure > 0) & (pressure < _HIGH_GROUND)
    warmth = temperature - climate.standard_temperature_at(np.where(is_high, pressure, np.nan))
    known = warmth[~np.isnan(warmth)]
    is_long = known.size * campaign.interval >= _DAYS
    if known.size and np.median(known) > (_CLIMATE_WARMTH if is_long else _WEATHER_WARMTH):
        return np.asarray(is_high)
    return np.asarray(warmth > _WEATHER_WARMTH)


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
