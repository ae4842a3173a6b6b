"""Structure functions, dissipation, and the scales against stability."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....analysis.arrays import Floats, Integers
from ....analysis.constants import STRUCTURE_CONSTANT
from ....analysis.models.registry import CORE_MODELS, spectral_models
from ....analysis.turbulence.similarity import NEUTRAL_SIGMAS, textbook_curves
from ...progress import counted
from ...sonic.similarity import scaled_blocks
from ...variables.sonic import VARIABLES
from ..page import Choice, Exhibit, exhibit
from ..plot import Plot, axis, stretched_axis, values
from ..results import Result, median, spread_out
from ..sheet import sheet
from ..style import ACCENT, AMBER, COMPONENT_MARKS, GREY, INK, class_label, model_label
from ..wording import number, titled
from .curves import CommonAxis, PooledBlocks, drawn_blocks, quantile_curves
from .ranking_words import standings

MOST_POINTS = 1000
STRUCTURE_CAPTION = (
    "D₂ of u over Kolmogorov's C₂(εr)²⁄³, with the block's own ε, as measured and less the fitted "
    "offset A, which takes up noise and filtering. An inertial range is level. The fitted level "
    "differs from 1 by the corrections of ε for the finite range, the instrument and sweeping."
)
SHORT_BLOCKS_READ_LOW = (
    "It reads low where a block holds few such eddies, as in short blocks, light wind or high up; "
    "the scale of a fitted shape has no such bias."
)
_LINEAR_ZETA = 0.03  # the axis of z/L is linear within this, and logarithmic beyond
_ZETA_TICKS = np.array([-100, -10, -1, -0.1, 0, 0.1, 1, 10, 100])
_SCALED = {
    **{f"sigma_{name}_over_friction_velocity": f"σ{name} / u*" for name in "uvw"},
    "sigma_t_over_temperature_scale": "σT / |T*|",
    "phi_epsilon": "φε = κzε / u*³",
}


def points_note(result: Result) -> str:
    kind = "an accepted block" if result.accepted.any() else "a flagged block, as none is accepted"
    sampled = drawn_blocks(result).sum() > MOST_POINTS
    return f"A point is {kind}{f', of {MOST_POINTS:,} drawn at random' if sampled else ''}."


def fitted_integral_scales(result: Result, component: str) -> tuple[str, Floats]:
    """The best ranked core shape, and the integral scale in m of its fit in each block.

    With no ranking it is Kaimal's. A fit whose peak lies outside the band gives NaN.
    """
    ranked = [
        name for name in standings(result, component, "fitted")["model"] if name in CORE_MODELS
    ]
    model = ranked[0] if ranked else CORE_MODELS[0]
    if "peak_outside_band" not in result.data or component not in result.data["component"]:
        return model, np.full(result.size, np.nan)
    fit = result.data[["length_scale", "peak_outside_band"]].sel(
        component=component, model=model, mode="fitted"
    )
    length = np.where(fit["peak_outside_band"].values == 0, fit["length_scale"].values, np.nan)
    return model, length * spectral_models()[model].shapes[component].integral_scale


def structure_plot(result: Result, chosen: Integers, measured: Floats) -> Plot:
    """The median over the blocks chosen, whose structure functions are `measured`."""

    def column(name: str) -> Floats:
        return result.numbers(name)[chosen, None]

    separation = result.numbers("lag") * column("wind_speed")
    law = STRUCTURE_CONSTANT * (column("dissipation") * separation) ** (2 / 3)
    common = CommonAxis(separation)
    y = axis("D₂ / (C₂ (εr)²⁄³)", rangemode="tozero")
    plot = Plot("Compensated structure function", axis("Separation r (m)", log=True), y)
    if not (np.isfinite(law).any() and common.grid.size):
        return plot
    less_offset = common((measured - column("structure_offset")) / law)
    low, middle, high = quantile_curves(less_offset, 0.1, 0.5, 0.9)
    if len(chosen) >= 5:
        plot.band("80 % of blocks", common.grid, low, high)
    raw = quantile_curves(common(measured / law), 0.5)[0]
    plot.line("As measured", common.grid, raw, {"color": GREY, "dash": "dot"})
    plot.line("Less the offset", common.grid, middle, {"color": INK})
    ends = median(column("separation_low")), median(column("separation_high"))
    level = median(_rate_corrections(result)[chosen]) ** (-2 / 3)
    plot.line("Fitted level", ends, [level, level], {"color": AMBER, "width": 3})
    plot.shade("Fitted range", *ends)
    return plot


def _rate_corrections(result: Result) -> Floats:
    """By block, the stored rate over the one that the fitted level alone gives."""
    factor = result.numbers("dissipation_correction")
    if "dissipation_instrument_factor" in result.data:
        factor = factor * result.numbers("dissipation_instrument_factor")
    if result.mapping("settings")["processing"].get("sweeping_correction"):
        factor = factor / result.numbers("sweeping_factor")
    return factor


def dissipation_exhibit(pooled: PooledBlocks) -> Exhibit:
    result = pooled.result
    views: dict[Choice, list[Plot]] = {}
    for name, chosen in pooled.members.items():
        measured = pooled.spectra.blocks["structure_function"].values[pooled.rows(name)]
        views[(class_label(name),)] = [
            structure_plot(result, chosen, measured),
            _estimates(result, chosen),
        ]
    caption = f"{STRUCTURE_CAPTION} Curves and range are medians over {pooled.population}."
    title = "The inertial range and the dissipation rate ε"
    return exhibit(title, caption + pooled.note, views, ("Blocks",))


def _estimates(result: Result, chosen: Integers) -> Plot:
    x, y = (
        axis(titled(title, VARIABLES["dissipation"]), log=True)
        for title in ("ε from the structure function", "ε by another method")
    )
    plot = Plot("Three estimates of ε", x, y)
    rate = result.numbers("dissipation")[chosen]
    for label, name, mark in (
        ("Four-fifths law", "dissipation_third_order", {"color": AMBER, "symbol": "diamond"}),
        ("Spectrum", "dissipation_spectral", {"color": ACCENT}),
    ):
        plot.points(label, rate, result.numbers(name)[chosen], mark)
    plot.diagonal(rate)
    return plot


def _stretched(zeta: Floats) -> Floats:
    return np.asarray(np.arcsinh(zeta / _LINEAR_ZETA))


def _zeta_axis(title: str) -> dict[str, Any]:
    texts = [f"{tick:g}".replace("-", "−") for tick in _ZETA_TICKS]
    ticks: dict[str, Any] = {"tickvals": values(_stretched(_ZETA_TICKS)), "ticktext": texts}
    return stretched_axis(title, _LINEAR_ZETA, zeroline=True, zerolinecolor=GREY, **ticks)


def scale_exhibits(result: Result) -> Iterator[Exhibit]:
    chosen = spread_out(drawn_blocks(result), MOST_POINTS)

    def column(name: str) -> Floats:
        return result.numbers(name)[chosen]

    zeta = column("zeta")
    stratified = bool(np.isfinite(zeta).any())
    x, x_axis = column("wind_speed"), axis(titled("Wind speed", VARIABLES["wind_speed"]))
    hover: dict[str, Any] = {}
    if stratified:
        x, x_axis = _stretched(zeta), _zeta_axis("Stability z/L")
        hover = {"customdata": values(zeta, 3), "hovertemplate": "z/L %{customdata}: %{y}"}
    length = titled("Integral scale", VARIABLES["integral_scale_u"])
    lengths = Plot("Integral length scales", x_axis, axis(length, log=True))
    fitted = Plot("The same, from the fitted shapes", x_axis, axis(length, log=True))
    for name in "uvw":
        if np.isfinite(column(f"sigma_{name}")).any():
            mark = COMPONENT_MARKS[name]
            lengths.points(name, x, column(f"integral_scale_{name}"), mark, **hover)
            model, scales = fitted_integral_scales(result, name)
            fitted.points(f"{name}: {model_label(model)}", x, scales[chosen], mark, **hover)
    rate, title = column("dissipation"), titled("ε", VARIABLES["dissipation"])
    rates = Plot("Dissipation rate", x_axis, axis(title, log=True))
    rates.points("", x, rate, {}, **hover)
    note = (
        f"{points_note(result)} The first scale is the autocorrelation's. {SHORT_BLOCKS_READ_LOW}"
    )
    if not stratified:
        caption = f"There is no z/L for this record. {note}"
        yield exhibit(
            "Scales and dissipation against wind speed", caption, [lengths, fitted, rates]
        )
        return
    yield exhibit(
        "Scales and dissipation against stability",
        f"{note} Unstable air is to the left. The axis of z/L is linear near zero and logarithmic "
        "beyond.",
        [lengths, fitted, rates],
    )


def similarity_exhibits(result: Result) -> Iterator[Exhibit]:
    """The blocks and their classes' medians in surface-layer scaling, on the textbook's curves."""
    table = result.table("similarity")
    if table.empty:
        return
    blocks = scaled_blocks(result.data).iloc[spread_out(result.accepted, MOST_POINTS)]
    blocks, classes = blocks.dropna(subset="zeta"), table[table["stability_class"] != "all"]
    first, last = _stretched(np.array([-1.999, 0.999]))  # the range of the curves
    zeta = _LINEAR_ZETA * np.sinh(np.linspace(first, last, 120))
    curves, plots = textbook_curves(zeta), []
    for name, title in _SCALED.items():
        plot = Plot("", _zeta_axis("Stability z/L"), axis(title, log=True))
        plot.points("Blocks", _stretched(blocks["zeta"].to_numpy()), blocks[name], {"color": GREY})
        if plot.is_empty:
            continue
        mark = {"color": AMBER, "symbol": "diamond", "size": 10}
        plot.points("Class medians", _stretched(classes["zeta"].to_numpy()), classes[name], mark)
        quantity = name.partition("_over_")[0]
        if quantity in curves:
            plot.line("Kaimal and Finnigan", _stretched(zeta), curves[quantity], {"color": ACCENT})
        else:
            neutral = NEUTRAL_SIGMAS[quantity.removeprefix("sigma_")]
            plot.guide("Neutral value", _stretched(zeta[[0, -1]]), [neutral, neutral])
        plots.append(plot)
    caption = (
        f"{points_note(result)} In unstable air σu and σv follow the depth of the mixed layer, and "
        "not z/L. Near neutral the heat flux vanishes, so that σT/|T*| grows without bound."
    )
    yield exhibit("Turbulence in surface-layer scaling", caption, plots)
    headings = {"stability_class": "Stability", "n": "Blocks", "zeta": "z/L"}
    for name, title in _SCALED.items():
        headings[name] = title
        if (textbook := f"textbook_{name.partition('_over_')[0]}") in table:
            headings[textbook] = "Textbook"
    caption = "Medians of the accepted blocks. The textbook's value is that at the median z/L."
    yield exhibit("Similarity by stability class", caption, sheet(table, None, headings))


def peak_exhibit(result: Result) -> Exhibit:
    """z/L from the peak of the w spectrum, only where neutral blocks have calibrated it."""
    title = "z/L from the peak of the w spectrum"
    calibration = result.table("peak_calibration")
    if calibration.empty:
        return exhibit(title, "", [])
    row, chosen = calibration.iloc[0], spread_out(result.accepted, MOST_POINTS)
    measured = _stretched(result.numbers("zeta")[chosen])
    plot = Plot("", _zeta_axis("Measured z/L"), _zeta_axis("z/L from the peak"))
    estimate = _stretched(result.numbers("zeta_from_calibrated_peak")[chosen])
    plot.points("", measured, estimate, {}, hoverinfo="skip")
    plot.diagonal(measured)
    caption = (
        "A rough check on the measured z/L. The fitted peak is scaled by the site's own neutral "
        f"one, nz/U = {number(row['neutral_peak'])} in {counted(int(row['n_neutral']), 'block')}. "
        f"On these same blocks its RMS error is {number(row['rmse'], 2)}; always answering zero "
        f"would give {number(row['rmse_of_zero'], 2)}."
    )
    return exhibit(title, caption, [plot])
