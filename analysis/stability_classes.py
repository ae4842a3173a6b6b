"""Stability classes by Obukhov length (Gryning et al. 2007), or by z/L."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Integers, Mask, as_floats, keeps_labels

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


@keeps_labels
def stability_class(obukhov_length: ArrayLike, limits: Sequence[float] = CLASS_LIMITS) -> Integers:
    """The code of the stability class for each Obukhov length (Gryning et al. 2007).

    Parameters
    ----------
    obukhov_length : array_like
        L in m. An infinite length is neutral.
    limits : sequence of float
        The six lengths in m that part the classes, from very unstable to very stable. A length on a
        limit goes to the class further from neutral.

    Returns
    -------
    numpy.ndarray of int
        From 0 (very unstable) through 3 (neutral) to 6 (very stable), and **-1 where L is NaN**.
        Take the names from `stability_class_name`: as an index into `STABILITY_CLASSES`, -1 would
        give the last class.

    Examples
    --------
    >>> stability_class([-50, 1000, 120, np.nan]).tolist()
    [0, 3, 5, -1]
    """
    length = as_floats(obukhov_length)
    steps = np.where(
        np.signbit(length),
        -np.sum([length >= limit for limit in limits[:3]], axis=0),
        np.sum([length <= limit for limit in limits[3:]], axis=0),
    )
    return np.where(np.isnan(length), NO_CLASS, 3 + steps).astype(np.int8)


@keeps_labels
def stability_class_name(code: ArrayLike) -> str | NDArray[np.str_]:
    """The name of the stability class for each code.

    Parameters
    ----------
    code : array_like
        From `stability_class`, or the variable ``stability_class`` of stored results.

    Returns
    -------
    str or numpy.ndarray of str
        One of `STABILITY_CLASSES`, or "unknown" for -1 and NaN. One code gives one name.

    Raises
    ------
    ValueError
        For a number that is no code, such as an Obukhov length.

    Examples
    --------
    >>> stability_class_name(stability_class([120, np.nan])).tolist()
    ['stable', 'unknown']
    """
    codes = np.nan_to_num(as_floats(code), nan=NO_CLASS)
    if not np.isin(codes, np.arange(NO_CLASS, len(STABILITY_CLASSES))).all():
        raise ValueError("a class's code is a whole number from -1 to 6, as stability_class gives")
    names = np.array(["unknown", *STABILITY_CLASSES])[codes.astype(int) + 1]
    return names if names.ndim else str(names)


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
