"""LabVIEW's TDMS files, through npTDMS, which also applies a channel's scaling."""

import io
import logging
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from ...faults import check_unpacked_size, decoding
from ...options import ReadOptions
from ...source import Source
from ...table import Header
from .table import ArrayTable
from .tree import Address, Array, Tree

log_manager.set_level(logging.ERROR)  # Its warnings name no file. A cut one gets a note instead.


def open_tdms(source: Source, options: ReadOptions) -> ArrayTable:
    """A channel is named `group.channel`, or by its own name where the file has one group."""
    content = b"".join(source.chunks([]))
    with decoding("TDMS"):
        groups = TdmsFile.read_metadata(io.BytesIO(content)).groups()
        check_unpacked_size(sum(len(c) for group in groups for c in group.channels()), source.size)
        file = TdmsFile.read(io.BytesIO(content))
        entries = dict(_properties((), file.properties))
        for group in file.groups():
            above = (group.name,) if len(groups) > 1 else ()
            entries.update(_properties(above, group.properties))
            for channel in group.channels():
                address = (*above, channel.name)
                entries.update(_properties(address, channel.properties))
                if len(channel):
                    values = np.asarray(channel[:])
                    entries[address] = values.astype(str) if values.dtype.hasobject else values
    is_cut = file.file_status.incomplete_final_segment
    notes = ("it is cut short: the samples before the cut were read",) if is_cut else ()
    header = Header("LabVIEW TDMS", (), notes=notes)
    return ArrayTable(header, Tree(entries, is_utc=True), source.size, options)


def _properties(holder: Address, properties: Mapping[str, Any]) -> Iterator[tuple[Address, Array]]:
    for name, value in properties.items():
        yield (*holder, name), np.asarray(value)
