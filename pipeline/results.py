"""Opening stored results from Python."""

from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..analysis.stability_classes import NO_CLASS, STABILITY_CLASSES, stability_class_name
from .errors import MastflowError
from .sonic.accepted import accepted_blocks
from .sonic.rankings import error_tables
from .store.layout import RESULTS, result_files
from .store.netcdf import POOLED_ROWS, open_netcdf, read_table, table_names, without_tables
from .variables.sonic import AXES

_FIT_AXES = ("component", "model", "mode")
_RANKED_BY = ("rmse", "log_rmse", "weighted_log_rmse", "scored_bins", "friction_velocity")


class Blocks(xr.Dataset):  # type: ignore[no-untyped-call]
    """A dataset of blocks or records. It differs from any other in `to_dataframe` alone."""

    __slots__ = ()

    def to_dataframe(self, dim_order: Sequence[Hashable] | None = None) -> pd.DataFrame:
        """A row for each block, or for each record and height.

        Variables along unrelated axes, such as frequency and model, are left out: crossing those
        would make half a million rows of each block. Take them by name for their own table.
        """
        if dim_order or any(set(one.dims) == set(self.dims) for one in self.data_vars.values()):
            return super().to_dataframe(dim_order)
        beside = [*AXES, "hub_height", *(dim for dim in self.dims if str(dim).endswith("_channel"))]
        return xr.Dataset.to_dataframe(self.drop_dims(beside, errors="ignore"))


def open_results(out: Path | str, dataset: str | None = None, *, tables: bool = True) -> xr.Dataset:
    """Load a dataset's ``results.nc`` whole, so that no file stays open.

    Parameters
    ----------
    out : path
        A results folder, or one dataset's folder or file in it.
    dataset : str, optional
        The dataset's name, where `out` holds several.
    tables : bool
        False leaves the summary tables out, so that the blocks or records can be chosen, masked
        and joined. ``stability_class`` then holds the classes' names, and ``accepted`` is true
        for the blocks that summaries use, or for the records that have a valid speed.

    Returns
    -------
    xarray.Dataset
        Every variable has its ``units`` and ``long_name``. `result_table` takes out the tables.

    Raises
    ------
    MastflowError
        If there are no such results.
    """
    path = Path(out).expanduser().absolute()
    if dataset is not None:
        path = path / dataset / RESULTS
    elif (path / RESULTS).exists():
        path = path / RESULTS
    elif not path.is_file():
        found = result_files(path)
        if len(found) != 1:
            names = ", ".join(one.parent.name for one in found)
            raise MastflowError(f"{path}: " + (f"name one of {names}" if found else "no results"))
        (path,) = found
    with open_netcdf(path) as stored:
        if not tables:
            return _blocks(without_tables(stored).load())
        if "flags" in stored:  # an earlier release did not write this
            stored.attrs.setdefault(POOLED_ROWS, stored["flags"].size)
        return stored.load()


def accepted_rows(results: xr.Dataset) -> xr.Variable:
    """True for a sonic's blocks that summaries use, and for a mast's records that have a speed."""
    along = results["flags"].dims
    if results.attrs.get("kind") != "mast":
        accepted = accepted_blocks(results)
    elif "speed" in results:
        accepted = np.isfinite(results["speed"].transpose("time", ...).values).any(axis=1)
    else:
        accepted = np.zeros(results["flags"].size, dtype=bool)
    return xr.Variable(along, accepted, {"long_name": "whether the summaries use it"})


def _blocks(results: xr.Dataset) -> Blocks:
    if "flags" in results:
        results["accepted"] = accepted_rows(results)
        names = stability_class_name(results["stability_class"].values)
        results["stability_class"] = results["flags"].dims, names, {"long_name": "stability class"}
    return Blocks(results.data_vars, results.coords, results.attrs)


def result_table(results: xr.Dataset, name: str) -> pd.DataFrame:
    """One summary table out of opened results.

    Parameters
    ----------
    results : xarray.Dataset
        From `open_results`.
    name : str
        The name of its CSV file without the ending, such as "rmse" or "weibull".

    Returns
    -------
    pandas.DataFrame
        With the columns and units of that file. Of a part of the blocks, "ranking" and "rmse" are
        made anew.

    Raises
    ------
    MastflowError
        If there is no such table, or if it is of other blocks than `results` now holds.
    """
    is_whole = table_names(results) and _has_all_rows(results)
    if name in ("ranking", "rmse") and "rmse" in results and not is_whole:
        return _error_tables(results)[name]
    if not table_names(results):
        raise MastflowError("these results hold no tables: open them with tables=True")
    if name not in table_names(results):
        raise MastflowError(f"there is no table {name!r} among {', '.join(table_names(results))}")
    if not is_whole:
        raise MastflowError(
            f"the stored table {name!r} is of the whole dataset, and `results` has been cut, "
            "masked or joined. `select_results` makes every table anew for a choice of its rows."
        )
    return read_table(results, name)


def _has_all_rows(results: xr.Dataset) -> bool:
    """Whether its blocks are those that its tables were made from. `where` leaves NaN in flags."""
    if "flags" not in results or POOLED_ROWS not in results.attrs:
        return True
    return results["flags"].size == results["flags"].count() == results.attrs[POOLED_ROWS]


def rank_models(blocks: xr.Dataset) -> pd.DataFrame:
    """Rank the spectral models on any of a fast record's blocks, by the rules of a run.

    Only accepted blocks count. Models meet on the blocks that they have in common, and predictions
    are grouped by their inputs.

    Parameters
    ----------
    blocks : xarray.Dataset
        From `open_results`, whole or after ``sel``, ``isel``, ``where`` or ``concat`` in time.

    Returns
    -------
    pandas.DataFrame
        The table of ``ranking.csv``.

    Raises
    ------
    MastflowError
        If `blocks` holds no scores of models, or no accepted block.
    """
    return _error_tables(blocks)["ranking"]


def _error_tables(blocks: xr.Dataset) -> dict[str, pd.DataFrame]:
    names = [*_RANKED_BY, "flags", "stability_class"]
    for name in names:
        if name not in blocks:
            raise MastflowError(
                f"`blocks` has no {name!r}: give a fast record's, from open_results"
            )
    blocks = blocks[[*names, "accepted"] if "accepted" in blocks else names]
    if blocks["flags"].ndim > 1:
        dims = " and ".join(map(str, blocks["flags"].dims))
        raise MastflowError(f"`blocks` lies along {dims}: choose one dataset, or join them in time")
    if not blocks["flags"].ndim:
        blocks = blocks.expand_dims("block")
    for axis in _FIT_AXES:
        if axis not in blocks.dims:  # one was chosen
            scores = {name: blocks[name].expand_dims(axis) for name in _RANKED_BY[:3]}
            blocks = blocks.drop_vars([axis, *scores]).assign(scores)
    along = blocks["flags"].dims[0]
    blocks = blocks.isel({along: blocks["flags"].notnull().values})  # those that `where` left
    if along == "time":  # the bootstrap draws runs of neighbours
        blocks = blocks.sortby("time")
    blocks["flags"] = blocks["flags"].astype(int)
    accepted = blocks["accepted"].values == 1 if "accepted" in blocks else accepted_blocks(blocks)
    if not accepted.any():
        raise MastflowError("`blocks` holds no accepted block, so no model can be ranked")
    classes = blocks["stability_class"].values
    if classes.dtype.kind in "OUT":
        codes = {name: code for code, name in enumerate(STABILITY_CLASSES)}
        blocks["stability_class"] = along, [codes.get(name, NO_CLASS) for name in classes]
    return error_tables(blocks, accepted, blocks.attrs.get("dataset", ""))
