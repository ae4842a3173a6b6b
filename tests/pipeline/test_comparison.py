from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.tools.comparison.changes import Change
from mastflow.pipeline.tools.comparison.compare import compare_results
from mastflow.pipeline.tools.comparison.entries import folder_labels
from mastflow.pipeline.variables.comparison import TABLES
from support import pages, sonic

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def linear(tmp_path_factory):
    return pages.sonic_site(tmp_path_factory.mktemp("linear"))


def read(page, name):
    return pd.read_csv(page.with_name(f"{name}.csv"))


def test_a_reprocessing_names_the_setting_and_what_moved(linear, tmp_path):
    mean = pages.sonic_site(tmp_path, processing="detrend = 'mean'")
    page = compare_results([linear, mean], tmp_path / "both", ["old", "new"])
    assert read(page, "settings")[["key", "before", "after"]].to_numpy().tolist() == [
        ["processing.detrend", "linear", "mean"]
    ]
    assert pages.findings(page)["Settings"] == "They differ in processing.detrend (linear → mean)."
    before, after = (pd.read_csv(out / "z10" / "blocks.csv") for out in (linear, mean))
    moved = read(page, "moved").query("quantity == 'sigma_u'")
    assert moved["time"].tolist() == before["time"].tolist()
    np.testing.assert_allclose(moved["change"], after["sigma_u"] - before["sigma_u"], atol=1e-6)
    changes = read(page, "changes").set_index("quantity")["n_moved"]
    assert (changes["sigma_u"], changes["wind_speed"]) == (3, 0)
    matrix = read(page, "rmse_matrix").set_index(["label", "component", "mode", "measure"])
    own = pd.read_csv(mean / "rmse.csv").query("stability_class == 'all' and model == 'kaimal'")
    for row in own.itertuples():
        cell = matrix.query("stability_class == 'all'").loc["new", row.component, row.mode, "rmse"]
        assert cell["kaimal"] == pytest.approx(row.rmse)


def test_a_mast_is_compared_record_by_record(tmp_path):
    table = pages.mast_table()
    table.loc[7, "U80"] = 200
    screened = pages.mast_site(tmp_path / "a", table)
    raw = pages.mast_site(tmp_path / "b", table, "processing = { screening = 'none' }", "renamed")
    page = compare_results([screened, raw], tmp_path / "both")
    moved = read(page, "moved").set_index("quantity")
    assert set(moved["time"]) == {"2024-05-01T01:10:00Z"}
    assert np.isnan(moved.loc["speed_80m", "before"]) and moved.loc["speed_80m", "after"] == 200
    assert "out_of_range" in moved.loc["flags", "before_text"]
    assert "Values differ in 1 of 400 records" in pages.findings(page)["What moved"]


def test_a_cup_of_unknown_height_is_compared(tmp_path):
    table = pages.mast_table()[["time", "U80"]].rename(columns={"U80": "U"})
    whole = pages.mast_site(tmp_path / "a", table)
    page = compare_results([whole, whole], tmp_path / "both")
    assert read(page, "changes").set_index("quantity").loc["speed", "n"] == 400


def test_blocks_of_different_lengths_are_not_paired(linear, tmp_path):
    longer = pages.sonic_site(tmp_path, processing="block_minutes = 30")
    page = compare_results([linear, longer], tmp_path / "both")
    assert pages.findings(page)["What moved"].endswith("since their lengths differ.")
    assert read(page, "moved").empty


def test_a_folder_against_itself_has_not_moved(linear, tmp_path):
    page = compare_results([linear, linear], tmp_path)
    assert pages.findings(page)["What moved"] == "No value differs in the 3 blocks that both have."


def test_other_sites_stand_side_by_side_on_common_axes(linear, tmp_path):
    """The same eddies, carried past twice as fast, give the same dimensionless spectrum."""
    fast = pages.sonic_site(tmp_path / "fast", sonic.wind(minutes=30, speed=12, seed=1))
    folders = [linear, fast, pages.mast_site(tmp_path / "mast")]
    page = compare_results(folders, tmp_path / "all", ["slow", "=fast()", "mast"])
    assert "What moved" not in pages.text_of(page)
    spectra = read(page, "spectra").query(
        "component == 'u' and stability_class == 'all' and scaled_by == 'height'"
    )
    both = spectra.pivot(index="reduced_frequency", columns="label", values="mean").dropna()[0.2:]
    assert len(both) > 5
    np.testing.assert_allclose(both["'=fast()"], both["slow"], rtol=0.3)
    assert read(page, "datasets")["wind_speed"][:2].tolist() == pytest.approx([6, 12], abs=0.05)
    for name, table in TABLES.items():
        columns = [column for column in table.columns if "{" not in column]
        assert list(read(page, name))[: len(columns)] == columns


def test_a_direction_changes_the_short_way_round():
    change = Change("wind_direction_80m", "degree", np.array([359.0, 5]), np.array([1.0, 5]))
    assert change.change.tolist() == [2, 0]
    assert change.moved.tolist() == [True, False]


@pytest.mark.parametrize(
    ("folders", "labels"),
    [
        (["north/results", "south/results"], ["north", "south"]),
        (["a/old", "a/new"], ["old", "new"]),
        (["a/results", "b/results", "b/new"], ["a/results", "b/results", "b/new"]),
        (["a/results", "a/results"], ["results", "results (2)"]),
    ],
)
def test_folders_get_distinct_labels(folders, labels):
    assert folder_labels([Path(folder) for folder in folders], ()) == labels


def test_refusals_write_nothing(linear, tmp_path):
    before = sorted(linear.rglob("*"))
    for folders, out, labels, message in [
        ([linear, linear], linear, (), "it holds results"),
        ([linear, linear], linear / "z10", (), "it holds results"),
        ([linear, tmp_path / "absent"], tmp_path, (), "no such folder"),
        ([linear], tmp_path, (), "nothing to compare"),
        ([linear, linear], tmp_path, ["one"], "1 label for 2 folders"),
        ([linear, linear], tmp_path, ["one", "one"], "must differ"),
    ]:
        with pytest.raises(MastflowError, match=message):
            compare_results(folders, out, labels)
    assert sorted(linear.rglob("*")) == before and not list(tmp_path.iterdir())
