"""What an analyst hands over: a mast's long-term wind, its turbines' energy, and the IEC form."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import xarray as xr

from ...analysis.mast.energy import PowerCurve
from ..mast.campaign import heights_text
from ..products import Products
from ..settings.mast import MastDataset
from ..settings.turbine import Turbine
from ..tables import Columns, build_table
from ..variables.mast import TABLES
from .correlation import Correlation, Overlap
from .energy import HORIZONS, energy_rows, energy_warnings
from .exchange_form import FILE_NAME, exchange_form
from .hub_wind import HubWind
from .long_term import correct_to_long_term
from .wind_series import WindSeries, stored_series

SAME_HEIGHT = 0.02  # a cup within this share of a hub's height stands for the hub


def with_hand_over(
    results: Products,
    dataset: MastDataset,
    references: Mapping[str, WindSeries | None],
    turbines: Sequence[tuple[Turbine, PowerCurve]] = (),
    site_name: str = "",
) -> Products:
    """A mast's results with all that its references and its turbines add.

    `references` holds each one's stored series by name, or None where it has none.
    """
    feeding = None
    if references:
        long_term, feeding = correct_to_long_term(results, references, dataset)
        results = results.including(long_term)
    if turbines:
        results = results.including(_for_turbines(results, dataset, feeding, turbines, site_name))
    return results


def _for_turbines(
    results: Products,
    dataset: MastDataset,
    feeding: Overlap | None,
    turbines: Sequence[tuple[Turbine, PowerCurve]],
    site_name: str,
) -> Products:
    site, sectors = stored_series(results), dataset.processing.sectors
    heights = {turbine.hub_height for turbine, _ in turbines}
    hubs = {z: _hub(results, site, z, sectors, feeding) for z in sorted(heights)}
    rows: dict[str, list[Columns]] = defaultdict(list)
    notes = ["The energy is gross, and at the mast: there are no wakes, losses or flow model."]
    warnings: list[str] = []
    placed = []
    for turbine, curve in turbines:
        own, hub = {"turbine": turbine.name}, hubs[turbine.hub_height]
        rows["power_curves"].append({**own, "speed": curve.speed, "power": curve.power})
        if hub is None:
            cause = _why_no_wind(site, turbine.hub_height)
            warnings.append(f"No energy for the turbine {turbine.name!r}: {cause}.")
            blank = {"years": HORIZONS, "height": turbine.hub_height, "basis": cause}
            rows["energy"].append({**own, **blank})
            continue
        for name, columns in energy_rows(turbine, curve, hub):
            rows[name].append({**own, **columns})
        warnings += energy_warnings(hub)
        if not hub.has_density:
            notes.append(
                f"The energy assumes air of {hub.sample.density[0]:.3f} kg/m³: measuring it needs "
                "temperature, and pressure or `elevation`."
            )
        placed.append((turbine, curve, hub))

    files = {}
    if site and placed:
        at_hubs = {hub.wind.height: hub for _, _, hub in placed}
        rows["hub_turbulence"] += [dict(hub.turbulence.items()) for hub in at_hubs.values()]
        device = HubWind(results, site, site.nearest(max(at_hubs)), sectors)
        files[FILE_NAME] = exchange_form(site_name, dataset.name, device, placed)
    tables = {name: build_table(TABLES[name], parts) for name, parts in rows.items()}
    tables = {name: table for name, table in tables.items() if len(table)}
    noted, warned = (tuple(dict.fromkeys(texts)) for texts in (notes, warnings))
    return Products(xr.Dataset(), tables, files=files, notes=noted, warnings=warned)


def _hub(
    results: Products, site: WindSeries | None, height: float, sectors: int, feeding: Overlap | None
) -> HubWind | None:
    if site is None:
        return None
    near = [wind for wind in site.winds if abs(wind.height / height - 1) <= SAME_HEIGHT]
    if not near:
        return None
    wind = min(near, key=lambda wind: abs(wind.height - height))
    correlation = Correlation(feeding, wind) if feeding else None
    if correlation and correlation.reason:
        correlation = None
    return HubWind(results, site, wind, sectors, correlation)


def _why_no_wind(site: WindSeries | None, height: float) -> str:
    if site is None:
        return "the mast has no time series of speeds"
    heights = [wind.height for wind in site.winds if wind.source == "measured"]
    if math.isnan(heights[0]):
        return "the height of the cup is not known, so give it in `channels`"
    return (
        f"the mast has speed at {heights_text(heights)}, and carrying it to {height:g} m needs a "
        "hub above the displacement, and two heights or `roughness` in [site]"
    )
