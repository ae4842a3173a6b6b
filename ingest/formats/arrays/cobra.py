"""The time history of a Cobra probe (.thA, .thB, ...), laid out as its maker's ReadTHFile reads it.

A little-endian header is followed by blocks of float32. A block holds so many samples of u, then
of v, w, the static pressure, and perhaps a reference pressure.
"""

import struct
from dataclasses import dataclass

import numpy as np

from ...faults import ContentError
from ...options import ReadOptions
from ...source import Source
from ...table import Header
from .table import ArrayTable
from .tree import Address, Array, Tree

# By the format's number, which comes first. `x` skips the probe, the date and the air's state.
_HEADERS = {1: "<8xiidB", 6401: "<8xiidB", 2: "<8xiid16xB", 3: "<32xiid16xB"}
_SERIES = {"u": "m/s", "v": "m/s", "w": "m/s", "static_pressure": "Pa", "reference_pressure": "Pa"}
_VELOCITY_DATA = struct.pack("<i", 100)


@dataclass(frozen=True)
class _Layout:
    """`samples` is 0 in a file that was not closed."""

    header_bytes: int
    samples: int
    block: int
    rate: float
    series: int


def _layout(head: bytes) -> _Layout | None:
    number = int.from_bytes(head[:4], "little")
    form = _HEADERS.get(number)
    if not form or len(head) < struct.calcsize(form):
        return None
    samples, block, rate, has_reference = struct.unpack_from(form, head)
    is_sound = samples >= 0 and 0 < block <= 1 << 24 and 1 <= rate <= 1e6 and has_reference < 2
    if not is_sound or (number == 3 and head[12:16] != _VELOCITY_DATA):
        return None
    return _Layout(struct.calcsize(form), samples, block, rate, 4 + has_reference)


def is_cobra(head: bytes) -> bool:
    """The file has no signature, so it is known by a header whose every field is possible."""
    return _layout(head) is not None


def open_cobra(source: Source, options: ReadOptions) -> ArrayTable:
    content = b"".join(source.chunks([]))
    layout = _layout(content)
    assert layout is not None
    block_values = layout.block * layout.series
    blocks, rest = divmod(len(content) - layout.header_bytes, 4 * block_values)
    held = blocks * layout.block
    if 0 < layout.samples <= held - layout.block or (rest and 0 < layout.samples <= held):
        raise ContentError("it is longer than its Cobra header says; export it again")
    stored = np.frombuffer(content, "<f4", blocks * block_values, layout.header_bytes)
    series = stored.reshape(blocks, layout.series, layout.block).transpose(1, 0, 2)
    series = series.reshape(layout.series, held)[:, : layout.samples or held].copy()
    notes = []
    if rest or held < layout.samples:
        notes.append("it is cut short: the whole blocks before the cut were read")
    with np.errstate(invalid="ignore"):
        is_lost = (series[:3] == 0).all(axis=0)
    if is_lost.any():
        series[:3, is_lost] = np.nan
        notes.append(
            "samples of 0 in u, v and w, as outside the probe's cone, were taken as missing"
        )
    entries: dict[Address, Array] = {("rate",): np.asarray(layout.rate)}
    for (name, units), values in zip(_SERIES.items(), series, strict=False):
        entries |= {(name,): values, (name, "units"): np.asarray(units)}
    header = Header("Cobra time history", (), instrument="cobra", notes=tuple(notes))
    return ArrayTable(header, Tree(entries), source.size, options)
