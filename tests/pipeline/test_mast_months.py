"""A mast month by month, against pandas; and what must not be averaged."""

import numpy as np
import pandas as pd
import pytest

from support.mast import analyse, bearings, cup, one_row, record, vane, weather, wind


def hourly(*columns, start, **processing):
    return analyse(record(*columns, start=start, interval=3600.0), **processing)


def test_a_logger_that_died_in_march_has_half_of_that_month():
    time = pd.date_range("2023-01-01", "2023-03-16", freq="h", inclusive="left")
    speed = pd.Series(wind(time.size), time).mask(time.month == 2)
    speed["2023-03-02 05:00"] = 99
    products = hourly(cup(80, speed), start="2023-01-01")
    months = products.tables["months"].set_index("month")
    assert months["coverage"].tolist() == pytest.approx([1, 0, (15 * 24 - 1) / (31 * 24)])
    assert months["n_missing"].tolist() == [0, 28 * 24, 16 * 24]
    assert months["n_out_of_range"].tolist() == [0, 0, 1]
    means = speed[speed < 99].resample("MS").mean()
    assert months["mean_speed"].tolist() == pytest.approx(means.tolist(), nan_ok=True)
    assert products.tables["coverage"]["coverage"].tolist() == months["coverage"].tolist()


@pytest.mark.parametrize("hours", [6, 6 * 24])
def test_a_stormy_end_of_january_does_not_stand_for_the_month(hours):
    rest = weather(334 * 24)[0]
    start = pd.Timestamp("2023-02-01") - pd.Timedelta(hours=hours)
    speed = np.r_[wind(hours, mean=22), rest]
    products = hourly(cup(80, speed), start=start.isoformat(), screening="none")
    # January counts for twice its hours, and no more.
    expected = (2 * speed[:hours].sum() + rest.sum()) / (2 * hours + rest.size)
    found = one_row(products, "climate")["mean_of_monthly_means"]
    assert found == pytest.approx(expected, rel=1e-3)
    assert not one_row(products, "balanced")["mean_speed"] > found + 1e-9
    (warning,) = [text for text in products.warnings if "seasons" in text]
    assert f"under half of Jan ({hours / 24:.2f} days). No mean here is a yearly one" in warning


def test_a_top_cup_that_missed_the_summer_is_warned_of():
    speed = weather(8760)[0]
    top = np.where((np.arange(8760) // 24 > 150) & (np.arange(8760) // 24 < 243), np.nan, speed)
    products = hourly(cup(40, 0.9 * speed), cup(80, top), start="2023-01-01", screening="none")
    assert any("At 80 m" in text and "in Jun, Jul, Aug" in text for text in products.warnings)


@pytest.mark.parametrize("loss", [0, 0.04])
def test_the_twins_ratio_shows_a_drift_and_not_the_wake(loss):
    time = pd.date_range("2023-01-01", "2023-07-01", freq="h", inclusive="left")
    speed = wind(time.size)
    direction = np.where((time.month == 3) & (time.day > 12), 180, 80) + np.arange(time.size) % 20
    north = 1.01 * speed * np.where(direction >= 180, 0.85, 1)
    south = speed * (1 - loss * (time.month >= 5))
    twins = cup(80, north, "N", boom=0), cup(80, south, "S", boom=180)
    products = hourly(*twins, vane(78, direction), start="2023-01-01")
    months = products.tables["months"]
    assert set(months["twins"]) == {"N / S"}
    assert months["twin_ratio"].tolist() == pytest.approx([1.01] * 4 + [1.01 / (1 - loss)] * 2)
    assert any("first in 2023-05" in text for text in products.warnings) == bool(loss)


def test_a_sea_breeze_shows_in_the_directions_by_hour():
    hour = np.arange(48) % 24
    direction = np.where(hour >= 12, 270, np.repeat([350, 10], 24))
    products = hourly(cup(10, [6] * 48), vane(10, direction), start="2023-06-01", screening="none")
    rose = products.tables["directions_by_hour"].query("frequency > 0")
    assert rose["sector"].tolist() == ["0"] * 12 + ["270"] * 12
    assert set(rose["frequency"]) == {1}
    means = products.tables["cycles"].query("split == 'hour'")["wind_direction"]
    assert means.tolist() == pytest.approx([0] * 12 + [270] * 12)


@pytest.mark.parametrize(
    ("height", "heights"), [(99, [99, 100]), (99.8, [99.8, 100]), (100, [100])]
)
def test_a_lidar_is_never_averaged_with_a_cup(height, heights):
    products = analyse(record(cup(height, 1.05 * wind(50), "LiDAR_WS"), cup(100, wind(50))))
    assert products.dataset["height"].values.tolist() == heights
    assert one_row(products, "climate", height=100)["mean_speed"] == pytest.approx(wind(50).mean())
    assert any("two instruments" in text for text in products.warnings)


def test_twins_at_unequal_heights_are_an_assumption():
    products = analyse(record(cup(80.1, wind(50)), cup(80.5, wind(50)), vane(78, bearings(50))))
    (note,) = [note for note in products.notes if "twin cups" in note]
    assert "were averaged as twin cups, at 80.3 m" in note.fact.text
