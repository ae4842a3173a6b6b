"""Weibull fits, roses, turbulence and exports, and the shape of a mast's results."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mastflow.ingest.mast.reader import read_mast_file
from mastflow.ingest.options import MastOptions
from mastflow.ingest.records import FrequencyTable, MastRecord, Stated
from mastflow.pipeline.variables.mast import TABLES, VARIABLES
from mastflow.pipeline.variables.mast_long_term import VIEWS
from support.mast import (
    analyse,
    column,
    cup,
    full_mast,
    one_row,
    record,
    thermometer,
    vane,
    wind,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def full():
    return analyse(full_mast(), hub_heights=[100])


def test_every_table_and_variable_is_the_registrys(full):
    # Faults, gaps, years of records, a reference or a lidar would give the rest.
    later = ("fill", "long_term", "extreme_peaks", "turbine_classes", "faults", "records")
    later += ("availability_channel", "measured_availability", "waked")
    later += ("energy", "power_curves", "hub_turbulence")
    later += ("corrections", "verification")
    assert full.tables.keys() == {name for name in TABLES if not name.startswith(later)}
    assert set(full.dataset.variables) == {name for name in VARIABLES if not name.startswith(later)}
    columns = [re.sub(r"_\d+m$", "_{height}m", name) for name in full.views["records"]]
    assert list(dict.fromkeys(columns)) == list(TABLES["records"].columns)
    stored = [
        f"{name}_{key}"
        for name, one in TABLES.items()
        if name not in VIEWS
        for key in [*one.columns, "row"]
    ]
    assert len({*stored, *VARIABLES}) == len(stored) + len(VARIABLES)


def test_counts_add_up_with_calms_in_no_sector():
    speed = np.append(wind(60), [0] * 20)
    direction = np.repeat([360, 14, 90, np.nan, 200], [20, 20, 5, 15, 20])
    products = analyse(record(cup(10, speed), vane(10, direction)), screening="none")
    fits = products.tables["weibull"].query("method == 'mlm'").set_index("sector")
    assert fits["n"][fits["n"] > 0].to_dict() == {"all": 60, "0": 40, "90": 5, "unknown": 15}
    assert fits["calm_fraction"]["all"] == 0.25
    assert fits["reason"][["0", "90", "210"]].tolist() == ["", "too_few", "no_data"]
    assert fits["k"][["90", "210"]].isna().all()


def test_classes_and_intervals_of_the_fits(full):
    fits = full.tables["weibull"].query("height == 80 and method == 'mlm' and sector == 'all'")
    whole = fits.iloc[0]
    assert fits["n"][1:].sum() == whole["n"] == 9000
    assert whole["k_low"] < whole["k"] < whole["k_high"]
    assert full.tables["histogram"].query("height == 80")["density"].sum() == pytest.approx(1)


def test_roses_power_and_the_wasp_file_by_hand():
    speed, direction = [2.5, 2.5, 5, 0], [0, 350, 180, 90]
    mast = record(cup(10, speed), vane(10, direction), stated=Stated(latitude=1, longitude=350))
    products = analyse(mast, site={"latitude": 52}, sectors=2)
    roses = products.tables["roses"]
    assert roses["frequency"].tolist() == pytest.approx([2 / 3, 1 / 3])
    assert roses["energy_share"].tolist() == pytest.approx([0.2, 0.8])
    power = one_row(products, "climate")["power_density"]
    assert power == pytest.approx(0.5 * 1.225 * 156.25 / 4, rel=1e-4)
    lines = [
        list(map(float, line.split())) for line in products.files["wind_10m.tab"].splitlines()[1:]
    ]
    assert lines[:3] == [[52, -10, 10], [2, 1, 0], [66.667, 33.333]]
    assert lines[3:] == [[1, 250, 250], [2, 0, 0], [3, 750, 0], [4, 0, 0], [5, 0, 0], [6, 0, 750]]


def test_the_wasp_file_reads_back_as_the_same_climate(full, tmp_path):
    path = tmp_path / "wind.tab"
    path.write_text(full.files["wind_80m.tab"])
    again = analyse(read_mast_file(path, MastOptions()))
    for sector in ("all", "270"):
        keys = {"height": 80, "sector": sector, "stability_class": "all", "method": "mmlm"}
        first, second = (one_row(one, "weibull", **keys)[["k", "c"]] for one in (full, again))
        assert second.tolist() == pytest.approx(first.tolist(), rel=1e-4)


def test_air_density_is_moved_to_the_cups_height():
    air = thermometer(2, [14.987]), column("P", "pressure", 2, [101_301])  # ISO 2533
    for columns, dataset in ((air, {}), (air[:1], {"elevation": 0})):
        products = analyse(record(cup(100, [5]), *columns), dataset=dataset)
        assert one_row(products, "climate")["air_density"] == pytest.approx(1.2133, abs=2e-4)


def test_the_daily_cycle_is_in_the_files_own_time():
    speed = wind(24) + 20 * (np.arange(24) == 19)
    mast = record(cup(10, speed), interval=3600.0, utc_offset=-7 * 3600)
    cycle = analyse(mast, screening="none").tables["cycles"].query("split == 'hour'")
    assert cycle.set_index("group")["mean_speed"].idxmax() == "12"


@pytest.mark.parametrize(("days", "warned"), [(365, False), (200, True), (500, True)])
def test_uneven_seasons_are_warned_of(days, warned):
    products = analyse(record(cup(10, wind(days)), interval=86_400.0))
    assert any("unevenly" in warning for warning in products.warnings) == warned


def test_turbulence_against_the_iec_categories(full):
    # The intensity is uniform from 0.08 to 0.12: its deviation is 0.04/√12.
    row = one_row(full, "turbulence", height=10, sector="all", speed=8)
    assert row["ti"] == pytest.approx(0.1, rel=0.01)
    assert row["representative_ti"] == pytest.approx(0.1 + 1.28 * 0.04 / 12**0.5, rel=0.02)
    assert (row["iec_category"], row["iec_edition"]) == ("C", 4)
    assert row["gust_factor"] == pytest.approx(1.3)


def test_a_frequency_table_gives_mmlm_alone():
    edges = np.arange(41.0)
    shares = np.transpose([-np.diff(np.exp(-((edges / c) ** 2))) / 2 for c in (6, 10)])
    table = FrequencyTable(100, edges, np.array([0.0, 180]), shares)
    products = analyse(MastRecord("wasp", np.array([], "i8"), None, (), frequency_table=table))
    fits = products.tables["weibull"]
    assert fits["sector"].tolist() == ["all", "0", "180"]
    assert set(fits["method"]) == {"mmlm"}
    assert fits["c"][1:].tolist() == pytest.approx([6, 10], rel=0.01)


def test_a_cup_of_unknown_height_still_has_its_climate():
    products = analyse(record(cup(None, wind(144), "WS"), vane(None, np.arange(144.0))))
    assert products.views["records"]["speed"].notna().all()
    assert products.tables["weibull"]["k"][0] > 0
    assert not products.files


def test_files_with_no_values_give_empty_tables():
    products = analyse(record(cup(10, [])), record(cup(10, [np.nan])))
    assert products.views["records"].empty
    assert products.tables["weibull"].empty
    assert products.warnings == ("The files hold no values.",)


CHANNELS = st.tuples(
    st.sampled_from(["speed"] * 4 + ["temperature"] * 2 + ["direction", "speed_std", "pressure"]),
    st.sampled_from([None, 0, 10, 40, 80]),
    st.lists(st.sampled_from([np.nan, np.inf, -1, 0, 4, 7, 9, 290, 291]), min_size=4, max_size=4),
)


@given(st.lists(CHANNELS, min_size=1, max_size=9), st.sampled_from(["auto", "none"]))
def test_no_mast_is_too_poor_and_no_result_is_infinite(channels, screening):
    columns = [column(f"c{number}", *channel) for number, channel in enumerate(channels)]
    products = analyse(record(*columns), site={"roughness": 0.1}, screening=screening)
    for table in [*products.tables.values(), products.views["records"]]:
        assert not np.isinf(table.select_dtypes("number").to_numpy(float)).any()
