"""Calms, missing directions, filled gaps and uneven seasons."""

import numpy as np
import pytest
from scipy.stats import weibull_min

from support.mast import analyse, cup, one_row, record, tab_shares, vane, weather


def test_a_calm_threshold_takes_a_resting_cup_out_of_the_fit_but_not_the_mean():
    speed, direction = weather(4000, memory=1)
    speed = np.maximum(speed, 0.41)
    speed[:300] = 0.37
    mast = record(cup(10, speed), vane(10, direction))
    assert any("calm_threshold" in note for note in analyse(mast, screening="none").notes)
    products = analyse(mast, screening="none", calm_threshold=0.37)
    fit = one_row(products, "weibull", sector="all", method="mlm")
    k, _, c = weibull_min.fit(speed[300:], floc=0)
    assert (fit["k"], fit["c"]) == pytest.approx((k, c), rel=1e-4)
    assert (fit["n"], fit["calm_fraction"]) == (3700, 0.075)
    assert products.tables["roses"]["n"].sum() == 3700
    assert one_row(products, "climate")["mean_speed"] == pytest.approx(speed.mean())


def test_the_wasp_file_keeps_the_mean_where_the_vane_fails_in_strong_wind():
    speed, _ = weather(5000, memory=1)
    direction = np.select([speed > 10, speed > 6], [np.nan, 270], 90)
    products = analyse(record(cup(10, speed), vane(10, direction)), screening="none")
    centres, shares = tab_shares(products.files["wind_10m.tab"])
    assert centres @ shares.sum(axis=1) == pytest.approx(speed.mean(), abs=0.02)
    assert shares[:, 9].sum() == pytest.approx(np.mean(speed > 6), abs=1e-4)  # all from the west
    assert "had no direction" in products.files["wind_10m.tab"].splitlines()[0]
    assert any("have no direction" in text for text in products.warnings)


def test_gaps_are_filled_by_sector_from_the_nearest_height_and_marked():
    low, direction = weather(3000, memory=2)
    truth = low * np.where((direction + 15) % 360 < 180, 1.2, 1.5) + 0.3
    middle, top = 1.1 * low, truth.copy()
    top[100:200], middle[150:200] = np.nan, np.nan
    mast = record(cup(10, low), cup(40, middle), cup(80, top), vane(40, direction))
    products = analyse(mast, screening="none")
    filled = products.views["filled"]
    assert filled["speed_80m"].to_numpy() == pytest.approx(truth, abs=1e-4)
    assert filled["filled_from_80m"].dropna().to_dict() == {
        row: 40 if row < 150 else 10 for row in range(100, 200)
    }
    assert one_row(products, "filling", height=80, from_height=10)["n_filled"] == 50
    assert one_row(products, "climate", height=80)["n"] == 2900  # the measured series is untouched


def test_a_height_that_does_not_correlate_fills_nothing():
    top = weather(1000, seed=1, memory=1)[0]
    top[:50] = np.nan
    products = analyse(record(cup(10, weather(1000, memory=1)[0]), cup(80, top)), screening="none")
    assert "filled" not in products.views


def test_a_season_that_was_measured_twice_counts_once_when_balanced():
    """The reference is SciPy's fit to the one year, of which January to March are repeated."""
    year, direction = weather(8760, memory=1)
    year[:2160] *= 1.6
    twice = [np.append(one, one[:2160]) for one in (year, direction)]
    mast = record(cup(10, twice[0]), vane(10, twice[1]), interval=3600.0)
    products = analyse(mast, screening="none")
    row = one_row(products, "balanced", sector="all")
    k, _, c = weibull_min.fit(year, floc=0)
    assert (row["mean_speed"], row["k"], row["c"]) == pytest.approx((year.mean(), k, c), rel=1e-3)
    assert twice[0].mean() > 1.05 * year.mean()
    centres, shares = tab_shares(products.files["balanced_10m.tab"])
    assert centres @ shares.sum(axis=1) == pytest.approx(year.mean(), abs=0.02)
    short = analyse(record(cup(10, year[:5000]), interval=3600.0), screening="none")
    assert one_row(short, "balanced")["reason"] == "missing_months"
