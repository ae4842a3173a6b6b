"""The fields of a record in Campbell Scientific's binary tables."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError
from ..units import Floats

Records = NDArray[np.uint8]
_NUMERIC = {
    **dict.fromkeys(("IEEE4", "IEEE4L"), "<f4"),
    **dict.fromkeys(("IEEE8", "IEEE8L"), "<f8"),
    "IEEE4B": ">f4",
    "IEEE8B": ">f8",
    "FP2": ">u2",
    "ULONG": "<u4",
    "LONG": "<i4",
    "USHORT": "<u2",
    "SHORT": "<i2",
    "UINT2": ">u2",
    "UINT4": ">u4",
    "INT2": ">i2",
    "INT4": ">i4",
    "BOOL": "u1",
    "BOOL2": ">u2",
    "BOOL4": ">u4",
    "BOOL8": "u1",
}
_OTHER_SIZES = {"SECNANO": 8, "NSEC": 8, "FP4": 4}
_FP2_LARGEST = 7999
_FP2_DIVISORS = np.array([1.0, 10.0, 100.0, 1000.0])


@dataclass(frozen=True)
class Field:
    kind: str
    offset: int
    size: int

    def decode(self, records: Records) -> Floats:
        """The field's values in `records`, which has one row of bytes a record."""
        if self.kind not in _NUMERIC:
            raise ContentError(f"a column that is needed holds {self.kind} values, not numbers")
        raw = records[:, self.offset : self.offset + self.size].view(_NUMERIC[self.kind])[:, 0]
        if self.kind == "FP2":
            return _fp2(raw.astype(np.uint16))
        if self.kind in ("BOOL", "BOOL2", "BOOL4"):
            return np.where(raw == 0, 0.0, -1.0)  # True is -1 in the logger's language.
        with np.errstate(invalid="ignore"):  # Loggers write signalling NaNs.
            return raw.astype(np.float64)


def _fp2(words: NDArray[np.uint16]) -> Floats:
    """A sign bit, two bits of decimal places and 13 of digits. Digits above 7999 are codes."""
    digits = words & 0x1FFF
    values = np.where(digits > _FP2_LARGEST, np.nan, digits / _FP2_DIVISORS[(words >> 13) & 3])
    return np.where(words & 0x8000, -values, values)


def fields_of(kinds: list[str]) -> list[Field]:
    fields, offset = [], 0
    for kind in map(str.upper, kinds):
        if text := re.fullmatch(r"ASCII\((\d{1,6})\)", kind):
            size = int(text[1])
        elif kind in _NUMERIC:
            size = np.dtype(_NUMERIC[kind]).itemsize
        elif kind in _OTHER_SIZES:
            size = _OTHER_SIZES[kind]
        else:
            raise ContentError(f"its header has the unknown data type {kind[:20]!r}")
        fields.append(Field(kind, offset, size))
        offset += size
    return fields
