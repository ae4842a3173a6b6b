"""Which blocks a dataset's summaries use."""

import numpy as np
import xarray as xr

from ...analysis.arrays import Mask
from ..variables.sonic import FLAGS, UNFIT_FOR_POOLING


def accepted_blocks(dataset: xr.Dataset) -> Mask:
    """True for each block that no flag keeps out of the summaries."""
    return np.asarray(dataset["flags"].values & FLAGS.bits(*UNFIT_FOR_POOLING) == 0)
