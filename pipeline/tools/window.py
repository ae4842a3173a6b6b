"""One block of any start and length from a site's raw files: its series, and all its results."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats
from ..clock import DAY, SECOND, Period, nanoseconds, time_text
from ..errors import MastflowError, checks_its_options
from ..pieces import Outcome, RawPiece
from ..progress import log
from ..run.folder import RunOptions
from ..run.result import RunResult
from ..run.sonic import SonicRun
from ..run.start import default_out, look_at_site
from ..run.status import survey_only
from ..run.versions import version_attributes
from ..settings.identity import settings_of
from ..settings.site_file import SiteFile, load_site
from ..settings.sonic import SonicDataset
from ..sonic.accepted import CHOSEN
from ..sonic.dataset import block_dataset
from ..sonic.reduce import prepared_blocks, reduce_blocks
from ..sonic.samples import RawBlock, raw_blocks, window_block
from ..sonic.score import score_blocks
from ..sonic.summary import summarise
from ..sonic.work import SonicInput
from ..store.layout import REPORT
from ..variables.sonic import FLAGS
from ..variables.sonic_tables import INPUTS
from .selection.blocks import with_long_tables
from .selection.folder import selection_folder, write_dataset

_MINUTE = 60 * SECOND
_LONGEST = 7 * DAY  # all its samples are held at once


@dataclass(frozen=True)
class Window:
    """Raw samples of the dataset of `run`, taken as one block."""

    run: SonicRun
    sonic: SonicInput
    raw: RawBlock

    def series(self) -> tuple[dict[str, Floats], float, dict[str, Any]]:
        """Its rotated and detrended series with NaN in their gaps, their rate, and its row."""
        ((_, block, aligned),) = prepared_blocks(self.sonic, [self.raw])
        flags = " ".join(word for word in FLAGS.meanings if word in block.flags)
        if not aligned:
            raise MastflowError(
                f"{self.run.name}: that block has no series, as it is flagged {flags}; its "
                f"coverage is {block.row['coverage']:.0%}"
            )
        series = {}
        for name, values in aligned.series.items():
            series[name] = np.where(aligned.present.get(name, True), values, np.nan)
        return series, aligned.rate, block.row | {"flags": flags, "phase": block.phase}


def opened_sonic(site: SiteFile, name: str | None, out: Path) -> SonicRun:
    """A fast dataset with its files surveyed. The store in `out` is read, and never written."""
    sonics = [
        one.name for one in site.select([name] if name else []) if isinstance(one, SonicDataset)
    ]
    if len(sonics) != 1:
        advice = f"name one of {', '.join(sonics)} with --dataset" if sonics else "this is none"
        raise MastflowError(f"{site.origin}: a block is of one fast record; {advice}")
    (run,) = look_at_site(site, out, RunOptions(datasets=sonics)).selected
    assert isinstance(run, SonicRun)
    run.require_files()
    survey_only([run])
    run.finish_survey()
    run.take_in_files()
    run.fix_planes()
    if run.dataset.processing.rotation == "planar_fit" and not run.means.units:
        raise MastflowError(
            f"{run.name}: its planes are not in {out}. Run the site first, or rotate otherwise."
        )
    return run


def window_at(
    run: SonicRun, start: date | str, end: date | str | None, minutes: float | None
) -> Window:
    """It lasts until `end`, or for so many `minutes`, or else as long as the dataset's blocks."""
    if end is not None and minutes is not None:
        raise MastflowError("give --to or --minutes, not both")
    begins, ends = nanoseconds(start, "--from"), Period.between(start, end).ends
    length = ends - begins if ends else run.dataset.processing.block_nanoseconds
    if minutes is not None:
        length = round(minutes * _MINUTE) if np.isfinite(minutes) else 0
    if length is None or not 0 < length <= _LONGEST:
        raise MastflowError("give --minutes a length above 0, of up to a week")
    sources, period = [], Period.of_times(begins, begins + length)
    for day in range(begins // DAY, (begins + length - 1) // DAY + 1):
        sources += [piece for piece in run.blocks.pieces_on(day) if _may_reach(piece, period)]
    sonic, outcome = run.input_of(tuple({one.key: one for one in sources}.values())), Outcome()
    raw = window_block(sonic, begins, length, outcome)
    for source in sonic.sources:
        report = outcome.reports[run.name, source.key]
        if report.fault:
            raise MastflowError(f"{source.path}: {report.fault}")
        for piece in run.index.files[source.name].pieces:
            if piece.key == source.key:
                piece.enter(report)  # what reading assumed
    if raw is None:
        span = f"{time_text(begins)} to {time_text(begins + length)}"
        raise MastflowError(f"{run.name}: no raw file that is there has a sample from {span}")
    return Window(run, sonic, raw)


def _may_reach(source: RawPiece, period: Period) -> bool:
    first, last = source.piece.first, source.piece.last
    if first is None or last is None or period.begins is None or period.ends is None:
        return True
    return min(first, last) < period.ends and max(first, last) >= period.begins


def write_window(window: Window, out: Path, report: bool) -> RunResult:
    """Write its results as a folder of the kind that `select` writes."""
    run, raw = window.run, window.raw
    assert raw.start is not None and raw.nanoseconds
    settings = settings_of(run.dataset, run.site)
    del settings.values["processing"]["block_minutes"]  # it is not this block's length
    rows = score_blocks(reduce_blocks(window.sonic, [raw]), run.dataset, run.site, run.models)
    rows.put("settings_id", [settings.id])
    chosen = f"one block of {raw.nanoseconds / _MINUTE:g} minutes from {time_text(raw.start)}"
    blocks = block_dataset(rows).assign_attrs({CHOSEN: chosen})
    kept = run.dataset.processing.keep_flagged
    products = summarise(blocks, run.name, run.site, run.models, run.planes, None, kept)
    names = {source.name for source in window.sonic.sources}
    entries = [entry for name, entry in run.index.files.items() if name in names]
    facts = run.open_facts(entries)
    products = replace(
        products, warnings=(*(str(x) for x in facts if x.is_doubt), *products.warnings)
    )
    keys = {source.key for source in window.sonic.sources}
    inputs = []
    for entry in entries:
        inputs += [(entry.name, x.start, x.stop, x.sha256) for x in entry.pieces if x.key in keys]
    attributes = {
        "title": f"{run.site.name} {run.name}".strip(),
        "site_name": run.site.name,
        "dataset": run.name,
        "kind": run.kind,
        "assumptions": "\n".join(str(fact) for fact in facts if not fact.is_doubt),
        "settings": json.dumps(settings.values, ensure_ascii=False),
        **version_attributes(),
    }
    table = pd.DataFrame(inputs, columns=list(INPUTS.columns))
    result = RunResult(out, out / REPORT if report else None)
    with selection_folder(out, {"where": chosen}, report) as draft:
        write_dataset(draft, with_long_tables(products), table, attributes, result)
    for text in result.warnings:
        log.warning("%s", text)
    return result


@checks_its_options
def prepared_series(
    site_file: Path | str,
    dataset: str | None = None,
    start: date | np.datetime64 | str | None = None,
    minutes: float | None = None,
    *,
    file: str | None = None,
    run: int = 1,
    out: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """One block's series as a run prepares them: screened, despiked, rotated and detrended.

    Parameters
    ----------
    site_file : path
        The site's TOML file. The block's raw files must be there.
    dataset : str, optional
        The fast record's name, where the site has several.
    start : datetime or str, optional
        The block's start, in UTC unless it has an offset. It may be any time.
    minutes : float, optional
        Its length. By default it is the dataset's ``block_minutes``.
    file : str, optional
        In the place of `start`, where each file is a block: its ``file`` in ``blocks.csv``.
    run : int
        The block's ``run``, in a file that holds several.
    out : path, optional
        The results folder, from which a planar fit's planes are read. Default: that of `run_site`.
    overrides : mapping, optional
        Keys of ``[processing]``, such as ``{"detrend": "mean"}``.

    Returns
    -------
    xarray.Dataset
        The fluctuations `u`, `v` and `w` in m/s and `temperature` in K, as far as they are
        measured, with NaN in long gaps. They lie along `time`, which is in s where there is no
        clock. The attributes are `rate`, `wind_speed` and the `flags` of screening.

    Raises
    ------
    MastflowError
        If the files hold too few samples of that block.

    Examples
    --------
    >>> series = prepared_series("sample_data/site.toml", "z10", "2024-05-14T16:07", minutes=12)
    >>> series.sizes["time"] / series.rate
    720.0
    """
    if (start is None) == (file is None):
        raise MastflowError("give `start`, or else `file` where each file is a block")
    site = load_site(Path(site_file), overrides)
    sonic = opened_sonic(site, dataset, default_out(site, out))
    if start is None:
        window = _file_block(sonic, str(file), run)
    else:
        moment = np.asarray(start)  # such as a block's own `time`
        start = moment.astype("M8[us]").item() if moment.dtype.kind == "M" else start
        window = window_at(sonic, start, None, minutes)  # type: ignore[arg-type]
    series, rate, row = window.series()
    time = row["phase"] + np.arange(len(series["u"])) / rate
    if window.raw.start is not None:
        time = np.datetime64(window.raw.start, "ns") + np.round(time * SECOND).astype("m8[ns]")
    variables = {}
    for name, values in series.items():
        name, units = ("temperature", "K") if name == "t" else (name, "m s-1")
        variables[name] = "time", values, {"long_name": f"fluctuation of {name}", "units": units}
    attributes = {"rate": rate, "wind_speed": row["wind_speed"], "flags": row["flags"]}
    return xr.Dataset(variables, {"time": time}, attributes)


def stored_window(run: SonicRun, number: int) -> Window:
    """The block that a run has stored in this place, counted from 1."""
    rows = run.blocks.rows()
    if number > rows.size:
        raise MastflowError(f"--block {number}: {run.name} has only {rows.size} blocks")
    run.fix_planes()
    start, file = int(rows["start"][number - 1]), str(rows["file"][number - 1])
    if file:
        return _file_block(run, file, int(rows["run"][number - 1]) if run.dataset.runs > 1 else 1)
    return window_at(run, time_text(start), None, None)


def _file_block(run: SonicRun, file: str, number: int) -> Window:
    if not run.blocks.by_file:
        raise MastflowError(f"the blocks of {run.name} go by the clock: give `start`, not `file`")
    entry = run.index.files.get(file)
    if not (entry and entry.pieces):
        example = next(iter(run.index.files), "")
        raise MastflowError(f"{run.name} has no readable file {file!r}; name it like {example!r}")
    (sonic,) = run.blocks.work_for(0, file).sonics
    blocks = list(raw_blocks(sonic, None, Outcome()))
    if not 1 <= number <= len(blocks):
        raise MastflowError(f"`run` is {number}, and {file} holds {len(blocks)}")
    return Window(run, sonic, blocks[number - 1])
