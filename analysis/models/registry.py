"""Every spectral model by name, and how a user adds one."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from functools import partial
from types import MappingProxyType

from ..arrays import Mask
from . import codes, degrazia, engineering, esdu, mann, shapes, stratified, surface_layer
from .model import COMPONENTS, VELOCITIES, Conditions, SpectralModel, unmet

CORE_MODELS = ("kaimal", "von_karman", "degrazia")
MODEL_NAME = r"[a-z][a-z0-9_]*"
MODEL_NAME_RULE = "a name is a lower-case letter, then lower-case letters, digits and underscores"

_BUILT_IN = (
    surface_layer.KAIMAL,
    engineering.VON_KARMAN,
    degrazia.DEGRAZIA,
    engineering.DAVENPORT,
    engineering.HARRIS,
    surface_layer.SIMIU,
    engineering.SOLARI,
    engineering.JING_LEE,
    surface_layer.DWIVEDI_1,
    surface_layer.DWIVEDI_2,
    surface_layer.TEUNISSEN,
    surface_layer.OLESEN,
    stratified.OLESEN_STABLE,
    stratified.HOJSTRUP,
    degrazia.DEGRAZIA_CONVECTIVE,
    esdu.ESDU_MODIFIED,
    degrazia.KOLMOGOROV_LINE,
    *(standard.model for standard in codes.STANDARDS.values()),
    mann.IEC_MANN,
    surface_layer.KAIMAL_VARIANCE,
)
BUILT_IN_MODELS = tuple(model.name for model in _BUILT_IN)
_models = {model.name: model for model in _BUILT_IN}
_lent: ContextVar[tuple[SpectralModel, ...]] = ContextVar("lent_models", default=())


def spectral_models() -> Mapping[str, SpectralModel]:
    """Every spectral model that is known.

    Returns
    -------
    mapping of str to SpectralModel
        By name: the core three, the other built-in models, then the user's in the order registered.

    Examples
    --------
    >>> list(spectral_models())[:3]
    ['kaimal', 'von_karman', 'degrazia']
    """
    return MappingProxyType(_models | {model.name: model for model in _lent.get()})


@contextmanager
def also_registered(models: Iterable[SpectralModel]) -> Iterator[None]:
    """Know one site's own models for a while. Other threads, at work on other sites, do not."""
    before = _lent.set((*_lent.get(), *models))
    try:
        yield
    finally:
        _lent.reset(before)


def register_model(model: SpectralModel) -> SpectralModel:
    """Add a model to those that this process scores, fits and simulates.

    Parameters
    ----------
    model : SpectralModel
        It takes the place of any that the user registered under its name.

    Returns
    -------
    SpectralModel
        The same model.

    Raises
    ------
    ValueError
        For a built-in model's name, or an entry that could not be scored.
    """
    fault = next(_faults(model), None)
    if fault:
        raise ValueError(f"cannot register the model {model.name!r}: {fault}")
    _models[model.name] = model
    return model


def unregister_model(name: str) -> None:
    """Remove a model that was added with `register_model`.

    Parameters
    ----------
    name : str
        The model's name.

    Raises
    ------
    ValueError
        For any other name.
    """
    if name in BUILT_IN_MODELS or name not in _models:
        raise ValueError(f"{name!r} is not a model that was added with register_model")
    del _models[name]


def _faults(model: SpectralModel) -> Iterator[str]:
    if model.name in BUILT_IN_MODELS:
        yield "a built-in model has that name"
    if not re.fullmatch(MODEL_NAME, model.name):
        yield MODEL_NAME_RULE
    if not model.needs or not set(model.needs) <= set(COMPONENTS):
        yield f"the keys of `needs` must be among {', '.join(COMPONENTS)}"
    inputs = {field.name for field in fields(Conditions)} - {"degrazia_peaks"}
    for name in sorted({name for names in model.needs.values() for name in names} - inputs):
        yield f"it needs {name!r}, which is not among {', '.join(sorted(inputs))}"
    if not {*model.shapes, *model.same_shape_as} <= set(model.needs) & set(VELOCITIES):
        yield "shapes belong to u, v or w, and to a component listed in `needs`"
    for component, owner in model.same_shape_as.items():
        if owner not in _models or component not in _models[owner].shapes:
            yield f"no registered model {owner!r} has a shape of its own for {component}"


def model_from_shape(
    name: str,
    curve: shapes.Curve,
    components: Sequence[str] = ("u",),
    *,
    label: str = "",
    source: str = "",
) -> SpectralModel:
    """Make a spectral model from one curve.

    Predicted, it takes the measured variance and integral scale. Fitted, both are free.

    Parameters
    ----------
    name : str
        Lower-case letters, digits and underscores.
    curve : callable
        Of an array of x = nL/U, and proportional to nS. It is scaled to integral 1 over ln x.
    components : sequence of str
        Those of "u", "v" and "w" that it describes.
    label, source : str, optional
        Its name in figures, and the work that it comes from.

    Returns
    -------
    SpectralModel
        To be given to `register_model`.

    Raises
    ------
    ValueError
        For a curve with no finite integral.

    Examples
    --------
    >>> dryden = model_from_shape("dryden", lambda x: x / (1 + (2 * np.pi * x) ** 2))
    >>> round(dryden.shapes["u"].peak, 2)
    0.16
    """
    shape = shapes.unit_shape(curve)
    return SpectralModel(
        name,
        label or name,
        source,
        partial(shapes.with_measured_scales, dict.fromkeys(components, shape.curve)),
        shapes.measured_scales(*components),
        shapes=dict.fromkeys(components, shape),
    )


def skip_reasons(
    model: SpectralModel, component: str, conditions: Conditions
) -> Iterator[tuple[str, Mask]]:
    """Why the model cannot predict a component: each missing input or broken limit, and where.

    The masks have the conditions' common shape. None is empty, and no two overlap: a block is
    given its first reason only.
    """
    limits = (limit for limit in model.limits if component in limit.components)
    return unmet(model.needs[component], limits, conditions)
