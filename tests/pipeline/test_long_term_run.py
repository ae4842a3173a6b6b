"""The long-term correction in whole runs: what is written, and when it is made again."""

import os
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline import open_results, result_table
from mastflow.pipeline.engine.jobs import Job, Workers
from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.settings.site_file import load_site
from support.mast import weather
from support.sonic import mastflow

SITE = """
[site]
silent_after_hours = 0

[processing]
screening = "none"

[[mast]]
name = "mast"
files = "mast*.csv"
reference = "station"

[[mast]]
name = "station"
files = "station*.csv"
"""


def test_the_correction_follows_its_reference_with_no_raw_file_of_the_mast(tmp_path):
    time = pd.date_range("2020-01-01", "2021-12-31 21:00", freq="3h", name="time")
    wind = pd.DataFrame({"Spd50m": weather(time.size, memory=7)[0]}, time)
    (1.2 * wind.loc["2021-03":"2021-05"]).to_csv(tmp_path / "mast.csv")
    wind.loc["2021"].to_csv(tmp_path / "station2021.csv")
    out = tmp_path / "results"

    def run(text=SITE):
        (tmp_path / "site.toml").write_text(text)
        return mastflow("run", "site.toml", "--direct", "--no-report", cwd=tmp_path)

    def long_term_mean():
        assert run().returncode == 0
        return result_table(open_results(out, "mast"), "long_term")["mean_speed"][0]

    assert long_term_mean() == pytest.approx(1.2 * wind["Spd50m"]["2021"].mean(), rel=1e-5)
    assert (out / "mast/turbine_classes.csv").exists()
    assert not (out / "station/turbine_classes.csv").exists()
    written = (out / "mast/results.nc").stat().st_mtime_ns
    run()
    assert (out / "mast/results.nc").stat().st_mtime_ns == written

    (tmp_path / "mast.csv").unlink()
    wind.loc["2020"].to_csv(tmp_path / "station2020.csv")
    assert long_term_mean() == pytest.approx(1.2 * wind["Spd50m"].mean(), rel=1e-5)

    refused = run(SITE.replace('reference = "station"', 'reference = "mast"'))
    assert refused.returncode and "name one of station" in refused.stderr
    run(SITE.replace('reference = "station"', ""))
    assert not list(out.glob("mast/long_term*"))
    assert (out / "station/turbine_classes.csv").exists()


@pytest.mark.slow
def test_the_sample_shows_it_all_and_compare_gathers_it(sample, tmp_path):
    page = (sample / "report.html").read_text("utf-8")
    for title in (
        "Long-term wind and energy",
        "Return levels",
        "beside the classes",
        "Gaps filled",
    ):
        assert title in page
    classes = pd.read_csv(sample / "mast/turbine_classes.csv")
    inflow = classes[classes["quantity"] == "inflow_angle"].set_index("height")["value"]
    assert inflow.to_dict() == pytest.approx({10: 2.0, 30: -1.2}, abs=0.1)  # the planted tilts
    veer = pd.read_csv(sample / "mast/long_term_sectors.csv").query("sector == 'all'")["veer"]
    assert veer.between(9, 17).all()  # the planted 10 degrees, and the veer with height
    assert mastflow("compare", sample, "--out", tmp_path, cwd=tmp_path).returncode == 0
    assert set(pd.read_csv(tmp_path / "long_term.csv")["dataset"]) == {"mast"}
    extremes = pd.read_csv(tmp_path / "extremes.csv").dropna(subset="speed")
    assert set(extremes["dataset"]) == {"station"}


def test_a_reference_takes_no_heights_from_the_shared_processing(tmp_path):
    (tmp_path / "site.toml").write_text(SITE.replace("screening", "hub_heights = [90]\nscreening"))
    mast, station = (one.processing for one in load_site(tmp_path / "site.toml").datasets)
    assert (mast.hub_heights, station.hub_heights, station.screening) == ((90,), (), "none")


def test_a_large_mast_stays_in_this_process_while_its_reference_goes_to_a_worker():
    mast, reference = Job("mast", os.getpid), Job("reference", os.getpid)
    mast.is_large = True
    with closing(Workers(2)) as workers:
        where = dict(workers.execute([mast, reference]))
    assert where[0] == os.getpid() != where[1]


TURBINE = """
[[turbine]]
name = "t"
power_curve = "curve.txt"
hub_height = 100
"""


@pytest.mark.slow
def test_the_energy_follows_its_curve_and_hub_with_no_raw_file(tmp_path):
    time = pd.date_range("2020-01-01", "2021-12-31 21:00", freq="3h", name="time")
    wind = pd.Series(weather(time.size, memory=7)[0], time)
    mast = pd.DataFrame({f"Spd{z}m": wind * (z / 50) ** 0.2 for z in (30, 50)})
    mast.loc["2021"].to_csv(tmp_path / "mast.csv")
    wind.rename("Spd50m").to_csv(tmp_path / "station.csv")
    site = SITE.replace('= "station"\n\n', '= ["station", "other"]\n\n')
    site += '[[mast]]\nname = "other"\nfiles = "station.csv"\n' + TURBINE
    out = tmp_path / "results"

    def check(rated, height, *options):
        (tmp_path / "curve.txt").write_text(f"3 0\n12 {rated}\n25 {rated}\n")
        (tmp_path / "site.toml").write_text(site.replace("= 100", f"= {height}"))
        printed = mastflow("run", "site.toml", "--direct", *options, cwd=tmp_path)
        power = np.interp(wind * (height / 50) ** 0.2, [3, 12, 25], [0, rated, rated], right=0)
        p50 = result_table(open_results(out, "mast"), "energy")["p50"][0]
        assert p50 == pytest.approx(8.766 * power.mean(), rel=0.005)
        said = " ".join((printed.stdout + printed.stderr).split())
        assert f"P50 {p50:,.0f} MWh" in said
        assert f"Mean speed at {height} m (carried up by " in said

    check(2000, 100, "--no-report")
    (tmp_path / "mast.csv").unlink()
    check(3000, 100, "--no-report")
    check(3000, 70)
    assert not (out / "station/energy.csv").exists()
    page = (out / "report.html").read_text("utf-8")
    assert "no wakes, losses or flow model" in page and "even with no warning" in page
    assert mastflow("compare", out, "--out", "compared", cwd=tmp_path).returncode == 0
    assert pd.read_csv(tmp_path / "compared/energy.csv")["years"].tolist() == [1, 10, 20]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SITE + TURBINE + TURBINE, "name of another turbine"),
        (SITE + TURBINE + 'mast = "tower"', "stands at 'tower'"),
        (SITE + TURBINE + "uncertainties = { cup = 2 }", "0.02 for 2 %"),
        (SITE + TURBINE, "power_curve: there is no file"),
        (SITE.replace('= "station"\n\n', '= ["station", "era"]\n'), "is 'era'"),
        (
            SITE.replace('"station"\n\n', '"station"\nreference_period = [2020, 2001]\n'),
            "first year",
        ),
    ],
)
def test_faults_of_turbines_and_references_are_named(tmp_path, text, cause):
    (tmp_path / "site.toml").write_text(text)
    with pytest.raises(MastflowError, match=cause):
        load_site(tmp_path / "site.toml")
