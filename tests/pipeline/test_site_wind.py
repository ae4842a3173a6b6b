"""`simulate --from`, against the sample's own tables, and .bts files against openfast-io."""

import inspect
import json
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openfast_io.turbsim_file import TurbSimFile
from pytest import approx
from scipy import signal

from mastflow.analysis.models.shapes import KAIMAL
from mastflow.analysis.simulation.site_wind import measured_share, near_speed, similarity_exponents
from mastflow.pipeline import MastflowError, design_values, simulate_wind
from mastflow.pipeline.errors import command_line_text
from mastflow.pipeline.tools.design.values import DesignCase
from mastflow.pipeline.tools.simulation.scenario import Scenario
from support.sonic import mastflow


def from_site(results, dataset, **options):
    """The wind, the options that it was made with, and the warnings."""
    options.setdefault("shear_exponent", 0.15)  # which spares opening the other datasets
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wind = simulate_wind(results=results, dataset=dataset, **options)
    return wind, json.loads(wind.attrs["settings"]), " ".join(str(x.message) for x in caught)


def usable_blocks(sample, name):
    return pd.read_csv(sample / name / "blocks.csv").dropna(subset="ti_u")


def test_the_series_has_the_measured_intensities_and_stress(sample):
    blocks = usable_blocks(sample, "z30")
    wind, used, warned = from_site(sample, "z30", speed=7, rate=blocks["sampling_rate"].iloc[0])
    assert wind.attrs["n_blocks"] == len(blocks)
    assert f"rests on {len(blocks)} blocks" in wind.attrs["comment"]
    assert (used["height"], float(wind["u"].mean())) == approx((30, 7))
    for name in "uvw":
        assert signal.detrend(wind[name]).std() / 7 == approx(blocks[f"ti_{name}"].mean(), 0.02)
    drag = (blocks["cov_uw"] / blocks["wind_speed"] ** 2).mean()
    assert np.cov(wind["u"], wind["w"])[0, 1] / 49 == approx(drag, 0.05)
    assert "outside" not in warned


@pytest.mark.parametrize("model", [None, "von_karman"])
def test_shapes_and_lengths_are_the_best_fitted_or_those_asked_for(sample, model):
    wind, used, _ = from_site(sample, "z30", speed=7, duration=60, model=model)
    ranking, fits = (pd.read_csv(sample / "z30" / f"{x}.csv") for x in ("ranking", "fits"))
    best = ranking.query("mode == 'fitted' and stability_class == 'all' and rank == 1")
    for name in "uvw":
        shape = model or best.set_index("component").loc[name, "model"]
        own = fits[(fits["component"] == name) & (fits["model"] == shape)].query("mode == 'fitted'")
        assert wind[name].attrs["spectral_shape"] == used[f"shape_{name}"] == shape
        assert used[f"length_{name}"] == approx(own["length_scale"].median(), 1e-4)


def test_shear_and_coherence_are_those_between_the_sonics(sample):
    _, used, _ = from_site(
        sample, "z30", speed=7, duration=10, heights=(10, 30), shear_exponent=None
    )
    low, high = (usable_blocks(sample, x).set_index("time")["wind_speed"] for x in ("z10", "z30"))
    both = low.index.intersection(high.index)
    exponent = np.log(high[both].mean() / low[both].mean()) / np.log(3)
    assert used["shear_exponent"] == approx(exponent, abs=1e-4)
    fits = pd.read_csv(sample / "coherence_fits.csv")
    decays = fits.query("model == 'fitted' and stability_class == 'all'").set_index("component")
    assert [used[f"decay_{name}"] for name in "uvw"] == approx(list(decays["decay"][list("uvw")]))


def test_each_component_has_its_own_decay():
    """Davenport's exp(-C n r/U), against SciPy's cross-spectrum."""
    wind = simulate_wind(grid="2x1", rate=1, duration=20_000, decay_u=4, decay_v=16, covariance=0)
    for name, decay in (("u", 4), ("v", 16)):
        left, right = wind[name].values[:, 0].T
        n, cross = signal.csd(left, right, nperseg=100)
        co = cross.real / signal.welch(left, nperseg=100)[1]
        assert co[5:25].mean() == approx(np.exp(-decay * n[5:25] * 5 / 10).mean(), abs=0.03)


def test_a_class_takes_its_own_blocks_and_gives_its_stability(sample):
    blocks = usable_blocks(sample, "z30")
    name = blocks["stability_class"].mode()[0]
    own = blocks[blocks["stability_class"] == name]
    wind, used, _ = from_site(sample, "z30", speed=7, duration=60, stability_class=name)
    assert wind.attrs["n_blocks"] == len(own) < len(blocks)
    assert 1 / used["obukhov_length"] == approx((1 / own["obukhov_length"]).median(), 1e-4)


def test_beyond_the_measured_speeds_and_height_it_warns(sample):
    assert "25 m/s at 30 m is outside" in from_site(sample, "z30", speed=25, duration=10)[2]
    _, there, _ = from_site(sample, "z30", speed=7, duration=10)
    _, above, warned = from_site(sample, "z30", speed=8, duration=10, height=90)
    assert "90 m is outside the measured range" in warned
    assert above["length_u"] / there["length_u"] == approx(3**0.35)  # ESDU 1975


def test_a_mast_gives_its_intensity_and_says_what_is_assumed(sample):
    wind, used, _ = from_site(sample, "mast", speed=10, duration=600, rescale=True, sigma_w=0.3)
    with xr.open_dataset(sample / "mast/results.nc") as mast:
        top = mast[["speed", "ti"]].sel(height=80).to_dataframe()
    intensity = top["ti"][top["speed"].between(8.5, 11.5)].mean()
    assert float(wind["u"].std()) / 10 == approx(intensity, 1e-3)
    assert (used["length_u"], used["sigma_w"]) == approx((8.1 * 42, 0.3))  # IEC 61400-1
    assert "Assumed: v was not measured" in wind.attrs["comment"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dataset": "z31"}, "name one of .*z30"),
        ({"dataset": None}, "name one of"),
        ({"speed": None}, "`results` needs `speed`"),
        ({"stability_class": "calm"}, "one of very_unstable"),
        ({"dataset": "hot_wire", "stability_class": "stable"}, "stability is not known"),
        ({"results": "nowhere"}, "no such folder"),
        ({"results": None}, "need `results`"),
        ({"model": "iec_ed3_mann"}, "no length of u"),
        ({"dissipation": 0.1}, "no bearing"),
        ({"speed": 1e300}, "`speed`"),
    ],
)
def test_what_cannot_be_taken_from_results_is_refused(sample, options, words):
    with pytest.raises(MastflowError, match=words):
        simulate_wind(
            **{"results": sample, "dataset": "z30", "speed": 7, "shear_exponent": 0} | options
        )


def test_results_of_format_1_can_be_simulated_from(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "fixtures/store-format-1.zip") as archive:
        archive.extractall(tmp_path)
    out = tmp_path / "results"
    wind, used, _ = from_site(out, "low", speed=6, duration=10, grid="2x1", shear_exponent=None)
    blocks = usable_blocks(out, "low")
    assert blocks["ti_u"].min() <= wind["u"].attrs["measured_intensity"] <= blocks["ti_u"].max()
    assert used["decay_u"] and "Assumed: No" not in wind.attrs["comment"]


def test_blocks_near_a_speed():
    speeds = np.arange(1.0, 101)
    assert list(speeds[near_speed(speeds, speeds > 0, 50)]) == list(range(43, 58))
    assert list(speeds[near_speed(speeds, speeds < 20, 50)]) == list(range(10, 20))


def test_the_share_that_a_block_holds():
    """Kaimal's spectrum holds (1 + 6x)^(-2/3) of its variance above x = nL/U."""
    assert measured_share(KAIMAL["u"], 2, 1e7, 10, True) == approx(1 - 61 ** (-2 / 3), 1e-3)
    whole = simulate_wind(sigma_u=1, length_u=300, duration=600_000, rate=1)["u"].values
    for kind in ("constant", "linear"):
        held = signal.detrend(whole.reshape(-1, 200), type=kind).var()
        assert measured_share(KAIMAL["u"], 30, 200, 1, kind == "linear") == approx(held, 0.02)


def test_the_neutral_exponent_is_that_of_the_log_law():
    speed = np.array([0.5 / 0.4 * np.log(10 / 0.1)])
    exponent = similarity_exponents(speed, np.array([0.5]), np.array([np.inf]), (10, 100), 0)
    assert exponent == approx(np.log(np.log(1000) / np.log(100)) / np.log(10))


def test_a_bts_file_holds_the_same_wind_for_an_independent_reader(tmp_path):
    options = {"speed": 12, "height": 90, "grid": "4x3", "spacing": "30x20", "duration": 20}
    words = [f"--{name}={value}" for name, value in options.items()]
    assert mastflow("simulate", *words, "--out", "a.bts", cwd=tmp_path).returncode == 0
    file, wind = TurbSimFile(str(tmp_path / "a.bts")), simulate_wind(**options)
    assert (file["ID"], file["dt"], file["uRef"], file["zRef"]) == approx((8, 0.1, 12, 90))
    assert (list(file["y"]), list(file["z"])) == ([-45, -15, 15, 45], [70, 90, 110])
    expected = wind[["u", "v", "w"]].to_array().transpose("variable", "time", "y", "z")
    np.testing.assert_allclose(file["u"], expected, atol=2e-4)
    # The tower's points go down to the ground, along the mean profile.
    assert list(file["zTwr"]) == [70, 50, 30, 10]
    exponent = np.log(wind["u"].sel(z=110).mean().item() / 12) / np.log(110 / 90)
    assert file["uTwr"][0].mean(axis=0) == approx(12 * (file["zTwr"] / 90) ** exponent, 1e-4)


def test_a_bts_file_of_a_site_covers_a_rotor_unasked(sample, tmp_path):
    words = ["--from", str(sample), "--dataset", "z30", "--speed", "20", "--duration", "2"]
    done = mastflow("simulate", *words, "--out", "a.bts", cwd=tmp_path)
    assert "blocks of z30" in done.stdout and "outside the measured range" in done.stderr
    file = TurbSimFile(str(tmp_path / "a.bts"))
    assert (file["z"][0], file["z"][-1], file["y"][-1]) == approx((3, 57, 27), 1e-5)
    assert file["u"][0, :, 7, 7].mean() == approx(20, 1e-4)


@pytest.mark.parametrize("points", ["--grid=5x1", "--heights=10,20,40"])
def test_a_bts_file_needs_a_regular_grid(tmp_path, points):
    done = mastflow("simulate", points, "--out", "a.bts", cwd=tmp_path)
    assert done.returncode and "a .bts file needs" in done.stderr
    assert not list(tmp_path.iterdir())


EXTREMES = st.sampled_from([1e308, 1e30, 1e7, 5000, 150, 1e-6, 1e-300, 0, -1e-6, -1e308, 10**400])


def extreme_options(keys):
    numbers = [
        name for name, field in keys.model_fields.items() if "float" in str(field.annotation)
    ]
    return st.dictionaries(st.sampled_from(numbers), EXTREMES, min_size=1, max_size=2)


@settings(max_examples=120)
@given(extreme_options(Scenario), st.sampled_from(["kaimal", "hojstrup", "esdu_1985", "degrazia"]))
def test_extreme_options_give_finite_wind_or_an_error_in_words(options, model):
    usual = {"model": model, "duration": 4, "rate": 2, "grid": "2x1", "obukhov_length": -50}
    assume(not any(1e3 < options.get(name, 0) <= 1e7 for name in ("duration", "rate")))  # slow
    try:
        wind = simulate_wind(**usual | options)
    except MastflowError as error:
        assert "--" in command_line_text(error) or "cannot simulate" in str(error)
    else:
        assert np.isfinite(wind.to_array()).all()


@settings(max_examples=40)
@given(extreme_options(DesignCase))
def test_extreme_options_give_design_values_or_an_error_in_words(options):
    try:
        values = design_values(**{"speed": 20, "height": 30, "roughness": 0.1} | options)
    except MastflowError as error:
        assert "--" in command_line_text(error)
    else:
        assert values["friction_velocity"] > 0 and json.dumps(values, allow_nan=False)


@pytest.mark.parametrize(
    ("function", "keys"), [(simulate_wind, Scenario), (design_values, DesignCase)]
)
def test_the_functions_show_every_option(function, keys):
    parameters = inspect.signature(function).parameters
    assert keys.model_fields.keys() <= parameters.keys()
