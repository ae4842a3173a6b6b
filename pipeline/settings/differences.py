"""Stored settings as flat text, and where two sets of them differ."""

import json
from collections.abc import Mapping
from typing import Any

NOT_SET = "not set"


def flat_settings(settings: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Dotted keys, with values as text. A list of tables has a key for each of them."""
    flat: dict[str, str] = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat |= flat_settings(value, f"{prefix}{key}.")
        elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
            flat |= {f"{prefix}{key}[{n}]": _text(item) for n, item in enumerate(value, 1)}
        elif value not in (None, []):
            flat[prefix + key] = _text(value)
    return flat


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_text(x)}" for key, x in value.items() if x not in (None, []))
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def differing_settings(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[list[str]]:
    """Rows of a key and its two values."""
    one, other = flat_settings(first), flat_settings(second)
    rows = ([key, one.get(key, NOT_SET), other.get(key, NOT_SET)] for key in one | other)
    return [row for row in rows if row[1] != row[2]]
