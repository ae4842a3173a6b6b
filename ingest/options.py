"""The site-file keys that say how to read a dataset's files."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Kind = Literal[
    "speed",
    "speed_std",
    "speed_max",
    "ti",
    "direction",
    "direction_std",
    "temperature",
    "pressure",
    "humidity",
    "obukhov_length",
]
Quantity = Literal["u", "v", "w", "temperature", "sound_speed", "time"]


class Keys(BaseModel):
    """A table of the site file. Each field's description is its line in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Channel(Keys):
    column: str | int = Field(description="The column's name, or its number from 1.")
    kind: Kind = Field(description="What it measures.")
    height: float | None = Field(None, ge=0, description="Height above ground, m.")
    units: str | None = Field(None, description="Units, where the file states none or wrong ones.")
    boom: float | None = Field(None, ge=0, le=360, description="Bearing of the boom, degrees.")
    sensor: str | None = Field(
        None, description="For a deviation, maximum or TI: the column of the same sensor's mean."
    )


class ReadOptions(Keys):
    timezone: str | None = Field(
        None,
        description="An offset such as `+01:00`, or an IANA name. Default: the file's, or UTC.",
    )


class FastOptions(ReadOptions):
    rate: float | None = Field(None, gt=0, description="Sampling rate, Hz. Default: the clock's.")
    columns: dict[Quantity, str | int] = Field(
        default_factory=dict, description="Column names, or numbers from 1."
    )
    diagnostic: Literal["auto", "none"] = Field("auto", description="The diagnostic word's rule.")
    filename_time: str | None = Field(
        None, description="For files with no clock: a `strptime` pattern, anywhere in the name."
    )
    year: int | None = Field(None, description="The year, where `filename_time` has none.")
    stamps_mark: Literal["start", "end"] = Field(
        "start", description="Whether the time in the name is the file's start or its end."
    )


class MastOptions(ReadOptions):
    stamps_mark: Literal["start", "middle", "end"] | None = Field(
        None, description="What a stamp marks of its period. Default: the file's word, or start."
    )
    channels: tuple[Channel, ...] = Field(
        (), description="The channels to use. Default: from metadata and column names."
    )
