"""The public readers, which give files as xarray datasets."""
