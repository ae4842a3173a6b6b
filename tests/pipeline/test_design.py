import json

import pytest
from pytest import approx

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.tools.design.values import DesignCase, design


def designed(**changes):
    options = {"speed": 20, "height": 10, "roughness": 0.03, "latitude": 50} | changes
    return json.loads(json.dumps(design(DesignCase.from_options(**options)), allow_nan=False))


def entry(result, name, category=None):
    return next(x for x in result["standards"] if (x["name"], x["category"]) == (name, category))


def test_worked_examples_of_esdu_and_iec():
    result = designed()
    esdu, iec = entry(result, "esdu_1985"), entry(result, "iec_ed3_kaimal", "A")
    assert esdu["intensity"]["u"] == approx(0.1791, abs=1e-4)
    assert esdu["length_scale"] == approx({"u": 105.25, "v": 24.98, "w": 8.758}, rel=2e-4)
    assert iec["sigma"] == approx({"u": 3.296, "v": 2.6368, "w": 1.648})
    assert iec["peak_frequency"]["u"] == approx(0.25 * 20 / 56.7, rel=1e-3)
    assert iec["gust_factors"][0]["hourly"] == approx(1.4907, abs=1e-4)


def test_profiles_against_sharma_et_al():
    """Their table 5: u* = 0.4316 m/s gives 6.204 (log) and 6.681 m/s (Deaves-Harris) at 100 m."""
    site = {"height": 100, "roughness": 0.3183, "latitude": 22.983}
    assert designed(speed=6.204, **site)["friction_velocity"] == approx(0.4316, abs=1e-4)
    profiles = designed(speed=6.681, **site)["profiles"]
    at = {z: profiles["height"].index(z) for z in (10, 100)}
    assert [speeds[at[100]] for speeds in profiles["mean_speed"].values()] == approx([6.681] * 3)
    assert profiles["mean_speed"]["deaves_harris"][at[10]] == approx(3.7675, abs=1e-3)


def test_obstacles_raise_the_ground():
    result = designed(roughness="forest", obstacle_height=22.75, height=40)
    assert (result["ground_level"], result["effective_height"]) == (20, 20)
    assert entry(result, "ds472")["length_scale"]["u"] == 100
    assert min(result["profiles"]["height"]) > 22.75


def test_esdu_is_refused_at_the_equator_and_the_rest_is_given():
    result = designed(latitude=0)
    assert "equator" in entry(result, "esdu_1985")["skipped"]
    assert result["profiles"]["mean_speed"]["deaves_harris"] is None
    assert entry(result, "ds472")["intensity"]["u"] == approx(0.1721, abs=1e-4)


def test_every_number_has_units():
    def bare(value, path):
        if isinstance(value, dict):
            return [x for k, v in value.items() if k not in units for x in bare(v, f"{path}.{k}")]
        if isinstance(value, list):
            return [x for item in value for x in bare(item, path)]
        return [path] if isinstance(value, float) else []

    result = designed()
    units = result["units"]
    assert bare(result, "") == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"speed": -1}, "--speed"),
        ({"latitude": 91}, "--latitude"),
        ({"roughness": "0"}, "--roughness"),
        ({"obstacle_height": 15}, "--height must lie above 14.955 m"),
    ],
)
def test_impossible_cases_are_refused(changes, words):
    with pytest.raises(MastflowError, match=words):
        designed(**changes)
