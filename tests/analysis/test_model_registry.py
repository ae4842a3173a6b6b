import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mastflow.analysis.models.model import Conditions
from mastflow.analysis.models.registry import (
    CORE_MODELS,
    model_from_shape,
    register_model,
    skip_reasons,
    spectral_models,
    unregister_model,
)


def dryden(x):
    """Its integral over ln x is π/2, and it peaks at 1."""
    return x / (1 + x**2)


def test_the_core_models_come_first():
    assert tuple(spectral_models())[:3] == CORE_MODELS == ("kaimal", "von_karman", "degrazia")


def test_a_users_curve_is_normalised_registered_and_removed():
    model = pickle.loads(pickle.dumps(model_from_shape("dryden", dryden, ("u", "w"))))
    register_model(model)
    try:
        assert list(spectral_models())[-1] == "dryden"
    finally:
        unregister_model("dryden")
    assert "dryden" not in spectral_models()
    assert model.shapes["w"].peak == approx(1, rel=1e-3)
    at = Conditions(np.array(8.0), np.array(5.0), np.array(3.0), integral_scale_u=np.array(16.0))
    assert model.predict("u", np.array(0.5), at) == approx(9 / np.pi)


@pytest.mark.parametrize("curve", [lambda x: 1 / (1 + x**2), lambda x: -dryden(x), lambda x: 1.0])
def test_a_curve_that_is_no_spectrum_is_refused(curve):
    with pytest.raises(ValueError, match="a shape must"):
        model_from_shape("bad", curve)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"name": "kaimal"}, "built-in"),
        ({"name": "=SUM(A1)"}, "lower-case"),
        ({"needs": {"t": ()}}, "keys of `needs`"),
        ({"needs": {"u": ("sigma",)}}, "needs 'sigma'"),
        ({"needs": {"v": ()}}, "shapes belong"),
        ({"same_shape_as": {"u": "simiu"}}, "shape of its own"),
    ],
)
def test_an_entry_that_cannot_be_scored_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        register_model(replace(model_from_shape("mine", dryden), **change))


def test_each_block_gets_its_first_reason():
    at = Conditions(
        np.array(5.0),
        np.array(10.0),
        friction_velocity=np.array([np.nan, 0.3, 0.3, 0.3, 0.3]),
        obukhov_length=np.array([np.nan, np.nan, -20, 2, 50]),
    )
    reasons = skip_reasons(spectral_models()["olesen_stable"], "w", at)
    assert {reason: np.flatnonzero(where).tolist() for reason, where in reasons} == {
        "no friction velocity": [0],
        "no Obukhov length": [1],
        "not stable": [2],
        "z/L above 2": [3],
    }


def test_the_registry_loads_without_scipy():
    code = "import sys, mastflow.analysis.models.registry; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
