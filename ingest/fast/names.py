"""Which columns of a fast record are the wind and the temperature, by their names."""

import re
from functools import lru_cache

from ..mast.names import height_in
from ..table import Column, Header
from ..units import split_units

# Each quantity's names, the better ones first. What is left of a name tags its instrument.
_SPELLINGS = (
    ("u", r"u_?x|v_?x|vel_?x|velo_xaxs|wind_?x|x_?wind|eastward_wind"),
    ("v", r"u_?y|v_?y|vel_?y|velo_yaxs|wind_?y|y_?wind|northward_wind"),
    ("w", r"u_?z|v_?z|vel_?z|velo_zaxs|wind_?z|z_?wind|upward_air_velocity"),
    ("temperature", r"t(emp(erature)?)?_?(sonic|soni?|sos)|(sonic|sos)_?t(emp(erature)?)?"),
    ("temperature", r"t_?s"),  # Also the soil's.
    ("sound_speed", r"speed_?of_?sound|sound_?speed|sos|c_?sonic"),
    ("temperature", r"tc|tv"),  # Also a thermocouple's.
    ("u", r"u"),
    ("v", r"v"),
    ("w", r"w"),
    ("temperature", r"t|temp(erature)?"),
    ("sound_speed", r"c"),
    ("u", r"^(velocity|vel|hot_?wire)$"),
)
THERMAL = ("temperature", "sound_speed")
_SONICS_OWN = range(3, 7)  # The ranks of the spellings of a sonic's temperature.
_T_SONIC, _TS = _SONICS_OWN[:2]
_FILLER = re.compile(r"wind|speed|vel(ocity)?|comp(onent)?|raw|sonic|anem(ometer)?|axis|aux_?\d")
_DERIVED = re.compile(r"(?<![a-z])(std|sd|stdev|sigma|var|cov|max|min|star|flag|qc|diag)(?![a-z])")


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
        if match := re.search(rf"(?<![a-z])(?:{spelling})(?![a-z])", words):
            rest = _FILLER.sub("", f"{words[: match.start()]}_{words[match.end() :]}")
            return rank, quantity, re.sub("_+", "_", rest).strip("_")
    return None


@lru_cache(maxsize=64)
def _instruments(labels: tuple[str, ...]) -> dict[str, dict[str, int]]:
    found = [(known, index) for index, name in enumerate(labels) if (known := _recognise(name))]
    groups: dict[str, dict[str, int]] = {}
    for (_, quantity, tag), index in sorted(found):
        groups.setdefault(tag, {}).setdefault(quantity, index)
    winds = {tag: group for tag, group in groups.items() if "u" in group}
    ranks = {index: rank for (rank, _, _), index in found}
    if len(winds) == 1:  # The one sonic's temperature need not carry its tag.
        (group,) = winds.values()
        sonic = [(quantity, index) for (rank, quantity, _), index in found if rank in _SONICS_OWN]
        certain = [pair for pair in sonic if ranks[pair[1]] == _T_SONIC]
        if len(certain) == 1 and ranks.get(group.get("temperature", -1)) != _TS:
            group.update(certain)
        elif len(sonic) == 1 and group.keys().isdisjoint(THERMAL):
            group.update(sonic)
    for group in winds.values():
        if "temperature" in group and "sound_speed" in group:
            del group[max(THERMAL, key=lambda quantity: ranks[group[quantity]])]
    return dict(sorted(winds.items(), key=lambda item: item[1]["u"]))


def instruments(header: Header, clock_columns: tuple[int, ...] = ()) -> dict[str, dict[str, int]]:
    """For each instrument that has a u, by its tag: the column index of each quantity."""
    labels = tuple(
        "" if index in clock_columns else column.name if column.meaning is None else column.meaning
        for index, column in enumerate(header.columns)
    )
    return _instruments(labels)


def stated_height(column: Column) -> float | None:
    """From the column's metadata, or from a name such as `Ux_10m`."""
    return column.height or height_in(column.name)[0] or None


def repeats_name(header: Header, index: int) -> bool:
    name = header.names[index].casefold()
    return bool(name) and sum(other.casefold() == name for other in header.names) > 1
