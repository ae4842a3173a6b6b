"""One block that is already in memory, put through the steps of a run."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...analysis.arrays import as_floats
from ...analysis.models.registry import spectral_models
from ...ingest.options import FastOptions
from ...ingest.records import FastRecord, Piece, Stated
from ..errors import MastflowError
from ..progress import log
from ..run.versions import version_attributes
from ..settings.common import Site
from ..settings.identity import settings_of
from ..settings.site_file import build_site
from ..settings.sonic import SonicDataset, SonicProcessing
from ..sonic.cross_checks import instrument_warnings
from ..sonic.dataset import block_dataset
from ..sonic.reduce import reduce_blocks
from ..sonic.remarks import idle_key_warnings
from ..sonic.samples import RawBlock
from ..sonic.score import score_blocks
from ..sonic.work import RawPiece, SonicInput


def analyse_block(
    u: ArrayLike,
    v: ArrayLike | None = None,
    w: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
    *,
    rate: float,
    height: float,
    **settings: Any,
) -> xr.Dataset:
    """Put one block of samples through all the steps of a run.

    They are screening, rotation, detrending, spectra, scales, dissipation, gusts and every model.

    Parameters
    ----------
    u, v, w : array_like
        Evenly spaced winds in m/s, in the instrument's right-handed axes. NaN or a mask marks a
        gap. Only `u` is needed.
    temperature : array_like, optional
        Sonic temperature, K.
    rate : float
        Sampling rate, Hz.
    height : float
        Above the ground, m.
    **settings
        Any keys of ``[site]``, ``[processing]`` or ``[[sonic]]``, but those for reading files.

    Returns
    -------
    xarray.Dataset
        The variables that ``results.nc`` holds for a block, each with its ``units``.

    Raises
    ------
    MastflowError
        For series of different lengths, or a setting that is not valid.

    Examples
    --------
    >>> from mastflow.pipeline import simulate_wind
    >>> wind = simulate_wind(speed=8, height=10, duration=600)
    >>> block = analyse_block(wind.u, wind.v, wind.w, rate=10, height=10, instrument="ideal")
    >>> round(float(block["wind_speed"]), 1)
    8.0
    """
    given = {"u": u, "v": v, "w": w, "temperature": temperature}
    channels = {name: as_floats(x) for name, x in given.items() if x is not None}
    shapes = {values.shape for values in channels.values()}
    if shapes != {(channels["u"].size,)} or not channels["u"].size:
        raise MastflowError(f"analyse_block needs series of one length, not of shapes {shapes}")
    if np.any(channels.get("temperature", np.nan) < 100) and not np.any(
        channels["temperature"] > 100
    ):
        raise MastflowError("analyse_block takes the temperature in kelvin")
    for_files = {*FastOptions.model_fields, "height_from_name", "heights", "runs", "changes"}
    if unusable := sorted(settings.keys() & for_files - {"instrument"}):
        raise MastflowError(
            f"`{unusable[0]}` is a key for reading files; analyse_block takes m/s and K, "
            "with NaN for gaps"
        )
    site, dataset = _checked({**settings, "rate": rate, "height": height})
    models = tuple(spectral_models()[name] for name in dataset.processing.model_names)
    source = RawPiece(Path(), "arrays", Piece(0, 0, None, None), "", Stated())
    raw = RawBlock(None, None, [FastRecord(None, float(rate), channels)], source)
    reduced = reduce_blocks(SonicInput(dataset, (source,)), [raw])
    rows = score_blocks(reduced, dataset, site, models)
    blocks = block_dataset(rows)
    for warning in (*idle_key_warnings(blocks, dataset), *instrument_warnings(blocks)):
        log.warning("analyse_block: %s", warning)
    used = json.dumps(settings_of(dataset, site).values)
    block = blocks.isel(block=0).drop_vars(["file", "settings_id"])
    return block.assign_attrs({**version_attributes(), "settings": used})


def _checked(settings: dict[str, Any]) -> tuple[Site, SonicDataset]:
    site, processing = (
        {key: settings.pop(key) for key in list(settings) if key in table.model_fields}
        for table in (Site, SonicProcessing)
    )
    sonic = {"name": "arrays", "files": "none", "processing": processing, **settings}
    checked = build_site({"site": site, "sonic": [sonic]}, Path(), "analyse_block")
    (dataset,) = checked.datasets
    assert isinstance(dataset, SonicDataset)
    if dataset.processing.rotation == "planar_fit":
        raise MastflowError("analyse_block has one block, and a planar fit needs many")
    return checked.site, dataset
