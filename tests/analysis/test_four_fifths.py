"""The four-fifths rate's correction for the instrument, on skewed winds of known rate."""

import numpy as np
import pytest

from mastflow import analysis
from support.skewed_wind import INSTRUMENTS, found_over_true
from support.sonic import instrument, kaimal, series


def test_a_running_mean_keeps_of_a_front_what_the_closed_form_says():
    """A front's increment is a trapezoid, whose cube integrates to τ - T/2."""
    lags = np.array([1, 2, 3, 6, 12])
    kept = instrument(averaging=1, aliased=1).third_order(lags.tolist())
    np.testing.assert_allclose(kept[0], 1 - 1 / (2 * lags), atol=0.002)
    np.testing.assert_allclose(instrument(aliased=1).third_order(lags.tolist()), 1, atol=0.002)


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_fronts_through_each_instrument_give_their_rate(name):
    raw, corrected = found_over_true("fronts", INSTRUMENTS[name])
    assert raw < 0.97
    assert corrected == pytest.approx(1, abs=0.01)


def test_smooth_eddies_are_overcorrected_by_less_than_twice_the_doubt():
    raw, corrected = found_over_true("cascade", INSTRUMENTS["R3, 20 Hz, 3 m/s"])
    assert 0 < np.log(corrected) < 2 * 0.5 * np.log(corrected / raw)


def test_a_sampled_record_of_known_rate_is_within_five_per_cent():
    """Jumps of J come every P s on a slow fall, so D3 = J³ τ/P and ε = J³/(0.8 U P).

    The record is made at 160 Hz, and averaged to 20 Hz. Gaussian wind gives it a -5/3 range, and is
    added with either sign so that its scatter cancels.
    """
    fine, speed, jump, period = 160, 8.0, 6.0, 79.9937
    seconds = np.arange(3600 * fine) / fine + period / 2
    gaussian = series(kaimal, 2, 30, speed, seconds.size, fine, seed=1)

    def found(sampling):
        rates = []
        for sign in (1, -1):
            u = speed + sign * gaussian - jump * (seconds / period % 1)
            record = u.reshape(-1, 8).mean(axis=1), 20, speed, 2
            rates.append(
                analysis.dissipation_rate(*record, method="third_order", sampling=sampling)
            )
        return np.mean([rate.value for rate in rates]) / (jump**3 / (0.8 * speed * period))

    assert found("averaged") == pytest.approx(1, abs=0.05)
    assert found("point") < 0.9
