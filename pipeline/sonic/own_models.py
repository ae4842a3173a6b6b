"""The site file's own models in stored results, which carry their formulas."""

import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from ...analysis.models.formulas import model_from_formulas
from ...analysis.models.model import VELOCITIES, SpectralModel
from ...analysis.models.registry import spectral_models
from ..errors import MastflowError

if TYPE_CHECKING:
    import xarray as xr

_FORMULAS = "model_formulas"  # the attribute of results.nc: JSON, with each model's keys by name


def with_formulas(blocks: "xr.Dataset", models: Iterable[SpectralModel]) -> "xr.Dataset":
    """The blocks, carrying the formulas of those of the models that have any."""
    formulas = {model.name: dict(model.formulas) for model in models if model.formulas}
    return blocks.assign_attrs({_FORMULAS: json.dumps(formulas)}) if formulas else blocks


def own_models(blocks: "xr.Dataset") -> tuple[SpectralModel, ...]:
    """The models whose formulas the blocks carry."""
    return _from_json(str(blocks.attrs.get(_FORMULAS, "{}")))


def models_of(blocks: "xr.Dataset") -> Mapping[str, SpectralModel]:
    """By name, every model that is registered or whose formulas the blocks carry."""
    return {**spectral_models(), **{model.name: model for model in own_models(blocks)}}


def formula_notes(blocks: "xr.Dataset") -> list[str]:
    """A sentence for each of the site file's models, which states its formulas."""
    notes = []
    for model in own_models(blocks):
        keys = {key: " ".join(text.split()) for key, text in model.formulas.items()}
        scale = "σ²" if keys["per"] == "variance" else "u*²"
        formulas = "; ".join(f"{name}: {keys[name]}" for name in VELOCITIES if name in keys)
        where = f", where {keys['where']}" if "where" in keys else ""
        notes.append(f"The model {model.name} gives nS/{scale}{where}. {formulas}.")
    return notes


@lru_cache(maxsize=16)
def _from_json(text: str) -> tuple[SpectralModel, ...]:
    try:
        return tuple(model_from_formulas(name, keys) for name, keys in json.loads(text).items())
    except ValueError as error:
        raise MastflowError(f"the `{_FORMULAS}` of these results are damaged: {error}") from None
