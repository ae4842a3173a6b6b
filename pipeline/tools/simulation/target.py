"""From a scenario's options to target spectra, with notes and errors in terms of those options."""

import numpy as np

from ....analysis.arrays import Floats
from ....analysis.models import stratified
from ....analysis.models.model import VELOCITIES, Conditions, SpectralModel
from ....analysis.models.registry import spectral_models
from ....analysis.simulation import tuning
from ....analysis.simulation.targets import Target, model_target, with_stress
from ...errors import MastflowError
from .scenario import Scenario

_DEFAULT_CATEGORY = "B"
_OTHER_MODEL = "choose another --model"
_REMEDIES = {
    stratified.STABLE: "give an --obukhov-length above 0",
    stratified.STILL_TURBULENT: "give an --obukhov-length above half the height",
    stratified.UNSTABLE: "give an --obukhov-length below 0",
    stratified.INSIDE_MIXED_LAYER: "raise --mixed-layer-depth",
}


def scenario_target(scenario: Scenario) -> tuple[Target, list[str]]:
    """Spectra of u, v, w and uw at every point, and notes on what was assumed."""
    model = spectral_models()[scenario.model]
    notes: list[str] = []
    at = _with_design_sigmas(
        scenario, model, scenario.conditions(model.at_hub or scenario.uniform), notes
    )
    _check_dissipation(scenario, model)
    predicted = tuning.with_all_velocities(_predicted(model, at), at)
    shaped = [name for name in VELOCITIES if getattr(scenario, f"shape_{name}")]
    for name in shaped:
        if name not in scenario.given("length"):
            raise MastflowError(f"--shape-{name} needs --length-{name}")
    lacking = [name for name in VELOCITIES if name not in (*model.components, *shaped)]
    if lacking:
        notes.append(f"{model.name} has no {' or '.join(lacking)}: Kaimal's of 1972 stands in.")
    is_tuned = scenario.given("sigma") or scenario.given("length")
    if "uw" in model.components and not is_tuned and scenario.covariance is None:
        return predicted, notes

    gains = _gains(scenario, predicted)
    target = _with_lengths(scenario, model, at, predicted.scaled(gains))
    covariance = _covariance(scenario, predicted, gains)
    if not np.isfinite(target.variance("u") * target.variance("w")).all():
        notes.append(f"{model.name} has no finite variance, so u and w are left uncorrelated.")
        covariance = np.zeros(1)
    target = with_stress(target, covariance, at.speed, at.height)
    if np.any(np.abs(target.variance("uw")) < 0.99 * np.abs(covariance)):
        notes.append(f"These u and w cannot carry a covariance of {covariance.min():.3g} m²/s².")
    return target, notes


def _with_design_sigmas(
    scenario: Scenario, model: SpectralModel, at: Conditions, notes: list[str]
) -> Conditions:
    """The conditions with the σ of the chosen category, where the model's standard states one."""
    stated = tuning.design_sigmas(model, at)
    categories = [category for category in stated if category]
    category = (scenario.category or "").upper()
    if category and category not in categories:
        known = f"the categories {', '.join(categories)}" if categories else "no categories"
        raise MastflowError(f"--category {category}: {model.name} has {known}")
    if categories and not category:
        category = _DEFAULT_CATEGORY
        if not scenario.sigma_u:
            notes.append(f"Turbulence category {category} was assumed; --category sets it.")
    return tuning.with_sigmas(at, stated.get(category, {}))


def _takes_dissipation(model: SpectralModel) -> bool:
    return any("dissipation" in needs for needs in model.needs.values())


def _check_dissipation(scenario: Scenario, model: SpectralModel) -> None:
    if scenario.dissipation and not _takes_dissipation(model):
        takers = [name for name, other in spectral_models().items() if _takes_dissipation(other)]
        raise MastflowError(
            f"--dissipation: {model.name} does not depend on it; {', '.join(takers)} do"
        )


def _predicted(model: SpectralModel, at: Conditions) -> Target:
    try:
        return model_target(model, at)
    except ValueError as error:
        raise MastflowError(f"{error}; {_remedy(model, at)}") from None


def _remedy(model: SpectralModel, at: Conditions) -> str:
    """The change of options that mends the first of the model's limits that is broken."""
    for limit in model.limits:
        if not np.all(limit.holds(at)):
            if "where" in model.formulas:
                return f"give an --obukhov-length with which {model.formulas['where']}"
            return _REMEDIES.get(limit, _OTHER_MODEL)
    return _OTHER_MODEL


def _gains(scenario: Scenario, predicted: Target) -> dict[str, Floats]:
    sigmas = scenario.given("sigma")
    gains = tuning.variance_gains(predicted, sigmas)
    for name in sigmas:
        if not gains[name].all():
            raise MastflowError(
                f"--sigma-{name}: {scenario.model} has no finite variance; set --dissipation"
            )
    return gains


def _with_lengths(
    scenario: Scenario, model: SpectralModel, at: Conditions, target: Target
) -> Target:
    for name, length in scenario.given("length").items():
        shape = getattr(scenario, f"shape_{name}")
        owner = spectral_models()[shape] if shape else model
        if shape and name not in owner.components:
            raise MastflowError(f"--shape-{name}: {shape} has no {name}")
        try:
            target = tuning.with_length(target, name, owner, length, at.speed)
        except ValueError as error:
            raise MastflowError(f"--length-{name}: {error}; leave the option out") from None
    return target


def _covariance(scenario: Scenario, predicted: Target, gains: dict[str, Floats]) -> Floats:
    """The covariance uw: as given, or -u*² of a given u*, or else the model's, scaled."""
    if scenario.covariance is not None:
        return np.array(scenario.covariance)
    if scenario.friction_velocity:
        return np.array(-(scenario.friction_velocity**2))
    return tuning.scaled_covariance(predicted, scenario.flow.friction_velocity, gains)
