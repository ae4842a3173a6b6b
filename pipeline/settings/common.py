"""Keys that sonic and mast datasets share."""

from pydantic import Field, field_validator

from ...analysis.stability_classes import CLASS_LIMITS
from ...ingest.options import Keys


class Site(Keys):
    name: str = Field("", description="The site's name, shown in reports.")
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north.")
    longitude: float | None = Field(None, ge=-180, le=360, description="Degrees east.")
    roughness: float | None = Field(None, gt=0, description="Roughness length z0, m.")
    upwind_roughness: float | None = Field(
        None, gt=0, description="Roughness length beyond `fetch`, m."
    )
    fetch: float | None = Field(None, gt=0, description="Distance to the change of roughness, m.")
    mixed_layer_depth: float | None = Field(
        None, gt=0, description="Depth of the convective mixed layer, m."
    )


class SharedProcessing(Keys):
    stability_limits: tuple[float, float, float, float, float, float] = Field(
        CLASS_LIMITS,
        description="Obukhov lengths, m, that part the seven classes, from very unstable onward.",
    )

    @field_validator("stability_limits")
    @classmethod
    def _run_from_unstable_to_stable(cls, limits: tuple[float, ...]) -> tuple[float, ...]:
        if not (0 > limits[0] > limits[1] > limits[2] and limits[3] > limits[4] > limits[5] > 0):
            raise ValueError(f"they must be ordered like the default, {list(CLASS_LIMITS)}")
        return limits


class DatasetKeys(Keys):
    name: str = Field(description="The dataset's name, and that of its results folder.")
    files: tuple[str, ...] = Field(min_length=1, description="A glob, or a list of them.")

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, files: object) -> object:
        return (files,) if isinstance(files, str) else files
