"""Stability classes by Obukhov length (Gryning et al. 2007)."""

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


def by_class(classes: Integers) -> Iterator[tuple[str, Mask]]:
    """The name and the members of `all`, then of each class that occurs among the indices."""
    if len(classes):
        yield "all", np.ones(len(classes), dtype=bool)
    for number, name in enumerate(STABILITY_CLASSES):
        members = classes == number
        if members.any():
            yield name, members
