"""Directions that are written as points of the compass, such as NNE."""

import unicodedata
from collections.abc import Sequence

POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_LETTERS = {"NORTH": "N", "EAST": "E", "SOUTH": "S", "WEST": "W", "L": "E", "-": "", " ": ""}


def bearings_of_points(cells: Sequence[str]) -> list[float | None]:
    """Each cell's bearing in degrees, or None if it is no point of the compass.

    O is east in German and Dutch, and west in the Romance languages. The other cells tell which.
    """
    points = [_in_letters(cell) for cell in cells]
    letters = set("".join(point for point in points if set(point) <= set("NESWO")))
    if len(letters & {"E", "W"}) == 1:
        points = [point.replace("O", "E" if "W" in letters else "W") for point in points]
    return [POINTS.index(point) * 22.5 if point in POINTS else None for point in points]


def _in_letters(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).strip(' \t".').upper()
    cell = cell.replace("Z", "S")  # Dutch has Z for south.
    for word, letter in _LETTERS.items():
        cell = cell.replace(word, letter)
    return cell
