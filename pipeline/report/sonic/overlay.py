"""The mean spectra of one or more datasets, with models, on the axes that the reader chooses."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....analysis.arrays import Floats, Integers
from ....analysis.models.model import SpectralModel
from ....analysis.models.registry import skip_reasons
from ....analysis.spectra.scoring import applies_to, fitted_spectrum
from ...sonic.scored_bins import instrument_gain, numbers, path_correction
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis
from ..style import COMPONENT_MARKS, class_label, dataset_mark, model_line
from ..wording import percent
from .curves import FLAGGED, CommonAxis, PooledBlocks, mean_curve
from .spectra import REDUCED_FREQUENCY, spectrum_title

X_TITLES = {"n": "Frequency n (Hz)", "f": REDUCED_FREQUENCY, "nL/U": "Reduced frequency nL/U"}
# Of a component c, and of the cospectrum of u and w.
Y_TITLES = {
    "S": ("S{c} (m²/s)", "−Co (m²/s)"),
    "nS": ("nS{c} (m²/s²)", "−nCo (m²/s²)"),
    "variance": ("nS{c} / σ{c}²", "−nCo / (σu σw)"),
    "friction_velocity": ("nS{c} / u*²", "−nCo / u*²"),
}
_SAME_CURVE = 1e-3  # blocks that differ by less than this share give a model a single curve
_NOTABLE_RESPONSE = 0.05
_DASHES = ("solid", "7px,3px", "2px,2px", "9px,3px,2px,3px", "13px,4px", "4px,6px")


class ScaledSpectra:
    """One component of a dataset's blocks on the axes `x` and `y`, keys of X_TITLES and Y_TITLES.

    Each block is scaled by its own speed, height, integral scale, variance or friction velocity.
    """

    def __init__(self, pooled: PooledBlocks, component: str, x: str, y: str) -> None:
        self.pooled, self.component, self.x, self.y = pooled, component, x, y
        spectra = pooled.spectra
        self.conditions = conditions = spectra.conditions
        # x is the frequency times these, which have a row for each block.
        self.seconds = {
            "n": np.ones_like(conditions.speed),
            "f": conditions.height / conditions.speed,
            "nL/U": conditions.integral_scale(component[0]) / conditions.speed,
        }[x]
        common = CommonAxis(spectra.frequency * self.seconds)
        self.grid = common.grid
        self.measured = common(spectra.measured[component]) / self._divisor(self.grid)

    def _divisor(self, grid: Floats) -> Floats:
        """nS over this is y. The cospectrum is turned over, so that its usual sign is positive."""
        if self.y == "variance":
            return self.pooled.spectra.scale(self.component)
        sign = -1.0 if self.component == "uw" else 1.0
        if self.y == "friction_velocity":
            return sign * self.conditions.friction_velocity**2
        return sign * (grid / self.seconds if self.y == "S" else np.ones(1))

    def drawn_rows(self, stability_class: str) -> Integers:
        """The blocks of a class that have what the axes need."""
        rows = self.pooled.rows(stability_class)
        return rows[np.isfinite(self.measured[rows]).any(axis=1)]

    def modelled(self, model: SpectralModel, mode: str, grid: Floats) -> Floats:
        """The model's own formula on (blocks, grid); NaN for a block that it does not apply to."""
        frequency, component = grid / self.seconds, self.component
        energy = np.full(frequency.shape, np.nan)
        if mode == "predicted" and component in model.components:
            predicted = model.predict(component, frequency, self.conditions)
            energy = np.where(applies_to(model, component, self.conditions), predicted, np.nan)
        elif mode == "fitted":
            # A shape that several models share is fitted once, under the name of the first.
            owner = self.pooled.spectra.known_models[model.same_shape_as.get(component, model.name)]
            fit = self._fit(owner.name)
            if fit:
                energy = fitted_spectrum(owner, component, frequency, self.conditions, *fit)
        return np.asarray(energy / self._divisor(grid))

    def like_measured(self, curves: Floats, grid: Floats, rows: Integers) -> Floats:
        """The mean of these blocks' curves, over the same blocks and points as the measured one."""
        measured = np.full(curves.shape, np.nan)
        measured[:, np.isin(grid, self.grid)] = self.measured[rows]
        reached = np.isfinite(measured) & np.isfinite(mean_curve(measured))
        return mean_curve(np.where(reached, curves, np.nan))

    def _fit(self, model: str) -> tuple[Floats, Floats] | None:
        """Each block's fitted length and variance, as columns."""
        blocks = self.pooled.spectra.blocks
        place = {"component": self.component, "model": model, "mode": "fitted"}
        if "length_scale" not in blocks or any(x not in blocks[key] for key, x in place.items()):
            return None
        fit = blocks[["length_scale", "variance"]].sel(place)
        length, variance = (numbers(fit, name)[:, None] for name in ("length_scale", "variance"))
        return (length, variance) if np.isfinite(length).any() else None

    def why_not(self, model: SpectralModel, mode: str, rows: Integers) -> str:
        if self.component not in model.components:
            return f"it has no spectrum of {self.component}"
        if mode == "fitted":
            return "it was not fitted"
        skipped = skip_reasons(model, self.component, self.conditions)
        return next((reason for reason, where in skipped if where[rows].any()), "it gives no value")

    def response(self, rows: Integers) -> float:
        """The measured spectrum over the wind's, in the bin where the two differ most."""
        spectra, name = self.pooled.spectra, self.component
        gain = instrument_gain(spectra.blocks, name) * path_correction(spectra.blocks, name)
        mean = mean_curve(np.where(np.isfinite(spectra.frequency), gain, np.nan)[rows])
        return float(mean[np.nanargmax(np.abs(mean - 1))])


class Overlay:
    """One component of several datasets, which are given by name, on the same axes."""

    def __init__(self, datasets: Mapping[str, PooledBlocks], component: str, x: str, y: str):
        self.datasets, self.component, self.x, self.y = datasets, component, x, y
        self.scaled = {
            name: ScaledSpectra(pooled, component, x, y)
            for name, pooled in datasets.items()
            if pooled.members and component in pooled.spectra.measured
        }

    def plot(self, stability_class: str) -> Plot:
        """The measured spectra. The panel's note names each dataset that is not drawn, and why."""
        plot = _empty_plot(self.component, self.x, self.y)
        plot.title = spectrum_title(self.component)
        drawn, notes = self._drawn(stability_class), []
        for index, name in enumerate(self.datasets):
            if name in drawn:
                _draw_measured(
                    plot, name, self.scaled[name], drawn[name], name, dataset_mark(index)
                )
            else:
                notes.append(f"{name} is not drawn: {self._why_left_out(name, stability_class)}.")
        plot.note = " ".join(notes)
        return plot

    def _drawn(self, stability_class: str) -> dict[str, Integers]:
        """The rows of each dataset that has some to draw."""
        return {
            name: scaled.drawn_rows(stability_class)
            for name, scaled in self.scaled.items()
            if not self._why_left_out(name, stability_class)
        }

    def _why_left_out(self, name: str, stability_class: str) -> str:
        pooled = self.datasets[name]
        if stability_class not in pooled.members:
            if stability_class == FLAGGED:
                return "it has no flagged block"
            if "all" not in pooled.members:
                return "no block is accepted"
            if not pooled.result.class_counts():
                return "its stability is not known"
            return f"no accepted block is {class_label(stability_class)}"
        if name not in self.scaled:
            return f"it did not measure {self.component}"
        if len(self.scaled[name].drawn_rows(stability_class)):
            return ""
        if not self.scaled[name].grid.size:
            return f"it has no {'height' if self.x == 'f' else 'integral scale'}"
        return f"it has no {self.y.replace('_', ' ')}"

    def add_model(self, plot: Plot, stability_class: str, name: str, mode: str) -> list[str]:
        """Draw it once if all blocks give it one curve, and else for each dataset.

        Returns a sentence for each dataset that it cannot be drawn for.
        """
        drawn = self._drawn(stability_class)
        if not drawn:
            return []
        grid = np.unique(np.concatenate([self.scaled[dataset].grid for dataset in drawn]))
        curves: dict[str, Floats] = {}
        label, notes = name, []
        for dataset, rows in drawn.items():
            scaled = self.scaled[dataset]
            model = scaled.pooled.spectra.known_models.get(name)
            if model is None:
                notes.append(f"{name} is not drawn for {dataset}: its results have no such model.")
                continue
            label, found = model.label, scaled.modelled(model, mode, grid)[rows]
            if np.isfinite(found).any():
                curves[dataset] = found
            else:
                cause = scaled.why_not(model, mode, rows)
                notes.append(f"{label} is not drawn for {dataset}: {cause}.")
        if curves:
            self._draw_model(plot, name, label, grid, curves, drawn)
        return notes

    def _draw_model(
        self,
        plot: Plot,
        name: str,
        label: str,
        grid: Floats,
        curves: Mapping[str, Floats],
        drawn: Mapping[str, Integers],
    ) -> None:
        """`curves` has each dataset's on (its blocks that are `drawn`, grid)."""
        means = {x: self.scaled[x].like_measured(curves[x], grid, drawn[x]) for x in curves}
        meta = {"curve": name, "component": self.component}
        every = np.concatenate(list(curves.values()))
        every = every[np.isfinite(every).any(axis=1)]
        if np.allclose(every, every[0], rtol=_SAME_CURVE, atol=0, equal_nan=True):
            reached = grid[np.isfinite(list(means.values())).any(axis=0)]
            shown = (grid >= reached.min(initial=np.inf)) & (grid <= reached.max(initial=0))
            line = model_line(name)
            plot.line(label, grid[shown], every[0, shown], line, legendgroup=label, meta=meta)
            return
        for dataset, mean in means.items():
            applies = np.isfinite(curves[dataset]).any(axis=1)
            text, line = label, model_line(name)
            if len(drawn) > 1:
                text += f" for {dataset}"
                line = line | {"dash": _DASHES[list(self.datasets).index(dataset) % len(_DASHES)]}
            if not applies.all():
                text += f" ({percent(applies.mean())} of blocks)"
            own = meta | {"dataset": dataset, "n_blocks": int(applies.sum())}
            shown = np.isfinite(mean)
            plot.line(text, grid[shown], mean[shown], line, legendgroup=label, meta=own)

    def response_notes(self, stability_class: str) -> Iterator[str]:
        """Models are drawn as their formulas, so what an instrument loses shows as a misfit."""
        for name, rows in self._drawn(stability_class).items():
            response = self.scaled[name].response(rows)
            if abs(response - 1) > _NOTABLE_RESPONSE:
                yield (
                    f"The instrument of {name} gives {percent(response)} of the wind's "
                    f"{self.component} spectrum at worst; the models do not allow for that."
                )


def _empty_plot(component: str, x: str, y: str) -> Plot:
    cross = component == "uw"
    title = Y_TITLES[y][cross].format(c=component)
    return Plot("", axis(X_TITLES[x], log=True), axis(title, log=y == "S" or not cross), 340)


def _draw_measured(
    plot: Plot, label: str, scaled: ScaledSpectra, rows: Integers, name: str, mark: dict[str, str]
) -> None:
    mean = mean_curve(scaled.measured[rows])
    held = np.isfinite(mean)
    meta = {"curve": name, "component": scaled.component, "dataset": name, "n_blocks": len(rows)}
    plot.points(label, scaled.grid[held], mean[held], mark, meta=meta, legendrank=1)


def components_together(name: str, overlays: Sequence[Overlay], stability_class: str) -> Plot:
    """One dataset's components in one panel, from an overlay for each."""
    plot = _empty_plot("", overlays[0].x, overlays[0].y)
    for overlay in overlays:
        scaled = overlay.scaled.get(name)
        if scaled and stability_class in scaled.pooled.members:
            rows, component = scaled.drawn_rows(stability_class), overlay.component
            _draw_measured(plot, component, scaled, rows, name, COMPONENT_MARKS[component])
    return plot


def draw_slope(plot: Plot, y: str) -> None:
    """The inertial range's slope over the last decade, lifted clear of all that is measured."""
    power = -5 / 3 if y == "S" else -2 / 3
    measured = [trace for trace in plot.traces if trace["mode"] == "markers" and trace["x"]]
    if not measured:
        return
    x, height = (np.concatenate([trace[key] for trace in measured]) for key in "xy")
    ends = np.array([max(x.max() / 10, x.min()), x.max()])
    level = 1.8 * np.max((height / x**power)[x >= ends[0]])
    plot.guide("−5/3 law", ends, level * ends**power)


def scalings_exhibit(pooled: PooledBlocks) -> Exhibit:
    """For a dataset's chapter: the spectra in the two forms that papers most often print."""
    name = pooled.result.name
    views: dict[Choice, list[Plot]] = {(class_label(group),): [] for group in pooled.members}
    for x, y in (("n", "S"), ("f", "friction_velocity")):
        overlays = [Overlay({name: pooled}, component, x, y) for component in "uvw"]
        for group in pooled.members:
            plot = components_together(name, overlays, group)
            draw_slope(plot, y)
            views[(class_label(group),)].append(plot)
    caption = f"Means over {pooled.population}, in the bins that models are scored on.{pooled.note}"
    return exhibit("Spectra in other scalings", caption, views, ("Blocks",))
