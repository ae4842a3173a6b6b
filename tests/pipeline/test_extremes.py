"""Extreme winds, against SciPy, pyextremes and simulated years."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gumbel_r

from mastflow.analysis.mast.extremes import fit_annual_maxima, fit_storms
from support.mast import analyse, column, cup, one_row, record, weather

HOURS = 8766


def hourly(*columns, **processing):
    return analyse(record(*columns, start="2001-01-01", interval=3600.0), **processing)


def fifty_year(products, method, quantity="mean", **more):
    return one_row(products, "extremes", method=method, quantity=quantity, return_period=50, **more)


@pytest.fixture(scope="module")
def series():
    time = pd.date_range("2001-01-01", periods=12 * HOURS, freq="h")
    return pd.Series(weather(time.size, memory=20)[0], time)


@pytest.fixture(scope="module")
def products(series):
    gust = 1.5 * series.to_numpy()
    gust[series.argmin()] = 90  # a logger's glitch in a calm
    return hourly(cup(10, series), column("G", "speed_max", 10, gust))


def test_annual_maxima_are_scipys_on_the_years_that_are_covered(series):
    holed = series.mask((series.index.year == 2004) & (series.index.month < 3))
    maxima = holed.groupby(holed.index.year).max().drop(2004)
    row = fifty_year(hourly(cup(10, holed)), "annual_maxima")
    assert row["n"] == 11
    assert row["speed"] == pytest.approx(gumbel_r.ppf(0.98, *gumbel_r.fit(maxima)), rel=1e-6)


def test_a_storm_at_new_year_is_one_annual_maximum(series):
    calm_turn = series.mask((series.index >= "2005-12-26") & (series.index < "2006-01-06"), 5)
    maxima = calm_turn.groupby(series.index.year).max()
    stormy = calm_turn.copy()
    stormy["2005-12-30":"2006-01-02"] = 33
    stormy["2005-12-30 06:00"], stormy["2006-01-02 18:00"], maxima[2005] = 40, 38, 40
    products = hourly(cup(10, stormy), screening="none")
    peaks = products.tables["extreme_peaks"].query("method == 'annual_maxima'")
    assert sorted(peaks["speed"]) == pytest.approx(sorted(maxima))


@pytest.mark.filterwarnings("ignore")
def test_storms_are_those_of_pyextremes(series, products):
    from pyextremes import EVA

    row = fifty_year(products, "storms")
    peer = EVA(series)
    peer.get_extremes("POT", threshold=row["location"], r="48h")
    peer.fit_model("MLE", distribution="expon")
    peaks = products.tables["extreme_peaks"].query("method == 'storms' and quantity == 'mean'")
    assert sorted(peaks["speed"]) == sorted(peer.extremes)
    assert row["n"] == 42  # 12 sqrt(12)
    assert row["speed"] == pytest.approx(peer.get_return_value(50)[0], rel=1e-4)


def test_gusts_scale_with_the_wind_and_ignore_a_glitch(products):
    for method in ("annual_maxima", "storms"):
        mean, gust = (fifty_year(products, method, one) for one in ("mean", "gust"))
        for name in ("speed", "low", "high"):
            assert gust[name] == pytest.approx(1.5 * mean[name], rel=1e-5)
    assert any("60-minute records" in note for note in products.notes)


def test_a_hub_takes_the_usual_shear_of_strong_winds(series):
    low = series.to_numpy()[: 4 * HOURS].copy()
    high = 1.2 * low
    low[np.abs(low - 14).argmin()] = 5  # one record's own law would carry it to 56 m/s
    found = hourly(cup(20, low), cup(40, high), hub_heights=[80], hub_law="power", screening="none")
    top, hub = (fifty_year(found, "storms", height=z)["speed"] for z in (40, 80))
    assert hub == pytest.approx(1.2 * top)


def test_a_record_that_cannot_tell_gets_the_reason_and_no_figure(series):
    def reasons(values):
        rows = hourly(cup(10, values)).tables["extremes"].query("return_period == 50")
        assert (rows["speed"].isna() == (rows["reason"] != "")).all()
        return rows["reason"].tolist()

    assert reasons(series[:"2003-12-31"]) == ["too_short", "", "no_data", "no_data"]
    assert reasons(series[:"2003-11-30"])[:2] == ["too_short", "too_short"]
    assert reasons(series.mask(series.index.month < 3))[:2] == ["too_short", "uneven_seasons"]


def test_intervals_hold_the_true_speed_95_times_in_100():
    random, trials = np.random.default_rng(7), 600
    by_years = by_storms = 0
    for _ in range(trials):
        low, high = fit_annual_maxima(random.gumbel(25, 2, 10)).interval(50)
        by_years += low < gumbel_r.ppf(0.98, 25, 2) < high
        peaks = 20 + random.exponential(2, random.poisson(20))
        low, high = fit_storms(peaks, 20, years=4).interval(50)
        by_storms += low < 20 + 2 * np.log(5 * 50) < high
    assert by_years / trials == pytest.approx(0.95, abs=0.025)
    assert 0.94 < by_storms / trials < 0.99  # this tail is exponential, and needs no allowance
