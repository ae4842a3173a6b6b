"""The keys that give each block its own mounting: dated changes, and the heights of a traverse."""

import csv
import io
import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import Any, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from ...ingest.faults import MIB, ContentError, blamed_on
from ...ingest.instruments import InstrumentName, Sampling
from ...ingest.options import Keys
from ...ingest.records import UnreadableFile
from ...ingest.source import decode, plain
from ..errors import MastflowError

# These describe one instrument, so they end when another takes its place.
_OF_THE_INSTRUMENT = ("path_length", "path_elevation", "sampling", "low_pass")
_PER_METRE = {"mm": 1000, "cm": 100, "m": 1}
_PLACE = re.compile(r"\{(mm|cm|m)\}")
_NUMBER = r"(?<!\d)(\d+(?:[.,p]\d+)?)(?!\d)"  # a name may hold 12.5 as 12p5
_HEIGHT_HEADING = re.compile(r"(?:height|z)[\W_]*(?:in )?(mm|cm|m)\W*")
_LARGEST_TABLE = MIB


class Change(Keys):
    """What holds from `start` on. A key that is left out keeps the value that it had."""

    start: datetime = Field(description="When the change was made. With no offset, it is UTC.")
    height: PositiveFloat | None = Field(None, description="The new height above ground, m.")
    displacement: float | None = Field(None, ge=0, description="The new displacement, m.")
    x_azimuth: float | None = Field(
        None, ge=-360, le=360, description="The new compass bearing of the +u axis."
    )
    instrument: InstrumentName | None = Field(
        None, description="The new instrument. It ends earlier values of the four keys below."
    )
    path_length: float | None = Field(None, ge=0, description="The new sonic path, m.")
    path_elevation: float | None = Field(
        None, ge=15, le=75, description="The paths' new angle above the horizontal, degrees."
    )
    sampling: Sampling | None = Field(None, description="The new kind of sampling.")
    low_pass: PositiveFloat | None = Field(None, description="The filter's new cut-off, Hz.")

    @field_validator("start", mode="before")
    @classmethod
    def _is_no_bare_number(cls, start: object) -> object:
        """Pydantic would read 20240601 as seconds since 1970."""
        if re.fullmatch(r"[\d.]+", str(start)):
            raise ValueError("write it as a time, such as 2024-06-01T12:00:00Z")
        return start

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.new_values:
            raise ValueError("give what changed, such as `height` or `x_azimuth`")
        return self

    @property
    def nanoseconds(self) -> int:
        """`start`, counted from 1970 in UTC."""
        since = self.start.replace(tzinfo=None) - datetime(1970, 1, 1)
        return (since - (self.start.utcoffset() or timedelta())) // timedelta(microseconds=1) * 1000

    @property
    def new_values(self) -> dict[str, Any]:
        """The keys of the dataset that it sets."""
        ended = dict.fromkeys(_OF_THE_INSTRUMENT) if self.instrument else {}
        return ended | self.model_dump(exclude={"start"}, exclude_none=True)

    @property
    def moves_the_head(self) -> bool:
        """Whether the sonic was handled, so that its tilt may differ from before."""
        return bool(self.new_values.keys() & {"height", "x_azimuth", "instrument"})


def check_height_pattern(pattern: str) -> None:
    if len(_PLACE.findall(pattern)) != 1:
        raise ValueError('it must hold one of {mm}, {cm} and {m}, as "z{mm}.txt" does')


def height_in_name(pattern: str, file: str) -> float | None:
    """The height in m that a pattern such as "z{mm}.txt" finds in a file's name.

    Folders count only for a pattern with a slash. None unless it finds just one height above 0.
    """
    before, units, after = _PLACE.split(pattern)
    name = file if "/" in pattern else PurePosixPath(file).name
    found = re.findall(re.escape(before) + _NUMBER + re.escape(after), name, re.IGNORECASE)
    numbers = {float(re.sub("[,pP]", ".", text)) for text in found}
    if len(numbers) != 1:
        return None
    return numbers.pop() / _PER_METRE[units] or None


def height_in_table(heights: Mapping[str, float], file: str) -> float | None:
    """A table may name a file with or without its folders and its endings. The fullest wins."""
    parts = PurePosixPath(file).parts
    for first in range(len(parts)):
        name = PurePosixPath(*parts[first:])
        while name.as_posix() not in heights and re.fullmatch(r"\.[A-Za-z]\w*", name.suffix):
            name = name.with_suffix("")
        if name.as_posix() in heights:
            return heights[name.as_posix()]
    return None


def read_heights(path: Path) -> dict[str, float]:
    """Heights in m by file, from a text table with the columns `file` and, say, `height (mm)`."""
    from ...ingest.opening import unwrapped  # it loads every reader, which an idle run must not

    try:
        with blamed_on(path):
            content = unwrapped(plain(path))[0].head(_LARGEST_TABLE + 1)
            if len(content) > _LARGEST_TABLE:
                raise ContentError("it is too large for a table of heights")
            return _heights_in(decode(content, None))
    except UnreadableFile as error:
        raise MastflowError(f"{path}: `heights` cannot be read: {error.cause}") from None
    except OSError as error:
        raise MastflowError(f"{path}: `heights` cannot be read: {error.strerror}") from None


def _heights_in(text: str) -> dict[str, float]:
    lines = io.StringIO(text, newline=None).readlines()
    above, delimiter, (of_file, of_height), units = _find_headings(lines)
    width = len(_cells(lines[above - 1], delimiter))
    heights: dict[str, float] = {}
    marks = {"."} if delimiter == "," else set()  # the decimal marks in use
    for number, line in enumerate(lines[above:], start=above + 1):
        cells = _cells(line, delimiter)
        if any(cells[width:]):  # as where a decimal comma has split a height
            raise ContentError(f"line {number} has more cells than there are headings")
        cells += [""] * width
        file, height = cells[of_file].replace("\\", "/"), cells[of_height]
        if not file:
            continue
        if not re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", height):
            raise ContentError(f"line {number} gives no height for {file!r}; write a bare number")
        marks |= set(height) & {".", ","}
        if len(marks) > 1:
            raise ContentError(f"line {number}: {height} may hold a mark for thousands; drop it")
        metres = float(height.replace(",", ".")) / _PER_METRE[units]
        if heights.setdefault(file, metres) != metres:
            raise ContentError(f"it gives {file!r} two heights")
    if not heights:
        raise ContentError("it lists no file")
    return heights


def _find_headings(lines: list[str]) -> tuple[int, str, tuple[int, int], str]:
    """Their line's number, the delimiter, the places of the file and the height, and its units."""
    for number, line in enumerate(lines[:100], start=1):
        for delimiter in ",;\t|":
            headings = [cell.lower() for cell in _cells(line, delimiter)]
            files = [n for n, text in enumerate(headings) if re.fullmatch(r"file.?(name)?", text)]
            matches = map(_HEIGHT_HEADING.fullmatch, headings)
            heights = [(n, match[1]) for n, match in enumerate(matches) if match]
            if len(files) == len(heights) == 1:
                return number, delimiter, (files[0], heights[0][0]), heights[0][1]
    raise ContentError(
        "it needs a row for each file, under the headings `file` and `height (mm)`, "
        "`height (cm)` or `height (m)`"
    )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
    except csv.Error as error:
        raise ContentError(f"it is no table ({error})") from None
