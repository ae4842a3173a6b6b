"""A scenario turned into wind, with an account of what the series hold."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ....analysis.arrays import Floats
from ....analysis.models.coherence import COHERENCE_MODELS
from ....analysis.models.model import COMPONENTS
from ....analysis.simulation.synthesis import Wind, band, rescaled_to_band, simulate
from ....analysis.simulation.targets import Target, coherence_matrices
from ....analysis.turbulence.similarity import temperature_fluctuations
from ...errors import MastflowError
from .scenario import Scenario
from .target import scenario_target

MEAN_TEMPERATURE = 288.15  # K


@dataclass(frozen=True)
class Variance:
    """One component's variance, or the covariance uw, in m²/s² at the point nearest the centre."""

    model: float
    below_band: float
    above_band: float
    series: float


@dataclass(frozen=True)
class Simulation:
    """`series` holds u, v and w in m/s on (points, samples), the mean wind included, and the
    temperature in K if an Obukhov length was given. Points are those of `scenario.positions`.
    """

    scenario: Scenario
    series: dict[str, Floats]
    variances: dict[str, Variance]
    notes: tuple[str, ...]


def simulate_scenario(scenario: Scenario) -> Simulation:
    """The same scenario, seed included, gives the same wind."""
    target, notes = scenario_target(scenario)
    rng = np.random.default_rng(scenario.seed)
    try:
        aim = target
        if scenario.rescale:
            aim = rescaled_to_band(target, scenario.samples, scenario.rate)
        wind = _wind(scenario, aim, rng)
    except ValueError as error:
        raise MastflowError(f"cannot simulate {scenario.model}: {error}") from None
    series = dict(wind.velocities)
    variances = _variances(scenario, target, series)
    heights = scenario.positions[:, 1:]
    if scenario.obukhov_length:
        noise = _wind(scenario, Target({"u": target.spectra["u"]}), rng).velocities["u"]
        friction = abs(variances["uw"].model) ** 0.5 or scenario.flow.friction_velocity
        series["temperature"] = MEAN_TEMPERATURE + temperature_fluctuations(
            series["w"], noise, friction, scenario.obukhov_length, heights, MEAN_TEMPERATURE
        )
    series["u"] += scenario.flow.mean_speeds(heights)
    if wind.repaired:
        notes.append(
            f"At {wind.repaired} frequencies no field can have the {scenario.coherence} "
            "coherence on these points, and a nearby one was taken."
        )
    return Simulation(scenario, series, variances, tuple(notes))


def _wind(scenario: Scenario, target: Target, rng: np.random.Generator) -> Wind:
    model, positions = COHERENCE_MODELS[scenario.coherence], scenario.positions
    at = scenario.conditions(model.at_hub)
    matrices = coherence_matrices(model.predict, positions, at) if len(positions) > 1 else None
    # Threads only slow down matrices this small.
    with threadpool_limits(1):
        return simulate(
            target,
            scenario.samples,
            scenario.rate,
            rng,
            coherence=matrices,
            coherent="u" if scenario.only_u_coherent else "uvw",
            gaussian=scenario.gaussian,
        )


def _variances(
    scenario: Scenario, target: Target, series: dict[str, Floats]
) -> dict[str, Variance]:
    """The target's variances beside those of the series, at the point nearest the centre."""
    positions = scenario.positions
    centre = np.argmin(np.linalg.norm(positions - (0, scenario.height), axis=1))

    def at_centre(values: Floats) -> float:
        return float(np.resize(values, len(positions))[centre])

    variances = {}
    for name in COMPONENTS:
        parts = band(target, name, scenario.samples, scenario.rate)
        first, second = series[name[0]][centre], series[name[-1]][centre]
        variances[name] = Variance(
            model=at_centre(parts.whole),
            below_band=at_centre(parts.below),
            above_band=at_centre(parts.above),
            series=float(np.mean(first * second)),
        )
    return variances
