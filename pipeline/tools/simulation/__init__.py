"""Synthetic wind from a scenario, as arrays or files."""
