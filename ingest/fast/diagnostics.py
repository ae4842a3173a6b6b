"""A sonic's diagnostic word: which column it is, and which of its values mark a bad sample.

Campbell Scientific's rules are from its manuals. CSAT3 (table 10-5): bits 12 to 15 are flags, and
the lower ones hold ranges and a counter. CSAT3B (table 8-5) and IRGASON or CSAT3A (table 10-2):
every bit is a warning. Gill's are as LI-COR's EddyPro applies them: a status of 0, 0A or 0B is
good, and a status address of 0 announces an error.

Where the instrument is not known for certain, the winds decide: a value of the word is bad if its
samples are plainly noisier than those whose word is 0.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..faults import ContentError
from ..instruments import diagnostic_of
from ..options import DiagnosticRule, FastOptions
from ..table import Header
from ..time.first_rows import is_number, mostly
from ..units import Floats
from .names import first_wind

Mask = NDArray[np.bool_]
_CSAT3_FLAGS = 4096
_GILL_WARNINGS = (10, 11)
_GAS_ANALYSER = re.compile(r"irga(?!son)|gas|^ga|li_?7|7[0-9]00|co2|ch4|ec1[05]|value")
_STATUS = re.compile(r"(sonic|wind|anem\w*)?[ _]?(status|err(or)?)[ _]?(code|word|flag)?")
_STATUS_ADDRESS = re.compile(r"status[ _]?addr(ess)?|sta_?a")
_FLAG = re.compile(
    r"(sonic|wind|anem\w*|csat\w*)?[ _]?((qc|qa|quality|warn(ing)?|fault)[ _]?(flag|code)?|flags?)"
)
_BY_NOISE = "diagnostic word: {!r}, whose values are bad where the winds are noisier"
# Each rule's name in a note, and what it calls bad.
_RULES = {
    "csat3": ("CSAT3", f"{_CSAT3_FLAGS} and above"),
    "csat3b": ("CSAT3B", "any value but 0"),
    "irgason": ("IRGASON", "any value but 0"),
    "windmaster": ("WindMaster", "any value but 0, 10 and 11"),
    "gill_research": ("R3 and HS", "a status address of 0"),
    "young81000": ("Young 81000", "any value but 0"),
}
_NOISIER = 2.5  # times the usual second difference; clean samples by chance stay well below it
_FEWEST_TO_JUDGE = 10


@dataclass(frozen=True)
class Diagnostic:
    """The word in column `index`, read by the site file's own `tests` or by a `sonic`'s rule.

    With neither, or with a rule that `is_guessed` from names, the winds have their say.
    """

    index: int
    sonic: str | None = None
    tests: DiagnosticRule | None = None
    is_guessed: bool = False
    may_be_csat3: bool = False

    def marks_bad(self, word: Floats, winds: Sequence[NDArray[Any]], notes: list[str]) -> Mask:
        """True for each bad sample. A missing word is not bad: loggers then blank the winds."""
        is_set = np.abs(word) > 0
        if self.may_be_csat3 and is_set.any() and _counts_to_63(word):
            return _by_rule("csat3", word)
        bad = _by_rule(self.sonic, word)
        if self.tests:
            bad |= _by_tests(self.tests, word)
        if not self.is_guessed or not is_set.any():
            return bad
        # A Gill may stand behind a Campbell program's names, and its warnings are no faults.
        open_words = is_set & (~bad | np.isin(word, _GILL_WARNINGS))
        if not open_words.any():
            return bad
        noisy = _noisy_words(word, open_words, winds)
        if noisy.any():
            notes.append("samples whose diagnostic word is not 0 are noisier, and were left out")
        if (open_words & ~noisy).any():
            notes.append(
                "some samples have a diagnostic word that is not 0, but are not plainly noisier "
                "than the rest, and were kept (`instrument` or `diagnostic` sets a rule)"
            )
        return np.where(open_words, noisy, bad)


def _by_rule(sonic: str | None, word: Floats) -> Mask:
    if sonic is None:
        return np.zeros(word.size, bool)
    if sonic == "csat3":
        return (word >= _CSAT3_FLAGS) | (word < 0)
    if sonic == "gill_research":
        return np.asarray(word == 0)
    is_set = np.abs(word) > 0
    return is_set & ~np.isin(word, _GILL_WARNINGS) if sonic == "windmaster" else is_set


def _by_tests(tests: DiagnosticRule, word: Floats) -> Mask:
    bad = np.isin(word, tests.bad)
    if tests.good:
        bad |= ~np.isin(word, tests.good) & ~np.isnan(word)
    if tests.bad_from is not None:
        bad |= word >= tests.bad_from
    if tests.bad_bits:
        bad |= np.where(np.abs(word) < 2**53, word, 0).astype(np.int64) & tests.bad_bits != 0
    return bad


def _counts_to_63(word: Floats) -> bool:
    """Whether the low six bits count up, as only a CSAT3's do, whatever the column's name."""
    counter = np.where(np.abs(word) < 2**16, word, 0).astype(np.int32) & 63
    return word.size > 8 and bool(np.mean(np.diff(counter) == 1) > 0.5)


def _noisy_words(word: Floats, candidates: Mask, winds: Sequence[NDArray[Any]]) -> Mask:
    """The candidates whose value of the word goes with noise. Rare values are judged together."""
    roughness = np.full(word.size, np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        roughness[1:-1] = sum(np.abs(np.diff(values, 2)) for values in winds)
    measured = np.isfinite(roughness)
    noisy = np.zeros(word.size, bool)
    clean = roughness[measured & (word == 0)]
    if clean.size < _FEWEST_TO_JUDGE:  # Then the usual word is another, such as a Gill's 0B.
        values, counts = np.unique(word, return_counts=True)
        is_usual = np.isclose(word, values[counts.argmax()], rtol=0, equal_nan=True)
        clean = roughness[measured & is_usual]
    if clean.size < _FEWEST_TO_JUDGE:
        return noisy
    # The mean guards against a median of 0, in a calm that is printed to few digits.
    limit = _NOISIER * max(float(np.median(clean)), 0.5 * float(np.mean(clean)))
    values, counts = np.unique(word[candidates], return_counts=True)
    common = values[counts >= _FEWEST_TO_JUDGE][:256]
    for rows in (*(word == value for value in common), candidates & ~np.isin(word, common)):
        judged = roughness[rows & measured]
        if judged.size >= 3 and np.median(judged) > limit:
            noisy |= rows
    return noisy


def _words(header: Header) -> dict[int, str]:
    """The columns that may be a sonic's diagnostic word, with their names in lower case."""
    labels = [(c.name if c.meaning is None else c.meaning).lower() for c in header.columns]
    for is_word in (lambda label: "diag" in label, _STATUS_ADDRESS.fullmatch, _STATUS.fullmatch):
        words = {
            index: label
            for index, label in enumerate(labels)
            if is_word(label) and not _GAS_ANALYSER.search(label)
        }
        if words:
            return words
    return {}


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


def _rule_of(instrument: str | None, label: str) -> str | None:
    """The rule for an instrument's word in a column so named; None if it is not known."""
    if _STATUS_ADDRESS.fullmatch(label):
        return "gill_research"
    # Under another name, the word of an R3 or HS may be its address, its data or a logger's flag.
    return instrument if instrument in _RULES and instrument != "gill_research" else None


def _guessed_sonic(header: Header, index: int, columns: Mapping[str, int]) -> str | None:
    """The instrument that a Campbell program's habits suggest. A CSAT3's rule suits the others."""
    label = _words(header)[index]
    if label == "diag_sonic" and "diag_irga" in map(str.lower, header.names):
        return "irgason"
    has_campbell_names = header.names[first_wind(columns)].lower().startswith("ux")
    is_sonics = "diag" in label and ("sonic" in label or index == max(columns.values()) + 1)
    if "csat" in label or ((header.is_campbell or has_campbell_names) and is_sonics):
        return "csat3"
    return None


def find_diagnostic(
    header: Header, options: FastOptions, columns: Mapping[str, int], tag: str, alone: bool
) -> tuple[Diagnostic | None, str | None]:
    """The diagnostic of the sonic in `columns`, which may be `alone` in the file, and a note."""
    choice = options.diagnostic
    given = diagnostic_of(options.instrument)
    if choice == "none" or (choice == "auto" and given == "none"):
        return None, None
    if isinstance(choice, DiagnosticRule):
        word = Diagnostic(header.require(choice.column, "diagnostic"), choice.rule, choice)
        return word, f"diagnostic word: {choice.column!r}, by the site file"
    index = _own_word(header, columns, tag, alone)
    if index is None:
        if choice == "auto":
            return _flag(header) if alone else (None, None)
        raise ContentError(
            f"no column is named as this sonic's diagnostic word; set `diagnostic` to "
            f"{{ column = NAME, rule = {choice!r} }}. {header.inventory()}"
        )
    if choice == "auto":
        word = _by_instrument(header, index, columns, given)
    else:
        word = Diagnostic(index, choice)
    name = header.names[index]
    if word.sonic is None:
        return word, _BY_NOISE.format(name)
    label, test = _RULES[word.sonic]
    return word, f"diagnostic word: {name!r}, by the rule of the {label} ({test} is bad)"


def _flag(header: Header) -> tuple[Diagnostic | None, str | None]:
    """A column such as `QC flag`. It is no instrument's word, so the winds alone judge it."""
    flags = [index for index, name in enumerate(header.names) if _FLAG.fullmatch(name.lower())]
    if len(flags) != 1 or not mostly(header, flags[0], is_number):
        return None, None
    name = header.names[flags[0]]
    return Diagnostic(flags[0], is_guessed=True), _BY_NOISE.format(name)


def _by_instrument(
    header: Header, index: int, columns: Mapping[str, int], given: str | None
) -> Diagnostic:
    """By the site file's instrument, else the file's own, else one in the word's name or habits."""
    label = _words(header)[index]
    in_name = next((name for name in ("csat3b", "irgason") if name in label), None)
    instrument = given or diagnostic_of(header.instrument or None) or in_name
    sonic = _rule_of(instrument, label)
    if sonic is None and instrument is None:
        sonic = _guessed_sonic(header, index, columns)
        return Diagnostic(index, sonic, is_guessed=True, may_be_csat3=True)
    is_campbell = sonic in ("csat3b", "irgason")
    return Diagnostic(index, sonic, is_guessed=sonic is None, may_be_csat3=is_campbell)
