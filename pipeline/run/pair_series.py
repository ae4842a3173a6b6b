"""Coherence between a site's sonics: its stored units, and the blocks of them that are pooled."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.series import Series, load_rows
from ..pieces import RawPiece
from ..progress import log
from ..rows import Rows, join
from ..settings.identity import Settings, fingerprint
from ..site.pairs import PAIR_KEYS, process_pairs
from ..sonic.accepted import accepted_flags
from ..sonic.work import Work
from ..store.folder import StoreFolder
from ..store.index import StoredUnit
from .sonic import SonicRun
from .versions import PAIR_VERSION

ACCEPTED = "accepted"  # the stage of the units that hold a month's accepted rows
_SAME_SPEED = 0.02  # relative


def paired_sonics(sonics: Sequence[SonicRun]) -> list[SonicRun]:
    """Sonics pair up where they share the commonest block length, and differ in height."""
    clocked = [run for run in sonics if run.dataset.processing.block_nanoseconds]
    lengths = Counter(run.dataset.processing.block_minutes for run in clocked)
    common = max(lengths, key=lengths.__getitem__, default=None)
    paired = [run for run in clocked if run.dataset.processing.block_minutes == common]
    if len(paired) < 2 or len({height for run in paired for height in run.heights}) < 2:
        return []
    for run in clocked:
        if run not in paired:
            log.info("%s: no coherence, since its blocks are not %g minutes", run.name, common)
    return paired


class PairSeries(Series):
    """A unit holds one day's blocks of every pair, whether the sonics accept them or not.

    The rows of sonics that have left the site file stay, unused, since they may come back.
    """

    def __init__(self, store: StoreFolder, sonics: Sequence[SonicRun]) -> None:
        self.sonics = {run.name: run for run in sonics}
        values = {
            run.name: [run.blocks.settings.id, *(getattr(run.dataset, key) for key in PAIR_KEYS)]
            for run in sonics
        }
        for run in sonics:
            for change in run.dataset.changes:
                dated = {key: x for key, x in change.new_values.items() if key in PAIR_KEYS}
                values[run.name] += [[change.nanoseconds, dated]] if dated else []
        settings = Settings(values, fingerprint(values, PAIR_VERSION)[:8])
        catalogues = {run.name: run.catalogue for run in sonics}
        super().__init__(
            "coherence", "sonics", store, catalogues, settings, process_pairs, self._pair_work
        )

    def _pair_work(self, day: int | None, pieces: Mapping[str, tuple[RawPiece, ...]]) -> Work:
        return Work(day, tuple(run.input_of(pieces[name]) for name, run in self.sonics.items()))

    def datasets_of(self, rows: Rows) -> list[list[str]]:
        return [json.loads(pair) for pair in rows["pair"]]

    def pool_mark(self) -> str:
        """It changes whenever `accepted_rows` would."""
        scored = {name: [u.file for u in run.scored_units()] for name, run in self.sonics.items()}
        kept = [run.dataset.processing.keep_flagged for run in self.sonics.values()]
        return fingerprint(sorted(unit.file for unit in self.units.values()), scored, kept)

    def accepted_rows(self) -> Rows:
        """The rows of the blocks that both sonics accept, in the lower one's stability class."""
        months: dict[str, list[str]] = defaultdict(list)
        for day in sorted(self.units):
            months[day[: len("yyyy-mm")]].append(day)
        kept = self.store.units(ACCEPTED)
        for month in kept.keys() - months.keys():
            self.store.discard(kept[month])
        return join(self._accepted_in(month, days) for month, days in months.items())

    def _accepted_in(self, month: str, days: list[str]) -> Rows:
        """A month's rows are kept as one unit, so that a night need not open every day again."""
        sources = [self.units, *(run.scores.units for run in self.sonics.values())]
        files = [units[day].file for units in sources for day in days if day in units]
        flags = {name: run.dataset.processing.keep_flagged for name, run in self.sonics.items()}
        mark, kept = fingerprint(files, flags, PAIR_VERSION), self.store.units(ACCEPTED).get(month)
        content = self.store.read(kept) if kept and kept.mark == mark else None
        if content:
            return Rows.unpacked(*content)
        parts = []
        for day in days:
            rows = load_rows(self.store, [self.units[day]]) if self.units[day].rows else Rows()
            if rows.size:
                blocks = {name: _accepted_blocks(run, day) for name, run in self.sonics.items()}
                parts.append(self._accepted_of(rows, blocks))
        rows = join(parts)
        self.store.write(
            StoredUnit(ACCEPTED, month, "derived", mark, rows=rows.size), rows.packed()
        )
        return rows

    def _accepted_of(self, rows: Rows, blocks: Mapping[str, "_Blocks"]) -> Rows:
        accepted, classes = np.zeros(rows.size, dtype=bool), np.zeros(rows.size, dtype=int)
        separations, heights = np.zeros((2, rows.size))
        spans = zip(rows["start"].tolist(), rows["duration"].tolist(), strict=True)
        speeds = rows["wind_speed"]
        pairs, signs = rows["pair"].tolist(), np.ones((rows.size, 1))
        for row, (span, names) in enumerate(zip(spans, self.datasets_of(rows), strict=True)):
            lower, upper = (blocks.get(name, {}).get(span) for name in names)
            if not (lower and upper and upper.measurement_height != lower.measurement_height):
                continue
            if upper.measurement_height < lower.measurement_height:
                # The heights were mended after this day was archived, and the two changed places.
                lower, upper = upper, lower
                pairs[row], signs[row] = json.dumps(names[::-1]), -1
            # If one sonic's block was replaced after the other's was archived, the row is stale.
            speed = (lower.wind_speed + upper.wind_speed) / 2
            accepted[row] = abs(speed - speeds[row]) <= _SAME_SPEED * speeds[row]
            classes[row] = lower.stability_class
            separations[row] = upper.measurement_height - lower.measurement_height
            heights[row] = (lower.height_above_displacement + upper.height_above_displacement) / 2
        rows.put("pair", pairs)
        for name in filter(rows.__contains__, [f"quad_coherence_{c}" for c in "uvw"]):
            rows.put(name, signs * rows[name], "frequency")
        rows.put("stability_class", classes)
        rows.put("separation", separations)
        rows.put("height_above_displacement", heights)
        rows.drop(["pieces"])
        return rows.take(accepted)


class _Block(NamedTuple):
    """What a pair's row takes from one sonic's scored block."""

    wind_speed: float
    stability_class: int
    measurement_height: float
    height_above_displacement: float


_Blocks = dict[tuple[int, float], _Block]


def _accepted_blocks(sonic: SonicRun, day: str) -> _Blocks:
    """A day's accepted blocks, by start and duration."""
    unit = sonic.scores.units.get(day)
    rows = load_rows(sonic.store, [unit] if unit else [])
    if not rows.size:
        return {}
    rows = rows.take(accepted_flags(rows["flags"], sonic.dataset.processing.keep_flagged))
    spans = zip(rows["start"].tolist(), rows["duration"].tolist(), strict=True)
    blocks = map(_Block, *(rows[name].tolist() for name in _Block._fields))
    return dict(zip(spans, blocks, strict=True))
