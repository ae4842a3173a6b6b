"""Measured spectra, and fitting, pooling and ranking models on them."""
