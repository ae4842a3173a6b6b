"""`mastflow design`: what each standard predicts, with no data."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.table import Table

Entry = dict[str, Any]
_SHOWN_FREQUENCIES = (0.001, 0.01, 0.1, 1.0)


def design(
    speed: Annotated[float, typer.Option(help="Mean wind speed at the height, m/s.")],
    height: Annotated[float, typer.Option(help="Height above ground, m.")],
    roughness: Annotated[
        str,
        typer.Option(
            "--roughness", "--terrain", help="z0 in m, or a terrain such as sea, farmland or city."
        ),
    ],
    latitude: Annotated[float | None, typer.Option(help="Degrees north.")] = None,
    obstacle_height: Annotated[
        float, typer.Option(help="General height of trees or roofs, m: it raises the ground.")
    ] = 0.0,
    separation: Annotated[float, typer.Option(help="Distance for the coherence, m.")] = 10.0,
    gust_seconds: Annotated[
        list[float] | None,
        typer.Option(help="A gust's duration; repeatable.", show_default="3, 10"),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report page too.")
    ] = None,
) -> None:
    """Give each standard's intensities, scales, spectra, coherence, gusts and mean profiles."""
    from rich.console import Console

    from ...pipeline.tools.design.values import design_values

    result = design_values(
        speed=speed,
        height=height,
        roughness=roughness,
        latitude=latitude,
        obstacle_height=obstacle_height,
        separation=separation,
        gust_seconds=gust_seconds or None,
    )
    if out:
        _write_page(result, out)
    if as_json:
        typer.echo(json.dumps(result, indent=1, allow_nan=False))
        return
    console = Console(markup=False, highlight=False)
    for part in (_heading(result), *_tables(result), *_remarks(result)):
        console.print(part)


def _write_page(result: Entry, out: Path) -> None:
    from ...pipeline.errors import MastflowError
    from ...pipeline.tools.design.page import write_design_page

    if out.suffix.lower() not in (".html", ".htm"):
        raise MastflowError(f"--out {out}: a page is written there, so it must end in .html")
    typer.echo(f"Report: {write_design_page(result, out)}", err=True)


def _heading(result: Entry) -> str:
    return (
        "{speed:g} m/s at {height:g} m over z0 = {roughness:g} m, in neutral air\n"
        "Log-law u* {friction_velocity:.3f} m/s; Counihan's exponent {counihan_exponent:.3f}; "
        "ground raised by {ground_level:g} m\n"
    ).format(**result["inputs"], **result)


def _remarks(result: Entry) -> Iterator[str]:
    for entry in result["mann"]:
        yield (
            "IEC Mann {category}: Gamma {gamma:g}, L {length_scale:.1f} m, "
            "alpha-epsilon {alpha_epsilon:.4g} m^(4/3)/s²"
        ).format(**entry)
    for entry in result["standards"]:
        if entry["skipped"]:
            yield "{label} is skipped: {skipped}.".format(**entry)
    yield from result["notes"]


def _tables(result: Entry) -> Iterator["Table"]:
    applicable = [entry for entry in result["standards"] if not entry["skipped"]]
    yield _table(
        "Intensities, and each standard's own length scales in m",
        ("", "Iu", "Iv", "Iw", "Lu", "Lv", "Lw"),
        (
            (_name(x), *map(x["intensity"].get, "uvw"), *map(x["length_scale"].get, "uvw"))
            for x in applicable
        ),
    )
    formulas = ("hourly", "wieringa", "spectral")
    yield _table(
        "Gust factors: the first on the hourly mean, the others on 10 minutes",
        ("", "gust", "hourly", "Wieringa", "spectral"),
        (
            (_name(entry), f"{gust['duration']:g} s", *map(gust.get, formulas))
            for entry in applicable
            for gust in entry["gust_factors"]
        ),
    )
    yield from _frequency_tables(result)
    yield _profile_table(result)


def _frequency_tables(result: Entry) -> Iterator["Table"]:
    inputs, labels = result["inputs"], result["labels"]
    level = next(level for level in result["levels"] if level["height"] == inputs["height"])
    columns = [result["frequency"].index(frequency) for frequency in _SHOWN_FREQUENCIES]
    curves = {
        "Spectrum of u, nS over the variance": {
            labels["spectra"][name]: spectra["u"] for name, spectra in level["spectra"].items()
        },
        f"Coherence of u over {inputs['separation']:g} m": {
            labels["coherence"][name]: curve for name, curve in level["coherence"].items()
        },
    }
    for title, by_label in curves.items():
        yield _table(
            title,
            ("", *(f"{frequency:g} Hz" for frequency in _SHOWN_FREQUENCIES)),
            ((label, *(curve[i] for i in columns)) for label, curve in by_label.items()),
        )


def _profile_table(result: Entry) -> "Table":
    profiles = result["profiles"]
    laws = {name: speeds for name, speeds in profiles["mean_speed"].items() if speeds}
    rows = [profiles["height"].index(level["height"]) for level in result["levels"]]
    return _table(
        "Mean speed, m/s",
        ("", *(result["labels"]["mean_speed"][name] for name in laws)),
        ((f"{profiles['height'][i]:g} m", *(speeds[i] for speeds in laws.values())) for i in rows),
    )


def _name(entry: Entry) -> str:
    return " ".join(filter(None, (entry["label"], entry["category"])))


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> "Table":
    from rich import box
    from rich.table import Column, Table

    columns = (Column(name, justify="right" if name else "left") for name in header)
    table = Table(*columns, title=title, title_justify="left", min_width=len(title), box=box.SIMPLE)
    for row in rows:
        table.add_row(*map(_cell, row))
    return table


def _cell(value: str | float | None) -> str:
    if not isinstance(value, float):
        return value or ""
    return f"{value:z.3f}" if abs(value) < 10 else f"{value:.{2 if value < 100 else 1}f}"
