"""Physics and statistics: pure functions on NumPy arrays, in SI units."""
