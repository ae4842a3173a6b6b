"""No number moves unless a method's version is raised, and every result says what made it."""

import json
import shutil
import tomllib

import pandas as pd
import pytest
import xarray as xr

from mastflow.pipeline import analyse_block
from mastflow.pipeline.rows import AxisValues, Rows
from mastflow.pipeline.run.versions import method_versions
from support.sample_numbers import RECORD, ROOT, digest, moved_columns
from support.sonic import wind

VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_no_number_of_the_sample_moves_unless_a_version_is_raised(sample):
    recorded = json.loads(RECORD.read_text())
    assert recorded["versions"] == method_versions(), "run tests/support/sample_numbers.py"
    moved = moved_columns(recorded["tables"], digest(sample))
    assert moved == [], "raise the method's version in pipeline/run/versions.py"


def test_one_block_that_moves_by_a_percent_is_noticed(sample, tmp_path):
    (tmp_path / "z10").mkdir()
    path = shutil.copy(sample / "z10/blocks.csv", tmp_path / "z10")
    before, blocks = digest(tmp_path), pd.read_csv(path)
    blocks.loc[3, "dissipation"] *= 1.01
    blocks.to_csv(path, index=False)
    assert moved_columns(before, digest(tmp_path)) == ["z10/blocks.csv: dissipation"]


def test_every_result_names_the_program_and_its_methods(sample):
    found = [analyse_block(wind().iloc[:, 0], rate=10, height=10).attrs]
    for name in ("z10/results.nc", "mast/results.nc", "coherence.nc"):
        with xr.open_dataset(sample / name) as results:
            found.append(results.attrs)
    for attributes in found:
        assert attributes["source"] == f"mastflow {VERSION}"
        assert json.loads(attributes["method_versions"]) == method_versions()
    assert f"version: {VERSION}" in (ROOT / "CITATION.cff").read_text()


def test_rows_refuse_a_name_that_is_not_registered():
    rows = Rows.of([{"wind_speed": 5.0}])
    for typo in (
        lambda: rows.put("wind_sped", [5.0]),
        lambda: rows.complete(["wind_sped"]),
        lambda: Rows.of([{"wind_sped": 5.0}]),
        lambda: Rows.of([{"wind_sped": AxisValues("frequency", [1], [5.0])}]),
    ):
        with pytest.raises(KeyError, match="'wind_sped' is not registered"):
            typo()
