"""The small language of conditions and of model formulas. Nothing in it is run as Python."""
