"""What a tunnel's traverse and a tower share: the means at a level, and the laws through them."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.mast.level_laws import fit_level_laws

_OF_A_BLOCK = (
    *("measurement_height", "height_above_displacement", "duration", "wind_speed"),
    *(f"{quantity}_{name}" for quantity in ("sigma", "integral_scale") for name in "uvw"),
    *("cov_uw", "friction_velocity", "obukhov_length", "dissipation", "stability_class"),
)
_HEIGHT_DIGITS = 6  # heights are stored in single precision


def level_blocks(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each block, with the numbers that levels are made from."""
    blocks = pd.DataFrame({name: dataset[name].values.astype(float) for name in _OF_A_BLOCK})
    for name in ("measurement_height", "height_above_displacement"):
        heights, places = np.unique(blocks[name], return_inverse=True)
        blocks[name] = np.array([float(f"{z:.{_HEIGHT_DIGITS}g}") for z in heights])[places]
    return blocks


def level_means(blocks: pd.DataFrame) -> dict[str, Any]:
    """One level's row, from those rows of `level_blocks` that are at its height."""
    means, scatter = blocks.mean(), blocks.sem()
    speed = means["wind_speed"]
    # One record's mean is uncertain by σ sqrt(2 Lu/(U T)) (Lumley and Panofsky 1964). A few runs
    # may agree better than that by chance.
    eddies = speed * blocks["duration"].sum() / (2 * means["integral_scale_u"])
    row = {
        "height": blocks["measurement_height"].iloc[0],
        "height_above_displacement": blocks["height_above_displacement"].median(),
        "n": len(blocks),
        "wind_speed": speed,
        "wind_speed_error": np.fmax(scatter["wind_speed"], means["sigma_u"] / np.sqrt(eddies)),
        "cov_uw": means["cov_uw"],
        "friction_velocity": np.sqrt((blocks["friction_velocity"] ** 2).mean()),
        "integral_scale_u_error": scatter["integral_scale_u"],
        "dissipation": means["dissipation"],
    }
    for name in "uvw":
        row[f"ti_{name}"] = means[f"sigma_{name}"] / speed
        row[f"integral_scale_{name}"] = means[f"integral_scale_{name}"]
    return row


def in_range(height: Any, profile_range: Sequence[float] | None) -> Any:
    """Whether each height lies in `profile_range`, whose ends count. None holds every height."""
    lowest, highest = profile_range or (0, np.inf)
    return (height >= lowest * (1 - 1e-5)) & (height <= highest * (1 + 1e-5))


def law_columns(levels: pd.DataFrame, with_errors: bool = True) -> dict[str, Any]:
    """The laws through these levels, and their range. Empty with fewer than two heights.

    `with_errors` lets the levels' own errors count, as they may where the levels are independent.
    """
    height = levels["height_above_displacement"].to_numpy()
    if len(set(height)) < 2:
        return {}
    error = levels["wind_speed_error"].to_numpy() if with_errors else None
    return {
        "lowest": levels["height"].min(),
        "highest": levels["height"].max(),
        "n_levels": len(levels),
        **asdict(fit_level_laws(height, levels["wind_speed"].to_numpy(), error)),
    }
