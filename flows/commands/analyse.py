"""mastflow analyse"""

import math
import tempfile
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...pipeline.errors import MastflowError
from ..console import printable, show_findings, show_places
from .options import Overrides, WorkerCount

if TYPE_CHECKING:
    from ...pipeline.run.headlines import TableRow
    from ...pipeline.run.result import Rejection
    from ...pipeline.tools.window import Window

_BLOCK_HEADINGS = {
    "block": "block",
    "time": "start, UTC",
    "file": "file",
    "wind_speed": "U m/s",
    "wind_direction": "from °",
    "ti_u": "Iu",
    "friction_velocity": "u* m/s",
    "cov_wt": "wT Km/s",
    "zeta": "z/L",
    "integral_scale_u": "Lu m",
    "dissipation": "ε m²/s³",
    "flags": "flags",
}
_MAST_HEADINGS = {
    "height": "height m",
    "n": "records",
    "coverage": "coverage",
    "mean_speed": "mean m/s",
    "max_speed": "max m/s",
    "ti": "TI",
    "calm_fraction": "calms",
    "k": "Weibull k",
    "c": "c m/s",
    "method": "fit",
}
_UNROUNDED = {"block", "height", "n"}
_SHARES = {"coverage", "calm_fraction"}


def analyse(
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files, folders, or one site file.")
    ],
    height: Annotated[float | None, typer.Option(help="The sonic's height, m.")] = None,
    rate: Annotated[float | None, typer.Option(help="Hz, for files with no clock.")] = None,
    columns: Annotated[
        str | None, typer.Option(help="Names or numbers, such as u=2,v=3,w=1,temperature=4.")
    ] = None,
    keys: Annotated[
        list[str] | None,
        typer.Option("--key", metavar="KEY=VALUE", help="Any key of a dataset. Repeatable."),
    ] = None,
    overrides: Overrides = None,
    dataset: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Take one block, from this time in UTC."),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Its end.")] = None,
    minutes: Annotated[
        float | None, typer.Option(help="Its length. Default: that of the dataset's blocks.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep all results, and a report, here.")
    ] = None,
    block: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Draw the table's block N as a page.")
    ] = None,
    workers: WorkerCount = None,
) -> None:
    """Take a quick look at files, or at any window of a record, with no Prefect."""
    from ...pipeline.engine.jobs import Workers
    from ...pipeline.progress import log
    from ...pipeline.run.folder import RunOptions
    from ...pipeline.run.result import rejection_lines
    from ...pipeline.run.start import default_out, look_at_site, update_results
    from ...pipeline.settings.site_file import load_site, parse_overrides
    from ...pipeline.tools.quick_look import site_for_files
    from ...pipeline.tools.window import opened_sonic, stored_window, window_at, write_window

    given: dict[str, Any] = {"height": height, "rate": rate}
    given["columns"] = columns and parse_overrides(columns.split(","), "--columns")
    given = {key: value for key, value in given.items() if value is not None}
    given |= parse_overrides(keys or [], "--key")
    if start is None and (end is not None or minutes is not None):
        raise MastflowError("--to and --minutes need --from, the start of the block")
    is_site_file = any(path.suffix.lower() == ".toml" for path in paths)
    if is_site_file and (given or len(paths) > 1):
        raise MastflowError(
            "a site file names its own files and keys: give it alone, or with --set"
        )
    unread: list[Rejection] = []
    if is_site_file:
        site = load_site(paths[0], parse_overrides(overrides or []))
    else:
        site, unread = site_for_files(paths, given, parse_overrides(overrides or []))
    for line in rejection_lines(unread):
        log.error("%s", line)
    with tempfile.TemporaryDirectory() as scratch, closing(Workers(workers)) as pool:
        folder = (out or Path(scratch) / "results").resolve()
        if start is None:
            options = RunOptions(datasets=[dataset] if dataset else [], report=bool(out))
            result = update_results(site, folder, options, pool)
            sonics = look_at_site(site, folder, options).sonics if block else []
            drawn = [stored_window(run, block) for run in sonics if block and run.selected]
        else:
            # The site's own store knows its files already, and has the planes of a planar fit.
            store = default_out(site, None) if is_site_file else Path(scratch)
            drawn = [window_at(opened_sonic(site, dataset, store), start, end, minutes)]
            result = write_window(drawn[0], folder, report=bool(out))
        for name in result.datasets:
            print(printable(f"\n{name}\n{look_table(folder, name)}"))
        show_findings(result)
        if out:
            show_places(result)
        if block:
            _draw_blocks(drawn, folder, block, folder if out else Path.cwd())
    raise typer.Exit(1 if unread else result.exit_status)


def _draw_blocks(blocks: list["Window"], out: Path, number: int, target: Path) -> None:
    from ...pipeline.report.block_page import write_block_report

    if not blocks:
        raise MastflowError("--block draws a block of a fast record, and these files hold none")
    for block in blocks:
        name, (series, rate, _) = block.run.name, block.series()
        path = target / f"{name}-block-{number}.html"
        print(f"Block:   {write_block_report(out, name, number - 1, series, rate, path)}")


def look_table(out: Path, dataset: str) -> str:
    from ...pipeline.sonic.dataset import blocks_table
    from ...pipeline.store.layout import RESULTS
    from ...pipeline.store.netcdf import open_netcdf

    if not (out / dataset / RESULTS).exists():
        return ""
    with open_netcdf(out / dataset / RESULTS) as results:
        if results.attrs["kind"] == "mast":
            return _aligned(_mast_rows(out, dataset), _MAST_HEADINGS)
        blocks = blocks_table(results)
    blocks["block"] = range(1, len(blocks) + 1)
    blocks["time"] = blocks["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    return _aligned(blocks.to_dict("records"), _BLOCK_HEADINGS)


def _mast_rows(out: Path, dataset: str) -> list["TableRow"]:
    """Each height's coverage and speeds, with its first Weibull fit."""
    from ...pipeline.run.headlines import overall_weibull, table_rows

    by_height: dict[float | None, TableRow] = {}
    for row in [*table_rows(out, dataset, "climate"), *overall_weibull(out, dataset)]:
        by_height[row["height"]] = row | by_height.get(row["height"], {})
    return list(by_height.values())


def _aligned(rows: list["TableRow"], headings: dict[str, str]) -> str:
    """Columns with no value in any row are left out."""
    columns = []
    for name, heading in headings.items():
        cells = [heading, *(_cell(name, row.get(name)) for row in rows)]
        if any(cells[1:]):
            pad = str.ljust if name in ("time", "file", "flags") else str.rjust
            columns.append([pad(cell, max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cell(name: str, value: str | float | None) -> str:
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return ""
    if name in _UNROUNDED:
        return f"{value:.7g}"
    if name in _SHARES:
        return f"{value:.1%}"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"
