"""What each standard predicts for a wind and a terrain, as plain data that JSON can hold."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ....analysis.arrays import Floats
from ....analysis.constants import coriolis
from ....analysis.mast import profiles
from ....analysis.models.codes import STANDARDS, Standard
from ....analysis.models.coherence import COHERENCE_MODELS
from ....analysis.models.esdu import OFF_THE_EQUATOR
from ....analysis.models.mann import IEC_MANN
from ....analysis.models.model import Conditions, SpectralModel
from ....analysis.models.registry import skip_reasons
from ....analysis.simulation.targets import model_target
from ....analysis.standards import design_wind, esdu, iec
from ....analysis.standards.design_wind import NeutralWind
from ...errors import checks_its_options
from ...settings.wind import Length, WindSetting

Entry = dict[str, Any]

FREQUENCIES = np.logspace(-4, 1, 51)
_LEVELS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0)  # m, besides the height asked for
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


class DesignCase(WindSetting):
    """The options of `mastflow design`, checked."""

    obstacle_height: float = Field(
        0.0, ge=0, le=5000, description="General height of obstacles, m."
    )
    separation: Length = Field(10.0, description="Distance for the coherence, m.")
    gust_seconds: tuple[Annotated[float, Field(ge=0.1, le=120)], ...] = Field(
        (3.0, 10.0), description="Gust durations, s."
    )

    @model_validator(mode="after")
    def _above_the_roughness(self) -> Self:
        lowest = self.wind.ground_level + self.roughness
        if self.height <= lowest:
            raise ValueError(
                f"--height must lie above {lowest:g} m, the roughness length over the effective "
                "ground, where the mean wind is zero"
            )
        return self

    @property
    def wind(self) -> NeutralWind:
        return NeutralWind(
            self.speed, self.height, self.roughness, self.latitude, self.obstacle_height
        )


@checks_its_options
def design_values(
    *,
    speed: float,
    height: float,
    roughness: float | str | None = None,
    terrain: float | str | None = None,
    latitude: float | None = None,
    obstacle_height: float | None = 0.0,
    separation: float | None = 10.0,
    gust_seconds: Sequence[float] | None = (3.0, 10.0),
) -> Entry:
    """What each standard predicts for a strong neutral wind over flat, uniform terrain.

    This is `mastflow design --json`.

    Parameters
    ----------
    speed : float
        Mean speed at `height`, m/s.
    height : float
        Height above ground, m.
    roughness, terrain : float or str
        Roughness length in m, or a terrain such as "sea", "farmland" or "city". Give one of them.
    latitude : float, optional
        Degrees north. Without it the Coriolis parameter is 1e-4 1/s.
    obstacle_height : float, default 0
        General height H of trees or roofs, m. Heights then count from H - 2.5 z0.
    separation : float, default 10
        Distance across the wind for the coherence, m.
    gust_seconds : sequence of float, default (3, 10)
        Durations of the gusts, from 0.1 to 120 s.

    Returns
    -------
    dict
        Plain data, with None for what cannot be had. `standards` has an entry for each standard
        and category, with `sigma` (m/s), `intensity`, `length_scale` (m) and `peak_frequency` (Hz)
        by component, and `gust_factors`. `levels` holds spectra and coherence by height, and
        `profiles` the mean speed by three laws. `units` gives the units of every number, and
        `notes` what was assumed. A standard also has its `name`, `label`, `category`, the reason
        that it was `skipped`, and its lengths as von Kármán's, `equivalent_scale`. `esdu` holds
        ESDU's scales in all three directions ("xu" is xLu), and `mann` IEC's `gamma`,
        `length_scale` and `alpha_epsilon` by category. The flow is in `inputs`, `ground_level`,
        `effective_height`, `friction_velocity`, `coriolis` and `counihan_exponent`.

    Raises
    ------
    MastflowError
        For a value out of range, or a height at which the log law gives no wind.

    Notes
    -----
    The formulas are those of IEC 61400-1 (editions 2 to 4), ESDU (1975 and 85020), DS 472,
    ENV 1991-2-4 and EN 1991-1-4, as open codes and textbooks give them. No conformity is claimed.

    Examples
    --------
    IEC category A at 15 m/s has σ = 0.16 (0.75 × 15 + 5.6) m/s:

    >>> values = design_values(speed=15, height=90, terrain="farmland")
    >>> entries = {(entry["name"], entry["category"]): entry for entry in values["standards"]}
    >>> entries["iec_ed3_kaimal", "A"]["sigma"]["u"]
    2.696
    """
    return design(DesignCase.from_options(**locals()))


@np.errstate(all="ignore")  # what cannot be had is NaN, and then None
def design(case: DesignCase) -> Entry:
    """Everything that `design_values` lists. What cannot be had is None."""
    wind = case.wind
    at = wind.conditions(case.height)
    heights = sorted({case.height, *(z for z in _LEVELS if z > wind.lowest_level)})
    result: Entry = _plain(
        {
            "inputs": case.model_dump(),
            "units": UNITS,
            "labels": _labels(),
            "notes": _notes(wind),
            "ground_level": wind.ground_level,
            "effective_height": wind.effective_height,
            "friction_velocity": wind.friction_velocity,
            "coriolis": coriolis(at.latitude),
            "counihan_exponent": profiles.counihan_exponent(case.roughness),
            "standards": _standards(case, at),
            "esdu": _esdu(at),
            "mann": _mann(at),
            "frequency": FREQUENCIES,
            "levels": [_level(case, height) for height in heights],
            "profiles": _profiles(wind),
        }
    )
    return result


def _labels() -> Entry:
    return {
        "spectra": {model.name: model.label for model in _spectral_models()},
        "coherence": {name: model.label for name, model in COHERENCE_MODELS.items()},
        "mean_speed": _PROFILES,
    }


def _spectral_models() -> list[SpectralModel]:
    return [*(standard.model for standard in STANDARDS.values()), IEC_MANN]


def _notes(wind: NeutralWind) -> list[str]:
    notes = []
    if wind.latitude is None:
        notes.append("With no latitude, the Coriolis parameter is taken as 1e-4 1/s.")
    if not OFF_THE_EQUATOR.holds(wind.conditions(wind.height)):
        notes.append(f"There is no Deaves-Harris profile {OFF_THE_EQUATOR.reason}.")
    if wind.height < wind.lowest_level:
        notes.append("The height is among the roughness elements, where none of the laws holds.")
    if not 0.01 <= wind.roughness <= 1:
        notes.append("The Eurocodes' exponent and least height are those of the nearest terrain.")
    if not 0.001 <= wind.roughness <= 5:
        notes.append("Counihan's exponent is stated for roughness lengths of 0.001 to 5 m only.")
    return notes


def _skip_reason(model: SpectralModel, at: Conditions) -> str | None:
    """Why the model does not apply to this flow; None if it does."""
    return next((reason for reason, _ in skip_reasons(model, "u", at)), None)


def _standards(case: DesignCase, at: Conditions) -> list[Entry]:
    """One entry for each standard and turbulence category."""
    entries = []
    for standard in STANDARDS.values():
        applies = not _skip_reason(standard.model, at)
        by_category = standard.sigmas(at) if applies else {}
        if not by_category:
            entries.append(_standard(case, standard, at, None, {}))
        for category, sigmas in by_category.items():
            entries.append(_standard(case, standard, at, category or None, sigmas))
    return entries


def _standard(
    case: DesignCase,
    standard: Standard,
    at: Conditions,
    category: str | None,
    sigmas: dict[str, Floats],
) -> Entry:
    skipped = _skip_reason(standard.model, at)
    lengths = {} if skipped else standard.lengths(at)
    gusts = []
    for duration in case.gust_seconds if sigmas else ():
        factors = design_wind.gust_factors(standard, at, sigmas["u"], duration)
        gusts.append({"duration": duration, **factors})
    return {
        "name": standard.name,
        "label": standard.label,
        "category": category,
        "skipped": skipped,
        "sigma": sigmas,
        "intensity": {name: sigma / at.speed for name, sigma in sigmas.items()},
        "length_scale": lengths,
        "equivalent_scale": {} if skipped else standard.equivalent_scales(at),
        "peak_frequency": {
            name: design_wind.peak_frequency(standard, name, at) for name in lengths
        },
        "gust_factors": gusts,
    }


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
    return {name: x for name, x in entries.items() if not _skip_reason(STANDARDS[name].model, at)}


def _mann(at: Conditions) -> list[Entry]:
    if _skip_reason(IEC_MANN, at):
        return []
    return [
        {"category": category, **design_wind.iec_mann_parameters(at, category)}
        for category in iec.CATEGORIES[4]
    ]


def _level(case: DesignCase, height: float) -> Entry:
    """nS/σ² and the coherence of u at one height, to which the log law carries the speed."""
    at = case.wind.conditions(height)
    pair = design_wind.pair_across_wind(at, case.separation)
    applicable = [model for model in _spectral_models() if not _skip_reason(model, at)]
    return {
        "height": height,
        "speed": at.speed,
        "standards": _standards(case, at),
        "spectra": {
            model.name: model_target(model, at).normalised(FREQUENCIES) for model in applicable
        },
        "coherence": {
            name: model.predict(FREQUENCIES, pair) for name, model in COHERENCE_MODELS.items()
        },
    }


def _profiles(wind: NeutralWind) -> Entry:
    """The mean speed by each law, from the roughness elements' top to 300 m or more."""
    lowest, top = min(wind.lowest_level, wind.height), max(300.0, wind.height)
    between = np.geomspace(lowest, top, 40)[1:-1]
    levels = [z for z in _LEVELS if z > lowest]
    heights = np.unique([*between, lowest, top, wind.height, *levels])
    return {
        "height": heights,
        "mean_speed": {
            "power": wind.power_law_speeds(heights),
            "log": wind.log_law_speeds(heights),
            "deaves_harris": wind.deaves_harris_speeds(heights),
        },
    }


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
