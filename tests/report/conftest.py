from pathlib import Path

import pytest

from mastflow.pipeline.engine.running import run_site

SAMPLE = Path(__file__).resolve().parents[2] / "sample_data" / "site.toml"


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The sample's results folder, with its report."""
    return run_site(SAMPLE, tmp_path_factory.mktemp("sample"), workers=1).out
