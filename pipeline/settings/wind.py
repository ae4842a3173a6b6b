"""The mean wind and terrain that `design` and `simulate` start from."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, field_validator

from ...analysis.mast.profiles import TERRAIN_ROUGHNESS
from ...ingest.options import Keys
from ..errors import MastflowError

# Far wider than any wind, tunnel or model needs, and narrow enough for every formula to be finite.
Speed = Annotated[float, Field(ge=1e-6, le=150)]
Height = Annotated[float, Field(ge=1e-6, le=5000)]
Length = Annotated[float, Field(ge=1e-6, le=1e7)]


class WindSetting(Keys):
    speed: Speed = Field(description="Mean wind speed at `height`, m/s.")
    height: Height = Field(description="Height above ground, m.")
    roughness: float = Field(ge=1e-7, le=10, description="Roughness length, m, or a terrain.")
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north.")

    @field_validator("roughness", mode="before")
    @classmethod
    def _number_or_terrain(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        try:
            return TERRAIN_ROUGHNESS.get(given.strip().lower()) or float(given)
        except ValueError:
            names = ", ".join(TERRAIN_ROUGHNESS)
            raise ValueError(f"{given!r} is neither a length in m nor one of {names}") from None

    @classmethod
    def from_options(cls, **options: Any) -> Self:
        """Checked, with faults put in terms of the command's options. None means the default."""
        if "terrain" in options and options.get("roughness") is None:  # as on the command line
            options["roughness"] = options.pop("terrain")
        try:
            return cls(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            raise MastflowError("\n".join(map(_in_words, error.errors()))) from None


def _in_words(fault: Any) -> str:
    cause = str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "it should")
    return f"--{fault['loc'][0].replace('_', '-')}: {cause}" if fault["loc"] else cause
