"""Verification and months in a whole run: the store, the report and a comparison."""

import pandas as pd
import pytest

from mastflow.pipeline import compare_results, write_site_report
from mastflow.pipeline.errors import MastflowError
from support import pages
from support.sonic import run

SITE = """[site]
silent_after_hours = 0
[[mast]]
name = "cups"
files = "cups.csv"
[[mast]]
name = "lidar"
files = "lidar.csv"
verify_against = "{}"
"""


def write(path, factor):
    table = pages.mast_table(5000)[["time", "U80", "D78"]]
    table = table.assign(U80=factor * table["U80"])
    table.rename(columns={"U80": "Spd80m", "D78": "Dir78m"}).to_csv(path, index=False)


def slope(out):
    return pd.read_csv(out / "lidar/verification.csv")["slope"].item()


@pytest.mark.slow
def test_it_follows_the_other_mast_and_reaches_the_report_and_a_comparison(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(SITE.format("cups"))
    write(tmp_path / "cups.csv", 1)
    write(tmp_path / "lidar.csv", 0.97)
    out = run(site).out
    assert slope(out) == pytest.approx(0.97)
    assert run(site).units_done == 0

    (tmp_path / "lidar.csv").unlink()  # its records are stored
    with_correction = 'files = "cups.csv"\ncorrections = [{ column = "Spd80m", slope = 0.97 }]'
    site.write_text(site.read_text().replace('files = "cups.csv"', with_correction))
    assert slope(run(site, datasets=["cups"]).out) == pytest.approx(1)

    page = write_site_report(out)
    assert {"The month", "Verification"} <= set(pages.sections(page))
    assert "the slope is 1.000" in pages.findings(page)["Verification"]
    assert "In 2024-06, 12.4 % of the calendar month" in pages.findings(page)["Latest month"]
    compared = compare_results([out], tmp_path / "both")
    assert "One instrument against another" in pages.text_of(compared)
    for name, rows in (("verification", 1), ("corrections", 1), ("months", 4)):
        assert len(pd.read_csv(compared.with_name(f"{name}.csv"))) == rows


@pytest.mark.parametrize("name", ["lidar", "cup"])
def test_it_must_name_another_mast(tmp_path, name):
    (tmp_path / "site.toml").write_text(SITE.format(name))
    with pytest.raises(MastflowError, match=r"`verify_against` of 'lidar'.*one of cups"):
        run(tmp_path / "site.toml")
