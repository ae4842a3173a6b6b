"""The keys for reading a mast's files, and for describing its channels."""

from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, NaiveDatetime, field_validator, model_validator

from .common import ReadOptions
from .keys import Keys, check_column, check_units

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
    "u",
    "v",
    "availability",
]


class EarlierBoom(Keys):
    boom: float | None = Field(None, ge=0, le=360, description="Its bearing then, if known.")
    end: NaiveDatetime = Field(description="The first stamp after it, as the files write it.")


class Channel(Keys):
    column: str | int = Field(description="The column's name, or its number from 1.")
    earlier_columns: tuple[str, ...] | None = Field(
        None, description="Names that the column had in earlier files, also in archived ones."
    )
    kind: Kind = Field(
        description="What it measures. `u` and `v` are the wind toward the east and the north."
    )
    height: float | None = Field(None, ge=0, description="Height above ground, m.")
    units: str | None = Field(None, description="Units, where the file states none or wrong ones.")
    boom: float | None = Field(None, ge=0, le=360, description="Bearing of the boom, degrees.")
    earlier_booms: tuple[EarlierBoom, ...] | None = Field(
        None,
        description="Where the boom pointed before it was moved: "
        "`[{ boom = 270, end = 2023-05-01T12:00:00 }]`, with stamps as the files write them.",
    )
    sensor: str | None = Field(
        None,
        description="For a deviation, maximum or TI: the column of the same sensor's mean. "
        "For an availability: the one column that it applies to, if not all winds at its height.",
    )

    @model_validator(mode="after")
    def _is_valid(self) -> Self:
        check_column(self.column)
        if self.units is not None:
            check_units(self.units, self.kind)
        return self


class Station(Keys):
    column: str | int = Field(description="The column that tells the stations apart.")
    name: str | int = Field(description="What it holds in the rows of the wanted station.")

    @model_validator(mode="after")
    def _is_valid(self) -> Self:
        check_column(self.column)
        return self


class MastOptions(ReadOptions):
    stamps_mark: Literal["start", "middle", "end"] | None = Field(
        None, description="What a stamp marks of its period. Default: the file's word, or start."
    )
    channels: tuple[Channel, ...] = Field(
        (), description="The channels to use. Default: from metadata and column names."
    )
    height: float | None = Field(
        None, gt=0, description="Height above ground, m, of the wind channels that have none."
    )
    time_column: str | int | None = Field(
        None, description="The column of the stamps, or of their dates. Default: the first such."
    )
    interval_minutes: float | None = Field(
        None,
        gt=0,
        le=44_640,
        description="For a file with no clock: the step from row to row. `time_origin` is then the "
        "first row's stamp.",
    )
    station: Station | None = Field(
        None,
        description="For a file of several stations, the one to read: "
        '`{ column = "id", name = "DSM" }`.',
    )
    units: dict[Literal["time"], str] = Field(
        default_factory=dict,
        description='The units of a clock that counts, such as `{ time = "days" }`.',
    )
    description: Path | None = Field(
        None, description="An IEA Wind Task 43 JSON file that describes the mast's channels."
    )
    latitude: float | None = Field(
        None,
        ge=-90,
        le=90,
        description="Degrees north, of this mast. Of a gridded file, the nearest node is read. "
        "Default: the site's.",
    )
    longitude: float | None = Field(
        None, ge=-180, le=360, description="Degrees east, likewise. Default: the site's."
    )

    @model_validator(mode="after")
    def _rows_have_a_start(self) -> Self:
        if self.interval_minutes and not isinstance(self.time_origin, datetime):
            raise ValueError("`interval_minutes` needs `time_origin`, the stamp of the first row")
        return self

    @field_validator("units")
    @classmethod
    def _are_units_of_time(cls, units: dict[str, str]) -> dict[str, str]:
        for text in units.values():
            check_units(text, "time")
        return units

    @field_validator("channels")
    @classmethod
    def _name_each_column_once(cls, channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
        columns = [str(channel.column) for channel in channels]
        columns += [name for channel in channels for name in channel.earlier_columns or ()]
        if repeated := [column for column in columns if columns.count(column) > 1]:
            raise ValueError(f"the column {repeated[0]!r} is given twice")
        return channels
