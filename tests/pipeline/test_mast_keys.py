"""What a mast's keys and flags do. Each test names where its expected value comes from."""

import numpy as np
import pytest
from scipy.optimize import brentq

from support.mast import analyse, column, cup, flagged, one_row, record, thermometer, vane, wind

OMEGA = 7.2921e-5  # the Earth's rotation, rad/s


def air(height, theta):
    """A thermometer in air of this potential temperature, K."""
    return thermometer(height, np.subtract(theta, 273.15 + 0.0098 * height))


def with_richardson(numbers):
    """Ri = 9.81 × 30 × rise/(300 × 3²) = 0.109 × rise, at 20 m."""
    rise = np.divide(numbers, 0.109)
    speed = np.full(rise.size, 5.0)
    return record(
        cup(10, speed), cup(40, speed + 3), air(10, 300 - rise / 2), air(40, 300 + rise / 2)
    )


def records_of(mast, **keys):
    return analyse(mast, screening="none", **keys).views["records"]


def deaves_harris(height, friction, roughness, coriolis):
    share = height * 6 * coriolis / friction
    series = 5.75 * share - 1.875 * share**2 - 4 / 3 * share**3 + share**4 / 4
    return friction / 0.4 * (np.log(height / roughness) + series)


@pytest.mark.parametrize(
    ("name", "zeta", "phi_m", "phi_h"),
    [
        ("dyer", 0.25, 1 + 5 / 4, 1 + 5 / 4),
        ("dyer", -1, 17**-0.25, 17**-0.5),
        ("businger", 0.25, 1 + 4.7 / 4, 0.74 + 4.7 / 4),
        ("businger", -1, 16**-0.25, 0.74 * 10**-0.5),
        ("hogstrom", 0.25, 1 + 6 / 4, 0.95 + 7.8 / 4),
        ("hogstrom", -1, 20.3**-0.25, 0.95 * 12.6**-0.5),
        # The derivatives of their ψ, of which the common term is 2/3 × 5.3 exp(-0.7) = 1.754601.
        ("beljaars_holtslag", 2, 1 + 2 * 2.754601, 1 + 2 * ((7 / 3) ** 0.5 + 1.754601)),
    ],
)
def test_flux_profile_turns_its_own_richardson_number_back_into_zeta(name, zeta, phi_m, phi_h):
    """Ri = ζ φh/φm², with each paper's constants."""
    table = records_of(with_richardson([zeta * phi_h / phi_m**2]), flux_profile=name)
    assert table["obukhov_length"][0] == pytest.approx(20 / zeta, rel=1e-4)


def test_flux_profile_reaches_the_bulk_route_and_the_log_linear_law():
    """Högström's stable profiles for u* = 0.4 m/s, L = 100 m and z0 = 0.1 m."""

    def speed(height):
        return np.log(height / 0.1) + 6 * (height - 0.1) / 100

    rise = 300 / (9.81 * 100) * (0.95 * np.log(4) + 7.8 * 30 / 100)
    mast = record(cup(40, [speed(40)]), air(10, [300 - rise]), air(40, [300]))
    table = records_of(mast, site={"roughness": 0.1}, flux_profile="hogstrom")
    assert table["obukhov_length_bulk"][0] == pytest.approx(100, rel=1e-4)

    cups = (cup(height, [speed(height)]) for height in (10, 40))
    mast = record(*cups, column("L", "obukhov_length", 10, [100]))
    table = records_of(mast, flux_profile="hogstrom", hub_heights=[80], hub_law="log_linear")
    assert table["hub_speed_80m"][0] == pytest.approx(speed(80), rel=1e-4)


@pytest.mark.parametrize(
    ("heights", "rise", "gain"), [([10, 40], 1, 3), ([40, 80], 0.2, 1), ([80, 10], 1.2, 4)]
)
def test_richardson_heights_choose_the_layer(heights, rise, gain):
    """Ri = g Δz Δθ/(θ ΔU²), by hand."""
    levels = {10: (5, 299.4), 40: (8, 300.4), 80: (9, 300.6)}
    cups = [cup(height, [speed]) for height, (speed, _) in levels.items()]
    mast = record(*cups, *(air(height, [theta]) for height, (_, theta) in levels.items()))
    found = records_of(mast, richardson_heights=heights)["richardson_gradient"][0]
    assert found == pytest.approx(9.81 * np.ptp(heights) * rise / (300 * gain**2), rel=2e-3)


def test_stability_limits_part_the_classes_of_a_mast():
    lengths = [-5, -15, -25, 35, 25, 15, 5]
    mast = record(cup(10, wind(7)), column("L", "obukhov_length", 10, lengths))
    assert set(records_of(mast)["stability_class"]) == {"very_unstable", "very_stable"}
    classes = records_of(mast, stability_limits=[-10, -20, -30, 30, 20, 10])["stability_class"]
    names = "very_unstable unstable near_unstable neutral near_stable stable very_stable"
    assert classes.tolist() == names.split()


@pytest.mark.parametrize(("width", "waked"), [(0, []), (20, [0]), (60, [0, 1]), (100, [0, 1, 2])])
def test_wake_width_sets_where_a_cup_gives_way_to_its_twin(width, waked):
    """The wind comes 5°, 25°, 45° and 90° from behind the northern boom."""
    north, south = cup(60, [7] * 4, "N", boom=0), cup(60, [8] * 4, "S", boom=180)
    direction = vane(60, [175, 205, 135, 90])
    products = analyse(record(north, south, direction), screening="none", wake_width=width)
    expected = [8 if row in waked else 7.5 for row in range(4)]
    assert products.views["records"]["speed_60m"].tolist() == expected
    assert one_row(products, "channels", column="N")["mast_wake"] == len(waked)
    alone = analyse(record(north, direction), screening="none", wake_width=width)
    assert flagged(alone, "waked") == waked


def test_earlier_booms_move_the_wake_until_their_end():
    earlier = [{"boom": 90, "end": "2021-01-01T00:20:00"}]
    moved = cup(60, wind(4), boom=0, earlier_booms=earlier)
    products = analyse(record(moved, vane(60, [270, 180, 270, 180])), screening="none")
    assert flagged(products, "waked") == [0, 3]


@pytest.mark.parametrize(("named", "intensity"), [("A", 1 / 8), ("B", 1 / 10)])
def test_sensor_names_the_mean_that_a_deviation_is_divided_by(named, intensity):
    deviation = column("sd", "speed_std", 60, [1], sensor=named)
    products = analyse(record(cup(60, [8], "A"), cup(60, [10], "B"), deviation), screening="none")
    assert products.dataset["ti"].item() == pytest.approx(intensity)


def test_sensor_keeps_an_availability_to_the_column_that_it_names():
    quality = column("Q", "availability", 60, [1, 0.5], sensor="A")
    products = analyse(record(cup(60, [8, 8], "A"), cup(60, [9, 9], "B"), quality))
    assert products.views["records"]["speed_60m"].tolist() == [8.5, 9]
    assert flagged(products, "low_availability") == [1]


@pytest.mark.parametrize(("least", "unfitted"), [(1, []), (3, [0]), (5, [0, 1])])
def test_profile_min_speed_chooses_the_records_that_are_fitted(least, unfitted):
    """Each record has its own exponent, and the one of the means is that of the fitted records."""
    low, exponent = np.array([2.0, 4, 6]), np.array([0.3, 0.2, 0.1])
    high = low * 4**exponent
    products = analyse(record(cup(10, low), cup(40, high)), profile_min_speed=least)
    assert flagged(products, "no_profile") == unfitted
    first = len(unfitted)
    of_means = np.log(high[first:].mean() / low[first:].mean()) / np.log(4)
    assert one_row(products, "shear", split="all")["shear_exponent"] == pytest.approx(of_means)


def test_latitude_gives_deaves_and_harris_the_depth_of_the_layer():
    """Sharma et al., Table 5: u* = 0.4316 m/s and z0 = 0.3183 m give 6.681 m/s at 100 m."""
    coriolis = 2 * OMEGA * np.sin(np.radians(22.983))
    mast = record(*(cup(z, [deaves_harris(z, 0.4316, 0.3183, coriolis)]) for z in (10, 50)))
    there, polar = (
        records_of(mast, site={"latitude": latitude}, hub_heights=[100], hub_law="deaves_harris")
        for latitude in (22.983, 80)
    )
    assert there["hub_speed_100m"][0] == pytest.approx(6.681, abs=1e-3)
    assert polar["hub_speed_100m"][0] > 6.73


def test_a_masts_own_position_wins_over_the_sites():
    mast = record(cup(10, wind(50)), cup(40, 1.3 * wind(50)), vane(40, np.full(50, 90)))
    position, keys = {"latitude": 20, "longitude": -5}, {"hub_law": "deaves_harris"}
    own, inherited = (
        analyse(mast, screening="none", hub_heights=[100], **keys, **place)
        for place in ({"site": {"latitude": 70}, "dataset": position}, {"site": position})
    )
    assert own.views["records"].equals(inherited.views["records"])
    assert np.loadtxt(own.files["wind_10m.tab"].splitlines()[1:2]).tolist() == [20, -5, 10]


@pytest.mark.parametrize(
    ("site", "lacking"),
    [
        ({"roughness": 0.3}, None),
        ({"roughness": 0.3, "upwind_roughness": 0.03, "fetch": 300}, None),
        ({"roughness": 0.3, "fetch": 300}, "`upwind_roughness`"),
        ({"upwind_roughness": 0.03}, "`roughness` and `fetch`"),
    ],
)
def test_a_change_of_roughness_that_is_half_described_draws_a_warning(site, lacking):
    warnings = analyse(record(cup(10, [5]), cup(40, [7])), site=site).warnings
    expected = [f"The change of roughness is left out: give {lacking} in [site]."]
    assert [text for text in warnings if "roughness" in text] == (expected if lacking else [])


@pytest.mark.parametrize(("upwind", "fetch"), [(0.03, 1000), (0.03, 200), (0.003, 200)])
def test_upwind_roughness_and_fetch_shape_the_profile_past_a_step(upwind, fetch):
    """Deaves (1981): the local log law holds up to where it meets the upwind one."""
    m = brentq(lambda m: m * (np.log(m) - 1) - 0.32 * fetch / 0.3, np.e, 1e6)
    ratio = 1 - np.log(upwind / 0.3) / (0.42 + np.log(m))

    def speed(height):
        deficit = min(ratio * np.log(height / 0.3) - np.log(height / upwind), 0)
        return deaves_harris(height, 0.5, upwind, 1e-4) + 0.5 / 0.4 * deficit

    site = {"roughness": 0.3, "upwind_roughness": upwind, "fetch": fetch}
    mast = record(cup(10, [speed(10)]), cup(20, [speed(20)]))
    table = records_of(mast, site=site, hub_heights=[150], hub_law="roughness_change")
    assert table["hub_speed_150m"][0] == pytest.approx(speed(150), rel=1e-4)


def test_elevation_gives_the_air_of_the_standard_atmosphere():
    """The ICAO atmosphere has 1.0581 kg/m³ and 5.25 °C at 1500 m."""
    speed = cup(10, [10])
    measured = analyse(record(speed, thermometer(10, [5.25])), dataset={"elevation": 1490})
    assumed = analyse(record(speed), dataset={"elevation": 1500})
    for products in (measured, assumed):
        power = one_row(products, "climate")["power_density"]
        assert power == pytest.approx(1.0581 * 10**3 / 2, rel=1e-3)


def test_a_bulk_number_beyond_the_critical_one_has_no_length():
    """As L falls to 0, Dyer's Rib rises to z2 (z2 - z1)/(5 (z2 - z0)²) = 0.1508."""
    rise = np.array([0.145, 0.155]) * 300 * 4**2 / (9.81 * 40)
    mast = record(cup(40, [4, 4]), air(10, 300 - rise), air(40, [300, 300]))
    products = analyse(mast, site={"roughness": 0.1})
    table = products.views["records"]
    assert flagged(products, "supercritical_bulk") == [1]
    assert table["obukhov_length_bulk"].isna().tolist() == [False, True]
    assert table["stability_class"][1] == "very_stable"


def test_an_obukhov_channel_is_flagged_only_where_it_gives_the_class():
    mast = record(
        cup(10, [5, 5]),
        cup(40, [8, 8]),
        air(10, [299.5, np.nan]),
        air(40, [300.5, 300.5]),
        column("L", "obukhov_length", 10, [-50, -50]),
    )
    products = analyse(mast)
    assert flagged(products, "channel_stability") == [1]
    assert products.views["records"]["stability_class"].tolist() == ["stable", "very_unstable"]


@pytest.mark.parametrize(("name", "beyond"), [("dyer", [0, 3, 4]), ("beljaars_holtslag", [0, 4])])
def test_zeta_at_the_top_is_flagged_outside_the_range_of_the_functions(name, beyond):
    """Dyer's hold from -2 to 1, and Beljaars and Holtslag's up to 10."""
    length = column("L", "obukhov_length", 10, 40 / np.array([-2.1, -1.9, 0.9, 1.1, 11]))
    mast = record(cup(10, [5] * 5), cup(40, [8] * 5), length)
    assert flagged(analyse(mast, flux_profile=name), "beyond_similarity") == beyond


def test_a_top_above_the_boundary_layer_is_flagged():
    """h = u*/(6 fc) is 183 and 217 m, either side of the top cup."""
    friction = np.array([0.11, 0.13])
    cups = (cup(z, deaves_harris(z, friction, 1e-4, 1e-4)) for z in (20, 60, 200))
    products = analyse(record(*cups))
    assert flagged(products, "above_boundary_layer") == [0]
