"""A scenario turned into wind, with an account of what the series hold."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ....analysis.arrays import Floats
from ....analysis.models.coherence import COHERENCE_MODELS, Pair, davenport_coherence
from ....analysis.models.model import COMPONENTS, VELOCITIES
from ....analysis.simulation.synthesis import (
    Coherence,
    SimulatedWind,
    band,
    rescaled_to_band,
    simulate,
)
from ....analysis.simulation.targets import Target, coherence_matrices
from ....analysis.turbulence.similarity import temperature_fluctuations
from ...errors import MastflowError
from .scenario import Scenario
from .target import scenario_target

MEAN_TEMPERATURE = 288.15  # K
_LARGEST_VALUE = 1e6  # m/s or K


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
    warnings: tuple[str, ...] = ()


def simulate_scenario(scenario: Scenario) -> Simulation:
    """The same scenario, seed included, gives the same wind."""
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused below
            simulation = _simulated(scenario)
    except ValueError as error:
        raise MastflowError(f"cannot simulate {scenario.label}: {error}") from None
    except MemoryError:
        raise MastflowError(
            "there is too little memory: lower --grid, --duration or --rate"
        ) from None
    for name, series in simulation.series.items():
        if not max(series.max(), -series.min()) < _LARGEST_VALUE:
            raise MastflowError(
                f"cannot simulate {scenario.label}: these options give {name} no plausible "
                "values; check their sizes and units"
            )
    return simulation


def _simulated(scenario: Scenario) -> Simulation:
    target, notes = scenario_target(scenario)
    rng = np.random.default_rng(scenario.seed)
    aim = rescaled_to_band(target, scenario.samples, scenario.rate) if scenario.rescale else target
    wind = _wind(scenario, aim, rng)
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
            f"At {wind.repaired} frequencies no field can have that "
            "coherence on these points, and a nearby one was taken."
        )
    return Simulation(scenario, series, variances, tuple(notes))


def _wind(scenario: Scenario, target: Target, rng: np.random.Generator) -> SimulatedWind:
    # Threads only slow down matrices this small.
    with threadpool_limits(1):
        return simulate(
            target,
            scenario.samples,
            scenario.rate,
            rng,
            coherence=_coherences(scenario) if len(scenario.positions) > 1 else None,
            coherent="u" if scenario.only_u_coherent else "uvw",
            gaussian=scenario.gaussian,
        )


def _coherences(scenario: Scenario) -> dict[str, Coherence]:
    """Each component's: with its own decay where one is given, and else the model's."""
    model, positions = COHERENCE_MODELS[scenario.coherence], scenario.positions
    of_model = coherence_matrices(model.predict, positions, scenario.conditions(model.at_hub))
    coherences = dict.fromkeys(VELOCITIES, of_model)
    for name, decay in scenario.given("decay").items():
        predict = partial(_with_decay, decay)
        coherences[name] = coherence_matrices(predict, positions, scenario.conditions(False))
    return coherences


def _with_decay(decay: float, frequency: Floats, pair: Pair) -> Floats:
    return davenport_coherence(frequency, pair.separation, pair.speed, decay)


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
