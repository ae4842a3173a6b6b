"""Public mast records, against their cleaning log and against results computed with NumPy."""

import numpy as np
import pytest

from mastflow.ingest.mast.reader import read_mast_file
from mastflow.ingest.options import MastOptions
from mastflow.pipeline.variables.mast import SENSOR_FLAGS
from support.mast import analyse, one_row

pytestmark = pytest.mark.slow


def read(folder, pattern):
    return [read_mast_file(path, MastOptions()) for path in sorted(folder.glob(pattern))]


def cup_and_vane_flags(products):
    names = ("measured_speed_flags", "measured_direction_flags")
    return np.concatenate([products.dataset[name].values for name in names])


def test_screening_finds_the_logged_faults_of_the_brightwind_mast_and_little_else(real_data):
    folder = real_data / "brightwind"
    records, log = read(folder, "demo_data.csv*"), folder / "demo_cleaning_file.csv"
    screened = analyse(*records)
    for column, logged in {"Spd80mS": 11_583, "Dir58mS": 47_832, "Dir78mS": 15_029}.items():
        assert one_row(screened, "channels", column=column)["stuck"] == logged
    cleaned = analyse(*records, dataset={"exclusions": log}, screening="none")
    left_alone = cup_and_vane_flags(cleaned) & SENSOR_FLAGS.bits("excluded") == 0
    faulty = cup_and_vane_flags(screened) & ~SENSOR_FLAGS.bits("mast_wake") != 0
    assert faulty[left_alone].mean() < 0.005


@pytest.mark.parametrize(
    ("folder", "pattern"), [("breeze", "*.csv"), ("promice", "test_*"), ("windpro", "ERA5*")]
)
def test_calm_floors_and_odd_loggers_raise_few_flags(real_data, folder, pattern):
    assert np.mean(cup_and_vane_flags(analyse(*read(real_data / folder, pattern))) != 0) < 0.005


def test_the_calibrated_log_law_beats_the_plain_laws_on_m5(real_data):
    records = read(real_data / "nrel-m5", "2013_*.csv")
    products = analyse(*records, screening="none", profile_heights=[30, 55, 80])
    power, log, calibrated = (
        one_row(products, "profiles", model=law, height=130, stability_class="all")["rmse"]
        for law in ("power", "log", "log_calibrated")
    )
    assert (power, log) == pytest.approx((0.576, 0.549), abs=1e-3)
    assert calibrated < 0.95 * log
