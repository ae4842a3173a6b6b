"""The keys for reading any file: its clock, its layout and its missing values."""

import codecs
from datetime import datetime
from typing import Literal, get_args

from pydantic import Field, field_validator

from ..time.name_time import check_pattern
from ..time.zones import parse_zone
from .keys import Keys, check_column

DateOrder = Literal["dmy", "mdy", "ymd"]
Origin = Literal["unix", "excel", "matlab", "labview", "julian", "modified_julian"]
TimePart = Literal[
    "date", "year", "month", "day", "day_of_year",
    "time", "hhmmss", "hhmm", "hour", "minute", "second", "millisecond",
]  # fmt: skip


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
        "`{ year = 2, day_of_year = 3, hhmm = 4 }` or `{ date = 1, time = 2 }`. "
        "A `minute` or `second` with no hour is that of the day.",
    )
    missing_values: tuple[float, ...] = Field(
        (), description="Numbers that stand for no value, beside the usual ones such as -9999."
    )
    max_loss: float = Field(
        0.05,
        ge=0,
        le=1,
        description="The share of the rows that may be dropped without a doubt or a warning.",
    )
    delimiter: Literal[",", ";", "\t", "|", " "] | None = Field(
        None, description="What parts the columns of a text file. Default: from the rows."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark of a text file. Default: from the rows."
    )
    header_line: int | None = Field(
        None,
        ge=0,
        description="The line of a text file that names its columns, from 1; or 0 to use no names. "
        "Default: from the lines.",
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
            check_column(column)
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
