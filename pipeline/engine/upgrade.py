"""Converting the units of format 1, so that each describes itself. The old files are set aside."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ..store.aside import Reason
from ..store.block_times import block_spans
from ..store.folder import StoreFolder
from ..store.index import FileEntry, StoredPiece, StoredUnit
from ..store.rows import NO_TIME, Rows

# Given a unit, its blocks and the entries of its raw files, it returns the blocks in today's form.
Convert = Callable[[StoredUnit, Rows, list[FileEntry]], Rows]


def upgrade_units(
    store: StoreFolder, entries: Iterable[FileEntry], convert: Convert | None = None
) -> None:
    """`entries` are the raw files that the units may rest on. A killed upgrade can be run again."""
    old_units = [unit for unit in store.index.all_units() if not unit.serial]
    if not old_units or store.read_only:
        return
    store.save()  # from here on, an earlier release leaves the folder alone
    by_hash: dict[str, list[tuple[FileEntry, StoredPiece]]] = {}
    by_key = {}
    for entry in entries:
        for piece in entry.pieces:
            by_hash.setdefault(piece.sha256, []).append((entry, piece))
            by_key[piece.key] = entry
    for old in old_units:
        content = store.read(old)
        if content is None:
            continue
        unit = replace(old, summary={})
        if old.form == "records":
            unit.rows = max(len(content.arrays["time"]), 1)
        else:
            inputs = [
                found for sha256 in old.summary["sha256"] for found in by_hash.get(sha256, [])
            ]
            rows = Rows.unpacked(*content)
            if rows.size:
                rows = convert(old, rows, [entry for entry, _ in inputs]) if convert else rows
                rows.put("pieces", _likely_pieces(rows, [piece for _, piece in inputs]))
            unit.pieces = sorted({key for keys in rows["pieces"] for key in keys.split()})
            unit.settings = sorted(set(rows["settings_id"].tolist()))
            content = rows.packed()
        files = [by_key[key] for key in unit.pieces if key in by_key]
        store.write(unit, content, files if store.index.kind else [], Reason.upgraded)
        store.save_now_and_then()
    store.save()


def _likely_pieces(rows: Rows, pieces: list[StoredPiece]) -> list[str]:
    """Format 1 did not say which piece gave which block: take those whose times reach into it."""
    texts = []
    for stamp, start, end in zip(rows["start"], *block_spans(rows), strict=True):
        keys = set()
        for piece in pieces:
            if (
                stamp == NO_TIME
                or piece.first is None
                or piece.last is None
                or (piece.first < end and piece.last >= start)
            ):
                keys.add(piece.key)
        texts.append(" ".join(sorted(keys)))
    return texts
