"""Readers' guesses that only a sonic's mounting can show to matter: its rate, and its axes."""

from ..facts import OpenFact
from ..instruments import PRESETS

FASTEST_SONIC = 102.0  # Hz
# A probe below the first height is in a wind tunnel, and one above the second is on a mast.
_TUNNEL_HEIGHT, _MAST_HEIGHT = 0.3, 2.0  # m

# Mirrored axes change no speed, variance, stress or spectrum. So this is only an assumption until
# `x_azimuth` turns the axes into compass directions; the run then makes it a doubt.
METEK_AXES = OpenFact(
    "scale",
    "Metek's USA-1 has left-handed axes, which mirror its directions, and the lines do not name "
    "the sonic; v was taken as logged, as by { v = 1 }",
    example="{ v = -1 }",
)


def rate_doubt(rate: float, height: float, instrument: str | None) -> OpenFact | None:
    """A doubt if `rate` in Hz, from a clock taken to count seconds, is unlikely at `height` m."""
    is_sonic = PRESETS[instrument].is_sonic if instrument else None
    if rate <= FASTEST_SONIC:
        is_unlikely = height < _TUNNEL_HEIGHT and not is_sonic
    else:
        is_unlikely = height >= _MAST_HEIGHT if is_sonic is None else is_sonic
    if not is_unlikely:
        return None
    text = (
        f"the clock states no units (`units.time`), and seconds give {rate:.4g} Hz, "
        f"which is unlikely at a height of {height:g} m"
    )
    return OpenFact("rate", text, is_doubt=True, example=f"{rate:.4g}")
