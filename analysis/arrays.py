"""Array types shared by the analyses, and the way into them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def as_floats(values: ArrayLike) -> Floats:
    """A plain array, with NaN where a masked one, as netCDF4 gives, has no value."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(float))
    return np.asarray(values, dtype=float)
