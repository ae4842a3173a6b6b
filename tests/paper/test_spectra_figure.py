"""`mastflow figure spectra`: the curves are the measured and the published ones."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image
from pypdf import PdfReader

from mastflow.flows.cli import run_command
from mastflow.pipeline import MastflowError, open_results, plot_spectra

pytestmark = pytest.mark.slow


def curves(folders, tmp_path, **options):
    plot_spectra(folders, out=tmp_path / "f.svg", **options)
    return pd.read_csv(tmp_path / "f.csv")


@pytest.mark.parametrize(
    ("x", "y", "model", "formula"),
    [  # von Kármán 1948; Kaimal et al. 1972
        ("nL/U", "variance", "von_karman", lambda x: 4 * x / (1 + 70.8 * x**2) ** (5 / 6)),
        ("f", "friction_velocity", "kaimal", lambda f: 105 * f / (1 + 33 * f) ** (5 / 3)),
    ],
)
def test_a_model_that_is_one_curve_is_drawn_once(sample, tmp_path, x, y, model, formula):
    table = curves(sample, tmp_path, x=x, y=y, models=model)
    assert set(table["curve"]) == {"z10", "z30", "hot_wire", "traverse", model}
    drawn = table[table["curve"] == model]
    assert drawn["x"].is_unique and drawn["x"].max() == table["x"].max()
    np.testing.assert_allclose(drawn["y"], formula(drawn["x"]), rtol=2e-3)


def test_any_other_is_averaged_for_each_dataset_in_either_mode(sample, tmp_path):
    blocks = open_results(sample, "z10")
    fit = blocks.sel(component="w", model="kaimal", mode="fitted")
    table = curves(sample, tmp_path, components="w", x="n", y="nS", models="kaimal", mode="fitted")
    drawn = table[table["curve"] == "kaimal"]
    assert set(drawn["dataset"]) == {"z10", "z30", "traverse"}
    own = drawn[drawn["dataset"] == "z10"]
    x = np.outer(fit["length_scale"] / blocks["wind_speed"], own["x"])
    shape = 4 * x / (1 + 6 * x) ** (5 / 3)
    np.testing.assert_allclose(own["y"], fit["variance"].values @ shape / len(x), rtol=2e-3)


def test_a_shared_shape_is_drawn_by_the_fit_of_its_owner(sample, tmp_path):
    models = ["harris", "von_karman"]
    table = curves(sample, tmp_path, datasets="z10", models=models, mode="fitted")
    harris, von_karman = (table[table["curve"] == name]["y"].tolist() for name in models)
    assert harris and harris == von_karman


def test_s_is_the_mean_of_the_stored_spectra(sample, tmp_path):
    table = curves(sample, tmp_path, datasets="z10", components=["u", "w"], x="n", y="S")
    blocks = open_results(sample, "z10")
    frequency = blocks["bin_frequency"].mean("time").dropna("frequency")
    assert set(table["panel"]) == {1}
    for component, drawn in table[table["x"] > 0.02].groupby("component"):
        stored = blocks[f"spectrum_{component}"].mean("time").dropna("frequency")
        between = np.exp(np.interp(np.log(drawn["x"]), np.log(frequency), np.log(stored)))
        np.testing.assert_allclose(drawn["y"], between, rtol=0.03)


def test_what_cannot_be_drawn_is_named(sample, tmp_path, caplog):
    table = curves(sample, tmp_path, stability_class="very_unstable", models="olesen_stable")
    assert "z10" in set(table["curve"]) and "hot_wire" not in set(table["curve"])
    assert "traverse is averaged over 5 heights" in caplog.text
    assert "hot_wire is not drawn: its stability is not known" in caplog.text
    assert "Olesen, stable is not drawn for z10: " in caplog.text
    with pytest.raises(MastflowError, match="hot_wire is not drawn: it did not measure w"):
        plot_spectra(sample, datasets="hot_wire", components="w")


def test_two_folders_keep_namesakes_apart(sample, tmp_path):
    table = curves([sample, sample], tmp_path, datasets="z10", labels=["old", "new"])
    assert list(table["curve"].unique()) == ["old: z10", "new: z10"]


def test_the_files_have_the_stated_width_and_hold_their_fonts(sample, tmp_path):
    for name in ("f.pdf", "f.svg", "f.png"):
        plot_spectra(sample, datasets="z10", out=tmp_path / name, width=127, dpi=100)
    (page,) = PdfReader(tmp_path / "f.pdf").pages
    assert float(page.mediabox.width) == pytest.approx(5 * 72)
    assert not page.images and "Reduced frequency" in page.extract_text()
    for font in page["/Resources"]["/Font"].values():
        assert "/FontFile2" in font.get_object()["/DescendantFonts"][0]["/FontDescriptor"]
    picture = (tmp_path / "f.svg").read_text("utf-8")
    assert re.search(r'<svg [^>]*width="360pt"', picture) and "<text" not in picture
    assert Image.open(tmp_path / "f.png").width == 500


def test_it_draws_on_the_axes_given_and_never_reads_a_name_as_tex(sample, tmp_path):
    labels = [r"$\nonsense{$ 5% _a", r"_b \$x^$"]
    left, right = Figure().subplots(1, 2)
    left.plot([0.1, 1], [0.1, 0.2], label="mine")
    with rc_context({"text.usetex": True}):
        drawn = plot_spectra([sample, sample], datasets="z10", labels=labels, ax=left)
        assert not any(text.get_usetex() for text in left.get_legend().get_texts())
    assert drawn is left and len(left.lines) == 3 and not right.lines
    assert left.get_legend().get_texts()[0].get_text() == "mine"
    plot_spectra([sample, sample], datasets="z10", labels=labels, out=tmp_path / "f.pdf")
    text = "".join(PdfReader(tmp_path / "f.pdf").pages[0].extract_text().split())
    assert all("".join(label.split()) in text for label in labels)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--model kaimall", "Did you mean kaimal?"),
        ("--dataset z1", "Did you mean z10?"),
        ("--dataset mast", "mast is a mast"),
        ("--x k", "There are: n, f, nL/U."),
        ("--class windy", "no stability class 'windy'"),
        ("--width 3", "from 30 to 1000 mm"),
        ("--width nan", "from 30 to 1000 mm"),
        ("--font Nonesuch", "no font 'Nonesuch'"),
        ("--panel 1", "--panel does not go with"),
        ("--out f.jpg", "must end in .pdf, .svg or .png"),
        ("--out mine.pdf", "would replace this file"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(
    sample, tmp_path, monkeypatch, capsys, options, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text("time,speed\n")
    with pytest.raises(SystemExit, match="2"):
        run_command(["figure", "spectra", str(sample), "--out", "f.pdf", *options.split()])
    assert message in " ".join(capsys.readouterr().err.split())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["time,speed\n"]
