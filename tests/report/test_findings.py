"""The findings are true to the numbers, however little was measured."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from mastflow.analysis.models.registry import model_from_shape, register_model, unregister_model
from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.report.block_page import write_block_report
from mastflow.pipeline.report.site_page import write_site_report
from mastflow.pipeline.report.sonic.ranking_words import lead_sentence
from support import pages, sonic


def ranking(*rows):
    table = pd.DataFrame(rows, columns=["rank", "model", "score", "verdict"])
    return table.assign(n_blocks=12, mode="predicted")


BEST = (1, "kaimal", 0.1, "best")


@pytest.mark.parametrize(
    ("others", "ending"),
    [
        ([(2, "harris", 0.2, "worse")], "Harris follows at 0.200; the lead is significant."),
        ([(2, "harris", 0.2, "undecided")], "the lead may be chance."),
        (
            [(2, "harris", 0.2, "too_few_blocks")],
            "too few blocks to tell whether the lead is significant.",
        ),
        (
            [(2, "harris", 0.2, "worse"), (3, "simiu", 0.3, "undecided")],
            "is significant, but that over Simiu may be chance.",
        ),
        (
            [(np.nan, "hojstrup", 0.05, "better")],
            "does better on the 12 blocks that it applies to.",
        ),
        (
            [],
            "only model ranked, with a log RMSE of 0.100 (a typical factor of 1.26) on 12 blocks.",
        ),
    ],
)
def test_a_lead_is_called_significant_only_over_every_other_model(others, ending):
    assert lead_sentence(ranking(BEST, *others)).endswith(ending)


def test_a_tie_is_no_lead():
    text = lead_sentence(ranking(BEST, (1, "simiu", 0.1, "best"), (3, "harris", 0.2, "worse")))
    assert text.startswith("Kaimal and Simiu are equally close")


def test_the_sample_has_every_section_and_names_its_winners(sample):
    page = sample / "report.html"
    assert set(pages.sections(page)) >= {
        *("Coverage", "Spectra", "Ranking of the models", "Dissipation", "Scales and stability"),
        *("Ensemble spectra", "The standards", "Gusts", "Coherence", "Speed distribution"),
        *("Directions", "Stability", "Profiles", "Turbulence", "Cycles"),
    }
    best = pd.read_csv(sample / "mast" / "profile_ranking.csv").iloc[0]
    assert f"RMSE of {best.rmse:#.3g} m/s" in pages.findings(page)["Profile"]
    assert "The Richardson classes against measured fluxes" in pages.text_of(page)


def test_one_block(tmp_path):
    out = pages.sonic_site(tmp_path, sonic.wind(minutes=10))
    found = pages.findings(write_site_report(out))
    assert found["Shape of u"].startswith("With amplitude and length fitted, Kaimal is closest")
    assert "on 1 block." in found["Shape of u"] and "too few blocks" in found["Shape of u"]
    assert found["Data used"] == "The one block is accepted."
    scale = pd.read_csv(out / "z10" / "blocks.csv")["integral_scale_u"][0]
    assert f"{scale:#.3g} m for u" in found["Scales"]


def test_no_accepted_block(tmp_path):
    out = pages.sonic_site(tmp_path, sonic.wind(minutes=20).iloc[3000:-3000])
    page = write_site_report(out)
    found = pages.findings(page)
    assert found["Spectra"].startswith(
        "No model is ranked, since no block is accepted. For a short"
    )
    assert found["Data used"].endswith("out of the summaries, for too few valid samples (2).")
    assert pages.sections(page) == ["Coverage", "z10"]
    block = write_block_report(out, "z10", 0, {}, 10, tmp_path / "block.html")
    assert "left out" in pages.findings(block)["Quality"]
    with pytest.raises(MastflowError, match="no block 3; it holds 2 blocks"):
        write_block_report(out, "z10", 2, {}, 10, block)


def test_u_alone_with_no_clock(tmp_path):
    site = sonic.write_site(tmp_path, "rate = 10", "block_minutes = 'file'")
    (tmp_path / "raw").mkdir()
    u = sonic.wind()["u"]
    u.to_csv(tmp_path / "raw" / "a.dat", index=False)
    out = sonic.run(site).out
    page = write_site_report(out)
    found = pages.findings(page)
    assert "no clock" in pages.text_of(page)
    assert found["Stability"].startswith("Not known") and "Spectra of v, w" not in found
    assert len(pages.panels(page, "Spectra against")) == 1
    block = write_block_report(out, "z10", 0, {"u": u - u.mean()}, 10, tmp_path / "block.html")
    assert len(pages.panels(block, "Fluctuations")) == 1
    assert pages.findings(block)["No vertical wind"].startswith("w is not measured")


def test_mixed_settings_come_before_the_findings(tmp_path):
    site = sonic.write_site(tmp_path)
    for day in (1, 2):
        sonic.write_toa5(tmp_path / "raw" / f"{day}.dat", sonic.wind(f"2024-05-0{day} 12:00"))
    sonic.run(site)
    out = sonic.run(site, overrides={"detrend": "mean"}, start="2024-05-02").out
    text = pages.text_of(write_site_report(out))
    assert text.index("Mixed settings: 1 of 2 blocks") < text.index("accepted blocks")
    assert "1 processing.detrend mean linear" in text


def test_a_model_that_is_no_longer_registered_is_ranked_but_not_drawn(tmp_path):
    register_model(model_from_shape("own", sonic.von_karman))
    try:
        out = pages.sonic_site(tmp_path, sonic.wind(), processing="models = ['own']")
        assert pages.trace(pages.panels(write_site_report(out), "Spectra against")[0], "own")
    finally:
        unregister_model("own")
    assert "for want of the formula here: own." in pages.text_of(write_site_report(out))


def test_a_mast_on_a_power_law(tmp_path):
    table = pages.mast_table()
    out = pages.mast_site(tmp_path, table, "processing = { hub_heights = [100] }")
    found = pages.findings(write_site_report(out))
    k, _, c = stats.weibull_min.fit(table["U80"], floc=0)
    assert f"The mean speed at 80 m is {table['U80'].mean():.2f} m/s" in found["Wind"]
    assert f"MLM gives k = {k:#.3g}" in found["Weibull"] and f"c = {c:.2f} m/s" in found["Weibull"]
    assert "shear exponent of 0.200" in found["Profile"] and "“Power law" in found["Profile"]
    assert f"{table['U80'].mean() * 1.25**0.2:.2f} m/s, carried from 80 m" in found["Hub at 100 m"]
    assert found["Stability"].startswith("Not known")


@pytest.mark.parametrize(("column", "place"), [("U80", " at 80 m"), ("U", "")])
def test_a_mast_with_one_cup(tmp_path, column, place):
    table = pages.mast_table()[["time", "U80"]].rename(columns={"U80": column})
    table.loc[10, column] = 200
    page = write_site_report(pages.mast_site(tmp_path, table.drop(range(100, 140))))
    found = pages.findings(page)
    assert found["Wind"].startswith(f"The mean speed{place} is ")
    assert (
        "The files lack 10.0 %. Screening left out 1 speed (out of range 1)" in found["Data used"]
    )
    assert not {"Profiles", "Directions", "Stability", "Turbulence"} & set(pages.sections(page))
    assert "nan" not in pages.text_of(page).split()


def test_a_frequency_table(tmp_path):
    rows = [f"{top} {n} {n} {n} {n}" for top, n in enumerate([50, 200, 350, 250, 100, 50], 1)]
    (tmp_path / "a.tab").write_text("\n".join(["Site", "55 12 70", "4 1 0", "10 20 40 30", *rows]))
    (tmp_path / "site.toml").write_text("[[mast]]\nname = 'table'\nfiles = 'a.tab'\n")
    found = pages.findings(write_site_report(sonic.run(tmp_path / "site.toml").out))
    assert found["Weibull"].startswith("MMLM gives")
    assert "The commonest sector is 180°, with 40.0 % of the time" in found["Wind"]
    assert "no records" in found["Data used"]


@pytest.mark.slow
def test_ten_years_make_a_small_page(tmp_path):
    for folder, make, minutes in (("z10", pages.sonic_site, 30), ("mast", pages.mast_site, 10)):
        with xr.open_dataset(make(tmp_path / folder) / folder / "results.nc") as short:
            time = pd.date_range("2010", "2020", freq=f"{minutes}min")
            long = short.load().isel(time=np.arange(len(time)) % short.sizes["time"])
        (tmp_path / "out" / folder).mkdir(parents=True)
        long = long.assign_coords(time=time).drop_encoding()
        long.to_netcdf(tmp_path / "out" / folder / "results.nc")
    page = write_site_report(tmp_path / "out")
    assert "175,297 of 525,889 blocks are accepted." in pages.findings(page)["Data used"]
    assert page.stat().st_size < 7e6


def test_a_folder_with_no_results_is_refused(tmp_path):
    with pytest.raises(MastflowError, match="it holds no results"):
        write_site_report(tmp_path)
    assert not list(tmp_path.iterdir())
