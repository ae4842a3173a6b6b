"""A mast's tables of filled, balanced, long-term and extreme wind, and of the turbine classes."""

from . import mast_energy
from .variable import TableSpec, Variable

_SPEED = "m s-1"
_HEIGHT = {"height": Variable("Height above ground; empty where unknown", "m")}
_SECTOR = {"sector": Variable("Centre of the sector in degrees, or all")}
_MEAN = {"mean_speed": Variable("Mean wind speed", _SPEED)}
_CALMS = {"calm_fraction": Variable("Share of the time that is calm", "1")}
_WEIBULL = {"k": Variable("Weibull shape", "1"), "c": Variable("Weibull scale", _SPEED)}
_SOURCE = {"source": Variable("measured, or the law that carried the wind to a hub height")}
_SHARE = {"frequency": Variable("Share of the time that has a direction", "1")}
_METHOD = {"method": Variable("linear, on daily means, or variance_ratio, which makes the series")}
_LINE = {
    "n": Variable("Number of concurrent periods", "1"),
    "slope": Variable("Slope of the site's speed against the reference's", "1"),
    "offset": Variable("Offset of that line", _SPEED),
    "r_squared": Variable("Squared correlation of the concurrent speeds", "1"),
}
_EXTREME = {
    **_HEIGHT,
    "quantity": Variable("mean, of a record, or gust, its logged maximum"),
    "method": Variable("annual_maxima or storms"),
}

TABLES = {
    "filled": TableSpec(
        "The speeds with their gaps filled from other heights. No other table uses them.",
        {
            "time": Variable("Start of the period, UTC"),
            "speed_{height}m": Variable("Wind speed, measured or filled", _SPEED),
            "filled_from_{height}m": Variable("Height it is filled from; empty if measured", "m"),
        },
    ),
    "filling": TableSpec(
        "How many of each height's gaps were filled from each other height, and how well.",
        {
            **_HEIGHT,
            "from_height": Variable("The height that the speeds are filled from", "m"),
            "n_filled": Variable("Number of records filled from it", "1"),
            "n": _LINE["n"],
            "r_squared": _LINE["r_squared"],
            "rmse": Variable("RMSE of the sectors' lines on the concurrent records", _SPEED),
            "mean_speed": Variable("Mean of the measured speeds", _SPEED),
            "filled_mean_speed": Variable("Mean of the series with all its filling", _SPEED),
            "coverage": Variable("Values in that series over the expected records", "1"),
        },
    ),
    "balanced": TableSpec(
        "Means, roses and MLM Weibull fits, with each calendar month weighted by its length.",
        {
            **_HEIGHT,
            **_SECTOR,
            "n": Variable("Number of records", "1"),
            **_SHARE,
            **_MEAN,
            **_CALMS,
            **_WEIBULL,
            "reason": Variable("Why there is no fit: missing_months, too_few or no_spread"),
        },
    ),
    "extremes": TableSpec(
        "The 10- and 50-year wind, from the dataset's own record.",
        {
            **_EXTREME,
            "return_period": Variable("Return period in years", "1"),
            "n": Variable("Number of annual maxima, or of storms", "1"),
            "speed": Variable("The speed of that return period", _SPEED),
            "low": Variable("Lower end of its 95 % interval", _SPEED),
            "high": Variable("Upper end of its 95 % interval", _SPEED),
            "period": Variable("Length of the records, over which a mean is taken", "s"),
            "years": Variable("Years of record that the method could use", "1"),
            "location": Variable("Gumbel's location, or the storms' threshold", _SPEED),
            "scale": Variable("Gumbel's scale, or the storms' mean excess", _SPEED),
            **_SOURCE,
            "reason": Variable("Why there is none: too_short, uneven_seasons, no_spread, no_data"),
        },
    ),
    "extreme_peaks": TableSpec(
        "The annual maxima and storms behind the extremes, the highest first.",
        {
            **_EXTREME,
            "time": Variable("Start of the record, UTC"),
            "speed": Variable("The peak's speed", _SPEED),
            "return_period": Variable("Its return period in years, from its rank", "1"),
        },
    ),
    "long_term": TableSpec(
        "The long-term wind at each height, by two methods from each reference, and combined.",
        {
            **_HEIGHT,
            "method": Variable("linear, on daily means; variance_ratio; or combined, of several"),
            **_LINE,
            "mean_speed": Variable("Mean speed over the long term", _SPEED),
            "mean_speed_error": Variable("Its standard error", _SPEED),
            "k": Variable("Weibull shape of the long-term series", "1"),
            "c": Variable("Weibull scale of that series, brought to this row's mean", _SPEED),
            **_CALMS,
            "bias": Variable("Mean error in months that the fit did not see", _SPEED),
            "rmse": Variable("RMSE of those months' mean speeds", _SPEED),
            "period": Variable("Length of the means that are correlated", "s"),
            "concurrent_mean": Variable("The site's mean speed in the concurrent periods", _SPEED),
            "reference": Variable("Name of the reference dataset"),
            "reference_height": Variable("Height of the reference's speed", "m"),
            "reference_mean": Variable("Mean speed of the reference in the long term", _SPEED),
            "reference_years": Variable("Years of its values in the long term", "1"),
            "reference_trend": Variable("Trend of its yearly means, as a share in ten years", "1"),
            "time_shift": Variable("Delay of the site's wind that would correlate best", "s"),
            **_SOURCE,
            "reason": Variable("Why there is none: short_overlap or no_correlation"),
            "step_month": Variable("The month of a step in the reference; empty with none"),
            "step_size": Variable("The share by which the reference is higher from then on", "1"),
            "spread": Variable("Standard deviation of all linear means about the combined", _SPEED),
            "feeds_series": Variable(
                "1 for the reference behind the series, roses and energy", "1"
            ),
        },
    ),
    "long_term_indices": TableSpec(
        "Each reference's mean in the calendar years that it covers to 90 %.",
        {
            "reference": Variable("Name of the reference dataset"),
            "year": Variable("Calendar year", "1"),
            **_MEAN,
            "index": Variable("That mean over the reference's long-term mean", "1"),
        },
    ),
    "long_term_sectors": TableSpec(
        "The variance ratio in each of the reference's sectors. Thin sectors take the line of all.",
        {
            **_HEIGHT,
            **_SECTOR,
            **_LINE,
            "veer": Variable("Mean of the site's direction less the reference's", "degree"),
        },
    ),
    "long_term_months": TableSpec(
        "Each month of the overlap, as measured and as predicted from the other months.",
        {
            **_HEIGHT,
            **_METHOD,
            "start": Variable("Start of the month's first concurrent period, UTC"),
            "n": _LINE["n"],
            "measured": Variable("The site's mean speed", _SPEED),
            "predicted": Variable("Its prediction from the reference", _SPEED),
        },
    ),
    "long_term_years": TableSpec(
        "The mean of each calendar year that the long-term series covers to 90 %.",
        {**_HEIGHT, "year": Variable("Calendar year", "1"), **_MEAN},
    ),
    "long_term_roses": TableSpec(
        "The mast's own roses, reweighted to the long term, and the Weibull fit of each sector.",
        {
            **_HEIGHT,
            **_SECTOR,
            **_SHARE,
            **_MEAN,
            "energy_share": Variable("Share of the wind's energy", "1"),
            **_WEIBULL,
        },
    ),
    "long_term_frequencies": TableSpec(
        "The long-term wind rose by speed, as in its WAsP file. Empty bins have no row.",
        {**_HEIGHT, **_SECTOR, "speed": Variable("Centre of the speed bin", _SPEED), **_SHARE},
    ),
    "long_term_series": TableSpec(
        "The site's wind as the variance ratio predicts it over the long term.",
        {
            "time": Variable("Start of the period, UTC"),
            "speed_{height}m": Variable("Predicted wind speed", _SPEED),
            "wind_direction_{height}m": Variable("Predicted wind direction", "degree"),
        },
    ),
    **mast_energy.TABLES,
    "turbine_classes": TableSpec(
        "The site beside the design values of IEC 61400-1. It is no statement of conformity.",
        {
            **_HEIGHT,
            "quantity": Variable("What is compared"),
            "value": Variable("The site's value, in its units; empty where it is missing", "1"),
            "low": Variable("Lower end of its 95 % interval, where it has one", "1"),
            "high": Variable("Upper end of that interval", "1"),
            "units": Variable("Units of the value and of the design values"),
            "design_values": Variable("The standard's value for each class or category"),
            "within": Variable("The least class or category that holds the value, all, or none"),
            "basis": Variable("What the value rests on, or why it is missing"),
        },
    ),
}
# These are written from the arrays of results.nc, which does not hold them twice.
VIEWS = ("records", "filled", "long_term_series")
# These `mastflow compare` sets one under another.
COMPARED = (
    *("balanced", "filling", "long_term", "extremes", "turbine_classes"),
    *("energy", "energy_uncertainties", "hub_turbulence"),
)
# The reasons of extremes.csv, in words.
NO_EXTREME = {
    "too_short": "the record is shorter than 3 years",
    "uneven_seasons": "a season is missing from the record",
    "no_spread": "the record has too few distinct storms",
    "no_data": "not measured at this height",
}
