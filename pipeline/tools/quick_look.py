"""Settings for a look at files that have no site file."""

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import MastflowError
from ..run.result import Rejection
from ..settings.mast import MastDataset
from ..settings.site_file import SiteFile, build_site
from ..settings.sonic import SonicDataset
from .detection.datasets import Detection, detect

_OWN_OPTIONS = {"height": "--height", "rate": "--rate", "columns": "--columns u=...,v=...,w=..."}
_HEIGHT_KEYS = {"height", "height_from_name", "heights"}


def site_for_files(
    paths: Sequence[Path], keys: Mapping[str, Any], overrides: Mapping[str, Any]
) -> tuple[SiteFile, list[Rejection]]:
    """The settings for analysing `paths`, and the files named there that could not be used.

    `keys` are keys of a dataset's table in a site file, and win over what is detected.
    """
    detection = detect(paths)
    if not detection.questions and keys.keys() & {"columns", "channels"}:
        detection = _as_given(paths, keys)
    left_out = [Rejection("", str(path), why) for path, why in detection.left_out.items()]
    if not detection.questions:
        reasons = "".join(f"\n  {one.file}: {one.cause}" for one in left_out[:20])
        raise MastflowError(f"no wind record was found in {', '.join(map(str, paths))}{reasons}")
    known = SonicDataset.model_fields.keys() | MastDataset.model_fields.keys()
    document: dict[str, Any] = {"site": detection.site | {"silent_after_hours": 0}}
    for kind, model in (("sonic", SonicDataset), ("mast", MastDataset)):
        own = {k: value for k, value in keys.items() if k in model.model_fields or k not in known}
        document[kind] = [_with_keys(table, own) for table in getattr(detection, kind)]
        for table in document[kind]:
            _require_answers(detection, table)
    if (
        "height" in keys
        and len({table["height"] for table in detection.sonic if "height" in table}) > 1
    ):
        raise MastflowError(
            "the files hold sonics at several heights, which they state: drop --height"
        )
    named = {str(path.absolute()) for path in paths} - set(map(str, detection.empty))
    site = build_site(document, Path.cwd(), "analyse", overrides)
    return site, [one for one in left_out if one.file in named]


def _with_keys(table: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    """A height that is given in one way takes the place of one that was detected in another."""
    replaced = _HEIGHT_KEYS if keys.keys() & _HEIGHT_KEYS else set()
    return {key: value for key, value in table.items() if key not in replaced} | dict(keys)


def _as_given(paths: Sequence[Path], keys: Mapping[str, Any]) -> Detection:
    table = {"name": "record", "files": [glob.escape(str(path.absolute())) for path in paths]}
    if "channels" in keys:
        return Detection(mast=[table], questions={"record": []})
    return Detection(sonic=[table], questions={"record": []})


def _require_answers(detection: Detection, table: Mapping[str, Any]) -> None:
    answered = table.keys() | (_HEIGHT_KEYS if table.keys() & _HEIGHT_KEYS else set())
    answered.add("max_loss")  # A quick look is not strict, and warns of lost rows.
    wanted = [
        f"{_OWN_OPTIONS.get(question.key, f'--key {question.key}=...')} ({question.why})"
        for question in detection.needed(table["name"])
        if question.key not in answered
    ]
    if wanted:
        files = table["files"] if isinstance(table["files"], str) else table["files"][0]
        raise MastflowError(f"{files}: the files do not say enough. Give {', and '.join(wanted)}.")
