"""Assumptions are listed, and doubts are asked about, from `init` to the stored results."""

import re
import tomllib

import pytest
import xarray as xr

from mastflow.flows.commands.init import init
from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.run.start import run_site
from support.mast_files import SPEED, saved
from support.serial_lines import metek
from support.sonic import wind, write_site


@pytest.fixture
def site(tmp_path):
    """The file states neither height, units nor zone."""
    saved(tmp_path / "raw", {"Speed": SPEED}, "mast.csv")
    init([tmp_path / "raw"], out=tmp_path / "site.toml")
    return tmp_path / "site.toml"


def run(site, strict=True):
    site.write_text(re.sub(r"strict = \w+", f"strict = {str(strict).lower()}", site.read_text()))
    return run_site(site, report=False, workers=1)


def test_init_asks_about_doubts_and_sets_no_assumption(site):
    text = site.read_text()
    document = tomllib.loads(text)
    assert document["site"]["strict"]
    assert document["mast"][0].keys() == {"name", "files"}
    assert "# height = 10  # NEEDED" in text
    assert all(f"\n# {key} = " in text for key in ("timezone", "stamps_mark", "channels"))
    assert text.count("# assumed: ") == 4


def test_a_strict_run_stops_until_the_key_is_given(site):
    for _ in range(2):  # The second finds the doubt in the store.
        with pytest.raises(MastflowError, match=r"(?s)mast\.csv.*`height`"):
            run(site)
    assert not (site.parent / "results" / "mast").exists()
    site.write_text(site.read_text().replace("# height = 10", "height = 10"))
    assert not any("`height`" in warning for warning in run(site).warnings)


def test_any_other_run_warns_and_lists_its_assumptions(site):
    first, idle = run(site, strict=False), run(site, strict=False)
    assert any("`height`" in warning for warning in idle.warnings)
    assert first.assumptions == idle.assumptions
    with xr.open_dataset(first.out / "mast" / "results.nc") as results:
        assert results.attrs["assumptions"].splitlines() == idle.assumptions["mast"]
        assert all(word in results.attrs["assumptions"] for word in ("UTC", "m/s", "start"))
    with pytest.raises(MastflowError, match="`height`"):
        run(site)


def test_an_archived_files_doubt_stops_no_run(site):
    run(site, strict=False)
    (site.parent / "raw" / "mast.csv").unlink()
    assert any("`height`" in warning for warning in run(site).warnings)


def test_meteks_lines_ask_which_way_v_points_once_that_gives_directions(tmp_path):
    (tmp_path / "raw").mkdir()
    rows = wind().iloc[:, :4].itertuples()
    (tmp_path / "raw/a.dat").write_text("".join(f"{metek(row)}\n" for row in rows))

    def run_with(keys):
        path = write_site(tmp_path, f"rate = 10\n{keys}", 'block_minutes = "file"')
        path.write_text(path.read_text().replace("[site]", "[site]\nstrict = true"))
        return " ".join(run(path).assumptions["z10"])

    assert "left-handed" in run_with("")
    with pytest.raises(MastflowError, match=r"left-handed.*`scale`"):
        run_with("x_azimuth = 0\nscale = { w = 1 }")
    assert "left-handed" not in run_with("x_azimuth = 0\nscale = { v = 1 }")
