"""Each model's integral, peak and asymptote, against published values and closed forms."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mastflow.analysis.models import shapes
from mastflow.analysis.models.esdu import modified_von_karman
from mastflow.analysis.models.model import Conditions
from mastflow.analysis.models.registry import BUILT_IN_MODELS, skip_reasons, spectral_models

MODELS = spectral_models()
STEP = 0.004
N = np.exp(np.arange(-20, 36, STEP))
PAIRS = [(name, part) for name in BUILT_IN_MODELS for part in MODELS[name].components]


def conditions(**changes):
    """z = U, so that f = n; and L = U, so that x = n. The unit u* goes with ε = 1/(k z)."""
    values = {"speed": 10, "height": 10, "friction_velocity": 1, "dissipation": 0.25}
    values |= {f"sigma_{c}": 1 for c in "uvw"} | {f"integral_scale_{c}": 10 for c in "uvw"}
    values |= {"roughness": 0.05, "latitude": 50, "mixed_layer_depth": 1000} | changes
    return Conditions(**{name: np.asarray(x, dtype=float) for name, x in values.items()})


def conditions_for(name):
    return conditions(obukhov_length=100 if name == "olesen_stable" else -100)


def energy(name, component, frequency=N, **changes):
    return MODELS[name].predict(component, np.asarray(frequency), conditions(**changes))


def integral(values):
    return values.sum() * STEP


def kolmogorov(component, n, dissipation=0.25, speed=10):
    """k1 F(k1) = C1 ε^(2/3) k1^(-2/3), with C1 = 0.5, and 4/3 of it across the wind."""
    return (0.5 if component == "u" else 2 / 3) * (dissipation * speed / (2 * np.pi * n)) ** (2 / 3)


# Peaks are closed forms: a f/(c + b f^d)^e is highest at f^d = c/(b (d e - 1)).
# Jing-Lee's is the root of its logarithm's derivative, by SciPy's brentq.
@pytest.mark.parametrize(
    ("name", "component", "variance", "peak"),
    [
        ("kaimal", "u", 4.773, 1.5 / 33),
        ("kaimal", "v", 2.684, 1.5 / 9.5),
        ("kaimal", "w", 1.457, (1.5 / 5.3) ** 0.6),
        ("kaimal", "uw", -1.042, 1 / 9.6 / 1.4),
        ("von_karman", "u", 1, 0.1456),
        ("von_karman", "v", 1, 0.1059),
        ("von_karman", "w", 1, 0.1059),
        ("davenport", "u", 6, 3**0.5 / 120),
        ("harris", "u", 6.677, 3**0.5 / 180),
        ("simiu", "u", 6, 0.03),
        ("solari", "u", 1, 0.1456),
        ("jing_lee", "u", 1.185, 0.2069),
        ("olesen", "u", 5.53, (1.5 / 263) ** 0.6),
        ("olesen", "v", 3.22, (1.5 / 32) ** 0.6),
        ("olesen", "w", 1.91, (1.5 / 8.6) ** 0.6),
        ("teunissen", "u", 8.25, 0.02),
        ("teunissen", "v", 5.12, 0.06),
        ("teunissen", "w", 2.02, (0.66 / 5.3) ** 0.6),
        ("dwivedi_1", "u", 5.75, 0.05),
        ("dwivedi_1", "v", 2.684, 1.5 / 9.5),
        ("dwivedi_1", "w", 1.530, (1.5 / 5.3) ** 0.6),
        ("dwivedi_1", "uw", -1.042, 1 / 9.6 / 1.4),
        ("dwivedi_2", "u", 9.6, 4 / 50),
        ("dwivedi_2", "v", 3.810, 4 / 10.5),
        ("dwivedi_2", "w", 1.509, 4 / 5.3),
        ("dwivedi_2", "uw", -1.071, 1 / 4 / 1.4),
        # Kaimal's curve peaks at 0.25 U/L and von Karman's at 0.1456 U/L; L is in m at z = 10 m.
        ("iec_ed2_kaimal", "u", 1, 2.5 / 56.7),
        ("iec_ed3_kaimal", "v", 1, 2.5 / 18.9),
        ("iec_ed3_kaimal", "w", 1, 2.5 / 4.62),
        ("iec_ed2_von_karman", "u", 1, 1.456 / 24.5),
        ("iec_ed2_von_karman", "w", 1, 1.059 / 12.25),
        ("esdu_1975", "w", 1, 1.059 / 3.5),
        ("ds472", "u", 1, 2.5 / 50),
        ("ds472", "v", 1, 2.5 / 15),
        ("ds472", "w", 1, 2.5 / 5),
        ("eurocode_1997", "u", 1, 2.5 / 210.6),
        ("en1991_1_4", "u", 1, 15 / 10.2 / 63.15),
    ],
)
def test_integral_and_peak(name, component, variance, peak):
    values = energy(name, component)
    assert integral(values) == approx(variance, rel=2e-3)
    assert N[np.abs(values).argmax()] == approx(peak, rel=STEP)


@pytest.mark.parametrize(("name", "component"), PAIRS)
def test_slope_at_high_frequency(name, component):
    expected = -5 / 4 if name == "dwivedi_2" else -5 / 3
    if component == "uw":
        expected = -7 / 3 if name == "iec_ed3_mann" else -2.4
    low, high = MODELS[name].predict(component, np.array([1e5, 1e6]), conditions_for(name))
    assert np.log10(high / low) - 1 == approx(expected, abs=1e-3)


@pytest.mark.parametrize(("component", "level"), [("u", 0.3), ("v", 0.4), ("w", 0.4)])
@pytest.mark.parametrize("name", ["kaimal", "olesen", "teunissen"])
def test_inertial_level_of_the_kansas_data(name, component, level):
    """Kaimal et al. (1972): nS/u*² = 0.3 f^(-2/3) for u, and 0.4 f^(-2/3) for v and w."""
    assert energy(name, component, 1e6) * 1e4 == approx(level, rel=0.06)


@pytest.mark.parametrize(
    ("component", "c", "peak"), [("u", 0.2705, 0.04), ("v", 0.3606, 0.1), ("w", 0.3606, 0.33)]
)
def test_degrazia_without_rotation(component, c, peak):
    values = energy("degrazia", component, latitude=0)
    assert integral(values) == approx(2.331 * c * peak ** (-2 / 3), rel=1e-3)
    assert N[values.argmax()] == approx(peak, rel=STEP)
    assert values[-1] / kolmogorov(component, N[-1]) == approx(1, rel=1e-6)


@pytest.mark.parametrize(
    ("component", "length", "peak"),
    # By hand, with fc z/u* = 0.001 and z/h = 0.005.
    [("u", -50, 0.044667), ("v", np.nan, 0.103282), ("w", np.inf, 0.33495), ("w", 37, 0.66702)],
)
def test_degrazia_peak_moves_with_rotation_and_stability(component, length, peak):
    values = energy("degrazia", component, latitude=np.nan, obukhov_length=length)
    assert N[values.argmax()] == approx(peak, rel=STEP)
    assert values[-1] / kolmogorov(component, N[-1]) == approx(0.995**1.7)


@pytest.mark.parametrize("component", "uvw")
@pytest.mark.parametrize("name", ["kolmogorov", "degrazia_convective"])
def test_inertial_range_has_the_measured_dissipation(name, component):
    level = energy(name, component, 1e6, obukhov_length=-10, latitude=0)
    assert level == approx(kolmogorov(component, 1e6), rel=0.01)


@pytest.mark.parametrize(("component", "wavelength"), [("u", 1500), ("w", 1526.9)])
def test_free_convection_peaks_at_the_mixed_layer_wavelength(component, wavelength):
    """Caughey and Palmer (1979), halfway up a layer of 1000 m."""
    values = energy("degrazia_convective", component, obukhov_length=-1e-6, height=500)
    assert N[values.argmax()] == approx(10 / wavelength, rel=STEP)


@pytest.mark.parametrize(("component", "buoyant", "shear"), [("u", 0.6, 4.8), ("v", 0.7, 2.7)])
def test_hojstrup_variances(component, buoyant, shear):
    """Højstrup (1982) integrates to σ²/u*² = buoyant (-zi/L)^(2/3) + shear, near the ground."""
    values = energy("hojstrup", component, obukhov_length=-1000 / 27, height=0.1)
    assert integral(values) == approx(9 * buoyant + shear, rel=0.025)


@pytest.mark.parametrize("component", "uvw")
def test_stratified_models_become_their_neutral_parents(component):
    near = N[(N > 1e-3) & (N < 1e3)]
    stable = energy("olesen_stable", component, near, obukhov_length=np.inf)
    unstable = energy("hojstrup", component, near, obukhov_length=-np.inf, mixed_layer_depth=1e9)
    assert stable == approx(energy("olesen", component, near))
    assert unstable == approx(energy("kaimal", component, near), rel=1e-5)


def test_hojstrup_w_by_hand():
    """f = 0.15, t = 0.1, C = 4: 4 × 0.141378 × 0.721110 + 0.245015 × 0.81."""
    value = energy("hojstrup", "w", 0.15, mixed_layer_depth=100, obukhov_length=-12.5)
    assert value == approx(0.60626, rel=1e-4)


def test_stable_air_moves_olesens_peak_and_raises_its_inertial_range():
    neutral, stable = energy("olesen", "w"), energy("olesen_stable", "w", obukhov_length=10)
    assert N[stable.argmax()] / N[neutral.argmax()] == approx(5.7, rel=2 * STEP)
    assert stable[-1] / neutral[-1] == approx(3.5)


def test_kaimal_takes_the_variance_where_a_block_has_no_friction_velocity():
    values = energy("kaimal", "u", friction_velocity=[[1], [np.nan]], sigma_u=2)
    assert [integral(row) for row in values] == approx([4.773, 4], rel=2e-3)


@pytest.mark.parametrize(
    ("component", "values"), [("u", (0.23972, 0.12209)), ("v", (0.26986, 0.10531))]
)
def test_modified_von_karman_values(component, values):
    curve = modified_von_karman(component, np.array(0.05), np.array([0.1, 1]))
    assert curve == approx(values, abs=1e-5)


@pytest.mark.parametrize("component", "uvw")
@pytest.mark.parametrize("name", ["esdu_modified", "esdu_1985"])
@pytest.mark.parametrize("height", [2, 60, 400])
def test_esdu_holds_the_variance(name, component, height):
    assert integral(energy(name, component, height=height, speed=25)) == approx(1, abs=0.006)


def test_iec_mann_has_the_sigma_ratios_of_the_standard():
    """IEC 61400-1 gives σ2/σ1 = 0.7 and σ3/σ1 = 0.5 for Γ = 3.9."""
    sigmas = [integral(energy("iec_ed3_mann", component)) ** 0.5 for component in "uvw"]
    assert sigmas == approx([1, 0.7, 0.5], abs=0.025)


@pytest.mark.parametrize("component", "uvw")
def test_equal_asymptotes_of_kaimal_and_von_karman(component):
    ratio = shapes.KAIMAL_PER_VON_KARMAN[component]
    assert shapes.kaimal(ratio * 1e6) / shapes.VON_KARMAN[component].curve(1e6) == approx(1, 1e-4)


@pytest.mark.parametrize(("name", "component"), [p for p in PAIRS if p[1] in MODELS[p[0]].shapes])
def test_shapes_have_integral_one_and_their_stated_peak(name, component):
    shape = MODELS[name].shapes[component]
    assert integral(shape.curve(N)) == approx(1, rel=3e-4)
    assert N[shape.curve(N).argmax()] == approx(shape.peak, rel=STEP)


def about_the_peak(values):
    top = values.argmax()
    return values[top - 1000 : top + 1000] / values[top]


@pytest.mark.parametrize(
    ("name", "component"), [p for p in PAIRS if p[1] in MODELS[p[0]].same_shape_as]
)
def test_an_alias_has_the_shape_that_it_points_to(name, component):
    model = MODELS[name]
    # ESDU's shape varies with z/h, and is fitted at 0.05, which this height is near.
    at = replace(conditions_for(name), height=np.array(42.0))
    shape = MODELS[model.same_shape_as[component]].shapes[component]
    assert about_the_peak(model.predict(component, N, at)) == approx(
        about_the_peak(shape.curve(N)), rel=0.005
    )


@pytest.mark.parametrize("component", "uvw")
def test_no_shape_is_listed_twice(component):
    curves = [
        about_the_peak(model.shapes[component].curve(N))
        for model in map(MODELS.get, BUILT_IN_MODELS)
        if component in model.shapes
    ]
    gaps = [np.abs(a - b).max() for i, a in enumerate(curves) for b in curves[:i]]
    assert min(gaps) > 0.01


@pytest.mark.parametrize(("name", "component"), PAIRS)
def test_twice_the_velocity_gives_four_times_the_energy(name, component):
    at = conditions_for(name)
    doubled = {x: 2 * getattr(at, x) for x in ("speed", "friction_velocity")}
    doubled |= {f"sigma_{c}": 2 * at.sigma(c) for c in "uvw"}
    # The Coriolis parameter is a frequency, so it doubles too: sin 30° = 1/2.
    slow = replace(at, latitude=np.array(30.0))
    fast = replace(at, latitude=np.array(90.0), dissipation=8 * at.dissipation, **doubled)
    n = np.array([0.003, 0.1, 4])
    predict = MODELS[name].predict
    assert predict(component, 2 * n, fast) == approx(4 * predict(component, n, slow))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "component"), PAIRS)
def test_a_block_gets_numbers_or_is_skipped_with_one_reason(name, component):
    rng = np.random.default_rng(1)
    fields = {key: x for key, x in vars(conditions_for(name)).items() if key != "degrazia_peaks"}
    factors = [1, 1e-3, 30, np.nan], [0.8, 0.07, 0.07, 0.06]
    at = {key: x * rng.choice(factors[0], (400, 1), p=factors[1]) for key, x in fields.items()}
    at["obukhov_length"] *= rng.choice([-1, 1], (400, 1))
    at["speed"][0], at["friction_velocity"][1] = 0, 0
    model = pickle.loads(pickle.dumps(MODELS[name]))
    values = model.predict(component, np.tile([0.01, 1, np.nan], (400, 1)), Conditions(**at))
    reasons = sum(mask for _, mask in skip_reasons(model, component, Conditions(**at)))[:, 0]
    assert reasons.max() == 1 and reasons.min() == 0
    assert np.isfinite(values[reasons == 0, :2]).all() and np.isnan(values[:, 2]).all()
