"""Units that were taken out of use but not deleted, so that they can be brought back.

They lie in `aside/TIME-REASON/` inside their store folder. That folder's name is the id of all
that one run set aside for one reason.
"""

import time
from collections import Counter, defaultdict
from enum import Enum
from pathlib import Path

from .layout import STORE

ASIDE = "aside"
STAMP_FORMAT = "%Y%m%dT%H%M%SZ"


class Reason(Enum):
    """Why a unit was set aside. A value completes the sentence "They were set aside, as ..."."""

    pruned = "their raw files were gone, and --prune was given"
    deselected = "`files` no longer matches their raw files"
    replaced = "other data arrived for the same times"
    reread = "their raw files were read again and no longer gave them"
    duplicate = "another version of the same unit took their place"
    damaged = "a unit was damaged or missing"
    upgraded = "they are the originals of units that were converted to a newer format"
    ahead = "they are result files that held more than the store"


class Journal:
    """What happened to the store in one run, by the name of the store folder."""

    def __init__(self, out: Path) -> None:
        self.stamp = _unused_stamp(out)
        self.warnings: dict[str, list[str]] = defaultdict(list)
        self.set_aside: dict[str, Counter[Reason]] = defaultdict(Counter)  # units
        self.rows_dropped: dict[str, Counter[Reason]] = defaultdict(Counter)
        self.overwritten: dict[str, set[str]] = defaultdict(set)  # files whose values gave way
        self.losses = 0

    def id_of(self, reason: Reason) -> str:
        return f"{self.stamp}-{reason.name}"


def _unused_stamp(out: Path) -> str:
    """The UTC time, moved on where another run has set something aside in the same second."""
    seconds = time.time()
    while True:
        stamp = time.strftime(STAMP_FORMAT, time.gmtime(seconds))
        if not any((out / STORE).glob(f"*/{ASIDE}/{stamp}-*")):
            return stamp
        seconds += 1
