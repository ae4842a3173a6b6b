"""Synthetic turbulent wind."""
