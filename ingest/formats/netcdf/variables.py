"""A netCDF variable's attributes, and its values with packing and missing data undone."""

import re
from collections.abc import Mapping
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from ...faults import decoding
from ...units import Floats

# The library's classes carry no types.
Dataset = Any
Variable = Any
# The part of a variable to read: an index or a slice for each dimension that is not read whole.
Selection = Mapping[str, int | slice]


def attribute(holder: Dataset | Variable, name: str) -> str:
    """An attribute as text; empty where there is none."""
    with decoding("netCDF"):
        value = holder.getncattr(name) if name in holder.ncattrs() else ""
    return (" ".join(value) if isinstance(value, list) else str(value)).strip()


def numbers(variable: Variable, name: str) -> NDArray[Any]:
    """An attribute's numbers, in their own type, or from text such as `0, 1, 4`. May be empty."""
    if name not in variable.ncattrs():
        return np.empty(0)
    given = np.atleast_1d(variable.getncattr(name))
    if given.dtype.kind in "fiu":
        return given
    words = re.findall(r"[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?", attribute(variable, name))
    return np.array(words, dtype=float)


def standard_name(variable: Variable) -> str:
    """In lower case, with any modifier joined on by `_`. Empty where the file gives none."""
    name = "_".join(attribute(variable, "standard_name").lower().split())
    return "" if name in ("unknown", "none", "n/a", "-") else name


def named_by(dataset: Dataset, variable: Variable, name: str) -> list[Variable]:
    """The variables that an attribute such as `coordinates` lists, as far as the file has them."""
    listed = attribute(variable, name).replace(",", " ").split()
    return [dataset.variables[one] for one in listed if one in dataset.variables]


def is_numeric(variable: Variable) -> bool:
    return getattr(variable.dtype, "kind", "") in ("f", "i", "u") and not isinstance(
        variable.datatype, netCDF4.VLType
    )


def long_dimensions(variable: Variable) -> list[str]:
    """The dimensions whose length is not 1."""
    sizes = zip(variable.dimensions, variable.shape, strict=True)
    return [name for name, size in sizes if size != 1]


def read(variable: Variable, selection: Selection | None = None) -> Floats:
    """The selected values, unpacked, and NaN where they are missing (CF 2.5.1 and 8.1).

    The library's own masking ignores a `missing_value` of another type than the variable's, and
    holds a valid range in unpacked units against the packed numbers.
    """
    variable.set_auto_maskandscale(False)
    index = tuple((selection or {}).get(name, slice(None)) for name in variable.dimensions)
    with decoding("netCDF"):
        stored = np.asarray(variable[index or ...])
    is_missing = np.isin(stored, _missing_codes(variable, stored.dtype))
    with np.errstate(invalid="ignore", over="ignore"):
        packed = _unsigned(variable, stored).astype(np.float64)
        values = packed
        if {"scale_factor", "add_offset"} & set(variable.ncattrs()):
            values = packed * _decimal(variable, "scale_factor", 1.0)
            values = values + _decimal(variable, "add_offset", 0.0)
    is_missing = is_missing | _is_outside_valid_range(variable, packed, values)
    return np.where(is_missing, np.nan, values)


def _unsigned(variable: Variable, stored: NDArray[Any]) -> NDArray[Any]:
    """Classic files have no unsigned integers, and mark them by `_Unsigned`."""
    if stored.dtype.kind == "i" and attribute(variable, "_Unsigned").lower() == "true":
        return stored.astype(f"u{stored.dtype.itemsize}")
    return stored


def _decimal(variable: Variable, name: str, default: float) -> float:
    """Through its digits, so that 0.01 in single precision is 0.01."""
    given = numbers(variable, name)
    return float(str(given[0])) if given.size else default


def _missing_codes(variable: Variable, dtype: np.dtype[Any]) -> NDArray[Any]:
    codes = [*numbers(variable, "_FillValue"), *numbers(variable, "missing_value")]
    if "_FillValue" not in variable.ncattrs() and dtype.itemsize > 1:
        codes.append(netCDF4.default_fillvals[dtype.str[1:]])  # what was never written
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return np.array(codes, dtype=float).astype(dtype)
    limits = np.iinfo(dtype)
    fitting = [code for code in codes if limits.min <= code <= limits.max and code == int(code)]
    return np.array(fitting, dtype=dtype)


def _is_outside_valid_range(variable: Variable, packed: Floats, values: Floats) -> NDArray[Any]:
    both = numbers(variable, "valid_range")
    lowest = both[:1] if both.size == 2 else numbers(variable, "valid_min")[:1]
    highest = both[1:] if both.size == 2 else numbers(variable, "valid_max")[:1]
    outside = np.zeros(values.shape, bool)
    for limit, is_beyond in ((lowest, np.less), (highest, np.greater)):
        if not limit.size:
            continue
        if variable.dtype.kind == "f":
            with np.errstate(over="ignore"):
                outside |= is_beyond(packed, limit.astype(variable.dtype)[0])
        elif limit.dtype.kind == "f":  # Not the packed type, so it is in unpacked units.
            outside |= is_beyond(values, limit[0])
        else:
            outside |= is_beyond(packed, _unsigned(variable, limit)[0])
    return outside
