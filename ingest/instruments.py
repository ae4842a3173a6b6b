"""The instruments that the key `instrument` can name, and what is known of each."""

from dataclasses import dataclass
from typing import Literal

InstrumentName = Literal[
    "csat3",
    "csat3b",
    "irgason",
    "windmaster",
    "r3",
    "hs",
    "usonic3",
    "usonic3_mp",
    "young81000",
    "hot_wire",
    "cobra",
    "ideal",
]
# A sample is one instant's value, the mean over its interval, or filtered so that nothing aliases.
Sampling = Literal["point", "averaged", "filtered"]


@dataclass(frozen=True)
class Preset:
    """`path_length` is in m, and `path_elevation` in degrees above the horizontal.

    `sampling` is None where it depends on how the instrument is set up. Instruments with the same
    `diagnostic` write the same diagnostic word, and so are read alike. In `source`, † marks what
    could not be confirmed from the maker.
    """

    label: str
    path_length: float
    path_elevation: float | None
    sampling: Sampling | None
    diagnostic: str
    source: str

    @property
    def is_sonic(self) -> bool:
        return self.path_length > 0


_CSAT3_HEAD = "The CSAT3's head†"
PRESETS: dict[str, Preset] = {
    "csat3": Preset(
        "Campbell CSAT3",
        0.115,
        60,
        "point",
        "csat3",
        "Campbell Scientific: paths 10 cm high at 60°; instantaneous unless oversampled",
    ),
    "csat3b": Preset(
        "Campbell CSAT3B", 0.115, 60, "point", "csat3b", f"{_CSAT3_HEAD}; its filter left off†"
    ),
    "irgason": Preset(
        "Campbell IRGASON", 0.115, 60, None, "irgason", f"{_CSAT3_HEAD}; its bandwidth is a setting"
    ),
    "windmaster": Preset(
        "Gill WindMaster",
        0.15,
        45,
        None,
        "windmaster",
        "Nominal figures†; it averages a few samples at most, by its output rate†",
    ),
    "r3": Preset("Gill R3", 0.15, 45, "averaged", "gill_research", "Nominal figures†"),
    "hs": Preset(
        "Gill HS",
        0.15,
        49,
        "averaged",
        "gill_research",
        "Nominal path†; the angle follows from the extents in LI-COR's EddyPro†",
    ),
    "usonic3": Preset("Metek uSonic-3", 0.138, 45, "averaged", "usonic3", "Nominal figures†"),
    "usonic3_mp": Preset(
        "Metek uSonic-3 MP",
        0.164,
        53,
        "averaged",
        "usonic3",
        "The paths follow from the extents in LI-COR's EddyPro†",
    ),
    "young81000": Preset(
        "Young 81000", 0.15, 45, "averaged", "young81000", "The path as in LI-COR's EddyPro†"
    ),
    "hot_wire": Preset("hot wire", 0, None, "point", "none", "Give `low_pass` if it is filtered"),
    "cobra": Preset("Cobra probe", 0, None, "filtered", "none", "Filtered by its own software†"),
    "ideal": Preset("ideal instrument", 0, None, "filtered", "none", "For simulated wind"),
}


def diagnostic_of(instrument: str | None) -> str | None:
    """All that the instrument's name changes in how files are read."""
    return None if instrument is None else PRESETS[instrument].diagnostic
