"""Analyses of many blocks together."""
