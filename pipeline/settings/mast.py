"""The keys of a [[mast]] dataset and of its processing."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...ingest.options import Keys, MastOptions
from .common import DatasetKeys, SharedProcessing

Height = Annotated[float, Field(gt=0, le=1000)]
Year = Annotated[int, Field(ge=1700, le=2200)]
ProfileLaw = Literal[
    "power",
    "power_mean",
    "log",
    "log_linear",
    "deaves_harris",
    "roughness_change",
]


def one_or_more(names: str | Sequence[str] | None) -> tuple[str, ...]:
    """The names in a key that may hold one, a list, or none."""
    return (names,) if isinstance(names, str) else tuple(names or ())


class MastProcessing(SharedProcessing):
    screening: Literal["auto", "none"] = Field(
        "auto", description="Look for sensor faults; `none` keeps every value that is not missing."
    )
    min_availability: float = Field(
        80,
        ge=0,
        le=100,
        description="A lidar's or sodar's winds are left out where their availability or quality "
        "is below this, in per cent.",
    )
    wake_width: float = Field(
        60,
        ge=0,
        le=180,
        description="Width of the sector, degrees, in which a cup lies in the mast's wake.",
    )
    sectors: int = Field(
        12, ge=1, le=72, description="Number of direction sectors; the first is centred on north."
    )
    calm_threshold: float = Field(
        0,
        ge=0,
        le=3,
        description="Speeds up to this, m/s, are calms: in the means, but in no sector or Weibull "
        "fit.",
    )
    richardson_heights: tuple[Height, Height] | None = Field(
        None,
        description="The two thermometers' heights, m. Default: the best pair beside cups.",
    )
    flux_profile: Literal["dyer", "businger", "hogstrom", "beljaars_holtslag"] = Field(
        "dyer", description="The flux-profile functions that turn Richardson numbers into L."
    )
    profile_heights: tuple[Height, ...] | None = Field(
        None,
        min_length=2,
        description="Heights, m, to fit profiles on; those above are predicted and scored. "
        "Default: all but the top.",
    )
    profile_min_speed: float = Field(
        3, ge=0, description="A record is fitted where every fitted height exceeds this, m/s."
    )
    hub_heights: tuple[Height, ...] = Field(
        (), description="Heights, m, at which to give a time series and a Weibull fit."
    )
    hub_law: Literal["best", ProfileLaw] = Field(
        "best", description="The profile law that carries the wind to the hub heights."
    )

    @field_validator("richardson_heights", "profile_heights", "hub_heights")
    @classmethod
    def _rising(cls, heights: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if heights is not None and len(set(heights)) < len(heights):
            raise ValueError("a height is given twice")
        return None if heights is None else tuple(sorted(heights))


class StatedPeriod(Keys):
    start: datetime | None = Field(
        None, description="The first stamp concerned, as the files write it. Default: the first."
    )
    end: datetime | None = Field(
        None, description="The first stamp that is no longer concerned. Default: none."
    )

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.start and self.end:
            if (self.start.tzinfo is None) != (self.end.tzinfo is None):
                raise ValueError("give a UTC offset in both `start` and `end`, or in neither")
            if self.end <= self.start:
                raise ValueError("`end` must be later than `start`")
        return self


class Correction(StatedPeriod):
    column: str = Field(
        description="The column's name. A cup's deviation, maximum and TI follow its mean."
    )
    slope: float = Field(1, gt=0, description="Factor on the values; temperatures count from 0 °C.")
    offset: float = Field(
        0, description="Added after the slope: m/s, degrees, K, Pa, or a fraction of 1."
    )
    after_description: bool | None = Field(
        None,
        description="Whether it comes on top of the `description`'s calibration or dead band. "
        "Default: it takes their place.",
    )


class ClockOffset(StatedPeriod):
    minutes: float = Field(
        ge=-5e7, le=5e7, description="Added to the stamps: negative for a clock that ran ahead."
    )


class MastDataset(MastOptions, DatasetKeys):
    displacement: float | None = Field(
        None, ge=0, description="Displacement height, m, for profiles and stability. Default: 0."
    )
    elevation: float | None = Field(
        None,
        ge=-500,
        le=9000,
        description="Height of the ground above the sea, m, for air density with no barometer.",
    )
    reference: str | tuple[str, ...] | None = Field(
        None,
        description="The name of another `[[mast]]`, or a list of them, for the long-term "
        "correction. The first that has no step feeds the series.",
    )
    reference_period: tuple[Year, Year] | None = Field(
        None,
        description="The first and last calendar year of the long term. Default: all that each "
        "reference holds.",
    )
    verify_against: str | None = Field(
        None, description="The name of another `[[mast]]`, whose cups this one is compared with."
    )
    exclusions: Path | None = Field(
        None, description="A CSV file of periods to leave out, with columns sensor, start and stop."
    )
    corrections: tuple[Correction, ...] = Field(
        (), description="Slopes and offsets, a vane's too, each for one column and period."
    )
    apply_calibrations: bool = Field(
        True,
        description="Apply the `description`'s calibrations and dead bands. Set it to false for "
        "files whose values have them already.",
    )
    clock_offsets: tuple[ClockOffset, ...] = Field(
        (), description="Errors of the logger's clock, each for a period."
    )
    processing: MastProcessing = Field(
        MastProcessing(), description="Keys of `[processing]` for this dataset alone."
    )

    @property
    def references(self) -> tuple[str, ...]:
        return one_or_more(self.reference)

    @model_validator(mode="after")
    def _has_sound_references(self) -> Self:
        if len(set(self.references)) < len(self.references):
            raise ValueError("`reference` names a dataset twice")
        if self.reference_period and not self.references:
            raise ValueError("`reference_period` needs a `reference`")
        if self.reference_period and self.reference_period[0] > self.reference_period[1]:
            raise ValueError("`reference_period` is the first year and then the last")
        return self
