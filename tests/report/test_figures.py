"""What is drawn is what was measured and scored."""

import numpy as np
import pytest

from mastflow.analysis.models.registry import BUILT_IN_MODELS
from mastflow.pipeline.report import wording
from mastflow.pipeline.report.block_page import extremes
from mastflow.pipeline.report.plot import values
from mastflow.pipeline.report.results import open_datasets
from mastflow.pipeline.report.site_page import write_site_report
from mastflow.pipeline.report.sonic.curves import CommonAxis, Spectra, quantile_curves
from mastflow.pipeline.report.style import model_line
from support import pages


def test_every_drawn_model_has_the_error_that_the_run_stored(sample):
    checked = set()
    with open_datasets(sample) as results, np.errstate(all="ignore"):
        result = next(one for one in results if one.name == "z10")
        spectra = Spectra(result, np.arange(result.size))
        for component in "uvw":
            for mode in ("predicted", "fitted"):
                for name, curve in spectra.models(component, mode):
                    squares = np.log10(curve / spectra.measured[component]) ** 2
                    drawn = np.sqrt(np.nansum(squares, 1) / np.isfinite(squares).sum(1))
                    stored = result.data["log_rmse"].sel(component=component, model=name, mode=mode)
                    np.testing.assert_allclose(drawn, stored, rtol=2e-3, err_msg=f"{name} {mode}")
                    checked.add((name, mode))
    assert {name for name, _ in checked} == set(BUILT_IN_MODELS)
    assert ("hojstrup", "fitted") in checked


def test_the_measured_spectrum_is_the_planted_one(tmp_path):
    page = write_site_report(pages.sonic_site(tmp_path))
    panel = pages.panels(page, "Spectra against")[0]
    measured = pages.trace(panel, "Measured")
    f, drawn = np.array(measured["x"]), np.array(measured["y"])
    x = f * 20 / 10  # Kaimal's spectrum with L = 20 m, at z = 10 m
    np.testing.assert_allclose(drawn[f > 0.2], (4 * x / (1 + 6 * x) ** (5 / 3))[f > 0.2], rtol=0.25)
    guide = pages.trace(panel, "−5/3 law")
    slope = np.diff(np.log(guide["y"])) / np.diff(np.log(guide["x"]))
    assert slope == pytest.approx(-2 / 3, abs=1e-3)


def test_the_structure_function_meets_its_fitted_level_in_the_fitted_range(sample):
    panel = pages.panels(sample / "report.html", "The inertial range")[0]
    curve, level = (pages.trace(panel, name) for name in ("Less the offset", "Fitted level"))
    inside = [
        y for x, y in zip(curve["x"], curve["y"], strict=True) if level["x"][0] < x < level["x"][1]
    ]
    assert len(inside) > 2
    assert inside == pytest.approx([level["y"][0]] * len(inside), rel=0.03)


def test_coverage_shows_what_is_missing_and_what_is_left_out(tmp_path):
    table = pages.mast_table(records=288)  # two days, drawn hour by hour
    table.loc[6:7, "U80"] = np.nan
    page = write_site_report(pages.mast_site(tmp_path, table.drop(range(12, 21))))
    shares = pages.panels(page, "Coverage and wind speed")[0]
    assert pages.trace(shares, "Used")["y"][:5] == pytest.approx([100, 66.67, 0, 50, 100], abs=0.01)
    assert pages.trace(shares, "Empty or left out")["y"][:3] == pytest.approx(
        [0, 33.33, 0], abs=0.01
    )


def test_each_rose_adds_up_to_the_whole(sample):
    for rose in pages.panels(sample / "report.html", "Wind and energy roses"):
        assert sum(sum(petals["r"]) for petals in rose["data"]) == pytest.approx(100, abs=0.05)


def test_the_common_axis_interpolates_and_never_extrapolates():
    x = np.array([[0.09, 0.5, np.nan, 11.0], [0.9, 2.0, 5.0, 11.0]])
    axis = CommonAxis(x)
    first, second = axis(np.log10(x))
    np.testing.assert_allclose(first, np.linspace(-1, 1, 21), atol=1e-12)
    assert np.isnan(second[:10]).all()
    np.testing.assert_allclose(second[10:], first[10:], atol=1e-12)


def test_quantiles_equal_numpy_s():
    curves = np.random.default_rng(0).normal(size=(20, 6))
    curves[:5, 2] = np.nan
    expected = np.nanquantile(curves, [0.1, 0.5, 0.9], axis=0)
    np.testing.assert_allclose(quantile_curves(curves, 0.1, 0.5, 0.9), expected)


def test_a_thinned_series_keeps_its_peaks_and_gaps():
    samples = np.sin(np.arange(100_003) / 50)
    samples[[777, 100_002]] = -9, 9
    samples[5000:6000] = np.nan
    time, thinned = extremes(samples, 10)
    assert len(thinned) <= 2000
    assert (time[np.nanargmin(thinned)], time[np.nanargmax(thinned)]) == (77.7, 10000.2)
    assert np.isnan(thinned[(time > 520) & (time < 580)]).all()


def test_no_two_models_share_a_colour():
    assert len({model_line(name)["color"] for name in BUILT_IN_MODELS}) == len(BUILT_IN_MODELS)


def test_rounding_keeps_four_digits_at_any_size():
    numbers = np.pi * 10.0 ** np.arange(-12, 12)
    np.testing.assert_allclose(values(numbers), numbers, rtol=1e-4)
    assert values([np.nan, np.inf, 0]) == [None, None, 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (wording.number(0.09996), "0.100"),
        (wording.number(-1234.5678), "−1,235"),
        (wording.number(1.234e-5), "1.23×10⁻⁵"),
        (wording.number(np.nan), "–"),
        (wording.percent(0.9999), ">99.9\u00a0%"),
        (wording.percent(0.00001), "<0.1\u00a0%"),
        (wording.units("m2 s-3"), "m²/s³"),
        (wording.units("K m s-1"), "K m/s"),
    ],
)
def test_numbers_and_units_in_words(text, expected):
    assert text == expected
