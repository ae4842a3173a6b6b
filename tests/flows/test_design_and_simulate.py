"""The two commands that need no data, as a user runs them."""

import json
import tomllib

import pandas as pd
from pytest import approx

from support import sonic

CASE = "--speed 20 --height 10 --roughness 0.03 --latitude 50"


def mastflow(command, folder=None):
    return sonic.mastflow(*command.split(), cwd=folder)


def test_design_prints_tables_or_json():
    row = next(x for x in mastflow(f"design {CASE}").stdout.splitlines() if "ESDU 1985" in x)
    assert row.split()[2:] == ["0.179", "0.140", "0.099", "105.2", "24.98", "8.758"]
    result = json.loads(mastflow(f"design {CASE} --json --gust-seconds 1").stdout)
    assert result["esdu"]["esdu_1985"]["friction_velocity"] == approx(1.3705, abs=1e-4)
    assert result["inputs"]["gust_seconds"] == [1]


def test_a_bad_option_gets_a_message_and_no_file(tmp_path):
    done = mastflow("simulate --terrain swamp", tmp_path)
    assert done.returncode == 2 and "farmland" in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_init_finds_each_simulated_height(tmp_path):
    assert (
        mastflow("simulate --heights 10,20.5 --duration 60 --out w.csv", tmp_path).returncode == 0
    )
    sonics = tomllib.loads(mastflow("init w.csv", tmp_path).stdout)["sonic"]
    assert [sonic["height"] for sonic in sonics] == [10, 20.5]


def test_run_reads_simulated_wind_as_it_stands(tmp_path):
    options = "--model von_karman --speed 8 --sigma-u 1.2 --length-u 30 --obukhov-length -150"
    endings, site = ("csv", "dat", "nc"), ""
    for name in endings:
        assert mastflow(f"simulate {options} --rate 5 --out wind.{name}", tmp_path).returncode == 0
        site += f'[[sonic]]\nname = "{name}"\nfiles = "wind.{name}"\nheight = 10\npath_length = 0\n'
    (tmp_path / "site.toml").write_text(site)
    done = mastflow("run site.toml --direct --no-report --workers 1", tmp_path)
    assert done.returncode == 0, done.stderr
    for folder in (tmp_path / "results" / name for name in endings):
        (block,) = pd.read_csv(folder / "blocks.csv").itertuples()
        assert block.time == "2024-01-01T00:00:00Z"
        assert (block.wind_speed, block.sigma_u) == approx((8, 1.2), rel=0.04)
        assert block.obukhov_length == approx(-150, rel=0.08)
        fits = pd.read_csv(folder / "fits.csv").set_index(["component", "model", "mode"])
        assert fits["length_scale"]["u", "von_karman", "fitted"] == approx(30, rel=0.15)
