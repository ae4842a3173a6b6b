"""Quality and status flags that a variable lists as ancillary (CF 3.4 and 3.5).

CF lets each file choose its own words for its flags, so their sense is taken from those words.
"""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...facts import doubt
from ...units import Floats
from .variables import Dataset, Variable, attribute, is_numeric, named_by, numbers, standard_name

Mask = NDArray[np.bool_]
Verdict = Literal["good", "bad", "unchecked", "unclear"]

_FLAG_NAME = re.compile(r"(?<![a-z])(qc|qf|flags?|quality|status)(?![a-z])", re.I)
_QUALITY = re.compile(r"(?<![a-z])(qc|qf|quality)(?![a-z])", re.I)
_UNCHECKED = re.compile(
    r"\b(no (qc|quality|check|test)|un(checked|tested|known|evaluated|flagged)|reserved|spare"
    r"|unused|not (yet )?(evaluated|checked|tested|assessed|applied|performed|used))"
)
_GOOD = r"good|ok(ay)?|valid(ated)?|pass(ed)?|accept(ed|able)|normal|nominal|correct|best|usable"
_GOOD += r"|reliable|excellent|(high|highest|medium|moderate) quality|(with)?in range|measured"
_BAD = (
    r"bad|fail\w*|invalid|err\w*|fault\w*|missing|suspect|suspicious|question\w*|doubt\w*|dubious"
    r"|poor|low quality|reject\w*|unreliable|unusable|do not use|discard\w*|(non|mal)function\w*"
    r"|outside|out of|exceed\w*|spikes?|stuck|flat ?line|ic(e|ed|ing)|frozen|offline|maintenance"
    r"|calibration|shadow\w*|wake|outliers?|problems?|issues?|warnings?"
)


def verdict(meaning: str) -> Verdict:
    """What one phrase of `flag_meanings`, such as `probably_good`, says of a value."""
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", meaning).lower())
    if _UNCHECKED.search(words):
        return "unchecked"
    denied = r"\b(?:no|not|non|without) (?:\w+ )?"
    if re.search(rf"{denied}({_BAD})\b", words):
        return "good"
    if re.search(rf"{denied}({_GOOD})\b|\b({_BAD})\b", words):
        return "bad"
    return "good" if re.search(rf"\b({_GOOD})\b", words) else "unclear"


@dataclass(frozen=True)
class Condition:
    """One meaning of a flag. It holds for a value, for any bit of a mask, or a value under it."""

    meaning: str
    value: float | None
    mask: int | None

    def holds(self, flags: Floats) -> Mask:
        if self.mask is None:
            return np.asarray(flags == self.value)
        bits = np.nan_to_num(flags, posinf=0, neginf=0).astype(np.int64) & self.mask
        return np.asarray(bits != 0 if self.value is None else bits == int(self.value) & self.mask)


@dataclass(frozen=True)
class Flag:
    """A flag variable. A value is kept if no `rejecting` condition holds and, where there are
    `accepting` ones, one of them does. A flag that is missing itself says nothing.
    """

    name: str
    accepting: tuple[Condition, ...] = ()
    rejecting: tuple[Condition, ...] = ()
    is_explained: bool = True

    def rejects(self, flags: Floats) -> Mask:
        rejected = np.full(flags.shape, bool(self.accepting))
        for condition in self.accepting:
            rejected &= ~condition.holds(flags)
        for condition in self.rejecting:
            rejected |= condition.holds(flags)
        return np.asarray(rejected & ~np.isnan(flags))

    def note(self, rejected_flags: Floats) -> str:
        """Says why values with these flags were left out."""
        if not self.is_explained:
            text = f"{self.name!r} does not say what its values mean, so only 0 was taken as good"
            return doubt("good_flags", text, "[0, 1]")
        met = [one.meaning for one in self.rejecting if one.holds(rejected_flags).any()]
        reason = ", ".join(met) or "not good"
        return f"values that {self.name!r} marks as {reason} were left out (see `good_flags`)"


def is_flag(variable: Variable) -> bool:
    """Whether a variable says of itself that it is a flag."""
    described = {"flag_meanings", "flag_values", "flag_masks"} & set(variable.ncattrs())
    return bool(described) or standard_name(variable).endswith("_flag")


def flags_of(dataset: Dataset, variable: Variable, good: tuple[int, ...] | None) -> list[Flag]:
    """The flags among a variable's ancillaries. `good` are values that overrule their meanings."""
    found = []
    for other in named_by(dataset, variable, "ancillary_variables"):
        if not is_numeric(other) or not set(other.dimensions) <= set(variable.dimensions):
            continue
        has_no_units = attribute(other, "units").lower() in ("", "1", "unitless", "none")
        is_named_so = _FLAG_NAME.search(other.name) and has_no_units and not standard_name(other)
        if other.name != variable.name and (is_flag(other) or is_named_so):
            found.append(_flag(other, good))
    return found


def _flag(variable: Variable, good: tuple[int, ...] | None) -> Flag:
    if good is not None:
        return Flag(variable.name, tuple(Condition("good", value, None) for value in good))
    conditions = _conditions(variable)
    if not conditions:
        # In ARM's files, each bit that is set is a test that failed.
        is_explained = attribute(variable, "flag_method") == "bit"
        return Flag(variable.name, (Condition("good", 0, None),), is_explained=is_explained)
    by_verdict: dict[Verdict, list[Condition]] = {}
    for condition in conditions:
        by_verdict.setdefault(verdict(condition.meaning), []).append(condition)
    good_ones, bad_ones = by_verdict.get("good", []), by_verdict.get("bad", [])
    unclear = by_verdict.get("unclear", [])
    has_bits = conditions[0].mask is not None
    if good_ones and not (has_bits and bad_ones):
        # Beside `good`, another state such as `interpolated` is no good measurement.
        accepting = [*good_ones, *by_verdict.get("unchecked", [])]
        if has_bits and all(one.mask == 0 for one in good_ones):
            return Flag(variable.name, rejecting=tuple(unclear))
        rejecting = bad_ones if has_bits else [*bad_ones, *unclear]
        return Flag(variable.name, tuple(accepting), tuple(rejecting))
    # Each bit of a quality flag is a test that failed. One of a status may be a heater that is on.
    names = f"{variable.name} {standard_name(variable)} {attribute(variable, 'long_name')}"
    if has_bits and _QUALITY.search(names):
        return Flag(variable.name, rejecting=(*bad_ones, *unclear))
    if not bad_ones and not has_bits and _QUALITY.search(names):  # grades such as `A B C`
        return Flag(variable.name, (Condition("good", 0, None),), is_explained=False)
    return Flag(variable.name, rejecting=tuple(bad_ones))


def _conditions(variable: Variable) -> list[Condition]:
    """None at all where the numbers and their meanings do not pair off."""
    text = attribute(variable, "flag_meanings")
    values = numbers(variable, "flag_values").tolist()
    masks: list[int | None] = [int(mask) for mask in numbers(variable, "flag_masks")]
    count = len(values) or len(masks)
    meanings = text.replace(",", " ").split()
    if len(meanings) != count:  # Against the rules, but common: phrases with blanks in them.
        stored = variable.getncattr("flag_meanings") if text else ""
        meanings = stored if isinstance(stored, list) else re.split(r"\s*[,;\n]\s*", text)
    if not text or len(meanings) != count or len(masks) not in (0, count):
        return []
    fields = zip(meanings, values or [None] * count, masks or [None] * count, strict=True)
    return [Condition(*field) for field in fields]
