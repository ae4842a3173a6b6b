"""What was measured is always drawn, and the counts say what was left out."""

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.report.results import open_datasets
from mastflow.pipeline.report.site_page import write_site_report
from mastflow.pipeline.report.sonic.curves import Spectra
from support import pages, sonic


def test_flagged_blocks_are_drawn_and_can_be_kept_without_the_raw_files(tmp_path):
    out = pages.sonic_site(tmp_path, sonic.wind(minutes=10, speed=1.6))
    page = write_site_report(out)
    assert 'keep_flagged = ["high_intensity"]' in pages.findings(page)["Spectra"]
    panel = pages.panels(page, "Spectra against")[0]
    assert "1 flagged block" in panel["layout"]["title"]["text"]
    assert pages.trace(panel, "Measured") and pages.trace(panel, "Kaimal")
    assert pd.read_csv(out / "ranking.csv").empty

    (tmp_path / "raw" / "a.dat").unlink()
    kept = sonic.run(tmp_path / "site.toml", overrides={"keep_flagged": ["high_intensity"]})
    found = pages.findings(write_site_report(out))
    assert kept.units_done == 0 and "Kaimal is closest" in found["Shape of u"]
    assert "despite an intensity above 0.5 (1)" in found["Data used"]
    assert "high_intensity" in sonic.table_of(kept)["flags"][0]


def test_a_flag_that_cannot_be_kept_is_refused_or_warned_of(tmp_path, caplog):
    with pytest.raises(MastflowError, match="'spiks' is not a flag"):
        pages.sonic_site(tmp_path, sonic.wind(), processing="keep_flagged = ['spiks']")
    out = pages.sonic_site(
        tmp_path, sonic.wind()[:900], processing="keep_flagged = ['low_coverage']"
    )
    assert "no effect on low_coverage" in caplog.text
    assert pages.findings(write_site_report(out))["Data used"].startswith("0 of 1 block is")


def test_blocks_with_no_samples_are_counted(tmp_path):
    table = pd.concat([sonic.wind("2024-05-01 12:00"), sonic.wind("2024-05-01 12:40")])
    found = pages.findings(write_site_report(pages.sonic_site(tmp_path, table)))
    assert found["Data used"] == "2 of 5 blocks are accepted. The files hold nothing for 3."


def test_the_drawn_models_are_those_that_were_scored(tmp_path):
    keys, processing = "instrument = 'windmaster'", "path_correction = true\nmodels = ['hojstrup']"
    out = pages.sonic_site(tmp_path, sonic.wind(), keys, processing)
    stored = pd.read_csv(out / "z10/fits.csv").set_index(["component", "mode", "model"])
    with open_datasets(out) as (result,):
        spectra = Spectra(result, np.array([0]))
        for mode in ("fitted", "predicted"):
            drawn = dict(spectra.models("w", mode))
            assert len(drawn) == 3 + (mode == "fitted")
            for model, curve in drawn.items():
                error = np.sqrt(np.nanmean(np.log10(curve / spectra.measured["w"]) ** 2))
                assert error == pytest.approx(stored["log_rmse"]["w", mode, model], rel=1e-4)
