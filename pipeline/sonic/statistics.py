"""The part of the reduction that gives a block's moments, fluxes, stationarity and gusts."""

from math import nan, sqrt

import numpy as np

from ...analysis.turbulence import moments
from ...analysis.turbulence.gusts import gust_factors
from ..store.rows import AxisValues, Row
from .alignment import AlignedBlock

_LOWEST_SPEED, _HIGHEST_INTENSITY = 1.0, 0.5  # for Taylor's hypothesis
_TEN_MINUTES = 600.0


def block_statistics(block: AlignedBlock, temperature: float, flags: set[str]) -> dict[str, float]:
    values = {}
    for name, series in block.series.items():
        values[f"sigma_{name}"] = sigma = sqrt(_covariance(block, name, name))
        values[f"skewness_{name}"], values[f"kurtosis_{name}"] = moments.shape_moments(
            series, block.count(name, name)
        )
        if name != "t":
            values[f"ti_{name}"] = sigma / (block.speed or nan)
    values |= {f"cov_{a}{b}": _covariance(block, a, b) for a, b in ("uv", "uw", "vw", "ut", "wt")}
    sigmas = (values.get(f"sigma_{name}", nan) for name in "uvw")
    values["tke"] = float(moments.turbulent_kinetic_energy(*sigmas))
    lateral = values["cov_vw"] if "v" in block.series else 0.0
    u_star = float(moments.friction_velocity(values["cov_uw"], lateral))
    values["friction_velocity"] = u_star
    values["obukhov_length"] = float(moments.obukhov_length(u_star, temperature, values["cov_wt"]))
    values |= _stationarity(block)
    if block.speed < _LOWEST_SPEED:
        flags.add("low_wind")
    if values["sigma_u"] > _HIGHEST_INTENSITY * block.speed:
        flags.add("high_intensity")
    return values


def _covariance(block: AlignedBlock, first: str, second: str) -> float:
    if not {first, second} <= block.series.keys():
        return nan
    return float(block.series[first] @ block.series[second]) / (block.count(first, second) or nan)


def _stationarity(block: AlignedBlock) -> dict[str, float]:
    tests = {}
    for a, b in ("uu", "uw", "wt"):
        if {a, b} <= block.series.keys():
            pair = block.series[a], block.series[b]
            tests[f"stationarity_{a}{b}"] = moments.nonstationarity(*pair, block.both_present(a, b))
    return tests


def block_gusts(block: AlignedBlock, durations: tuple[float, ...]) -> Row:
    """Of the along-wind speed with its trend left in, as a structure would feel it."""
    durations = tuple(sorted(set(durations)))
    widths = [round(seconds * block.rate) for seconds in durations]
    factors, shorter = gust_factors(block.along, widths, max(round(_TEN_MINUTES * block.rate), 1))
    spread = np.nanstd(block.along) if "u" in block.present else block.along.std()
    intensity = float(spread) / (block.speed or nan)
    return {
        "gust_intensity": intensity,
        "gust_factor": AxisValues("gust_duration", durations, factors),
        "gust_factor_10min": AxisValues("gust_duration", durations, shorter),
        "peak_factor": AxisValues("gust_duration", durations, (factors - 1) / (intensity or nan)),
    }
