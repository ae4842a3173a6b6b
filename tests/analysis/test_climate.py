import numpy as np
import pytest

from mastflow.analysis.mast import climate
from mastflow.analysis.mast.turbulence import least_category, representative_intensity, speed_bin
from mastflow.analysis.sectors import in_mast_wake, sector_of


def test_sectors_are_centred_on_north():
    directions = [0, 360, 14.99, 15, 344.99, 345, 180, np.nan]
    assert sector_of(directions).tolist() == [0, 0, 0, 1, 11, 0, 6, -1]
    assert sector_of([11.24, 11.25], 16).tolist() == [0, 1]


def test_the_wake_lies_opposite_the_boom_also_across_north():
    assert in_mast_wake([0, 335, 25, 31, 180, np.nan], 180, 60).tolist() == [1, 1, 1, 0, 0, 0]


def test_the_standard_atmosphere_of_iso_2533():
    assert climate.standard_pressure(2000) == pytest.approx(79_495, rel=2e-4)
    densities = [climate.standard_density(height) for height in (0, 1000, 2000)]
    assert densities == pytest.approx([1.2250, 1.1116, 1.0065], rel=2e-4)


def test_moist_air_is_lighter_as_in_the_cipm_formula():
    # CIPM-2007 at 20 °C and 1013.25 hPa; it treats air as a real gas, which adds 0.04 %.
    found = climate.air_density(293.15, 101_325, [0, 0.5])
    assert found == pytest.approx([1.2046, 1.1993], rel=6e-4)


def test_power_density_by_hand():
    assert climate.power_density([10, 20], 1.2).tolist() == [600, 4800]


def test_a_month_measured_twice_counts_once_in_the_mean_of_monthly_means():
    speeds, month = np.array([10.0, 10, 10, 10, 4, np.nan]), np.array([0, 0, 0, 0, 6, 7])
    assert climate.mean_of_monthly_means(speeds, month) == pytest.approx(7)


def test_the_representative_intensity_by_hand():
    bins = speed_bin(np.array([14.5, 15, 15.49, 15.5, np.nan]))
    found = representative_intensity(np.array([1.3, 1.5, 1.7, 2, 9]), bins, np.arange(17.0))
    assert found[15] == pytest.approx((1.5 + 1.28 * 0.2) / 15)
    assert np.isnan(found[16])


def test_categories_at_15_metres_a_second():
    # Iref × 16.85/15 is 0.1348, 0.1573, 0.1797 and 0.2022 for C, B, A and A+.
    found = [least_category(ti, 15) for ti in (0.134, 0.135, 0.179, 0.202, 0.203, np.nan)]
    assert found == ["C", "B", "A", "A+", "above A+", ""]
