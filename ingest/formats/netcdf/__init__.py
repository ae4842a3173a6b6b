"""netCDF, read by the CF conventions (cfconventions.org) wherever a file follows them."""
