"""Choosing from stored results, and making every table of the choice anew."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr

from ....analysis.expressions.parsing import Expression, ExpressionError, UnknownName
from ....ingest.time.zones import parse_zone
from ...engine.jobs import one_thread
from ...errors import MastflowError, checks_its_options
from ...mast.analyse import analyse_mast
from ...products import Products
from ...progress import counted, log
from ...report.results import open_datasets
from ...run.result import RunResult
from ...run.versions import version_attributes
from ...site.coherence import coherence_tables
from ...sonic.accepted import CHOSEN
from ...store.layout import COHERENCE, REPORT
from ...store.netcdf import read_table, without_tables
from ...store.products import write_products
from ...variables.sonic_tables import COHERENCE_TABLES
from .blocks import chosen_blocks, pool_blocks
from .condition import Choice, choose, whole_condition
from .folder import check_free, description_of, selection_folder, write_dataset
from .joins import join_masts, references_among, turbines_of, weibull_near, with_partners
from .stored import mast_keys, mast_records, pair_rows, stored_site

_OF_THE_WHOLE = "Before the choice: "
_NOT_THE_CLIMATE = (
    "These are chosen records. No mean, fit, extreme wind, long-term value or energy from them is "
    "the site's, and coverage counts the other records as missing."
)
_CARRIED = ("title", "site_name", "dataset", "kind", "assumptions", "rejected_files")
_SETTINGS = ("settings", "settings_by_id", "method_versions")


@checks_its_options
def select_results(
    results: Path | str,
    where: str | None = None,
    out: Path | str | None = None,
    *,
    datasets: Sequence[str] = (),
    start: date | str | None = None,
    end: date | str | None = None,
    sector: tuple[float, float] | None = None,
    hours: tuple[int, int] | None = None,
    timezone: str | None = None,
    report: bool = True,
) -> RunResult:
    """Write a results folder of chosen blocks or records, as ``mastflow select`` does.

    Every table is made anew by the code of a run. No raw file is read, and `results` is left as it
    is. All the conditions that are given must hold.

    Parameters
    ----------
    results : path
        A folder that `run_site` wrote, or another selection.
    where : str, optional
        A condition on the columns of ``blocks.csv`` or ``records.csv``, as ``"wind_speed > 8"``.
    out : path
        The folder to write: a new one, or an earlier selection, which is replaced.
    datasets : sequence of str, optional
        Choose from these only. By default it is from all that have the columns.
    start, end : date, datetime or str, optional
        The period, as `run_site` takes it.
    sector : (float, float), optional
        Wind directions in degrees, clockwise from the first up to the second.
    hours : (int, int), optional
        Local hours from the first up to the second, such as (22, 6).
    timezone : str, optional
        That of local hours, as "+01:00" or "Europe/Berlin". By default it is the files' own.
    report : bool
        Write ``report.html``.

    Returns
    -------
    RunResult
        With `out`, `report`, `datasets`, `warnings` and `assumptions`.

    Raises
    ------
    MastflowError
        For a faulty condition, or one that nothing meets.
    """
    if out is None:
        raise MastflowError("give --out, the folder for the selection")
    source, out = Path(results).expanduser().resolve(), Path(out).expanduser().resolve()
    if source in (out, *out.parents) or out in source.parents:
        raise MastflowError(f"{out}: --out must lie apart from {source}, which is left as it is")
    check_free(out)
    condition = whole_condition(where, start, end, sector, hours)
    try:
        parse_zone(timezone or "UTC")
    except ValueError as error:
        raise MastflowError(f"--timezone: {error}") from None
    result = RunResult(out, out / REPORT if report else None)
    with ExitStack() as stack, one_thread(), np.errstate(all="ignore"):
        stored = {one.name: one.data for one in stack.enter_context(open_datasets(source))}
        names = _names(stored, [datasets] if isinstance(datasets, str) else datasets, source)
        choices = _choices({name: stored[name] for name in names}, condition, timezone, result)
        # A selection has no store of its own, so it names the folder that has.
        store = (source / description_of(source).get("store", ".")).resolve()
        description = {"where": condition.text, "store": _relative(store, out)}
        draft = stack.enter_context(selection_folder(out, description, report))
        _Selection(stored, choices, store, draft, result).write((source / COHERENCE).exists())
    for text in result.warnings:
        log.warning("%s", text)
    return result


def _relative(path: Path, start: Path) -> str:
    return os.path.relpath(path, start) if path.anchor == start.anchor else str(path)


def _names(stored: Mapping[str, xr.Dataset], asked: Sequence[str], source: Path) -> list[str]:
    """A long-term reference is chosen from only if it is asked for."""
    for name in asked:
        if name not in stored:
            raise MastflowError(
                f"{source}: no dataset is named {name!r}; it has {', '.join(stored)}"
            )
    references = references_among(stored)
    return list(dict.fromkeys(asked)) or [x for x in stored if x not in references] or list(stored)


def _noun(results: xr.Dataset) -> str:
    return "record" if results.attrs["kind"] == "mast" else "block"


def _choices(
    stored: Mapping[str, xr.Dataset], condition: Expression, timezone: str | None, result: RunResult
) -> dict[str, Choice]:
    """Those of the datasets that have anything chosen. The others draw a warning."""
    choices, unknown, empty = {}, {}, []
    for name, results in stored.items():
        if "flags" not in results:
            empty.append(f"{name} has no records")
            continue
        try:
            choice = choose(results, condition, timezone)
        except UnknownName as error:
            unknown[name] = error
            continue
        except ExpressionError as error:
            raise MastflowError(f"--where, for {name}: {error}") from None
        if choice.chosen.any():
            choices[name] = choice
        else:
            rows = counted(choice.chosen.size, _noun(results))
            empty.append(f"{name} has none among its {rows}{_undecided(choice)}")
    if not choices and not empty:
        # The dataset that got furthest is the one that the condition was meant for.
        name = max(unknown, key=lambda name: unknown[name].place)
        raise MastflowError(f"--where, for {name}: {unknown[name]}")
    left_out = empty + [f"for {name}, {error.cause}" for name, error in unknown.items()]
    if not choices:
        raise MastflowError(f"nothing is chosen by {condition.text}: {'; '.join(left_out)}")
    result.warnings += [f"A dataset is left out of the selection: {text}." for text in left_out]
    return choices


def _undecided(choice: Choice) -> str:
    return f" ({choice.undecided:,} had no value to judge by)" if choice.undecided else ""


@dataclass
class _Selection:
    """Writes the `choices` from the `stored` results into `draft`, and tells `result` of them."""

    stored: Mapping[str, xr.Dataset]
    choices: Mapping[str, Choice]
    store: Path
    draft: Path
    result: RunResult

    def write(self, has_coherence: bool) -> None:
        """In the order of a run: analyse the masts, pool the sonics, and join them."""
        masts = [name for name in self.choices if self.stored[name].attrs["kind"] == "mast"]
        analysed = {name: self.analyse(name) for name in with_partners(masts, self.stored)}
        references = references_among(self.stored)
        on_site = [analysed[name] for name in analysed if name not in references]
        sonics = {}
        for name in [name for name in self.choices if name not in masts]:
            results = self.stored[name]
            blocks = chosen_blocks(results, np.flatnonzero(self.choices[name].chosen))
            blocks.attrs[CHOSEN] = self.sentence(name)
            products = pool_blocks(blocks, results, weibull_near(blocks, on_site))
            self.publish(name, products)
            sonics[name] = products.dataset
        for name, products in join_masts(analysed, sonics, self.stored):
            self.publish(name, products)
        if has_coherence and sum("time" in blocks.dims for blocks in sonics.values()) > 1:
            self.publish_coherence(sonics)

    def analyse(self, name: str) -> Products:
        results, records = self.stored[name], mast_records(self.store, name)
        if not records:
            raise MastflowError(
                f"{self.store}: its _store lacks the records of {name}, which are analysed anew. "
                "Bring it back, or leave the mast out with --dataset."
            )
        rows = without_tables(results)
        rows = rows[[key for key in rows.data_vars if str(key).startswith("measured_")]].load()
        if name in self.choices:
            rows = rows.isel(time=self.choices[name].chosen)
        hubs = {turbine.hub_height for turbine, _ in turbines_of(results)}
        return analyse_mast(records, mast_keys(results), stored_site(results), hubs, rows)

    def sentence(self, name: str) -> str:
        """Such as "9 of 16 blocks, where wind_speed > 3"."""
        results, choice = self.stored[name], self.choices[name]
        rows = f"{choice.chosen.sum():,} of {counted(choice.chosen.size, _noun(results))}"
        text = f"{rows}, where {choice.condition}{_undecided(choice)}"
        return f"{text}, out of {results.attrs[CHOSEN]}" if CHOSEN in results.attrs else text

    def publish(self, name: str, products: Products) -> None:
        results, own = self.stored[name], list(products.warnings)
        attributes = {key: x for key, x in results.attrs.items() if key in _CARRIED + _SETTINGS}
        if name in self.choices:
            attributes[CHOSEN] = self.sentence(name)
            if results.attrs["kind"] == "mast":
                own.insert(0, _NOT_THE_CLIMATE)
        else:
            attributes[CHOSEN] = results.attrs.get(CHOSEN, "")
            if name not in references_among(self.stored):
                own.insert(0, "It is taken whole, since another mast is verified against it.")
        # What was said of the files and the settings still holds, but cannot be found again.
        notes = _with_earlier(products.notes, results.attrs.get("notes", ""))
        warnings = _with_earlier(own, results.attrs.get("warnings", ""))
        products = replace(products, notes=notes, warnings=warnings)
        write_dataset(self.draft, products, read_table(results, "inputs"), attributes, self.result)

    def publish_coherence(self, sonics: Mapping[str, xr.Dataset]) -> None:
        starts = {}
        for name, blocks in sonics.items():
            if "time" in blocks.dims:
                starts[name] = blocks["time"].values.astype("M8[ns]").astype(np.int64)
        rows = pair_rows(self.store, starts)
        if not rows.size:
            self.result.warnings.append("No coherence: the store has none for the chosen blocks.")
            return
        title = {"title": "Coherence between heights", **version_attributes()}
        products = Products(xr.Dataset(), coherence_tables(rows))
        write_products(self.draft / COHERENCE, products, COHERENCE_TABLES, title)


def _with_earlier(remarks: Sequence[str], earlier: str) -> tuple[str, ...]:
    more = [text.removeprefix(_OF_THE_WHOLE) for text in earlier.splitlines()]
    return *remarks, *(_OF_THE_WHOLE + text for text in dict.fromkeys(more) if text not in remarks)
