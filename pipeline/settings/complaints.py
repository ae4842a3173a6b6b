"""Pydantic's errors in the words of a site file."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

Place = tuple[int | str, ...]


def explain(error: ValidationError, model: type[BaseModel], data: Mapping[str, Any]) -> str:
    """One line for each key at fault."""
    faults: dict[str, list[str]] = {}
    for fault in error.errors():
        *parents, key = fault["loc"] or ("",)
        if fault["type"] == "extra_forbidden":
            place, words = tuple(parents), _unknown_key(str(key), model, tuple(parents))
        elif fault["type"] == "missing" and isinstance(key, str):
            place, words = tuple(parents), f"the key {key!r} is missing"
        else:
            place = fault["loc"]
            words = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            words = words.replace("a valid tuple", "a list").replace("Tuple should", "it should")
        faults.setdefault(_describe(place, data), []).append(words)
    lines = [
        ": ".join(filter(None, [place, "; ".join(dict.fromkeys(words))]))
        for place, words in faults.items()
    ]
    return lines[0] if len(lines) == 1 else "\n  ".join([f"{len(lines)} faults:", *lines])


def _describe(place: Place, data: Any) -> str:
    """The path to a value, without the labels that Pydantic gives a union's members."""
    steps: list[str] = []
    for step in place:
        if isinstance(data, Mapping) and step in data:
            steps.append(str(step))
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            name = data[step].get("name") if isinstance(data[step], Mapping) else None
            steps[-1] += f" {name!r}" if name else f" no. {step + 1}"
        else:
            break
        data = data[step]
    value = "" if isinstance(data, Mapping) else f" = {data!r}"
    return ", ".join(steps) + value


def _unknown_key(key: str, model: type[BaseModel], place: Place) -> str:
    table = model
    for step in place:
        if step in table.model_fields:
            table = next(_tables_in(table.model_fields[str(step)].annotation), table)
    for name, field in table.model_fields.items():
        if any(key in inner.model_fields for inner in _tables_in(field.annotation)):
            return f"the key {key!r} belongs under {name!r}"
    nearest = get_close_matches(key.lower(), table.model_fields, n=1, cutoff=0)
    return f"unknown key {key!r}; the nearest valid one is {nearest[0]!r}"


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)
