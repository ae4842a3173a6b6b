"""The public formulas keep the labels of a DataArray or a Series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mastflow import analysis

TIME = pd.date_range("2024-05-01", periods=3, freq="h", name="time")
CALLS = {
    "friction_velocity": ([-0.1, -0.2, -0.3], 0.01),
    "obukhov_length": ([0.2, 0.3, 0.4], 290, 0.05),
    "stability_class": ([-50, 1000, np.nan],),
    "stability_class_name": ([0, 3, -1],),
    "potential_temperature": ([280, 281, 282], 10),
    "gradient_richardson": ([280, 281, 282], 0.01, 0.05),
    "bulk_richardson": ([280, 281, 282], 283, 5, 40),
    "gradient_zeta": ([-0.1, 0, 0.1],),
    "power_law": ([10, 20, 30], 5, 10, 0.2),
    "log_law": ([10, 20, 30], 0.4, 0.03),
    "log_linear_law": ([10, 20, 30], 0.4, 0.03, 200),
    "deaves_harris_law": ([10, 20, 30], 0.4, 0.03, 1e-4),
    "detrend": ([1, 5, 3],),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_result_has_the_labels_and_the_values_of_plain_arrays(name):
    function, (first, *rest) = getattr(analysis, name), CALLS[name]
    plain = function(first, *rest)
    array = function(xr.DataArray(first, [TIME], attrs={"units": "m"}), *rest)
    xr.testing.assert_identical(array, xr.DataArray(plain, [TIME]))
    pd.testing.assert_series_equal(function(pd.Series(first, TIME), *rest), pd.Series(plain, TIME))


def test_arguments_are_matched_by_label_and_not_by_place():
    speed = pd.Series([4.0, 5.0, 6.0], TIME)
    exponent = pd.Series([1.0, 0.0], TIME[[2, 0]])
    found = analysis.power_law(20, speed, 10, exponent=exponent)
    np.testing.assert_array_equal(found[TIME], [4, np.nan, 12])
    heights = xr.DataArray([10, 20], {"height": [10, 20]})
    profile = analysis.power_law(heights, speed.to_xarray(), 10, 1.0)
    assert profile.sel(height=20, time=TIME[1]) == 10
