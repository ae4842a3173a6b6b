"""The standards as predictions: each one's sigmas, length scales and spectrum.

A standard's spectrum is scored with the measured variance, so that its shape and length scale
are judged apart from its intensity, which is a design value with a margin in it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Mask
from ..standards import esdu, iec, national
from . import shapes
from .esdu import OFF_THE_EQUATOR, modified_von_karman
from .model import FULL_SCALE, VELOCITIES, Conditions, Limit, SpectralModel

ByComponent = dict[str, Floats]


def _unstated(conditions: Conditions) -> dict[str, ByComponent]:
    return {}


@dataclass(frozen=True)
class Standard:
    """`lengths` gives L in m by component. `sigmas` gives σ in m/s by turbulence category ("" if
    it has none) and component. `curve(component, conditions)` is nS/σ² of nL/U, and has the
    shape of the model `family`. L over `per_integral_scale` is the von Karman integral scale that
    has the same inertial range.
    """

    name: str
    label: str
    source: str
    family: str
    curve: Callable[[str, Conditions], shapes.Curve]
    lengths: Callable[[Conditions], ByComponent]
    sigmas: Callable[[Conditions], dict[str, ByComponent]]
    per_integral_scale: Mapping[str, float]
    validity: str
    needs: tuple[str, ...] = ("roughness",)
    limits: tuple[Limit, ...] = (FULL_SCALE,)
    at_hub: bool = False

    @np.errstate(all="ignore")
    def predict(self, component: str, frequency: Floats, conditions: Conditions) -> Floats:
        curve, length = self.curve(component, conditions), self.lengths(conditions)[component]
        return shapes.scaled(
            curve, frequency, conditions.speed, conditions.sigma(component), length
        )

    def equivalent_scales(self, conditions: Conditions) -> ByComponent:
        """The lengths as von Karman integral scales, by which standards can be compared."""
        lengths = self.lengths(conditions)
        return {name: lengths[name] / ratio for name, ratio in self.per_integral_scale.items()}

    @property
    def model(self) -> SpectralModel:
        return SpectralModel(
            self.name,
            self.label,
            self.source,
            self.predict,
            {name: (f"sigma_{name}", *self.needs) for name in self.per_integral_scale},
            self.validity,
            self.limits,
            same_shape_as=dict.fromkeys(self.per_integral_scale, self.family),
            at_hub=self.at_hub,
        )


def _in_ratio(ratios: Mapping[str, float], base: Floats) -> ByComponent:
    return {component: ratio * base for component, ratio in ratios.items()}


def _kaimal(component: str, conditions: Conditions) -> shapes.Curve:
    return shapes.kaimal


def _von_karman(component: str, conditions: Conditions) -> shapes.Curve:
    return shapes.VON_KARMAN[component].curve


def _iec_lengths(edition: int, ratios: Mapping[str, float], at: Conditions) -> ByComponent:
    return _in_ratio(ratios, iec.scale_parameter(at.height, edition))


def _iec_sigmas(edition: int, ratios: dict[str, float], at: Conditions) -> dict[str, ByComponent]:
    return {
        category: _in_ratio(ratios, iec.normal_turbulence(at.speed, category, edition))
        for category in iec.CATEGORIES[edition]
    }


def _esdu_1975_lengths(at: Conditions) -> ByComponent:
    scales = esdu.esdu_1975_scales(at.height, at.roughness)
    return {component: scales[f"x{component}"] for component in VELOCITIES}


def _esdu_1985_lengths(at: Conditions) -> ByComponent:
    scales = esdu.esdu_85020(at.speed, at.height, at.roughness, at.latitude).scales
    return {component: scales[f"x{component}"] for component in VELOCITIES}


def _esdu_1985_sigmas(at: Conditions) -> dict[str, ByComponent]:
    return {"": esdu.esdu_85020(at.speed, at.height, at.roughness, at.latitude).sigmas}


def _esdu_depth(at: Conditions) -> Floats:
    return esdu.boundary_layer(at.speed, at.height, at.roughness, at.latitude)[1]


def _esdu_1985_curve(component: str, at: Conditions) -> shapes.Curve:
    return partial(modified_von_karman, component, at.height / _esdu_depth(at))


def _inside_esdu_layer(at: Conditions) -> Mask:
    return np.isfinite(_esdu_depth(at))


def _ds472_lengths(at: Conditions) -> ByComponent:
    return _in_ratio(national.DS472_LENGTHS, national.ds472_length(at.height))


def _log_law_sigmas(ratios: Mapping[str, float], at: Conditions) -> dict[str, ByComponent]:
    return {"": _in_ratio(ratios, at.speed * national.log_law_intensity(at.height, at.roughness))}


def _eurocode_1997_lengths(at: Conditions) -> ByComponent:
    return {"u": national.eurocode_1997_length(at.height, at.roughness)}


def _en1991_lengths(at: Conditions) -> ByComponent:
    return {"u": national.en1991_length(at.height, at.roughness)}


def _en1991_sigmas(at: Conditions) -> dict[str, ByComponent]:
    height = national.en1991_height(at.height, at.roughness)
    return {"": {"u": at.speed * national.log_law_intensity(height, at.roughness)}}


def _en1991_shape(x: Floats) -> Floats:
    """6.8x/(1 + 10.2x)^(5/3), which is Kaimal's curve with 1.7 times the length."""
    return shapes.kaimal(1.7 * x)


def _en1991_curve(component: str, at: Conditions) -> shapes.Curve:
    return _en1991_shape


def _no_higher(top: float, at: Conditions) -> Mask:
    return at.height <= top


def _up_to(top: float) -> tuple[Limit, ...]:
    return FULL_SCALE, Limit(f"height above {top:g} m", partial(_no_higher, top))


_SAME = dict.fromkeys(VELOCITIES, 1.0)
_TURBINES = "Neutral wind at a turbine's hub"


def _iec_kaimal(name: str, edition: int, editions: str) -> Standard:
    return Standard(
        name,
        f"IEC ed. {editions} Kaimal",
        f"IEC 61400-1 ed. {editions}",
        "kaimal",
        _kaimal,
        partial(_iec_lengths, edition, iec.KAIMAL_LENGTHS),
        partial(_iec_sigmas, edition, iec.KAIMAL_SIGMAS),
        shapes.KAIMAL_PER_VON_KARMAN,
        _TURBINES,
        needs=(),
        at_hub=True,
    )


_ALL = (
    _iec_kaimal("iec_ed2_kaimal", 2, "2"),
    Standard(
        "iec_ed2_von_karman",
        "IEC ed. 2 von Kármán",
        "IEC 61400-1 ed. 2",
        "von_karman",
        _von_karman,
        partial(_iec_lengths, 2, iec.VON_KARMAN_LENGTHS),
        partial(_iec_sigmas, 2, _SAME),
        _SAME,
        f"{_TURBINES}; isotropic",
        needs=(),
        at_hub=True,
    ),
    _iec_kaimal("iec_ed3_kaimal", 4, "3/4"),
    Standard(
        "esdu_1975",
        "ESDU 1975",
        "ESDU 1975",
        "von_karman",
        _von_karman,
        _esdu_1975_lengths,
        _unstated,
        _SAME,
        "Strong neutral wind",
    ),
    Standard(
        "esdu_1985",
        "ESDU 1985",
        "ESDU 85020",
        "esdu_modified",
        _esdu_1985_curve,
        _esdu_1985_lengths,
        _esdu_1985_sigmas,
        _SAME,
        "Strong neutral wind, between z0 and h = u*/(6 fc)",
        limits=(
            FULL_SCALE,
            OFF_THE_EQUATOR,
            Limit("height not between z0 and the boundary layer's top", _inside_esdu_layer),
        ),
    ),
    Standard(
        "ds472",
        "DS 472",
        "DS 472 (1992)",
        "kaimal",
        _kaimal,
        _ds472_lengths,
        partial(_log_law_sigmas, national.DS472_SIGMAS),
        shapes.KAIMAL_PER_VON_KARMAN,
        _TURBINES,
        needs=(),
        at_hub=True,
    ),
    Standard(
        "eurocode_1997",
        "Eurocode 1997",
        "ENV 1991-2-4",
        "kaimal",
        _kaimal,
        _eurocode_1997_lengths,
        partial(_log_law_sigmas, {"u": 1.0}),
        {"u": shapes.KAIMAL_PER_VON_KARMAN["u"]},
        "Strong neutral wind, up to 300 m",
        limits=_up_to(300),
    ),
    Standard(
        "en1991_1_4",
        "EN 1991-1-4",
        "EN 1991-1-4, annex B",
        "kaimal",
        _en1991_curve,
        _en1991_lengths,
        _en1991_sigmas,
        {"u": shapes.KAIMAL_PER_VON_KARMAN["u"] / 1.7},
        "Strong neutral wind, up to 200 m",
        limits=_up_to(200),
    ),
)
STANDARDS: Mapping[str, Standard] = {standard.name: standard for standard in _ALL}
