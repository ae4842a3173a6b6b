"""The keys for reading the files of a sonic or a hot wire."""

from typing import Any, Literal, Self, get_args

from pydantic import Field, PositiveFloat, field_validator, model_validator

from ..instruments import InstrumentName
from ..time.name_time import check_pattern
from ..units import volts_in
from .common import ReadOptions
from .keys import Keys, check_column, check_units

Quantity = Literal[
    "u", "v", "w", "speed", "direction", "elevation", "temperature", "sound_speed", "time"
]
Sonic = Literal["csat3", "csat3b", "irgason", "windmaster"]


def kind_of(quantity: str) -> str:
    """The kind of measurement, as the table of units knows it, of a fast record's column."""
    if quantity == "elevation":
        return "direction"
    return "wind" if quantity in ("u", "v", "w", "speed") else quantity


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
        check_column(self.column)
        if not (self.rule or self.good or self.bad or self.bad_bits or self.bad_from is not None):
            raise ValueError("give one of `rule`, `good`, `bad`, `bad_bits` and `bad_from`")
        return self


class Calibration(Keys):
    king: tuple[float, PositiveFloat, PositiveFloat] | None = Field(
        None, description="A, B and n of King's law, E² = A + B Uⁿ, with E in V and U in m/s."
    )
    polynomial: tuple[float, ...] | None = Field(
        None, min_length=2, description="c0, c1 and so on of U = c0 + c1 E + c2 E² + ..."
    )

    @model_validator(mode="after")
    def _is_one_law(self) -> Self:
        if (self.king is None) == (self.polynomial is None):
            raise ValueError("give either `king = [A, B, n]` or `polynomial = [c0, c1, ...]`")
        if self.king and not 0.2 <= self.king[2] <= 1:
            raise ValueError("King's exponent n, the third number, lies near 0.45: from 0.2 to 1")
        return self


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
    calibration: Calibration | None = Field(
        None,
        description="Turns a single wire's volts into u: `{ king = [A, B, n] }` for "
        "E² = A + B Uⁿ, or `{ polynomial = [c0, c1, ...] }` for U = c0 + c1 E + ...",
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
            check_column(column)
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
            if not (quantity in ("u", "speed") and volts_in(text)):
                check_units(text, kind_of(quantity))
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
