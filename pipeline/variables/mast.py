"""Every variable, table and flag of a mast's results."""

from ...analysis.stability_classes import STABILITY_CLASSES
from . import mast_checks, mast_long_term
from .mast_flags import FLAGS, SENSOR_FLAGS
from .mast_series import KINDS, VARIABLES
from .variable import TableSpec, Variable

__all__ = ["FLAGS", "KINDS", "RECORD_COLUMNS", "SENSOR_FLAGS", "TABLES", "VARIABLES"]

_SPEED = "m s-1"
_HEIGHT = {"height": Variable("Height above ground; empty where unknown", "m")}
_SECTOR = {"sector": Variable("Centre of the sector in degrees, all, or unknown")}
_CLASS = {"stability_class": Variable("Stability class, all, or unknown")}
_MODEL = {"model": Variable("Profile law")}
_N = {"n": Variable("Number of records", "1")}
_MEAN = {"mean_speed": Variable("Mean wind speed", _SPEED)}
_BIN = {"speed": Variable("Centre of the speed bin", _SPEED)}
_CHANNEL = {
    "column": Variable("The column's name in the files"),
    "kind": Variable("What the column was taken to measure"),
    **_HEIGHT,
}
_ERRORS = {
    "bias": Variable("Mean of predicted minus measured speed", _SPEED),
    "rmse": Variable("Root-mean-square error of the predicted speed", _SPEED),
    "nrmse": Variable("RMSE over the geometric mean of the measured and predicted means", "1"),
}
_WEIBULL = {"k": Variable("Weibull shape", "1"), "c": Variable("Weibull scale", _SPEED)}
_CALMS = {"calm_fraction": Variable("Share of the records that are calm", "1")}
_TI = {"ti": Variable("Mean turbulence intensity of the records above 4 m/s", "1")}
_SPLIT = {
    "split": Variable("What the records are grouped by: all, sector, hour, month or the class"),
    "group": Variable("The group; hours and months are in the files' standard time"),
}
_HOUR = {"hour": Variable("Hour of the day, in the files' standard time", "1")}
_TESTED = {
    "fallback_fraction": Variable("Share carried by the mean exponent instead", "1"),
    "tested_from": Variable("Height from which the test carried the wind", "m"),
    "tested_height": Variable("Height at which the test was scored", "m"),
}
_COVERAGE = {
    "expected": Variable("Periods between the first and last record", "1"),
    "measured": Variable("Values in the files", "1"),
    "valid": Variable("Values left after screening", "1"),
    "coverage": Variable("Valid over expected records", "1"),
}
RECORD_COLUMNS = (
    "richardson_gradient",
    "richardson_bulk",
    "obukhov_length",
    "obukhov_length_bulk",
    "stability_class",
    "shear_exponent",
    "friction_velocity",
    "roughness_length",
    "air_density",
)

TABLES = {
    "records": TableSpec(
        "One row for each averaging period in the files.",
        {
            "time": Variable("Start of the period, UTC"),
            "flags": VARIABLES["flags"],
            "speed_{height}m": VARIABLES["speed"],
            **{name: VARIABLES[name] for name in RECORD_COLUMNS},
            "wind_direction": Variable("Wind direction at the top height", "degree"),
            "hub_speed_{height}m": VARIABLES["hub_speed"],
        },
    ),
    "channels": TableSpec(
        "What each column was taken for, and how many of its values were left out, by cause.",
        {
            **_CHANNEL,
            "boom": Variable("Bearing of the boom", "degree"),
            **_COVERAGE,
            **{word: Variable(f"Values flagged {word}", "1") for word in SENSOR_FLAGS.meanings},
        },
    ),
    "coverage": TableSpec(
        "Coverage by channel and month.",
        {
            **_CHANNEL,
            "month": Variable("Year and month, standard time"),
            **_COVERAGE,
            "expected": Variable("Periods in the whole calendar month", "1"),
        },
    ),
    "faults": TableSpec(
        "Spells of an hour or more in which a sensor was stuck, iced or out of range.",
        {
            "column": _CHANNEL["column"],
            "start": Variable("Start of the spell, UTC"),
            "stop": Variable("End of the spell, UTC"),
            "reason": Variable("The flag"),
            **_N,
        },
    ),
    "weibull": TableSpec(
        "Weibull fits by height: of all records, by sector and by stability class.",
        {
            **_HEIGHT,
            **_SECTOR,
            **_CLASS,
            "method": Variable("mlm on the speeds, or mmlm on their bins"),
            "n": Variable("Number of speeds that are not calm, which are those fitted", "1"),
            **_CALMS,
            **_WEIBULL,
            "rmse": Variable("RMSE between the measured and fitted density of the bins", "s m-1"),
            "ks_distance": Variable("Largest gap between the two cumulative distributions", "1"),
            "k_low": Variable("Lower end of the 95 % interval of k", "1"),
            "k_high": Variable("Upper end of the 95 % interval of k", "1"),
            "c_low": Variable("Lower end of the 95 % interval of c", _SPEED),
            "c_high": Variable("Upper end of the 95 % interval of c", _SPEED),
            "source": Variable("measured, or the law that carried the wind to a hub height"),
            "reason": Variable("Why there is no fit: no_data, too_few (under 10) or no_spread"),
        },
    ),
    "histogram": TableSpec(
        "The distribution of the speeds that are not calm, with both Weibull fits.",
        {
            **_HEIGHT,
            **_BIN,
            "density": Variable("Measured probability density", "s m-1"),
            "mlm": Variable("Mean density of the MLM fit over the bin", "s m-1"),
            "mmlm": Variable("Mean density of the MMLM fit over the bin", "s m-1"),
        },
    ),
    "climate": TableSpec(
        "The wind climate at each height.",
        {
            **_HEIGHT,
            **_N,
            "coverage": _COVERAGE["coverage"],
            **_MEAN,
            "mean_of_monthly_means": Variable("Mean of the calendar months' mean speeds", _SPEED),
            "months": Variable("Calendar months that have records", "1"),
            "max_speed": Variable("Highest mean speed of a record", _SPEED),
            **_CALMS,
            "air_density": Variable("Mean air density", "kg m-3"),
            "power_density": Variable("Mean wind power density", "W m-2"),
            **_TI,
            "gust_factor": Variable("Mean of maximum over mean speed, above 4 m/s", "1"),
            "air_density_records": Variable("Records with a density; with none it is assumed", "1"),
        },
    ),
    "roses": TableSpec(
        "Wind and energy roses. Calms are in no sector.",
        {
            **_HEIGHT,
            **_SECTOR,
            **_N,
            "frequency": Variable("Share of the records that have a direction", "1"),
            **_MEAN,
            "energy_share": Variable("Share of the wind's energy", "1"),
            **_TI,
        },
    ),
    "frequencies": TableSpec(
        "The wind rose by speed. Empty bins have no row.",
        {
            **_HEIGHT,
            **_SECTOR,
            **_BIN,
            "frequency": Variable("Share of the records that have a direction", "1"),
        },
    ),
    "cycles": TableSpec(
        "Daily and yearly cycles.",
        {
            **_HEIGHT,
            **_SPLIT,
            **_N,
            **_MEAN,
            "power_density": Variable("Mean wind power density", "W m-2"),
            **_TI,
            "wind_direction": Variable("Direction of the mean wind vector", "degree"),
        },
    ),
    "directions_by_hour": TableSpec(
        "The wind rose of each hour of the day. Calms are in no sector.",
        {
            **_HEIGHT,
            **_HOUR,
            **_SECTOR,
            **_N,
            "frequency": Variable("Share of the hour's records that have a direction", "1"),
            **_MEAN,
        },
    ),
    "turbulence": TableSpec(
        "Turbulence intensity by speed and sector, against the categories of IEC 61400-1.",
        {
            **_HEIGHT,
            **_SECTOR,
            **_BIN,
            **_N,
            "ti": Variable("Mean of the standard deviation over the mean speed", "1"),
            "ti_std": Variable("Standard deviation of the turbulence intensity", "1"),
            "representative_ti": Variable("Mean σ plus 1.28 deviations of σ, over the speed", "1"),
            "iec_category": Variable("Least category that holds it, or above A+; needs 10 records"),
            "iec_edition": Variable("Edition of IEC 61400-1", "1"),
            "gust_factor": Variable("Mean of maximum over mean speed", "1"),
        },
    ),
    "stability": TableSpec(
        "How often each stability class occurs: in all, and by sector, hour and month.",
        {
            **_SPLIT,
            **_CLASS,
            **_N,
            "frequency": Variable("Share of the group's records that have a class", "1"),
        },
    ),
    "stability_agreement": TableSpec(
        "How the Richardson classes agree with an Obukhov length from measured fluxes.",
        {
            "reference": Variable("The Obukhov channel or the sonic dataset"),
            "route": Variable("gradient or bulk"),
            "stability_class": Variable("The mast's class, or all"),
            **_N,
            "same_sign": Variable("Share on the same side of neutral", "1"),
            "same_class": Variable("Share in the same class", "1"),
            "within_one_class": Variable("Share in the same class or the next", "1"),
            **{
                f"n_{name}": Variable(f"Records that the reference calls {name}", "1")
                for name in STABILITY_CLASSES
            },
        },
    ),
    "shear": TableSpec(
        "Shear of the mean profile, scored heights included: in all, by sector, hour and class.",
        {
            **_SPLIT,
            **_N,
            "shear_exponent": Variable("Power-law exponent of the mean speeds", "1"),
            "roughness_length": Variable("z0 of the log law through the mean speeds", "m"),
            "friction_velocity": Variable("u* of the log law through the mean speeds", _SPEED),
            "lowest_height": Variable("Lowest height of the profile", "m"),
            "highest_height": Variable("Highest height of the profile", "m"),
        },
    ),
    "shear_by_hour_and_sector": TableSpec(
        "Shear of the mean profile in each hour of the day and sector together.",
        {
            **_HOUR,
            **_SECTOR,
            **_N,
            "shear_exponent": Variable("Power-law exponent of the mean speeds", "1"),
        },
    ),
    "profiles": TableSpec(
        "Each law's errors at the heights above those fitted, on all records that it applies to.",
        {**_MODEL, **_HEIGHT, **_CLASS, **_N, **_ERRORS},
    ),
    "profile_ranking": TableSpec(
        "The laws, best first, on the records that they have in common, all scored heights pooled.",
        {
            "rank": Variable("Place in the ranking", "1"),
            **_MODEL,
            "n": Variable("Number of predictions", "1"),
            **_ERRORS,
            "served": Variable("Share of the fitted records that the law applies to", "1"),
            "reason": Variable("Why it has no place: serves_too_few, or calibrated on that cup"),
        },
    ),
    "mean_profiles": TableSpec(
        "Mean profiles, measured and by each ranked law, on the records that all have in common.",
        {
            "model": Variable("measured, or the profile law"),
            **_HEIGHT,
            **_CLASS,
            "role": Variable("Whether the height is fitted or scored"),
            **_N,
            **_MEAN,
        },
    ),
    "hubs": TableSpec(
        "The wind at each hub height, with the error of its law where that was tested.",
        {
            **_HEIGHT,
            **_MODEL,
            "from_height": Variable("The measured height that the wind is carried from", "m"),
            **_N,
            **_MEAN,
            **_TESTED,
            **_ERRORS,
            "n_withheld": Variable("Carried speeds left out as above 75 m/s", "1"),
        },
    ),
    "hub_laws": TableSpec(
        "For each hub, the laws best first, as tested on all records with their fallbacks.",
        {**_HEIGHT, **_MODEL, **_N, **_TESTED, **_ERRORS},
    ),
    **mast_checks.TABLES,
    **mast_long_term.TABLES,
}
