"""A printed figure's size and file, which are checked before anything is read or drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ...errors import MastflowError
from .numbers import FIRST_COLUMNS

FORMATS = ("pdf", "svg", "png")
_RANGES = {"width": (30, 1000), "height": (20, 2000), "font_size": (4, 40), "dpi": (50, 2400)}


@dataclass(frozen=True)
class Size:
    """Of a figure in mm, and of its letters in points. None leaves the choice to the figure."""

    width: float | None = None
    height: float | None = None
    font: str | None = None
    font_size: float = 8
    dpi: float = 600  # of a PNG

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Size":
        """From keyword arguments that a user gave."""
        for name in options.keys() - {field.name for field in fields(cls)}:
            raise MastflowError(f"a figure has no option {name!r}")
        return cls(**options)

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                unit = {"font_size": " points", "dpi": ""}.get(name, " mm")
                what = name.replace("_", " ")
                raise MastflowError(f"the {what} must be from {low} to {high}{unit}, not {value:g}")


def check_destination(out: Path) -> None:
    """The numbers go beside the figure, under a name that the user did not type."""
    if out.suffix.lower().lstrip(".") not in FORMATS:
        raise MastflowError(f"{out}: a figure's name must end in .pdf, .svg or .png")
    numbers = out.with_suffix(".csv")
    if numbers.is_file():
        with numbers.open("rb") as file:
            if not file.readline(200).startswith(",".join(FIRST_COLUMNS).encode()):
                raise MastflowError(
                    f"{numbers}: the figure's numbers would replace this file, which holds "
                    "something else. Give the figure another name."
                )
