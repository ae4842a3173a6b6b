"""Whether some files are the heights of a tunnel's traverse, and the keys that say so."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..fast.plausibility import FASTEST_SONIC
from ..fast.reader import read_fast
from ..faults import UnreadableFile
from ..options import FastOptions
from .keys import Proposal
from .preview import Preview

_NUMBER = re.compile(r"(\d+(?:[.,p]\d+)?)")
_UNITS = re.compile(r"[ _-]?(mm|cm|m)(?![a-z]|[ _-]s\b)", re.IGNORECASE)
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0}
_HIGHEST_PROBE = 3.0  # m; what stands higher is on a mast
_MOST_READ = 12  # files
_RISING, _WIDELY = 1.05, 1.25  # the greatest mean speed over the least
_ANY_RATE = 10.0  # Hz, so that a file with no clock can be read at all


def propose_traverse(
    proposal: Proposal, group: Sequence[Preview], columns: Mapping[str, str | int], rate: float
) -> None:
    """Where the files may be at several heights, ask for those in place of the one `height`.

    `columns` are those of the winds, or a guess at them. Files with dates count only if their
    `rate`, in Hz, is too fast for a sonic.
    """
    asked = [question for question in proposal.questions if question.key == "height"]
    if len(group) < 2 or not asked or "filename_time" in proposal.keys:
        return
    if group[0].span and not rate > FASTEST_SONIC:
        return
    pattern, numbers, has_units = _numbers_in_names([one.path.name for one in group])
    order = np.argsort(numbers, kind="stable") if pattern else np.arange(len(group))
    read = order[np.unique(np.linspace(0, len(group) - 1, _MOST_READ).round().astype(int))]
    speeds = np.array([_mean_speed(group[index], columns) for index in read])
    speeds = speeds[speeds > 0]
    span = f"{speeds.min():.3g} to {speeds.max():.3g} m/s" if speeds.size else ""
    if pattern and (speeds.size < 2 or _rise(speeds)):
        proposal.questions = [
            one for one in proposal.questions if one.key not in ("height", "filename_time")
        ]
        evidence = f", and the mean speed rises with them, from {span}" if speeds.size > 1 else ""
        proposal.remarks.append(f"a traverse: the names hold numbers{evidence}")
        proposal.keys["processing"] = {"block_minutes": "file"}
        if has_units:
            proposal.keys["height_from_name"] = pattern
        else:
            why = "or {cm}, or {m}: the units of those heights. For one height, give `height`"
            proposal.ask("height_from_name", pattern, why, needed=True)
        proposal.ask("runs", 4, "if each file holds so many equal runs, end to end")
        proposal.remarks.append("add profile_range = [lowest, highest], in m, to `processing`")
        return
    if speeds.size > 1 and speeds.max() > _WIDELY * speeds.min():
        why = (
            f"m above the ground, if all files are at one height. Their mean speeds run from "
            f"{span}, and would be pooled: for a traverse, give `heights` instead"
        )
        proposal.questions[proposal.questions.index(asked[0])] = replace(asked[0], why=why)
        proposal.ask("heights", "heights.csv", "with the columns `file` and `height (mm)`")
    if pattern:
        proposal.ask("height_from_name", pattern, "if those numbers are heights; then no `height`")


def _rise(speeds: NDArray[np.float64]) -> bool:
    """Whether speeds in order of height grow as in a boundary layer, which may level off."""
    highest_so_far = np.maximum.accumulate(speeds)
    return bool(speeds[-1] > _RISING * speeds[0] and np.all(speeds > 0.85 * highest_so_far))


def _numbers_in_names(names: Sequence[str]) -> tuple[str, list[float], bool]:
    """A `height_from_name`, the numbers that it finds, and whether the names give their units.

    The pattern is empty unless just one number varies as a height might.
    """
    parts = [_NUMBER.split(name) for name in names]
    if len({tuple(one[::2]) for one in parts}) > 1:
        return "", [], False
    found = []
    for place in range(1, len(parts[0]), 2):
        numbers = [float(re.sub("[,p]", ".", one[place])) for one in parts]
        before, after = parts[0][place - 1], parts[0][place + 1]
        units, distinct = _UNITS.match(after), sorted(set(numbers))
        is_count = all(step == 1 for step in np.diff(distinct)) and not units
        is_across = re.search(r"(?<![a-z])[xy][ _=-]?$", before, re.IGNORECASE)
        if len(distinct) < 2 or is_count or is_across:
            continue
        if not units:
            ending = re.match(r"\.?[^.]*", after)
            found.append((f"{before}{{mm}}{ending[0] if ending else ''}", numbers, False))
        elif distinct[-1] * _METRES[units[1].lower()] <= _HIGHEST_PROBE:
            found.append((f"{before}{{{units[1].lower()}}}{units[0]}", numbers, True))
    found = [one for one in found if one[2]] or found
    return found[0] if len(found) == 1 else ("", [], False)


def _mean_speed(file: Preview, columns: Mapping[str, str | int]) -> float:
    """Of the file's first samples; NaN where they cannot be read without more keys."""
    is_timed = file.clock is not None or file.header.interval is not None
    options = FastOptions.model_validate(
        {"columns": columns, "rate": None if is_timed else _ANY_RATE}
    )
    try:
        record = next(read_fast(file.path, options, None), None)
    except UnreadableFile:
        return math.nan
    if record is None:
        return math.nan
    winds = [record.channels[name] for name in "uv" if name in record.channels]
    held = np.isfinite(winds).all(axis=0)
    return math.hypot(*(np.median(wind[held]) for wind in winds)) if held.any() else math.nan
