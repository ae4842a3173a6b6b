"""What one dataset's results take from another's. All of it comes from the store."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from ..mast.run import Join, MastRun
from ..sonic.run import SonicRun

if TYPE_CHECKING:  # these are slow to import, and a run with nothing to do needs none of them
    from ..products import Products
    from .turbine_classes import SonicBlocks

# Raise this with any change that moves the long-term correction or the table of classes.
JOIN_VERSION = 1
_SAME_HEIGHT = 0.25  # a mast's level stands for a sonic within this share of its height


def join_datasets(sonics: Sequence[SonicRun], masts: Sequence[MastRun]) -> None:
    """Tell each dataset what to take from the others. It asks when all have been scored.

    To add to a mast's results, append a `Join` to its `joins` here.
    """
    on_site = [mast for mast in masts if mast.name not in mast.site_file.references]
    for sonic in sonics:
        sonic.long_term_weibull = partial(_nearest_weibull, sonic, on_site)
    by_name = {mast.name: mast for mast in masts}
    for mast in masts:
        if mast.dataset.reference:
            reference = by_name[mast.dataset.reference]
            add = partial(_with_long_term, mast, reference)
            mast.joins.append(Join(partial(_reference_mark, reference), add))
    blocks = cache(lambda: [_accepted_blocks(sonic) for sonic in sonics])
    for mast in on_site:
        mast.joins.append(Join(partial(_sonics_mark, sonics), partial(_with_classes, blocks)))


def _nearest_weibull(sonic: SonicRun, masts: Sequence[MastRun]) -> tuple[float, float] | None:
    """k and c of the mast level nearest to the sonic's height, where one is near."""
    own = sonic.height
    if not own:
        return None
    fits = [(abs(height / own - 1), k, c) for mast in masts for height, k, c in mast.weibull_fits()]
    return min(fits)[1:] if fits and min(fits)[0] <= _SAME_HEIGHT else None


def _reference_mark(reference: MastRun) -> Any:
    return [reference.name, reference.analysis_mark, JOIN_VERSION]


def _with_long_term(mast: MastRun, reference: MastRun, products: "Products") -> "Products":
    from .long_term import correct_to_long_term

    added = correct_to_long_term(products, reference.analysed_products(), mast.dataset)
    return products.including(added)


def _sonics_mark(sonics: Sequence[SonicRun]) -> Any:
    marks = []
    for sonic in sonics:
        units = [unit.file for unit in sonic.scored_units()]
        marks.append([sonic.name, sonic.height, sonic.dataset.processing.keep_flagged, units])
    return [marks, JOIN_VERSION]


def _accepted_blocks(sonic: SonicRun) -> "SonicBlocks":
    """Read a day at a time, since the days' spectra would be large together."""
    import numpy as np

    from ..engine.series import load_rows
    from ..sonic.accepted import accepted_flags
    from .turbine_classes import SonicBlocks

    names = ("sigma_u", "sigma_v", "sigma_w", "pitch")
    days = [np.empty((len(names), 0))]
    for unit in sonic.scored_units():
        rows = load_rows(sonic.store, [unit])
        if rows.size:
            rows.complete(names)
            accepted = accepted_flags(rows["flags"], sonic.dataset.processing.keep_flagged)
            days.append(np.array([rows[name][accepted] for name in names]))
    u, v, w, pitch = np.hstack(days)
    return SonicBlocks(sonic.name, sonic.height or np.nan, {"u": u, "v": v, "w": w}, pitch)


def _with_classes(sonics: Callable[[], list["SonicBlocks"]], products: "Products") -> "Products":
    from .turbine_classes import class_table

    interval = float(products.dataset.get("interval", float("nan")))
    table = class_table(products.tables, interval, sonics())
    if table.empty:
        return products
    return replace(products, tables=products.tables | {"turbine_classes": table})
