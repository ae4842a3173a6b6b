"""What a person reads after a run."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from support import pages
from support.prefect_server import environment
from support.sonic import mastflow, wind, write_site, write_toa5

SAMPLE = Path(__file__).resolve().parents[2] / "sample_data/site.toml"
CORE = ("kaimal", "von_karman", "degrazia")


def test_the_samples_findings_are_those_of_its_tables(sample, tmp_path):
    out = shutil.copytree(sample, tmp_path / "results")
    printed = mastflow("run", SAMPLE, "--direct", "--no-report", "--out", out).stdout
    assumed, z10, *_ = printed.strip().split("\n\n")
    assert "z10, z30, mast: the file names no time zone" in assumed
    rmse = pd.read_csv(out / "z10/rmse.csv").query("stability_class == 'all' and model in @CORE")
    table = [line.replace("fitted", "").split() for line in z10.splitlines()[-6:-3]]
    fits = rmse.query("mode == 'fitted'").pivot_table(["rmse", "log_rmse"], "model", "component")
    fits = fits.loc[list(CORE), ["rmse", "log_rmse"]]
    expected = fits.map("{:.3f}".format) + (fits == fits.min()).map(lambda lowest: "*" * lowest)
    assert table == expected.reset_index().to_numpy().tolist()
    long_term = pd.read_csv(out / "mast/long_term.csv").query("height == 80 and method == 'linear'")
    mean, error = (long_term[name].item() for name in ("mean_speed", "mean_speed_error"))
    interval = f"95 % interval {mean - 1.96 * error:.2f} to {mean + 1.96 * error:.2f}"
    assert f"Long-term mean at 80 m: {mean:.2f} m/s, {interval}" in printed
    assert printed.count("Long-term mean at") == 1  # only the top height is shown


@pytest.mark.slow
def test_the_first_run_of_the_sample_through_prefect_fits_on_two_pages(tmp_path):
    done = mastflow("run", SAMPLE, "--out", tmp_path, env=environment(tmp_path / "home"))
    *lines, results, report = (done.stderr + done.stdout).splitlines()
    assert (results, report) == (f"Results: {tmp_path}", f"Report:  {tmp_path / 'report.html'}")
    assert len(lines) + 2 < 110 and max(map(len, lines)) <= 100


def test_notes_and_full_tables_come_on_request(tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind())
    command = ("run", write_site(tmp_path, processing="models = ['solari']"), "--direct")
    plain = mastflow(*command, "--no-report")
    assert "u = 'Ux'" not in plain.stderr and "RMSE of log10" not in plain.stdout + plain.stderr
    full = mastflow("--verbose", *command, "--no-report", "--tables", "--force")
    assert "u = 'Ux'" in full.stderr
    assert "u  predicted solari" in full.stdout


def test_analyse_shows_a_masts_period_coverage_and_mean_speeds(tmp_path):
    table = pages.mast_table(400).drop(range(100, 200))
    names = {"U20": "Spd20m", "U40": "Spd40m", "U80": "Spd80m", "D78": "Dir78m"}
    table.rename(columns=names).to_csv(tmp_path / "mast.csv", index=False)
    printed = mastflow("analyse", tmp_path / "mast.csv").stdout
    assert "2024-05-01 00:00 to 2024-05-03 18:40 UTC" in printed  # 4,000 minutes
    rows = [line.split()[:4] for line in printed.splitlines()]
    for height in (20, 40, 80):
        assert [str(height), "300", "75.0%", f"{table[f'U{height}'].mean():.2f}"] in rows
