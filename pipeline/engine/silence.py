"""Noticing that a dataset's data, its wind or one of its channels have stopped coming."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..clock import SECOND, time_text
from ..progress import counted
from ..settings.common import Site
from ..store.index import RECOVERY_DAYS, Pulse

# Local time that is taken for UTC runs up to 14 hours ahead. A later stamp is a clock's fault.
_MOST_HOURS_AHEAD = 15
_HOUR = 3600 * SECOND
_UNFINISHED = 2 * _HOUR  # the last block of a file that is still being written has no results


def latest_believable() -> int:
    """The latest time, in ns since 1970, that a record can have now."""
    return round(time.time() + _MOST_HOURS_AHEAD * 3600) * SECOND


@dataclass(frozen=True)
class Freshness:
    """How old a dataset's data are. `newest` is in ns since 1970, and ignores future stamps."""

    newest: int | None
    hours_old: float | None
    has_only_future_stamps: bool = False

    @classmethod
    def now(cls, newest_until: Callable[[int | None], int | None]) -> "Freshness":
        """`newest_until` gives the time of the latest record up to a time, or of all records."""
        newest = newest_until(latest_believable())
        if newest is None:
            return cls(None, None, has_only_future_stamps=newest_until(None) is not None)
        return cls(newest, hours_since(newest))

    def is_live(self, site: Site) -> bool:
        return self.hours_old is not None and self.hours_old <= site.silent_after_hours

    def silence(self, site: Site) -> str | None:
        """A warning if the data have stopped coming. It reads the same from day to day."""
        limit = site.silent_after_hours
        if self.is_live(site):
            return None
        if self.newest is not None:
            return (
                f"It has gone silent: its newest data, of {time_text(self.newest)}, is more than "
                f"{limit:g} h old."
            )
        if self.has_only_future_stamps:
            return "It counts as silent, since all its records are stamped in the future."
        return None


def hours_since(nanoseconds: int) -> float:
    return (time.time() - nanoseconds / SECOND) / 3600


def no_wind(pulse: Pulse, site: Site) -> str | None:
    """A warning if the logger goes on writing, but nothing valid."""
    if pulse.last_valid is None:
        return "It counts as silent, since none of its records has valid wind."
    is_writing = pulse.end - pulse.last_valid > _UNFINISHED
    if is_writing and hours_since(pulse.last_valid) > site.silent_after_hours:
        return (
            f"It has gone silent: its logger writes on, but its last valid wind, of "
            f"{time_text(pulse.last_valid)}, is more than {site.silent_after_hours:g} h old."
        )
    return None


def dead_channels(pulse: Pulse, site: Site, ended: Collection[str]) -> list[str]:
    """A warning for each channel that stopped while the wind was still being measured."""
    warnings = []
    for name, last in pulse.channels.items():
        lag = (pulse.last_valid or 0) - last
        if lag > site.silent_after_hours * _HOUR and name not in ended:
            warnings.append(
                f"The channel {name!r} is dead or lost: it has no valid value since "
                f"{time_text(last)}. If it was given up, list it in `ended_channels`."
            )
    return warnings


def low_recovery(pulse: Pulse, site: Site) -> str | None:
    """It gives no figure, so that it reads the same from day to day."""
    recovery = pulse.recovery_since_outage
    if recovery is None or recovery >= site.min_recovery:
        return None
    return (
        f"Recovery is low: under {100 * site.min_recovery:g} % of its last {RECOVERY_DAYS} days "
        "has valid wind."
    )


def age_text(hours: float) -> str:
    return counted(round(hours), "hour") if hours < 72 else counted(round(hours / 24), "day")
