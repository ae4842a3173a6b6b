"""WAsP's observed wind climate (.tab): frequencies by speed bin and sector.

Line 1 is a title; line 2 latitude, longitude and height; line 3 the number of sectors, a factor
on speeds and an offset of directions; line 4 each sector's share. Every further line has a bin's
upper edge, and then its share within each sector. Some programs write counts instead of shares.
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
    lines = head.splitlines()[:10]
    # Most files show at once that their second line is no place: three numbers.
    if len(re.findall(rb"\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?", b"".join(lines[1:2]))) > 3:
        return False
    rows = _rows(b"\n".join(lines))[:4]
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
    notes = ["a frequency table has no records, so only the binned Weibull fit (MMLM) is made"]
    if not _are_shares(totals[sector_shares > 0]):
        _check_counts(within, sector_shares)
        notes.append("its rows were taken as counts")
        if not _ends_in_tail(within):
            notes.append("its last row is well filled, so rows of higher speeds may be lost")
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
        notes=tuple(notes),
        frequency_table=FrequencyTable(height, edges, centres, joint / joint.sum()),
    )


def _are_shares(totals: np.ndarray) -> bool:
    """Shares within a sector add up to 1000, or to 100 or 1."""
    return any(np.allclose(totals, whole, rtol=0.02) for whole in (1000, 100, 1))


def _check_counts(within: np.ndarray, sector_shares: np.ndarray) -> None:
    """Counts add up to their sector's count on line 4, or stand in the proportions of that line."""
    totals = within.sum(axis=0)
    if not (totals.sum() > 0 and _are_counts(within, sector_shares)):
        raise ContentError(
            f"the shares within a sector add up to {totals.min():g} to {totals.max():g}, not to "
            "1000, nor are they counts that agree with line 4, so the table is cut or garbled; "
            "fetch it again"
        )


def _are_counts(within: np.ndarray, sector_shares: np.ndarray) -> bool:
    totals = within.sum(axis=0)
    if np.allclose(totals, sector_shares, rtol=0.002):
        return True
    line_total = sector_shares.sum()
    if not any(np.isclose(line_total, whole, rtol=0.05) for whole in (1000, 100, 1)):
        return False  # Line 4 holds counts, and the rows do not reach them.
    is_rounded = bool((sector_shares == sector_shares.round()).all())
    tolerance = max(0.6 / line_total if is_rounded else 0, 0.001)
    stated = sector_shares / line_total
    agrees = np.abs(totals / totals.sum() - stated).max() <= tolerance
    # Where all sectors are alike, shares that are cut short agree with line 4 as well.
    return bool(agrees and (np.ptp(stated) > 4 * tolerance or _ends_in_tail(within)))


def _ends_in_tail(within: np.ndarray) -> bool:
    return bool(within[-1].sum() <= 0.005 * within.sum())
