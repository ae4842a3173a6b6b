"""The page of one block of a fast record."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.models.inputs import inputs_in_words, measured_inputs
from ...analysis.models.registry import CORE_MODELS, spectral_models
from ...analysis.stability_classes import STABILITY_CLASSES
from ...analysis.turbulence.scales import autocorrelation
from ..errors import MastflowError
from ..progress import counted
from ..sonic.dataset import fits_table, gusts_table
from ..store.layout import RESULTS
from ..store.netcdf import open_netcdf
from ..variables.sonic import BLOCK_VARIABLES, FLAGS
from .page import Choice, Exhibit, Finding, Page, Summary, chapter, exhibit, write_page
from .plot import Plot, axis
from .provenance import provenance, warnings_of
from .results import Result, groups, where
from .sheet import Sheet, sheet
from .sonic.curves import Spectra
from .sonic.findings import sonic_subtitle
from .sonic.ranking_words import LEADING_MODE_FIRST, score_name
from .sonic.scales import STRUCTURE_CAPTION, structure_plot
from .sonic.spectra import BEST_FEW, MODES_EXPLAINED, draw_models, spectrum_plot
from .style import ACCENT, COMPONENT_MARKS, GREY, INK, PALE, class_label, model_label
from .wording import MEASURES, capital, number, percent, units, unquoted, words

_FREQUENCY = "Frequency n (Hz)"
_HEADLINES = {
    "wind_speed": "wind speed",
    "friction_velocity": "friction velocity",
    "integral_scale_u": "integral scale of u",
    "dissipation": "dissipation rate",
    "zeta": "stability z/L",
}
_FITS = {
    "model": "Model",
    **{name: capital(text) for name, text in MEASURES.items()},
    "length_scale": "Length",
    "length_scale_error": "±",
    "variance": "Variance",
    "variance_error": "±",
    "flags": "Caution",
}
_GUSTS = {
    "gust_duration": "Gust",
    "gust_factor": "Gust factor",
    "gust_factor_spectral": "From the spectrum",
    "peak_factor": "Peak factor",
    "gust_factor_10min": "On 10 minutes",
    "gust_factor_wieringa": "Wieringa",
}

_MOST_STRETCHES = 1000
_TITLES = {"u": "u′ (m/s)", "v": "v′ (m/s)", "w": "w′ (m/s)", "t": "T′ (K)"}


def write_block_report(
    out: Path, dataset: str, block: int, series: Mapping[str, Floats], rate: float, path: Path
) -> Path:
    """Draw the block at an index of results.nc, from its rotated and detrended `series`."""
    with open_netcdf(out / dataset / RESULTS) as data, np.errstate(all="ignore"):
        whole = Result(data)
        if whole.kind != "sonic" or not 0 <= block < whole.size:
            held = counted(whole.size if whole.kind == "sonic" else 0, "block")
            raise MastflowError(f"{out / dataset}: there is no block {block + 1}; it holds {held}")
        along = data["flags"].dims[0]
        one = Result(data.isel({along: [block]}).load().transpose(along, ...))
        sections = {
            "The record": series_exhibits(series, rate, one),
            "Spectra": _spectra(one),
            "Dissipation": _structure(one),
            "All of its numbers": _numbers(one),
        }
        page = Page(
            "One block in full",
            f"{dataset}, block {block + 1:,} of {whole.size:,}",
            " · ".join(filter(None, [str(one.data["file"].item()), sonic_subtitle(one)])),
            [Summary("", "", list(_findings(one)), list(_headlines(one)))],
            [
                chapter("The block", "", sections),
                chapter("Settings and inputs", "", {dataset: provenance(whole)}),
            ],
            warnings_of(whole, ""),
        )
    return write_page(page, path)


def _headlines(block: Result) -> Iterator[tuple[str, str]]:
    for name, label in _HEADLINES.items():
        value = block.numbers(name)[0]
        if np.isfinite(value):
            yield label, f"{number(value)} {units(BLOCK_VARIABLES[name].units)}"


def _best_first(block: Result, component: str, mode: str) -> list[tuple[str, float]]:
    fits = where(fits_table(block.data), component=component, mode=mode)
    measure = "weighted_log_rmse" if mode == "fitted" else "log_rmse"
    return sorted(zip(fits["model"], fits[measure], strict=True), key=lambda fit: fit[1])


def _findings(block: Result) -> Iterator[Finding]:
    verdict = "is accepted" if block.accepted[0] else "is left out of the dataset's summaries"
    valid = percent(block.numbers("coverage")[0])
    yield "Quality", f"The block {verdict}. Of its samples, {valid} are valid."
    for word in FLAGS.words(block.data["flags"].values)[0].split():
        effect = " This keeps the block out." * (word in block.excluding_flags)
        yield capital(words(word)), unquoted(FLAGS.meanings[word]) + effect
    code = block.numbers("stability_class")[0]
    if code >= 0:
        name, length = STABILITY_CLASSES[int(code)], number(block.numbers("obukhov_length")[0])
        yield "Stability", f"{capital(class_label(name))}, with an Obukhov length of {length} m."
    fitted = _best_first(block, "u", "fitted")
    shown = [fit for n, fit in enumerate(fitted) if n < BEST_FEW or fit[0] in CORE_MODELS]
    if shown:
        scores = "; ".join(f"{model_label(name)} {number(error)}" for name, error in shown)
        yield (
            "u, fitted",
            f"The closest shapes and the core three, by {score_name('fitted')}: {scores}.",
        )
    has_stress = bool(np.isfinite(block.numbers("friction_velocity")[0]))
    predictions = []
    for name, error in _best_first(block, "u", "predicted"):
        if name in CORE_MODELS:
            given = inputs_in_words(measured_inputs(spectral_models()[name], "u", has_stress))
            predictions.append(f"{model_label(name)} {number(error)}, given {given}")
    if predictions:
        terms = "The log RMSE of the core three, whose inputs differ, so this is no ranking"
        yield "u, predicted", f"{terms}: {'; '.join(sorted(predictions))}."


def _spectra(block: Result) -> Iterator[Exhibit]:
    if "spectrum_u" not in block.data:
        return
    spectra = Spectra(block, np.array([0]))
    frequency = block.numbers("bin_frequency")[0]
    views: dict[Choice, list[Plot]] = {(mode,): [] for mode in LEADING_MODE_FIRST}
    for component, energy in spectra.measured.items():
        scale = spectra.scale(component)
        stored = block.numbers("cospectrum_uw" if component == "uw" else f"spectrum_{component}")
        unscored = np.where(np.isnan(energy), frequency * stored / scale, np.nan)[0]
        for mode in LEADING_MODE_FIRST:
            models = {name: x / scale for name, x in spectra.models(component, mode)}
            best = [name for name, _ in _best_first(block, component, mode)[:BEST_FEW]]
            plot = spectrum_plot(component, _FREQUENCY)
            draw_models(plot, component, frequency, energy / scale, models, [*CORE_MODELS, *best])
            plot.points("Not scored", frequency, unscored, {"color": GREY, "symbol": "circle-open"})
            views[(mode,)] += [plot] if models or mode == "predicted" else []
    caption = (
        f"{MODES_EXPLAINED} The strip beneath is the residual. Open points lie beyond the limits "
        "of aliasing, path or filter."
    )
    yield exhibit("Spectra against the models", caption, views, ("Mode",))
    yield _heat(block, frequency)
    fits = fits_table(block.data).astype({"model": str, "flags": str}).sort_values("log_rmse")
    fits = fits.assign(model=fits["model"].map(model_label))
    sheets = {
        (component, mode): sheet(where(rows, mode=mode), block.described["fits"], _FITS)
        for component, rows in groups(fits.sort_values("component", kind="stable"), "component")
        for mode in LEADING_MODE_FIRST
    }
    yield exhibit("Every model's errors", "", sheets, ("Component", "Mode"), folded=True)


def _heat(block: Result, frequency: Floats) -> Exhibit:
    x = axis(_FREQUENCY, log=True)
    plots = {
        "spectrum_t": Plot("Spectrum of temperature", x, axis("nS (K²)", log=True)),
        "cospectrum_wt": Plot("Cospectrum of w and temperature", x, axis("nCo (K m/s)")),
    }
    for name in filter(block.data.__contains__, plots):
        plots[name].points("", frequency, frequency * block.numbers(name)[0], {})
    return exhibit("Temperature and heat flux", "", list(plots.values()))


def _structure(block: Result) -> Iterator[Exhibit]:
    if "structure_function" in block.data:
        plot = structure_plot(block, np.array([0]), block.numbers("structure_function"))
        yield exhibit("The inertial range", STRUCTURE_CAPTION, [plot])


def _numbers(block: Result) -> Iterator[Exhibit]:
    yield exhibit("Gusts", "", sheet(gusts_table(block.data), block.described["gusts"], _GUSTS))
    rows = [
        [name, variable.long_name, number(block.numbers(name)[0], 4), units(variable.units)]
        for name, variable in BLOCK_VARIABLES.items()
        if variable.units and not np.isnan(block.numbers(name)[0])
    ]
    view = Sheet(["Column", "Meaning", "Value", "Units"], rows, [False, False, True, False])
    yield exhibit("The block's row of blocks.csv", "Empty values are not shown.", view)


def extremes(samples: Floats, rate: float) -> tuple[Floats, Floats]:
    """Times and values of the lowest and highest sample of each stretch, so that no peak is lost.

    A stretch with no sample gives NaN, which leaves a gap in the line.
    """
    width = max(-(-len(samples) // _MOST_STRETCHES), 1)
    rows = np.append(samples, np.full(-len(samples) % width, np.nan)).reshape(-1, width)
    lowest = np.nan_to_num(rows, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(rows, nan=-np.inf).argmax(axis=1)
    places = np.unique(np.stack([lowest, highest]) + width * np.arange(len(rows)))
    return places / rate, rows.ravel()[places]


def series_exhibits(series: Mapping[str, Floats], rate: float, block: Result) -> Iterator[Exhibit]:
    held = {
        name: np.asarray(series[name], dtype=float)
        for name in _TITLES
        if name in series and np.isfinite(series[name]).any()
    }
    traces = []
    for name, samples in held.items():
        traces.append(Plot("", axis("Time from the block's start (s)"), axis(_TITLES[name]), 220))
        traces[-1].line("", *extremes(samples, rate), {"color": INK, "width": 0.6})
    yield exhibit(
        "Fluctuations",
        "After screening, rotation and detrending. A long record is drawn by the lowest and "
        "highest sample of each short stretch.",
        traces,
    )
    histograms = [_histogram(name, samples[np.isfinite(samples)]) for name, samples in held.items()]
    yield exhibit("Distributions", "With the normal curve of the same variance.", histograms)
    yield exhibit(
        "Autocorrelations",
        "The integral scale is the area up to the first zero, times the wind speed.",
        [_correlations(held, rate, block)],
    )


def _histogram(name: str, samples: Floats) -> Plot:
    y = axis(f"Probability density ({'1/K' if name == 't' else 's/m'})")
    plot = Plot("", axis(_TITLES[name]), y, 230, {"bargap": 0.04})
    sigma = samples.std()
    if sigma > 0:
        density, edges = np.histogram(samples, 50, density=True)
        x = (edges[1:] + edges[:-1]) / 2
        normal = np.exp(-0.5 * ((x - samples.mean()) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
        plot.bars("", x, density, PALE)
        plot.line("", x, normal, {"color": ACCENT})
    return plot


def _correlations(series: Mapping[str, Floats], rate: float, block: Result) -> Plot:
    y = axis("Autocorrelation", zeroline=True, zerolinecolor=INK)
    plot = Plot("", axis("Lag (s)", log=True), y)
    for name in filter(series.__contains__, "uvw"):
        present = np.isfinite(series[name])
        reach = len(present) // 2
        if reach < 2:
            continue
        correlation = autocorrelation(np.where(present, series[name], 0.0), reach, present)
        lags = np.unique(np.geomspace(1, reach - 1, 300).astype(int))
        scale = block.numbers(f"integral_scale_{name}")[0]
        label = f"{name}: integral scale {number(scale)} m" if scale > 0 else name
        plot.line(label, lags / rate, correlation[lags], {"color": COMPONENT_MARKS[name]["color"]})
    return plot
