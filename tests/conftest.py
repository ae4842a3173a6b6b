import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# The tests share the cores already: a run starts worker processes only where a test asks for them.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# No test tells a real person, or asks a cloud's metadata service for credentials.
for name in ("MASTFLOW_NOTIFY", "MASTFLOW_HEARTBEAT"):
    os.environ.pop(name, None)
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

# A shell's background job ignores Ctrl-C, and so would every process that a test starts from it.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).resolve().parents[1]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a costly fixture go to one process; the rest go to whichever is free."""
    for item in items:
        definitions = item._fixtureinfo.name2fixturedefs.values()
        if "sample" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("sample"))
        elif any(found[-1].scope == "module" for found in definitions):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The sample's results folder, with its report. Copy it before changing anything in it."""
    from mastflow.pipeline import run_site

    return run_site(ROOT / "sample_data/site.toml", tmp_path_factory.mktemp("sample")).out


@pytest.fixture(scope="session")
def real_data():
    """The folder of public logger files, which their licences keep out of this repository."""
    folder = Path(os.environ.get("MASTFLOW_REAL_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no folder of real records: set MASTFLOW_REAL_DATA")
    return folder
