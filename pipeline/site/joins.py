"""What one dataset's results take from another's. All of it comes from the store."""

from collections.abc import Sequence
from functools import partial

from ..mast.run import MastRun
from ..sonic.run import SonicRun

_SAME_HEIGHT = 0.25  # a mast's level stands for a sonic within this share of its height


def join_datasets(sonics: Sequence[SonicRun], masts: Sequence[MastRun]) -> None:
    """Tell each dataset what to take from the others. It asks when all have been scored.

    To add to a mast's results, append a `Join` to its `joins` here.
    """
    on_site = [mast for mast in masts if mast.name not in mast.site_file.references]
    for sonic in sonics:
        sonic.long_term_weibull = partial(_nearest_weibull, sonic, on_site)


def _nearest_weibull(sonic: SonicRun, masts: Sequence[MastRun]) -> tuple[float, float] | None:
    """k and c of the mast level nearest to the sonic's height, where one is near."""
    own = sonic.height
    if not own:
        return None
    fits = [(abs(height / own - 1), k, c) for mast in masts for height, k, c in mast.weibull_fits()]
    return min(fits)[1:] if fits and min(fits)[0] <= _SAME_HEIGHT else None
