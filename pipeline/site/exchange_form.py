"""The site suitability input conditions form of IEC 61400-15-1, as JSON in its version 1.1.

Its keys are the form's own, to the letter. Speed bins are centred on 0 to 40 m/s, temperature
bins on -40 to 50 °C, and the first sector on north. Whatever was not measured is null.
"""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats
from ...analysis.groups import share
from ...analysis.mast.climate import FREEZING, sector_shares_by_speed, speed_sector_counts
from ...analysis.mast.energy import PowerCurve
from ...analysis.mast.weibull import Weibull, fit_mlm
from ...ingest.time.zones import DAY, SECOND
from ..mast.mast import sector_labels
from ..mast.merge import USUAL_INTERVAL
from ..mast.weibull import MIN_SPEEDS
from ..settings.turbine import Turbine
from .correlation import HOUR
from .hub_wind import HubWind

FILE_NAME = "iec_61400_15_1.json"
SPEED_BINS = 41
TEMPERATURES = np.arange(-40, 51)  # °C
COLD = -20  # °C
_PROJECT_KEYS = (
    *("Project name", "Project owner", "Project number", "Name", "Date", "Revision number"),
    *("Reason for revision", "Country & state"),
    *("Turbine Coordinates Datum", "Turbine Coordinates Projection"),
    *("Accompanying report file name", "Accompanying report revision number"),
)
Entry = dict[str, Any]


def exchange_form(
    site_name: str,
    mast_name: str,
    device: HubWind,
    turbines: Sequence[tuple[Turbine, PowerCurve, HubWind]],
) -> str:
    """The mast is one device, with its records as measured. Turbines have the long-term wind."""
    places = {mast_name: device} | {turbine.name: hub for turbine, _, hub in turbines}
    winds = {name: hub.records for name, hub in places.items() if name != mast_name}
    measured = device.wind.speed.astype(float)
    winds = {mast_name: (measured, (~np.isnan(measured)).astype(float))} | winds

    def of_each(entry: Callable[[HubWind], Entry]) -> Entry:
        return {name: entry(hub) for name, hub in places.items()}

    frequencies = {name: _frequency(places[name], *wind) for name, wind in winds.items()}
    frequencies[mast_name]["WS number of samples"] = _samples(device)
    weibulls = {name: _weibull(places[name], *wind) for name, wind in winds.items()}
    for name, entry in weibulls.items():
        entry["WS Weibull frequency"] = frequencies[name]["WS frequency"].sum(axis=1)
    form = {
        "DEF version": "1.1",
        "Meta Data": {
            "Number of wind direction sectors": device.sectors,
            "Wind speed bin width": 1,
            "Number of measurement devices": 1,
            "Measurement device IDs": [mast_name],
            "Number of wind turbines": len(turbines),
            "Wind turbine IDs": [turbine.name for turbine, _, _ in turbines],
        },
        "Project Information": dict.fromkeys(_PROJECT_KEYS) | {"Project name": site_name or None},
        "Turbine Layout Summary": {
            turbine.name: _layout(site_name, mast_name, turbine, curve, hub, weibulls[turbine.name])
            for turbine, curve, hub in turbines
        },
        "Measurement Device Summary": {mast_name: _device(device)},
        "WS frequency": frequencies,
        "WS Weibull": weibulls,
        "Ambient Mean TI": of_each(lambda hub: _by_sector_too(hub, "ti", "Ambient mean TI")),
        "SD TI": of_each(lambda hub: _by_sector_too(hub, "ti_std", "SD TI")),
        "Extreme Ambient TI": of_each(lambda hub: {"Extreme ambient TI": _in_bins(hub, "ti_max")}),
        "Temperature": of_each(_temperature),
        "Shear": of_each(_shear),
        "Inflow Angle": of_each(_inflow),
        "CcT": of_each(lambda _: dict.fromkeys(("sigma 3/sigma 1", "sigma 2/sigma 1", "CcT"))),
    }
    return json.dumps(_plain(form), ensure_ascii=False, allow_nan=False, indent=1) + "\n"


def _plain(value: Any) -> Any:
    """As JSON holds it: lists for arrays, seven digits, and null for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value


def _device(device: HubWind) -> Entry:
    position = device.results.dataset.attrs
    longitude = (position.get("longitude", math.nan) + 180) % 360 - 180
    return {
        "Easting or Longitude": longitude,
        "Northing or Latitude": position.get("latitude"),
        "Ground Elevation": position.get("elevation"),
        "Measurement Device Height": device.wind.height,
    }


def _layout(
    site_name: str, mast: str, turbine: Turbine, curve: PowerCurve, hub: HubWind, weibull: Entry
) -> Entry:
    """With no flow model, a turbine has the mast's wind and no place of its own."""
    speed, weight = hub.records
    mean = np.nansum(speed * weight) / weight.sum()
    density = np.average(hub.sample.density, weights=hub.sample.weight)
    return {
        "Project Name": site_name or None,
        "Easting or Longitude": None,
        "Northing or Latitude": None,
        "Ground Elevation": None,
        "Wind Turbine Manufacturer": turbine.manufacturer,
        "Model": turbine.model,
        "Rated Power": curve.power.max() / 1000,  # MW
        "Rotor Diameter": turbine.rotor_diameter,
        "Hub Height": turbine.hub_height,
        "Data Source": mast,
        "Ve50": _fifty_year(hub, "gust"),
        "V50": _fifty_year(hub, "mean"),
        "COV": None,
        "Air Density": density if hub.has_yearly_density else None,
        "Annual Average Wind Speed": mean if hub.stands_for_a_year else None,
        "Weibull Scale Parameter": weibull["WS Weibull scale parameter all directions"],
        "Weibull Shape Parameter ": weibull["WS Weibull shape parameter all directions"],
        "CCT": None,
        "Annual Mean Wind Shear": _shear(hub)["Shear all directions"],
        "TI15": _in_bins(hub, "ti")[15] / 100,  # here the form has shares, and elsewhere per cent
        "Sigma I": _in_bins(hub, "ti_std")[15] / 100,
        "Inflow Angle": None,
    }


def _fifty_year(hub: HubWind, quantity: str) -> float:
    """By annual maxima where there are enough. Means of over 10 minutes would understate it."""
    rows = hub.rows("extremes").dropna(subset="speed").sort_values("method")
    rows = rows[(rows["quantity"] == quantity) & (rows["return_period"] == 50)]
    if rows.empty or (quantity == "mean" and hub.site.step > USUAL_INTERVAL * SECOND):
        return math.nan
    return float(rows["speed"].iloc[0])


def _counts(hub: HubWind, speed: Floats, weight: Floats | None = None) -> Floats:
    """By speed bin and sector; a last column has no sector, and the last bin all higher speeds."""
    counts = speed_sector_counts(
        np.minimum(speed + 0.5, SPEED_BINS - 1), hub.sector, hub.sectors, weight
    )
    return np.pad(counts, [(0, SPEED_BINS - len(counts)), (0, 0)])


def _samples(device: HubWind) -> Any:
    counts = _counts(device, device.wind.speed.astype(float))[:, :-1].T
    return counts.astype(int) if counts.any() else np.full(counts.shape, np.nan)


def _frequency(hub: HubWind, speed: Floats, weight: Floats) -> Entry:
    """Records with no direction take the sectors of their speed, as in the WAsP files."""
    counts = _counts(hub, speed, weight * np.count_nonzero(weight) / weight.sum())
    directed, undirected = counts[:, :-1], counts[:, -1:]
    whole = directed + undirected * sector_shares_by_speed(directed, SPEED_BINS)
    return {"WS frequency": 100 * share(whole.T, whole.sum())}


def _weibull(hub: HubWind, speed: Floats, weight: Floats) -> Entry:
    fits = []
    for members in (True, *(hub.sector == sector for sector in range(hub.sectors))):
        held = members & (weight > 0)
        fits.append(fit_mlm(speed[held], weight[held]) if held.sum() >= MIN_SPEEDS else Weibull())
    overall, *sectors = fits
    return {
        "WS Weibull scale parameter all directions": overall.c,
        "WS Weibull shape parameter all directions": overall.k,
        "WS Weibull scale parameter": [fit.c for fit in sectors],
        "WS Weibull shape parameter": [fit.k for fit in sectors],
    }


def _in_bins(hub: HubWind, column: str, sector: str = "all") -> Floats:
    """A column of hub_turbulence.csv in the form's speed bins, in per cent."""
    rows = hub.turbulence[hub.turbulence["sector"] == sector]
    by_speed = rows.set_index("speed")[column].reindex(np.arange(SPEED_BINS, dtype=float))
    return np.asarray(100 * by_speed.to_numpy(float))


def _by_sector_too(hub: HubWind, column: str, key: str) -> Entry:
    by_sector = [_in_bins(hub, column, sector) for sector in sector_labels(hub.sectors)]
    return {f"{key} all directions": _in_bins(hub, column), key: by_sector}


def _temperature(hub: HubWind) -> Entry:
    """The yearly figures need all twelve months. The outer bins hold all that lies beyond them."""
    celsius = hub.temperature - FREEZING
    held, weights = ~np.isnan(celsius), hub.year_weights(celsius)
    bins = np.floor(np.clip(celsius[held], *TEMPERATURES[[0, -1]]) + 0.5) - TEMPERATURES[0]
    counts = np.bincount(bins.astype(int), minlength=TEMPERATURES.size)
    mean, cold_days, shares = math.nan, None, share(counts, counts.sum())
    if weights is not None:
        mean = celsius[held] @ weights[held]
        shares = np.bincount(bins.astype(int), weights[held], TEMPERATURES.size).astype(float)
        cold_days = _cold_days(hub, celsius, weights)
    return {
        "Yearly mean ambient Temperature": mean,
        "Days per year with at least 1 hour below -20 deg": cold_days,
        "Temperature frequency": shares,
        "Number of samples": counts if held.any() else shares,
    }


def _cold_days(hub: HubWind, celsius: Floats, weights: Floats) -> int | None:
    """Records longer than an hour cannot tell."""
    if hub.site.step > HOUR:
        return None
    day = (hub.site.time + hub.site.utc_offset) // DAY
    day -= day[0]
    is_cold = np.bincount(day, celsius < COLD) * hub.site.step >= HOUR
    return round(365.25 * float(weights @ is_cold[day]))


def _shear(hub: HubWind) -> Entry:
    rows = hub.rows("shear")
    overall = rows[rows["split"] == "all"]["shear_exponent"].max()
    by_sector: pd.Series = rows[rows["split"] == "sector"].set_index("group")["shear_exponent"]
    directional = by_sector.reindex(sector_labels(hub.sectors)).to_numpy(float)
    return {"Shear all directions": overall, "Directional shear": directional}


def _inflow(hub: HubWind) -> Entry:
    """Cups and vanes do not measure it."""
    unknown = dict.fromkeys(("Inflow angle all directions", "Inflow angle max"))
    return {**unknown, "Directional Inflow angle": [None] * hub.sectors}
