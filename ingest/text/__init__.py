"""Delimited text: its layout, its cells and its rows."""
