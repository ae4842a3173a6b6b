"""netCDF, read by the CF conventions (cfconventions.org) wherever a file follows them.

A standard name that is not of the air's wind, temperature, pressure or humidity, or has a modifier,
leaves a variable out, as does a cell method other than a mean, sample, deviation or maximum over
time. `wind_to_direction` is turned by 180°. A height may be an altitude less a stated
`surface_altitude`. A forecast lies at its valid time, and a record starts at its lower bound.
"""
