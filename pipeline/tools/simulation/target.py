"""From a scenario to the spectra that it asks for, filling in what the user left out."""

from dataclasses import replace

import numpy as np

from ....analysis.arrays import Floats
from ....analysis.constants import KARMAN
from ....analysis.mast import profiles
from ....analysis.models.codes import STANDARDS
from ....analysis.models.model import VELOCITIES, Conditions, SpectralModel
from ....analysis.models.registry import spectral_models
from ....analysis.simulation.targets import Target, model_target, shape_target, with_stress
from ....analysis.standards.esdu import esdu_1975_scales
from ....analysis.turbulence.similarity import NEUTRAL_SIGMAS, dissipation_function
from ...errors import MastflowError
from .scenario import Scenario

_REMEDIES = {
    "not stable": "give an --obukhov-length above 0",
    "z/L above 2": "give an --obukhov-length above half the height",
    "not unstable": "give an --obukhov-length below 0",
    "above the mixed layer": "raise --mixed-layer-depth",
}


def mean_speeds(scenario: Scenario, heights: Floats) -> Floats:
    exponent = scenario.shear_exponent
    slope = profiles.counihan_exponent(scenario.roughness) if exponent is None else exponent
    return profiles.power_law(heights, scenario.speed, scenario.height, slope)


def friction_velocity(scenario: Scenario) -> float:
    """The one given, or else that which the log-linear law needs for the mean speed."""
    law = profiles.log_linear_law(scenario.height, 1, scenario.roughness, scenario.stability_length)
    return scenario.friction_velocity or scenario.speed / float(law)


def flow_conditions(scenario: Scenario, at_hub: bool) -> Conditions:
    """Every input that a model may need, on (points, 1); `at_hub` puts all points at `height`."""
    z = scenario.positions[:, 1:]
    z = np.full_like(z, scenario.height) if at_hub else z
    friction, length = friction_velocity(scenario), scenario.stability_length
    scales = esdu_1975_scales(z, scenario.roughness)
    by_similarity = friction**3 / (KARMAN * z) * dissipation_function(z / length)
    sigma = {name: np.array(ratio * friction) for name, ratio in NEUTRAL_SIGMAS.items()}
    return Conditions(
        *(mean_speeds(scenario, z), z, sigma["u"], sigma["v"], sigma["w"]),
        *(scales["xu"], scales["xv"], scales["xw"]),
        friction_velocity=np.array(friction),
        obukhov_length=np.array(length),
        dissipation=np.asarray(scenario.dissipation or by_similarity),
        roughness=np.array(scenario.roughness),
        latitude=np.array(np.nan if scenario.latitude is None else scenario.latitude),
        mixed_layer_depth=np.array(scenario.mixed_layer_depth),
    )


def scenario_target(scenario: Scenario) -> tuple[Target, list[str]]:
    """Spectra of u, v, w and uw at every point, and notes on what was assumed."""
    model = spectral_models()[scenario.model]
    at, notes = _with_design_sigmas(scenario, flow_conditions(scenario, model.at_hub))
    if scenario.dissipation and not _takes_dissipation(model):
        takers = [name for name, other in spectral_models().items() if _takes_dissipation(other)]
        raise MastflowError(
            f"--dissipation: {model.name} does not depend on it; {', '.join(takers)} do"
        )
    own = _predicted(model, at)
    borrowed = [name for name in VELOCITIES if name not in own.components]
    if borrowed:
        notes.append(f"{model.name} has no {' or '.join(borrowed)}: Kaimal's of 1972 stands in.")
    kaimal = model_target(spectral_models()["kaimal"], at).spectra
    predicted = Target({**{name: kaimal[name] for name in borrowed}, **own.spectra})
    untouched = not (scenario.given("sigma") or scenario.given("length"))
    if "uw" in own.components and untouched and scenario.covariance is None:
        return predicted, notes
    gains = _gains(scenario, predicted)
    target = _with_lengths(scenario, model, at, predicted.scaled(gains))
    covariance = _covariance(scenario, gains, own)
    if not np.isfinite(target.variance("u") * target.variance("w")).all():
        notes.append(f"{model.name} has no finite variance, so u and w are left uncorrelated.")
        covariance = np.zeros(1)
    target = with_stress(target, covariance, at.speed, at.height)
    if np.any(np.abs(target.variance("uw")) < 0.99 * np.abs(covariance)):
        notes.append(f"These u and w cannot carry a covariance of {covariance.min():.3g} m²/s².")
    return target, notes


def _takes_dissipation(model: SpectralModel) -> bool:
    return any("dissipation" in needs for needs in model.needs.values())


def _predicted(model: SpectralModel, at: Conditions) -> Target:
    try:
        return model_target(model, at)
    except ValueError as error:
        remedies = (remedy for reason, remedy in _REMEDIES.items() if reason in str(error))
        raise MastflowError(f"{error}; {next(remedies, 'choose another --model')}") from None


def _with_design_sigmas(scenario: Scenario, at: Conditions) -> tuple[Conditions, list[str]]:
    """A standard's own sigmas, where it states them, in place of the similarity values."""
    name = "iec_ed3_kaimal" if scenario.model == "iec_ed3_mann" else scenario.model
    stated = STANDARDS[name].sigmas(at) if name in STANDARDS else {}
    categories = [category for category in stated if category]
    category = (scenario.category or ("B" if categories else "")).upper()
    if category and category not in categories:
        known = f"the categories {', '.join(categories)}" if categories else "no categories"
        raise MastflowError(f"--category {category}: {scenario.model} has {known}")
    # Outside the standard's range they are NaN, which would hide the true reason for the refusal.
    own = {name: x for name, x in stated.get(category, {}).items() if np.isfinite(x).all()}
    sigmas = {"u": at.sigma_u, "v": at.sigma_v, "w": at.sigma_w, **own}
    at = replace(at, sigma_u=sigmas["u"], sigma_v=sigmas["v"], sigma_w=sigmas["w"])
    assumed = category and not scenario.category and not scenario.sigma_u
    return at, ["Turbulence category B was assumed; --category sets it."] if assumed else []


def _gains(scenario: Scenario, predicted: Target) -> dict[str, Floats]:
    """What brings each variance to its given σ². Where none is given, it follows that of u."""
    gains = {}
    for name, sigma in scenario.given("sigma").items():
        gains[name] = sigma**2 / predicted.variance(name)
        if not gains[name].all():
            raise MastflowError(
                f"--sigma-{name}: {scenario.model} has no finite variance; set --dissipation"
            )
    return {name: gains.get(name, gains.get("u", np.ones(1))) for name in VELOCITIES}


def _with_lengths(
    scenario: Scenario, model: SpectralModel, at: Conditions, target: Target
) -> Target:
    """Each component that was given a length takes the model's shape, and keeps its variance."""
    spectra = dict(target.spectra)
    for name, length in scenario.given("length").items():
        owner = model if name in model.components else spectral_models()["kaimal"]
        sigma = np.sqrt(target.variance(name))
        try:
            spectra |= shape_target(owner, at.speed, {name: sigma}, {name: length}).spectra
        except ValueError as error:
            raise MastflowError(f"--length-{name}: {error}; leave the option out") from None
    return Target(spectra)


def _covariance(scenario: Scenario, gains: dict[str, Floats], own: Target) -> Floats:
    """As given; else -u*² of a given u*; else the model's or -u*², following the given sigmas."""
    if scenario.covariance is not None:
        return np.array(scenario.covariance)
    if scenario.friction_velocity:
        return np.array(-(scenario.friction_velocity**2))
    stress = own.variance("uw") if "uw" in own.components else -(friction_velocity(scenario) ** 2)
    return np.asarray(stress * np.sqrt(gains["u"] * gains["w"]))
