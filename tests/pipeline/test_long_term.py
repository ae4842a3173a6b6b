"""The long-term correction, on sites whose relation to their reference is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress, weibull_min

from mastflow.pipeline.settings.mast import MastDataset
from mastflow.pipeline.site.long_term import correct_to_long_term
from mastflow.pipeline.site.wind_series import stored_series
from support.mast import analyse, cup, one_row, record, tab_shares, vane, weather

TIME = pd.date_range("2001-01-01", "2010-12-31 23:00", freq="h")
SPEED, DIRECTION = (pd.Series(values, TIME) for values in weather(TIME.size, memory=20))
YEAR = slice("2009-01-01", "2009-12-31")
NOISE = pd.Series(np.random.default_rng(3).normal(size=TIME.size), TIME)


def stored(speed, direction=None, heights=(50,), **processing):
    """The results of a mast with those series; its speed rises as z^0.2 from the first height."""
    columns = [cup(z, speed * ((z / heights[0]) ** 0.2 if z else 1)) for z in heights]
    columns += [] if direction is None else [vane(heights[0], direction)]
    seconds = (speed.index[1] - speed.index[0]).total_seconds()
    one = record(*columns, start=speed.index[0].isoformat(), interval=seconds)
    return analyse(one, screening="none", **processing)


def corrected(site, reference, *others, **keys):
    results = dict(zip(("ref", "second", "third"), (reference, *others), strict=False))
    series = {name: one and stored_series(one) for name, one in results.items()}
    settings = MastDataset(name="mast", files="*", reference=list(series), **keys)
    return correct_to_long_term(site, series, settings)[0]


def warned(products, words):
    return any(words in text for text in products.warnings)


@pytest.fixture(scope="module")
def reference():
    return stored(SPEED, DIRECTION)


def test_the_linear_method_is_scipys_line_through_the_covered_days(reference):
    site = (1.1 * SPEED + 0.5 + 0.5 * NOISE).clip(0)[YEAR].resample("10min").ffill()
    site["2009-03-01 00:00":"2009-03-01 02:20"] = np.nan  # 15 of 144 records: under 90 %
    site["2009-04-01 00:00":"2009-04-01 02:10"] = np.nan  # 14 records: still counted
    days = site.resample("D").mean().drop("2009-03-01")
    line = linregress(SPEED.resample("D").mean()[days.index], days)
    products = corrected(stored(site), reference)
    row = one_row(products, "long_term", method="linear")
    assert row["n"] == 364
    assert [row["slope"], row["offset"], row["r_squared"], row["mean_speed"]] == pytest.approx(
        [line.slope, line.intercept, line.rvalue**2, line.slope * SPEED.mean() + line.intercept],
        rel=1e-5,
    )
    assert row["mean_speed_error"] == pytest.approx(0.025 * row["mean_speed"], rel=0.01)
    assert not products.warnings


def test_months_are_scored_and_the_error_found_by_leaving_each_out(reference):
    site = (SPEED + 0.3 * TIME.month % 2)[YEAR]
    x, y = (one[YEAR].resample("D").mean() for one in (SPEED, site))
    misses, means = [], []
    for month in range(1, 13):
        fitted = x.index.month != month
        line = linregress(x[fitted], y[fitted])
        misses += [(line.slope * x[~fitted] + line.intercept - y[~fitted]).mean()] * (~fitted).sum()
        means.append(line.slope * SPEED.mean() + line.intercept)
    row = one_row(corrected(stored(site), reference), "long_term", method="linear")
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=1e-4)
    error = np.hypot(np.sqrt(11 * np.var(means)), 0.025 * row["mean_speed"])
    assert row["mean_speed_error"] == pytest.approx(error, rel=1e-3)


def test_the_variance_ratio_gives_back_a_site_that_differs_by_sector(reference):
    truth = SPEED * np.where((DIRECTION + 15) % 360 < 180, 0.8, 1.3)
    turned = (DIRECTION + 30) % 360
    site = stored(truth[YEAR], turned[YEAR], heights=(50, 80), hub_heights=[120])
    products = corrected(site, reference)
    series = products.views["long_term_series"]
    assert series["speed_120m"].to_numpy() == pytest.approx(truth.to_numpy() * 2.4**0.2, abs=1e-3)
    assert np.abs((series["wind_direction_50m"] - turned.to_numpy() + 180) % 360 - 180).max() < 0.01
    row = one_row(products, "long_term", height=50, method="variance_ratio")
    k, _, c = weibull_min.fit(truth, floc=0)
    assert (row["mean_speed"], row["k"], row["c"]) == pytest.approx((truth.mean(), k, c), rel=1e-3)
    east = one_row(products, "long_term_roses", height=50, sector="90")["frequency"]
    assert east == pytest.approx(turned.between(75, 105).mean(), abs=1e-4)
    centres, shares = tab_shares(products.files["long_term_50m.tab"])
    assert centres @ shares.sum(axis=1) == pytest.approx(truth.mean(), abs=0.01)


@pytest.mark.parametrize("daily", ["site", "reference"])
def test_either_may_be_daily_and_have_no_vane_or_height(daily):
    series = {"site": 1.2 * SPEED[YEAR], "reference": SPEED}
    series[daily] = series[daily].resample("D").mean()
    products = corrected(*(stored(one, heights=(None,)) for one in series.values()))
    table = products.tables["long_term"]
    assert table["mean_speed"].tolist() == pytest.approx([1.2 * SPEED.mean()] * 2, rel=1e-5)
    assert table["n"].tolist() == [365, 365]
    assert warned(products, "24-hour means") and not products.files


def test_a_reference_with_no_vane_takes_the_sites_rose():
    site = stored(SPEED[YEAR], np.where(SPEED[YEAR] >= 8, 270, 90))
    rose = corrected(site, stored(SPEED)).tables["long_term_roses"].set_index("sector")
    assert rose["frequency"]["270"] == pytest.approx((SPEED >= 8).mean(), abs=0.005)


@pytest.mark.parametrize("hours", [-5, 1, 48])
def test_a_time_shift_is_measured_and_told(reference, hours):
    products = corrected(stored((SPEED + 0.5 * NOISE).clip(0).shift(hours)[YEAR]), reference)
    assert warned(products, f"minutes = {-60 * hours} ")


def test_weak_or_no_correlation_and_short_or_no_overlap(reference):
    other = pd.Series(weather(TIME.size, seed=9, memory=20)[0], TIME)
    assert warned(corrected(stored((SPEED + other)[YEAR] / 2), reference), "is weak")
    short = corrected(stored(SPEED["2009-01-05":"2009-01-24"]), reference)
    assert warned(short, "is short")
    row = one_row(short, "long_term", method="linear")
    assert row["mean_speed_error"] == pytest.approx(0.025 * SPEED.mean() * (365.25 / 20) ** 0.5)
    later = SPEED[YEAR].set_axis(SPEED[YEAR].index + pd.Timedelta(days=3000))
    for site, reason in ((other[YEAR], "no_correlation"), (later, "short_overlap")):
        products = corrected(stored(site), reference)
        assert products.tables["long_term"]["reason"].tolist() == [reason] * 2
        assert products.tables["long_term"]["mean_speed"].isna().all()
        assert warned(products, "No long-term correction") and not products.views
    assert warned(corrected(stored(SPEED[YEAR]), None), "has no results")


def test_a_trend_in_the_reference_is_told():
    fading = SPEED * np.linspace(1.1, 0.9, TIME.size)
    products = corrected(stored(fading[YEAR]), stored(fading))
    years = fading.groupby(TIME.year).mean()
    trend = 10 * linregress(years.index, years).slope / years.mean()
    assert products.tables["long_term"]["reference_trend"][0] == pytest.approx(trend, rel=1e-4)
    assert warned(products, "has a trend")


def moved(speed, since, factor):
    return speed.where(speed.index < since, speed * factor)


@pytest.fixture(scope="module")
def daily():
    """Daily means of a site for one year, and of two sound references."""
    days, other = (one.resample("D").mean() for one in (SPEED, (SPEED + 2 * NOISE).clip(0)))
    return stored(1.1 * days[YEAR]), days, other


def test_a_step_in_the_reference_is_dated_and_the_error_covers_it(daily):
    site, days, _ = daily
    stepped = stored(moved(days, "2007-01-01", 1.2))
    products = corrected(site, stepped)
    row = one_row(products, "long_term", method="linear")
    assert abs(pd.Timestamp(row["step_month"]) - pd.Timestamp("2007-01")).days < 190
    assert row["step_size"] == pytest.approx(0.2, abs=0.05)
    assert warned(products, f"({row['step_month']})")
    assert 0.05 < abs(row["mean_speed"] - 1.1 * days.mean()) < 1.96 * row["mean_speed_error"]

    later = corrected(site, stepped, reference_period=[2007, 2010])
    row = one_row(later, "long_term", method="linear")
    assert row["mean_speed"] == pytest.approx(1.1 * days["2007":].mean(), rel=1e-5)
    assert row["step_month"] == "" and len(later.views["long_term_series"]) == days["2007":].size


def test_the_years_of_the_long_term_need_not_hold_the_campaign(daily):
    site, days, _ = daily
    products = corrected(site, stored(days), reference_period=[2002, 2005])
    means = products.tables["long_term"]["mean_speed"].tolist()
    assert means == pytest.approx([1.1 * days["2002":"2005"].mean()] * 2, rel=1e-5)
    assert warned(corrected(site, stored(days), reference_period=[1990, 2005]), "asks for")
    assert warned(corrected(site, stored(days), reference_period=[1980, 1990]), "has no speeds")


def test_a_second_reference_shows_a_small_step_and_takes_over_the_series(daily):
    site, days, other = daily
    stepped = moved(other, "2006-07-01", 0.9)
    products = corrected(site, stored(stepped), stored(days))
    rows = products.tables["long_term"].query("method == 'linear'").set_index("reference")
    assert rows["step_month"].to_dict() == {"ref": "2006-07", "second": ""}
    assert rows["feeds_series"].to_dict() == {"ref": 0, "second": 1}
    series = products.views["long_term_series"]["speed_50m"].to_numpy()
    assert series == pytest.approx(1.1 * days.to_numpy(), rel=1e-4)
    combined = one_row(products, "long_term", method="combined")
    means = rows["mean_speed"]
    assert combined["mean_speed"] == means["second"]
    assert (abs(means - combined["mean_speed"]) < combined["mean_speed_error"]).all()
    assert warned(products, "references disagree")


def test_sound_references_draw_no_warning_and_a_lost_one_is_named(daily):
    site, days, other = daily
    products = corrected(site, stored(days), stored(other), None)
    assert not warned(products, "step") and not warned(products, "disagree")
    assert warned(products, "No long-term correction from 'third'")
    combined = one_row(products, "long_term", method="combined")
    means = products.tables["long_term"].query("method == 'linear'")["mean_speed"]
    assert combined["reference"] == "ref + second"
    assert [combined["mean_speed"], combined["spread"]] == pytest.approx(
        [means.mean(), means.std()]
    )


def test_a_step_between_a_long_campaign_and_its_reference_is_told(daily):
    _, days, other = daily
    products = corrected(stored(moved(other, "2009-01-01", 1.05)["2007":]), stored(days))
    assert warned(products, "January 2009 (2009-01), against the mast")


def scattered_site():
    """A site whose terrain sends half of the strong winds to another sector."""
    direction = (DIRECTION + np.where((SPEED > 9) & (NOISE > 0), 45, 0)) % 360
    return (SPEED + NOISE).clip(0), direction


@pytest.mark.parametrize("period", ["h", "D"])
def test_a_reference_of_the_same_hours_gives_the_measured_table_back(period):
    speed, direction = scattered_site()
    site = stored(speed[YEAR], direction[YEAR])
    reference = stored(
        SPEED[YEAR].resample(period).mean(), DIRECTION[YEAR].resample(period).first()
    )
    long_term = tab_shares(corrected(site, reference).files["long_term_50m.tab"])[1]
    assert long_term == pytest.approx(tab_shares(site.files["wind_50m.tab"])[1], abs=1e-5)


def test_the_long_term_rose_is_nearer_the_truth_than_the_campaigns(reference):
    speed, direction = scattered_site()
    energy = (speed**3).groupby((direction + 15) % 360 // 30).sum()
    site = stored(speed[YEAR], direction[YEAR])
    roses = site.tables["roses"], corrected(site, reference).tables["long_term_roses"]
    campaign, long_term = (
        np.abs(rose["energy_share"].to_numpy() - energy / energy.sum()).sum() / 2 for rose in roses
    )
    assert long_term < 0.03 < campaign


@pytest.mark.parametrize(
    ("direction", "words"),
    [
        (DIRECTION + 178, "veer of +178°"),
        (DIRECTION - 70, "veer of -70°"),
        (-DIRECTION, "as in a mirror"),
        (DIRECTION + np.where(TIME >= "2009-09-01", 180, 0), "September 2009"),
        (1000 * NOISE, "hardly follow"),
        (DIRECTION + 15 + 20 * NOISE, None),
    ],
)
def test_a_vane_that_disagrees_with_the_reference_is_told(reference, direction, words):
    warnings = corrected(stored(SPEED[YEAR], direction[YEAR] % 360), reference).warnings
    assert [words in text for text in warnings] == ([True] if words else [])
