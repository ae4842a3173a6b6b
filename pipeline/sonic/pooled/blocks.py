"""How the pooled analyses group the blocks."""

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.spectra.ensembles import Groups
from ....analysis.stability_classes import STABILITY_CLASSES
from ..scored_bins import numbers

SPEED_BIN_WIDTH = 2  # m/s


def grouped(blocks: xr.Dataset, *, by_speed: bool) -> tuple[Groups, pd.DataFrame]:
    """The groups that hold a block, `all` first, and a row of labels for each."""
    classes = np.nan_to_num(numbers(blocks, "stability_class"), nan=-1).astype(np.intp)
    speed = np.nan_to_num(numbers(blocks, "wind_speed")) * by_speed
    codes = (speed // SPEED_BIN_WIDTH).astype(np.intp) * 8 + classes + 1
    cells, cell = np.unique(codes, return_inverse=True)
    cell_speed, cell_class = cells // 8 * SPEED_BIN_WIDTH, cells % 8 - 1
    everything = {"all": np.ones(len(cells), dtype=bool)}
    of_class = everything | {name: cell_class == i for i, name in enumerate(STABILITY_CLASSES)}
    of_speed = everything | {
        f"{low} to {low + SPEED_BIN_WIDTH}": cell_speed == low
        for low in (np.unique(cell_speed) if by_speed else ())
    }
    members = {(c, s): a & b for c, a in of_class.items() for s, b in of_speed.items()}
    members = {label: held for label, held in members.items() if held.any()}
    labels = pd.DataFrame(list(members), columns=["stability_class", "speed_bin"])
    return Groups(cell, np.array(list(members.values()))), labels
