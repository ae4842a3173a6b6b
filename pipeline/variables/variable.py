"""The entry that describes one output variable or column."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    """`units` is a UDUNITS string: "1" for a pure number, None for text and times."""

    long_name: str
    units: str | None = None
    standard_name: str | None = None

    @property
    def attributes(self) -> dict[str, str]:
        """Its CF attributes."""
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class TableSpec:
    """One CSV table. results.nc holds its column C as the variable NAME_C along NAME_row."""

    description: str
    columns: dict[str, Variable]
