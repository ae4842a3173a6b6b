"""UTC days, numbered from 1970, and periods of them."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from .errors import MastflowError

SECOND = 10**9  # ns
DAY = 86_400 * SECOND
_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_text(number: int) -> str:
    return (_EPOCH + timedelta(days=number)).isoformat()


def time_text(nanoseconds: int) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=nanoseconds // SECOND)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True)
class Period:
    """From the first day to the last, both included; None leaves that end open.

    An end that falls inside its day has a time too, in ns: `start` is included, and `stop` is not.
    """

    first: int | None = None
    last: int | None = None
    start: int | None = None
    stop: int | None = None

    @classmethod
    def between(cls, start: date | str | None, end: date | str | None) -> "Period":
        """`end` is a day that is included, or the time at which the period is over."""
        begins = None if start is None else nanoseconds(start, "--from")
        ends = None if end is None else nanoseconds(end, "--to") + DAY * _is_whole_day(end)
        if begins is not None and ends is not None and begins >= ends:
            relation = "after" if begins > ends or _is_whole_day(end) else "the same time as"
            raise MastflowError(f"--from {start} is {relation} --to {end}")
        return cls.of_times(begins, ends)

    @classmethod
    def of_times(cls, begins: int | None, ends: int | None) -> "Period":
        return cls(
            None if begins is None else begins // DAY,
            None if ends is None else (ends - 1) // DAY,
            begins if begins and begins % DAY else None,
            ends if ends and ends % DAY else None,
        )

    @property
    def begins(self) -> int | None:
        """In ns since 1970."""
        return None if self.first is None else self.start or self.first * DAY

    @property
    def ends(self) -> int | None:
        """The first instant after it, in ns since 1970."""
        return None if self.last is None else self.stop or (self.last + 1) * DAY

    @property
    def is_open(self) -> bool:
        return self.first is None and self.last is None

    def holds(self, day: int | None) -> bool:
        """Whether any part of the day is in it. With no clock, only a period with no limits is."""
        if day is None:
            return self.is_open
        return (self.first is None or day >= self.first) and (self.last is None or day <= self.last)

    def holds_time(self, time: Any) -> Any:
        """Whether a time in ns lies in it, or each one of an array."""
        begins = -math.inf if self.begins is None else self.begins
        ends = math.inf if self.ends is None else self.ends
        return (time >= begins) & (time < ends)

    def part_of(self, day: int | None) -> "Period | None":
        """What it holds of a day in which it starts or stops; None for any other day."""
        start = self.start if day == self.first else None
        stop = self.stop if day == self.last else None
        return Period(day, day, start, stop) if start or stop else None

    def around(self, other: "Period") -> "Period":
        """The shortest period that holds both."""
        return Period.of_times(
            None if self.begins is None or other.begins is None else min(self.begins, other.begins),
            None if self.ends is None or other.ends is None else max(self.ends, other.ends),
        )


ALWAYS = Period()


def nanoseconds(moment: date | str, option: str) -> int:
    """A time, or the start of a day, in ns since 1970. With no offset it is in UTC."""
    try:
        time = datetime.fromisoformat(moment.strip()) if isinstance(moment, str) else moment
        if not isinstance(time, datetime):
            time = datetime(time.year, time.month, time.day)
    except (ValueError, AttributeError):
        raise MastflowError(
            f"{option} {moment!r} is no day or time; write it as 2024-05-31 or 2024-05-31T14:30"
        ) from None
    since = time.replace(tzinfo=time.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    return since // timedelta(microseconds=1) * 1000


def _is_whole_day(moment: date | str | None) -> bool:
    if isinstance(moment, str):
        return len(moment.strip()) <= len("2024-05-31")
    return not isinstance(moment, datetime)
