"""From the options of the command, or of `simulate_wind`, to simulated wind."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ....analysis.models.model import SpectralModel
from ....analysis.models.registry import also_registered
from ....analysis.standards import iec
from ...errors import MastflowError
from ...sonic.own_models import own_models
from ...store.netcdf import open_netcdf
from . import turbsim
from .measured import results_path
from .scenario import Scenario
from .site_wind import SiteWind, site_wind
from .wind import Simulation, simulate_scenario

_MANN = "iec_ed3_mann"
_IEC_EDITIONS = {"iec_ed2_kaimal": 2, "iec_ed2_von_karman": 2, "iec_ed3_kaimal": 3, _MANN: 3}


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
    taken: list[str] = []
    if results is not None:
        has_points = for_rotor or "grid" in given or "heights" in given
        site = site_wind(results, dataset, stability_class, given, has_points)
        chosen = site.options
    elif given.get("model") in _IEC_EDITIONS:
        chosen, taken = _with_iec_defaults(given)
    if for_rotor:
        chosen = chosen | turbsim.rotor_grid(given, chosen.get("height", Scenario().height))
    scenario = Scenario.from_options(**chosen)
    if for_rotor:
        turbsim.check_grid(scenario)
    simulation = simulate_scenario(scenario)
    simulation = replace(simulation, notes=(*taken, *simulation.notes))
    if site:
        account = (*site.basis, *(f"Assumed: {text}" for text in site.assumptions))
        simulation = replace(
            simulation, notes=(*account, *simulation.notes), warnings=tuple(site.warnings)
        )
    return simulation, site


def _with_iec_defaults(given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The options, completed as in IEC 61400-1 and TurbSim, and notes on what was taken.

    The standard's spectra have no stress, and it gives a coherence for u alone. Mann's tensor
    has both, and keeps them.
    """
    edition, has_tensor = _IEC_EDITIONS[given["model"]], given["model"] == _MANN
    coherence = f"iec_ed{edition}"
    defaults: dict[str, tuple[Any, str]] = {
        "shear_exponent": (iec.SHEAR_EXPONENT, f"the shear exponent is {iec.SHEAR_EXPONENT}"),
    }
    if "decay_u" not in given:
        defaults["coherence"] = coherence, f"the coherence is that of edition {edition}"
    if not (has_tensor or "friction_velocity" in given):
        defaults["covariance"] = 0.0, "u and w are uncorrelated"
    has_own_coherence = not str(given.get("coherence", coherence)).startswith("iec")
    if not (has_tensor or has_own_coherence or given.keys() & {"decay_v", "decay_w"}):
        defaults["only_u_coherent"] = True, "v and w have no coherence between points"
    options, notes = {"coherence": coherence} | given, []
    for name, (value, words) in defaults.items():
        if name not in given:
            options[name] = value
            option = "all-coherent" if name == "only_u_coherent" else name.replace("_", "-")
            notes.append(f"As in IEC 61400-1, {words}; --{option} changes it.")
    return options, notes
