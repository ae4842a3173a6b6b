"""Selections, against fresh runs on the chosen blocks and records alone."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mastflow.pipeline import (
    MastflowError,
    model_spectrum,
    open_results,
    rank_models,
    result_table,
    select_results,
    simulate_wind,
)
from support import pages
from support.sonic import csv_files, mastflow, run, table_of, wind, write_site, write_toa5

pytestmark = pytest.mark.slow

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
SPEEDS = [4, 8, 9, 5, 7, 8, 10, 7.5, 9.5]
STARTS = pd.date_range("2024-05-01 23:20", periods=len(SPEEDS), freq="10min")
STRONG = [place for place, speed in enumerate(SPEEDS) if speed > 6]
UPPER = "[[sonic]]\nname = 'z20'\nfiles = 'raw/*.up'\nheight = 20\n"


def tower(folder, places):
    for place in places:
        for seed, ending in enumerate(("dat", "up")):
            table = wind(STARTS[place], seed=2 * place + seed, speed=SPEEDS[place] + seed / 2)
            write_toa5(folder / f"raw/{place}.{ending}", table)
    return run(write_site(folder, f"x_azimuth = 175\n{UPPER}")).out


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    out = tower(folder, range(len(SPEEDS)))
    shutil.rmtree(folder / "raw")
    return out


def select(results, where, out, **options):
    return select_results(results, where, out, **{"report": False} | options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_tables(found, expected, but=()):
    names = csv_files(expected, ("inputs.csv", *but))
    assert csv_files(found, ("inputs.csv", *but)).keys() == names.keys()
    for name in names:
        ours, theirs = (pd.read_csv(folder / name) for folder in (found, expected))
        pd.testing.assert_frame_equal(ours, theirs, rtol=2e-3, atol=1e-6, obj=name)


@pytest.mark.filterwarnings("ignore:With only")
def test_every_table_equals_a_fresh_runs_and_the_original_stays(whole, tmp_path):
    before = contents(whole)
    done = mastflow("select", whole, "--where", "wind_speed > 6", "--out", tmp_path / "strong")
    assert "Chosen: 7 of 9 blocks, where wind_speed > 6." in done.stdout
    assert contents(whole) == before
    assert {"coherence.csv", "levels.csv"} <= csv_files(tmp_path / "strong").keys()
    assert_same_tables(tmp_path / "strong", tower(tmp_path / "fresh", STRONG))
    page = (tmp_path / "strong/report.html").read_text("utf-8")
    assert "7 of 9 blocks, where wind_speed &gt; 6" in page.partition("<section")[0]
    assert "hold nothing" not in pages.text_of(tmp_path / "strong/report.html")
    options = {"dataset": "z10", "speed": 8, "duration": 10, "shear_exponent": 0}
    assert simulate_wind(results=tmp_path / "strong", **options).attrs["n_blocks"] == 7


@pytest.mark.parametrize(
    ("options", "places"),
    [
        ({"start": "2024-05-01T23:40", "end": "2024-05-02T00:10"}, [2, 3, 4]),
        ({"end": "2024-05-01", "sector": (350, 10)}, [0, 1, 2, 3]),
        ({"hours": (2, 1), "timezone": "Europe/Berlin"}, [4, 5, 6, 7, 8]),
    ],
)
def test_periods_sectors_and_local_hours(whole, tmp_path, options, places):
    result = select(whole, None, tmp_path, datasets="z10", **options)
    assert list(pd.to_datetime(table_of(result)["time"]).dt.tz_localize(None)) == [*STARTS[places]]


@pytest.mark.parametrize(
    ("where", "options", "words"),
    [
        ("wind_speed > 50", {}, "nothing is chosen.*z10 has none among its 9 blocks"),
        (None, {"sector": (10, 350), "datasets": ["z10"]}, "nothing is chosen"),
        ("windspeed > 5", {}, "`where`.*'wind_speed'"),
        ("stability_class == neutral", {}, "in quotes"),
        (None, {"hours": (9, 17)}, "give `timezone`"),
        (None, {"start": "2024-05-02T10:00", "end": "2024-05-02T09:00"}, "`start`.* after `end`"),
        (None, {}, "say what to choose"),
    ],
)
def test_a_faulty_or_empty_choice_writes_nothing(whole, tmp_path, where, options, words):
    with pytest.raises(MastflowError, match=words):
        select(whole, where, tmp_path / "part", **options)
    assert not list(tmp_path.iterdir())


def test_a_selection_replaces_only_a_selection_and_no_run_writes_there(whole, tmp_path):
    for taken in (whole, whole / "part", whole.parent):
        with pytest.raises(MastflowError, match="apart"):
            select(whole, "hour == 0", taken)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(MastflowError, match="neither empty nor a selection"):
        select(whole, "hour == 0", tmp_path)
    out = select(whole, "hour == 0", tmp_path / "part").out
    (out / "figure.pdf").write_text("mine")
    result = select(whole, "wind_direction > 0 and hour == 23", out)
    assert result.datasets == ["z10"] and "z20 has none" in result.warnings[0]
    assert (out / "figure.pdf").exists() and not (out / "z20").exists()
    with pytest.raises(MastflowError, match="it is a selection"):
        run(whole.parent / "site.toml", out)


def test_a_masts_records_are_analysed_as_if_they_were_all(tmp_path):
    table = pages.mast_table(3000)
    keys = (
        "exclusions = '../out.csv'\ncorrections = [{ column = 'U40', slope = 1.02 }]\n"
        "[[turbine]]\nname = 't'\npower_curve = '../curve.csv'\nhub_height = 100\n"
    )
    (tmp_path / "out.csv").write_text("sensor,start,stop\nU20,2024-05-03,2024-05-05\n")
    (tmp_path / "curve.csv").write_text("speed,power\n3,0\n6,400\n9,1400\n12,2000\n25,2000\n")
    out = pages.mast_site(tmp_path / "all", table, keys)
    by_day = table["time"].dt.hour.between(6, 17) & (table["time"].dt.day != 9)
    fresh = pages.mast_site(tmp_path / "fresh", table[by_day], keys)
    for name in ("out.csv", "curve.csv", "all/mast.csv"):
        (tmp_path / name).unlink()
    day = select(out, "6 <= hour < 18", tmp_path / "day").out
    result = select(day, 'not "2024-05-09" <= time < "2024-05-10"', tmp_path / "part")
    assert {"mast/energy.csv", "mast/months.csv"} <= csv_files(result.out).keys()
    assert_same_tables(result.out, fresh)
    assert "These are chosen records" in result.warnings[0]


def test_chosen_records_keep_their_certificates_and_their_partners(tmp_path):
    """U80 was logged in Hz. Its calms alone would not make so great a change of scale credible."""
    table = pages.mast_table(2000)
    true = table["U80"].where(table.index % 200 > 20, 1 + table["U80"] / 20)
    for name in ("cups", "station"):
        table.assign(Spd80m=true)[["time", "Spd80m"]].to_csv(tmp_path / f"{name}.csv", index=False)
    columns = [{"column_name": "U80", "statistic_type_id": "avg"}]
    point = {
        "name": "U80",
        "measurement_type_id": "wind_speed",
        "logger_measurement_config": [{"column_name": columns, "slope": 1, "offset": 0}],
        "sensor": [{"calibration": [{"slope": 0.5, "offset": 0}]}],
    }
    description = tmp_path / "mast.json"
    description.write_text(json.dumps({"measurement_location": [{"measurement_point": [point]}]}))
    keys = (
        "description = 'mast.json'\nverify_against = 'cups'\nprocessing = { screening = 'none' }\n"
        "[[mast]]\nname = 'cups'\nfiles = 'cups.csv'\nreference = 'station'\n"
        "[[mast]]\nname = 'station'\nfiles = 'station.csv'\n"
    )
    out = pages.mast_site(tmp_path, table.assign(U80=2 * true)[["time", "U80"]], keys)
    description.unlink()
    slow = select(out, "wind_speed < 6", tmp_path / "slow", datasets="mast").out
    result = select(slow, "wind_speed < 1.9", tmp_path / "calm", datasets="mast")
    speeds = pd.read_csv(result.out / "mast/records.csv")["speed_80m"]
    assert speeds.to_numpy() == pytest.approx(true[true < 1.9].to_numpy())
    assert_same_tables(result.out / "cups", out / "cups")
    assert any("cups: It is taken whole" in text for text in result.warnings)


def test_choosing_everything_gives_every_file_of_the_run_again(sample, tmp_path):
    """A table that a run makes outside the functions that a selection calls would be missed."""
    select(sample, "accepted or not accepted", tmp_path)
    found, expected = (
        {path.relative_to(out): content for path, content in contents(out).items()}
        for out in (tmp_path, sample)
    )
    for path, content in expected.items():
        if "_store" not in path.parts and path.suffix not in (".nc", ".html"):
            assert found.get(path) == content, path


def test_a_mast_is_verified_on_the_chosen_records(tmp_path):
    table = pages.mast_table(1500)
    cups = "[[mast]]\nname = 'cups'\nfiles = 'cups.csv'\n"
    pd.DataFrame({"time": table["time"], "Spd80m": table["U80"] / 1.05}).to_csv(
        tmp_path / "cups.csv", index=False
    )
    out = pages.mast_site(tmp_path, table, f"verify_against = 'cups'\n{cups}")
    result = select(out, "hour < 12", tmp_path / "part", datasets=["mast"])
    whole, part = (pd.read_csv(x / "mast/verification.csv").iloc[0] for x in (out, result.out))
    assert part["slope"] == pytest.approx(1.05, rel=1e-3)
    assert part["n"] == pytest.approx(whole["n"] / 2, rel=0.15)


@pytest.mark.parametrize("version", [1, 2])
def test_results_of_earlier_releases_can_be_chosen_from(tmp_path, version):
    with zipfile.ZipFile(FIXTURES / f"store-format-{version}.zip") as archive:
        archive.extractall(tmp_path)
    out = tmp_path / "results"
    result = select(out, "wind_speed > 0", tmp_path / "part", report=True)
    assert {"low", "mast"} <= set(result.datasets)
    for name, column in (("low/rmse.csv", "log_rmse"), ("mast/climate.csv", "mean_speed")):
        found, stored = (pd.read_csv(folder / name)[column] for folder in (result.out, out))
        assert list(found) == pytest.approx(list(stored), rel=0.01)


# In xarray


def test_a_part_of_the_blocks_is_ranked_as_a_selection_is(whole, tmp_path):
    select(whole, "wind_speed > 6", tmp_path, datasets=["z10"])
    expected = result_table(open_results(tmp_path), "ranking")
    stored, blocks = open_results(whole, "z10"), open_results(whole, "z10", tables=False)
    strong = blocks["wind_speed"] > 6
    halves = [blocks.isel(time=STRONG[3:]), blocks.isel(time=STRONG[:3])]
    for found in (
        rank_models(blocks.sel(time=strong)),
        rank_models(blocks.where(strong)),
        rank_models(xr.concat(halves, "time")),
        result_table(stored.sel(time=strong), "ranking"),
    ):
        pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    for part in (stored.sel(time=strong), stored.where(strong)):
        with pytest.raises(MastflowError, match="select_results"):
            result_table(part, "mann")


def test_blocks_without_tables_join_and_become_a_table(whole):
    sonics = [open_results(whole, name, tables=False) for name in ("z10", "z20")]
    table = xr.concat(sonics, pd.Index([10, 20], name="z"), join="outer").to_dataframe()
    stored = pd.read_csv(whole / "z20/blocks.csv")
    assert len(table) == 2 * len(SPEEDS) and table["accepted"].dtype == bool
    assert list(table.xs(20, level="z")["stability_class"]) == list(stored["stability_class"])
    spectra = sonics[0][["spectrum_u"]]
    assert len(spectra.to_dataframe()) == spectra["spectrum_u"].size


def test_a_mast_without_tables_can_be_masked(tmp_path):
    table = pages.mast_table()
    mast = open_results(pages.mast_site(tmp_path, table), tables=False)
    strong = mast.where(mast["speed"].sel(height=80, drop=True) > 8, drop=True).to_dataframe()
    expected = table["U40"][table["U80"] > 8].mean()
    assert strong.xs(40, level="height")["speed"].mean() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("mode", ["predicted", "fitted"])
def test_a_models_curve_is_the_one_that_was_scored(whole, mode):
    blocks = open_results(whole, "z10", tables=False)
    curve = model_spectrum(blocks, "von_karman", "w", mode, through_instrument=True)
    error = np.sqrt((np.log10(blocks["spectrum_w"] / curve) ** 2).mean("frequency"))
    stored = blocks["log_rmse"].sel(component="w", model="von_karman", mode=mode)
    np.testing.assert_allclose(error, stored, atol=0.02)  # the score restores the first line


def test_a_models_curve_at_any_frequency_is_its_formula(whole):
    block = open_results(whole, "z10").isel(time=1)
    f = 0.3 * 10 / block["wind_speed"]
    expected = block["friction_velocity"] ** 2 * 105 * f / (1 + 33 * f) ** (5 / 3) / 0.3  # Kaimal
    found = model_spectrum(block, "kaimal", frequency=0.3)
    assert found.item() == pytest.approx(expected.item(), rel=1e-5)
