"""Averaged records: screening, stability, profiles and the wind climate."""
