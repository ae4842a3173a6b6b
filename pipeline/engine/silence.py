"""Noticing that a dataset's data have stopped coming."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ..clock import SECOND, time_text
from ..progress import counted
from ..settings.common import Site

# Local time that is taken for UTC runs up to 14 hours ahead. A later stamp is a clock's fault.
_MOST_HOURS_AHEAD = 15


@dataclass(frozen=True)
class Freshness:
    """How old a dataset's data are. `newest` is in ns since 1970, and ignores future stamps."""

    newest: int | None
    hours_old: float | None
    has_only_future_stamps: bool = False

    @classmethod
    def now(cls, newest_until: Callable[[int | None], int | None]) -> "Freshness":
        """`newest_until` gives the time of the latest record up to a time, or of all records."""
        now = time.time()
        newest = newest_until(round(now + _MOST_HOURS_AHEAD * 3600) * SECOND)
        if newest is None:
            return cls(None, None, has_only_future_stamps=newest_until(None) is not None)
        return cls(newest, (now - newest / SECOND) / 3600)

    def is_live(self, site: Site) -> bool:
        return self.hours_old is not None and self.hours_old <= site.silent_after_hours

    def silence(self, site: Site, was_live: bool) -> str | None:
        """A warning if the data have stopped coming. It reads the same from day to day.

        Unless the site file states a limit, only a dataset that some run found live can be silent.
        Any other is taken for a finished campaign.
        """
        limit = site.silent_after_hours
        is_watched = was_live or "silent_after_hours" in site.model_fields_set
        if not limit or not is_watched or self.is_live(site):
            return None
        if self.newest is not None:
            return (
                f"It has gone silent: its newest data, of {time_text(self.newest)}, is more than "
                f"{limit:g} h old."
            )
        if self.has_only_future_stamps:
            return "It counts as silent, since all its records are stamped in the future."
        return None


def age_text(hours: float) -> str:
    return counted(round(hours), "hour") if hours < 72 else counted(round(hours / 24), "day")
