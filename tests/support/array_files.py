"""HDF5, MATLAB 7.3, TDMS and Cobra files, written without the code under test."""

import io
import struct

import h5py
import numpy as np
from nptdms import ChannelObject, TdmsWriter


def hdf5_bytes(arrays, attributes=None, **options):
    """Both map a path in the file to its values or its attributes."""
    stream = io.BytesIO()
    with h5py.File(stream, "w", **options) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, track_times=False)
        for name, own in (attributes or {}).items():
            file[name].attrs.update(own)
    return stream.getvalue()


def mat73_bytes(variables):
    """As MATLAB's `save -v7.3`: transposed arrays and UTF-16 text, behind a header of 512 bytes."""
    arrays, attributes = {}, {}
    for name, value in variables.items():
        if isinstance(value, str):
            arrays[name] = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
        else:
            arrays[name] = np.atleast_2d(np.asarray(value, float)).T
        attributes[name] = {
            "MATLAB_class": np.bytes_("char" if isinstance(value, str) else "double")
        }
    content = hdf5_bytes(arrays, attributes, userblock_size=512)
    return b"MATLAB 7.3 MAT-file".ljust(512) + content[512:]


def tdms_bytes(channels, segments=1, **properties):
    """`channels` maps `group/channel` to its values and units."""
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        for part in range(segments):
            objects = []
            for name, (values, units) in channels.items():
                own = properties | {"unit_string": units}
                piece = np.array_split(np.asarray(values), segments)[part].copy()
                objects.append(ChannelObject(*name.split("/"), piece, own))
            writer.write_segment(objects)
    return stream.getvalue()


def cobra_bytes(winds, block=20, version=3, has_reference=False):
    """`winds` has a column for each of u, v and w, at 1250 Hz."""
    head = struct.pack("<2i", version, 311)
    if version == 3:
        head = struct.pack("<4i8h", 3, 4, 311, 100, 2024, 6, 6, 1, 12, 0, 0, 0)
    head += struct.pack("<2id", len(winds), block, 1250)
    head += struct.pack("<2d", 101_000, 18) * (version in (2, 3)) + bytes([has_reference])
    series = np.column_stack([winds, np.full((len(winds), 1 + has_reference), -12.5)])
    blocks = (series[start : start + block].T for start in range(0, len(series), block))
    return head + b"".join(one.astype("<f4").tobytes() for one in blocks)
