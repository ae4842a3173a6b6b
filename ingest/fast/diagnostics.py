"""A sonic's diagnostic word: which column it is, and which of its values mark a bad sample.

The rules are those of Campbell Scientific's manuals. CSAT3 (table 10-5): bits 12 to 15 are flags,
and the lower ones hold ranges and a counter. CSAT3B (table 8-5) and IRGASON or CSAT3A (table
10-2): every bit is a warning.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError
from ..options import DiagnosticRule, FastOptions, Sonic
from ..table import Header
from ..units import Floats

_CSAT3_FLAGS = 4096
_GAS_ANALYSER = re.compile(r"irga(?!son)|gas|^ga|li_?7|7[0-9]00|co2|ch4|ec1[05]|value")


@dataclass(frozen=True)
class Diagnostic:
    index: int
    rule: DiagnosticRule
    is_inferred: bool = False

    def marks_bad(self, word: Floats) -> NDArray[np.bool_]:
        """True for each bad sample. A missing word is not bad: loggers then blank the winds."""
        rule = self.rule
        bad = np.zeros(word.size, bool)
        if rule.rule == "csat3" or (self.is_inferred and rule.rule and _counts_to_63(word)):
            bad |= (word >= _CSAT3_FLAGS) | (word < 0)
        elif rule.rule:
            bad |= np.abs(word) > 0
        if rule.good:
            bad |= ~np.isin(word, rule.good) & ~np.isnan(word)
        if rule.bad:
            bad |= np.isin(word, rule.bad)
        if rule.bad_from is not None:
            bad |= word >= rule.bad_from
        if rule.bad_bits:
            bad |= np.where(np.abs(word) < 2**53, word, 0).astype(np.int64) & rule.bad_bits != 0
        return bad


def _counts_to_63(word: Floats) -> bool:
    """Whether the low six bits count up, as only a CSAT3's do, whatever the column's name."""
    counter = np.where(np.abs(word) < 2**16, word, 0) % 64
    return word.size > 8 and bool(np.mean(np.diff(counter) == 1) > 0.5)


def _words(header: Header) -> dict[int, str]:
    """The columns that may be a sonic's diagnostic word, with their names in lower case."""
    labels = ((c.name if c.meaning is None else c.meaning).lower() for c in header.columns)
    return {
        index: label
        for index, label in enumerate(labels)
        if "diag" in label and not _GAS_ANALYSER.search(label)
    }


def _own_word(header: Header, columns: Mapping[str, int], tag: str, alone: bool) -> int | None:
    """The column of this sonic's word: the only one, the one with its tag, or the next column."""
    words = _words(header)
    if alone and len(words) == 1:
        return next(iter(words))
    tagged = [
        index
        for index, label in words.items()
        if tag and re.search(rf"(?<![0-9]){tag}$", re.sub(r"[^a-z0-9]+", "_", label).strip("_"))
    ]
    following = max(columns.values()) + 1
    return tagged[0] if len(tagged) == 1 else following if following in words else None


def _sonic(header: Header, index: int, columns: Mapping[str, int]) -> Sonic | None:
    """The instrument, where the file shows it. The CSAT3's rule is safe for its successors."""
    label = _words(header)[index]
    if header.instrument == "csat3b" or "csat3b" in label:
        return "csat3b"
    has_ec100_pair = label == "diag_sonic" and "diag_irga" in map(str.lower, header.names)
    if "irgason" in label or "irgason" in header.instrument or has_ec100_pair:
        return "irgason"
    if header.instrument == "csat3" or "csat" in label:
        return "csat3"
    campbell_names = header.is_campbell or header.names[columns["u"]].lower().startswith("ux")
    is_sonics = "sonic" in label or index == max(columns.values()) + 1
    return "csat3" if campbell_names and is_sonics else None


def find_diagnostic(
    header: Header, options: FastOptions, columns: Mapping[str, int], tag: str, alone: bool
) -> tuple[Diagnostic | None, str | None]:
    """The diagnostic of the sonic in `columns`, which may be `alone` in the file, and a note."""
    choice = options.diagnostic
    if choice == "none":
        return None, None
    if isinstance(choice, DiagnosticRule):
        index = header.require(choice.column, "diagnostic")
        return Diagnostic(index, choice), f"diagnostic word: {choice.column!r}, by the site file"
    found = _own_word(header, columns, tag, alone)
    if found is None:
        if choice == "auto":
            return None, None
        raise ContentError(
            f"no column is named as this sonic's diagnostic word; set `diagnostic` to "
            f"{{ column = NAME, rule = {choice!r} }}. {header.inventory()}"
        )
    name = header.names[found]
    sonic = _sonic(header, found, columns) if choice == "auto" else choice
    if sonic is None:
        return (
            None,
            f"{name!r} was not used, as its instrument is unknown (`diagnostic` sets a rule)",
        )
    test = f"{_CSAT3_FLAGS} and above" if sonic == "csat3" else "any value but 0"
    note = f"diagnostic word: {name!r}, by the rule of the {sonic.upper()} ({test} is bad)"
    return Diagnostic(found, DiagnosticRule(column=name, rule=sonic), choice == "auto"), note
