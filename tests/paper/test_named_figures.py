"""The report's figures in print, and the gallery."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from mastflow.pipeline import MastflowError, plot_figure
from mastflow.pipeline.report.plot import Plot, axis, error_bars, names_axis
from mastflow.pipeline.report.printing.figure import print_figure
from mastflow.pipeline.report.printing.lettering import LogTicks, typeset
from mastflow.pipeline.report.printing.numbers import plotted_numbers
from mastflow.pipeline.report.printing.size import Size
from mastflow.pipeline.report.style import series_line
from mastflow.pipeline.tools.paper.sources import figures_of, find
from mastflow.pipeline.tools.paper.views import chosen_views, with_curves

DOCS = Path(__file__).resolve().parents[2] / "docs"
GALLERY = runpy.run_path(str(DOCS / "gallery.py"))


@pytest.fixture(scope="module")
def figures(sample):
    return figures_of(sample, (), ())


def numbers(figures, name, dataset, **menus):
    found = [one for one in find(figures, name) if one.subject == dataset]
    ((_, plots),) = chosen_views(found, menus)
    return plotted_numbers(with_curves(plots, (), ()))


@pytest.mark.slow
def test_every_figure_of_the_report_is_printed_with_its_text_inside(figures, tmp_path):
    firsts = {one.name: one.exhibit for one in reversed(figures) if one.exhibit.views}
    assert len(firsts) > 35
    for name, exhibit in firsts.items():
        plots = with_curves(next(iter(exhibit.views.values())), (), ())
        axes = print_figure(plots, Size(dpi=100), tmp_path / "f.png")
        assert len(pd.read_csv(tmp_path / "f.csv")) > 0, name
        figure = axes[0].figure
        titles = [text for ax in axes for text in ax.get_children() if isinstance(text, Text)]
        for part in [*figure.legends, *filter(Text.get_text, titles)]:
            box = part.get_window_extent()
            assert box.x0 >= 0 and box.x1 <= figure.bbox.width + 1, (name, part)


@pytest.mark.slow
@pytest.mark.parametrize("name", GALLERY["commands"]())
def test_the_gallery_is_what_its_commands_make(sample, tmp_path, name):
    made = GALLERY["make"](name, sample, tmp_path)
    if made.suffix == ".md":
        caption, _, headings, _, *rows = made.read_text("utf-8").splitlines()
        page = GALLERY["PAGE"].read_text("utf-8")
        assert f"{caption}\n\n{headings}" in page, "run python docs/gallery.py"
        assert len(rows) > 2
    else:
        assert Image.open(made).width == Image.open(DOCS / "gallery" / name).width
        assert len(pd.read_csv(made.with_suffix(".csv"))) > 7


@pytest.mark.slow
def test_the_numbers_are_in_the_units_of_their_axes(sample, figures):
    blocks = pd.read_csv(sample / "z10/blocks.csv")
    scales = numbers(figures, "scales-and-dissipation-against-stability", "z10")
    np.testing.assert_allclose(scales.query("curve == 'u'")["x"], blocks["zeta"], rtol=1e-3)

    series = numbers(figures, "channels-over-time", "mast")
    stuck = series[series["curve"] == "Spd80mS left out: stuck"]
    fault = pd.read_csv(sample / "mast/faults.csv").query("column == 'Spd80mS'").iloc[0]
    assert len(stuck) == fault["n"]
    assert stuck["x"].min() == pd.Timestamp(fault["start"]).tz_localize(None)


@pytest.mark.slow
def test_a_sector_s_histogram_is_that_of_its_records(sample, figures):
    records = pd.read_csv(sample / "mast/records.csv")
    west = records["speed_80m"][records["wind_direction"].between(255, 285, inclusive="left")]
    bars = numbers(figures, "distribution-by-sector", "mast", sector="270")
    density, _ = np.histogram(west.dropna(), np.arange(31), density=True)
    drawn = bars.query("curve == 'Measured'")["y"]
    np.testing.assert_allclose(drawn, density[: len(drawn)], atol=1e-3)


@pytest.mark.slow
def test_a_wrong_name_or_option_lists_the_right_ones(sample, figures):
    with pytest.raises(MastflowError, match="could be wind-and-energy-roses or long-term-"):
        find(figures, "roses")
    with pytest.raises(MastflowError, match=r"no height '75'.*80\sm, 60\sm"):
        numbers(figures, "wind-and-energy-roses", "mast", height="75")
    with pytest.raises(MastflowError, match="no speed has a standard deviation"):
        plot_figure("turbulence-intensity", sample, datasets="station")
    with pytest.raises(MastflowError, match='projection="polar"'):
        plot_figure("wind-and-energy-roses", sample, datasets="station", ax=Figure().subplots(2))


def test_curves_that_differ_only_in_colour_get_their_own_dashes_marks_and_hatches():
    plot = Plot("", axis(), axis())
    for index in range(12):
        plot.line(f"line {index}", [0, 1], [0, index], series_line(index))
    for colour in ("#ff0000", "#0000ff"):
        plot.points(colour, [0], [1], {"color": colour})
    for colour in ("#b2182b", "#2166ac"):  # both dark
        plot.bars(colour, [0], [1], colour)
    (ax,) = print_figure([plot], Size(), None, Figure().subplots())
    looks = {(str(line._unscaled_dash_pattern), line.get_marker()) for line in ax.lines[:12]}
    assert len(looks) == 12
    assert len({line.get_marker() for line in ax.lines[12:]}) == 2
    assert len({bar.get_hatch() for bar in ax.patches}) == 2


def test_bands_error_bars_and_names_reach_the_numbers_as_they_were_given():
    band, bars = Plot("", axis(), axis()), Plot("", names_axis(), axis())
    band.band("band", [-1e-7, 2], [3, 4], [5, 6])
    bars.bars("a & b", ["<c>"], [2.0], "#000000", error_y=error_bars([0.5], [0.25]))
    table = plotted_numbers([band, bars])[["curve", "x", "y_low", "y_high"]]
    assert table.to_numpy().tolist() == [
        ["band", "-0.0000001", 3, 5],
        ["band", "2", 4, 6],
        ["a & b", "<c>", 1.75, 2.5],
    ]


@pytest.mark.parametrize("ends", [(0.14, 0.76), (0.21, 0.23), (0.03, 2), (1e-9, 1e6), (9, 110)])
def test_a_logarithmic_axis_has_several_numbers_at_any_range(ends):
    ticks = [x for x in LogTicks(7).tick_values(*ends) if ends[0] <= x <= ends[1]]
    assert 3 <= len(ticks) <= 7


def test_only_mastflow_s_own_symbols_are_set_as_formulas():
    assert typeset("nSw / σw²") == r"$nS_w\,/\,\sigma_w^2$"
    assert typeset("Roughness length z₀ (m)") == "Roughness length $z_0$ (m)"
    assert typeset("$a^$ σu (m/s)") == r"\$a^\$ σu (m/s)"


@pytest.mark.slow
def test_matplotlib_is_imported_only_to_draw(sample, tmp_path):
    code = (
        "import sys; from mastflow.pipeline import *; import mastflow.flows.cli;"
        "write_table(*sys.argv[1:]); assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, sample, tmp_path / "t.md"], check=True)
