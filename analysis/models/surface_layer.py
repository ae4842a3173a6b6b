"""Neutral surface-layer spectra: nS/u*² as a function of f = nz/U.

Their integrals over ln f, for u, v, w and uw: Kaimal 4.773, 2.684, 1.457, -1.042; Teunissen 8.25,
5.12, 2.02; Olesen 5.53, 3.22, 1.91; Simiu 6; Dwivedi I 5.75, 2.684, 1.530, -1.042; Dwivedi II 9.6,
3.810, 1.509, -1.071.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Mask
from . import shapes
from .model import VELOCITIES, Conditions, Limit, Shape, SpectralModel


@dataclass(frozen=True)
class GeneralForm:
    """a f/(c + b f^d)^e, of which every spectrum in this file is a case (Olesen et al. 1984)."""

    a: float
    b: float
    d: float = 1.0
    e: float = 1.0
    c: float = 1.0

    def __call__(self, f: Floats) -> Floats:
        return self.a * f / (self.c + self.b * f**self.d) ** self.e


Forms = dict[str, GeneralForm]

KAIMAL_1972: Forms = {
    "u": GeneralForm(105, 33, e=5 / 3),
    "v": GeneralForm(17, 9.5, e=5 / 3),
    "w": GeneralForm(2, 5.3, d=5 / 3),
    "uw": GeneralForm(-14, 9.6, e=2.4),
}
OLESEN_1984: Forms = {
    "u": GeneralForm(79, 263, d=5 / 3),
    "v": GeneralForm(13, 32, d=5 / 3),
    "w": GeneralForm(3.5, 8.6, d=5 / 3),
}
_KAIMAL_BY_VARIANCE = GeneralForm(33.3, 50, e=5 / 3)
_BLUNT_BLUNT_POINTED = {"u": "kaimal", "v": "kaimal", "w": "degrazia"}


@np.errstate(all="ignore")
def _predict(forms: Forms, component: str, frequency: Floats, conditions: Conditions) -> Floats:
    return conditions.friction_velocity**2 * forms[component](conditions.reduced(frequency))


def surface_layer_model(
    name: str,
    forms: Forms,
    *,
    label: str = "",
    source: str = "",
    validity: str = "Neutral surface layer",
    own_shapes: dict[str, Shape] | None = None,
    same_shape_as: dict[str, str] | None = None,
) -> SpectralModel:
    """A model nS = u*² form(nz/U), from one general form for each component."""
    return SpectralModel(
        name,
        label or name,
        source,
        partial(_predict, forms),
        dict.fromkeys(forms, ("friction_velocity",)),
        validity,
        shapes=own_shapes or {},
        same_shape_as=same_shape_as or {},
    )


@np.errstate(all="ignore")
def _kaimal_by_variance(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """σ² 33.3f/(1 + 50f)^(5/3), for u."""
    return conditions.sigma_u**2 * _KAIMAL_BY_VARIANCE(conditions.reduced(frequency))


def _kaimal(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """The forms of 1972; for u with no u*, the form that is scaled by the variance."""
    spectrum = _predict(KAIMAL_1972, component, frequency, conditions)
    unknown = np.isnan(conditions.friction_velocity)
    if component != "u" or not unknown.any():
        return spectrum
    return np.where(unknown, _kaimal_by_variance(component, frequency, conditions), spectrum)


def _has_velocity_scale(conditions: Conditions) -> Mask:
    return ~(np.isnan(conditions.friction_velocity) & np.isnan(conditions.sigma_u))


KAIMAL = SpectralModel(
    "kaimal",
    "Kaimal",
    "Kaimal et al. 1972",
    _kaimal,
    {"u": (), **dict.fromkeys(("v", "w", "uw"), ("friction_velocity",))},
    "Neutral surface layer; u takes the friction velocity, or else its own variance",
    (Limit("no friction velocity or variance", _has_velocity_scale, ("u",)),),
    shapes.KAIMAL,
    variance_stands_in=("u",),
)
KAIMAL_VARIANCE = SpectralModel(
    "kaimal_variance",
    "Kaimal, by variance",
    "Kaimal et al. 1972; Simiu 1974",
    _kaimal_by_variance,
    {"u": ("sigma_u",)},
    "Neutral surface layer",
    same_shape_as={"u": "kaimal"},
)
SIMIU = surface_layer_model(
    "simiu",
    {"u": GeneralForm(200, 50, e=5 / 3)},
    label="Simiu",
    source="Simiu 1974",
    same_shape_as={"u": "kaimal"},
)
OLESEN = surface_layer_model(
    "olesen",
    OLESEN_1984,
    label="Olesen, neutral",
    source="Olesen et al. 1984",
    same_shape_as=dict.fromkeys(VELOCITIES, "degrazia"),
)
TEUNISSEN = surface_layer_model(
    "teunissen",
    {
        "u": GeneralForm(105, 33, e=5 / 3, c=0.44),
        "v": GeneralForm(17, 9.5, e=5 / 3, c=0.38),
        "w": GeneralForm(2, 5.3, d=5 / 3, c=0.44),
    },
    label="Teunissen",
    source="Teunissen 1980",
    same_shape_as=_BLUNT_BLUNT_POINTED,
)
DWIVEDI_1 = surface_layer_model(
    "dwivedi_1",
    {**KAIMAL_1972, "u": GeneralForm(115, 30, e=5 / 3), "w": GeneralForm(2.1, 5.3, d=5 / 3)},
    label="Dwivedi I",
    source="Dwivedi et al., type I",
    same_shape_as=_BLUNT_BLUNT_POINTED,
)
DWIVEDI_2 = surface_layer_model(
    "dwivedi_2",
    {
        "u": GeneralForm(120, 50, e=5 / 4),
        "v": GeneralForm(10, 10.5, e=5 / 4),
        "w": GeneralForm(2, 5.3, e=5 / 4),
        "uw": GeneralForm(-6, 4, e=2.4),
    },
    label="Dwivedi II",
    source="Dwivedi et al., type II",
    validity="Neutral surface layer; S falls as n^(-5/4), so it has no inertial range",
    own_shapes=dict.fromkeys(VELOCITIES, Shape(GeneralForm(4, 16, e=5 / 4), 0.25)),
)
