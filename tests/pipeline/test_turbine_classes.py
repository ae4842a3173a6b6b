"""The site beside the classes of IEC 61400-1, whose values are Vref = 50, 42.5 and 37.5 m/s."""

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline.site.turbine_classes import SonicBlocks, class_table
from support.mast import analyse, column, cup, record, weather


@pytest.fixture(scope="module")
def tables():
    speed = weather(6000, memory=1)[0]
    sigma = 0.13 * (0.75 * speed + 5.6)  # between the categories C and B
    mast = record(cup(40, speed / 2**0.25), cup(80, speed), column("S", "speed_std", 80, sigma))
    return analyse(mast, screening="none", hub_heights=[100]).tables


def at(height, tables, sonics=()):
    table = class_table(tables, 600.0, list(sonics))
    return table[table["height"] == height].set_index("quantity")


def test_what_was_not_measured_is_missing_and_not_judged(tables):
    top = at(80, tables)
    missing = ["long_term_mean", "fifty_year_speed", "fifty_year_gust", "air_density"]
    assert top.index[top["value"].isna()].tolist() == missing
    assert "`reference`" in top["basis"]["long_term_mean"]
    assert "shorter than 3 years" in top["basis"]["fifty_year_speed"]
    judged = top["within"][top["within"] != ""].to_dict()
    assert judged == {"turbulence_intensity": "B", "shear_exponent": "none"}
    assert top["value"]["shear_exponent"] == pytest.approx(0.25)
    assert np.isnan(at(100, tables)["value"]["turbulence_intensity"])


@pytest.mark.parametrize(
    ("mean", "extreme", "period", "classes"),
    [(7.5, 37.6, 600, ["III", "II"]), (8.6, 51, 3600, ["I", "none"]), (11, 30, 3600, ["none", ""])],
)
def test_speeds_fall_in_the_least_class_that_holds_them(tables, mean, extreme, period, classes):
    long_term = {"method": "linear", "mean_speed": mean, "reference_years": 20}
    storms = {"quantity": "mean", "method": "storms", "return_period": 50, "speed": extreme}
    more = {
        "long_term": pd.DataFrame([{"height": 80, **long_term}]),
        "extremes": pd.DataFrame([{"height": 80, "period": period, **storms}]),
    }
    assert at(80, tables | more)["within"].tolist()[:2] == classes


def test_a_sonic_gives_its_sigma_ratios_and_inflow(tables):
    sigma = {"u": np.array([1.0, 2.0]), "v": np.array([0.8, 1.6]), "w": np.array([0.4, 0.8])}
    rows = at(10, tables, [SonicBlocks("z10", 10, sigma, np.array([-9.0, -10.0]))])
    assert rows["value"].tolist() == pytest.approx([0.8, 0.4, -9.5])
    assert rows["within"].tolist() == ["all", "none", "none"]


@pytest.mark.parametrize(
    ("speed", "n", "within", "words"),
    [
        (25, 13, "B", "too thin or above 2 Vave: 25 m/s (13 records)"),
        (12, 13, "B", "too thin or above 2 Vave: 12 m/s (13 records)"),
        (22, 90, "B", "above 2 Vave: 22 m/s (90 records)"),
        (12, 90, "none", "set by 12 m/s (90 records)"),
    ],
)
def test_only_full_bins_from_vave_to_twice_it_decide_the_category(tables, speed, n, within, words):
    bins = tables["turbulence"]
    rough = {"height": 80, "sector": "all", "speed": speed, "n": n, "representative_ti": 0.3}
    rough = pd.DataFrame([rough | {"iec_category": "above A+"}])
    bins = pd.concat([bins[bins["speed"] != speed], rough], ignore_index=True)
    row = at(80, tables | {"turbulence": bins}).loc["turbulence_intensity"]
    assert row["within"] == within
    assert "judged from 8 to 15 m/s" in row["basis"]  # class III holds the mean, 7.1 m/s
    assert words in row["basis"]
