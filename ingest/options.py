"""The site-file keys that say how to read a dataset's files."""

import codecs
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime, field_validator, model_validator

from .instruments import InstrumentName
from .time.name_time import check_pattern
from .time.zones import parse_zone
from .units import find_unit, unit_choices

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
Quantity = Literal[
    "u", "v", "w", "speed", "direction", "elevation", "temperature", "sound_speed", "time"
]
DateOrder = Literal["dmy", "mdy", "ymd"]
Origin = Literal["unix", "excel", "matlab", "labview", "julian", "modified_julian"]
TimePart = Literal[
    "date", "year", "month", "day", "day_of_year",
    "time", "hhmmss", "hhmm", "hour", "minute", "second", "millisecond",
]  # fmt: skip
Sonic = Literal["csat3", "csat3b", "irgason", "windmaster"]


def kind_of(quantity: str) -> str:
    """The kind of measurement, as the table of units knows it, of a fast record's column."""
    if quantity == "elevation":
        return "direction"
    return "wind" if quantity in ("u", "v", "w", "speed") else quantity


def _check_units(units: str, kind: str) -> None:
    if find_unit(units, kind) is None:
        raise ValueError(f"{units!r} are no units of {kind}: use one of {unit_choices(kind)}")


def _check_column(column: str | int) -> None:
    if isinstance(column, int) and column < 1:
        raise ValueError(f"columns are numbered from 1, so there is no column {column}")


class Keys(BaseModel):
    """A table of the site file. Each field's description is its line in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class EarlierBoom(Keys):
    boom: float | None = Field(None, ge=0, le=360, description="Its bearing then, if known.")
    end: NaiveDatetime = Field(description="The first stamp after it, as the files write it.")


class Channel(Keys):
    column: str | int = Field(description="The column's name, or its number from 1.")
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
        _check_column(self.column)
        if self.units is not None:
            _check_units(self.units, self.kind)
        return self


class DiagnosticRule(Keys):
    column: str | int = Field(description="The diagnostic word's column: name, or number from 1.")
    rule: Sonic | None = Field(None, description="The sonic whose rule the word follows.")
    good: tuple[int, ...] | None = Field(
        None, min_length=1, description="The values of a good sample; all others are bad."
    )
    bad: tuple[int, ...] = Field((), description="Values that mark a bad sample.")
    bad_bits: int | None = Field(
        None, gt=0, lt=2**53, description="A mask such as `0xF000`: any of its bits is bad."
    )
    bad_from: int | None = Field(None, description="This value and all above it are bad.")

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        _check_column(self.column)
        if not (self.rule or self.good or self.bad or self.bad_bits or self.bad_from is not None):
            raise ValueError("give one of `rule`, `good`, `bad`, `bad_bits` and `bad_from`")
        return self


class ReadOptions(Keys):
    timezone: str | None = Field(
        None,
        description="An offset such as `+01:00`, or an IANA name, for stamps that carry no offset. "
        "Default: the file's, or UTC.",
    )
    date_order: DateOrder | None = Field(
        None, description="The order in dates such as 01/02/2024. Default: what the rows prove."
    )
    time_format: str | None = Field(
        None, description="A `strptime` pattern, for stamps of a form that is not recognised."
    )
    time_origin: datetime | Origin | None = Field(
        None,
        description="The zero of a clock that counts: a time such as `1904-01-01T00:00:00`, or the "
        "name of a well-known one. Default: what the file or the count's size shows.",
    )
    time_columns: dict[TimePart, str | int] = Field(
        default_factory=dict,
        description="For a clock in several columns that is not recognised, such as "
        "`{ year = 2, day_of_year = 3, hhmm = 4 }` or `{ date = 1, time = 2 }`.",
    )
    missing_values: tuple[float, ...] = Field(
        (), description="Numbers that stand for no value, beside the usual ones such as -9999."
    )
    delimiter: Literal[",", ";", "\t", "|", " "] | None = Field(
        None, description="What parts the columns of a text file. Default: from the rows."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark of a text file. Default: from the rows."
    )
    encoding: str | None = Field(
        None,
        description="The code page of a text file's header, such as `cp1251`. "
        "Default: its byte-order mark, UTF-8, or else Windows-1252.",
    )
    sheet: str | None = Field(
        None, description="The sheet of a workbook. Default: the only one that holds a table."
    )
    good_flags: tuple[int, ...] | None = Field(
        None,
        min_length=1,
        description="The values of a netCDF quality flag that mark a good value. "
        "Default: by its `flag_meanings`.",
    )

    @property
    def time_units(self) -> str | None:
        """The site file's `units.time`."""
        units: dict[str, str] = getattr(self, "units", {})
        return units.get("time")

    @field_validator("time_origin", mode="before")
    @classmethod
    def _is_a_time_or_a_name(cls, origin: object) -> object:
        if origin is None or origin in get_args(Origin):
            return origin
        try:
            return datetime.fromisoformat(str(origin))
        except ValueError:
            names = ", ".join(get_args(Origin))
            raise ValueError(f"give a time such as 1904-01-01T00:00, or one of {names}") from None

    @field_validator("time_columns")
    @classmethod
    def _give_a_date(cls, parts: dict[TimePart, str | int]) -> dict[TimePart, str | int]:
        for column in parts.values():
            _check_column(column)
        dates = ({"date"}, {"year", "day_of_year"}, {"year", "month", "day"})
        if parts and not any(parts.keys() >= needed for needed in dates):
            raise ValueError("give `date`, or `year` with `day_of_year` or with `month` and `day`")
        return parts

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name

    @field_validator("time_format")
    @classmethod
    def _is_a_whole_date(cls, pattern: str | None) -> str | None:
        if pattern is not None:
            check_pattern(pattern, has_year=False, year_hint="")
        return pattern

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name!r} is no encoding: try 'utf-8' or 'cp1252'") from None
        return name and codecs.lookup(name).name


class FastOptions(ReadOptions):
    instrument: InstrumentName | None = Field(
        None,
        description="It gives `path_length`, `path_elevation`, `sampling` and the diagnostic rule. "
        "Default: the file's.",
    )
    rate: float | None = Field(None, gt=0, description="Sampling rate, Hz. Default: the clock's.")
    columns: dict[Quantity, str | int] = Field(
        default_factory=dict,
        description="Column names, or numbers from 1. Polar winds have `speed` "
        "and `direction` in the place of `u` and `v`.",
    )
    units: dict[Quantity, str] = Field(
        default_factory=dict,
        description="Units of the columns, where the file states none or wrong ones. "
        "Those of `u` apply to `v` and `w` too.",
    )
    scale: dict[Literal["u", "v", "w"], float | tuple[float, float]] = Field(
        default_factory=dict,
        description="Factors for the components, such as `{ v = -1 }` for left-handed axes. A pair "
        "is for values above and below zero: `{ w = [1.166, 1.289] }` mends Gill's w-boost.",
    )
    diagnostic: Literal["auto", "none"] | Sonic | DiagnosticRule = Field(
        "auto", description="The diagnostic word's rule: a sonic's name, or a column and its test."
    )
    filename_time: str | None = Field(
        None, description="For files with no clock: a `strptime` pattern, anywhere in the name."
    )
    year: int | None = Field(
        None, ge=1900, le=2200, description="The year, where `filename_time` has none."
    )
    stamps_mark: Literal["start", "end"] = Field(
        "start", description="Whether the time in the name is the file's start or its end."
    )

    @field_validator("columns")
    @classmethod
    def _are_distinct(cls, columns: dict[Quantity, str | int]) -> dict[Quantity, str | int]:
        for column in columns.values():
            _check_column(column)
        if len(set(columns.values())) < len(columns):
            raise ValueError("one column is given for two quantities")
        if "temperature" in columns and "sound_speed" in columns:
            raise ValueError("give `temperature` or `sound_speed`, not both")
        if columns.keys() & {"u", "v"} and columns.keys() & {"speed", "direction"}:
            raise ValueError("give `u` and `v`, or `speed` and `direction`, not both")
        return columns

    @field_validator("scale")
    @classmethod
    def _keep_the_signal(cls, scale: dict[str, Any]) -> dict[str, Any]:
        for name, factor in scale.items():
            above, below = factor if isinstance(factor, tuple) else (factor, factor)
            if above * below <= 0:
                raise ValueError(f"the factors of {name} must not be 0 or differ in sign")
        return scale

    @field_validator("units")
    @classmethod
    def _suit_their_columns(cls, units: dict[Quantity, str]) -> dict[Quantity, str]:
        for quantity, text in units.items():
            _check_units(text, kind_of(quantity))
        return units

    @field_validator("diagnostic", mode="before")
    @classmethod
    def _is_a_name_or_a_rule(cls, rule: object) -> object:
        """Settle which it is, so that a mistake gets one message and not one for each choice."""
        if isinstance(rule, dict):
            return DiagnosticRule.model_validate(rule)
        names = ("auto", "none", *get_args(Sonic))
        if not isinstance(rule, DiagnosticRule) and rule not in names:
            raise ValueError(
                f"use one of {', '.join(names)}, or a table such as {{ column = 7, good = [0] }}"
            )
        return rule

    @model_validator(mode="after")
    def _name_gives_a_whole_date(self) -> Self:
        if self.filename_time is not None:
            check_pattern(self.filename_time, self.year is not None, year_hint=", or set `year`")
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
        description="Degrees north: of a gridded file, the nearest node is read. "
        "Default: the site's.",
    )
    longitude: float | None = Field(
        None, ge=-180, le=360, description="Degrees east, likewise. Default: the site's."
    )

    @field_validator("units")
    @classmethod
    def _are_units_of_time(cls, units: dict[str, str]) -> dict[str, str]:
        for text in units.values():
            _check_units(text, "time")
        return units

    @field_validator("channels")
    @classmethod
    def _name_each_column_once(cls, channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
        columns = [str(channel.column) for channel in channels]
        if repeated := [column for column in columns if columns.count(column) > 1]:
            raise ValueError(f"the column {repeated[0]!r} is given twice")
        return channels
