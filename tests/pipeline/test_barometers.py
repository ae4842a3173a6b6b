"""A pressure must agree with the elevation, or else with the temperature."""

import numpy as np
import pytest

from mastflow.analysis.mast.climate import standard_temperature_at
from support.mast import analyse, column, cup, one_row, record, thermometer, wind

DAYS = 32


def test_the_standard_temperature_at_a_pressure():
    # The ICAO standard atmosphere's table, at 0, 2000 and 5000 m.
    found = standard_temperature_at([101_325, 79_495, 54_020])
    np.testing.assert_allclose(found, [288.15, 275.15, 255.65], atol=0.02)


@pytest.mark.parametrize(
    ("hectopascals", "celsius", "elevation", "believed"),
    [
        (498, 22, None, False),
        (498, 22, 300, False),
        (1013, 15, 600, False),  # reduced to sea level
        (585, 10, None, True),  # a summer at 4500 m
        (645, -50, 3230, True),  # the Antarctic plateau
        (1030, -10, 20, True),
    ],
)
def test_a_refuted_barometer_gives_no_density(hectopascals, celsius, elevation, believed):
    size = 24 * DAYS
    wave = np.sin(np.arange(size) / 4)
    barometer = column("p", "pressure", 10, 100 * (hectopascals + wave))
    rows = record(cup(10, wind(size)), thermometer(10, celsius + wave), barometer, interval=3600.0)
    products = analyse(rows, dataset={"elevation": elevation})
    measured = 100 * hectopascals / 287.05 / (celsius + 273.15)  # the gas law
    density = one_row(products, "climate", height=10)["air_density"]
    assert (density == pytest.approx(measured, rel=0.005)) == believed
    assert any("does not fit" in warning for warning in products.warnings) != believed
