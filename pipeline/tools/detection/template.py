"""A detection, written as a commented site file."""

import glob
import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ....ingest.detection.keys import Question, TomlText
from ...progress import valid_text
from .datasets import Detection

_MOST_LEFT_OUT = 30
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]")


def render_site(detection: Detection, folder: Path | None) -> str:
    """The site file's text, with paths relative to `folder`, or absolute if that is None."""
    lines = ["# A mastflow site file. Run it with: mastflow run FILE"]
    if any(map(detection.needed, detection.questions)):
        lines.append("# Lines marked NEEDED hold what only you can know: fill them in first.")
    lines += ["", "[site]", *(f"{key} = {_toml(value)}" for key, value in detection.site.items())]
    lines.append("strict = true  # stop, and name the key, where a file can be read in two ways")
    if "latitude" not in detection.site:
        lines.append("# latitude = 52.0  # degrees north; the Coriolis terms of some models use it")
    lines.append("# roughness = 0.03  # m; the standards' predictions use it")
    for kind, tables in (("sonic", detection.sonic), ("mast", detection.mast)):
        for table in tables:
            lines += ["", *_dataset(kind, _relocated(table, folder), detection)]
    if detection.left_out:
        lines += ["", *_left_out(detection.left_out)]
    return "\n".join(lines) + "\n"


def _dataset(kind: str, table: Mapping[str, Any], detection: Detection) -> Iterator[str]:
    name = table["name"]
    yield from map(_comment, [*detection.remarks[name], *detection.rows.get(name, ())])
    questions = sorted(detection.questions[name], key=lambda question: not question.is_needed)
    lines = [f"[[{kind}]]"]
    for key, value in table.items():
        lines += f"{key} = {_toml(value)}".split("\n")
    for question in questions:
        lines += _question(question)
    # A record that cannot run must not stop those that can; but a sonic nearly always lacks these.
    lacking = {question.key for question in detection.needed(name)}
    others_run = not all(map(detection.needed, detection.questions))
    usual = {"height", "height_from_name", "rate"} if kind == "sonic" else set()
    if others_run and lacking - usual:
        yield "# To use this dataset, fill in what is NEEDED and take the first # off its lines."
        lines = [f"# {line}" for line in lines]
    yield from lines


def _question(question: Question) -> list[str]:
    label = "NEEDED: " if question.is_needed else "assumed: " if question.is_assumed else ""
    why = label + question.why
    if question.example is None:
        return [_comment(f"{why} (see `{question.key}`)")]
    first, *rest = f"{question.key} = {_toml(question.example)}".split("\n")
    return [_comment(line) for line in (f"{first}  # {why}", *rest)]


def _left_out(reasons: Mapping[Path, str]) -> Iterator[str]:
    yield "# Left out:"
    for path, reason in list(reasons.items())[:_MOST_LEFT_OUT]:
        yield _comment(f"  {path.name}: {reason}")
    if len(reasons) > _MOST_LEFT_OUT:
        yield f"#   and {len(reasons) - _MOST_LEFT_OUT} more"


def _comment(text: str) -> str:
    return "# " + _UNPRINTABLE.sub("?", text)


def _toml(value: Any) -> str:
    if isinstance(value, TomlText):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        # TOML is UTF-8. In a pattern, the `?` that stands for another byte also matches it.
        text = json.dumps(valid_text(value), ensure_ascii=False)
        return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[\n" + "".join(f"  {_toml(item)},\n" for item in value) + "]"
    return repr(value).removesuffix(".0")


def _relocated(table: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    moved = dict(table)
    if folder is None:
        return moved
    escaped, files = glob.escape(folder.as_posix()), table["files"]
    is_one = isinstance(files, str)
    moved["files"] = _relative(files, escaped) if is_one else [_relative(f, escaped) for f in files]
    if "description" in table:
        moved["description"] = _relative(table["description"], folder.as_posix())
    return moved


def _relative(path: str, folder: str) -> str:
    """`path` relative to `folder`. It stays absolute if it would climb more than two folders."""
    try:
        relative = Path(os.path.relpath(path, folder))
    except ValueError:  # On another drive.
        return Path(path).as_posix()
    return (relative if relative.parts.count("..") <= 2 else Path(path)).as_posix()
