import numpy as np
import pytest
from scipy.integrate import quad

from mastflow.analysis.mast.stability import (
    DYER,
    FLUX_PROFILES,
    bulk_richardson,
    bulk_zeta,
    gradient_richardson,
    gradient_zeta,
    potential_temperature,
)

EVERY_SET = pytest.mark.parametrize("functions", FLUX_PROFILES.values(), ids=FLUX_PROFILES)


def test_psi_has_the_values_of_the_closed_forms():
    # Paulson (1970) with Dyer's constants; Beljaars and Holtslag (1991), eqs. 28 and 32.
    assert (DYER.psi_m(-1), DYER.psi_h(-1)) == pytest.approx((1.116232, 1.881227), abs=1e-6)
    strong = FLUX_PROFILES["beljaars_holtslag"]
    assert (strong.psi_m(1), strong.psi_h(1)) == pytest.approx((-4.282286, -4.433944), abs=1e-6)


@EVERY_SET
@pytest.mark.parametrize("zeta", [-3, -0.2, 0.3, 4])
def test_psi_is_the_integral_of_phi_by_quadrature(functions, zeta):
    for phi, psi in ((functions.phi_m, functions.psi_m), (functions.phi_h, functions.psi_h)):
        integral = quad(lambda x, phi=phi: (phi(0) - phi(x)) / x, 0, zeta)[0]
        assert psi(zeta) == pytest.approx(integral, rel=1e-7)


def test_dyers_functions_give_zeta_in_closed_form():
    unstable, stable = np.array([-1e9, -5, -0.1, -1e-12]), np.array([1e-12, 0.01, 0.1, 0.199])
    assert gradient_zeta(unstable) == pytest.approx(unstable, rel=1e-6)
    assert gradient_zeta(stable) == pytest.approx(stable / (1 - 5 * stable), rel=1e-6)


def test_busingers_zeta_is_the_root_of_his_quadratic():
    assert gradient_zeta(0.1, FLUX_PROFILES["businger"]) == pytest.approx(0.2445, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "critical"), [("dyer", 0.2), ("businger", 1 / 4.7), ("hogstrom", 7.8 / 36)]
)
def test_no_length_exists_from_the_critical_number_up(name, critical):
    below, at, above = gradient_zeta([critical - 1e-3, critical, 5], FLUX_PROFILES[name])
    assert np.isfinite(below)
    assert at == above == np.inf


def test_beljaars_holtslag_has_no_critical_number():
    assert np.isfinite(gradient_zeta([0.2, 1, 20], FLUX_PROFILES["beljaars_holtslag"])).all()


def test_neutral_and_missing_numbers_pass_through():
    np.testing.assert_array_equal(gradient_zeta([0, np.nan]), [0, np.nan])


@EVERY_SET
@pytest.mark.parametrize("length", [-15, -300, 400, 60])
@pytest.mark.parametrize("cup", [40, 55])
def test_the_bulk_route_recovers_the_length_of_integrated_profiles(functions, length, cup):
    friction, roughness, theta = 0.3, 0.03, 290.0
    theta_star = friction**2 * theta / (0.4 * 9.81 * length)
    speed = friction / 0.4 * quad(lambda z: functions.phi_m(z / length) / z, roughness, cup)[0]
    rise = theta_star / 0.4 * quad(lambda z: functions.phi_h(z / length) / z, 5, 40)[0]
    number = bulk_richardson(theta - rise, theta, speed, 40)
    zeta = bulk_zeta(number, 5, 40, roughness, functions, cup)
    assert 40 / zeta == pytest.approx(length, rel=1e-4)


def test_richardson_numbers_by_hand():
    assert gradient_richardson(300, 0.01, 0.05) == pytest.approx(0.1308)
    assert bulk_richardson(299, 300, 5, 50) == pytest.approx(0.0654)
    assert gradient_richardson(300, [0.01, -0.01], 0).tolist() == [np.inf, -np.inf]
    assert potential_temperature(280, 100) == pytest.approx(280.98)
