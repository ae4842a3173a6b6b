"""From the options of the command, or of `simulate_wind`, to simulated wind."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ....analysis.models.model import SpectralModel
from ....analysis.models.registry import also_registered
from ...errors import MastflowError
from ...sonic.own_models import own_models
from ...store.netcdf import open_netcdf
from . import turbsim
from .measured import results_path
from .scenario import Scenario
from .site_wind import SiteWind, site_wind
from .wind import Simulation, simulate_scenario


def simulate_request(
    options: dict[str, Any],
    results: Path | None = None,
    dataset: str | None = None,
    stability_class: str | None = None,
    *,
    for_rotor: bool = False,
) -> tuple[Simulation, SiteWind | None]:
    """The wind, and what was taken from `results` if they are given. An option of None is unset.

    `for_rotor` asks for a grid that a load code can use, and supplies one where none is given.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if "terrain" in given and "roughness" not in given:
        given["roughness"] = given.pop("terrain")
    if results is None and (dataset or stability_class):
        raise MastflowError("--dataset and --stability-class need --from, a folder of results")
    with also_registered(_models_of_site(results, dataset) if results else ()):
        return _simulate(given, results, dataset, stability_class, for_rotor)


def _models_of_site(results: Path, dataset: str | None) -> tuple[SpectralModel, ...]:
    with open_netcdf(results_path(results.expanduser().absolute(), dataset)) as stored:
        return own_models(stored)


def _simulate(
    given: dict[str, Any],
    results: Path | None,
    dataset: str | None,
    stability_class: str | None,
    for_rotor: bool,
) -> tuple[Simulation, SiteWind | None]:
    chosen, site = given, None
    if results is not None:
        has_points = for_rotor or "grid" in given or "heights" in given
        site = site_wind(results, dataset, stability_class, given, has_points)
        chosen = site.options
    if for_rotor:
        chosen = chosen | turbsim.rotor_grid(given, chosen.get("height", Scenario().height))
    scenario = Scenario.from_options(**chosen)
    if for_rotor:
        turbsim.check_grid(scenario)
    simulation = simulate_scenario(scenario)
    if site:
        account = (*site.basis, *(f"Assumed: {text}" for text in site.assumptions))
        simulation = replace(
            simulation, notes=(*account, *simulation.notes), warnings=tuple(site.warnings)
        )
    return simulation, site
