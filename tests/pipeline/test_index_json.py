import json
from dataclasses import replace

import pytest

from mastflow.ingest.facts import assumption, open_facts
from mastflow.ingest.records import Stated
from mastflow.pipeline.store.index import FileEntry, Index, StoredPiece
from mastflow.pipeline.store.index_json import index_from_json, index_to_json

NOTES = ("3 rows were skipped", assumption("timezone", "times were taken as UTC", '"+01:00"'))
PIECE = StoredPiece(0, 10, "ab", "cd", "ef", 1_700_000_000_123_456_789, None, [19675], NOTES)
ENTRY = FileEntry("å.dat", (10, 2), "r", pieces=[PIECE], stated=Stated(height=2.5), notes=NOTES)


def index_of(count):
    files = [replace(ENTRY, name=f"{n}.dat", pieces=[PIECE] * (n % 3)) for n in range(count)]
    archived = [replace(ENTRY, notes=(), fault="cut short", absent_columns={"u": "none"})]
    return Index(files={entry.name: entry for entry in files}, archived=archived, run=7)


def test_an_index_reads_back_as_it_was_and_a_shared_note_is_written_once():
    text = index_to_json(index_of(50))
    index = index_from_json(text)
    assert index == index_of(50) and index_to_json(index) == text
    assert open_facts(index.files["7.dat"].notes) == open_facts(NOTES)
    assert text.count(b"3 rows were skipped") == 2  # for the files, and for their pieces
    assert index_from_json(index_to_json(Index())) == Index()


def test_a_field_may_come_or_go_but_not_the_entries():
    document = json.loads(index_to_json(index_of(2)))
    files = document["entries"]["files"]
    files["later"] = files.pop("held_by")
    assert index_from_json(json.dumps(document).encode()) == index_of(2)
    del document["entries"]
    with pytest.raises(ValueError, match="incomplete"):
        index_from_json(json.dumps(document).encode())
