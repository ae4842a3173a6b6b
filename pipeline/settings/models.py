"""The keys of a [[model]]: a spectral model of the user's own, as formulas."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from ...analysis.models.formulas import model_from_formulas
from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import BUILT_IN_MODELS, MODEL_NAME, MODEL_NAME_RULE
from ...ingest.options import Keys


class OwnModel(Keys):
    name: str = Field(description="Its name in tables and figures.")
    per: Literal["variance", "friction_velocity"] = Field(
        description="The formulas give nS over the component's variance, or over u*²."
    )
    u: str | None = Field(
        None, description="The formula for u, in `f`, `x`, `zeta` and `phi_epsilon`."
    )
    v: str | None = Field(None, description="The formula for v.")
    w: str | None = Field(None, description="The formula for w.")
    where: str | None = Field(
        None, description='The blocks that it predicts, such as `"zeta > 0"`. Default: all.'
    )

    @field_validator("name")
    @classmethod
    def _is_free(cls, name: str) -> str:
        if name in BUILT_IN_MODELS:
            raise ValueError("a built-in model has that name")
        if not re.fullmatch(MODEL_NAME, name):
            raise ValueError(MODEL_NAME_RULE)
        return name

    @model_validator(mode="after")
    def _gives_spectra(self) -> Self:
        self.spectral_model()
        return self

    def spectral_model(self) -> SpectralModel:
        return model_from_formulas(self.name, self.model_dump(exclude={"name"}, exclude_none=True))
