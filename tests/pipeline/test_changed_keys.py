"""After a key is changed, a second run on the same folder gives what a fresh run gives."""

import shutil

import numpy as np
import pytest

from mastflow.pipeline import open_results
from mastflow.pipeline.run import sonic_stages
from mastflow.pipeline.tools import from_arrays
from support.blocks import with_heat
from support.sonic import csv_files, run, wind, write_site, write_toa5

MAST = "[[mast]]\nname = 'm'\nfiles = 'm.csv'\n"
# A value other than the default for each key that is said not to bear on the reduction.
SCORED = {
    "height": 12,
    "displacement": 2,
    "x_azimuth": 30,
    "excluded_sectors": [[180, 270]],
    "instrument": "csat3",
    "path_length": 0.2,
    "path_elevation": 45,
    "sampling": "averaged",
    "low_pass": 3,
    "path_correction": True,
    "sweeping_correction": False,
    "drag_coefficient": 0.005,
    "friction_velocity_from": "site_file",
    "model_dissipation": "spectral",
    "models": ["hojstrup"],
    "degrazia_peaks": [0.1, 0.2, 0.5],
    "stability_by": "zeta",
    "zeta_limits": [-3, -2, -1, 1, 2, 3],
    "stability_limits": [-1, -2, -3, 3, 2, 1],
    "latitude": 20,
    "roughness": 0.1,
    "mixed_layer_depth": 700,
}


def test_no_key_of_the_scoring_moves_a_reduced_row(monkeypatch):
    """If one did, a change in it would leave stale rows in the store."""
    by_block = {"changes", "heights", "height_from_name"}  # they stand for keys among these
    assert {*SCORED, "friction_velocity", *by_block} == sonic_stages.SCORE_KEYS
    reduced, score_blocks = [], from_arrays.score_blocks

    def keep_and_score(rows, *more):
        reduced.append(rows.copy())
        return score_blocks(rows, *more)

    monkeypatch.setattr(from_arrays, "score_blocks", keep_and_score)
    for changed in ({}, SCORED, {"friction_velocity": 0.5, "friction_velocity_from": "site_file"}):
        with_heat(wind(minutes=2), **changed)
    for rows in reduced:
        rows.drop(["measurement_height"])  # scoring renews it
        np.testing.assert_equal(rows.packed(), reduced[0].packed())


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A run on one block, which is flagged for its spikes."""
    folder = tmp_path_factory.mktemp("first")
    table = wind()
    table.iloc[::50, 2] = 15
    write_toa5(folder / "raw/a.dat", table)
    return run(write_site(folder))


# The dataset's own keys, and those of [processing].
STAGES = {
    "survey": ("timezone = '+13:00'", ""),
    "reduce": ("", "detrend = 'mean'"),
    "score": ("displacement = 4", ""),
    "pool": ("", "keep_flagged = ['spikes']"),
}


@pytest.mark.parametrize("stage", STAGES)
def test_a_second_run_follows_a_key_of_each_stage(tmp_path, first, stage):
    site = write_site(shutil.copytree(first.out.parent, tmp_path / "copy"), *STAGES[stage])
    fresh = csv_files(run(site, tmp_path / "fresh").out)
    assert fresh != csv_files(first.out)
    assert csv_files(run(site).out) == fresh


def test_a_new_name_of_the_site_reaches_the_results_and_redoes_no_work(tmp_path, first):
    site = shutil.copytree(first.out.parent, tmp_path / "copy") / "site.toml"
    site.write_text(site.read_text().replace("[site]", "[site]\nname = 'Ridge'"))
    result = run(site)
    assert result.units_done == 0
    assert open_results(result.out, "z10").attrs["site_name"] == "Ridge"


def test_a_masts_second_run_follows_its_keys_of_reading_and_of_analysis(tmp_path):
    """Stamps that mark the end move back by ten minutes, and a slope of 2 doubles the speed."""
    (tmp_path / "m.csv").write_text("Time,Spd10m\n2024-05-01 12:00,5\n2024-05-01 12:10,6\n")
    steps = [
        ("", "12:00", 5),
        ("stamps_mark = 'end'\n", "11:50", 5),
        ("corrections = [{ column = 'Spd10m', slope = 2 }]\n", "11:50", 10),
    ]
    text = MAST
    for line, time, speed in steps:
        text += line
        (tmp_path / "site.toml").write_text(text)
        found = open_results(run(tmp_path / "site.toml").out, "m").isel(time=0)
        assert found["time"] == np.datetime64(f"2024-05-01T{time}")
        assert found["speed"].item() == speed
