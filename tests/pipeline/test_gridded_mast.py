"""A grid is read at the site's position. Each node's speeds are set apart by a known amount."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mastflow.pipeline import run_site
from support.mast import wind


def test_a_grid_follows_the_sites_position_and_outlives_its_file(tmp_path):
    speeds = np.add.outer(wind(200), [[0, 1], [2, 3]])
    grid = xr.Dataset(
        {"ws_100m": (("time", "lat", "lon"), speeds, {"units": "m/s"})},
        {"time": pd.date_range("2020", periods=200, freq="h"), "lat": [55, 56], "lon": [7, 8]},
    )
    grid.to_netcdf(tmp_path / "grid.nc")

    def excess(latitude, longitude, own=""):
        (tmp_path / "site.toml").write_text(
            f"[site]\nstrict = true\nlatitude = {latitude}\nlongitude = {longitude}\n"
            f'[[mast]]\nname = "grid"\nfiles = "*.nc"\n{own}'
        )
        out = run_site(tmp_path / "site.toml", report=False).out
        with xr.open_dataset(out / "grid/results.nc") as results:
            assert "Mixed" not in results.attrs.get("warnings", "")
            return float(results["speed"].mean()) - wind(200).mean()

    assert excess(55.1, 7.9) == pytest.approx(1, abs=1e-4)
    assert excess(55.1, 7.9, own="latitude = 56") == pytest.approx(3, abs=1e-4)
    assert excess(55.9, 7.1) == pytest.approx(2, abs=1e-4)
    (tmp_path / "grid.nc").unlink()
    assert excess(55.9, 7.1) == pytest.approx(2, abs=1e-4)
