import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import signal

from mastflow.analysis.models.registry import BUILT_IN_MODELS
from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.tools.simulation.files import write_simulation, writer_for
from mastflow.pipeline.tools.simulation.request import simulate_request
from mastflow.pipeline.tools.simulation.scenario import Scenario
from mastflow.pipeline.tools.simulation.wind import simulate_scenario


def simulated(**options):
    return simulate_scenario(Scenario.from_options(**{"duration": 60} | options))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", BUILT_IN_MODELS)
def test_every_model_gives_three_components_on_a_grid(model):
    length = 80 if model == "olesen_stable" else -80
    series = simulated(model=model, obukhov_length=length, grid="2x2", rate=2).series
    assert list(series) == ["u", "v", "w", "temperature"]
    assert all(x.shape == (4, 120) and x.std(axis=1).min() > 0.01 for x in series.values())


def test_given_sigma_and_length_set_the_spectrum():
    u = simulated(model="von_karman", speed=8, sigma_u=1.5, length_u=40).series["u"][0]
    n, spectrum = (x[1:-1] for x in signal.periodogram(u, 10))
    assert spectrum == approx(2.25 * 4 * 5 / (1 + 70.8 * (5 * n) ** 2) ** (5 / 6), rel=1e-3)
    assert u.mean() == approx(8)


def test_a_models_own_covariance_follows_the_given_sigma():
    def correlation(**options):
        series = simulated(model="iec_ed3_mann", height=30, duration=3600, **options).series
        return np.corrcoef(series["u"][0], series["w"][0])[0, 1]

    assert correlation(sigma_u=1.0) == approx(correlation(), rel=0.1)


def test_a_given_friction_velocity_sets_the_covariance_beside_a_given_sigma():
    """By definition it is -u*²."""
    flow = {"height": 30, "duration": 3600, "sigma_u": 1.8, "friction_velocity": 0.4}
    series = simulated(model="iec_ed3_mann", **flow).series
    assert np.cov(series["u"][0], series["w"][0])[0, 1] == approx(-0.16, rel=0.05)


def test_a_dissipation_rate_that_would_change_nothing_is_refused():
    with pytest.raises(MastflowError, match=r"kaimal does not depend on it; .*degrazia"):
        simulated(dissipation=0.01)


ROTOR = {"height": 90, "heights": "88,90", "duration": 3600, "rate": 2}


def correlation(first, second):
    """Of the changes from sample to sample, which are many and nearly independent."""
    return np.corrcoef(np.diff(first), np.diff(second))[0, 1]


@pytest.mark.parametrize("model", ["iec_ed2_kaimal", "iec_ed2_von_karman", "iec_ed3_kaimal"])
def test_iec_wind_has_the_defaults_of_turbsim(model):
    # TurbSim's GetDefaultSCMod gives IEC's coherence to u alone. The standard's exponent is 0.2.
    wind, _ = simulate_request(ROTOR | {"model": model})
    u, v, w = wind.series.values()
    assert u[0].mean() / u[1].mean() == approx((88 / 90) ** 0.2)
    assert wind.variances["uw"].model == 0
    assert correlation(*u) > 0.3
    assert [correlation(*v), correlation(*w), correlation(u[1], w[1])] == approx([0] * 3, abs=0.04)
    assert wind.scenario.coherence == model[:7]
    assert sum(note.startswith("As in IEC 61400-1") for note in wind.notes) == 4


def test_given_options_and_manns_tensor_win_over_iecs_defaults():
    given = {"shear_exponent": 0.1, "covariance": -0.2, "only_u_coherent": False}
    wind, _ = simulate_request(ROTOR | {"model": "iec_ed3_kaimal"} | given)
    assert wind.series["u"][0].mean() == approx(10 * (88 / 90) ** 0.1)
    assert wind.variances["uw"].model == approx(-0.2, rel=0.01)
    assert correlation(*wind.series["v"]) > 0.3
    assert sum(note.startswith("As in IEC 61400-1") for note in wind.notes) == 1
    mann, _ = simulate_request(ROTOR | {"model": "iec_ed3_mann"})
    assert mann.scenario.shear_exponent == 0.2
    assert mann.variances["uw"].model < -0.1


def test_rescaled_iec_wind_has_the_design_sigmas():
    """Category A at 15 m/s: 0.16 (0.75 × 15 + 5.6), and 0.8 and 0.5 of it."""
    wind = simulated(model="iec_ed3_kaimal", category="a", speed=15, height=90, rescale=True)
    assert [x.std() for x in wind.series.values()] == approx([2.696, 2.1568, 1.348], rel=1e-3)


@pytest.mark.parametrize("length", [-40, 150])
def test_heat_flux_and_stress_give_back_the_obukhov_length(length):
    wind = simulated(
        model="von_karman", obukhov_length=length, friction_velocity=0.4, duration=1800
    )
    u, _, w, temperature = (x[0] for x in wind.series.values())
    stress, flux = np.cov(u, w)[0, 1], np.cov(w, temperature)[0, 1]
    assert stress == approx(-0.16, rel=0.02)
    assert -((-stress) ** 1.5) * temperature.mean() / (0.4 * 9.81 * flux) == approx(length, 0.03)


def test_what_was_assumed_or_fell_short_is_said():
    notes = " ".join(simulated(model="davenport", covariance=-5).notes)
    assert "has no v or w" in notes and "cannot carry a covariance of -5" in notes


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "kaimel"}, "Did you mean kaimal"),
        ({"model": "hojstrup"}, "--obukhov-length below 0"),
        ({"model": "esdu_1985", "latitude": 0}, "equator"),
        ({"model": "iec_ed3_mann", "length_u": 30}, "--length-u: .* no shape"),
        ({"model": "kolmogorov", "sigma_u": 1}, "no finite variance"),
        ({"model": "iec_ed2_kaimal", "category": "C"}, "categories A, B"),
        ({"category": "A"}, "no categories"),
        ({"speed": float("nan")}, "--speed"),
        ({"roughness": "swamp"}, "farmland"),
        ({"grid": "3x9"}, "lowest point, at -10 m"),
        ({"grid": "3by3"}, "--grid"),
        ({"grid": "100x100"}, "limits"),
        ({"duration": 0.1}, "4 samples"),
        ({"heights": "5,5"}, "twice"),
    ],
)
def test_bad_options_are_refused_in_words(options, words):
    with pytest.raises(MastflowError, match=words):
        simulated(**options)


def written(wind, path):
    write_simulation(wind, path, writer_for(path))
    return path


def test_the_three_formats_hold_the_same_grid(tmp_path):
    wind = simulated(grid="3x2", spacing="4x2", shear_exponent=0.2, start="2020-02-29T01:00+01:00")
    table = pd.read_csv(written(wind, tmp_path / "a.csv"), parse_dates=["time"])
    logger = pd.read_csv(written(wind, tmp_path / "a.dat.gz"), skiprows=[0, 2, 3])
    with xr.open_dataset(written(wind, tmp_path / "a.nc")) as field:
        point = field["u"].sel(y=-4, z=11).to_numpy()
        assert field["time"][0] == np.datetime64("2020-02-29")
    assert point.mean() == approx(10 * 1.1**0.2)
    assert table["u_11m_y-4"].to_numpy() == approx(point, abs=1e-5)
    assert logger["Ux_11m_y-4"].to_numpy() == approx(point, abs=1e-5)
    assert table["time"].iloc[-1] == pd.Timestamp("2020-02-29 00:00:59.9Z")
    assert gzip.decompress((tmp_path / "a.dat.gz").read_bytes()).startswith(b'"TOA5"')


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "raw.dat"
    path.write_text("measured")
    with pytest.raises(MastflowError, match="--force"):
        writer_for(path)
    write_simulation(simulated(), path, writer_for(path, "csv", overwrite=True))
    assert path.read_text().startswith("time,u,v,w\n")
