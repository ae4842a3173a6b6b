"""Stability classes by Obukhov length (Gryning et al. 2007), or by z/L."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Integers, Mask

STABILITY_CLASSES = (
    "very_unstable",
    "unstable",
    "near_unstable",
    "neutral",
    "near_stable",
    "stable",
    "very_stable",
)
NO_CLASS = -1
# The Obukhov lengths, in m, that part each class from the next.
CLASS_LIMITS = (-100.0, -200.0, -500.0, 500.0, 200.0, 50.0)
NEUTRAL_ZETA = 0.05  # air with a smaller |z/L| counts as neutral
# The same for classes by z/L. They are this program's choice, each about three times the last.
ZETA_LIMITS = (-0.5, -0.15, -NEUTRAL_ZETA, NEUTRAL_ZETA, 0.15, 0.5)


def stability_class(obukhov_length: ArrayLike, limits: Sequence[float] = CLASS_LIMITS) -> Integers:
    """Index into STABILITY_CLASSES for each Obukhov length in m; -1 where it is NaN.

    An infinite length is neutral. A length on a limit goes to the class further from neutral.
    """
    length = np.asarray(obukhov_length, dtype=float)
    steps = np.where(
        np.signbit(length),
        -np.sum([length >= limit for limit in limits[:3]], axis=0),
        np.sum([length <= limit for limit in limits[3:]], axis=0),
    )
    return np.where(np.isnan(length), NO_CLASS, 3 + steps).astype(np.int8)


@np.errstate(divide="ignore")
def class_by_zeta(zeta: ArrayLike, limits: Sequence[float] = ZETA_LIMITS) -> Integers:
    """As `stability_class`, but by z/L, which suits any height. `limits` rise, three below 0."""
    return stability_class(1 / np.asarray(zeta, dtype=float), [1 / limit for limit in limits])


def by_class(classes: Integers) -> Iterator[tuple[str, Mask]]:
    """The name and the members of `all`, then of each class that occurs among the indices."""
    if len(classes):
        yield "all", np.ones(len(classes), dtype=bool)
    for number, name in enumerate(STABILITY_CLASSES):
        members = classes == number
        if members.any():
            yield name, members
