"""What one dataset's results take from the site's others, in a run and in a selection alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...analysis.mast.energy import PowerCurve
from ..products import Products
from ..settings.mast import MastDataset
from ..settings.turbine import Turbine
from .hand_over import with_hand_over
from .turbine_classes import SonicBlocks, class_table
from .verification import verify
from .wind_series import stored_series


def joined_mast(
    products: Products,
    dataset: MastDataset,
    analysis_of: Callable[[str], Products | None],
    sonics: list[SonicBlocks] | None,
    turbines: Sequence[tuple[Turbine, PowerCurve]],
    site_name: str,
) -> Products:
    """A mast's analysis with its verification, long-term wind, energy and turbine classes.

    `analysis_of` gives another mast's by name. `sonics` is None for a long-term reference, which
    stands elsewhere and so has no turbine classes.
    """
    if dataset.verify_against:
        other = analysis_of(dataset.verify_against)
        products = products.including(verify(products, other, dataset))
    references = {}
    for name in dataset.references:  # only their winds are kept, to spare the memory
        other = analysis_of(name)
        references[name] = stored_series(other) if other else None
    products = with_hand_over(products, dataset, references, turbines, site_name)
    if sonics is None:
        return products
    table = class_table(products.tables, float(products.dataset.get("interval", np.nan)), sonics)
    if table.empty:
        return products
    return replace(products, tables=products.tables | {"turbine_classes": table})
