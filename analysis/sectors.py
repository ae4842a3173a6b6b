"""Compass sectors. Directions are in degrees clockwise from north, where the wind comes from."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Integers, Mask

NO_SECTOR = -1


def sector_centres(count: int) -> Floats:
    return np.arange(count) * 360 / count


def sector_of(direction: ArrayLike, count: int = 12) -> Integers:
    """Index of each direction's sector, the first being centred on north; -1 for NaN.

    A sector holds its anticlockwise edge, and 360 is 0.
    """
    index = np.floor((np.asarray(direction, dtype=float) * count + 180) / 360) % count
    return np.where(np.isnan(index), NO_SECTOR, index).astype(np.int16)


def speed_and_direction(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """The speed of a wind with these components, and the direction from which it comes.

    A calm has no direction, and gives NaN.
    """
    speed = np.hypot(east, north)
    direction = (180 + np.degrees(np.arctan2(east, north))) % 360
    return speed, np.where(speed > 0, direction, np.nan)


def angle_between(first: ArrayLike, second: ArrayLike) -> Floats:
    """The shorter way from one bearing to the other, 0 to 180 degrees."""
    return np.asarray(np.abs((np.subtract(first, second) + 180) % 360 - 180))


def in_mast_wake(direction: ArrayLike, boom: ArrayLike, width: float) -> Mask:
    """Whether the mast stands upwind of a cup on that boom, within a sector `width` wide."""
    return angle_between(direction, np.add(boom, 180)) < width / 2
