"""The unit of work between heights: the coherency of each pair of sonics, block by block."""

import heapq
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, groupby
from typing import Any

import numpy as np

from ...analysis.spectra.welch import Segments
from ...analysis.turbulence import scales
from ...analysis.turbulence.coherence import coherency
from ..rows import AxisValues, Row, Rows
from ..sonic.reduce import prepared_blocks
from ..sonic.samples import raw_blocks
from ..sonic.turbulence import (
    FEWEST_SAMPLES,
    bins_of,
    single_precision,
    transform,
)
from ..sonic.work import Outcome, SonicInput, Work

# What the rows depend on besides the settings of each sonic's reduction.
PAIR_KEYS = ("height", "low_pass")
_SEGMENTS_A_BLOCK = 8


@dataclass(frozen=True)
class _Level:
    name: str
    row: dict[str, Any]
    components: list[str]
    segments: Segments
    phase: float
    highest: float  # Hz; the paths need no limit, since their loss cancels in a coherency
    integral_scale: float


@np.errstate(all="ignore")
def process_pairs(work: Work) -> Outcome:
    """A row for each block that two sonics have, flagged or not. They share one block length."""
    outcome = Outcome()
    streams = [_levels(sonic, work.day, outcome) for sonic in work.sonics]
    table = []
    for _, group in groupby(heapq.merge(*streams, key=_start), key=_start):
        levels = sorted(group, key=lambda level: level.row["measurement_height"])
        table += [
            _pair_row(lower, upper)
            for lower, upper in combinations(levels, 2)
            if upper.row["measurement_height"] > lower.row["measurement_height"]
        ]
    outcome.rows = Rows.of(table)
    return outcome


def _start(level: _Level) -> int:
    return int(level.row["start"])


def _levels(sonic: SonicInput, day: int | None, outcome: Outcome) -> Iterator[_Level]:
    for raw, block, aligned in prepared_blocks(sonic, raw_blocks(sonic, day, outcome)):
        if not aligned or len(aligned.along) < FEWEST_SAMPLES:
            continue
        row: dict[str, Any] = block.row
        # An even number of seconds gives records of different rates the same segments and lines.
        seconds = row["duration"] / _SEGMENTS_A_BLOCK
        seconds = seconds // 2 * 2 or seconds
        stack = single_precision(aligned)
        correlation = scales.autocorrelation(
            stack[0], stack.shape[1] // 2, aligned.present.get("u")
        )
        yield _Level(
            sonic.dataset.name,
            row,
            [name for name in "uvw" if name in aligned.series],
            transform(aligned, stack, round(seconds * aligned.rate)),
            block.phase,
            min(aligned.rate / 5, (sonic.dataset.as_mounted(raw.start).low_pass or np.inf) / 2),
            scales.integral_to_first_zero(correlation) * aligned.speed / aligned.rate,
        )


def _pair_row(lower: _Level, upper: _Level) -> Row:
    frequency = lower.segments.frequency
    lines = max(1, int(np.searchsorted(frequency, min(lower.highest, upper.highest))))
    count = min(level.segments.lines.shape[1] for level in (lower, upper))
    below, above = (
        Segments(frequency[:lines], level.segments.lines[:3, :count, :lines])
        for level in (lower, upper)
    )
    bins = bins_of(float(frequency[0]), lines)
    found = coherency(below, above, bins, upper.phase - lower.phase)
    curves = {"bin_frequency": bins.frequency, "bin_count": bins.count}
    for name in filter(upper.components.__contains__, lower.components):
        curves[f"co_coherence_{name}"] = found["uvw".index(name)].real
        curves[f"quad_coherence_{name}"] = found["uvw".index(name)].imag

    def mean(name: str) -> float:
        return float(lower.row[name] + upper.row[name]) / 2

    return {
        "pair": json.dumps([lower.name, upper.name]),
        "start": lower.row["start"],
        "duration": lower.row["duration"],
        "coverage": min(lower.row["coverage"], upper.row["coverage"]),
        "wind_speed": mean("wind_speed"),
        "integral_scale_u": (lower.integral_scale + upper.integral_scale) / 2,
        **{name: AxisValues("frequency", bins.index.tolist(), v) for name, v in curves.items()},
    }
