import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.sonic.ensembles import pooled_tables
from mastflow.pipeline.variables.pooled import TABLES
from support.pooled import FREQUENCY, kaimal_energy, make_blocks, mann_energy

pytestmark = pytest.mark.filterwarnings("error")
SITE = Site(roughness=0.03, latitude=50)


def rows(table, **labels):
    labels = {key: "all" for key in ("stability_class", "speed_bin") if key in table} | labels
    return table[(table[list(labels)] == pd.Series(labels)).all(axis=1)]


def test_similar_blocks_collapse_onto_kaimals_curve():
    tables = pooled_tables(make_blocks(np.linspace(4, 12, 40)), SITE)
    u = rows(tables["ensemble_spectra"], component="u")
    f = u["reduced_frequency"].to_numpy()
    expected = 105 * f / (1 + 33 * f) ** (5 / 3)
    assert u["mean"].to_numpy() == approx(expected / 4.773, rel=0.005)
    assert u["surface_scaled"].to_numpy() == approx(expected, rel=0.03)
    assert u["n_blocks"].max() == 40


@pytest.mark.parametrize(
    ("component", "expected"),
    [("u", (105, 33, 1, 5 / 3)), ("w", (2, 5.3, 5 / 3, 1)), ("uw", (-14, 9.6, 1, 2.4))],
)
def test_the_general_form_finds_kaimals_coefficients(component, expected):
    table = pooled_tables(make_blocks([7.0]), SITE)["general_form"]
    fit = rows(table, component=component).iloc[0]
    assert (fit.a * fit.variance_over_stress, fit.b, fit.d, fit.e) == approx(expected, rel=2e-3)
    assert fit.rmse < 1e-4 and fit["flags"] == ""


def test_groups_and_their_spread():
    speed = np.array([5.0, 5, 9])
    energy = kaimal_energy(speed, 10, speed / 16) * np.array([1, 3, 1])[:, None]
    blocks = make_blocks(speed, energy, stability_class=[5, 5, -1])
    table = pooled_tables(blocks, SITE)["ensemble_spectra"]
    assert table.groupby(["stability_class", "speed_bin"])["n_blocks"].max().to_dict() == {
        ("all", "all"): 3,
        ("all", "4 to 6"): 2,
        ("all", "8 to 10"): 1,
        ("stable", "all"): 2,
        ("stable", "4 to 6"): 2,
    }
    stable = rows(table, stability_class="stable", component="v")
    assert (stable["spread"] / stable["mean"]).to_numpy() == approx(0.5**0.5)
    assert stable["log_spread"].to_numpy() == approx(np.log10(3) / 2**0.5)


def test_bins_beyond_the_scored_band_are_left_out():
    blocks = make_blocks([10.0])
    blocks["bin_scored"][:, FREQUENCY > 1] = 0
    tables = pooled_tables(blocks, SITE, (2, 8))
    assert 0.8 < tables["ensemble_spectra"]["reduced_frequency"].max() < 1
    assert 0.8 < tables["long_term_spectrum"]["frequency"].max() < 1


@pytest.mark.parametrize("truth", [(3.9, 33.6, 0.1), (1.2, 4, 0.02), (5.2, 90, 1.5)])
def test_manns_parameters_are_recovered(truth):
    speed = [6.0, 7, 11]
    blocks = make_blocks(speed, mann_energy(speed, *truth), friction=1)
    table = pooled_tables(blocks, SITE)["mann"]
    fitted = table[["gamma", "length_scale", "alpha_epsilon"]].to_numpy()
    assert fitted / truth == approx(1, abs=0.02)
    assert set(table["flags"]) == {""}


def test_manns_errors_hold_the_truth():
    """Sixty speed bins, each of four blocks with a periodogram's scatter."""
    rng, truth = np.random.default_rng(3), {"gamma": 3, "length_scale": 20, "alpha_epsilon": 0.1}
    lines = 2 * np.ceil(FREQUENCY * 100)
    speed = np.repeat(np.arange(60) * 2 + 5.0, 4)
    u, v, w, uw = mann_energy([8.0], *truth.values())
    scatter = rng.gamma(lines, 1 / lines, (3, 240, len(lines)))
    cross = uw + rng.normal(size=scatter[0].shape) * np.sqrt((u * w + uw**2) / (2 * lines))
    blocks = make_blocks(speed, np.array([*(np.array([u, v, w]) * scatter), cross]), friction=1)
    for name in ("spectrum_u", "spectrum_v", "spectrum_w", "cospectrum_uw"):
        blocks[name] *= 8 / blocks["wind_speed"]
    blocks["bin_frequency"] *= blocks["wind_speed"] / 8
    table = pooled_tables(blocks, SITE)["mann"].query("stability_class == 'all' != speed_bin")
    for name, value in truth.items():
        assert np.mean(np.abs(table[name] - value) < 1.96 * table[f"{name}_error"]) > 0.85


def test_standards_beside_the_measured_values():
    tables = pooled_tables(make_blocks([20.0, 20.0]), SITE)
    esdu = rows(tables["standard_intensities"], standard="esdu_1985", quantity="ti_u").iloc[0]
    assert (esdu.measured, esdu.predicted) == approx((4.773**0.5 / 16, 0.1791), rel=1e-3)
    iec = rows(tables["standard_scales"], standard="iec_ed3_kaimal", component="u").iloc[0]
    assert (iec.stated, iec.predicted, iec.ratio) == approx((56.7, 24.35, 60 / 24.35), rel=1e-3)


def test_a_standard_that_lacks_an_input_is_listed_with_the_reason():
    tables = pooled_tables(make_blocks([8.0, 9.0]), Site())
    row = rows(tables["standard_intensities"], standard="ds472", quantity="ti_u").iloc[0]
    assert (row.n_blocks, row.n_skipped, row.reason) == (0, 2, "no roughness length")
    assert row.measured > 0 and np.isnan(row.predicted)
    assert rows(tables["standard_scales"], standard="ds472")["n_blocks"].tolist() == [2, 2, 2]


def test_the_long_term_spectrum_follows_the_climate_and_not_the_sample():
    """With k = 1 and c = 1/ln 2, the bins from 1 and 3 m/s hold 1/4 and 1/16 of the time."""
    energy = np.ones((4, 4, len(FREQUENCY))) * np.array([1, 6, 6, 6])[:, None]
    tables = pooled_tables(make_blocks([1.5, 3.2, 3.5, 3.8], energy), SITE, (1, 1 / np.log(2)))
    spectrum, climate = tables["long_term_spectrum"], tables["long_term_weibull"].iloc[0]
    assert spectrum[["weighted", "unweighted"]].to_numpy() / (2, 4.75) == approx(1)
    assert (climate.source, climate.covered) == ("mast", approx(5 / 16))


def u_alone(blocks):
    gone = ("sigma_v", "sigma_w", "integral_scale_v", "integral_scale_w", "friction_velocity")
    gone += ("spectrum_v", "spectrum_w", "cospectrum_uw")
    return blocks.assign({name: blocks[name] * np.nan for name in gone})


@pytest.mark.parametrize(
    ("blocks", "empty"),
    [
        (make_blocks([]), set(TABLES)),
        (make_blocks([6.0]), {"long_term_spectrum"}),
        (u_alone(make_blocks([6.0, 9.0])), {"mann"}),
        (make_blocks([6.0, 9.0]).isel(frequency=slice(3)), {"mann", "general_form"}),
        (
            make_blocks([6.0, 9.0]).isel(frequency=slice(0)),
            {"mann", "general_form", "ensemble_spectra", "long_term_spectrum"},
        ),
    ],
)
def test_thin_input_gives_every_table_with_its_columns(blocks, empty):
    tables = pooled_tables(blocks, SITE)
    assert {name for name, table in tables.items() if table.empty} == empty
    for name, described in TABLES.items():
        numeric = {key: x.units is not None for key, x in described.columns.items()}
        assert tables[name].dtypes.map(pd.api.types.is_numeric_dtype).to_dict() == numeric


def test_repeating_a_day_moves_no_fit():
    """Mann's (1994) Great Belt parameters, under slow motion that neither model has."""
    speed = [8.0, 9, 11]
    energy = mann_energy(speed, 3.2, 61, 0.11)
    energy[:2] += 0.5 / (1 + (FREQUENCY / 0.003) ** 2)
    day = make_blocks(speed, energy, friction=1)
    once, often = (pooled_tables(day.isel(block=[0, 1, 2] * n), SITE) for n in (1, 200))
    for name, columns in {"mann": ["gamma", "length_scale"], "general_form": ["peak", "d"]}.items():
        assert often[name][columns].to_numpy() == approx(once[name][columns].to_numpy(), rel=1e-4)
    assert rows(often["mann"])["gamma"].item() == approx(3.2, abs=0.5)


def test_the_instruments_gain_is_divided_out():
    speed, truth = [6.0, 7, 11], (3.9, 33.6, 0.1)
    gain = np.sinc(FREQUENCY / 5) ** 2 * np.ones((3, 1))
    blocks = make_blocks(speed, gain * mann_energy(speed, *truth), friction=1)
    for name in ("u", "v", "w", "uw"):
        blocks[f"response_{name}"] = ("block", "frequency"), gain
    fit = rows(pooled_tables(blocks, SITE)["mann"]).iloc[0]
    assert (fit.gamma, fit.length_scale, fit.alpha_epsilon) == approx(truth, rel=0.02)


def test_pooling_in_batches_gives_the_same_tables(monkeypatch):
    blocks, accepted = make_blocks(np.linspace(4, 7, 7)), np.arange(7) // 2 != 1
    whole = pooled_tables(blocks.isel(block=accepted), SITE)
    monkeypatch.setattr("mastflow.pipeline.sonic.ensembles._BLOCKS_AT_ONCE", 2)
    batched = pooled_tables(blocks.transpose(), SITE, accepted=accepted)
    for name in ("ensemble_spectra", "long_term_spectrum"):
        pd.testing.assert_frame_equal(batched[name], whole[name], atol=1e-6)
