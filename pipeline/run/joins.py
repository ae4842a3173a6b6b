"""What one dataset's results take from another's. All of it comes from the store."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.jobs import Executor
from ..engine.series import load_rows
from ..settings.identity import fingerprint, turbine_settings
from ..sonic.accepted import accepted_flags
from ..store.layout import RESULTS
from .mast import MastRun
from .publish import Pooled, publish
from .sonic import SonicRun
from .versions import JOIN_VERSION

if TYPE_CHECKING:  # these are slow to import, and a run with nothing to do needs none of them
    from ..site.turbine_classes import SonicBlocks

_CLASSES = "turbine_classes"
_SAME_HEIGHT = 0.25  # a mast's level stands for a sonic within this share of its height


def nearest_weibull(sonic: SonicRun, masts: Sequence[MastRun]) -> tuple[float, float] | None:
    """k and c of the mast level nearest to the sonic's height, where one is near."""
    fits = [fit for mast in masts for fit in mast.weibull_fits()]
    return nearest_fit(sonic.height, fits) if sonic.height else None


def nearest_fit(height: float, fits: Sequence[Sequence[float]]) -> tuple[float, float] | None:
    """k and c of the level nearest to `height`, if one is near. Each fit is (height, k, c)."""
    by_distance = [(abs(level / height - 1), k, c) for level, k, c in fits]
    return min(by_distance)[1:] if fits and min(by_distance)[0] <= _SAME_HEIGHT else None


def publish_mast(
    mast: MastRun, masts: Mapping[str, MastRun], sonics: Sequence[SonicRun], executor: Executor
) -> None:
    """Publish a mast's analysis with all that it takes from the other `masts` and the sonics.

    The sonics bear on the table of turbine classes alone, so their new blocks leave all the rest
    as it stands.
    """
    references = [masts[name] for name in mast.dataset.references]
    verifier = masts.get(mast.dataset.verify_against or "")
    others = [[other.name, other.analysis_mark] for other in (*references, verifier) if other]
    turbines = turbine_settings(mast.site_file.turbines_at(mast.name))
    joined = [others, turbines, mast.name in mast.site_file.references, JOIN_VERSION]
    pool = partial(_pool_mast, mast, masts, sonics)
    was_written = publish(mast, pool, fingerprint(joined), executor)
    last, sonics_mark = mast.results.last, fingerprint(_sonics_mark(sonics))
    has_table = f"{_CLASSES}.csv" in last.files and mast.results.is_intact(RESULTS)
    if has_table and not was_written and last.amended != sonics_mark:
        executor.run_here(f"{mast.name} turbine classes", partial(_renew_classes, mast, sonics))
    last.amended = sonics_mark


def _pool_mast(
    mast: MastRun, masts: Mapping[str, MastRun], sonics: Sequence[SonicRun]
) -> Pooled | None:
    from ...analysis.mast.energy import PowerCurve
    from ...ingest.power_curve import read_power_curve
    from ..site.joins import joined_mast

    products = mast.analysed_products()
    if products is None:
        return None
    turbines, warnings = [], list(products.warnings)
    for turbine in mast.site_file.turbines_at(mast.name):
        read = read_power_curve(turbine.power_curve)
        turbines.append((turbine, PowerCurve(read.speed, read.power)))
        warnings += [text for text in read.warnings if text not in warnings]
    joined = joined_mast(
        replace(products, warnings=tuple(warnings)),
        mast.dataset,
        lambda name: masts[name].analysed_products(),
        None if mast.name in mast.site_file.references else _by_height(sonics),
        turbines,
        mast.site.name,
    )
    return mast.pooled(joined)


def _renew_classes(mast: MastRun, sonics: Sequence[SonicRun]) -> None:
    """Replace the table of turbine classes, in results.nc and as CSV."""
    from ..site.turbine_classes import SOURCE_TABLES, class_table
    from ..store.netcdf import open_netcdf, read_table
    from ..store.products import replace_table
    from ..variables.mast import TABLES

    path = mast.results.folder / RESULTS
    with open_netcdf(path) as stored:
        tables = {name: read_table(stored, name) for name in SOURCE_TABLES}
        interval = float(stored.get("interval", np.nan))
    table = class_table(tables, interval, _by_height(sonics))
    mast.results.amend(partial(replace_table, path, _CLASSES, table, TABLES))


def _sonics_mark(sonics: Sequence[SonicRun]) -> Any:
    marks = []
    for sonic in sonics:
        units = [unit.file for unit in sonic.scored_units()]
        marks.append([sonic.name, sonic.height, sonic.dataset.processing.keep_flagged, units])
    return marks


def _by_height(sonics: Sequence[SonicRun]) -> list["SonicBlocks"]:
    """The accepted blocks of each sonic and height, leaving out any tunnel traverse."""
    on_site = [sonic for sonic in sonics if not sonic.dataset.is_traverse]
    return [blocks for sonic in on_site for blocks in _accepted_blocks(sonic)]


def _accepted_blocks(sonic: SonicRun) -> Iterator["SonicBlocks"]:
    """A sonic's accepted blocks at each height. They are read a day at a time, to save memory."""
    from ..site.turbine_classes import SonicBlocks

    names = ("sigma_u", "sigma_v", "sigma_w", "pitch", "measurement_height")
    days = [np.empty((len(names), 0))]
    for unit in sonic.scored_units():
        rows = load_rows(sonic.store, [unit])
        if rows.size:
            rows.complete(names)
            accepted = accepted_flags(rows["flags"], sonic.dataset.processing.keep_flagged)
            days.append(np.array([rows[name][accepted] for name in names]))
    blocks = np.hstack(days)
    for height in sorted(sonic.heights, reverse=True):
        own = np.isclose(blocks[-1], height) | (height == sonic.height)
        u, v, w, pitch, _ = blocks[:, own]
        yield SonicBlocks(sonic.name, height, {"u": u, "v": v, "w": w}, pitch)
