"""Array types shared by the analyses, and the way into them."""

import sys
from collections.abc import Callable, Iterable, Sequence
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
    """Give a formula NaN wherever one of its arguments is masked, and let it keep their labels."""

    def plain(value: Any) -> Any:
        return as_floats(value) if isinstance(value, np.ma.MaskedArray) else value

    @wraps(function)
    def with_nan(*arguments: Any, **keywords: Any) -> Any:
        return function(*map(plain, arguments), **{k: plain(v) for k, v in keywords.items()})

    return keeps_labels(with_nan)


def keeps_labels(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Let a function that works value by value take DataArrays or Series.

    Their labels are matched as in arithmetic, and the result has them. It has no name and no
    attributes, since it is another quantity.
    """

    @wraps(function)
    def labelled(*arguments: Any, **keywords: Any) -> Any:
        given: dict[Any, Any] = dict(enumerate(arguments)) | keywords
        arrays, series = _of_type(given, "xarray", "DataArray"), _of_type(given, "pandas", "Series")

        def call(keys: Iterable[Any], *plain: Any) -> Any:
            values = given | dict(zip(keys, plain, strict=True))
            by_place = (values[place] for place in range(len(arguments)))
            return function(*by_place, **{key: values[key] for key in keywords})

        if arrays:
            xarray = sys.modules["xarray"]
            labels = xarray.broadcast(*xarray.align(*arrays.values(), copy=False))
            found = call(arrays, *(one.values for one in labels))
            if np.shape(found) != labels[0].shape:  # a plain argument has brought an axis
                return found
            return xarray.DataArray(found, _all_coordinates(labels), labels[0].dims)
        if series:
            pandas = sys.modules["pandas"]
            table = pandas.concat(list(series.values()), axis=1, ignore_index=True)
            found = call(series, *table.to_numpy(float, na_value=np.nan).T)
            return pandas.Series(found, table.index) if np.shape(found) == (len(table),) else found
        return function(*arguments, **keywords)

    return labelled


def _of_type(given: dict[Any, Any], library: str, name: str) -> dict[Any, Any]:
    """The library is slow to import, and has been imported if any value is of its type."""
    wanted = getattr(sys.modules.get(library), name, ())
    return {key: value for key, value in given.items() if isinstance(value, wanted)}


def _all_coordinates(arrays: Sequence[Any]) -> Any:
    """Those of aligned DataArrays, less any on which they differ, such as two levels' heights."""
    coordinates = arrays[0].coords
    for array in arrays[1:]:
        coordinates = coordinates.merge(array.coords).coords
    return coordinates
