"""Facts about a file that neither the site file nor the file itself settles.

A fact (which column is what, units, height, clock, zone, rate, instrument) has one of four origins:

- The site file gives it, and that wins.
- The file states it, and it is used for that file.
- A name or a habit suggests it, and the reader holds that against the values before using it.
- It stays open. The reader then goes on with the likeliest reading, and adds a note made by
  `assumption` or `doubt` to its notes.

Such a note is an ordinary string for whoever only shows notes. `open_facts` gives the typed facts.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator


@dataclass(frozen=True)
class OpenFact:
    """`key` is the site-file key that settles it, and `text` says what was taken meanwhile.

    `example` shows the form of the key's value, in TOML.
    """

    key: str
    text: str
    is_doubt: bool = False
    example: str = ""

    def __str__(self) -> str:
        return f"{self.text} (`{self.key}` {'settles' if self.is_doubt else 'sets'} it)"


class _FactNote(str):
    """A note that carries the fact of which it tells."""

    fact: OpenFact


def assumption(key: str, text: str, example: str = "") -> str:
    """A note that the usual reading was taken, such as UTC. It is listed, and never asked."""
    return as_note(OpenFact(key, text, False, example))


def doubt(key: str, text: str, example: str = "") -> str:
    """A note that two plausible readings would give different numbers, and which one was taken.

    `mastflow init` asks for the key. A strict run stops until it is given, and any other warns.
    """
    return as_note(OpenFact(key, text, True, example))


def as_toml(value: str | int | dict[str, str | int]) -> str:
    """A column's name or number, or a table of them, as an example of a key's value."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(one)}" for key, one in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def as_note(fact: OpenFact) -> str:
    note = _FactNote(fact)
    note.fact = fact
    return note


def note_to_json(note: str) -> Any:
    """A note as plain data, from which `note_from_json` gets back its fact too."""
    return dict(vars(note.fact)) if isinstance(note, _FactNote) else note


def note_from_json(stored: Any) -> str:
    if isinstance(stored, str):
        return stored
    try:
        return as_note(OpenFact(**stored))
    except TypeError:
        raise ValueError("it is no note") from None


# The type of a note in whatever pydantic stores.
Note = Annotated[str, PlainSerializer(note_to_json), PlainValidator(note_from_json)]


def open_facts(notes: Iterable[str]) -> tuple[OpenFact, ...]:
    """The assumptions and doubts among the notes, each once."""
    return tuple(dict.fromkeys(note.fact for note in notes if isinstance(note, _FactNote)))


def plain_notes(notes: Iterable[str]) -> tuple[str, ...]:
    """The notes that are neither assumptions nor doubts."""
    return tuple(note for note in notes if not isinstance(note, _FactNote))
