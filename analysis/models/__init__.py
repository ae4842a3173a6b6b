"""The registry of spectral models."""
