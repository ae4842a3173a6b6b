"""The energy of the site file's turbines at a mast, its uncertainties, and the hubs' turbulence."""

from collections.abc import Iterator

import pandas as pd

from ...variables.mast import TABLES
from ..page import Choice, Exhibit, Finding, exhibit
from ..plot import Plot, axis
from ..results import Result, groups, where
from ..sheet import Sheet, sheet
from ..style import ACCENT, INK
from ..wording import capital, metres, number, percent
from .climate import SPEED

GROSS = "It is gross energy at the mast: there are no wakes, losses or flow model."
ENERGY = {
    "turbine": "Turbine",
    "height": "Hub (m)",
    "years": "Years",
    "p50": "P50 (MWh a year)",
    "p90": "P90 (MWh a year)",
    "uncertainty": "Standard error %",
    "capacity_factor": "Capacity factor %",
    "mean_speed": "Mean speed (m/s)",
    "air_density": "Air (kg/m³)",
}
_TERMS = {
    "cup": "Cups",
    "shear": "Shear to the hub",
    "correction": "Long-term correction",
    "yearly": "One year's wind",
}
_UNCERTAINTIES = {
    "term": "Term",
    "of_speed": "Of the speed %",
    "of_energy": "Of the energy %",
    "origin": "Origin",
    "basis": "Basis",
}
_MIN_RECORDS = 10  # for a bin of turbulence to be drawn


def energy_exhibits(result: Result) -> Iterator[Exhibit]:
    table = result.table("energy").dropna(subset="p50")
    if table.empty:
        return
    yield exhibit(
        "Gross energy",
        f"{GROSS} The mean of so many years exceeds P90 with a probability of 90 %. "
        "iec_61400_15_1.json holds the wind conditions for the turbine's maker.",
        sheet(table, None, ENERGY),
    )
    sheets: dict[Choice, Sheet] = {}
    for name, rows in groups(result.table("energy_uncertainties"), "turbine"):
        worded = rows.assign(term=rows["term"].map(_TERMS), basis=rows["basis"].map(capital))
        sheets[(name,)] = sheet(worded, TABLES["energy_uncertainties"], _UNCERTAINTIES)
    yield exhibit(
        "The uncertainties",
        "Standard errors, which add in quadrature. That of one year's wind falls with the root of "
        "the years. The power curve's own error is left out. So is any change of the climate or of "
        "the site's surroundings, past or future, which can make P90 too high with no warning.",
        sheets,
        ("Turbine",),
    )
    views = {(name,): _panels(result, name) for name in table["turbine"].unique()}
    caption = (
        "Left, the curve as it was read, for air of 1.225 kg/m³. Right, what each speed gives."
    )
    yield exhibit("Power curve and energy by speed", caption, views, ("Turbine",))
    hubs = groups(result.table("hub_turbulence", sector="all"), "height")
    yield exhibit(
        "Turbulence at the hub",
        "The standard deviation of the nearest cup is taken to hold at the hub. Bins with under "
        f"{_MIN_RECORDS} records are left out.",
        {(metres(height),): [_turbulence(rows)] for height, rows in hubs},
        ("Hub",),
    )


def _panels(result: Result, turbine: str) -> list[Plot]:
    curve = result.table("power_curves", turbine=turbine)
    power = Plot("", axis(SPEED), axis("Power (kW)"))
    power.line("Power", curve["speed"], curve["power"], {"color": ACCENT, "width": 2})
    bins = result.table("energy_by_speed", turbine=turbine)
    shares = Plot("", axis(SPEED), axis("Share (%)"))
    shares.bars("Energy", bins["speed"], 100 * bins["energy"] / bins["energy"].sum(), ACCENT)
    shares.line("Time", bins["speed"], 100 * bins["frequency"], {"color": INK, "width": 1.5})
    return [power, shares]


def _turbulence(rows: pd.DataFrame) -> Plot:
    title = f"From the cup at {metres(rows['from_height'].iloc[0])}"
    rows = rows[(rows["n"] >= _MIN_RECORDS) & (rows["speed"] >= 3)]
    plot = Plot(title, axis(SPEED), axis("Turbulence intensity", rangemode="tozero"))
    speed, mean, deviation = rows["speed"], rows["ti"], rows["ti_std"]
    plot.band("One standard deviation", speed, mean - deviation, mean + deviation)
    plot.line("Mean", speed, mean, {"color": ACCENT, "width": 2})
    return plot


def energy_findings(result: Result) -> Iterator[Finding]:
    table, sentences = result.table("energy", years=10), []
    for row in table.itertuples():
        if pd.isna(row.p50):
            sentences.append(f"No figure for {row.turbine}: {row.basis.replace('`', '')}.")
            continue
        one_year = where(result.table("energy"), turbine=row.turbine, years=1)["p90"].iloc[0]
        sentences.append(
            f"{row.turbine} at {metres(row.height)} has a P50 of {number(row.p50)}\u00a0MWh a year "
            f"(capacity factor {percent(row.capacity_factor)}), from {row.basis}. P90 is "
            f"{number(row.p90)} over ten years, and {number(one_year)} in one."
        )
    if sentences:
        yield "Energy", " ".join([*sentences, GROSS])
