"""What every table of the site file is built on, and the checks that several share."""

from pydantic import BaseModel, ConfigDict

from ..units import find_unit, unit_choices


class Keys(BaseModel):
    """A table of the site file. Each field's description is its line in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def check_units(units: str, kind: str) -> None:
    if find_unit(units, kind) is None:
        raise ValueError(f"{units!r} are no units of {kind}: use one of {unit_choices(kind)}")


def check_column(column: str | int) -> None:
    if isinstance(column, int) and column < 1:
        raise ValueError(f"columns are numbered from 1, so there is no column {column}")
