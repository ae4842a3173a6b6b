"""The user's list of periods in which a sensor is not to be trusted."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import get_args

import numpy as np

from ...ingest.faults import MIB, ContentError, blamed_on, listed
from ...ingest.opening import unwrapped
from ...ingest.options import DateOrder
from ...ingest.records import UnreadableFile
from ...ingest.source import decode, plain
from ...ingest.time import stamps
from ...ingest.time.zones import NO_TIME
from ..errors import MastflowError
from ..progress import counted
from ..settings.mast import MastDataset, StatedPeriod
from .campaign import Campaign, Sensor
from .periods import files_zone, within

MAX_BYTES = 16 * MIB
_HEADINGS = {
    "sensor": r"(data)?(sensor|column|channel)s?(name)?",
    "start": r"(date|time)?(start|from|begin)(date)?(time)?",
    "stop": r"(date|time)?(stop|end|to|until)(date)?(time)?",
}
_FLAG_HEADING = r"flags?(name|type)?"
# Windographer's flags that describe values and leave them in. The mast's wake is handled by `boom`.
_NO_EXCLUSION = r"synthesi[sz]ed.*|reconstructed|gapfilled|(tower|mast)shad(ing|ow|ed)"


@dataclass(frozen=True)
class _Row:
    line: int
    sensor: str
    start: str
    stop: str
    flag: str


@dataclass(frozen=True)
class Exclusion:
    """A row of the file. `flag` is its name in a flag log, and else empty."""

    sensor: str
    period: StatedPeriod
    flag: str

    @property
    def excludes(self) -> bool:
        return not re.fullmatch(_NO_EXCLUSION, _letters(self.flag))


def apply_exclusions(campaign: Campaign, dataset: MastDataset) -> None:
    if dataset.exclusions is None:
        return
    zone, unknown = files_zone(dataset, campaign.utc_offset), []
    rows = read_exclusions(dataset.exclusions, dataset.date_order, dataset.encoding)
    for row in [row for row in rows if row.excludes]:
        inside, sensors = within(campaign.stamp, row.period, zone), _named(campaign, row.sensor)
        for sensor in sensors:
            sensor.flag("excluded", inside)
        unknown += [] if sensors else [row.sensor]
    campaign.remarks.notes += _flags_met(rows, dataset.exclusions.name)
    if unknown:
        campaign.remarks.warnings.append(
            f"{dataset.exclusions.name} names {listed(sorted(set(unknown)), 10)}, but no column "
            "in use begins so: nothing was excluded for that."
        )


def _flags_met(rows: list[Exclusion], file: str) -> list[str]:
    """Notes that say which flags of a log were applied, and which were not."""
    notes = []
    for excludes, what in ((True, "applied as exclusions"), (False, "that exclude nothing")):
        counts = Counter(row.flag for row in rows if row.flag and row.excludes == excludes)
        if counts:
            flags = ", ".join(f"{flag} ({counted(n, 'row')})" for flag, n in counts.items())
            notes.append(f"Flags of {file} {what}: {flags}.")
    return notes


def _named(campaign: Campaign, name: str) -> list[Sensor]:
    """A whole name means that column alone, so that WS1 does not take WS10 with it."""
    wanted = name.casefold()
    exact = [one for one in campaign.sensors if wanted in ("all", one.column.casefold())]
    return exact or [one for one in campaign.sensors if one.column.casefold().startswith(wanted)]


def read_exclusions(
    path: Path, date_order: DateOrder | None = None, encoding: str | None = None
) -> list[Exclusion]:
    """Each row's sensor and period. An empty start or stop leaves that end open.

    `date_order` and `encoding` are those of the data files, and apply where this file is unclear.
    """
    try:
        with blamed_on(path):
            content = unwrapped(plain(path))[0].head(MAX_BYTES + 1)
            if len(content) > MAX_BYTES:
                raise ContentError(f"it is larger than {MAX_BYTES // MIB} MiB, which is the limit")
            rows = list(_rows(decode(content, None if _is_utf8(content) else encoding)))
            periods = _periods(rows, date_order)
            return [
                Exclusion(row.sensor, period, row.flag)
                for row, period in zip(rows, periods, strict=True)
            ]
    except UnreadableFile as error:
        raise MastflowError(f"The exclusions file {error}.") from error
    except OSError as error:
        raise MastflowError(f"{path}: {error.strerror}. Mend `exclusions`.") from error


def _is_utf8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def _rows(text: str) -> Iterator[_Row]:
    lines = io.StringIO(text, newline=None).readlines()
    above, delimiter, places = _find_heading(lines)
    reader = csv.reader(lines[above:], delimiter=delimiter, skipinitialspace=True, strict=False)
    for cells in reader:
        cells = [" ".join(cell.split()) for cell in cells]
        if not any(cells) or cells[0].startswith("#") or _places(cells):
            continue
        # A date and its time may stand in two columns.
        texts = (" ".join(cells[i] for i in place if i < len(cells)).strip() for place in places)
        row = _Row(above + reader.line_num, *texts)
        if not row.sensor:
            raise ContentError(f"line {row.line} names no sensor; write All for every sensor")
        yield row
    if sum(line.count('"') for line in lines[above:]) % 2:
        raise ContentError("it opens a quotation mark that is never closed; close or remove it")


def _find_heading(lines: list[str]) -> tuple[int, str, list[list[int]]]:
    """The number of lines down to the heading, the delimiter, and where each field stands."""
    for number, line in enumerate(lines[:100], start=1):
        for delimiter in ",;\t|":
            if places := _places(line.split(delimiter)):
                return number, delimiter, places
    raise ContentError("it has no heading row such as Sensor,Start,Stop; add one")


def _letters(text: str) -> str:
    return re.sub(r"[^a-z]", "", text.casefold())


def _places(cells: list[str]) -> list[list[int]]:
    names = [_letters(cell) for cell in cells]
    sensor, start, stop = (
        [index for index, name in enumerate(names) if re.fullmatch(heading, name)]
        for heading in _HEADINGS.values()
    )
    flag = [index for index, name in enumerate(names) if re.fullmatch(_FLAG_HEADING, name)]
    return [sensor[:1], start, stop, flag[:1]] if sensor and start and stop else []


def _periods(rows: list[_Row], given: DateOrder | None) -> list[StatedPeriod]:
    """Under the one order of day and month in which every date exists and every period ends
    after it starts. Exclusions are scattered in time, so their sequence proves nothing."""
    readings: dict[DateOrder, list[StatedPeriod]] = {}
    faults: list[tuple[int, str]] = []
    for order in get_args(DateOrder):
        periods: list[StatedPeriod] = []
        try:
            for row in rows:
                periods.append(_period(row, order))
            readings[order] = periods
        except ContentError as error:
            faults.append((len(periods), str(error)))
    if not readings:
        raise ContentError(max(faults)[1])  # the order that got furthest is the one meant
    if given in readings:
        return readings[given]
    first, *others = readings.values()
    if any(other != first for other in others):
        raise ContentError(
            "its dates can be read in more than one order; write them as 2024-01-31, or set "
            f"`date_order` to {' or '.join(map(repr, readings))}"
        )
    return first


def _period(row: _Row, order: DateOrder) -> StatedPeriod:
    start, stop = (_moment(text, order, row.line) for text in (row.start, row.stop))
    try:
        return StatedPeriod(start=start, end=stop)
    except ValueError:
        raise ContentError(
            f"line {row.line} runs from {row.start!r} to {row.stop!r}; the stop must be later "
            "than the start, and both or neither must have a UTC offset"
        ) from None


def _moment(text: str, order: DateOrder, line: int) -> datetime | None:
    if not text:
        return None
    fields = stamps.split_fields(np.array([text[: stamps.STAMP_BYTES].encode()]))
    local, offset = int(stamps.local_times(fields, order)[0]), int(fields["offset"][0])
    if local == NO_TIME:
        raise ContentError(
            f"line {line} has {text[:60]!r} for a time; write it as 2024-01-31 14:00"
        )
    zone = None if offset == stamps.NO_OFFSET else timezone(timedelta(seconds=offset))
    return datetime(1970, 1, 1, tzinfo=zone) + timedelta(microseconds=local // 1000)
