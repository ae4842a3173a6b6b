"""What each standard predicts for a wind and a terrain, as plain data that JSON can hold."""

import math
from typing import Any

import numpy as np

from ....analysis.arrays import Floats
from ....analysis.constants import coriolis
from ....analysis.mast import profiles
from ....analysis.models import gusts as gust_models
from ....analysis.models import mann_tensor as mann
from ....analysis.models.codes import STANDARDS, Standard
from ....analysis.models.coherence import COHERENCE_MODELS, Pair
from ....analysis.models.esdu import OFF_THE_EQUATOR
from ....analysis.models.mann import IEC_MANN
from ....analysis.models.model import Conditions, SpectralModel
from ....analysis.models.registry import skip_reasons
from ....analysis.simulation.targets import model_target
from ....analysis.standards import esdu, iec
from .case import DesignCase

Entry = dict[str, Any]

FREQUENCIES = np.logspace(-4, 1, 51)
_LEVELS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0)  # m, besides the height asked for
_GUST_EDGES = np.logspace(-6, 3, 361)  # Hz
_GUST_PERIOD = 600.0
_PROFILES = {"power": "Power law (Counihan)", "log": "Log law", "deaves_harris": "Deaves-Harris"}

# The units of every number, by the nearest key above it that is listed here.
UNITS = {
    **dict.fromkeys(("speed", "friction_velocity", "sigma", "mean_speed"), "m s-1"),
    **dict.fromkeys(("height", "roughness", "obstacle_height", "separation"), "m"),
    **dict.fromkeys(("ground_level", "effective_height", "boundary_layer_depth"), "m"),
    **dict.fromkeys(("length_scale", "equivalent_scale", "integral_scales"), "m"),
    **dict.fromkeys(("intensity", "counihan_exponent", "gamma", "spectra", "coherence"), "1"),
    **dict.fromkeys(("hourly", "wieringa", "spectral"), "1"),
    **dict.fromkeys(("gust_seconds", "duration"), "s"),
    **dict.fromkeys(("frequency", "peak_frequency"), "Hz"),
    "latitude": "degrees_north",
    "coriolis": "s-1",
    "alpha_epsilon": "m^(4/3) s-2",
}


def design_values(**options: Any) -> Entry:
    """What `mastflow design --json` prints, for options named like the command's."""
    return design(DesignCase.from_options(**options))


def design(case: DesignCase) -> Entry:
    """Everything that docs/design-and-simulation.md lists. What cannot be had is None."""
    at = case.conditions(case.height)
    heights = sorted({case.height, *(z for z in _LEVELS if z > _lowest_level(case))})
    result: Entry = _plain(
        {
            "inputs": case.model_dump(),
            "units": UNITS,
            "labels": _labels(),
            "notes": _notes(case),
            "ground_level": case.ground_level,
            "effective_height": case.effective_height,
            "friction_velocity": case.friction_velocity,
            "coriolis": coriolis(at.latitude),
            "counihan_exponent": profiles.counihan_exponent(case.roughness),
            "standards": _standards(case, at),
            "esdu": _esdu(at),
            "mann": _mann(at),
            "frequency": FREQUENCIES,
            "levels": [_level(case, height) for height in heights],
            "profiles": _profiles(case),
        }
    )
    return result


def _lowest_level(case: DesignCase) -> float:
    return max(case.obstacle_height, case.ground_level + 10 * case.roughness)


def _labels() -> Entry:
    return {
        "spectra": {model.name: model.label for model in _spectral_models()},
        "coherence": {name: model.label for name, model in COHERENCE_MODELS.items()},
        "mean_speed": _PROFILES,
    }


def _spectral_models() -> list[SpectralModel]:
    return [*(standard.model for standard in STANDARDS.values()), IEC_MANN]


def _notes(case: DesignCase) -> list[str]:
    notes = []
    if case.latitude is None:
        notes.append("With no latitude, the Coriolis parameter is taken as 1e-4 1/s.")
    if not OFF_THE_EQUATOR.holds(case.conditions(case.height)):
        notes.append(f"There is no Deaves-Harris profile {OFF_THE_EQUATOR.reason}.")
    if case.height < _lowest_level(case):
        notes.append("The height is among the roughness elements, where none of the laws holds.")
    if not 0.01 <= case.roughness <= 1:
        notes.append("The Eurocodes' exponent and least height are those of the nearest terrain.")
    if not 0.001 <= case.roughness <= 5:
        notes.append("Counihan's exponent is stated for roughness lengths of 0.001 to 5 m only.")
    return notes


def _skipped(model: SpectralModel, at: Conditions) -> str | None:
    return next((reason for reason, _ in skip_reasons(model, "u", at)), None)


def _standards(case: DesignCase, at: Conditions) -> list[Entry]:
    """One entry for each standard and turbulence category."""
    entries = []
    for standard in STANDARDS.values():
        skipped = _skipped(standard.model, at)
        for category, sigmas in (({} if skipped else standard.sigmas(at)) or {"": {}}).items():
            lengths = {} if skipped else standard.lengths(at)
            entries.append(
                {
                    "name": standard.name,
                    "label": standard.label,
                    "category": category or None,
                    "skipped": skipped,
                    "sigma": sigmas,
                    "intensity": {name: sigma / at.speed for name, sigma in sigmas.items()},
                    "length_scale": lengths,
                    "equivalent_scale": {} if skipped else standard.equivalent_scales(at),
                    "peak_frequency": {name: _peak(standard, name, at) for name in lengths},
                    "gust_factors": _gusts(case, standard, at, sigmas["u"]) if sigmas else [],
                }
            )
    return entries


def _peak(standard: Standard, component: str, at: Conditions) -> Floats:
    x = np.logspace(-2, 0, 4001)
    peak = x[np.argmax(standard.curve(component, at)(x))]
    return np.asarray(peak * at.speed / standard.lengths(at)[component])


def _gusts(case: DesignCase, standard: Standard, at: Conditions, sigma: Floats) -> list[Entry]:
    """`hourly` is on the mean of an hour, the other two on that of ten minutes."""
    frequency, width = (_GUST_EDGES[1:] + _GUST_EDGES[:-1]) / 2, np.diff(_GUST_EDGES)
    spectrum = frequency, standard.predict("u", frequency, at) / frequency, width
    intensity = sigma / at.speed
    return [
        {
            "duration": t,
            "hourly": gust_models.hourly_gust_factor(intensity, t),
            "wieringa": gust_models.wieringa_gust_factor(intensity, t),
            "spectral": gust_models.spectral_gust_factor(intensity, *spectrum, t, _GUST_PERIOD),
        }
        for t in case.gust_seconds
    ]


def _esdu(at: Conditions) -> Entry:
    """The scales across the wind too, keyed by direction and then component."""
    later = esdu.esdu_85020(at.speed, at.height, at.roughness, at.latitude)
    entries = {
        "esdu_1975": {"integral_scales": esdu.esdu_1975_scales(at.height, at.roughness)},
        "esdu_1985": {
            "friction_velocity": later.friction_velocity,
            "boundary_layer_depth": later.depth,
            "integral_scales": later.scales,
        },
    }
    return {name: x for name, x in entries.items() if not _skipped(STANDARDS[name].model, at)}


def _mann(at: Conditions) -> list[Entry]:
    length = iec.MANN_LENGTH * iec.scale_parameter(at.height)
    per_variance = iec.MANN_ISOTROPIC_SIGMA**2 / (mann.ISOTROPIC_VARIANCE * length ** (2 / 3))
    return [
        {
            "category": category,
            "gamma": iec.MANN_GAMMA,
            "length_scale": length,
            "alpha_epsilon": per_variance * iec.normal_turbulence(at.speed, category) ** 2,
        }
        for category in iec.CATEGORIES[4]
        if not _skipped(IEC_MANN, at)
    ]


def _level(case: DesignCase, height: float) -> Entry:
    """nS/σ² and the coherence of u at one height, to which the log law carries the speed."""
    at = case.conditions(height)
    scale = esdu.esdu_1975_scales(at.height, at.roughness)["xu"]
    pair = Pair(np.array(case.separation), at.speed, at.height, scale)
    served = [model for model in _spectral_models() if not _skipped(model, at)]
    return {
        "height": height,
        "speed": at.speed,
        "standards": _standards(case, at),
        "spectra": {model.name: _unit_spectra(model, at) for model in served},
        "coherence": {name: x.predict(FREQUENCIES, pair) for name, x in COHERENCE_MODELS.items()},
    }


def _unit_spectra(model: SpectralModel, at: Conditions) -> dict[str, Floats]:
    """Each over its own variance: those of Mann's model do not equal the sigmas given to it."""
    target = model_target(model, at)
    return {name: nS(FREQUENCIES) / target.variance(name) for name, nS in target.spectra.items()}


def _profiles(case: DesignCase) -> Entry:
    """Each law passes through the given speed at the given height."""
    lowest, top = min(_lowest_level(case), case.height), max(300.0, case.height)
    levels = [z for z in _LEVELS if z > lowest]
    heights = np.unique([*np.geomspace(lowest, top, 40)[1:-1], lowest, top, case.height, *levels])
    above, exponent = heights - case.ground_level, profiles.counihan_exponent(case.roughness)
    return {
        "height": heights,
        "mean_speed": {
            "power": profiles.power_law(above, case.speed, case.effective_height, exponent),
            "log": case.speed_at(heights),
            "deaves_harris": _deaves_harris(case, above),
        },
    }


def _deaves_harris(case: DesignCase, heights: Floats) -> Floats | None:
    at = case.conditions(case.height)
    if not OFF_THE_EQUATOR.holds(at):
        return None
    flow = case.roughness, coriolis(at.latitude)
    trials = case.friction_velocity * np.geomspace(0.01, 100, 20001)
    speeds = np.nan_to_num(profiles.deaves_harris_law(at.height, trials, *flow))
    return profiles.deaves_harris_law(heights, np.interp(case.speed, speeds, trials), *flow)


def _plain(value: Any) -> Any:
    """Lists, dictionaries and floats of six digits, with None for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value
