"""Which stored blocks stay when their day is worked on again.

Each block names, in its column `pieces`, the raw pieces that gave it samples. A block whose pieces
can all be read again simply gives way. One that rests on an archived piece goes only where fresh
blocks cover the same time, and come from a file that may take its place.

Two files are of the same period if they share half of the shorter one's span. A block covers
another if it has all but 1 % of its samples. Blocks agree if their mean speed, and with the same
settings their σu, are within 1 %.
"""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...analysis.arrays import Floats, Mask
from ..rows import Rows, join
from ..store.aside import Reason
from ..store.block_times import in_time_order, overlap_shares
from ..store.index import UNKNOWN_RUN, FileEntry
from .catalogue import Catalogue, is_newcomer, replaces

_EDGE_LOSS = 0.01  # new settings or mended data are worth the loss of so few of a block's samples
_ROUNDING = 1e-7
_AGREEMENT = 0.01  # relative


class PieceStates:
    """What has become of each raw piece of some datasets, by its key."""

    def __init__(self, catalogues: Iterable[Catalogue]) -> None:
        self.present: dict[str, FileEntry] = {}
        self.archived: dict[str, FileEntry] = {}
        self.held: dict[str, FileEntry] = {}  # their bytes are in a file that is there
        self.withdrawn: dict[str, Reason] = {}
        for catalogue in catalogues:
            archived = {id(entry) for entry in catalogue.archived()}
            for entry in catalogue.index.archived:
                state = self.archived if id(entry) in archived else self.held
                state.update((piece.key, entry) for piece in entry.pieces)
            for entry in catalogue.index.files.values():
                for piece in entry.pieces:
                    # A piece that has become unreadable is as good as archived.
                    (self.archived if piece.fault else self.present)[piece.key] = entry
            self.withdrawn |= catalogue.withdrawn

    @cached_property
    def left_in(self) -> dict[int, list[str]]:
        """The keys of the archived pieces, by the run in which they went."""
        keys: dict[int, list[str]] = {}
        for key, entry in self.archived.items():
            keys.setdefault(entry.left, []).append(key)
        return keys

    def is_wanted(self, key: str) -> bool:
        return key in self.present or key in self.archived

    def entries(self, keys: Iterable[str]) -> list[FileEntry]:
        found = (self.present.get(key) or self.archived.get(key) for key in keys)
        return [entry for entry in found if entry]


@dataclass
class Merged:
    """The blocks to store, and what became of the earlier ones.

    Attributes:
        set_aside: Why the earlier unit must be kept, if something in it cannot be made again.
        dropped: The number of blocks that went with no fresh block in their place.
        disputed: The names of the files whose blocks lost to archived ones.
        overwritten: The names of the archived files whose blocks gave way to other values.
        late: The names of the files that have the missing samples of an archived block.
    """

    rows: Rows
    set_aside: Reason | None = None
    dropped: int = 0
    disputed: set[str] = field(default_factory=set)
    overwritten: set[str] = field(default_factory=set)
    late: set[str] = field(default_factory=set)


def pieces_of(rows: Rows) -> list[list[str]]:
    return [text.split() for text in rows["pieces"]]


def merge_blocks(stored: Rows, fresh: Rows, states: PieceStates, held_back: Mask) -> Merged:
    """The fresh blocks, but for those that must give way to stored ones.

    `held_back` marks stored blocks to treat as archived whatever their pieces.
    """
    if not stored.size:
        return Merged(fresh)
    merged, shares = Merged(fresh), overlap_shares(stored, fresh)
    sources = pieces_of(stored)
    archived = held_back | [any(key in states.archived for key in keys) for keys in sources]
    kept = np.zeros(stored.size, dtype=bool)
    for row in np.flatnonzero(archived):
        overlapping = shares[row] > 0
        contest = _Contest(stored.take(np.array([row])), fresh.take(overlapping), shares[row])
        verdict = contest.judge(states) if overlapping.any() else _Verdict(stored_stays=True)
        kept[row] = verdict.stored_stays
        merged.disputed |= verdict.disputed
        merged.overwritten |= verdict.overwritten
        if overlapping.any():
            merged.late |= contest.late_files(states) - verdict.disputed
        for entry in verdict.returned:
            entry.returned = True
    kept, used = _whole_blocks_only(kept, archived, shares)

    rows = stored.take(kept)
    wanted = [
        keys if held else list(filter(states.is_wanted, keys))
        for keys, held in zip(sources, held_back, strict=True)
    ]
    rows.put("pieces", np.array([" ".join(keys) for keys in wanted])[kept])
    merged.rows = in_time_order(join([rows, fresh.take(used)]))
    for row in np.flatnonzero(~kept):
        successors = used & (shares[row] > 0)
        if archived[row]:
            before, after = stored.take(np.array([row])), fresh.take(successors)
            reason = None if _loses_nothing(before, after) else Reason.replaced
        else:
            reason = _why_it_goes(sources[row], states)
            merged.dropped += bool(reason and not successors.any())
        if reason and merged.set_aside in (None, Reason.replaced):
            merged.set_aside = reason
    return merged


def _whole_blocks_only(kept: Mask, archived: Mask, shares: Floats) -> tuple[Mask, Mask]:
    """Which stored and which fresh blocks to use, where the two differ in length.

    A fresh block that overlaps a kept one is not used, so it can replace no other either.
    """
    while True:
        used = shares[kept].sum(axis=0) == 0
        more = kept | (archived & shares[:, ~used].any(axis=1))
        if np.array_equal(more, kept):
            return kept, used
        kept = more


def _why_it_goes(keys: list[str], states: PieceStates) -> Reason | None:
    """None for a block whose samples are all in files that are there."""
    if not keys:
        return Reason.pruned
    for key in keys:
        if key not in states.present and key not in states.held:
            return states.withdrawn.get(key, Reason.reread)
    return None


def _loses_nothing(stored: Rows, fresh: Rows) -> bool:
    """Whether one fresh block has every number that the stored one had, as after gzipping."""
    if fresh.size != 1:
        return False
    both = join([stored, fresh]).arrays
    if "wind_speed" in both and np.isnan(both["wind_speed"][0]):
        return True  # it had no results
    for values in both.values():
        if values.dtype.kind == "f" and not np.array_equal(values[0], values[1], equal_nan=True):
            return False
    return True


def _lies_within(new: FileEntry, old: FileEntry) -> bool:
    """Then it may be a copy of the same samples."""
    inner, outer = new.span, old.span
    return not inner or not outer or (outer[0] <= inner[0] and inner[1] <= outer[1])


@dataclass(frozen=True)
class _Verdict:
    """Whether an archived block stays, and what follows for the files of the fresh blocks.

    Attributes:
        disputed: The names of the files that disagree with the archived block, and lose.
        returned: The files that repeat the archived block's data, and now stand for it.
        overwritten: The names of the archived block's files, if it gives way to other values.
    """

    stored_stays: bool
    disputed: Set[str] = frozenset()
    returned: Sequence[FileEntry] = ()
    overwritten: Set[str] = frozenset()


class _Contest:
    """One archived block against the fresh blocks that overlap it."""

    def __init__(self, stored: Rows, fresh: Rows, shares: Floats) -> None:
        self.stored, self.fresh, self.shares = stored, fresh, shares[shares > 0]

    def judge(self, states: PieceStates) -> _Verdict:
        """Decide between the stored block and the fresh ones. Nothing is changed."""
        gain = float(self.shares @ self.fresh["coverage"] - self.stored["coverage"][0])
        if gain < -_EDGE_LOSS:
            return _Verdict(stored_stays=True)
        archived, arrivals = self._files(states)
        replacing = any(replaces(new, old) for new in arrivals for old in archived)
        newcomers = {new.name for new in arrivals for old in archived if is_newcomer(new, old)}
        same_settings = bool(np.all(self.fresh["settings_id"] == self.stored["settings_id"][0]))
        agrees = self._agrees(same_settings)
        if newcomers and not replacing and not agrees:
            return _Verdict(stored_stays=True, disputed=newcomers)
        if newcomers and not replacing and self._may_be_misread(archived, arrivals):
            return _Verdict(stored_stays=True, disputed=set() if self._agrees(True) else newcomers)
        if arrivals and not agrees and gain <= _EDGE_LOSS:  # a fuller block differs by right
            return _Verdict(stored_stays=False, overwritten={old.name for old in archived})
        if not agrees or not same_settings or gain > _ROUNDING:
            return _Verdict(stored_stays=False)
        if replacing:  # fewer samples of the same data are no gain
            return _Verdict(stored_stays=gain < -_ROUNDING)
        if _loses_nothing(self.stored, self.fresh):
            return _Verdict(stored_stays=False, returned=arrivals)
        return _Verdict(stored_stays=True)

    def _may_be_misread(self, archived: list[FileEntry], arrivals: list[FileEntry]) -> bool:
        """Whether the fresh blocks were read with other keys than a stored block with results.

        Under a wrong `timezone`, a steady wind agrees with that of other hours by chance.
        """
        has_results = "wind_speed" not in self.stored or not np.isnan(self.stored["wind_speed"][0])
        readings = {entry.reading for entry in archived}
        return has_results and readings.isdisjoint(entry.reading for entry in arrivals)

    def late_files(self, states: PieceStates) -> set[str]:
        """The files that came after the stored block's were archived, with other samples of it."""
        fresh = float(self.shares @ self.fresh["coverage"])
        if fresh <= _EDGE_LOSS or fresh + self.stored["coverage"][0] > 1 + _EDGE_LOSS:
            return set()
        archived, arrivals = self._files(states)
        late = set()
        for new in arrivals:
            came_later = any(new.arrived >= old.left > UNKNOWN_RUN for old in archived)
            if came_later and not any(
                _lies_within(new, old) or replaces(new, old) for old in archived
            ):
                late.add(new.name)
        return late

    def _files(self, states: PieceStates) -> tuple[list[FileEntry], list[FileEntry]]:
        """The stored block's archived files, and the other files that the fresh blocks rest on."""
        (own,) = pieces_of(self.stored)
        archived = [states.archived[key] for key in own if key in states.archived]
        others = {key for keys in pieces_of(self.fresh) for key in keys} - set(own)
        return archived, states.entries(others)

    def _agrees(self, same_settings: bool) -> bool:
        """Whether the mean wind is the same, and with the same settings its deviation too."""
        names = ["wind_speed" if "wind_speed" in self.stored else "u"]
        for name in [*names, "sigma_u"] if same_settings else names:
            if name not in self.stored or np.isnan(self.stored[name][0]):
                continue
            if name not in self.fresh:
                return False
            mean = np.average(self.fresh[name], weights=self.shares)
            if not np.isclose(mean, self.stored[name][0], rtol=_AGREEMENT):
                return False
        return True
