"""The time zone that a file states in words: in a title, a footer or a column's heading.

An abbreviation is a fixed offset, and one of several zones, as CST is, is a doubt. So is a zone in
the footer of a packed fast file.
"""

import re
from collections.abc import Iterable

from .zones import offset_name, parse_zone

# Hours ahead of UTC. Each is a fixed offset, since a logger that names one keeps it all year.
ABBREVIATIONS = {
    **{"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "SAST": 2, "MSK": 3, "JST": 9, "KST": 9, "NZST": 12, "NZDT": 13},
    **{"AWST": 8, "ACST": 9.5, "AEST": 10, "AEDT": 11, "BRT": -3, "HST": -10, "AKST": -9},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
# These name several zones, of which the likeliest is given.
AMBIGUOUS = {"CST": -6, "IST": 5.5, "BST": 1, "AST": -4}
_IN_FULL = {"eastern": "EST", "central": "CST", "mountain": "MST", "pacific": "PST"}
_SIZE = r"(?P<hours>\d{1,2})(?::?(?P<minutes>[0-5]\d)|[.,](?P<decimals>\d+))?(?![\d:])"
_FROM_UTC = re.compile(rf"(?<![a-z])(?:UTC|GMT)[ _]?(?P<sign>[+-]) ?{_SIZE}", re.IGNORECASE)
_IN_BRACKETS = re.compile(rf"[(\[](?P<sign>[+-])(?=\d\d:?\d\d){_SIZE}[)\]]")
_BARE_OFFSET = re.compile(rf"(?P<sign>[+-]?) ?{_SIZE} ?(h|hrs?|hours?)?\s*($|[(,])", re.IGNORECASE)
_LABEL = re.compile(
    r"(?P<label>(?:time[ _-]?zone|time sync|(?<![a-z])tz|zeitzone|zona horaria|fuso hor.rio"
    r"|fuseau horaire|(?:utc|gmt)[ _]?offset|offset (?:from|to) (?:utc|gmt))(?![a-z])"
    r"(?:[ _]?offset)?(?:[ _](?:sec(?:ond)?s?|min(?:ute)?s?|hours?))?"
    r"(?: ?[(\[](?![^)\]]*\d)[^)\]]*[)\]](?=[\s\"]*[:=\t,;]))?)"
    r"[\s:=,;\"]*(?P<value>[^\t;\"]*)",
    re.IGNORECASE,
)
_SENTENCE = re.compile(
    r"(?<![a-z])(?:times?|time ?stamps?|dates?|zeit(?:en|angaben|stempel))"
    r"(?: +(?:are|is|given|reported|recorded|shown|sind))* +in +(?P<value>[^\t;\"]*)",
    re.IGNORECASE,
)
# With no `in`, the zone must follow at once: `Export time: 12:00 CET` says nothing of the stamps.
_TERSE_SENTENCE = re.compile(
    r"(?<![a-z])(?:times?|time ?stamps?|clock|zeit(?:en|angaben|stempel|basis)|horas?|heures?)"
    r"(?: +(?:are|is|all|set|refers?|to|local|standard|time|base|basis|reference|sind|en|em))*"
    r"[ :=(\[]+(?P<value>(?:UTC|GMT) ?[+-] ?[\d:.]+|(?-i:[A-Z]{3,4})\b(?! ?[+-]))",
    re.IGNORECASE,
)
_HOUR_AND_MINUTE = r"(?<![\d:+-])(\d\d?):(\d\d)"
_ZONE_AFTER = r"\(?(?P<zone>(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?(?![\d:])|[A-Z][\w/]*)"
_START_LINE_MINUTES = 10  # the first row may close the first period; no zone is this near another


def zone_of_abbreviation(word: str) -> str | None:
    """The offset of `MST` or `CET`. One that names several zones is returned as it is."""
    if word in AMBIGUOUS:
        return word
    return offset_name(ABBREVIATIONS[word] * 3600) if word in ABBREVIATIONS else None


def zone_in_heading(text: str) -> str | None:
    """The zone in a heading such as `Time (UTC-07:00)`, `Time_CET` or `MST`."""
    text = re.sub(r"(?i)_?plus_?(?=\d)", "+", re.sub(r"(?i)_?minus_?(?=\d)|−", "-", text))
    match = _FROM_UTC.search(text) or _IN_BRACKETS.search(text)
    if match:
        return _offset(match)
    if name := _iana_name(text):
        return name
    for word in re.findall(r"[A-Za-z]+", text):
        # In lower case, `est` and `west` are more likely words.
        is_word = not word.isupper() and word.lower() in ("est", "west", "wet", "ist", "ast")
        zone = None if is_word else zone_of_abbreviation(word.upper())
        if zone:
            return zone
    if re.search("central european (standard )?time|mitteleurop.ische zeit", text, re.IGNORECASE):
        return zone_of_abbreviation("CET")
    full = re.search(rf"({'|'.join(_IN_FULL)}) standard time", text, re.IGNORECASE)
    return zone_of_abbreviation(_IN_FULL[full[1].lower()]) if full else None


def zone_in_lines(lines: Iterable[str]) -> str | None:
    """The zone of the stamps, from the lines above or below a table.

    A file may give the zone of the site as well as that of its stamps. The latter wins.
    """
    of_site = terse = None
    for line in lines:
        line = line[:2000].replace("−", "-")
        for match in _LABEL.finditer(line.replace(",Data", "\tData")):
            zone = _zone_of_value(match["label"], match["value"].strip())
            is_sites = re.search(r"(site|local|station)\W?$", line[: match.start()], re.IGNORECASE)
            if zone and not is_sites:
                return zone
            of_site = of_site or zone
        sentence = _SENTENCE.search(line)
        zone = sentence and (_iana_name(sentence["value"]) or zone_in_heading(sentence["value"]))
        if zone:
            return zone
        sentence = _TERSE_SENTENCE.search(line)
        terse = terse or (zone_in_heading(sentence["value"]) if sentence else None)
        # As in `10-minute means (UTC-3)`. Beside a time of day, it may be that time's alone.
        offset = _FROM_UTC.search(line)
        if offset and not re.search(r"\d:\d\d", line[: offset.start()]):
            of_site = of_site or _offset(offset)
    return terse or of_site


def zone_of_start_line(lines: Iterable[str], first_stamp: str) -> str | None:
    """The zone after the first row's own time in a title, as in `Started 2024-06-01 12:00 CEST`.

    After any other time, such as that of an export, a zone says nothing of the stamps.
    """
    own = re.search(_HOUR_AND_MINUTE, first_stamp)
    for line in lines if own else ():
        for match in re.finditer(rf"{_HOUR_AND_MINUTE}(?::[\d.,]+)? ?{_ZONE_AFTER}", line[:2000]):
            assert own is not None
            apart = (int(match[1]) - int(own[1])) * 60 + int(match[2]) - int(own[2])
            zone = zone_in_heading(re.sub(r"^(?=[+-])|^Z$", "UTC", match["zone"]))
            if zone and abs(apart) <= _START_LINE_MINUTES:
                return zone
    return None


def _zone_of_value(label: str, value: str) -> str | None:
    for unit, seconds in (("min", 60), ("sec", 1)):
        if re.search(rf"(?<![a-z]){unit}", label + value, re.IGNORECASE):
            count = re.match(r"[+-]?\d{1,5}(?![\d:.])", value)
            offset = int(count[0]) * seconds if count else None
            return offset_name(offset) if offset is not None and abs(offset) <= 14 * 3600 else None
    match = _BARE_OFFSET.match(value)
    if not match:
        return _iana_name(value) or zone_in_heading(value)
    zone = _offset(match)
    if zone and re.search("west|behind", label, re.IGNORECASE):
        return ("-" if zone[0] == "+" else "+") + zone[1:]
    return zone


def _offset(match: re.Match[str]) -> str | None:
    hours = float(f"{match['hours']}.{match['decimals'] or 0}") + int(match["minutes"] or 0) / 60
    if hours > 14 or hours * 4 % 1:
        return None
    return offset_name(hours * (-3600 if match["sign"] == "-" else 3600))


def _iana_name(text: str) -> str | None:
    match = re.search(r"[A-Z][a-z]+(/[A-Z][\w+-]+){1,2}", text)
    return match[0] if match and is_zone(match[0]) else None


def is_zone(name: str) -> bool:
    try:
        parse_zone(name)
    except ValueError:
        return False
    return True
