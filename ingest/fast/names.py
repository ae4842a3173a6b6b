"""Which columns of a fast record are the wind and the temperature, by their names.

Names that are not a wind's alone (x, y, z; u1, u2, u3) are held against the first rows.
"""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ..mast.names import height_in
from ..table import Column, Header
from ..text.compass import POINTS
from ..time.first_rows import mostly, numbers_of
from ..units import find_unit, is_silent, split_units
from .calibration import holds_volts

Group = dict[str, int]  # the column of each quantity of one instrument
THERMAL = ("temperature", "sound_speed")
POLAR = ("speed", "direction")
QUANTITIES = ("u", "v", *POLAR, "elevation", "w", *THERMAL)

_JOINED = "(?:wind|vel|son(?:ic)?){0}|{0}(?:wind|vel(?:ocity)?|comp|son(?:ic)?)?"
_T_SONIC = (
    r"t(emp(erature)?)?_?(sonic|soni?|sos|acoustic)"
    r"|(son(ic)?|sos|acoustic)_?t(emp(erature)?|mp)?"
)
_TS = r"t_?sv?"  # Also the soil's.
_SOUND_SPEED = r"speed_?of_?sound|sound_?speed|sos|c_?sonic"
_TC = r"tc|tv|t_?virt?|virtual_?temp(erature)?"  # Also a thermocouple's.
# Each quantity's names, the better ones first. What is left of a name tags its instrument.
_SPELLINGS = (
    ("u", r"[uvw]_?x|vel_?x|velo_xaxs|wind_?x|x_?wind|eastward_wind"),
    ("v", r"[uvw]_?y|vel_?y|velo_yaxs|wind_?y|y_?wind|northward_wind"),
    ("w", r"[uvw]_?z|vel_?z|velo_zaxs|wind_?z|z_?wind|upward_air_velocity"),
    ("temperature", _T_SONIC),
    ("temperature", _TS),
    ("sound_speed", _SOUND_SPEED),
    ("temperature", _TC),
    ("direction", r"(w(ind)?_?)?(dir(ection)?|richtung)|wd|azimuth|^d$"),
    ("elevation", r"elev(ation)?(_?angle)?"),
    ("u", _JOINED.format("u")),
    ("v", _JOINED.format("v")),
    ("w", _JOINED.format("w") + "|^vert(ical)?_?(wind|vel(ocity)?|speed)(_speed)?"),
    ("temperature", r"t|temp(eratur[ae]?)?"),
    ("sound_speed", r"c"),
    *((axis, axis) for axis in "xyz"),
    ("speed", r"(w(ind)?_?)?(speed|spd|geschwindigkeit)|vel(ocity)?|ws|magnitude|^(hot_?wire|s)$"),
)
_RANKS = {spelling: rank for rank, (_, spelling) in enumerate(_SPELLINGS)}
_SONICS_OWN = {_RANKS[spelling] for spelling in (_T_SONIC, _TS, _SOUND_SPEED, _TC)}
_FILLER = re.compile(
    r"wind|speed|vel(ocity)?|comp(onent)?|raw|sonic|anem(ometer)?|axis|aux_?\d|horizontal|(?<!\d)[23]_?d(?![a-z])"
)
_DERIVED = re.compile(r"(?<![a-z])(std|sd|stdev|sigma|var|cov|max|min|star|flag|qc|diag)(?![a-z])")
_FLUCTUATION = re.compile(r"['\u2019\u2032]$|[ _]?(prime|fluct?(uation)?)$")
_ALONG_AN_AXIS = re.compile(
    r"(east|north|west|up)(ward)?|vert(ical)?|lat(eral)?|long(itudinal)?|(stream|span|cross)(wise)?|"
)


def _words(name: str) -> str:
    stem = split_units(name)[0]
    stem = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", stem.replace("SoS", "Sos"))
    return re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")


def _recognise(name: str) -> tuple[int, str, str] | None:
    """The rank of the name's spelling, its quantity and its instrument's tag."""
    words = _words(name)
    if _DERIVED.search(words):
        return None
    for rank, (quantity, spelling) in enumerate(_SPELLINGS):
        match = re.search(rf"(?<![a-z])(?:{spelling})(?![a-z])", words)
        if match:
            rest = _FILLER.sub("", f"{words[: match.start()]}_{words[match.end() :]}")
            return rank, quantity, re.sub("_+", "_", rest).strip("_")
    return None


@lru_cache(maxsize=64)
def _by_tag(labels: tuple[str, ...]) -> tuple[dict[str, Group], dict[int, int]]:
    """For each tag, the best named column of each quantity; and each column's rank."""
    found = []
    for index, name in enumerate(labels):
        known = _recognise(name)
        if known:
            found.append((*known, index))
    groups: dict[str, Group] = {}
    for _, quantity, tag, index in sorted(found):
        groups.setdefault(tag, {}).setdefault(quantity, index)
    return groups, {index: rank for rank, _, _, index in found}


def instruments(header: Header, clock_columns: tuple[int, ...] = ()) -> dict[str, Group]:
    """For each instrument that has a u, or a speed and direction, its columns by its tag."""
    labels = []
    for index, column in enumerate(header.columns):
        label = column.name if column.meaning is None else column.meaning
        labels.append("" if index in clock_columns else label)
    groups, ranks = _by_tag(_without_fluctuations(labels))
    winds = (
        _one_in_three(header, groups)
        or _components(header, groups)
        or _axes(header, groups)
        or _speeds(header, groups)
    )
    if len(winds) == 1:
        _add_sonic_temperature(next(iter(winds.values())), ranks)
    for group in winds.values():
        if "temperature" in group and "sound_speed" in group:
            del group[max(THERMAL, key=lambda quantity: ranks[group[quantity]])]
    return dict(sorted(winds.items(), key=lambda item: first_wind(item[1])))


def _without_fluctuations(labels: list[str]) -> tuple[str, ...]:
    """Blank a name such as u' where the whole wind, u, is there too."""
    stems = [split_units(label)[0].strip().lower() for label in labels]
    plain = [_FLUCTUATION.sub("", stem) for stem in stems]
    return tuple(
        "" if whole != stem and whole in stems else label
        for label, stem, whole in zip(labels, stems, plain, strict=True)
    )


def first_wind(group: Mapping[str, int]) -> int:
    """The column of u, or of the speed where the winds are polar."""
    return group["u"] if "u" in group else group["speed"]


def fullest(groups: Mapping[str, Group]) -> dict[str, Group]:
    """The instruments that have the most components."""
    counts = {tag: len(group.keys() - THERMAL) for tag, group in groups.items()}
    return {tag: group for tag, group in groups.items() if counts[tag] == max(counts.values())}


def _only(group: Mapping[str, int], *quantities: str) -> Group:
    return {name: group[name] for name in (*quantities, *THERMAL) if name in group}


def _components(header: Header, groups: Mapping[str, Group]) -> dict[str, Group]:
    winds = {}
    for tag, group in groups.items():
        if "u" not in group:
            continue
        is_speed = "v" not in group and "direction" in group
        if is_speed and np.all(numbers_of(header, group["u"]) >= 0):  # As in U, Dir, W.
            winds[tag] = {"speed": group["u"]} | _only(group, "direction", "w")
        else:
            winds[tag] = _only(group, "u", "v", "w")
    return winds


def _one_in_three(header: Header, groups: Mapping[str, Group]) -> dict[str, Group]:
    """One instrument whose components have different tags: u1, u2, u3, or u_east and v_north."""
    tags = {name: [tag for tag, group in groups.items() if name in group] for name in "uvw"}
    rest = _only(groups.get("", {}))
    if all(len(tags[name]) == 1 and _ALONG_AN_AXIS.fullmatch(tags[name][0]) for name in "uvw"):
        return {"": {name: groups[tags[name][0]][name] for name in "uvw"} | rest}
    if not _is_numbered(groups):
        return {}
    u, v, w = (groups[tag]["u"] for tag in "123")
    # Three probes in a stream never read below zero, and a vertical wind soon does.
    third = numbers_of(header, w)
    speed = np.hypot(*(np.abs(numbers_of(header, index)).max(initial=0) for index in (u, v)))
    is_vertical = third.size > 0 and third.min() < 0 and abs(third.mean()) < 0.5 * speed
    has_sonic_temperature = any(_words(name) in ("ts", "t_sonic", "sos") for name in header.names)
    return {"": {"u": u, "v": v, "w": w} | rest} if is_vertical or has_sonic_temperature else {}


def _is_numbered(groups: Mapping[str, Group]) -> bool:
    """Whether the only winds are u1, u2 and u3, which may be three components or three probes."""
    winds = {tag: group.keys() & set("uvw") for tag, group in groups.items()}
    return {tag: names for tag, names in winds.items() if names} == {tag: {"u"} for tag in "123"}


def _axes(header: Header, groups: Mapping[str, Group]) -> dict[str, Group]:
    winds = {}
    for tag, group in groups.items():
        is_other_vector = re.search("acc|gyr|mag|pos|tilt|incl|angular|orient", tag)
        axes = {name: group[axis] for name, axis in zip("uvw", "xyz", strict=True) if axis in group}
        if "u" not in axes or "v" not in axes or is_other_vector:
            continue
        if all(may_be_wind(header, index) for index in axes.values()):
            winds[tag] = axes | _only(group)
    return winds


def may_be_wind(header: Header, index: int) -> bool:
    """False for a position: it is in units of length, or stands still or moves one way."""
    column = header.columns[index]
    units = column.units or split_units(column.name)[1]
    if not is_silent(units):
        return find_unit(units, "wind") is not None
    steps = np.diff(numbers_of(header, index))
    return steps.size < 8 or bool(steps.min() < 0 < steps.max())


def _speeds(header: Header, groups: Mapping[str, Group]) -> dict[str, Group]:
    """Polar winds; or else one plain `velocity`, which is a hot wire's u."""
    polar = {tag: group for tag, group in groups.items() if group.keys() >= set(POLAR)}
    for tag, group in list(polar.items()):  # Points of the compass are too coarse for turbulence.
        if mostly(header, group["direction"], lambda cell: cell.upper() in POINTS):
            del polar[tag]
    if polar:
        return {tag: _only(group, *POLAR, _vertical(header, group)) for tag, group in polar.items()}
    speed = groups.get("", {}).get("speed")
    if speed is None or not re.fullmatch("vel(ocity)?|hot_?wire", _words(header.names[speed])):
        return {}
    return {"": {"u": speed} | _only(groups[""], "v", "w")}


def _vertical(header: Header, group: Group) -> str:
    """What gives a polar wind's w. An elevation does if it varies as an angle, not as a height."""
    if "w" in group or "elevation" not in group:
        return "w"
    angles = numbers_of(header, group["elevation"])
    is_angle = not angles.size or (np.abs(angles).max() <= 90 and np.ptp(angles) > 1)
    return "elevation" if is_angle else "w"


def _add_sonic_temperature(group: Group, ranks: Mapping[int, int]) -> None:
    """Give a file's only sonic the file's only sonic temperature, whatever its tag."""
    own = {index: rank for index, rank in ranks.items() if rank in _SONICS_OWN}
    certain = [index for index, rank in own.items() if rank == _RANKS[_T_SONIC]]
    if len(certain) == 1 and ranks.get(group.get("temperature", -1)) != _RANKS[_TS]:
        group["temperature"] = certain[0]
    elif len(own) == 1 and group.keys().isdisjoint(THERMAL):
        ((index, rank),) = own.items()
        group[_SPELLINGS[rank][0]] = index


def lone_column(header: Header, clock_columns: tuple[int, ...]) -> Group:
    """As u: the only column beside the clock if it is unnamed or volts, or the only speed."""
    filled, speeds = [], []
    for index, column in enumerate(header.columns):
        if index in clock_columns or not (column.name or any(row[index] for row in header.sample)):
            continue
        filled.append(index)
        known = _recognise(column.name)
        has_speed_units = find_unit(column.units or split_units(column.name)[1], "wind")
        if (known and known[1] == "speed") or has_speed_units:
            speeds.append(index)
    if len(filled) == 1 and (not header.names[filled[0]] or holds_volts(header.columns[filled[0]])):
        return {"u": filled[0]}
    return {"u": speeds[0]} if len(speeds) == 1 else {}


def stated_height(column: Column) -> float | None:
    """From the column's metadata, or from a name such as `Ux_10m`."""
    return column.height or height_in(column.name)[0] or None


def repeats_name(header: Header, index: int) -> bool:
    name = header.names[index].casefold()
    return bool(name) and sum(other.casefold() == name for other in header.names) > 1
