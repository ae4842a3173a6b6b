"""A fast record's chosen blocks, pooled as a run pools them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ....analysis.arrays import Integers
from ....analysis.turbulence.rotation import Plane
from ...products import Products
from ...run.block_files import LONG_TABLES
from ...sonic.dataset import described_dataset
from ...sonic.deferred import deferred_variable
from ...sonic.instrument import UNKNOWN
from ...sonic.own_models import models_of
from ...sonic.planes import SectorPlane
from ...sonic.summary import summarise
from ...store.csv_tables import csv_header, csv_rows
from ...store.netcdf import read_table
from ...variables.sonic import AXES, BLOCK_VARIABLES, SUPPORT_VARIABLES, VARIABLES
from ...variables.sonic_tables import TABLES
from .stored import sonic_keys, stored_settings, stored_site

_BLOCKS_AT_ONCE = 3000


def chosen_blocks(results: xr.Dataset, places: Integers) -> xr.Dataset:
    """The blocks at these places of an open results.nc. Spectra and fits are read when used."""
    along = str(results["flags"].dims[0])
    variables: dict[str, Any] = {}
    for name in VARIABLES.keys() - AXES.keys():
        stored = results.variables.get(name)
        if stored is not None and stored.ndim > 1:
            sizes = {str(dim): size for dim, size in stored.sizes.items() if dim != along}
            read = partial(_read, stored, [*sizes, along], places)
            variables[name] = deferred_variable(sizes | {along: len(places)}, read)
        elif stored is not None:
            variables[name] = along, stored.values[places]
        elif name != "time" and name in BLOCK_VARIABLES | SUPPORT_VARIABLES:
            # An earlier release did not have it.
            blank = np.float32("nan") if VARIABLES[name].units else UNKNOWN
            variables[name] = along, np.full(len(places), blank)
    coordinates = {name: results[name].values for name in AXES if name in results.coords}
    if "time" in variables:
        coordinates["time"] = variables.pop("time")
    in_order = {name: variables[name] for name in VARIABLES if name in variables}
    return described_dataset(in_order, coordinates)


def _read(
    stored: xr.Variable, dims: list[str], places: Integers, key: tuple[slice, ...]
) -> NDArray[Any]:
    """Picking single blocks out of the file is slow, so the stretch that holds them is read."""
    wanted = places[key[-1]]
    first, last = (wanted.min(), wanted.max()) if wanted.size else (0, -1)
    stretch = dict(zip(dims, (*key[:-1], slice(first, last + 1)), strict=True))
    return np.take(stored.isel(stretch).load().transpose(*dims).values, wanted - first, axis=-1)


def pool_blocks(
    blocks: xr.Dataset, results: xr.Dataset, weibull: tuple[float, float] | None
) -> Products:
    """Every table of `blocks`, under the settings of the `results` that they are from."""
    keys, known = sonic_keys(results), models_of(results)
    settings = stored_settings(results)
    scored = [identity.split()[0] for identity in settings.get("scored_models", known)]
    products = summarise(
        blocks,
        keys.name,
        stored_site(results),
        tuple(known[name] for name in scored if name in known),
        _planes(results),
        weibull,
        keys.processing.keep_flagged,
        keys.processing if keys.is_traverse else None,
    )
    return with_long_tables(products)


def with_long_tables(products: Products) -> Products:
    """The products with blocks.csv, fits.csv and gusts.csv."""
    return replace(products, views={name: _text(products.dataset, name) for name in LONG_TABLES})


def _text(blocks: xr.Dataset, table: str) -> Iterator[bytes]:
    yield csv_header(TABLES[table].columns)
    along = blocks["flags"].dims[0]
    wanted = {*TABLES[table].columns, "flags", "peak_outside_band", "gust_intensity"}
    blocks = blocks[[name for name in blocks.data_vars if name in wanted]]
    for first in range(0, blocks.sizes[along], _BLOCKS_AT_ONCE):
        batch = blocks.isel({along: slice(first, first + _BLOCKS_AT_ONCE)}).compute()
        yield csv_rows(LONG_TABLES[table](batch.transpose(along, ...)))


def _planes(results: xr.Dataset) -> list[SectorPlane]:
    """Those that the blocks were rotated into. A choice of blocks cannot change them."""
    planes = []
    for row in read_table(results, "planes").itertuples():
        plane = None if np.isnan(row.offset) else Plane(row.offset, row.slope_u, row.slope_v)
        planes.append(SectorPlane(row.sector, row.n_blocks, plane))
    return planes
