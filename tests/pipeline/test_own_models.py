"""[[model]] tables, against the built-in models that their formulas restate."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

from mastflow import analysis
from mastflow.analysis.models.formulas import model_from_formulas
from mastflow.analysis.spectra.scoring import applies_to
from mastflow.pipeline import (
    MastflowError,
    model_spectrum,
    open_results,
    select_results,
    simulate_wind,
    write_site_report,
)
from mastflow.pipeline.settings.site_file import build_site
from support import pages
from support.sonic import run, table_of, wind, write_site, write_toa5

MODELS = """
[[model]]
name = "by_stress"
per = "friction_velocity"
u = "105*f/(1 + 33*f)**(5/3)"
w = "2*f/(1 + 5.3*f**(5/3))"

[[model]]
name = "by_scale"
per = "variance"
u = "4*x/(1 + 70.8*x**2)**(5/6)"
"""


@pytest.fixture(scope="module")
def archived(tmp_path_factory):
    """The models are added after the raw files have gone."""
    folder = tmp_path_factory.mktemp("own")
    write_toa5(folder / "raw/a.dat", wind(minutes=30))
    site = write_site(folder, "instrument = 'csat3'", "models = ['by_scale']")
    site.write_text(site.read_text() + MODELS)
    plain = folder / "plain.toml"
    plain.write_text(site.read_text().partition("[[model]]")[0].replace("'by_scale'", ""))
    run(plain)
    (folder / "raw/a.dat").unlink()
    return run(site)


@pytest.mark.parametrize(
    ("own", "built_in", "component", "mode"),
    [
        ("by_stress", "kaimal", "u", "predicted"),
        ("by_stress", "kaimal", "w", "predicted"),
        ("by_stress", "kaimal", "u", "fitted"),
        ("by_stress", "degrazia", "w", "fitted"),
        ("by_scale", "von_karman", "u", "predicted"),
        ("by_scale", "von_karman", "u", "fitted"),
    ],
)
def test_a_formula_is_scored_as_the_model_that_it_restates(
    archived, own, built_in, component, mode
):
    ranking = table_of(archived, "ranking").query("stability_class == 'all'")
    rows = ranking.set_index(["component", "mode", "model"]).sort_index().loc[component, mode]
    assert rows["score"][own] == pytest.approx(rows["score"][built_in], rel=2e-3)
    assert rows["inputs"][own] == rows["inputs"][built_in]


@pytest.mark.filterwarnings("ignore:With only")
def test_the_results_carry_the_formulas(archived, tmp_path):
    out = shutil.copytree(archived.out, tmp_path / "results")
    assert "by_scale" not in analysis.spectral_models()
    page = write_site_report(out)
    assert "u: 4*x/(1 + 70.8*x**2)**(5/6)" in pages.text_of(page)
    assert pages.trace(pages.panels(page, "Spectra against")[0], "by_scale")
    part = select_results(out, "hour == 12", tmp_path / "part", report=False).out
    blocks = open_results(part, tables=False)
    np.testing.assert_allclose(
        model_spectrum(blocks, "by_scale"), model_spectrum(blocks, "von_karman"), rtol=1e-6
    )
    options = {"results": part, "speed": 6, "duration": 60, "shear_exponent": 0}
    own, built_in = (simulate_wind(shape_u=x, **options)["u"] for x in ("by_scale", "von_karman"))
    assert own.attrs["spectral_shape"] == "by_scale"
    np.testing.assert_allclose(own, built_in, atol=0.01)


def test_a_changed_formula_is_scored_anew(archived, tmp_path):
    folder = shutil.copytree(archived.out.parent, tmp_path / "site")
    site = folder / "site.toml"
    site.write_text(site.read_text().replace("105*f", "1050*f"))
    result = run(site)
    errors = table_of(result, "rmse").query("model == 'by_stress' and mode == 'predicted'")
    assert errors.query("component == 'u'")["log_rmse"].min() > 0.7
    assert not any("dropped" in text for text in result.warnings)


def test_zeta_and_phi_epsilon_are_each_blocks_own():
    keys = {"per": "friction_velocity", "where": "zeta > 0"}
    formula = "phi_epsilon**(2/3) * (1 + zeta**0.6) * (3 - zeta) * f/(1 + f)**(5/3)"
    model = pickle.loads(pickle.dumps(model_from_formulas("stable", keys | {"u": formula})))
    at = analysis.Conditions(
        speed=np.full((3, 1), 5.0),
        height=np.full((3, 1), 10.0),
        friction_velocity=np.array(0.5),
        dissipation=np.array(0.25),  # φε = 0.4 · 10 · 0.25/0.125 = 8
        obukhov_length=np.array([[10.0], [-10.0], [2.0]]),
    )
    assert model.predict("u", np.array([0.5]), at)[0] == pytest.approx(0.25 * 16 / 2 ** (5 / 3))
    # The second block is unstable, and in the third the formula is negative.
    assert applies_to(model, "u", at).ravel().tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"u": "f/(1 + f)**2 - 0.01"}, "`u` is negative"),
        ({"v": "f/(1 + f)"}, "`v` has no finite integral.*high"),
        ({"u": "1/(1 + f)**2"}, "no finite integral.*low"),
        ({"u": "f/(1 + f)**2 + 1e-6"}, "no finite integral"),
        ({"u": "f/(f - 0.37)**2"}, "pole"),
        ({"u": "9**9**9 * f"}, "not finite"),
        ({"u": "0 * f"}, "zero everywhere"),
        ({"w": "zeta**0.6 * f/(1 + f)**2 + f/(1 + f)**2"}, "not finite.*zeta = -0.001.*where"),
        ({"u": "phi_eps * f"}, "character 1.*'phi_epsilon'"),
        ({"u": "f/(1 + f)**2", "where": "f > 0"}, "`where`"),
        ({}, "at least one"),
        ({"name": "kaimal", "u": "f/(1 + f)**2"}, "built-in"),
    ],
)
def test_what_cannot_be_a_spectrum_is_refused_by_name(tmp_path, keys, words):
    model = {"name": "mine", "per": "variance"} | keys
    document = {"model": [model], "sonic": [{"name": "z", "files": "*"}]}
    with pytest.raises(MastflowError, match=f"site.toml: model '{model['name']}'.*{words}"):
        build_site(document, tmp_path, "site.toml")


def test_a_run_that_drops_a_model_from_python_says_so(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", wind())
    site = write_site(tmp_path, processing="models = ['dryden']")
    analysis.register_model(analysis.model_from_shape("dryden", lambda x: x / (1 + 40 * x**2)))
    try:
        run(site)
    finally:
        analysis.unregister_model("dryden")
    result = run(write_site(tmp_path))
    assert "dryden" not in set(pd.read_csv(result.out / "rmse.csv")["model"])
    assert sum("'dryden' are dropped" in text for text in result.warnings) == 1
