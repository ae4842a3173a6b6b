"""The node of a grid that is nearest to a site, whatever the file's format."""

from dataclasses import dataclass, field, replace

import numpy as np

from .facts import doubt
from .faults import ContentError
from .records import Stated
from .units import Floats

_EARTH_RADIUS = 6371.0  # km
_ONE_SITE = 1.0  # km: instruments that stand closer together are no grid
_NEAR_ENOUGH = 100.0  # km: a node this near may be meant, even from outside its grid


@dataclass(frozen=True)
class Place:
    """`node` holds an index for each horizontal dimension; it is empty for a file of one place."""

    stated: Stated
    node: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def is_one_site(norths: Floats, easts: Floats) -> bool:
    middle = norths.size // 2
    return bool(_distance(norths, easts, norths[middle], easts[middle]).max() < _ONE_SITE)


def choose_node(
    norths: Floats, easts: Floats, latitude: float | None, longitude: float | None
) -> tuple[int, Place]:
    """Which of the nodes is to be read, and what is to be said of it."""
    if latitude is None or longitude is None:
        chosen = int(np.argmin(_distance(norths, easts, *_centre(norths, easts))))
        stated, notes = Stated(), _doubts(norths.size, norths[chosen], easts[chosen])
    else:
        chosen, note = _nearest(norths, easts, latitude, longitude)
        stated, notes = stated_position(norths[chosen], easts[chosen]), (note,)
    return chosen, Place(replace(stated, is_node=True), notes=notes)


def _nearest(norths: Floats, easts: Floats, latitude: float, longitude: float) -> tuple[int, str]:
    """The nearest node's index, and a note. Raises ContentError far outside the grid."""
    distances = _distance(norths, easts, latitude, longitude)
    chosen = int(np.argmin(distances))
    found = f"{_in_words(norths[chosen], easts[chosen])}, {distances[chosen]:.1f} km away"
    neighbours = np.sort(_distance(norths, easts, norths[chosen], easts[chosen]))[1:5]
    if distances[chosen] > max(_NEAR_ENOUGH, neighbours.max()):
        raise ContentError(
            f"{_in_words(latitude, longitude)} lies outside its grid, whose nearest node is at "
            f"{found}; mend `latitude` and `longitude`, or give the dataset those of the node"
        )
    return chosen, f"of its {norths.size} nodes the nearest was read: {found}"


def _doubts(count: int, north: float, east: float) -> tuple[str, ...]:
    text = f"it has {count} nodes, and with no position that at {_in_words(north, east)} was read"
    return (
        doubt("latitude", text, f"{north:.6g}"),
        doubt("longitude", text, f"{_signed(east):.6g}"),
    )


def _distance(norths: Floats, easts: Floats, latitude: float, longitude: float) -> Floats:
    """Great-circle distances in km, by the haversine formula."""
    first, second = np.radians(norths), np.radians(latitude)
    across = np.cos(first) * np.cos(second) * np.sin(np.radians(easts - longitude) / 2) ** 2
    haversine = np.clip(np.sin((first - second) / 2) ** 2 + across, 0, 1)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))


def _centre(norths: Floats, easts: Floats) -> tuple[float, float]:
    return float(norths.mean()), float(np.angle(np.exp(1j * np.radians(easts)).mean(), deg=True))


def _signed(longitude: float) -> float:
    return longitude - 360 if longitude > 180 else longitude


def stated_position(latitude: float | None, longitude: float | None) -> Stated:
    """A position, without codes for a missing one."""
    return Stated(
        latitude=float(latitude) if latitude is not None and abs(latitude) <= 90 else None,
        longitude=float(_signed(longitude))
        if longitude is not None and abs(longitude) <= 360
        else None,
    )


def _in_words(latitude: float, longitude: float) -> str:
    east = _signed(longitude)
    return f"{abs(latitude):.6g} {'NS'[int(latitude < 0)]}, {abs(east):.6g} {'EW'[int(east < 0)]}"
