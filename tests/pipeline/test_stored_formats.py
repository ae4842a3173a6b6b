"""Results stored by any release open whole, and results.nc is good CF."""

import json
import shutil
import sys
import zipfile
from copy import copy
from functools import cache
from pathlib import Path

import netCDF4
import pandas as pd
import pytest
import xarray as xr

from mastflow.pipeline import MastflowError, open_results, result_table, write_site_report
from mastflow.pipeline.run.folder import Context, RunOptions
from mastflow.pipeline.run.site import SiteRun
from mastflow.pipeline.run.start import look_at_site
from mastflow.pipeline.run.status import dataset_statuses
from mastflow.pipeline.settings.site_file import load_site
from mastflow.pipeline.store import folder as store_folder
from mastflow.pipeline.store.aside import Journal
from mastflow.pipeline.store.layout import FORMAT_VERSION
from support.sonic import csv_files, run

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
# Scoring anew may improve the other columns of blocks.csv.
MEASURED = ["time", "file", "coverage", "wind_speed", "sigma_u", "sigma_w", "integral_scale_u"]
# A mast's profile has since been fitted with its top cup too.
REFITTED = ("shear_exponent", "friction_velocity", "roughness_length")
KEPT_FORMATS = sorted(int(path.stem.split("-")[-1]) for path in FIXTURES.glob("store-format-*.zip"))


def unpacked(version, folder):
    """A site of two sonics, a hot wire and a mast, all of whose raw files have been archived."""
    with zipfile.ZipFile(FIXTURES / f"store-format-{version}.zip") as archive:
        archive.extractall(folder)
    return folder / "site.toml"


@pytest.mark.parametrize("version", KEPT_FORMATS)
def test_a_store_of_every_format_opens_and_gives_its_tables_again(tmp_path, version):
    site, out = unpacked(version, tmp_path), tmp_path / "results"
    measured = (
        "*/blocks.csv",
        "*/fits.csv",
        "*/records.csv",
        "*/weibull.csv",
        "rmse.csv",
        "coherence.csv",
    )
    stored = {path: pd.read_csv(path) for pattern in measured for path in out.glob(pattern)}
    assert len(stored) == 10
    speeds = open_results(out, "low")["wind_speed"].values
    assert speeds == pytest.approx(stored[out / "low/blocks.csv"]["wind_speed"].values, nan_ok=True)
    assert len(result_table(open_results(out, "mast"), "weibull")) == len(
        stored[out / "mast/weibull.csv"]
    )
    assert write_site_report(out).exists()

    for path in [*stored, *out.rglob("*.nc")]:
        path.unlink()
    assert run(site).exit_status == 0
    for path, table in stored.items():
        again = pd.read_csv(path)
        assert set(table) <= set(again) and len(again) >= len(table), path
        if path.name in ("records.csv", "weibull.csv", "coherence.csv", "blocks.csv"):
            kept = MEASURED if path.name == "blocks.csv" else list(table)
            kept = [name for name in kept if path.name != "records.csv" or name not in REFITTED]
            pd.testing.assert_frame_equal(again[kept], table[kept], rtol=1e-5)


def test_format_1_is_upgraded_even_if_that_is_interrupted_but_never_by_looking(
    tmp_path, monkeypatch
):
    site, out = load_site(unpacked(1, tmp_path)), tmp_path / "results"
    originals = {path.read_bytes() for path in out.glob("_store/*/*.*")}
    statuses = dataset_statuses(look_at_site(site, out, RunOptions()).selected)
    assert [one.archived for one in statuses] == [1, 1, 1, 1]
    assert {path.read_bytes() for path in out.glob("_store/*/*.*")} == originals

    def open_for_writing():
        return SiteRun(Context(site, out, RunOptions(), Journal(out)))

    with monkeypatch.context() as interrupted:  # between writing a unit and moving its original
        interrupted.setattr(store_folder, "move", lambda *_: sys.exit(143))
        with pytest.raises(SystemExit):
            open_for_writing()
    upgraded = open_for_writing()
    assert [run.blocks.rows().size for run in upgraded.sonics] == [3, 3, 1]
    assert not any(upgraded.context.journal.warnings.values())
    assert {path.read_bytes() for path in out.glob("_store/*/aside/*/*")} == originals


def test_format_1_without_its_index_is_refused_and_its_results_stay(tmp_path):
    site, out = unpacked(1, tmp_path), tmp_path / "results"
    (out / "_store/low/index.json").write_bytes(b"")
    before = csv_files(out)
    with pytest.raises(MastflowError, match="format 1 cannot be read without it"):
        run(site)
    assert csv_files(out) == before


@pytest.fixture(scope="module")
def rewritten(tmp_path_factory):
    site = unpacked(KEPT_FORMATS[-1], tmp_path_factory.mktemp("store"))
    for path in site.parent.rglob("*.nc"):
        path.unlink()
    return run(site).out


@pytest.fixture
def quicker_checker(monkeypatch):
    """The checker lists a file's coordinates thousands of times. Remember its own answers."""
    from compliance_checker.cf import util

    for kind in ("auxiliary_coordinate", "axis", "z", "latitude", "longitude", "time"):
        name = f"get_{kind}_variables"
        remembered = cache(getattr(util, name))
        monkeypatch.setattr(util, name, lambda file, answer=remembered: copy(answer(file)))


@pytest.mark.slow
@pytest.mark.usefixtures("quicker_checker")
@pytest.mark.parametrize("name", ["low/results.nc", "mast/results.nc", "coherence.nc"])
@pytest.mark.filterwarnings("ignore:The ioos_sos checker")
def test_netcdf_files_pass_the_ioos_cf_checker(rewritten, tmp_path, name):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    CheckSuite.load_all_available_checkers()
    verdict = tmp_path / "verdict.txt"
    passed, crashed = ComplianceChecker.run_checker(
        str(rewritten / name), ["cf:1.8"], 0, "normal", output_filename=str(verdict)
    )
    assert passed and not crashed, verdict.read_text()


@pytest.mark.parametrize("name", ["low", "wire", "mast"])
def test_results_say_how_they_were_made(rewritten, name):
    with xr.open_dataset(rewritten / name / "results.nc") as results:
        assert results.attrs["format_version"] == FORMAT_VERSION
        assert results.attrs["source"].startswith("mastflow 0")
        assert "stability_limits" in json.loads(results.attrs["settings"])["processing"]
        assert result_table(results, "inputs")["sha256"].str.fullmatch("[0-9a-f]{64}").all()
        assert len(results["flags"].flag_masks) == len(results["flags"].flag_meanings.split())
        for key, variable in results.variables.items():
            assert "long_name" in variable.attrs, key
            assert variable.dtype.kind != "f" or "units" in variable.attrs, key


@pytest.mark.parametrize("part", ["index", "results"])
def test_a_newer_format_is_refused_and_left_alone(rewritten, tmp_path, part):
    out = shutil.copytree(rewritten.parent, tmp_path / "site") / "results"
    if part == "index":
        index = out / "_store/low/index.json"
        index.write_text(json.dumps({"format_version": FORMAT_VERSION + 1, "files": "other"}))
    else:
        with netCDF4.Dataset(out / "low/results.nc", "a") as file:
            file.format_version = FORMAT_VERSION + 1
        with pytest.raises(MastflowError, match="Upgrade mastflow"):
            open_results(out, "low")
    before = csv_files(out)
    with pytest.raises(MastflowError, match=f"has format {FORMAT_VERSION + 1}.*Upgrade mastflow"):
        run(out.parent / "site.toml")
    assert csv_files(out) == before
