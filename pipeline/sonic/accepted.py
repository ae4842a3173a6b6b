"""Which blocks a dataset's summaries use, and how many there should have been."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.arrays import Integers, Mask
from ...ingest.row_count import RowCount, advice
from ..progress import counted
from ..variables.sonic import FLAGS, UNFIT_FOR_POOLING

if TYPE_CHECKING:  # an idle run asks for accepted flags, and must stay quick
    import xarray as xr

KEPT_FLAGS = "keep_flagged"  # the attribute of results.nc that lists them
CHOSEN = "chosen"  # the attribute that says which blocks or records a selection holds
_NO_STATISTICS = ("low_coverage", "constant_signal")


def excluding_flags(keep_flagged: Collection[str]) -> tuple[str, ...]:
    """The flags that keep a block out of the summaries. One with no statistics cannot be kept."""
    return tuple(x for x in UNFIT_FOR_POOLING if x not in keep_flagged or x in _NO_STATISTICS)


def accepted_flags(flags: Integers, keep_flagged: Collection[str]) -> Mask:
    """True for each block whose `flags` do not keep it out of the summaries."""
    return np.asarray(flags & FLAGS.bits(*excluding_flags(keep_flagged)) == 0)


def kept_flags(dataset: "xr.Dataset") -> list[str]:
    """The `keep_flagged` that the results were pooled with."""
    return str(dataset.attrs.get(KEPT_FLAGS, "")).split()


def accepted_blocks(dataset: "xr.Dataset") -> Mask:
    """True for each block that the summaries use."""
    return accepted_flags(dataset["flags"].values, kept_flags(dataset))


def flag_counts(flags: Integers, words: Collection[str]) -> dict[str, int]:
    """How many blocks carry each of the flags, commonest first, without those that none has."""
    counts = {word: int(np.count_nonzero(flags & FLAGS.bits(word))) for word in words}
    commonest = sorted(counts, key=lambda word: -counts[word])
    return {word: counts[word] for word in commonest if counts[word]}


def missing_blocks(dataset: "xr.Dataset") -> int:
    """How many blocks between the first and the last have no sample at all.

    It is 0 with no clock, and in a selection, whose gaps are not those of the files.
    """
    if "time" not in dataset.dims or CHOSEN in dataset.attrs:
        return 0
    duration = dataset["duration"].values.astype(float)
    gaps = np.diff(dataset["time"].values) / np.timedelta64(1, "s") - duration[:-1]
    return int(np.nansum(np.round(np.maximum(gaps, 0) / duration[1:])))


def how_to_accept(dataset: "xr.Dataset") -> str:
    """Advice for a dataset with no accepted block: the keys that would let some in."""
    flags = dataset["flags"].values
    with_statistics = flags & FLAGS.bits(*_NO_STATISTICS) == 0
    if with_statistics.any():
        words = ", ".join(f'"{x}"' for x in flag_counts(flags[with_statistics], UNFIT_FOR_POOLING))
        return f"To pool them all the same, set keep_flagged = [{words}]."
    return _advice_on_coverage(dataset) if flag_counts(flags, ["low_coverage"]) else ""


def _advice_on_coverage(dataset: "xr.Dataset") -> str:
    """It follows what took the most samples: dropped rows, a frozen signal, or absent rows."""
    count = RowCount.of_results(dataset.attrs)
    usable = count.kept / (count.read - count.repeated) if count.read else 1.0
    moving = 1 - float(np.nan_to_num(dataset["frozen_fraction"].values).mean())
    present = float(dataset["coverage"].values.mean()) / (usable * moving) if usable * moving else 1
    if usable < min(present, moving):
        return f"{advice(count, is_mast=False)}."
    if moving < present:
        return "The winds stand still in most samples, as a frozen or unplugged instrument's do."
    return (
        'For a short record, set block_minutes = "file" or a shorter block; for one with '
        "gaps, lower `min_coverage`."
    )


def accepted_count(accepted: int, expected: int) -> str:
    """Such as "35 of 48 blocks are accepted"."""
    verb = "is" if 1 in (accepted, expected) else "are"
    return f"{accepted:,} of {counted(expected, 'block')} {verb} accepted"
