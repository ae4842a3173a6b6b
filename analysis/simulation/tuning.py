"""A model's predicted spectra, tuned to given standard deviations, lengths and stress."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..models.codes import STANDARDS
from ..models.model import VELOCITIES, Conditions, SpectralModel
from ..models.registry import spectral_models
from .targets import Target, model_target, shape_target


def design_sigmas(model: SpectralModel, at: Conditions) -> dict[str, dict[str, Floats]]:
    """The σ in m/s that a model's standard states, by turbulence category and component.

    The category is "" where the standard has none. A model that is no standard gives nothing.
    """
    # IEC gives Mann's model the standard deviations of its Kaimal model.
    name = "iec_ed3_kaimal" if model.name == "iec_ed3_mann" else model.name
    return STANDARDS[name].sigmas(at) if name in STANDARDS else {}


def with_sigmas(at: Conditions, sigmas: Mapping[str, Floats]) -> Conditions:
    """The conditions with those of the standard deviations that are finite in place of theirs."""
    chosen = {name: at.sigma(name) for name in VELOCITIES}
    for name, sigma in sigmas.items():
        # NaN, outside a standard's range, would hide the true reason why it does not apply.
        if np.isfinite(sigma).all():
            chosen[name] = sigma
    return replace(at, sigma_u=chosen["u"], sigma_v=chosen["v"], sigma_w=chosen["w"])


def with_all_velocities(target: Target, at: Conditions) -> Target:
    """The target with the spectra of Kaimal et al. (1972) for those of u, v and w that it lacks."""
    kaimal = model_target(spectral_models()["kaimal"], at).spectra
    stand_ins = {name: kaimal[name] for name in VELOCITIES if name not in target.components}
    return Target({**stand_ins, **target.spectra})


def variance_gains(target: Target, sigmas: Mapping[str, float | Floats]) -> dict[str, Floats]:
    """The factor at each point that brings each of u, v and w to its σ in m/s.

    A component with no σ takes the factor of u, or else 1. The factor is 0 for a spectrum whose
    variance is infinite.
    """
    gains = {name: sigma**2 / target.variance(name) for name, sigma in sigmas.items()}
    default = gains.get("u", np.ones(1))
    return {name: gains.get(name, default) for name in VELOCITIES}


def with_length(
    target: Target, component: str, model: SpectralModel, length: float, speed: Floats
) -> Target:
    """The target with one component in a model's fitted shape, of a length in m and equal variance.

    Kaimal's shape stands in where the model lacks the component. Raises ValueError for a model
    that has no shape.
    """
    owner = model if component in model.components else spectral_models()["kaimal"]
    sigma = np.sqrt(target.variance(component))
    shaped = shape_target(owner, speed, {component: sigma}, {component: length})
    return Target({**target.spectra, **shaped.spectra})


def scaled_covariance(
    predicted: Target, friction_velocity: float, gains: Mapping[str, Floats]
) -> Floats:
    """The covariance uw in m²/s² that keeps the correlation when u and w are scaled by `gains`.

    Before scaling it is the integral of the predicted cospectrum or, with none, -u*².
    """
    has_cospectrum = "uw" in predicted.components
    covariance = predicted.variance("uw") if has_cospectrum else -(friction_velocity**2)
    return np.asarray(covariance * np.sqrt(gains["u"] * gains["w"]))
