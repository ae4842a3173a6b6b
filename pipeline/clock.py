"""UTC days, numbered from 1970, and periods of them."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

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
    """From the first day to the last, both included; None leaves that end open."""

    first: int | None = None
    last: int | None = None

    @classmethod
    def between(cls, start: date | str | None, end: date | str | None) -> "Period":
        first, last = (None if day is None else day_number(utc_day(day)) for day in (start, end))
        if first is not None and last is not None and first > last:
            raise MastflowError(f"--from {start} is after --to {end}")
        return cls(first, last)

    @property
    def is_open(self) -> bool:
        return self.first is None and self.last is None

    def holds(self, day: int | None) -> bool:
        """A record with no clock lies only in a period with no limits."""
        if day is None:
            return self.is_open
        return (self.first is None or day >= self.first) and (self.last is None or day <= self.last)

    def around(self, other: "Period") -> "Period":
        """The shortest period that holds both."""
        return Period(
            None if self.first is None or other.first is None else min(self.first, other.first),
            None if self.last is None or other.last is None else max(self.last, other.last),
        )


ALWAYS = Period()


def utc_day(day: date | str) -> date:
    """The UTC day of a date, or of a time."""
    if isinstance(day, str):
        try:
            day = datetime.fromisoformat(day.strip())
        except ValueError:
            raise MastflowError(f"{day!r} is not a day; write it as 2024-05-31") from None
    if isinstance(day, datetime):
        return (day.astimezone(UTC) if day.tzinfo else day).date()
    return day
