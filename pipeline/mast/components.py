"""Winds given as components toward the east and the north, as reanalyses give them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...ingest.facts import assumption, doubt
from ...ingest.mast.channels import COMPONENTS
from ...ingest.mast.names import guess
from ...ingest.options import Channel
from ...ingest.table import Column
from .campaign import Remarks


@dataclass(frozen=True)
class ComponentPair:
    """The two components at one height, and the channels that they become."""

    u: Channel
    v: Channel

    @property
    def speed(self) -> Channel:
        name = f"speed({self.u.column}, {self.v.column})"
        return Channel(column=name, kind="speed", height=self.u.height)

    @property
    def direction(self) -> Channel:
        name = f"direction({self.u.column}, {self.v.column})"
        return Channel(column=name, kind="direction", height=self.u.height)


def pair_components(
    channels: Sequence[Channel], remarks: Remarks
) -> tuple[list[ComponentPair], list[Channel]]:
    """The winds that the components make, and the channels that are no components."""
    others = [channel for channel in channels if channel.kind not in COMPONENTS]
    winds = []
    for height in dict.fromkeys(one.height for one in channels if one.kind in COMPONENTS):
        level = [channel for channel in channels if channel.height == height]
        east, north = (_component(kind, level) for kind in COMPONENTS)
        if not east or not north:
            remarks.warnings.append(
                f"{(east or north)[0].column!r} is one component of a wind, and no file has the "
                "other: it is not used."
            )
            continue
        wind = ComponentPair(east[0], north[0])
        winds.append(wind)
        others = [channel for channel in others if channel not in (wind.u, wind.v)]
        if len(east) > 1 or len(north) > 1:
            text = f"one height has several u or v; {wind.speed.column} was taken"
            remarks.warnings.append(doubt("channels", text))
    if winds:
        text = "u and v were taken as the wind toward true east and north"
        remarks.notes.append(assumption("corrections", text))
    return winds, others


def _component(kind: str, level: list[Channel]) -> list[Channel]:
    """Plainest name first. In a file of its own, one that is never negative was read as a speed."""
    found = [channel for channel in level if channel.kind == kind]
    for channel in [] if found else level:
        known = guess(Column(str(channel.column)))
        if channel.kind == "speed" and known and known.letter == kind:
            found.append(channel)
    return sorted(found, key=lambda channel: len(str(channel.column)))
