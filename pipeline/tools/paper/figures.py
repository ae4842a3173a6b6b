"""`mastflow figure`, and the same from Python. Matplotlib is imported only to draw."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....analysis.models.model import COMPONENTS
from ...errors import MastflowError, checks_its_options
from ...progress import log
from ...report.plot import Plot
from ...report.printing.size import Size, check_destination
from ...report.sheet import Sheet
from ...report.sonic.curves import FLAGGED, PooledBlocks
from ...report.sonic.overlay import X_TITLES, Y_TITLES, Overlay, components_together, draw_slope
from ...report.wording import slug
from ...sonic.own_models import models_of
from .sources import (
    MODES,
    Folders,
    Named,
    Names,
    Source,
    as_list,
    class_named,
    figures_of,
    find,
    one_of,
    open_chosen,
)
from .views import chosen_views, with_curves


@checks_its_options
def plot_spectra(
    folders: Folders,
    *,
    datasets: Names = (),
    components: Names = "u",
    stability_class: str = "all",
    x: str = "f",
    y: str = "variance",
    models: Names = (),
    mode: str = "predicted",
    slope: bool = False,
    labels: Names = (),
    ax: Any = None,
    out: Path | str | None = None,
    **size: Any,
) -> Any:
    """Draw mean spectra and models from stored results, as ``mastflow figure spectra`` does.

    Each block is scaled by its own values, and the accepted blocks are then averaged. What cannot
    be drawn, such as a dataset with no block of the class, is logged as a warning.

    Parameters
    ----------
    folders : path or sequence of path
        Folders that `run_site` wrote.
    datasets : str or sequence of str, optional
        By default, every fast record.
    components : str or sequence of str, default "u"
        Of "u", "v", "w" and "uw". Each has a panel; those of one dataset with no models share one.
    stability_class : str, default "all"
        A class such as "neutral", or "flagged" for the blocks that are not accepted.
    x : {"f", "n", "nL/U"}
        nz/U, the frequency in Hz, or that scaled by the component's integral scale L.
    y : {"variance", "friction_velocity", "S", "nS"}
        nS/σ², nS/u*², S in m²/s, or nS in m²/s².
    models : str or sequence of str, optional
        Names of spectral models. One that is a single curve on these axes is drawn once, and any
        other for each dataset.
    mode : {"predicted", "fitted"}
        Models with nothing tuned, or as they were fitted to each block.
    slope : bool, default False
        Add a line with the inertial range's slope.
    labels : sequence of str, optional
        A name for each folder. They show where two folders have a dataset of one name.
    ax : matplotlib.axes.Axes or sequence of them, optional
        One for each panel. By default a new figure is made.
    out : path, optional
        A .pdf, .svg or .png file to write. The plotted numbers go beside it, as .csv.
    **size
        For a new figure: `width` and `height` in mm, `font`, `font_size` in points, and `dpi`.

    Returns
    -------
    matplotlib.axes.Axes
        Or a list of them where there are several panels, as `matplotlib.pyplot.subplots` does.

    Raises
    ------
    MastflowError
        For a name that is not known, or where there is nothing to draw.
    """
    path, measures = _destination(out), Size.of(size)
    x, y = one_of(x, X_TITLES, "x axis"), one_of(y, Y_TITLES, "y axis")
    group, mode = class_named(stability_class, FLAGGED), one_of(mode, MODES, "mode")
    chosen = [one_of(name, COMPONENTS, "component") for name in as_list(components) or ["u"]]
    with open_chosen(folders, datasets, labels) as entries:
        pooled = {}
        for name, entry in entries.items():
            if entry.result.kind == "sonic":
                pooled[name] = PooledBlocks(entry.result, most=sys.maxsize)
            elif datasets:
                raise MastflowError(f"{name} is a mast, and has no spectra")
        if not pooled:
            raise MastflowError("these results hold no fast record, and so no spectra")
        known = [name for one in pooled.values() for name in models_of(one.result.data)]
        wanted = [one_of(name, known, "model") for name in as_list(models)]
        overlays = [Overlay(pooled, component, x, y) for component in chosen]
        plots = _spectra_panels(overlays, group, wanted, mode)
        for name, one in pooled.items():
            heights = np.unique(one.result.numbers("measurement_height"))
            if len(heights) > 1:
                log.warning(
                    "%s is averaged over %d heights; `mastflow select` keeps fewer.",
                    *(name, len(heights)),
                )
    for plot in plots if slope else ():
        if "Co" not in plot.y["title"]["text"]:  # a cospectrum falls more steeply
            draw_slope(plot, y)
    return _draw(plots, measures, path, ax)


def _spectra_panels(
    overlays: Sequence[Overlay], stability_class: str, models: Sequence[str], mode: str
) -> list[Plot]:
    plots = [overlay.plot(stability_class) for overlay in overlays]
    notes = [plot.note for plot in plots]
    if all(plot.is_empty for plot in plots):
        raise MastflowError(f"there is nothing to draw. {' '.join(dict.fromkeys(notes))}")
    for overlay, plot in zip(overlays, plots, strict=True) if models else ():
        for model in models:
            notes += overlay.add_model(plot, stability_class, model, mode)
        notes += overlay.response_notes(stability_class)
    for note in filter(None, dict.fromkeys(notes)):
        log.warning("%s", note)
    name, *others = overlays[0].datasets
    velocities = all(overlay.component != "uw" for overlay in overlays)
    if len(overlays) > 1 and velocities and not (others or models):
        return [components_together(name, overlays, stability_class)]
    # The title of the y axis names the component.
    return [replace(plot, title="", note="") for plot in plots if not plot.is_empty]


@checks_its_options
def plot_figure(
    name: str,
    source: Source,
    *,
    datasets: Names = (),
    view: Mapping[str, Any] | None = None,
    panels: int | Sequence[int] = (),
    models: Names = (),
    curves: Names = (),
    labels: Names = (),
    ax: Any = None,
    out: Path | str | None = None,
    **size: Any,
) -> Any:
    """Draw any figure of the report by its name, as ``mastflow figure NAME`` does.

    Parameters
    ----------
    name : str
        As ``mastflow figure list`` gives it, or a part that fits no other, such as "mean-profiles".
    source : path or sequence of path
        Folders that `run_site` wrote. Or what `design_values` or `simulate_wind` returned.
    datasets : str or sequence of str, optional
        By default, each that has this figure.
    view : mapping, optional
        The option of any of the figure's menus, such as ``{"height": 80}``. A list of options, or
        "each", draws them side by side.
    panels : int or sequence of int, optional
        Only these panels of each view, counted from 1.
    models : str or sequence of str, optional
        Models to add, of those that the page offers under "Also show".
    curves : str or sequence of str, optional
        Keep only the curves whose names in the legend begin so.
    labels : sequence of str, optional
        A name for each folder.
    ax : matplotlib.axes.Axes or sequence of them, optional
        One for each panel, polar for a rose. By default a new figure is made.
    out : path, optional
        A .pdf, .svg or .png file to write. The plotted numbers go beside it, as .csv.
    **size
        For a new figure: `width` and `height` in mm, `font`, `font_size` in points, and `dpi`.

    Returns
    -------
    matplotlib.axes.Axes
        Or a list of them where there are several panels, as `matplotlib.pyplot.subplots` does.

    Raises
    ------
    MastflowError
        For a name or an option that is not known. The message lists those that are.
    """
    path, measures = _destination(out), Size.of(size)
    found = find(figures_of(source, datasets, labels, name), name)
    menus = {}
    for menu, given in (view or {}).items():
        options = given if isinstance(given, list | tuple) else [given]
        menus[menu] = [x if isinstance(x, str) else f"{x:g}" for x in options]
    numbers = [panels] if isinstance(panels, int) else list(panels)
    plots = []
    for words, shown in chosen_views(found, menus):
        assert not isinstance(shown, Sheet)
        for number in numbers or range(1, len(shown) + 1):
            if not 1 <= number <= len(shown):
                raise MastflowError(f"there is no panel {number}: {name} has {len(shown)}")
            plot = shown[number - 1]
            plots.append(replace(plot, title=". ".join(filter(None, [words, plot.title]))))
    return _draw(with_curves(plots, as_list(models), as_list(curves)), measures, path, ax)


def write_all_figures(
    figures: Sequence[Named], folder: Path, file_format: str, size: Size
) -> Iterator[Path]:
    """Each figure as the page first shows it."""
    taken: set[str] = set()
    for one in figures:
        view = next(iter(one.exhibit.views.values()), None)
        if not isinstance(view, list):
            log.warning("Left out: %s of %s. %s", one.name, one.subject, one.exhibit.absent)
            continue
        stem = slug(f"{one.subject} {one.name}")
        while stem in taken:  # names that differ only in case or punctuation
            stem += "_"
        taken.add(stem)
        path = folder / f"{stem}.{file_format}"
        _draw(with_curves(view, (), ()), size, _destination(path), None)
        yield path


def _destination(out: Path | str | None) -> Path | None:
    """Checked before any results are read."""
    path = Path(out).expanduser() if out else None
    if path:
        check_destination(path)
    return path


def _draw(plots: Sequence[Plot], size: Size, out: Path | None, ax: Any) -> Any:
    from ...report.printing.figure import print_figure

    for note in filter(None, dict.fromkeys(plot.note for plot in plots)):
        log.warning("%s", note)
    axes = print_figure(plots, size, out, ax)
    return axes[0] if len(axes) == 1 else axes
