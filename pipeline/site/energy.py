"""A turbine's gross energy at a mast, and the uncertainties that part P90 from P50."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...analysis.groups import share
from ...analysis.mast import energy
from ...analysis.mast.energy import PowerCurve
from ...analysis.mast.turbulence import speed_bin
from ...ingest.time.zones import SECOND
from ..settings.turbine import Turbine
from ..tables import Columns
from .correlation import YEAR
from .hub_wind import LONGEST_MEANS, HubWind
from .long_term import recommended

HORIZONS = (1, 10, 20)  # years
# Standard errors that are assumed: of the mean speed, as shares, and of the shear exponent.
CUP_ERROR = 0.02
YEARLY_VARIATION = 0.06
EXPONENT_ERROR = 0.05
UNMEASURED_EXPONENT_ERROR = 0.1  # of one that comes from the site's roughness
MIN_YEARS = 10  # for a measured yearly variation


@dataclass(frozen=True)
class Term:
    """A standard error as a share of the mean speed, where it comes from, and how it was found."""

    size: float
    origin: str
    basis: str


def energy_rows(turbine: Turbine, curve: PowerCurve, hub: HubWind) -> Iterator[tuple[str, Columns]]:
    """The turbine's rows, each after its table's name."""
    sample = hub.sample
    speed = energy.equivalent_speed(sample.speed, sample.density)
    p50 = energy.yearly_energy(curve, speed, sample.weight)
    sensitivity = energy.sensitivity(curve, speed, sample.weight)
    terms, rated = uncertainties(turbine, hub), float(curve.power.max())
    lasting = math.hypot(*(term.size for name, term in terms.items() if name != "yearly"))
    for years in HORIZONS:
        sigma = abs(sensitivity) * math.hypot(lasting, terms["yearly"].size / math.sqrt(years))
        row = {
            "years": years,
            "p50": p50,
            "p90": energy.p90(p50, sigma),
            "uncertainty": sigma,
            "height": turbine.hub_height,
            "mean_speed": np.average(sample.speed, weights=sample.weight),
            "air_density": np.average(sample.density, weights=sample.weight),
            "rated_power": rated,
            "capacity_factor": 1000 * p50 / (rated * energy.HOURS_A_YEAR),
            "sensitivity": sensitivity,
            "basis": _basis(hub),
        }
        yield "energy", row
    for name, term in terms.items():
        row = {"term": name, "of_speed": term.size, "of_energy": abs(sensitivity) * term.size}
        yield "energy_uncertainties", {**row, "origin": term.origin, "basis": term.basis}
    bins = speed_bin(sample.speed)
    time, output = (np.bincount(bins, sample.weight * each) for each in (1, curve.at(speed)))
    by_speed = {"speed": np.arange(time.size, dtype=float), "frequency": time / time.sum()}
    yield "energy_by_speed", {**by_speed, "energy": p50 * share(output, output.sum())}


def _basis(hub: HubWind) -> str:
    if hub.correlation:
        what = "the long-term series from" if hub.uses_series else "the records, reweighted by"
        return f"{what} {hub.correlation.overlap.name}"
    if hub.stands_for_a_year:
        return "the records with their months balanced, and no long-term correction"
    return "the records of part of a year, and no long-term correction"


def energy_warnings(hub: HubWind) -> Iterator[str]:
    if not hub.stands_for_a_year:
        yield (
            "The energy is that of the months measured, as if they lasted all year: seasons are "
            "missing, and no `reference` makes up for them. Do not hand it on as a yearly figure."
        )
    elif hub.has_density and not hub.has_yearly_density:
        yield (
            "The air's density was not measured in every season, and the energy takes that of the "
            "months measured for the others. Air that is 10 °C colder gives about 2 % more "
            "energy, and the uncertainty leaves that out."
        )
    if hub.site.step > LONGEST_MEANS:
        yield (
            f"The energy rests on {hub.site.step / SECOND / 3600:g}-hour means, but a power curve "
            "holds for 10-minute ones. Its uncertainty leaves that out."
        )


def uncertainties(turbine: Turbine, hub: HubWind) -> dict[str, Term]:
    """The four terms by name. One that the site file gives takes the place of ours."""
    given = {
        name: Term(size, "given", "from the site file")
        for name, size in turbine.uncertainties
        if size is not None
    }
    yearly = given.get("yearly") or _yearly(hub)
    cup = Term(CUP_ERROR, "assumed", "calibration and mounting of a good cup")
    correction = _correction(hub, yearly.size)
    return {"cup": cup, "shear": _shear(hub), "correction": correction, "yearly": yearly} | given


def _yearly(hub: HubWind) -> Term:
    means = hub.yearly_means
    if means.size < MIN_YEARS:
        return Term(YEARLY_VARIATION, "assumed", f"there are under {MIN_YEARS} whole years")
    variation = float(means.std(ddof=1) / means.mean())
    return Term(variation, "measured", f"standard deviation of {means.size} yearly means")


def _shear(hub: HubWind) -> Term:
    """An error in the exponent moves the speed by as much times the distance in ln z."""
    if hub.wind.source == "measured":
        return Term(0.0, "measured", f"the wind is measured at {hub.wind.height:g} m")
    row = hub.rows("hubs").iloc[0]
    distance = abs(math.log(row["height"] / row["from_height"]))
    carried = f"in the exponent, from {row['from_height']:g} m to the hub"
    assumed = UNMEASURED_EXPONENT_ERROR if row["model"] == "counihan" else EXPONENT_ERROR
    tested_over = abs(np.log(row["tested_height"] / row["tested_from"]))
    tested = float(share(abs(row["bias"]) / row["mean_speed"], tested_over))
    if tested > assumed:
        basis = f"{tested:.2f} {carried}, as the law erred at {row['tested_height']:g} m"
        return Term(tested * distance, "measured", basis)
    return Term(assumed * distance, "assumed", f"{assumed:g} {carried}")


def _correction(hub: HubWind, yearly: float) -> Term:
    """How far the mean of the wind that is used may lie from the climate's.

    Even a perfect correction gives only the mean of the reference's years, which differs from that
    of other years by the yearly variation over the root of their number.
    """
    if not hub.correlation:
        years = hub.wind.count * hub.site.step / YEAR
        basis = f"no reference: the yearly term over the root of the {years:.2f} years measured"
        return Term(yearly / math.sqrt(years), "assumed", basis)
    best = recommended(hub.rows("long_term")).iloc[0]
    error = best["mean_speed_error"] / best["mean_speed"]
    apart = abs(np.average(hub.sample.speed, weights=hub.sample.weight) / best["mean_speed"] - 1)
    period = yearly / math.sqrt(best["reference_years"])
    basis = (
        f"{100 * error:.1f} % of the {best['method']} long-term mean, {100 * apart:.1f} % between "
        f"it and the wind used, and {100 * period:.1f} % for {best['reference_years']:.1f} years "
        "as a sample of the climate"
    )
    return Term(math.hypot(error, apart, period), "partly assumed", basis)
