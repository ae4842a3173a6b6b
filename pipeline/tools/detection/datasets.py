"""From files and folders to the datasets of a site file."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ....ingest.detection.groups import file_patterns, group_files, shared_start
from ....ingest.detection.keys import Proposal, Question, propose_mast
from ....ingest.detection.preview import FastClocks, Preview, preview
from ....ingest.detection.quantities import has_speeds, join_quantities
from ....ingest.detection.sonic_keys import propose_sonics
from ....ingest.records import UnreadableFile
from ...errors import MastflowError
from ...mast.air import barometer_misfit
from ...progress import valid_text

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]", re.IGNORECASE)  # no folder's name
_OWN_FILES = (".toml", ".md", ".html")
_NO_SPEED = "no column is recognised as a wind speed; list it in `channels`"


@dataclass
class Detection:
    """Tables of a site file, as plain data, with absolute and glob-escaped `files`.

    `questions`, `remarks` and the counts of `rows` are keyed by the dataset's name; `left_out`
    gives the reason for each file that is in no dataset, and `empty` lists those of them that
    merely have no rows yet.
    """

    site: dict[str, Any] = field(default_factory=dict)
    sonic: list[dict[str, Any]] = field(default_factory=list)
    mast: list[dict[str, Any]] = field(default_factory=list)
    questions: dict[str, list[Question]] = field(default_factory=dict)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[Path, str] = field(default_factory=dict)
    empty: list[Path] = field(default_factory=list)

    def needed(self, name: str) -> list[Question]:
        """What only the user can know, and without which the dataset cannot be run."""
        return [question for question in self.questions[name] if question.is_needed]

    def assumed(self, name: str) -> list[Question]:
        """What the files leave open, and a run takes to be as usual."""
        return [question for question in self.questions[name] if question.is_assumed]


def detect(paths: Sequence[Path]) -> Detection:
    """Look at the files, and at those in the folders, and propose a dataset for each record."""
    detection = Detection()
    previews, descriptions = _previews(list(dict.fromkeys(_files(paths))), detection.left_out)
    empty = [one.path for one in previews if one.kind == "empty"]
    groups = group_files([one for one in previews if one.kind in ("sonic", "mast")])
    records = [[group] for group in groups if group[0].kind == "sonic"]
    masts = join_quantities([group for group in groups if group[0].kind == "mast"])
    # A table with no wind is asked about only where there is nothing else to run.
    usable = records + [record for record in masts if has_speeds(record)] or masts
    for record in records + masts:
        group = [one for series in record for one in series]
        first = group[0]
        if record not in usable:
            detection.left_out |= dict.fromkeys((one.path for one in group), _NO_SPEED)
            continue
        files = []
        for series in record:
            patterns, covered = file_patterns([one.path for one in series], empty)
            files += patterns
            empty = [path for path in empty if path not in covered]
        if first.kind == "mast":
            proposals = [propose_mast(group, descriptions.get(first.path))]
            _judge_barometer(proposals[0], group)
        else:
            proposals = propose_sonics(group)
        if all(proposal.refusal for proposal in proposals):
            detection.left_out |= dict.fromkeys((one.path for one in group), proposals[0].refusal)
            continue
        for proposal in proposals:
            if len(record) > 1:
                proposal.remarks.append("files with other sensors over the same time were joined")
            _add_dataset(detection, first.kind, _stem(group), files, proposal)
    detection.empty = empty
    detection.left_out |= dict.fromkeys(empty, "it has no rows")
    detection.site = _site([record[0] for record in usable], paths)
    return detection


def _judge_barometer(proposal: Proposal, group: list[Preview]) -> None:
    """Tell of the first file whose pressure is unlikely. A run screens every record."""
    for file in group:
        pressure, temperature = (file.air.get(k, math.nan) for k in ("pressure", "temperature"))
        elevation = file.header.stated.elevation
        misfit = barometer_misfit(pressure, temperature, elevation)
        if misfit and not math.isnan(temperature):  # With none, the pressure is not used.
            why = f"m; the barometer's {pressure / 100:.0f} hPa in {file.path.name} {misfit}"
            proposal.assume("elevation", elevation or 0, f"{why}. The right elevation checks it")
            return


def _files(paths: Sequence[Path]) -> Iterator[Path]:
    for path in (Path(os.path.normpath(path.absolute())) for path in paths):
        if path.is_file():
            yield path
        elif not path.is_dir():
            raise MastflowError(f"{path}: there is no such file or folder")
        for folder, folders, names in os.walk(path):
            if "rmse.csv" in names or "results.nc" in names:  # The results of an earlier run.
                folders.clear()
                continue
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            inside = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
            yield from (file for file in inside if file.is_file() and file.suffix not in _OWN_FILES)


def _previews(
    files: list[Path], left_out: dict[Path, str]
) -> tuple[list[Preview], dict[Path, Path]]:
    """Each readable file's preview, and for a mast's file the description that fits it."""
    fast_clocks: FastClocks = {}
    previews = {path: _try(path, None, left_out, fast_clocks) for path in files}
    descriptions = [one for one in previews.values() if one and one.kind == "description"]
    described: dict[Path, Path] = {}
    for description in descriptions:
        for path, earlier in previews.items():
            is_nearby = description.path.parent in path.parents or len(descriptions) == 1
            if is_nearby and path not in described and (not earlier or earlier.kind == "mast"):
                later = _try(path, description.path, {}, fast_clocks)
                if later and later.kind == "mast" and later.channels:
                    previews[path], described[path] = later, description.path
                    left_out.pop(path, None)
        if description.path not in described.values():
            left_out[description.path] = "it describes a mast, but none of these files' columns"
    return [one for one in previews.values() if one], described


def _try(
    path: Path, description: Path | None, left_out: dict[Path, str], fast_clocks: FastClocks
) -> Preview | None:
    try:
        return preview(path, description, fast_clocks)
    except UnreadableFile as error:
        left_out[path] = error.cause
    except OSError as error:
        left_out[path] = error.strerror or str(error)
    return None


def _stem(group: list[Preview]) -> str:
    """A name from what the files' names share, without their dates; else from their folder."""
    names = [re.sub(r"(\.[A-Za-z][A-Za-z\d]{0,6}){1,2}$", "", one.path.name) for one in group]
    shared = shared_start(names)
    if len(set(names)) > 1:
        shared = shared.rstrip("0123456789")
    shared = re.sub(
        r"^(TO[AB]\d_)+|(?<!\d)(19|20)\d\d[-_.]?[01]\d.*|(?<!\d)(19|20)\d\d[-_.]*$", "", shared
    )
    if len(shared.strip("-_. ")) < 3:
        folders = Path(os.path.commonpath([one.path.parent for one in group])).parts
        shared = next((part for part in reversed(folders) if re.search(r"[^\W\d_]", part)), "")
    return re.sub(r"(_?[^\w-]+_?)+", "_", shared)[:40].strip("-_")


def _add_dataset(
    detection: Detection, kind: str, stem: str, files: list[str], proposal: Proposal
) -> None:
    """Add the proposal to the detection, under a name that no other dataset has."""
    wanted = re.sub(r"[^\w-]+", "_", proposal.label).strip("-_") or stem or kind
    if _WINDOWS_DEVICE.fullmatch(wanted):
        wanted += "_data"
    taken = {name.casefold() for name in detection.questions}
    name, number = wanted, 1
    while name.casefold() in taken:
        number += 1
        name = f"{wanted}_{number}"
    table = {"name": name, "files": files[0] if len(files) == 1 else files, **proposal.keys}
    (detection.mast if kind == "mast" else detection.sonic).append(table)
    detection.questions[name], detection.remarks[name] = proposal.questions, proposal.remarks
    detection.rows[name] = proposal.rows


def _site(groups: list[list[Preview]], paths: Sequence[Path]) -> dict[str, Any]:
    """The name and the position that the files state, where they agree."""
    headers = [group[0].header for group in groups]
    names = {header.site_name for header in headers} - {""}
    first = Path(os.path.normpath(paths[0].absolute())) if paths else Path()
    folder = first if first.is_dir() else first.parent
    site: dict[str, Any] = {"name": names.pop() if len(names) == 1 else valid_text(folder.name)}
    for key, limit in (("latitude", 90), ("longitude", 180)):
        stated = [getattr(header.stated, key) for header in headers]
        values = [value for value in stated if value is not None and abs(value) <= limit]
        if values and max(values) - min(values) < 0.05:
            site[key] = values[0]
    return site
