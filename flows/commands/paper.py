"""`mastflow figure` and `mastflow table`: stored results, ready for a paper."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...pipeline.errors import MastflowError
from ...pipeline.progress import log
from ..console import printable
from .options import Datasets

if TYPE_CHECKING:
    from ...pipeline.tools.paper.sources import Named


def _repeatable(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{text} Repeatable.")


Texts = list[str] | None
Number = float | None
Labels = Annotated[Texts, typer.Option("--label", help="A name for each folder, in order.")]
Components = Annotated[Texts, _repeatable("--component", "NAME", "u, v, w or uw.")]
Mode = Annotated[str | None, typer.Option(help="Of the models: predicted or fitted.")]
StabilityClass = Annotated[
    str | None,
    typer.Option("--class", "--stability-class", metavar="NAME", help="Such as neutral."),
]
_NO_FOLDER = "With no folder, for the standards' figures:"
_MOST_OPTIONS_LISTED = 8


def figure(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="spectra, a name that `list` gives, list or all.")
    ],
    folders: Annotated[
        list[Path] | None, typer.Argument(metavar="OUT...", help="Result folders.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help=".pdf, .svg or .png; for all, a folder.")
    ] = None,
    datasets: Datasets = None,
    labels: Labels = None,
    components: Components = None,
    stability_class: StabilityClass = None,
    models: Annotated[Texts, _repeatable("--model", "NAME", "A spectral model to add.")] = None,
    mode: Mode = None,
    x: Annotated[
        str | None, typer.Option("--x", help="Of spectra: n, f or nL/U.", show_default="f")
    ] = None,
    y: Annotated[
        str | None,
        typer.Option(
            "--y", help="Of spectra: S, nS, variance or friction_velocity.", show_default="variance"
        ),
    ] = None,
    slope: Annotated[bool, typer.Option("--slope", help="Add the -5/3 law to spectra.")] = False,
    views: Annotated[
        Texts, _repeatable("--view", "MENU=OPTION", "A choice of the page's menus, or MENU=each.")
    ] = None,
    panels: Annotated[
        list[int] | None, _repeatable("--panel", "N", "Only this panel, counted from 1.")
    ] = None,
    curves: Annotated[
        Texts, _repeatable("--curve", "TEXT", "Only the curves whose names begin so.")
    ] = None,
    width: Annotated[Number, typer.Option(help="mm.", show_default="90 or 180")] = None,
    figure_height: Annotated[Number, typer.Option(help="mm, with the legend.")] = None,
    font: Annotated[
        str | None, typer.Option(help="An installed font.", show_default="DejaVu Sans")
    ] = None,
    font_size: Annotated[float, typer.Option(help="Points.")] = 8,
    dpi: Annotated[float, typer.Option(help="Of a PNG.")] = 600,
    file_format: Annotated[
        str | None, typer.Option("--format", help="For all: pdf, svg or png.", show_default="pdf")
    ] = None,
    speed: Annotated[Number, typer.Option(help=f"{_NO_FOLDER} the mean speed, m/s.")] = None,
    height: Annotated[Number, typer.Option(help="Its height above ground, m.")] = None,
    roughness: Annotated[str | None, typer.Option(help="z0 in m, or a terrain's name.")] = None,
    latitude: Annotated[Number, typer.Option(help="Degrees north.")] = None,
    seed: Annotated[int | None, typer.Option(help="Of simulated-series.", show_default="0")] = None,
) -> None:
    """Draw a figure for print, with its numbers beside it as CSV."""
    from ...pipeline.report.printing.size import FORMATS, Size
    from ...pipeline.tools.paper import figures
    from ...pipeline.tools.paper.sources import SIMULATED, figures_of, one_of

    flow = {"speed": speed, "height": height, "roughness": roughness, "latitude": latitude}
    shortcuts = {"component": components, "class": stability_class, "mode": mode}
    of_spectra = {"x": x, "y": y, "slope": slope or None}
    of_a_name = {"view": views, "panel": panels, "curve": curves}
    unused: dict[str, Any] = {"seed": seed} if name != SIMULATED else {}
    unused |= {"format": file_format} if name != "all" else {}
    unused |= flow | of_a_name if name == "spectra" else of_spectra
    unused |= shortcuts | of_a_name | {"model": models} if name in ("all", "list") else {}
    unused |= flow if folders and name != SIMULATED else {}
    unused |= {} if folders else {"dataset": datasets, "label": labels}
    for option, value in unused.items():
        if value is not None:
            raise MastflowError(f"--{option} does not go with `figure {name}` and these arguments")
    if not out and name != "list":
        raise MastflowError(f"give --out, such as {'figures' if name == 'all' else 'figure.pdf'}")

    size: dict[str, Any] = {"width": width, "height": figure_height, "font": font}
    size |= {"font_size": font_size, "dpi": dpi}
    which: dict[str, Any] = {"datasets": datasets or (), "labels": labels or ()}
    source: Any = folders or []
    if name == SIMULATED:
        source, models = _simulated(folders, datasets, flow, models, seed), None
    elif not folders and name != "spectra":
        source = _design(flow)

    if name == "list":
        _list(figures_of(source, **which), with_spectra=bool(folders))
    elif name == "all" and out:
        chosen_format, measures = one_of(file_format or "pdf", FORMATS, "format"), Size(**size)
        found = figures_of(source, **which)
        written = list(figures.write_all_figures(found, out, chosen_format, measures))
        print(printable(f"Figures: {len(written)} in {out}, each with its numbers"))
    elif out:
        which |= {"models": models or (), "out": out}
        if name == "spectra":
            given = {"components": components, "stability_class": stability_class, "mode": mode}
            which |= {key: value for key, value in (given | of_spectra).items() if value}
            figures.plot_spectra(source, **which | size)
        else:
            which |= {"view": _menus(views or [], components, stability_class, mode)}
            which |= {"panels": panels or (), "curves": curves or ()}
            figures.plot_figure(name, source, **which | size)
        print(printable(f"Figure: {out}\nNumbers: {out.with_suffix('.csv')}"))


def _design(flow: dict[str, Any]) -> Any:
    from ...pipeline.tools.design.values import design_values

    if None in (flow["speed"], flow["height"], flow["roughness"]):
        raise MastflowError(
            "give the figure's name and then a results folder; or for the standards' figures, "
            "--speed, --height and --roughness"
        )
    return design_values(**flow)


def _simulated(
    folders: list[Path] | None, datasets: Texts, flow: dict[str, Any], models: Texts, seed: Any
) -> Any:
    """Ten minutes of what `mastflow simulate` would write."""
    from ...pipeline.tools.simulation.arrays import simulate_wind

    options: dict[str, Any] = flow | {"seed": seed, "duration": 600}
    for key, given in (("results", folders), ("dataset", datasets), ("model", models)):
        if given and len(given) > 1:
            raise MastflowError("a series is simulated from one folder and dataset, or one model")
        options[key] = given[0] if given else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        wind = simulate_wind(**options)
    for warning in caught:
        log.warning("%s", warning.message)
    return wind


def _menus(
    views: list[str], components: Texts, stability_class: str | None, mode: str | None
) -> dict[str, list[str]]:
    menus = {"component": list(components or ())}
    menus |= {"stability": [stability_class or ""], "mode": [mode or ""]}
    menus = {menu: options for menu, options in menus.items() if any(options)}
    for text in views:
        menu, equals, option = text.partition("=")
        if not equals:
            raise MastflowError(f"--view {text}: give a menu and its option, such as height=80")
        menus.setdefault(menu.strip().lower(), []).append(option.strip())
    return menus


def _list(figures: list["Named"], with_spectra: bool) -> None:
    """Each name, what has that figure, and the options of its menus."""
    print("spectra" if with_spectra else "simulated-series")
    for name in dict.fromkeys(one.name for one in figures if one.exhibit.views):
        same = [one for one in figures if one.name == name and one.exhibit.views]
        subjects = ", ".join(one.subject for one in same if one.subject)
        print(printable(f"{name}  ({subjects})" if subjects else name))
        menus: dict[str, dict[str, None]] = {}
        for one in same:
            for menu, options in zip(one.exhibit.controls, one.exhibit.options, strict=True):
                menus.setdefault(menu.lower(), {}).update(dict.fromkeys(options))
        for menu, known in menus.items():
            more = " | ..." * (len(known) > _MOST_OPTIONS_LISTED)
            print(printable(f"    {menu} = {' | '.join(list(known)[:_MOST_OPTIONS_LISTED])}{more}"))


def table(
    folders: Annotated[list[Path], typer.Argument(metavar="OUT...", help="Result folders.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help=".tex, .md or .csv.")],
    kind: Annotated[
        str, typer.Option(help="records, blocks, rmse, ranking, weibull or profiles.")
    ] = "records",
    datasets: Datasets = None,
    labels: Labels = None,
    components: Components = None,
    stability_class: StabilityClass = None,
    models: Annotated[Texts, _repeatable("--model", "NAME", "Only this model or law.")] = None,
    mode: Mode = None,
) -> None:
    """Write a table for a paper, rounded to what the errors support."""
    from ...pipeline.tools.paper.tables import write_table

    path = write_table(
        folders,
        out,
        kind,
        datasets=datasets or (),
        stability_class=stability_class or "all",
        components=components or (),
        mode=mode,
        models=models or (),
        labels=labels or (),
    )
    print(printable(f"Table: {path}"))
