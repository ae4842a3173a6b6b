"""The vectors in a fast record besides the best-named one, and whether one of them is the wind.

A drone or a buoy logs its own velocity beside the air's, and may give it the plainer names.
"""

import re

import numpy as np

from ..facts import as_toml, doubt
from ..table import Header
from ..time.first_rows import numbers_of, word_of
from .names import Group, may_be_wind

_NO_VELOCITY = re.compile(r"acc|gyr|mag|pos|tilt|incl|std|sig|var|cov|flag|qc|max|min", re.I)
_SPEED = re.compile(r"(wind|air|w)?(speed|spd)(d|horizontal)?|ws|magnitude|sd?")
_ATTITUDE = re.compile(r"pitch|roll|yaw|heading|heave")
_OF_A_PLATFORM = re.compile(r"vel|speed|gps|gnss|imu|ground|ned|enu|^v[xn]$")
_POSITION = re.compile(r"latitude|^lat$|gps|gnss|position")
_OF_THE_AIR = re.compile(r"wind|air|son|anem")
_MISFIT = 0.03  # of the speed; rounding and a vertical wind stay below this


def vectors(header: Header) -> list[Group]:
    """Each three columns whose names differ only as u, v and w do, or x, y and z."""
    places = {name.lower(): index for index, name in enumerate(header.names)}
    found = []
    for name in places:
        for letter in () if _NO_VELOCITY.search(name) else re.finditer("[ux]", name):
            axes = "uvw" if letter[0] == "u" else "xyz"
            names = [name[: letter.start()] + axis + name[letter.end() :] for axis in axes]
            if all(one in places for one in names):
                found.append(dict(zip("uvw", (places[one] for one in names), strict=True)))
    return [one for one in found if all(may_be_wind(header, index) for index in one.values())]


def as_columns(header: Header, vector: Group) -> dict[str, str | int]:
    return {name: header.key(index) for name, index in vector.items()}


def rival_doubts(header: Header, named: Group) -> list[str]:
    """A doubt if the first rows suggest that another vector than the `named` one is the wind."""
    if "v" not in named or len(header.columns) < 6:
        return []
    words = [word_of(name) for name in header.names]
    speeds = [index for index, word in enumerate(words) if _SPEED.fullmatch(word)]
    is_moving = any(map(_ATTITUDE.search, words)) and _OF_A_PLATFORM.search(words[named["u"]])
    own = repr(header.names[named["u"]])
    for other in vectors(header) if speeds or is_moving else ():
        if other["u"] == named["u"]:
            continue
        lengths = [index for index in speeds if _is_length(header, index, other)]
        if lengths and not any(_is_length(header, index, named) for index in speeds):
            reason = f"{header.names[lengths[0]]!r} is the length of another vector"
        elif is_moving:
            reason = "it may be the velocity of the platform whose attitude is logged"
        else:
            continue
        text = f"the vector of {own} was taken as the wind, but {reason}"
        return [doubt("columns", text, as_toml(as_columns(header, other)))]
    return _platform_doubts(header, named, words)


def _platform_doubts(header: Header, named: Group, words: list[str]) -> list[str]:
    """A doubt if a bare `velocity` is logged beside another wind speed, or beside a position."""
    own = words[named["u"]]
    if not _OF_A_PLATFORM.search(own) or _OF_THE_AIR.search(own):
        return []
    text = f"the vector of {header.names[named['u']]!r} was taken as the wind, but"
    airs = [index for index, word in enumerate(words) if re.search("wind|air", word)]
    speeds = [index for index in airs if re.search("(speed|spd|vel(ocity)?)$", words[index])]
    if any(_is_length(header, index, named) for index in speeds):
        return []
    if speeds:
        vanes = [index for index in airs if re.search("dir|angle", words[index])]
        wind = {"speed": speeds[0], "direction": vanes[0]} if vanes else {"u": speeds[0]}
        text += f" {header.names[speeds[0]]!r} is not its length"
        return [doubt("columns", text, as_toml(as_columns(header, wind)))]
    if any(map(_POSITION.search, words)) and any(map(_ATTITUDE.search, words)):
        text += " it may be the velocity of the platform whose position is logged"
        return [doubt("columns", text, as_toml(as_columns(header, named)))]
    return []


def _is_length(header: Header, column: int, vector: Group) -> bool:
    """Whether a column is the vector's length, with or without its third component."""
    speed = numbers_of(header, column)
    parts = [numbers_of(header, vector[name]) for name in "uvw" if name in vector]
    if speed.size < 3 or not speed.any() or any(part.size != speed.size for part in parts):
        return False
    lengths = np.hypot(parts[0], parts[1]), np.linalg.norm(parts, axis=0)
    return any(np.median(np.abs(one - speed)) < _MISFIT * np.median(speed) for one in lengths)
