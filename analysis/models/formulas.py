"""Spectral models that are given as formulas of nS over the variance, or over u*².

A formula is in f = nz/U, x = nL/U with the measured integral scale L, zeta = z/L of Obukhov, and
phi_epsilon = k z ε/u*³ with the measured dissipation rate.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from ..arrays import Floats, Mask
from ..constants import KARMAN
from ..expressions.evaluation import evaluate_condition, evaluate_number
from ..expressions.parsing import Expression, ExpressionError, parse
from .model import VELOCITIES, Conditions, Limit, SpectralModel
from .shapes import unit_shape

# A formula is tried at these values. The first ones, or the first that `where` allows, give the
# shape that is fitted.
_TRIED = {
    "zeta": (0.0, 0.001, -0.001, 0.05, -0.05, 0.3, -0.3, 1.0, -1.0, -2.0),
    "phi_epsilon": (1.0, 0.5, 3.0),
    "scale_ratio": (1.0, 0.2, 20.0),  # L/z, which is x/f
}
_WIDE_BAND = np.exp(np.arange(-25, 45, 0.25))
_MEASURED_BAND = np.geomspace(1e-5, 1e4, 46)  # nz/U
_SAME_INTEGRAL = 0.01


@dataclass(frozen=True)
class _Flow:
    """What a formula is given besides f: single numbers, or columns with a row a block."""

    zeta: Floats | float
    phi_epsilon: Floats | float
    scale_ratio: Floats | float

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, conditions: Conditions, component: str) -> "_Flow":
        height = conditions.height
        return cls(
            height / conditions.obukhov_length,
            KARMAN * height * conditions.dissipation / conditions.friction_velocity**3,
            conditions.integral_scale(component) / height,
        )

    @property
    def similarity(self) -> dict[str, Floats | float]:
        return {"zeta": self.zeta, "phi_epsilon": self.phi_epsilon}


def model_from_formulas(name: str, keys: Mapping[str, str]) -> SpectralModel:
    """The model of a [[model]] table, from its `per`, its `u`, `v` or `w`, and any `where`.

    Raises ValueError, which names the key, for a formula that cannot be a spectrum.
    """
    key = "where"
    try:
        where = parse(keys[key]) if key in keys else None
        flows = _flows_to_try(where)
        formulas, shapes = {}, {}
        for key in filter(keys.__contains__, VELOCITIES):
            formulas[key] = parse(keys[key])
            _check(formulas[key], flows)
            shapes[key] = unit_shape(partial(_curve, formulas[key], flows[0]))
    except ExpressionError as error:
        raise ValueError(f"`{key}`, {error}") from None
    except ValueError as error:
        raise ValueError(f"`{key}` {error}") from None
    if not formulas:
        raise ValueError("give a formula for at least one of `u`, `v` and `w`")
    limits = [Limit(f"not {where.text}", partial(_is_meant_for, where))] if where else []
    needs = {}
    for component, formula in formulas.items():
        is_sound = partial(_is_sound, formula, component)
        limits.append(Limit("the formula is negative or not finite", is_sound, (component,)))
        names = formula.names | (where.names if where else set())
        needs[component] = _needs(component, keys["per"], names)
    predict = partial(_predict, formulas, keys["per"])
    return SpectralModel(
        name, name, "The site file", predict, needs, "", tuple(limits), shapes, formulas=dict(keys)
    )


def _needs(component: str, per: str, names: frozenset[str]) -> tuple[str, ...]:
    needs = [f"sigma_{component}" if per == "variance" else "friction_velocity"]
    if "x" in names:
        needs.append(f"integral_scale_{component}")
    if "zeta" in names:
        needs.append("obukhov_length")
    if "phi_epsilon" in names:
        needs += ["friction_velocity", "dissipation"]
    return tuple(dict.fromkeys(needs))


@np.errstate(all="ignore")
def _curve(formula: Expression, flow: _Flow, f: Floats) -> Floats:
    values = evaluate_number(formula, {"f": f, "x": f * flow.scale_ratio, **flow.similarity})
    return np.asarray(values * np.ones_like(f))


@np.errstate(all="ignore")
def _predict(
    formulas: Mapping[str, Expression], per: str, component: str, frequency: Floats, at: Conditions
) -> Floats:
    scale = at.sigma(component) if per == "variance" else at.friction_velocity
    return scale**2 * _curve(formulas[component], _Flow.of(at, component), at.reduced(frequency))


def _is_meant_for(where: Expression, conditions: Conditions) -> Mask:
    return np.asarray(evaluate_condition(where, _Flow.of(conditions, "u").similarity) == 1)


def _is_sound(formula: Expression, component: str, conditions: Conditions) -> Mask:
    """A block may lie beyond the values that the formula was tried at."""
    values = _curve(formula, _Flow.of(conditions, component), _MEASURED_BAND)
    is_sound = np.isfinite(values) & (values >= 0)
    return np.asarray(is_sound.all(axis=-1, keepdims=is_sound.ndim > 1))


def _flows_to_try(where: Expression | None) -> list[_Flow]:
    flows = [_Flow(*values) for values in product(*_TRIED.values())]
    if where:
        flows = [flow for flow in flows if evaluate_condition(where, flow.similarity) == 1]
    if not flows:
        tried = ", ".join(f"{zeta:g}" for zeta in sorted(_TRIED["zeta"]))
        raise ValueError(f"holds at none of the values of zeta that formulas are tried at: {tried}")
    return flows


def _check(formula: Expression, flows: list[_Flow]) -> None:
    used = sorted(formula.names & flows[0].similarity.keys())
    tried: set[tuple[str, Floats | float | None]] = set()
    for flow in flows:
        place = ", ".join(f"{name} = {flow.similarity[name]:g}" for name in used)
        ratio = flow.scale_ratio if formula.names >= {"f", "x"} else None
        if (place, ratio) in tried:
            continue
        fault = _fault(formula, flow) or ("" if tried else _pole(formula, flow))
        if fault and used:
            remedy = 'If it is not meant for that, say so as in where = "zeta > 0"'
            raise ValueError(f"{fault} with {place}. {remedy}")
        if fault:
            raise ValueError(fault)
        tried.add((place, ratio))


def _fault(formula: Expression, flow: _Flow) -> str:
    values = _curve(formula, flow, _WIDE_BAND)
    for fault, is_bad in (("not finite", ~np.isfinite(values)), ("negative", values < 0)):
        if is_bad.any():
            f = _WIDE_BAND[is_bad][np.argmin(np.abs(np.log(_WIDE_BAND[is_bad])))]
            return f"is {fault} near {'x' if 'x' in formula.names else 'f'} = {f:.2g}"
    if not values.any():
        return "is zero everywhere"
    # Each end must be small, and still falling: a floor, however low, has no finite integral.
    for side, end, further_in in (("low", 0, 40), ("high", -1, -41)):
        if values[end] > min(1e-3 * values.max(), 0.5 * values[further_in]):
            return f"has no finite integral, as this nS does not fall to zero at {side} frequencies"
    return ""


def _pole(formula: Expression, flow: _Flow) -> str:
    """A pole between the points of a grid shows as an integral that depends on the step."""
    integrals = []
    for step in (0.005, 0.0005):
        values = _curve(formula, flow, np.exp(np.arange(-12 + step / 2, 12, step)))
        if not np.all(np.isfinite(values) & (values >= 0)):
            return "is negative or not finite in a narrow band"
        integrals.append(values.sum() * step)
    if abs(integrals[0] - integrals[1]) > _SAME_INTEGRAL * integrals[1]:
        return "has no finite integral, as it has a pole"
    return ""
