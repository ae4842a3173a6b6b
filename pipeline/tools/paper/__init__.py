"""Figures and tables for a paper, from stored results."""
