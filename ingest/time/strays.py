"""Stamps that cannot be their rows' times: years from the rest, or cut to their date."""

import numpy as np
from numpy.typing import NDArray

from .zones import DAY, NO_TIME, Times

Mask = NDArray[np.bool_]
FAR_APART = 3 * 365 * DAY
_LONGEST_STRAY_RUN = 60 * DAY
_FEWEST_TYPICAL_YEARS = 4  # one campaign with a reset clock spans three calendar years at most


def stray_stamps(time: Times, apart: int = FAR_APART) -> Mask:
    """True for the stamps of a short spell that lies years from a much larger record.

    A logger writes such stamps after a reset, until its clock is set. A long stretch of records
    is kept however far away it lies, as a station may have been closed for years.
    """
    order = np.argsort(time, kind="stable")
    rough = time.astype(float)  # as integers, 292 years between two stamps would overflow
    spells = np.split(order, np.flatnonzero(np.diff(rough[order]) > apart) + 1)
    largest = max(rows.size for rows in spells)
    stray = np.zeros(time.size, bool)
    for rows in spells:
        is_short = rows.size <= 10 or rough[rows[-1]] - rough[rows[0]] < _LONGEST_STRAY_RUN
        stray[rows] = is_short and 3 * rows.size <= largest
    return stray & ~_in_typical_year(time) if stray.any() else stray


def _in_typical_year(time: Times) -> Mask:
    """The rows of a typical meteorological year, whose twelve months come from different years."""
    month = time.astype("datetime64[ns]").astype("datetime64[M]").astype(np.int64)
    months, counts = np.unique(month, return_counts=True)
    whole = months[counts > counts.max() / 2]
    is_each_month_once = sorted(whole % 12) == list(range(12))
    if not is_each_month_once or np.unique(whole // 12).size < _FEWEST_TYPICAL_YEARS:
        return np.zeros(time.size, bool)
    # A month's last hour may be stamped at its end, which is in the next month.
    return np.isin(month, whole) | np.isin(month - 1, whole)


def stray_note(strays: Times) -> str:
    count = "1 row was" if strays.size == 1 else f"{strays.size} rows were"
    day = np.datetime64(int(strays[0]) // DAY, "D")
    return f"{count} set apart for a stray stamp, years from the rest (the first on {day})"


def without_cut_stamps(local: Times, date_only: Mask) -> Times:
    """The times, with NO_TIME for each bare date that is not its day's midnight.

    Spreadsheets write midnight as a bare date. Then the rows around it are close to midnight too.
    """
    timed = np.flatnonzero(~date_only & (local != NO_TIME))
    bare = np.flatnonzero(date_only & (local != NO_TIME))
    if timed.size < 2 or not bare.size:
        return local
    place = np.searchsorted(timed, bare)
    has_before, has_after = place > 0, place < timed.size
    before = local[timed[np.maximum(place - 1, 0)]] - local[bare]  # from the bare date's midnight
    after = local[timed[np.minimum(place, timed.size - 1)]] - local[bare]
    near = max(3 * np.median(np.abs(np.diff(local[timed]))), 60 * 10**9)
    follows_same_day = has_before & (before > 0) & (before < DAY)
    opens_the_day = has_after & (after >= 0) & (after <= near)
    is_lone_first = ~has_before & (after < DAY)
    local = local.copy()
    local[bare[(follows_same_day | is_lone_first) & ~opens_the_day]] = NO_TIME
    return local
