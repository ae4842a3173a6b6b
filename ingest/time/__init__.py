"""Clocks, time zones and sampling rates."""
