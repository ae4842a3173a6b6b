"""Pages name their measures, their links and what they lack."""

import re

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline import compare_results
from mastflow.pipeline.report.mast.series import _draw_marks
from mastflow.pipeline.report.page import Page, chapter, exhibit, write_page
from mastflow.pipeline.report.plot import Plot
from mastflow.pipeline.report.sheet import Sheet
from support import pages


@pytest.fixture(scope="module")
def comparison(sample, tmp_path_factory):
    return compare_results(sample, tmp_path_factory.mktemp("comparison"))


@pytest.mark.slow
def test_each_matrix_names_its_own_measure_and_the_winner_is_marked(sample, comparison):
    stored = pd.read_csv(sample / "z10/ranking.csv").query(
        "component == 'u' and mode == 'fitted' and stability_class == 'all' and rank == 1"
    )
    (best,) = stored.itertuples()
    for title, measure, text in (
        ("Ranking of the models", "Weighted log RMSE", f"{best.score:#.3g} ✓"),
        ("RMSE of each model", "Log RMSE", f"{best.log_rmse:#.3g}"),
    ):
        (matrix,) = pages.panels(comparison, title)[0]["data"]
        assert matrix["colorbar"]["title"]["text"] == measure
        assert matrix["text"][matrix["y"].index("Kaimal")][matrix["x"].index("z10")] == text
    assert f"by weighted log RMSE: Kaimal {best.score:#.3g}" in pages.findings(comparison)["z10"]


@pytest.mark.slow
def test_a_comparison_names_its_site_its_spectra_and_what_a_panel_lacks(comparison):
    assert pages.text_of(comparison).startswith("Comparison Synthetic sample: z30, z10")
    spectra = pd.read_csv(comparison.with_name("spectra.csv")).query(
        "dataset == 'z10' and component == 'u' and stability_class == 'all'"
    )
    spectra = spectra[spectra["scaled_by"] == "height"]
    peak = spectra.set_index("reduced_frequency")["mean"].idxmax()
    assert f"{peak:#.2g} for z10" in pages.findings(comparison)["Spectra"]
    notes = [panel["note"] for panel in pages.panels(comparison, "Spectra on common axes")]
    assert notes[:2] == ["", "hot_wire is not drawn: it did not measure v."]


def test_a_figure_with_nothing_measured_says_so(sample):
    station = pages.text_of(sample / "report.html").rpartition("Turbulence intensity against")[2]
    assert "There is nothing to draw: no speed has a standard deviation" in station[:200]


def test_links_go_by_name_and_never_collide(tmp_path):
    def links(*names):
        table = Sheet(["a"], [["b"]])
        chapters = [chapter(x, "", {"The wind": [exhibit("Fits", "", table)]}) for x in names]
        page = write_page(Page("", "", "", [], chapters), tmp_path / "page.html")
        body = page.read_text("utf-8").partition("</main>")[0]
        return re.findall(r' id="(.*?)"', body)

    assert links("z10") == ["z10", "z10--the-wind", "z10--the-wind--fits"]
    more = links("z30", "z10", "Z10", "figures", "?")
    assert more[3:6] == links("z10") and len({*more, "figures"}) == 16


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("The wind speed at 80\u00a0m", "wind-speed"),
        ("Ranking of the shapes, with amplitude fitted", "ranking-of-the-shapes"),
        ("How z₀ and α vary", "how-z0-and-alpha-vary"),
    ],
)
def test_a_figure_s_name_can_be_typed_and_holds_for_any_site(title, name):
    assert exhibit(title, "", []).name == name


def test_with_many_faults_each_mark_still_names_its_channel():
    plot, point = Plot(), np.array([np.nan, 1.0])
    marks = {(f"cup {n}", "icing"): point for n in range(12)} | {("cup 3", "stuck"): point}
    _draw_marks(plot, marks, {})
    legend = [trace["name"] for trace in plot.traces if trace["showlegend"]]
    assert legend == ["12 channels left out: icing", "cup 3 left out: stuck"]
    assert plot.traces[5]["hovertext"] == "cup 5 left out: icing"
