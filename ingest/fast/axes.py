"""Winds in a sonic's own axes, turned into right-handed u, v and w."""

import math

from ..facts import doubt
from ..instruments import PRESETS
from ..options import FastOptions
from ..table import Header
from ..units import Floats


def in_right_handed_axes(
    winds: dict[str, Floats], header: Header, options: FastOptions, notes: list[str]
) -> dict[str, Floats]:
    """By the axes that the file states. A site file that scales v has said which way v points."""
    if header.axes == "left" and "v" in winds and "v" not in options.scale:
        notes.append("this sonic's axes are left-handed, so the sign of v was changed")
        return winds | {"v": -winds["v"]}
    if header.axes != "paths" or winds.keys() != {"u", "v", "w"}:
        return winds
    instrument = options.instrument or header.instrument
    elevation = PRESETS[instrument].path_elevation if instrument else None
    if elevation is None:
        elevation = PRESETS["r3"].path_elevation or math.nan
        text = "its winds lie along the sonic's paths, which were taken to be an R3's, not an HS's"
        notes.append(doubt("instrument", text, '"r3"'))
    notes.append(f"u, v and w were worked out from the winds along three paths at {elevation:g}°")
    return _from_gills_paths(winds["u"], winds["v"], winds["w"], elevation)


def _from_gills_paths(
    first: Floats, second: Floats, third: Floats, elevation: float
) -> dict[str, Floats]:
    """Three paths 120° apart rise at `elevation` degrees, and +u lies under the first.

    At 45° these are the R3's equations, as LI-COR's EddyPro applies them.
    """
    level, rise = math.cos(math.radians(elevation)), math.sin(math.radians(elevation))
    return {
        "u": (2 * first - second - third) / (3 * level),
        "v": (third - second) / (math.sqrt(3) * level),
        "w": (first + second + third) / (3 * rise),
    }
