"""Averaged records: from a mast's channels to its wind climate."""
