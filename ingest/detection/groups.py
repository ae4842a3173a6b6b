"""Which files belong to one record, and the globs that name them."""

import glob
import os
import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import takewhile
from pathlib import Path

from ..time.name_time import find_pattern, time_in_name
from ..time.zones import nanoseconds
from ..units import split_units
from .preview import Preview

Span = tuple[int, int]
_SHARED_COLUMNS = 0.6
_MOST_AT_ONCE = 16


def group_files(previews: Sequence[Preview]) -> list[list[Preview]]:
    """Files with like columns are one record, unless they cover the same time."""
    groups: list[list[Preview]] = []
    for one in previews:
        group = next((group for group in groups if _are_alike(group[-1], one)), None)
        if group is None:
            groups.append([one])
        else:
            group.append(one)
    return [part for group in groups for part in _simultaneous_apart(group)]


def _shape(path: Path) -> str:
    return re.sub(r"\d+", "#", path.name)


def _undated_shape(path: Path) -> str:
    """A traverse's files are named by their heights, of which only some have decimals."""
    return re.sub(r"\d+([.,p]\d+)?", "#", path.name)


def _are_alike(one: Preview, other: Preview) -> bool:
    def identity(preview: Preview) -> Hashable:
        header = preview.header
        return preview.kind, header.format, header.site_name, header.named, preview.span is None

    if identity(one) != identity(other) or one.instruments != other.instruments:
        return False
    if one.kind == "mast" and one.span is None:  # A frequency table stands alone.
        return False
    if "interval_minutes" in {fact.key for fact in (*one.facts, *other.facts)}:
        return False  # Each needs a start of its own.
    if one.span is None and _undated_shape(one.path) != _undated_shape(other.path):
        return False
    if not one.header.named:
        return len(one.header.columns) == len(other.header.columns)
    # A logger that is set to other units changes them in its names.
    names, others = ({split_units(name)[0] for name in p.header.names} for p in (one, other))
    return len(names & others) >= _SHARED_COLUMNS * len(names | others)


def merged(spans: Sequence[Span], slack: int = 0) -> list[Span]:
    """The stretches of time that the spans cover."""
    stretches: list[Span] = []
    for first, last in sorted(spans):
        if stretches and first <= stretches[-1][1] + slack:
            stretches[-1] = (stretches[-1][0], max(last, stretches[-1][1]))
        else:
            stretches.append((first, last))
    return stretches


def _spans(group: Sequence[Preview]) -> list[Span]:
    """The time that each file covers. A file with no clock covers the moment in its name."""
    if group[0].span:
        return [one.span for one in group if one.span and one.is_dated]
    pattern = find_pattern([one.path.name for one in group])
    times = [time_in_name(one.path.name, pattern, None) for one in group] if pattern else []
    return [(nanoseconds(time), nanoseconds(time) + 1) for time in times]


def _doubles_up(group: Sequence[Preview]) -> bool:
    """Whether much of the time is covered twice, which overlapping downloads do not explain."""
    spans = _spans(group)
    covered = sum(last - first for first, last in merged(spans))
    return sum(last - first for first, last in spans) > 1.6 * covered


def _distinctions(group: Sequence[Preview]) -> Iterator[Sequence[Hashable]]:
    """What may tell two loggers' files apart: a folder, the name's letters, or a number in it."""
    paths = [one.path for one in group]
    for depth in range(max(len(path.parts) for path in paths) - 1):
        yield [path.parent.parts[depth : depth + 1] for path in paths]
    yield [_shape(path) for path in paths]
    for place in range(8):
        yield [(_shape(path), *re.findall(r"\d+", path.name)[place : place + 1]) for path in paths]


def _simultaneous_apart(group: list[Preview]) -> list[list[Preview]]:
    if not _doubles_up(group):
        return [group]
    splits = []
    for marks in _distinctions(group):
        parts: dict[Hashable, list[Preview]] = {}
        for one, mark in zip(group, marks, strict=True):
            parts.setdefault(mark, []).append(one)
        if len(parts) <= _MOST_AT_ONCE and not any(map(_doubles_up, parts.values())):
            splits.append(list(parts.values()))
    return min(splits, key=len, default=[group])


def file_patterns(paths: Sequence[Path], empty: Sequence[Path]) -> tuple[list[str], set[Path]]:
    """Globs that name `paths` and later files of the same series, and the files that they match.

    They match no other file that is there now, unless it is one of the `empty` ones.
    """
    wanted = set(paths)
    for pattern in _candidates(paths) if len(paths) > 1 else ():
        found = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207
        matched = {path for path in found if path.is_file()}
        if wanted <= matched <= wanted | set(empty):
            return [pattern], matched
    return [glob.escape(path.as_posix()) for path in paths], wanted


def shared_start(names: Sequence[str]) -> str:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in shared)


def _candidates(paths: Sequence[Path]) -> Iterator[str]:
    root = Path(os.path.commonpath([path.parent for path in paths]))
    is_flat = all(path.parent == root for path in paths)
    folder = glob.escape(root.as_posix()).rstrip("/") + ("/" if is_flat else "/**/")
    names = [path.name for path in paths]
    start = shared_start(names)
    end = shared_start([name[len(start) :][::-1] for name in names])[::-1]
    undated_start = re.sub(r"(?<!\d)(19|20)\d\d([-_.T]?\d+)*[-_.T]?$|\d+$", "", start)
    undated_end = re.sub(r"^[-_.\d]*\d", "", end)
    for first, last in ((undated_start, undated_end), (start, undated_end), (start, end)):
        yield f"{folder}{glob.escape(first)}*{glob.escape(last)}"
    if len({_shape(path) for path in paths}) == 1:  # A star for each number that varies.
        pieces = zip(*(re.split(r"(\d+)", name) for name in names), strict=True)
        yield folder + "".join(glob.escape(p[0]) if len(set(p)) == 1 else "*" for p in pieces)
