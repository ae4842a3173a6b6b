"""Rankings from errors that are given, so that the right order is plain to see."""

import numpy as np
import pytest
import xarray as xr

from mastflow.analysis import Conditions, spectral_models
from mastflow.analysis.stability_classes import STABILITY_CLASSES
from mastflow.analysis.turbulence.peak_stability import calibrate_peak
from mastflow.pipeline.settings.sonic import SonicProcessing
from mastflow.pipeline.sonic.ranking_text import prediction_lines, shape_lines
from mastflow.pipeline.sonic.rankings import error_tables

ERRORS = {
    "solari": 0.1,
    "von_karman": 0.2,
    "kaimal_variance": 0.25,
    "simiu": 0.3,
    "kaimal": 0.35,
    "degrazia": 0.4,
    "forgotten": 0.5,
}


def ranking(friction_velocity):
    errors = np.zeros((8, 1, 1, 2)) + np.array(list(ERRORS.values()))[:, None]
    errors[np.isnan(friction_velocity), :, list(ERRORS).index("simiu"), 0] = np.nan
    scalars = {"stability_class": -1, "scored_bins": 20, "friction_velocity": friction_velocity}
    variables = {name: ("block", np.full(8, value)) for name, value in scalars.items()}
    for name in ("rmse", "log_rmse", "weighted_log_rmse"):
        variables[name] = (("block", "component", "model", "mode"), errors)
    axes = {"component": ["u"], "model": list(ERRORS), "mode": ["predicted", "fitted"]}
    return error_tables(xr.Dataset(variables, axes), np.ones(8, bool), "a")["ranking"]


def test_predictions_are_ranked_among_those_with_the_same_inputs():
    table = ranking(np.full(8, 0.4)).query("mode == 'predicted'").set_index("model")
    assert table["rank"].tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert table[["inputs", "group_rank"]].fillna(0).to_records().tolist() == [
        ("solari", "variance integral_scale", 1),
        ("von_karman", "variance integral_scale", 2),
        ("kaimal_variance", "variance", 1),
        ("simiu", "friction_velocity", 1),
        ("kaimal", "friction_velocity", 2),
        ("degrazia", "friction_velocity dissipation", 1),
        ("forgotten", "unknown", 0),
    ]
    assert table.loc["kaimal", "group_behind"] == pytest.approx(0.05)
    assert table.loc["kaimal", "group_verdict"] == "worse"


@pytest.mark.parametrize(
    ("without", "expected"), [(8, ("variance", 8)), (4, ("friction_velocity", 4))]
)
def test_kaimal_is_grouped_by_what_it_really_had(without, expected):
    table = ranking(np.where(np.arange(8) < without, np.nan, 0.4))
    row = table.query("mode == 'predicted' and model == 'kaimal'").iloc[0]
    assert (row["inputs"], row["n_blocks"]) == expected


def test_the_terminal_leads_with_the_fits_and_shows_the_core_three():
    table = ranking(np.full(8, 0.4)).dropna(subset="group_rank")
    rows = table.to_dict("records")
    lines = [*shape_lines(rows), *prediction_lines(rows)]
    assert "fitted" in lines[0] and "1. solari" in lines[1] and "6. degrazia" in lines[1]
    assert any(line.startswith("  given u*:  1. simiu 0.300, 2. kaimal") for line in lines)


def test_kaimal_by_variance_holds_the_variance():
    """The integral of 33.3/(1 + 50f)^(5/3) over f is 33.3 · 1.5/50 = 0.999."""
    log_n = np.arange(-20, 25, 0.05)
    conditions = Conditions(np.array(8.0), np.array(10.0), sigma_u=np.array(2.0))
    energy = spectral_models()["kaimal_variance"].predict("u", np.exp(log_n), conditions)
    assert energy.sum() * 0.05 == pytest.approx(4 * 0.999, rel=1e-4)


def test_near_the_ground_classes_by_zeta_call_neutral_air_neutral():
    length = np.array([-80, -3, np.inf, 30, 3, np.nan])
    classes = SonicProcessing(stability_by="zeta").classify(length, 2 / length)
    assert [[*STABILITY_CLASSES, ""][code] for code in classes] == [
        *("neutral", "very_unstable", "neutral", "near_stable", "very_stable", ""),
    ]
    assert STABILITY_CLASSES[SonicProcessing().classify(length, 2 / length)[0]] == "very_unstable"


def test_the_peak_is_calibrated_on_neutral_blocks_or_not_at_all():
    """Peaks of 0.4 times those of Kaimal and Finnigan (1994): 0.55 - 0.38|ζ|, and 0.55 + ζ."""
    zeta = np.array([0, 0, 0, 0, 0, -0.5, 0.5])
    peak = 0.4 * np.array([0.55] * 5 + [0.36, 1.05])
    calibration = calibrate_peak(peak, zeta)
    assert (calibration.neutral_peak, calibration.rmse) == pytest.approx((0.22, 0))
    assert calibration.rmse_of_zero == pytest.approx((0.5 / 7) ** 0.5)
    assert calibrate_peak(peak[1:], zeta[1:]) is None
