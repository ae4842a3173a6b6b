"""A traverse's and a tower's levels, and similarity, against what the records were made from."""

import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline import write_site_report
from mastflow.pipeline.tools.detection.datasets import detect
from mastflow.pipeline.tools.detection.template import render_site
from tests.support import pages
from tests.support.sonic import mastflow, run, series, table_of, von_karman, wind, write_toa5

pytestmark = pytest.mark.slow

SITE = """[[sonic]]
name = "z10"
files = "raw/*.txt"
rate = 1000
instrument = "ideal"
columns = { u = 1 }
"""


def write_wire(folder, name, speed, length=0.2):
    (folder / "raw").mkdir(exist_ok=True)
    u = speed + series(von_karman, 0.1 * speed, length, speed, 4000, 1000, seed=0)
    np.savetxt(folder / "raw" / name, u, "%.4f")


def traverse(folder, processing="", keys="height_from_name = '{mm}.txt'"):
    text = f"{SITE}{keys}\n[processing]\nmodels = []\n{processing}\n"
    (folder / "site.toml").write_text(text)
    return run(folder / "site.toml")


def test_the_samples_traverse_gives_back_what_was_planted(sample):
    """sample_data/generate.py plants u* = 0.6 m/s, z0 = 0.6 mm and a scale of 1:400."""
    (fit,) = pd.read_csv(sample / "traverse/level_fit.csv").itertuples()
    assert (fit.friction_velocity, fit.roughness_length) == pytest.approx((0.6, 6e-4), rel=0.01)
    assert fit.measured_friction_velocity == pytest.approx(0.6, rel=0.02)
    assert (fit.model_scale, fit.terrain) == (pytest.approx(400, rel=0.1), "III")
    standards = pd.read_csv(sample / "traverse/level_standards.csv")
    eurocode = standards.query("standard == 'en1991_1_4'").set_index("quantity")["ratio"]
    assert list(eurocode["speed_ratio"]) == pytest.approx([1] * 5, abs=0.01)
    # The Eurocode's σu is 2.5 u*. The planted one is 2.4 u*, of which a little lies above 300 Hz.
    assert list(eurocode["ti_u"]) == pytest.approx([2.4 / 2.5] * 5, rel=0.04)
    ranking = pd.read_csv(sample / "traverse/level_ranking.csv")
    best = ranking.query("component == 'w' and mode == 'fitted' and rank == 1")
    assert list(best["height"]) == [0.02, 0.04, 0.08, 0.14, 0.22]
    assert set(best["model"]) == {"von_karman"} and set(best["n_blocks"]) == {2}


def test_the_standards_spectra_are_drawn_at_full_scale(sample):
    """EN 1991-1-4, annex B: 6.8x/(1 + 10.2x)^(5/3), with L = 300 (z/200)^(0.67 + 0.05 ln z0)."""
    (fit,) = pd.read_csv(sample / "traverse/level_fit.csv").itertuples()
    spectra = pd.read_csv(sample / "traverse/level_spectra.csv")
    rows, z = spectra.query("component == 'u' and height == 0.08"), 0.08 * fit.model_scale
    length = 300 * (z / 200) ** (0.67 + 0.05 * np.log(fit.full_scale_roughness))
    x = rows["reduced_frequency"] * length / z
    np.testing.assert_allclose(rows["en1991_1_4"], 6.8 * x / (1 + 10.2 * x) ** (5 / 3), rtol=1e-3)
    planted = von_karman(rows["reduced_frequency"] * 0.232 / 0.08)  # xLu is 0.232 m there
    assert np.median(rows["measured"] / planted) == pytest.approx(1, abs=0.1)


def test_the_samples_tower_has_dyers_shear_and_its_report_shows_all(sample):
    levels = pd.read_csv(sample / "levels.csv").query("stability_class != 'all' and height == 30")
    zeta = levels["layer_zeta"]
    dyer = np.where(zeta < 0, (1 + 16 * zeta.abs()) ** -0.25, 1 + 5 * zeta)
    assert len(levels) == 7 and list(levels["phi_m"]) == pytest.approx(dyer, rel=0.05)
    fits = pd.read_csv(sample / "level_fit.csv").set_index("stability_class")
    assert (fits.index[0], fits["n"].iloc[0]) == ("all", 7)  # z30 lacks one of the eight blocks
    assert fits["roughness_length"]["neutral"] == pytest.approx(0.05, rel=0.25)
    sections = {"Profile", "Model scale", "Models by height", "Similarity"}
    assert sections <= set(pages.sections(sample / "report.html"))


def test_similarity_is_the_medians_of_the_blocks(sample):
    blocks = pd.read_csv(sample / "z10/blocks.csv")
    row, friction = pd.read_csv(sample / "z10/similarity.csv").iloc[0], blocks["friction_velocity"]
    expected = {
        "sigma_v_over_friction_velocity": blocks["sigma_v"] / friction,
        "sigma_t_over_temperature_scale": blocks["sigma_t"] * friction / blocks["cov_wt"].abs(),
        "phi_epsilon": 0.4 * 10 * blocks["dissipation"] / friction**3,
    }
    for name, values in expected.items():
        assert row[name] == pytest.approx(values.median(), rel=1e-4)


@pytest.fixture(scope="module")
def power_law(tmp_path_factory):
    """An exponent of 0.25 up to 160 mm, with the free stream above."""
    folder = tmp_path_factory.mktemp("power_law")
    for height in (10, 40, 160, 300):
        write_wire(folder, f"{height}.txt", 10 * (min(height, 160) / 160) ** 0.25)
    return traverse(folder)


def again(first, folder, *keys):
    return traverse(shutil.copytree(first.out.parent, folder / "copy"), *keys)


def test_with_no_range_the_free_stream_is_left_out(power_law):
    assert list(table_of(power_law, "levels")["fitted"]) == [1, 1, 1, 0]
    assert table_of(power_law, "level_fit")["shear_exponent"].item() == pytest.approx(0.25, 1e-3)
    assert "every level of the boundary layer" in pages.text_of(write_site_report(power_law.out))


def test_the_range_and_the_scale_are_the_users_to_give(power_law, tmp_path):
    result = again(power_law, tmp_path, "profile_range = [0.01, 0.04]\nmodel_scale = 250")
    (fit,) = table_of(result, "level_fit").itertuples()
    assert (fit.n_levels, fit.scale_source) == (2, "given")
    # The log law through 5 m/s at 10 mm and 7.071 m/s at 40 mm.
    assert fit.roughness_length == pytest.approx(0.01 * 4 ** (-5 / 2.071), rel=0.01)
    assert list(table_of(result, "levels")["full_scale_height"]) == [2.5, 10, 40, 75]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (["profile_range = [10, 160]"], "which is in metres"),
        (["", "height_from_name = '{m}.txt'"], "check the units of the heights"),
        (["", "height_from_name = '{mm}.txt'\nheights = { 10 = 0.5 }"], "The speed falls"),
        (["model_scale = 9000"], "far from that of any terrain"),
    ],
)
def test_heights_that_cannot_be_right_draw_a_warning(power_law, tmp_path, keys, words):
    result = again(power_law, tmp_path, *keys)
    assert any(words in text for text in result.warnings)
    assert words in pages.text_of(write_site_report(result.out))


def test_a_dead_level_is_named_and_only_archived_runs_count_as_archived(tmp_path):
    for height in (10, 40):
        write_wire(tmp_path, f"{height}.txt", height**0.25 * 3)
    (tmp_path / "raw/80.txt").write_text("0\n" * 4000)
    keys = "height_from_name = '{mm}.txt'\nruns = 2"
    assert any("lacks 0.08 m" in text for text in traverse(tmp_path, keys=keys).warnings)
    (tmp_path / "raw/40.txt").unlink()
    warnings = traverse(tmp_path, keys=f"{keys}\ndisplacement = 0.002").warnings
    (moved,) = (text for text in warnings if "Archived results move" in text)
    assert "in 2 blocks" in moved and "wind_speed" not in moved
    warnings = traverse(tmp_path, keys=keys.replace("2", "3") + "\ndisplacement = 0.002").warnings
    assert not any("Archived results move" in text for text in warnings)


def test_a_level_that_drifts_does_not_set_the_scale(tmp_path):
    for height in (10, 40):
        write_wire(tmp_path, f"{height}.txt", height**0.25 * 3, length=0.05)
    u = np.loadtxt(tmp_path / "raw/40.txt")
    np.savetxt(tmp_path / "raw/40.txt", u + 0.35 * np.cos(np.linspace(0, 2 * np.pi, len(u))))
    result = traverse(tmp_path)
    assert list(table_of(result, "levels")["flags"].str.contains("drift_in_scale")) == [0, 1]
    (fit,) = table_of(result, "level_fit").itertuples()
    assert fit.cook_scale_low == fit.cook_scale == fit.cook_scale_high


def test_a_level_needs_no_inertial_range(tmp_path):
    (tmp_path / "raw").mkdir()
    np.savetxt(tmp_path / "raw/5.txt", np.random.default_rng(0).normal(4, 0.8, 4000), "%.3f")
    result = traverse(tmp_path)
    (level,) = table_of(result, "levels").itertuples()
    assert "no_inertial_range" in level.flags
    assert (level.wind_speed, level.ti_u) == pytest.approx((4, 0.2), rel=0.03)
    folders = result.out, shutil.copytree(result.out, tmp_path / "copy")
    assert mastflow("compare", *folders, "--direct", "--out", tmp_path / "compared").returncode == 0
    row, _ = pd.read_csv(tmp_path / "compared/datasets.csv").itertuples()
    assert (row.wind_speed, row.ti) == pytest.approx((4, 0.2), rel=0.03)


def test_a_tower_rests_on_shared_blocks_and_keeps_a_moved_sonics_heights_apart(tmp_path):
    text = "[site]\nsilent_after_hours = 0\n[processing]\nblock_minutes = 2\nmodels = []\n"
    sonics = {
        "low": (2, wind(minutes=8, speed=5), ""),
        "high": (8, wind(minutes=6, speed=10), "{ start = 2024-05-01T12:02:00Z, height = 32 }"),
        "earlier": (4, wind("2020-01-01", minutes=2), ""),
    }
    for name, (height, table, change) in sonics.items():
        write_toa5(tmp_path / f"{name}.dat", table)
        text += f"[[sonic]]\nname = '{name}'\nfiles = '{name}.dat'\nheight = {height}\n"
        text += f"changes = [{change}]\nprocessing.keep_flagged = ['nonstationary']\n"
    (tmp_path / "site.toml").write_text(text)
    out = run(tmp_path / "site.toml", report=True).out
    fits = pd.read_csv(out / "level_fit.csv").query("stability_class == 'all'")
    assert list(zip(fits["n"], fits["highest"], strict=True)) == [(2, 32), (1, 8)]
    assert list(fits["shear_exponent"]) == pytest.approx([0.25, 0.5], rel=0.1)
    assert set(pd.read_csv(out / "levels.csv")["dataset"]) == {"low", "high"}


def proposed(folder, speeds):
    """The table that `init` writes for these files, and its questions by key."""
    for name, speed in speeds.items():
        write_wire(folder, name, speed)
    detection = detect([folder / "raw"])
    (table,) = tomllib.loads(render_site(detection, folder))["sonic"]
    return table, {question.key: question for question in detection.needed(table["name"])}


def test_init_asks_for_the_units_of_names_that_are_numbers(tmp_path):
    _, needed = proposed(tmp_path, {"5.txt": 4, "12.5.txt": 5, "100.txt": 8})
    assert needed["height_from_name"].example == "{mm}.txt" and "height" not in needed


def test_init_takes_heights_that_the_names_state(tmp_path):
    table, needed = proposed(tmp_path, {"p1_z2cm.txt": 4, "p2_z10cm.txt": 6})
    assert table["height_from_name"] == "_z{cm}cm"
    assert not needed.keys() & {"height", "height_from_name"}


@pytest.mark.parametrize(("speeds", "warns"), [((4, 9), True), ((8, 8.2), False)])
def test_init_asks_before_it_pools_speeds_that_differ_widely(tmp_path, speeds, warns):
    _, needed = proposed(tmp_path, dict(zip(("run1.txt", "run2.txt"), speeds, strict=True)))
    assert ("`heights`" in needed["height"].why) == warns and "height_from_name" not in needed
