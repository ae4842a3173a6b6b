"""The tables by which a mast is checked: its months, its corrections, and another instrument."""

from .mast_flags import SENSOR_FLAGS
from .variable import TableSpec, Variable

_SPEED = "m s-1"
_HEIGHT = {"height": Variable("Height above ground; empty where unknown", "m")}
_TI = Variable("Mean turbulence intensity of the records above 4 m/s", "1")
# A cup that gives way to its twin in the mast's wake is not at fault.
MONTHLY_FAULTS = tuple(word for word in SENSOR_FLAGS.meanings if word != "mast_wake")
_COMPARISON = {
    "n": Variable("Records in which the reference has 4 to 16 m/s, and neither is in a wake", "1"),
    "mean_speed": Variable("This instrument's mean speed", _SPEED),
    "reference_mean_speed": Variable("The reference's mean speed", _SPEED),
    "deviation": Variable("This mean speed over the reference's, less 1", "1"),
    "scatter": Variable("Standard deviation of the difference of the two speeds", _SPEED),
    "ti": Variable("This instrument's mean turbulence intensity, where both have one", "1"),
    "reference_ti": Variable("The reference's mean turbulence intensity in those records", "1"),
    "direction_offset": Variable("Median of this direction less the reference's", "degree"),
    "time_shift": Variable("How much later this instrument's stamps are; it is not applied", "s"),
}

TABLES = {
    "months": TableSpec(
        "Each month of the campaign at each height, against the whole calendar month.",
        {
            "month": Variable("Year and month, standard time"),
            **_HEIGHT,
            "source": Variable("measured, or the law that carried the wind to a hub height"),
            "expected": Variable("Periods in the whole calendar month", "1"),
            "n": Variable("Records with a valid speed", "1"),
            "coverage": Variable("Those over the periods of the whole month", "1"),
            "mean_speed": Variable("Mean wind speed", _SPEED),
            "max_speed": Variable("Highest mean speed of a record", _SPEED),
            "wind_direction": Variable("Direction of the mean wind vector", "degree"),
            "ti": _TI,
            "power_density": Variable("Mean wind power density", "W m-2"),
            "n_missing": Variable("Periods in which the files have no speed at this height", "1"),
            **{
                f"n_{word}": Variable(f"Records in which a cup there is flagged {word}", "1")
                for word in MONTHLY_FAULTS
            },
            "n_corrected": Variable("Records in which a cup there is corrected", "1"),
            "twins": Variable("The two cups of the ratio"),
            "twin_ratio": Variable("Their median ratio, from 4 to 16 m/s and out of the wake", "1"),
            "n_twins": Variable("Records behind that ratio", "1"),
        },
    ),
    "corrections": TableSpec(
        "Every correction that was applied. Each column's are in the order of their application.",
        {
            "column": Variable("The column's name in the files, or clock"),
            "kind": Variable("What the column measures"),
            **_HEIGHT,
            "source": Variable("site_file, certificate, dead_band or device_orientation"),
            "start": Variable("Start of the first record corrected, UTC"),
            "stop": Variable("End of the last, UTC"),
            "n": Variable("Number of records", "1"),
            "slope": Variable("Factor on the values; temperatures count from 0 °C", "1"),
            "offset": Variable("Added after it: m/s, degrees, K, Pa, a fraction of 1, or s", "1"),
            "median_change": Variable("Median change of the values, in the same units", "1"),
        },
    ),
    "verification": TableSpec(
        "This instrument against the one in `verify_against`. It is no statement of conformity.",
        {
            **_HEIGHT,
            "reference": Variable("Name of the other dataset"),
            "reference_height": Variable("Height of its speed", "m"),
            "source": Variable("measured, or interpolated between this instrument's heights"),
            **_COMPARISON,
            "slope": Variable("Least-squares slope of this speed on the reference's", "1"),
            "slope_error": Variable("Its standard error, without the reference's own error", "1"),
            "offset": Variable("Offset of that line", _SPEED),
            "offset_error": Variable("Its standard error, likewise", _SPEED),
            "r_squared": Variable("Squared correlation of the two speeds", "1"),
            "slope_through_origin": Variable("Least-squares slope of a line with no offset", "1"),
            "availability": Variable("Share of the reference's usable records that this has", "1"),
            "reversed_fraction": Variable(
                "Share of directions over 90 degrees off the offset", "1"
            ),
            "period": Variable("Length of the means that are compared", "s"),
            "start": Variable("Start of the first record compared, UTC"),
            "stop": Variable("End of the last, UTC"),
            "reason": Variable("Why there is no line: short_overlap or no_spread"),
        },
    ),
    "verification_bins": TableSpec(
        "The same comparison by the reference's speed, in bins of 0.5 m/s, by sector and by month.",
        {
            **_HEIGHT,
            "split": Variable("What the records are grouped by: speed, sector or month"),
            "group": Variable("The centre of the bin or sector, or the year and month"),
            **_COMPARISON,
        },
    ),
    "verification_points": TableSpec(
        "At most 1500 of the compared records of each height, evenly spread, for the figures.",
        {
            **_HEIGHT,
            "speed": Variable("This instrument's speed", _SPEED),
            "reference_speed": Variable("The reference's speed", _SPEED),
            "reference_direction": Variable("The reference's direction", "degree"),
            "turn": Variable("This direction less the reference's", "degree"),
        },
    ),
}
# These `mastflow compare` sets one under another.
COMPARED = ("months", "corrections", "verification")
