"""Measured spectra against the models, with residuals."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from ....analysis.arrays import Floats
from ....analysis.models.registry import CORE_MODELS
from ...progress import counted
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis
from ..results import groups
from ..style import PALE, class_label, model_label, model_line
from ..wording import listed, percent
from .curves import FLAGGED, PooledBlocks, mean_curve, quantile_curves
from .ranking_words import LEADING_MODE_FIRST

BEST_FEW = 3
REDUCED_FREQUENCY = "Reduced frequency f = nz/U"
MODES_EXPLAINED = (
    "Fitted: amplitude and length scale are free in each block. Predicted: nothing is tuned, and "
    "the models differ in what they are given. Each is drawn as the instrument would measure it."
)
_FEWEST_FOR_A_BAND = 5


def spectrum_title(component: str) -> str:
    return "Cospectrum of u and w" if component == "uw" else f"Spectrum of {component}"


def spectrum_plot(component: str, x_title: str) -> Plot:
    cross = component == "uw"
    return Plot(
        spectrum_title(component),
        axis(x_title, log=True),
        axis("−nCo / (σu σw)" if cross else f"nS / σ{component}²", log=not cross),
    )


def draw_models(
    plot: Plot,
    component: str,
    x: Floats,
    measured: Floats,
    models: Mapping[str, Floats],
    usual: Collection[str],
) -> None:
    """Means of curves on (blocks, x). A residual rests on the blocks where its model applies."""
    cross = component == "uw"
    plot.height = 390
    plot.below(axis("Model − meas." if cross else "Model / meas.", log=not cross))
    mean = mean_curve(measured)
    drawn = np.isfinite(mean)
    x, mean, measured = x[drawn], mean[drawn], measured[:, drawn]
    agreement = np.full(len(x), 0.0 if cross else 1.0)
    plot.line("", x, agreement, {"color": PALE}, yaxis="y2", guide=True)
    blocks = np.isfinite(measured).any(axis=1).sum()
    for name, curves in models.items():
        curves = curves[:, drawn]
        scored = np.isfinite(curves).any(axis=1).sum()
        if not scored:
            continue
        curve, same = mean_curve(curves), mean_curve(measured + 0 * curves)
        label, line = model_label(name), model_line(name)
        shared = {"legendgroup": label, "extra": name not in usual, "meta": {"curve": name}}
        part = f" ({percent(scored / blocks)} of blocks)" if scored < 0.75 * blocks else ""
        plot.line(label + part, x, curve, line, **shared)
        residual = curve - same if cross else curve / same
        plot.line(label, x, residual, line, yaxis="y2", showlegend=False, **shared)
    plot.points("Measured", x, mean, {"size": 5}, legendrank=1)
    if not cross and len(x):
        _inertial_slope(plot, x, mean)


def _inertial_slope(plot: Plot, x: Floats, mean: Floats) -> None:
    """S falls as n^(-5/3), so nS as n^(-2/3). The line is lifted clear of the points."""
    ends = np.array([max(x[-1] / 15, x[0]), x[-1]])
    level = 1.8 * np.median((mean * x ** (2 / 3))[-5:])
    plot.guide("−5/3 law", ends, level * ends ** (-2 / 3))


def usual_models(ranking: pd.DataFrame) -> set[str]:
    """The core three and the best few."""
    return {*CORE_MODELS, *ranking["model"].to_numpy()[ranking["rank"].to_numpy() > 0][:BEST_FEW]}


def pooled_spectra(pooled: PooledBlocks) -> Exhibit:
    views: dict[Choice, list[Plot]] = {
        (mode, class_label(name)): [] for mode in LEADING_MODE_FIRST for name in pooled.members
    }
    rankings = dict(groups(pooled.result.table("ranking"), "component", "mode", "stability_class"))
    for component, energy in pooled.spectra.measured.items() if views else ():
        measured = pooled.scaled(component, energy)
        for mode in LEADING_MODE_FIRST:
            if (component, mode) == ("uw", "fitted"):  # a cospectrum is only predicted
                continue
            found = pooled.spectra.models(component, mode)
            models = {name: pooled.scaled(component, curves) for name, curves in found}
            for name in pooled.members:
                rows, ranking = pooled.rows(name), rankings.get((component, mode, name))
                plot = spectrum_plot(component, REDUCED_FREQUENCY)
                if name == FLAGGED:
                    plot.title += f", {counted(len(rows), 'flagged block')}"
                if len(rows) >= _FEWEST_FOR_A_BAND:
                    band = quantile_curves(measured[rows], 0.1, 0.9)
                    plot.band("80 % of blocks", pooled.axis.grid, *band)
                usual = CORE_MODELS if ranking is None else usual_models(ranking)
                own = {model: curves[rows] for model, curves in models.items()}
                draw_models(plot, component, pooled.axis.grid, measured[rows], own, usual)
                views[mode, class_label(name)].append(plot)
    caption = (
        f"Means over {pooled.population}, each scaled by its measured variance; the strip beneath "
        f"is the residual. {MODES_EXPLAINED} On these axes the −5/3 law has slope −2/3."
        f"{pooled.note}{_unregistered(pooled)}"
    )
    return exhibit("Spectra against the models", caption, views, ("Mode", "Blocks"))


def _unregistered(pooled: PooledBlocks) -> str:
    scored = dict.fromkeys(pooled.result.table("rmse")["model"])
    absent = [name for name in scored if name not in pooled.spectra.known_models]
    text = f" Ranked, but not drawn, for want of the formula here: {listed(absent)}."
    return text if absent else ""
