"""A mast's tables for the turbines of the site file: energy, its uncertainty, and turbulence."""

from .variable import TableSpec, Variable

_SPEED = "m s-1"
_ENERGY = "MW h yr-1"
_TURBINE = {"turbine": Variable("Name of the turbine")}
_HUB = {"height": Variable("Hub height above ground", "m")}

TABLES = {
    "energy": TableSpec(
        "Each turbine's gross energy at the mast, with no wakes, losses or flow model.",
        {
            **_TURBINE,
            "years": Variable("Number of years that the energy is the mean of", "1"),
            "p50": Variable("Gross energy that is as likely to be exceeded as not", _ENERGY),
            "p90": Variable("Gross energy that is exceeded with a probability of 90 %", _ENERGY),
            "uncertainty": Variable("Standard error of the energy, as a share of P50", "1"),
            **_HUB,
            "mean_speed": Variable("Mean speed of the wind that P50 rests on", _SPEED),
            "air_density": Variable("Mean air density at the hub", "kg m-3"),
            "rated_power": Variable("Highest power of the curve", "kW"),
            "capacity_factor": Variable("P50 over the energy of a year at rated power", "1"),
            "sensitivity": Variable("Per cent of energy for one per cent of speed", "1"),
            "basis": Variable("The wind that P50 rests on, or why there is none"),
        },
    ),
    "energy_uncertainties": TableSpec(
        "The standard errors behind P90. That of yearly is for one year, and falls as 1/√years.",
        {
            **_TURBINE,
            "term": Variable("cup, shear, correction or yearly"),
            "of_speed": Variable("Standard error, as a share of the mean speed", "1"),
            "of_energy": Variable("That times the sensitivity: a share of P50", "1"),
            "origin": Variable("given, measured, assumed, or partly assumed"),
            "basis": Variable("How it was found"),
        },
    ),
    "energy_by_speed": TableSpec(
        "How the time and each turbine's P50 divide among the speeds at its hub.",
        {
            **_TURBINE,
            "speed": Variable("Centre of the speed bin", _SPEED),
            "frequency": Variable("Share of the time", "1"),
            "energy": Variable("Gross energy from that bin", _ENERGY),
        },
    ),
    "power_curves": TableSpec(
        "Each turbine's power curve as it was read, for air of 1.225 kg/m³.",
        {
            **_TURBINE,
            "speed": Variable("Wind speed at the hub", _SPEED),
            "power": Variable("Electrical power", "kW"),
        },
    ),
    "hub_turbulence": TableSpec(
        "Turbulence at each hub: the nearest cup's standard deviation over the hub's speed.",
        {
            **_HUB,
            "sector": Variable("Centre of the sector in degrees, or all"),
            "speed": Variable("Centre of the bin of the hub's speed", _SPEED),
            "n": Variable("Number of records", "1"),
            "ti": Variable("Mean turbulence intensity", "1"),
            "ti_std": Variable("Its standard deviation", "1"),
            "ti_max": Variable("The highest of any record", "1"),
            "from_height": Variable("Height of the cup", "m"),
        },
    ),
}
