"""The first stage: raw samples to each block's moments, spectra, structure functions and flags.

It is the costly stage, and the only one that needs the raw files, so it keeps all that scoring
may need. keys.py lists the settings that it may use.
"""

from collections.abc import Iterable, Iterator
from math import nan

import numpy as np

from ..store.rows import NO_TIME, Row, Rows
from ..variables.sonic import FLAGS
from .alignment import AlignedBlock, Mounting, align_block
from .reduced import complete, stated_row
from .samples import RawBlock, raw_blocks
from .screening import CleanBlock, screen_block
from .statistics import block_gusts, block_statistics
from .turbulence import measure_turbulence
from .work import Outcome, SonicInput, Work


def reduce_unit(work: Work) -> Outcome:
    """Read one day of one dataset, or one file that is a block, and reduce its blocks."""
    (sonic,) = work.sonics
    _keep_freed_memory()
    outcome = Outcome()
    outcome.rows = reduce_blocks(sonic, raw_blocks(sonic, work.day, outcome))
    return outcome


def _keep_freed_memory() -> None:
    """Spare each block the cost of fetching its arrays' memory from the system again.

    Linux's allocator keeps up to twice the largest array that it has seen freed (see mallopt(3)).
    """
    np.empty(16 * 2**20, np.uint8)


@np.errstate(all="ignore")  # what cannot be had is NaN, and its block's flags say why
def reduce_blocks(sonic: SonicInput, blocks: Iterable[RawBlock]) -> Rows:
    """A reduced row for each block."""
    table: list[Row] = []
    for _, block, aligned in prepared_blocks(sonic, blocks):
        row = dict(block.row)
        if aligned:
            row |= measure_turbulence(aligned, sonic.dataset.processing, block.flags)
            row |= block_gusts(aligned, sonic.dataset.processing.gust_seconds)
        row["flags"] = FLAGS.bits(*block.flags)
        table.append(row)
    rows = Rows.of(table)
    if table:
        complete(rows)
    return rows


def prepared_blocks(
    sonic: SonicInput, blocks: Iterable[RawBlock]
) -> Iterator[tuple[RawBlock, CleanBlock, AlignedBlock | None]]:
    """Each block screened, rotated and detrended, with its moments in its row."""
    for raw in blocks:
        mounting = Mounting.of(sonic.dataset, raw.source.stated)
        block = screen_block(raw, sonic.dataset.processing)
        block.row |= {
            "start": NO_TIME if raw.start is None else raw.start,
            "file": raw.source.name if raw.nanoseconds is None else "",
            "measurement_height": float(mounting.height),  # to order pairs; scoring renews it
            **stated_row(raw.source.stated),
        }
        aligned = align_block(block, sonic, mounting) if block.winds else None
        if aligned:
            temperature = block.row.get("sonic_temperature", nan)
            assert isinstance(temperature, float)
            block.row |= block_statistics(aligned, temperature, block.flags)
        yield raw, block, aligned
