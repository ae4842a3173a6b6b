"""The series in a mast's results.nc."""

from .variable import Variable

_SPEED = "m s-1"

# What a channel can measure. Each kind present is stored as measured_KIND, beside its flags.
KINDS = {
    "speed": Variable("wind speed", _SPEED, "wind_speed"),
    "speed_std": Variable("standard deviation of the wind speed", _SPEED),
    "speed_max": Variable("maximum wind speed", _SPEED, "wind_speed_of_gust"),
    "ti": Variable("turbulence intensity", "1"),
    "direction": Variable("wind direction", "degree", "wind_from_direction"),
    "direction_std": Variable("standard deviation of the wind direction", "degree"),
    "temperature": Variable("air temperature", "K", "air_temperature"),
    "pressure": Variable("air pressure", "Pa", "air_pressure"),
    "humidity": Variable("relative humidity", "1", "relative_humidity"),
    "obukhov_length": Variable("Obukhov length", "m"),
    "availability": Variable("availability or quality", "1"),
}


def _of_channels(kind: str, entry: Variable) -> dict[str, Variable]:
    what = entry.long_name
    return {
        f"measured_{kind}": Variable(
            f"Measured {what}, before corrections and screening", entry.units, entry.standard_name
        ),
        f"measured_{kind}_flags": Variable(f"Why a measured {what} was left out"),
        f"{kind}_channel_column": Variable(f"Name of the column of {what}"),
        f"{kind}_channel_height": Variable(f"Height above ground of the sensor of {what}", "m"),
    }


VARIABLES = {
    "time": Variable("Start of the averaging period", None, "time"),
    "height": Variable("Height above ground", "m", "height"),
    "hub_height": Variable("Hub height above ground", "m", "height"),
    "interval": Variable("Length of the averaging period", "s"),
    "utc_offset": Variable("Offset from UTC of the time that hours and months are in", "s"),
    "flags": Variable("What was met in the record, and why a value is empty"),
    "speed": Variable("Wind speed, screened, with twin cups merged", _SPEED, "wind_speed"),
    "ti": Variable("Turbulence intensity: standard deviation over mean speed", "1"),
    "gust_factor": Variable("Maximum over mean speed", "1"),
    "wind_direction": Variable(
        "Wind direction from the nearest valid vane", "degree", "wind_from_direction"
    ),
    "waked": Variable("1 where the speed is from a cup in the mast's wake, and else 0", "1"),
    "richardson_gradient": Variable("Gradient Richardson number", "1"),
    "richardson_bulk": Variable("Bulk Richardson number", "1"),
    "obukhov_length": Variable("Obukhov length from the gradient Richardson number", "m"),
    "obukhov_length_bulk": Variable("Obukhov length from the bulk Richardson number", "m"),
    "stability_class": Variable("Stability class"),
    "shear_exponent": Variable("Power-law exponent through all heights of the profile", "1"),
    "friction_velocity": Variable("Friction velocity of the log law", _SPEED),
    "roughness_length": Variable("Roughness length of the log law", "m"),
    "air_density": Variable("Air density at the top height", "kg m-3", "air_density"),
    "air_temperature": Variable("Air temperature at the top height", "K", "air_temperature"),
    "hub_speed": Variable("Wind speed carried to the hub height", _SPEED, "wind_speed"),
    "filled_speed": Variable(
        "Wind speed, with gaps filled from other heights", _SPEED, "wind_speed"
    ),
    "filled_from": Variable("Height that a speed is filled from; empty where it is measured", "m"),
    "long_term_time": Variable("Start of the period in the long-term series", None, "time"),
    "long_term_level": Variable("Height above ground of the long-term series", "m", "height"),
    "long_term_speed": Variable("Wind speed predicted from the reference", _SPEED, "wind_speed"),
    "long_term_direction": Variable(
        "Wind direction predicted from the reference", "degree", "wind_from_direction"
    ),
    **{
        name: variable
        for kind, entry in KINDS.items()
        for name, variable in _of_channels(kind, entry).items()
    },
}
