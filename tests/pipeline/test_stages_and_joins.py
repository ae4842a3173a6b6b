"""Each stage is redone only for what it uses, and joins take their inputs from the store."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mastflow.pipeline import open_results
from support.sonic import csv_files, run, table_of, wind, write_site, write_toa5

pytestmark = pytest.mark.slow

MAST = "[[mast]]\nname = 'm'\nfiles = 'm.csv'\nprocessing.screening = 'none'\n"
UPPER = "[[sonic]]\nname = 'z14'\nfiles = 'top/*.dat'\nheight = 14\n"


def write_mast(folder, scale):
    time = pd.date_range("2024-01-01", periods=300, freq="10min", name="Timestamp")
    speeds = scale * np.random.default_rng(0).weibull(2, 300)
    pd.DataFrame({"Spd10m": speeds.round(2)}, time).to_csv(folder / "m.csv")


def test_an_archived_day_gets_a_new_model_as_if_its_file_were_there(tmp_path):
    path, site = write_toa5(tmp_path / "raw/a.dat", wind()), write_site(tmp_path)
    more = {"models": ["simiu"]}
    expected = csv_files(run(site, tmp_path / "fresh", overrides=more).out)
    assert "simiu" not in set(table_of(run(site), "fits")["model"])
    path.unlink()
    result = run(site, overrides=more)
    assert csv_files(result.out) == expected
    assert not any("Mixed" in text for text in result.warnings)

    site.write_text(site.read_text().replace("[site]", "[site]\nlongitude = 5"))
    assert run(site, overrides=more).units_done == 0


def test_a_sonic_takes_the_masts_fit_from_the_store_and_follows_it(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", wind())
    write_mast(tmp_path, 7)
    site = write_site(tmp_path, MAST)
    before = table_of(run(site), "long_term_weibull").iloc[0]
    assert before["source"] == "mast"

    (tmp_path / "results/m/weibull.csv").write_text("height;k;c\n10;9;9\n")
    (tmp_path / "results/z10/long_term_weibull.csv").unlink()
    assert table_of(run(site, datasets=["z10"]), "long_term_weibull").iloc[0].equals(before)

    write_mast(tmp_path, 14)  # twice the speeds give twice the scale, and the same shape
    after = table_of(run(site, datasets=["m"]), "long_term_weibull").iloc[0]
    assert [after["k"], after["c"]] == pytest.approx([before["k"], 2 * before["c"]], rel=0.01)


def test_a_new_sonic_file_touches_only_the_masts_table_of_turbine_classes(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", wind())
    write_mast(tmp_path, 7)
    site = write_site(tmp_path, MAST)
    folder = run(site).out / "m"
    written = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    write_toa5(tmp_path / "raw/b.dat", wind("2024-05-02 12:00", seed=1))
    result, fresh = run(site), run(site, tmp_path / "fresh")
    touched = {path.name for path, time in written.items() if path.stat().st_mtime_ns != time}
    assert touched == {"turbine_classes.csv", "results.nc"}
    assert "2 accepted blocks" in (folder / "turbine_classes.csv").read_text()
    assert csv_files(result.out) == csv_files(fresh.out)
    xr.testing.assert_identical(open_results(result.out, "m"), open_results(fresh.out, "m"))

    written = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    run(site)
    assert written == {path: path.stat().st_mtime_ns for path in folder.iterdir()}


def test_a_reference_does_not_stand_in_for_the_mast(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", wind())
    write_mast(tmp_path, 7)
    # Only the reference has a level at the sonic's height.
    (tmp_path / "tall.csv").write_text((tmp_path / "m.csv").read_text().replace("10m", "80m"))
    tall = "[[mast]]\nname = 'tall'\nfiles = 'tall.csv'\n"
    for key, source in (("", "mast"), ("reference = 'm'", "blocks")):
        result = run(write_site(tmp_path, MAST + tall + key))
        assert table_of(result, "long_term_weibull").iloc[0]["source"] == source


def test_coherence_pools_only_the_blocks_that_both_sonics_accept(tmp_path):
    lower, upper = wind(minutes=30), wind(minutes=30, seed=1)
    # White noise has no inertial range, which shows only in the block's spectrum.
    noise = np.random.default_rng(0).normal(size=(6000, 3))
    upper.iloc[6000:12000, :3] = (noise * [1, 0.7, 0.5] + [6, 0, 0]).round(4)
    write_toa5(tmp_path / "raw/a.dat", lower)
    write_toa5(tmp_path / "top/a.dat", upper)
    result = run(write_site(tmp_path, UPPER))
    flags = table_of(result, dataset="z14")["flags"]
    assert flags.str.contains("no_inertial_range").tolist() == [False, True, False]
    fits = pd.read_csv(result.out / "coherence_fits.csv").query("stability_class == 'all'")
    assert set(fits["n_blocks"]) == {2}
