"""A run accounts for its files' rows, and never blames a file for a failure of its own."""

import numpy as np
import pytest

from mastflow.flows.commands.status import status
from mastflow.flows.findings import site_findings
from mastflow.ingest.fast import reader
from mastflow.ingest.mast import reader as mast_reader
from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.run.start import run_site
from support.logger_files import write
from support.mast_files import SPEED, lines_of
from support.sonic import run, wind, write_site, write_toa5

MAST = "[site]\nstrict = true\n[[mast]]\nname = 'm'\nfiles = 'm.csv'\n"


@pytest.mark.slow
def test_a_large_loss_stops_a_strict_run_until_it_is_allowed(tmp_path, capsys):
    lines = lines_of({"WS10": SPEED, "T2": 4.5})
    lines[50:80:2] = [line[:18] for line in lines[50:80:2]]
    write(tmp_path / "m.csv", lines)
    site = write(tmp_path / "site.toml", [MAST])
    with pytest.raises(MastflowError, match=r"(?s)15 garbled.*max_loss = 0\.1\b"):
        run(site)
    write(site, [MAST, "max_loss = 0.1"])
    result = run_site(site, workers=1)
    assert not any("rows" in warning for warning in result.warnings)
    count = "150 read, 135 kept; dropped: 15 garbled"
    status([site])
    assert count in capsys.readouterr().out
    assert count in "".join(site_findings(result.out, ["m"]))
    assert any(count in page.read_text() for page in result.out.rglob("*.html"))


def test_a_dead_sonic_is_not_told_to_shorten_its_blocks(tmp_path):
    table = wind(minutes=2)
    table.iloc[:, -5:-1] = np.nan
    write_toa5(tmp_path / "raw/a.dat", table)
    warnings = " ".join(run(write_site(tmp_path)).warnings)
    assert "with a missing value" in warnings and "block_minutes" not in warnings


def fail(*_):
    raise ModuleNotFoundError("No module named 'openpyxl'", name="openpyxl")


def test_a_missing_package_is_named_and_the_file_is_tried_again(tmp_path, monkeypatch):
    write(tmp_path / "m.csv", lines_of({"WS10": SPEED}))
    site = write(tmp_path / "site.toml", [MAST])
    with monkeypatch.context() as patched:
        patched.setattr(mast_reader, "open_table", fail)
        with pytest.raises(MastflowError, match="needs the package openpyxl"):
            run(site)
    assert not run(site).rejected


def test_an_unforeseen_failure_in_the_samples_is_not_stored(tmp_path, monkeypatch):
    write_toa5(tmp_path / "raw/a.dat", wind(minutes=2))
    site = write_site(tmp_path)
    with monkeypatch.context() as patched:
        patched.setattr(reader, "measurements", lambda *_: [][0])
        with pytest.raises(MastflowError, match=r"mastflow failed on it \(IndexError") as error:
            run(site)
    assert "damaged" not in str(error.value)
    result = run(site)
    assert not result.rejected and (result.out / "z10/blocks.csv").exists()
