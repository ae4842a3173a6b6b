"""The time in a file's name."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from ..faults import ContentError

_DIRECTIVES = {
    "Y": r"\d{4}",
    "j": r"\d{3}",
    "f": r"\d{1,6}",
    "b": r"[A-Za-z]{3}",
    "B": r"[A-Za-z]{3,9}",
    "a": r"[A-Za-z]{3}",
    "p": r"[AaPp][Mm]",
    "z": r"(?:Z|[+-]\d\d:?\d\d)",
    **dict.fromkeys("ymdHIMS", r"\d\d"),
}


def check_pattern(pattern: str, has_year: bool, year_hint: str) -> None:
    """Raise ValueError unless the `strptime` pattern fixes a date."""
    used = re.findall(r"%(.?)", pattern.replace("%%", ""))
    if unknown := [letter for letter in used if letter not in _DIRECTIVES]:
        known = " ".join(f"%{letter}" for letter in _DIRECTIVES)
        raise ValueError(f"%{unknown[0]} in {pattern!r} is not one of {known}")
    if len(set(used)) < len(used):
        raise ValueError(f"{pattern!r} holds a field twice (%m is the month, %M the minute)")
    if "j" not in used and not ("d" in used and set("mbB") & set(used)):
        raise ValueError(f"{pattern!r} gives no day: it needs %j, or %m and %d")
    if not has_year and not set("Yy") & set(used):
        raise ValueError(f"{pattern!r} gives no year: add %Y or %y{year_hint}")


def _expression(pattern: str) -> str:
    parts = re.split(r"(%.)", pattern)
    return "".join(
        f"(?P<{part[1]}>{_DIRECTIVES[part[1]]})"
        if part[:1] == "%" and part != "%%"
        else re.escape(part.replace("%%", "%"))
        for part in parts
    )


def time_in_name(name: str, pattern: str, year: int | None) -> datetime:
    """The time that `pattern` finds in `name`: naive, or in UTC if the pattern has %z."""
    expression = _expression(pattern)
    # A match that cuts no number in two comes first: a serial number may precede the date.
    for bounded in (rf"(?<!\d){expression}(?!\d)", rf"(?<!\d){expression}", expression):
        for match in re.finditer(f"(?={bounded})", name):
            if time := _from_fields(match.groupdict(), year):
                return time.astimezone(UTC) if time.tzinfo else time
    raise ContentError(f"its name holds no time of the form {pattern!r}; mend `filename_time`")


def _from_fields(fields: dict[str, str], year: int | None) -> datetime | None:
    if "Y" not in fields and "y" not in fields:
        fields["Y"] = str(year)
    is_midnight = fields.get("H") == "24" and not int(fields.get("M", 0))
    if is_midnight:
        fields["H"] = "00"
    try:
        time = datetime.strptime(" ".join(fields.values()), " ".join(f"%{k}" for k in fields))
    except ValueError:
        return None
    rolled_over = "j" in fields and time.timetuple().tm_yday != int(fields["j"])
    if rolled_over or not 1900 <= time.year <= 2200:
        return None
    return time + timedelta(days=is_midnight)


_IN_A_NAME = re.compile(
    r"(?<!\d)(?:19|20)\d\d([-_.]?)\d\d\1\d\d([-_.T ]?)\d\d([-_.:h]?)\d\d(\3\d\d)?(?!\d)"
)


def find_pattern(names: Sequence[str]) -> str | None:
    """The pattern of a time from year to minute that all the names hold, and hold only once."""
    found = [_IN_A_NAME.findall(name) for name in names]
    if any(len(matches) != 1 for matches in found):
        return None
    patterns = {
        f"%Y{dash}%m{dash}%d{gap}%H{colon}%M" + (f"{colon}%S" if seconds else "")
        for ((dash, gap, colon, seconds),) in found
    }
    pattern = patterns.pop()
    try:
        for name in names:
            time_in_name(name, pattern, None)
    except ContentError:
        return None
    return None if patterns else pattern
