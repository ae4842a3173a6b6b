"""A mast's records as read, kept so that they outlive their raw files."""

from dataclasses import replace

import numpy as np

from ...ingest.options import Channel
from ...ingest.records import FrequencyTable, MastRecord, Stated
from ..rows import Content

_TABLE_ARRAYS = ("speed_edges", "sector_centres", "shares")


def pack_record(record: MastRecord) -> Content:
    table = record.frequency_table
    header = vars(record) | {
        "time": None,
        "channels": [channel.model_dump(mode="json") for channel in record.channels],
        "values": list(record.values),
        "stated": vars(record.stated),
        "frequency_table": table.height if table else None,
    }
    arrays = {"time": record.time, "values": np.array(list(record.values.values()))}
    arrays |= {name: getattr(table, name) for name in _TABLE_ARRAYS if table}
    return Content(header, arrays)


def unpack_record(content: Content) -> MastRecord:
    header, arrays = content
    height = header["frequency_table"]
    table = None if height is None else FrequencyTable(height, *(arrays[n] for n in _TABLE_ARRAYS))
    lists = {key: tuple(value) for key, value in header.items() if isinstance(value, list)}
    return replace(
        MastRecord(**header | lists),
        time=arrays["time"],
        channels=tuple(Channel(**channel) for channel in header["channels"]),
        values=dict(zip(header["values"], arrays["values"], strict=True)),
        stated=Stated(**header["stated"]),
        frequency_table=table,
    )
