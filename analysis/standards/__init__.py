"""Turbulence intensities and length scales as the design standards give them."""
