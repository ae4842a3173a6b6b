import numpy as np
import pytest
from scipy.optimize import least_squares

from mastflow.analysis.constants import coriolis
from mastflow.analysis.mast import profile_fits, profiles
from mastflow.analysis.mast.profile_fits import calibrated_slopes
from mastflow.analysis.mast.stability import DYER

HEIGHTS = np.array([20.0, 40, 70])


def test_table_5_of_sharma_et_al():
    assert profiles.log_law(100, 0.4316, 0.3183) == pytest.approx(6.204, abs=1e-3)
    deaves_harris = profiles.deaves_harris_law(100, 0.4316, 0.3183, coriolis(22.983))
    assert deaves_harris == pytest.approx(6.681, abs=1e-3)
    fit = profile_fits.fit_power(np.array([10.0, 50]), np.array([[3.71], [5.53]]))
    assert fit.exponent == pytest.approx([0.248], abs=5e-4)
    assert fit.carry(np.array([5.53]), 50, 100) == pytest.approx([6.57], abs=5e-3)


def test_roughness_change_by_a_bracketed_root():
    assert profiles.roughness_change(1000, 0.3, 0.03) == pytest.approx(1.3907, abs=1e-4)
    assert profiles.roughness_change(1000, 0.3, 0.3) == 1
    assert np.isnan(profiles.roughness_change(0.001, 0.0001, 1))


@pytest.mark.parametrize(("local", "upwind"), [(0.3, 0.03), (0.03, 0.3)])
def test_past_a_step_the_wind_is_local_below_and_upwind_above(local, upwind):
    low, high = profiles.roughness_change_law([2, 600], 0.5, local, upwind, 1000)
    friction = 0.5 * profiles.roughness_change(1000, local, upwind)
    assert low == pytest.approx(profiles.log_law(2, friction, local), rel=0.01)
    assert high == pytest.approx(profiles.deaves_harris_law(600, 0.5, upwind))


def test_counihan_and_raised_ground_by_hand():
    assert profiles.counihan_exponent([1, 0.1, 0.01]) == pytest.approx([0.24, 0.16, 0.112])
    assert profiles.raised_ground([10, 1], 1).tolist() == [7.5, 0]


def test_the_log_linear_law_by_hand_and_in_neutral_air():
    stable, neutral = profiles.log_linear_law(10.1, 0.4, 0.1, [100, np.inf])
    assert (stable, neutral) == pytest.approx((np.log(101) + 0.5, np.log(101)))


def test_laws_give_nothing_outside_their_range():
    assert np.isnan(profiles.log_law(0.05, 0.4, 0.1))
    assert np.isnan(profiles.deaves_harris_law(50, [0, -1], 0.1)).all()


def test_deaves_harris_levels_off_at_its_depth_and_is_logarithmic_at_the_equator():
    below, at, above = profiles.deaves_harris_law([990, 1000, 2000], 0.6, 0.1, 1e-4)
    assert below == pytest.approx(at, rel=1e-4)  # the log law still gains 8e-4 here
    assert above == pytest.approx(at)
    assert profiles.deaves_harris_law(80, 0.6, 0.1, 0) == profiles.log_law(80, 0.6, 0.1)


def test_each_fit_continues_a_profile_of_its_own_law():
    z, friction = np.append(HEIGHTS, 130)[:, None], np.array([0.15, 0.4, 1.1])
    length = np.array([-40, 1e9, 150])
    step = (0.2, 0.01, 400, 1e-4)
    cases = [
        (profiles.log_law(z, friction, 0.1), profile_fits.fit_log, ()),
        (
            profiles.log_linear_law(z, friction, 0.1, length),
            profile_fits.fit_log_linear,
            (1 / length, DYER),
        ),
        (profiles.deaves_harris_law(z, friction, 0.1), profile_fits.fit_deaves_harris, (1e-4,)),
        (
            profiles.roughness_change_law(z, friction, *step),
            profile_fits.fit_roughness_change,
            step,
        ),
    ]
    for speeds, fit, inputs in cases:
        carried = fit(HEIGHTS, speeds[:3], *inputs).carry(speeds[2], 70, 130)
        assert carried == pytest.approx(speeds[3], rel=1e-5)


@pytest.mark.parametrize("speeds", [[5.0, 6.4, 6.6], [9.0, 9.1, 11.5], [4.0, 4.1, 4.3]])
def test_the_deaves_harris_fit_is_scipys_least_squares(speeds):
    best = least_squares(
        lambda p: profiles.deaves_harris_law(HEIGHTS, p[0], np.exp(p[1])) - speeds,
        [0.3, -4],
        xtol=1e-14,
        ftol=1e-14,
    )
    fit = profile_fits.fit_deaves_harris(HEIGHTS, np.array(speeds)[:, None], 1e-4)
    assert fit.scale == pytest.approx([best.x[0]], rel=2e-3)


def test_with_no_or_negative_shear_log_applies_and_deaves_harris_does_not():
    speeds = np.array([[7.1, 8.0], [7.1, 7.0]])
    heights = np.array([20.0, 40])
    log = profile_fits.fit_log(heights, speeds)
    assert log.carry(speeds[1], 40, 80) == pytest.approx([7.1, 6])
    assert np.isnan([log.roughness, log.friction_velocity]).all()
    assert np.isnan(profile_fits.fit_deaves_harris(heights, speeds, 1e-4).scale).all()


def test_prediction_errors_by_hand():
    found = profile_fits.prediction_errors(np.array([5, 13, np.nan]), np.array([2.0, 6, 1]))
    assert found == pytest.approx((2, 5, 29**0.5, 29**0.5 / 6))


def test_calibration_learns_each_group_and_never_from_its_own_fold():
    random = np.random.default_rng(0)
    slope, speed = random.uniform(0, 2, 30_000), random.uniform(4, 15, 30_000)
    group, fold = random.integers(0, 2, 30_000), np.repeat([0, 1, 2], 10_000)
    above = np.where(group, 0.5 * slope, slope + 0.05 * speed)
    learnt = calibrated_slopes(slope, speed, above, group, fold)
    assert learnt == pytest.approx(above, abs=0.01)
    spoilt = calibrated_slopes(slope, speed, np.where(fold == 0, 99, above), group, fold)
    assert spoilt[fold == 0] == pytest.approx(learnt[fold == 0])
    assert np.isnan(calibrated_slopes(slope, speed, above, group, fold * 0)).all()
