import json

import numpy as np
import pytest

from mastflow.pipeline import MastflowError, analyse_block, design_values, simulate_wind
from support.sonic import blocks_from, mastflow, wind


def test_arrays_give_what_the_same_samples_give_in_a_run(tmp_path):
    table = wind()
    stored = blocks_from(tmp_path, table, "x_azimuth = 30", "detrend = 'mean'").iloc[0]
    series = table["u"], table["v"], table["w"], table["t"] + 273.15
    block = analyse_block(*series, rate=10, height=10, x_azimuth=30, detrend="mean")
    for name in ("wind_direction", "obukhov_length", "integral_scale_w", "dissipation"):
        assert float(block[name]) == pytest.approx(stored[name], rel=1e-4)


@pytest.mark.parametrize(
    ("arrays", "settings", "words"),
    [
        ([np.ones(9), np.ones(8)], {}, "of one length"),
        ([np.ones(9), None, None, np.full(9, 15)], {}, "kelvin"),
        ([np.ones(9)], {"units": {"u": "km/h"}}, "`units` is a key for reading files"),
        ([np.ones(9)], {"detrnd": "mean"}, "unknown key 'detrnd'"),
    ],
)
def test_bad_arrays_or_settings_are_refused(arrays, settings, words):
    with pytest.raises(MastflowError, match=words):
        analyse_block(*arrays, rate=10, height=2, **settings)


def test_masked_samples_are_gaps():
    u = wind()["u"].to_numpy()
    gaps = np.arange(u.size) % 20 == 7
    block = analyse_block(np.ma.masked_array(np.where(gaps, 0, u), gaps), rate=10, height=10)
    assert float(block["wind_speed"]) == pytest.approx(u[~gaps].mean(), rel=1e-3)
    assert float(block["coverage"]) == pytest.approx(0.95, abs=0.002)


def test_terrain_is_another_word_for_roughness():
    flow = {"speed": 20, "height": 10, "latitude": 50}
    assert design_values(terrain="sea", **flow) == design_values(roughness="sea", **flow)


def test_simulated_wind_is_labelled_by_time_and_place():
    grid = simulate_wind(grid="3x2", spacing=4, height=20, speed=8, shear_exponent=0.2, duration=60)
    assert dict(grid["u"].sizes) == {"time": 600, "z": 2, "y": 3}
    power_law = 8 * (np.array([18, 22]) / 20) ** 0.2
    np.testing.assert_allclose(grid["u"].mean("time").sel(y=-4), power_law)


def test_design_values_are_those_of_the_command():
    printed = mastflow(
        "design", "--speed", 20, "--height", 10, "--roughness", 0.03, "--json"
    ).stdout
    assert design_values(speed=20, height=10, roughness=0.03) == json.loads(printed)
