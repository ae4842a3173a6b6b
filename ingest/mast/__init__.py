"""Averaged records, from masts."""
