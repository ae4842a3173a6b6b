"""Array types shared by the analyses, and the way into them."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def as_floats(values: ArrayLike) -> Floats:
    """A plain array, with NaN where a masked one, as netCDF4 gives, has no value."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(float))
    return np.asarray(values, dtype=float)


def as_series(values: ArrayLike, keep_single: bool = False) -> Floats:
    """As `as_floats`, for one series. Single precision stays only with `keep_single`."""
    is_single = type(values) is np.ndarray and values.dtype == np.float32
    series = np.asarray(values) if keep_single and is_single else as_floats(values)
    if series.ndim != 1:
        raise ValueError(f"one series is needed, not an array of shape {series.shape}")
    return series


def heeds_masks(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Give a formula NaN wherever one of its arguments is masked."""

    def plain(value: Any) -> Any:
        return as_floats(value) if isinstance(value, np.ma.MaskedArray) else value

    @wraps(function)
    def with_nan(*arguments: Any, **keywords: Any) -> Any:
        return function(*map(plain, arguments), **{k: plain(v) for k, v in keywords.items()})

    return with_nan
