"""Variables too large to hold in memory, whose values are made only for the part asked for."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.core import indexing

# Takes a slice along each dimension, and gives the values there.
Reader = Callable[[tuple[slice, ...]], NDArray[Any]]


class _DeferredArray(xr.backends.BackendArray):
    """The hook that xarray offers to file formats, which are read in parts too."""

    def __init__(self, shape: tuple[int, ...], read: Reader) -> None:
        self.shape, self.dtype, self._read = shape, np.dtype(np.float32), read

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._part)

    def _part(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        values = self._read(tuple(x if isinstance(x, slice) else slice(x, x + 1) for x in key))
        return values[tuple(slice(None) if isinstance(x, slice) else 0 for x in key)]


def deferred_variable(sizes: Mapping[str, int], read: Reader) -> xr.Variable:
    """A single-precision variable with these dimensions. Select from it before transposing it."""
    array = indexing.LazilyIndexedArray(_DeferredArray(tuple(sizes.values()), read))
    return xr.Variable(tuple(sizes), array)
