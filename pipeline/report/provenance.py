"""How results were made: warnings, notes, settings, inputs and version."""

from collections.abc import Iterator

from ...ingest.row_count import RowCount
from ..progress import counted
from ..settings.differences import differing_settings, flat_settings
from .page import Exhibit, Finding, exhibit
from .results import Result
from .sheet import Sheet, sheet
from .wording import unquoted

_MOST_LISTED = 200


def warnings_of(result: Result, subject: str) -> list[Finding]:
    texts = result.lines("warnings")
    if rejected := result.mapping("rejected_files"):
        name, cause = next(iter(rejected.items()))
        which = ": " if len(rejected) == 1 else ". The first is "
        texts.append(f"{counted(len(rejected), 'file')} could not be read{which}{name} ({cause}).")
    return [(subject, unquoted(text)) for text in texts]


def provenance(result: Result) -> Iterator[Exhibit]:
    inputs = result.table("inputs")
    notes = [[unquoted(note)] for note in result.lines("notes")]
    made = (
        f"Made by {result.data.attrs['source']} from {counted(inputs['file'].nunique(), 'file')}."
    )
    count = RowCount.of_results(result.data.attrs)
    rows = [[f"Rows: {count}."]] if count.read else []
    yield exhibit("What was met", "", Sheet(["Note"], [[made], *rows, *notes]))
    rejected = list(result.mapping("rejected_files").items())
    yield exhibit(
        "Files that could not be read",
        _cut(len(rejected), "the status command lists"),
        Sheet(["File", "Cause"], rejected[:_MOST_LISTED]),
    )
    yield from _settings(result)
    headings = {"file": "File", "first_byte": "From byte", "end_byte": "To", "sha256": "SHA-256"}
    yield exhibit(
        "Input files",
        _cut(len(inputs), "inputs.csv has"),
        sheet(inputs.head(_MOST_LISTED), None, headings),
        folded=True,
    )


def _cut(rows: int, source: str) -> str:
    return f"The first {_MOST_LISTED} of {rows:,}; {source} them all." * (rows > _MOST_LISTED)


def _settings(result: Result) -> Iterator[Exhibit]:
    main = result.mapping("settings")
    versions = result.mapping("settings_by_id")
    mixed = [
        [name, f"{int((result.data['settings_id'].values == name).sum()):,}", *row]
        for name, other in versions.items()
        for row in differing_settings(main, other)
    ]
    yield exhibit(
        "Mixed settings",
        "These blocks were made with other settings than the rest, and are pooled with them.",
        Sheet(["settings_id", "Blocks", "Key", "Main value", "Their value"], mixed),
    )
    tables: dict[str, list[str]] = {}
    for key, text in flat_settings(main).items():
        table, _, name = key.partition(".") if "." in key else (result.kind, "", key)
        if key.endswith("]"):
            table = key.partition("[")[0]
        tables.setdefault(table, []).append(
            f"({text})" if key.endswith("]") else f"{name} = {text}"
        )
    rows = [[table, "; ".join(texts)] for table, texts in tables.items()]
    yield exhibit("Settings", "Keys with no value are not shown.", Sheet(["Table", "Keys"], rows))
