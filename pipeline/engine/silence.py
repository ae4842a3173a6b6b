"""Noticing that a dataset's data have stopped coming."""

import time

from ..clock import SECOND, time_text
from ..progress import counted


def silence(newest: int | None, limit_hours: float) -> str | None:
    """A warning, if the newest data (ns since 1970) are older than a limit that is not 0."""
    hours = 0 if newest is None else (time.time() - newest / SECOND) / 3600
    if newest is None or not 0 < limit_hours < hours:
        return None
    return f"It has gone silent: its newest data, of {time_text(newest)}, is {age_text(hours)} old."


def age_text(hours: float) -> str:
    return counted(round(hours), "hour") if hours < 72 else counted(round(hours / 24), "day")
