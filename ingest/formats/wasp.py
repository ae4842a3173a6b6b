"""WAsP's observed wind climate (.tab): frequencies by speed bin and sector.

Line 1 is a title; line 2 latitude, longitude and height; line 3 the number of sectors, a factor
on speeds and an offset of directions; line 4 each sector's share. Every further line has a bin's
upper edge, and then its share within each sector.
"""

import re

import numpy as np

from ..faults import MIB, ContentError
from ..options import MastOptions
from ..records import FrequencyTable, MastRecord, Stated
from ..source import Source, decode
from ..text.cells import to_number

_LARGEST_BYTES = 4 * MIB


def _rows(text: bytes) -> list[list[float | None]]:
    lines = [decode(line) for line in text.splitlines()[1:]]
    cell = r'[^\s;,"\x1a]+' if any("." in line for line in lines) else r'[^\s;"\x1a]+'
    rows = ([to_number(word, None) for word in re.findall(cell, line)] for line in lines)
    return [row for row in rows if row]


def is_tab(head: bytes) -> bool:
    rows = _rows(b"\n".join(head.splitlines()[:10]))[:4]
    if len(rows) < 4 or any(None in row for row in rows[:3]):
        return False
    place, sectors, shares, first = rows
    has_shape = len(place) == 3 and len(sectors) in (3, 4) and len(first) != len(shares)
    return has_shape and sectors[0] == len(shares)


def read_tab(source: Source, options: MastOptions) -> MastRecord:
    text = source.head(_LARGEST_BYTES)
    place, sectors, shares, *bins = _rows(text)
    if len(text) == _LARGEST_BYTES:
        raise ContentError(f"it is over {_LARGEST_BYTES // MIB} MiB, the limit for a .tab file")
    if len(sectors) == 4 and sectors[3] != 0:
        raise ContentError("it is a WAsP table of another kind than shares by speed bin")
    if any(len(row) != len(shares) + 1 for row in bins):
        raise ContentError("a row of the frequency table is cut or garbled; fetch it again")
    table, sector_shares = np.array(bins, float), np.array(shares, float)
    latitude, longitude, height = np.array(place, float).tolist()
    _, factor, offset = np.array(sectors[:3], float).tolist()
    edges, within = np.r_[0.0, table[:, 0] * factor], table[:, 1:]
    numbers = np.r_[table.ravel(), sector_shares]
    is_valid = np.isfinite(np.r_[numbers, edges, height, offset]).all() and numbers.min() >= 0
    if not (is_valid and (np.diff(edges) > 0).all() and sector_shares.sum() > 0):
        raise ContentError("the frequency table holds a negative or unreadable number")
    totals = within.sum(axis=0)
    _check_totals(totals[sector_shares > 0])
    joint = within / np.where(totals > 0, totals, 1) * sector_shares
    height = next((c.height for c in options.channels if c.kind == "speed" and c.height), height)
    if height <= 0:
        raise ContentError("it states no height; give a speed with its `height` in `channels`")
    centres = (offset + np.arange(len(shares)) * 360 / len(shares)) % 360
    has_position = bool(latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 360
    return MastRecord(
        format="WAsP .tab",
        time=np.empty(0, np.int64),
        interval=None,
        channels=(),
        stated=Stated(height, latitude=latitude, longitude=longitude)
        if has_position
        else Stated(height),
        notes=("a frequency table has no records, so only the binned Weibull fit (MMLM) is made",),
        frequency_table=FrequencyTable(height, edges, centres, joint / joint.sum()),
    )


def _check_totals(totals: np.ndarray) -> None:
    """Shares within a sector add up to 1000, or to 100 or 1; less means that rows are lost."""
    if not any(np.allclose(totals, whole, rtol=0.02) for whole in (1000, 100, 1)):
        raise ContentError(
            f"the shares within a sector add up to {totals.min():g} to {totals.max():g}, "
            "not to 1000, so the table is cut or garbled; fetch it again"
        )
